//! Pure simulations of a record, from the input alone.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use ndarray_linalg::Solve;
use yure_dynamics::{Dual, Record, Simulation, System};

use crate::data::{Data, mean};
use crate::{Error, Tuning};

/// A derivative by the initial state that has shrunk to this has no more to tell.
const DECAYED: f64 = 1e-3;

/// A simulation from the initial state and with the offsets that fit the record best.
#[derive(Debug, Clone)]
pub(crate) struct Replay {
    pub initial_state: Vec<f64>,
    pub offsets: Vec<f64>,
    pub states: Array2<f64>,
    /// With the offsets.
    pub outputs: Array2<f64>,
    cost: f64,
}

impl Replay {
    /// Fits the initial state by least squares, within the variances of `tuning`.
    pub(crate) fn fit(
        system: &System,
        values: &[f64],
        data: &Data,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let rest = vec![0.0; system.layout().states];
        let mut best = Self::from_state(system, values, &data.record, tuning, rest)?;
        for _ in 0..if system.is_linear() { 1 } else { 3 } {
            let Some(state) = best.better_start(system, values, data, tuning)? else { break };
            let Ok(next) = Self::from_state(system, values, &data.record, tuning, state) else {
                break;
            };
            let gain = 1.0 - next.cost / best.cost;
            if gain > 0.0 {
                best = next;
            }
            if gain < 0.01 {
                break;
            }
        }
        Ok(best)
    }

    pub(crate) fn from_state(
        system: &System,
        values: &[f64],
        record: &Record,
        tuning: &Tuning,
        initial_state: Vec<f64>,
    ) -> Result<Self, Error> {
        let mut settings = Simulation::new(record.dt());
        (settings.between, settings.initial_state) =
            (record.between(), Some(initial_state.clone()));
        let motion = system.simulate(values, record.input(), &settings)?;
        let mut outputs = motion.outputs;
        let offsets = match tuning.offset_variance.is_empty() {
            true => vec![0.0; outputs.ncols()],
            false => add_offsets(&mut outputs, record),
        };
        let squares = (&record.outputs() - &outputs).mapv_into(|e| e * e);
        let channels = squares.columns().into_iter().zip(&tuning.noise.responses);
        let cost = channels.map(|(squares, noise)| mean(squares) / noise).sum();
        Ok(Self { initial_state, offsets, states: motion.states, outputs, cost })
    }

    /// One Gauss-Newton step on the initial state, in units of its standard deviations.
    fn better_start(
        &self,
        system: &System,
        values: &[f64],
        data: &Data,
        tuning: &Tuning,
    ) -> Result<Option<Vec<f64>>, Error> {
        let deviations: Vec<f64> = tuning.motion_variance.iter().map(|v| v.sqrt()).collect();
        if deviations.iter().all(|&deviation| deviation == 0.0) {
            return Ok(None);
        }
        let (states, channels) = (deviations.len(), self.offsets.len());
        let parameters: Vec<Dual> = values.iter().map(|&value| value.into()).collect();
        let mut blocks = Vec::new();
        for first in (0..states).step_by(Dual::LANES) {
            let mut stepper = system.dual_stepper(data.dt());
            stepper.set_parameters(&parameters)?;
            let mut state: Vec<Dual> = self.initial_state.iter().map(|&x| x.into()).collect();
            for (lane, i) in (first..states).take(Dual::LANES).enumerate() {
                state[i].slope[lane] = deviations[i];
            }
            blocks.push((stepper, state));
        }

        // The last column of the normal equations is their right-hand side.
        let width = blocks.len() * Dual::LANES;
        let mut normal = vec![0.0; states * (width + 1)];
        let mut rows = vec![0.0; channels * (width + 1)];
        let mut outputs = vec![Dual::default(); channels];
        for k in 0..data.samples() {
            for (block, (stepper, state)) in blocks.iter_mut().enumerate() {
                if k > 0 {
                    stepper.advance(state, &data.pieces[k]);
                }
                stepper.output(state, data.bridged_input(k).into(), &mut outputs);
                for (row, output) in rows.chunks_exact_mut(width + 1).zip(&outputs) {
                    row[block * Dual::LANES..][..Dual::LANES].copy_from_slice(&output.slope);
                }
            }
            let mut largest: f64 = 0.0;
            for (channel, row) in rows.chunks_exact_mut(width + 1).enumerate() {
                let noise = tuning.noise.responses[channel];
                largest = largest.max(row[..states].iter().map(|v| v * v).sum::<f64>() / noise);
                row[width] = data.responses(k)[channel] - self.outputs[[k, channel]];
                if row[width].is_nan() {
                    continue;
                }
                for (sums, slope) in normal.chunks_exact_mut(width + 1).zip(&*row) {
                    let weighted = slope / noise;
                    sums.iter_mut().zip(&*row).for_each(|(sum, other)| *sum += weighted * other);
                }
            }
            if k > 2 * states && largest < DECAYED * DECAYED {
                break;
            }
        }
        let normal =
            Array2::from_shape_fn((states, width + 1), |(i, j)| normal[i * (width + 1) + j]);
        if normal.iter().any(|v| !v.is_finite()) {
            return Ok(None);
        }
        let prior = |i: usize| self.initial_state[i] / deviations[i].max(f64::MIN_POSITIVE);
        let right = &normal.column(width) - &Array1::from_shape_fn(states, prior);
        let step =
            (&normal.slice(s![.., ..states]) + &Array2::<f64>::eye(states)).solve_into(right).ok();
        let moved = |step: Array1<f64>| {
            (0..states).map(|i| self.initial_state[i] + step[i] * deviations[i]).collect()
        };
        Ok(step.map(moved))
    }
}

/// Adds to each simulated response what it lacks of the measured one's mean, and returns that.
pub(crate) fn add_offsets(simulated: &mut Array2<f64>, record: &Record) -> Vec<f64> {
    let offsets: Vec<f64> =
        (&record.outputs() - &*simulated).columns().into_iter().map(mean).collect();
    *simulated += &ArrayView1::from(&offsets);
    offsets
}

/// The responses to `data`'s input of a model whose parameters follow `path` (samples ×
/// parameters), `delay` samples late. The offsets are fitted.
pub(crate) fn simulate_path(
    system: &System,
    path: ArrayView2<f64>,
    delay: usize,
    initial_state: &[f64],
    data: &Data,
) -> Result<Array2<f64>, Error> {
    let mut stepper = system.stepper(data.dt());
    let (mut state, mut values) = (initial_state.to_vec(), vec![0.0; path.ncols()]);
    let channels = system.layout().outputs;
    let mut outputs = vec![0.0; data.samples() * channels];
    for (k, output) in outputs.chunks_exact_mut(channels).enumerate() {
        values.iter_mut().zip(path.row(k.saturating_sub(delay))).for_each(|(to, from)| *to = *from);
        stepper.set_parameters(&values)?;
        if k > 0 {
            stepper.advance(&mut state, &data.pieces[k]);
        }
        stepper.output(&state, data.bridged_input(k), output);
        if output.iter().any(|v| !v.is_finite()) {
            return Err(yure_dynamics::Error::Diverged { time: k as f64 * data.dt() }.into());
        }
    }
    let mut outputs =
        Array2::from_shape_fn((data.samples(), channels), |(k, i)| outputs[k * channels + i]);
    add_offsets(&mut outputs, &data.record);
    Ok(outputs)
}
