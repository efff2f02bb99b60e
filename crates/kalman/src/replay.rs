//! Pure simulations of a record as it was measured, from the input alone.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use yure_dynamics::{Dual, System};
use yure_estimate::Segment;
use yure_minimise::{Axis, Normal, Objective, Settings, minimise};

use crate::data::{Data, mean};
use crate::{Error, Tuning};

/// A derivative by the initial state that has shrunk to this has no more to tell.
const DECAYED: f64 = 1e-3;
/// The steps on the initial state of a nonlinear model, and the share of the cost worth another.
const STEPS: (usize, f64) = (3, 0.01);

/// A simulation from the initial state and with the offsets that fit the record best.
#[derive(Debug, Clone)]
pub(crate) struct Replay {
    pub initial_state: Vec<f64>,
    /// With the offsets.
    pub outputs: Array2<f64>,
    /// Inside the band.
    errors: Array2<f64>,
}

/// The fit of the initial state, whose unknowns are in units of their standard deviations.
struct InitialState<'a> {
    system: &'a System,
    values: &'a [f64],
    raw: &'a Segment,
    tuning: &'a Tuning,
    deviations: Vec<f64>,
}

impl Replay {
    /// Fits the initial state by least squares, within the variances of `tuning`.
    pub(crate) fn fit(
        system: &System,
        values: &[f64],
        data: &Data,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let deviations = tuning.motion_variance.iter().map(|v| v.sqrt().max(1e-150)).collect();
        let mut fit = InitialState { system, values, raw: &data.raw, tuning, deviations };
        let at_rest = fit.simulate(vec![0.0; system.layout().states])?;
        let enough = if system.is_linear() { f64::INFINITY } else { STEPS.1 * fit.cost(&at_rest) };
        let found = minimise(&mut fit, at_rest.clone(), Settings::new(STEPS.0, enough));
        Ok(found.map_or(at_rest, |found| found.point))
    }
}

impl InitialState<'_> {
    fn simulate(&self, initial_state: Vec<f64>) -> Result<Replay, Error> {
        let mut outputs = self.raw.simulate(self.system, self.values, &initial_state)?.outputs;
        if !self.tuning.offset_variance.is_empty() {
            add_offsets(&mut outputs, self.raw);
        }
        let errors = self.raw.filtered((&self.raw.outputs() - &outputs).view());
        Ok(Replay { initial_state, outputs, errors })
    }

    fn prior(&self, replay: &Replay) -> Array1<f64> {
        replay.initial_state.iter().zip(&self.deviations).map(|(x, size)| x / size).collect()
    }
}

impl Objective for InitialState<'_> {
    type Point = Replay;

    fn cost(&self, replay: &Replay) -> f64 {
        let channels = replay.errors.columns().into_iter().zip(&self.tuning.noise.responses);
        channels.map(|(errors, noise)| errors.dot(&errors) / noise).sum::<f64>()
            + self.prior(replay).pow2().sum()
    }

    fn linearise(&mut self, replay: &Replay) -> Option<Normal> {
        let (raw, states, channels) = (self.raw, self.deviations.len(), replay.errors.ncols());
        let parameters: Vec<Dual> = self.values.iter().map(|&value| value.into()).collect();
        let mut blocks = Vec::new();
        for first in (0..states).step_by(Dual::LANES) {
            let mut stepper = self.system.dual_stepper(raw.dt());
            stepper.set_parameters(&parameters).ok()?;
            let mut state: Vec<Dual> = replay.initial_state.iter().map(|&x| x.into()).collect();
            for (lane, i) in (first..states).take(Dual::LANES).enumerate() {
                state[i].slope[lane] = self.deviations[i];
            }
            blocks.push((stepper, state));
        }

        // The last column of the normal equations is their right-hand side.
        let width = blocks.len() * Dual::LANES + 1;
        let (mut normal, mut rows) = (vec![0.0; states * width], vec![0.0; channels * width]);
        let mut memories = vec![[0.0; 2]; rows.len() * raw.sections.len()];
        let mut outputs = vec![Dual::default(); channels];
        for (k, piece) in raw.pieces.iter().enumerate() {
            for (block, (stepper, state)) in blocks.iter_mut().enumerate() {
                stepper.output(state, piece.at(0.0).into(), &mut outputs);
                stepper.advance(state, piece);
                for (i, row) in rows.chunks_exact_mut(width).enumerate() {
                    let present = f64::from(!raw.outputs()[[k, i]].is_nan());
                    row[block * Dual::LANES..][..Dual::LANES]
                        .copy_from_slice(&(outputs[i] * present).slope);
                }
            }
            for (section, memories) in raw.sections.iter().zip(memories.chunks_mut(rows.len())) {
                rows.iter_mut().zip(memories).for_each(|(v, memory)| *v = section.step(*v, memory));
            }
            let mut largest: f64 = 0.0;
            for (i, row) in rows.chunks_exact_mut(width).enumerate() {
                let noise = self.tuning.noise.responses[i];
                let size = row[..states].iter().map(|v| v * v).sum::<f64>() / noise;
                largest = largest.max(if raw.outputs()[[k, i]].is_nan() { 1.0 } else { size });
                row[width - 1] = replay.errors[[k, i]];
                for (sums, slope) in normal.chunks_exact_mut(width).zip(&*row) {
                    let weighted = slope / noise;
                    sums.iter_mut().zip(&*row).for_each(|(sum, other)| *sum += weighted * other);
                }
            }
            if k > 2 * states && largest < DECAYED * DECAYED {
                break;
            }
        }
        let normal = Array2::from_shape_vec((states, width), normal).ok()?;
        let information = &normal.slice(s![.., ..states]) + &Array2::<f64>::eye(states);
        let gradient = &normal.column(width - 1) - &self.prior(replay);
        Some(Normal::new(information, gradient, vec![Axis::linear(1.0); states]))
    }

    fn moved(&mut self, replay: &Replay, changes: &[f64]) -> Option<Replay> {
        let moved = |i: usize| replay.initial_state[i] + changes[i] * self.deviations[i];
        self.simulate((0..changes.len()).map(moved).collect()).ok()
    }
}

/// Adds to each simulated response what it lacks of the measured one's mean.
fn add_offsets(simulated: &mut Array2<f64>, raw: &Segment) {
    let offsets: Vec<f64> =
        (&raw.outputs() - &*simulated).columns().into_iter().map(mean).collect();
    *simulated += &ArrayView1::from(&offsets);
}

/// The responses of a model whose parameters follow `path` (samples × parameters), `delay` samples
/// late. The offsets are fitted.
pub(crate) fn simulate_path(
    system: &System,
    path: ArrayView2<f64>,
    delay: usize,
    initial_state: &[f64],
    Data { raw, .. }: &Data,
) -> Result<Array2<f64>, Error> {
    let mut stepper = system.stepper(raw.dt());
    let (mut state, mut values) = (initial_state.to_vec(), vec![0.0; path.ncols()]);
    let channels = system.layout().outputs;
    let mut outputs = vec![0.0; raw.samples() * channels];
    for (k, output) in outputs.chunks_exact_mut(channels).enumerate() {
        values.iter_mut().zip(path.row(k.saturating_sub(delay))).for_each(|(to, from)| *to = *from);
        stepper.set_parameters(&values)?;
        if k > 0 {
            stepper.advance(&mut state, &raw.pieces[k - 1]);
        }
        stepper.output(&state, raw.pieces[k].at(0.0), output);
        if output.iter().any(|v| !v.is_finite()) {
            return Err(yure_dynamics::Error::Diverged { time: k as f64 * raw.dt() }.into());
        }
    }
    let mut outputs =
        Array2::from_shape_fn((raw.samples(), channels), |(k, i)| outputs[k * channels + i]);
    add_offsets(&mut outputs, raw);
    Ok(outputs)
}
