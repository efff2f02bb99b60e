//! The gain of a nonlinear model at each sample: the Riccati recursion along its own path, since
//! a yielded storey passes input noise on quite differently from an elastic one.

use ndarray::{Array2, Array3, aview1};
use yure_dynamics::{Dual, System};
use yure_estimate::{Noise, Segment};

use crate::columns::Nuisance;

/// The gains (samples × states × outputs), and the mean covariance of the innovations.
pub(super) fn gains(
    system: &System,
    values: &[f64],
    nuisance: &Nuisance,
    segment: &Segment,
    noise: &Noise,
) -> Option<(Array3<f64>, Array2<f64>)> {
    // A memory is never corrected, so it is taken as known.
    let all = nuisance.state.len();
    let live = Vec::from_iter((0..all).filter(|i| !system.layout().memory.contains(i)));
    let (n, m) = (live.len(), nuisance.offsets.len());
    let mut stepper = system.dual_stepper(segment.dt());
    stepper.keep_matrices();
    stepper.roughen();
    stepper
        .set_parameters(&values.iter().map(|&value| value.into()).collect::<Vec<Dual>>())
        .ok()?;
    let size = n + system.layout().inputs;
    let mut filter = Recursion::new(n, size, m);
    let [mut inputs, mut shifts] = [(); 2].map(|()| vec![Dual::default(); size - n]);
    let (mut state, mut errors) = (nuisance.state.clone(), vec![0.0; m]);
    let (mut duals, mut output) = (vec![Dual::default(); all], vec![Dual::default(); m]);
    let mut gains = Array3::zeros((segment.samples(), all, m));
    for ((pieces, measured), mut gain) in (0..segment.samples())
        .map(|k| segment.pieces(k))
        .zip(segment.outputs().rows())
        .zip(gains.outer_iter_mut())
    {
        // The directions are the states, and then the inputs' errors.
        for first in (0..size).step_by(Dual::LANES) {
            let along = |direction: usize, value: f64| Dual {
                value,
                slope: std::array::from_fn(|lane| f64::from(first + lane == direction)),
            };
            duals.iter_mut().zip(&state).for_each(|(dual, &x)| *dual = x.into());
            live.iter()
                .enumerate()
                .for_each(|(direction, &i)| duals[i] = along(direction, state[i]));
            for (j, piece) in pieces.iter().enumerate() {
                (inputs[j], shifts[j]) = (along(n + j, piece.coefficients[0]), along(n + j, 0.0));
            }
            stepper.output_all(&duals, &inputs, &mut output);
            stepper.advance_all(&mut duals, pieces, &shifts);
            let lanes = Dual::LANES.min(size - first);
            for (row, dual) in filter
                .transition
                .iter_mut()
                .zip(live.iter().map(|&i| &duals[i]))
                .chain(filter.sensing.iter_mut().zip(&output))
            {
                row[first..first + lanes].copy_from_slice(&dual.slope[..lanes]);
            }
        }
        filter.step(noise, |channel| !measured[channel].is_nan());
        for (i, error) in errors.iter_mut().enumerate() {
            *error = if measured[i].is_nan() {
                0.0
            } else {
                measured[i] - output[i].value - nuisance.offsets[i]
            };
        }
        for (&i, transition) in live.iter().zip(&filter.transition) {
            gain.row_mut(i)
                .iter_mut()
                .zip(&filter.gains)
                .for_each(|(to, own)| *to = dot(transition, own));
        }
        for ((x, next), row) in state.iter_mut().zip(&duals).zip(gain.rows()) {
            *x = next.value + dot(row.as_slice()?, &errors);
        }
        system.layout().sliders.iter().for_each(|&i| state[i] = state[i].clamp(-1.0, 1.0));
        if !state.iter().sum::<f64>().is_finite() {
            return None;
        }
    }
    Some((
        gains,
        filter.innovations / segment.samples() as f64
            + Array2::from_diag(&aview1(&noise.responses)),
    ))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The covariance of the state together with the inputs' errors, updated one channel at a time.
struct Recursion {
    transition: Vec<Vec<f64>>,
    sensing: Vec<Vec<f64>>,
    covariance: Vec<Vec<f64>>,
    /// The filter gain of each channel.
    gains: Vec<Vec<f64>>,
    scratch: Vec<Vec<f64>>,
    /// The sum over time of the state's share of the innovations' covariance.
    innovations: Array2<f64>,
}

impl Recursion {
    fn new(n: usize, size: usize, m: usize) -> Self {
        let rows = |count: usize| vec![vec![0.0; size]; count];
        Self {
            transition: rows(n),
            sensing: rows(m),
            covariance: rows(size),
            gains: rows(m),
            scratch: rows(n),
            innovations: Array2::zeros((m, m)),
        }
    }

    fn step(&mut self, noise: &Noise, present: impl Fn(usize) -> bool) {
        let n = self.transition.len();
        for (i, row) in self.covariance.iter_mut().enumerate() {
            row[if i < n { n } else { 0 }..].fill(0.0);
            if let Some(input) = i.checked_sub(n) {
                row[i] = noise.input * noise.proportion(input);
            }
        }
        let spread = &mut self.scratch[0];
        for (i, sensing) in self.sensing.iter().enumerate() {
            spread
                .iter_mut()
                .zip(&self.covariance)
                .for_each(|(spread, row)| *spread = dot(row, sensing));
            self.sensing
                .iter()
                .enumerate()
                .for_each(|(j, other)| self.innovations[[i, j]] += dot(other, spread));
        }
        for (channel, sensing) in self.sensing.iter().enumerate() {
            spread
                .iter_mut()
                .zip(&self.covariance)
                .for_each(|(spread, row)| *spread = dot(row, sensing));
            let weight = f64::from(present(channel))
                / (dot(sensing, spread).max(0.0) + noise.responses[channel]);
            for (row, own) in self.covariance.iter_mut().zip(spread.iter()) {
                row.iter_mut()
                    .zip(spread.iter())
                    .for_each(|(value, other)| *value -= weight * (own * other));
            }
            self.gains[channel].fill(0.0);
            for (earlier, gain) in self.gains[..=channel].iter_mut().enumerate() {
                let unexplained = f64::from(earlier == channel) - dot(sensing, gain);
                gain.iter_mut()
                    .zip(spread.iter())
                    .for_each(|(gain, spread)| *gain += weight * spread * unexplained);
            }
        }
        for (scratch, transition) in self.scratch.iter_mut().zip(&self.transition) {
            scratch
                .iter_mut()
                .zip(&self.covariance)
                .for_each(|(value, row)| *value = dot(row, transition));
        }
        for i in 0..n {
            for j in 0..=i {
                let value = dot(&self.scratch[i], &self.transition[j]);
                (self.covariance[i][j], self.covariance[j][i]) = (value, value);
            }
        }
    }
}
