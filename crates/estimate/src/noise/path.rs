//! How noise on the input reaches the state and the responses.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Axis, concatenate, s};
use ndarray_linalg::Inverse;
use yure_dynamics::{Complex64, Discrete, Excitation, Piece, System};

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
    /// To the next state, a column for each input.
    pub to_state: Array2<f64>,
    /// To the present output, likewise.
    pub to_output: Array2<f64>,
}

impl NoisePath {
    /// The path through `model`, with each input's column scaled to its share of `noise`.
    pub fn of(model: &Discrete, held: bool, noise: &Noise) -> Self {
        Self::with_lead(model, held, noise, &[(model, model)])
    }

    /// The path's derivative, given the `slope` of `model` by some parameter.
    pub fn slope(model: &Discrete, slope: &Discrete, held: bool, noise: &Noise) -> Self {
        Self::with_lead(slope, held, noise, &[(slope, model), (model, slope)])
    }

    /// `leads` pair the matrices `a` and `c` of one model with the input matrix of another, which
    /// gives the path itself or, by the product rule, its derivative.
    fn with_lead(
        model: &Discrete,
        held: bool,
        noise: &Noise,
        leads: &[(&Discrete, &Discrete)],
    ) -> Self {
        let [level, ramp] = [0, 1].map(|term| s![.., term..;Piece::TERMS]);
        let (mut to_state, mut to_output) =
            (model.b.slice(level).to_owned(), model.feedthrough().to_owned());
        if !held {
            to_state -= &model.b.slice(ramp);
            for (outer, inner) in leads {
                to_state += &outer.a.dot(&inner.b.slice(ramp));
                to_output += &outer.c.dot(&inner.b.slice(ramp));
            }
        }
        let sizes = Array1::from_shape_fn(to_state.ncols(), |input| noise.proportion(input).sqrt());
        Self { to_state: to_state * &sizes, to_output: to_output * &sizes }
    }
}

impl Noise {
    /// What noise on the input adds to the sum of a linear model's squared, normalised innovations,
    /// beyond what a predictor expects from the [`NoisePath`]. A smooth input carries more of its
    /// noise to high frequencies than that path does, and a fit would lower the damping to hide it.
    pub fn excess(&self, system: &System, values: &[f64], segment: &Segment) -> Option<f64> {
        let model = system.linearise(values).ok()?.discretise(segment.dt()).ok()?;
        let path = NoisePath::of(&model, segment.is_held(), self);
        let pulse = Array1::from_shape_fn(2 * PULSE, |k| f64::from(k == PULSE));
        let pulse = Excitation::new(pulse.view(), segment.record.between());
        let drives =
            Array2::from(Vec::from_iter((0..2 * PULSE).map(|k| pulse.piece(k).coefficients)));
        let complex = |matrix: &Array2<f64>| matrix.mapv(Complex64::from);
        let (a, b, c, drives) =
            (complex(&model.a), complex(&model.b), complex(&model.c), complex(&drives));
        let (inputs, direct) = (path.to_state.ncols(), model.feedthrough());
        let [low, high] =
            segment.band.map_or([0.0, 0.5], |band| band.map(|f| (f * segment.dt()).min(0.5)));
        let at = |i: usize| {
            let z = Complex64::cis(TAU * (low + (high - low) * (i as f64 + 0.5) / GRID as f64));
            let sensed = c.dot(&(Array2::from_diag_elem(a.nrows(), z) - &a).inv().ok()?);
            let turns = Array1::from_shape_fn(2 * PULSE, |k| z.powi(PULSE as i32 - k as i32));
            let piece = turns.dot(&drives);
            let driven = Array2::from_shape_fn((a.nrows(), inputs), |(i, j)| {
                b.slice(s![i, j * Piece::TERMS..(j + 1) * Piece::TERMS]).dot(&piece)
            });
            let (mut real, mut assumed) = (
                sensed.dot(&driven) + direct,
                sensed.dot(&complex(&path.to_state)) + &path.to_output,
            );
            for (((i, j), real), assumed) in real.indexed_iter_mut().zip(&mut assumed) {
                let size = (self.input / self.responses[i]).sqrt();
                (*real, *assumed) = (*real * size * self.proportion(j).sqrt(), *assumed * size);
            }
            let adjoint = |matrix: &Array2<Complex64>| matrix.t().mapv(|z| z.conj());
            let (expected, shared) =
                (adjoint(&assumed).dot(&assumed), adjoint(&assumed).dot(&real));
            let taken = (&expected + &Array2::<f64>::eye(inputs))
                .inv()
                .ok()?
                .dot(&(shared.dot(&adjoint(&shared)) + expected));
            Some(real.iter().map(Complex64::norm_sqr).sum::<f64>() - taken.diag().sum().re)
        };
        Some(
            (0..GRID).map(at).sum::<Option<f64>>()? / GRID as f64
                * segment.share
                * segment.samples() as f64,
        )
    }
}

/// The response to an error in one sample of `input`, samples × responses. It is tapered off, since the
/// record's length blurs a resonance.
pub(super) fn pulse_response(
    model: &Discrete,
    path: &NoisePath,
    input: usize,
    samples: usize,
) -> Option<Array2<f64>> {
    let flushed =
        |matrix: Array2<f64>| matrix.mapv_into(|v| if v.abs() < DIED_AWAY { 0.0 } else { v });
    // The states of a stretch of steps, and the power of the transition that leaps over it.
    let (mut states, mut leap) = (path.to_state.select(Axis(1), &[input]), model.a.clone());
    while states.ncols().pow(2) < 4 * samples {
        states = concatenate![Axis(1), states, flushed(leap.dot(&states))];
        leap = flushed(leap.dot(&leap));
    }
    let (mut response, mut sensing) = (Array2::zeros((samples, model.c.nrows())), model.c.clone());
    response.row_mut(0).assign(&path.to_output.column(input));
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
