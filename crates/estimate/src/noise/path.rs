//! How noise on the input reaches the state and the responses.

use ndarray::{Array2, Axis, concatenate, s};
use yure_dynamics::Discrete;

/// Entries this small have died away, and would soon be subnormal, which is very slow.
const DIED_AWAY: f64 = 1e-100;

/// How an error in one input sample moves a linear model. Unless the input is held, the error is
/// taken to spread as a triangle over the steps on both sides.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct NoisePath {
    /// To the next state, as a column.
    pub to_state: Array2<f64>,
    /// To the present output, as a column.
    pub to_output: Array2<f64>,
}

impl NoisePath {
    /// The path through `model`.
    pub fn of(model: &Discrete, held: bool) -> Self {
        Self::with_lead(model, held, &[(model, model)])
    }

    /// The path's derivative, given the `slope` of `model` by some parameter.
    pub fn slope(model: &Discrete, slope: &Discrete, held: bool) -> Self {
        Self::with_lead(slope, held, &[(slope, model), (model, slope)])
    }

    /// `leads` pair the matrices `a` and `c` of one model with the input matrix of another, which
    /// gives the path itself or, by the product rule, its derivative.
    fn with_lead(model: &Discrete, held: bool, leads: &[(&Discrete, &Discrete)]) -> Self {
        let (mut to_state, mut to_output) =
            (model.b.slice(s![.., ..1]).to_owned(), model.d.clone().insert_axis(Axis(1)));
        if !held {
            to_state -= &model.b.slice(s![.., 1..2]);
            for (outer, inner) in leads {
                to_state += &outer.a.dot(&inner.b.slice(s![.., 1..2]));
                to_output += &outer.c.dot(&inner.b.slice(s![.., 1..2]));
            }
        }
        Self { to_state, to_output }
    }
}

/// The response to an error in one input sample, samples × responses. It is tapered off, since the
/// record's length blurs a resonance.
pub(super) fn pulse_response(model: &Discrete, held: bool, samples: usize) -> Option<Array2<f64>> {
    let path = NoisePath::of(model, held);
    let flushed =
        |matrix: Array2<f64>| matrix.mapv_into(|v| if v.abs() < DIED_AWAY { 0.0 } else { v });
    // The states of a stretch of steps, and the power of the transition that leaps over it.
    let (mut states, mut leap) = (path.to_state, model.a.clone());
    while states.ncols().pow(2) < 4 * samples {
        states = concatenate![Axis(1), states, flushed(leap.dot(&states))];
        leap = flushed(leap.dot(&leap));
    }
    let (mut response, mut sensing) = (Array2::zeros((samples, model.c.nrows())), model.c.clone());
    response.row_mut(0).assign(&path.to_output.column(0));
    for mut stretch in response.slice_mut(s![1.., ..]).axis_chunks_iter_mut(Axis(0), states.ncols())
    {
        let states = states.slice(s![.., ..stretch.nrows()]);
        stretch.assign(&states.t().dot(&sensing.t()));
        sensing = flushed(sensing.dot(&leap));
    }
    for (k, mut row) in response.rows_mut().into_iter().enumerate() {
        row *= 1.0 - (k as f64 / samples as f64).powi(2);
    }
    response.iter().all(|v| v.is_finite()).then_some(response)
}
