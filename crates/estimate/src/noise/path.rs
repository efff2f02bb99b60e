//! How noise on the input reaches the state and the responses.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Axis, concatenate, s};
use ndarray_linalg::Inverse;
use yure_dynamics::{Complex64, Discrete, Excitation, System};

use crate::{Noise, Segment};

/// Entries this small have died away, and would soon be subnormal, which is very slow.
const DIED_AWAY: f64 = 1e-100;

/// The samples on each side of a pulse that its interpolation may reach.
const PULSE: usize = 64;
/// The frequencies at which the path is checked. Its error is smooth, even across a resonance.
const GRID: usize = 40;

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

impl Noise {
    /// What noise on the input adds to the sum of a linear model's squared, normalised innovations,
    /// beyond what a predictor expects from the [`NoisePath`]. A smooth input carries more of its
    /// noise to high frequencies than that path does, and a fit would lower the damping to hide it.
    pub fn excess(&self, system: &System, values: &[f64], segment: &Segment) -> Option<f64> {
        let model = system.linearise(values).ok()?.discretise(segment.dt()).ok()?;
        let path = NoisePath::of(&model, segment.is_held());
        let pulse = Array1::from_shape_fn(2 * PULSE, |k| f64::from(k == PULSE));
        let pulse = Excitation::new(pulse.view(), segment.record.between());
        let drives =
            Array2::from(Vec::from_iter((0..2 * PULSE).map(|k| pulse.piece(k).coefficients)));
        let complex = |matrix: &Array2<f64>| matrix.mapv(Complex64::from);
        let (a, c, drives) =
            (complex(&model.a), complex(&model.c), complex(&model.b.dot(&drives.t())));
        let [low, high] =
            segment.band.map_or([0.0, 0.5], |band| band.map(|f| (f * segment.dt()).min(0.5)));
        let at = |i: usize| {
            let z = Complex64::cis(TAU * (low + (high - low) * (i as f64 + 0.5) / GRID as f64));
            let sensed = c.dot(&(Array2::from_diag_elem(a.nrows(), z) - &a).inv().ok()?);
            let turns = Array1::from_shape_fn(2 * PULSE, |k| z.powi(PULSE as i32 - k as i32));
            let real = sensed.dot(&drives.dot(&turns)) + &model.d;
            let assumed = sensed.dot(&complex(&path.to_state).column(0)) + path.to_output.column(0);
            let inner = |x: &Array1<Complex64>, y: &Array1<Complex64>| -> Complex64 {
                (0..x.len()).map(|i| x[i].conj() * y[i] * self.input / self.responses[i]).sum()
            };
            let expected = inner(&assumed, &assumed).re;
            Some(
                inner(&real, &real).re
                    - (inner(&assumed, &real).norm_sqr() + expected) / (1.0 + expected),
            )
        };
        Some(
            (0..GRID).map(at).sum::<Option<f64>>()? / GRID as f64
                * segment.share
                * segment.samples() as f64,
        )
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
