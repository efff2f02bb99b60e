//! Pure simulations of a record as it was measured, from the input alone.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, concatenate, s};
use ndarray_linalg::SolveC;
use yure_dynamics::System;
use yure_estimate::Segment;

use crate::data::{Data, mean};
use crate::{Error, Filter, Noise, Tuning};

/// The free motion is carried over two to this power of samples at once.
const DOUBLINGS: usize = 5;
/// Less is none, which keeps a motion that has died out from underflowing.
const NEGLIGIBLE: f64 = 1e-100;

/// A simulation from the initial state and with the offsets that fit the record best.
#[derive(Debug, Clone)]
pub(crate) struct Replay {
    pub initial_state: Vec<f64>,
    /// With the offsets.
    pub outputs: Array2<f64>,
}

impl Replay {
    /// The initial state is the least-squares fit within the variances of `tuning`.
    pub(crate) fn fit(
        system: &System,
        values: &[f64],
        data: &Data,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let simulate =
            |state: &[f64]| data.raw.simulate(system, values, state).map(|all| all.outputs);
        let with_offsets = |initial_state: Vec<f64>, mut outputs: Array2<f64>| {
            if !tuning.offset_variance.is_empty() {
                add_offsets(&mut outputs, &data.raw);
            }
            Self { initial_state, outputs }
        };
        let rest = vec![0.0; system.layout().states];
        let forced = simulate(&rest)?;
        let deviations = match system.is_linear() {
            true if data.raw.band.is_none() => solved(system, values, forced.view(), data, tuning),
            true => {
                let forced = data.read().simulate(system, values, &rest)?.outputs;
                solved(system, values, forced.view(), data, tuning)
            }
            false => smoothed(system, values, data, tuning).ok(),
        };
        let moving = deviations.and_then(|deviations| {
            let states = deviations.iter().zip(&tuning.motion_variance);
            let state = Vec::from_iter(states.map(|(e, v)| e * v.sqrt()));
            simulate(&state).ok().map(|outputs| with_offsets(state, outputs))
        });
        let at_rest = with_offsets(rest, forced);
        // A yielding model is linearised along the way, and can come out worse than from rest.
        let is_better = |other: &Self| {
            data.deviance(other.outputs.view()) < data.deviance(at_rest.outputs.view())
        };
        Ok(moving.filter(is_better).unwrap_or(at_rest))
    }
}

/// The initial state over its standard deviations, from a fixed-point smoother with no noise on the input.
fn smoothed(
    system: &System,
    values: &[f64],
    data: &Data,
    tuning: &Tuning,
) -> Result<Vec<f64>, Error> {
    let noise = Noise::new(0.0, tuning.noise.responses.clone());
    let tuning = Tuning { noise, sigma_points: None, ..tuning.clone() };
    let mut filter = Filter::knowing(system, values, data.dt(), &tuning)?;
    filter.take_passengers();
    filter.factor.board_passengers();
    (0..data.samples()).try_for_each(|sample| data.feed(&mut filter, sample))?;
    Ok(filter.factor.mean[filter.factor.shape.passenger_rows()][..system.layout().states].to_vec())
}

/// The same for a linear model, whose free motions and offsets are just regressors on what its response
/// from rest, `forced`, leaves.
fn solved(
    system: &System,
    values: &[f64],
    forced: ArrayView2<f64>,
    data: &Data,
    tuning: &Tuning,
) -> Option<Vec<f64>> {
    let (n, m) = (system.layout().states, system.layout().outputs);
    let errors = &data.read().outputs() - &forced;
    let model = system.linearise(values).ok()?;
    // Each response at each sample of a block, for a unit of each initial state.
    let (mut step, mut free) = (model.discretise(data.dt()).ok()?.a, model.c);
    for _ in 0..DOUBLINGS {
        (free, step) = (concatenate![Axis(0), free, free.dot(&step)], step.dot(&step));
    }
    let priors = tuning.motion_variance.iter().chain(&tuning.offset_variance).map(|v| v.sqrt());
    let priors = Array1::from_iter(priors);
    let count = priors.len();
    let (mut rows, mut sums) = (Array2::zeros((free.nrows(), count + 1)), Array2::eye(count + 1));
    for block in errors.axis_chunks_iter(Axis(0), 1 << DOUBLINGS) {
        rows.fill(0.0);
        for (at, error) in block.iter().enumerate().filter(|(_, error)| !error.is_nan()) {
            let (weight, mut row) =
                (tuning.noise.responses[at % m].sqrt().recip(), rows.row_mut(at));
            (0..n).for_each(|i| row[i] = weight * priors[i] * free[[at, i]]);
            priors.get(n + at % m).inspect(|&prior| row[n + at % m] = weight * prior);
            row[count] = weight * error;
        }
        sums += &rows.t().dot(&rows);
        free = free.dot(&step).mapv_into(|v| if v.abs() < NEGLIGIBLE { 0.0 } else { v });
    }
    let found = sums.slice(s![..count, ..count]).solvec(&sums.slice(s![..count, count])).ok()?;
    Some(found.iter().take(n).copied().collect())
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
    let (channels, mut inputs) = (system.layout().outputs, vec![0.0; system.layout().inputs]);
    let mut outputs = vec![0.0; raw.samples() * channels];
    for (k, output) in outputs.chunks_exact_mut(channels).enumerate() {
        values.iter_mut().zip(path.row(k.saturating_sub(delay))).for_each(|(to, from)| *to = *from);
        stepper.set_parameters(&values)?;
        if k > 0 {
            stepper.advance_all(&mut state, raw.pieces(k - 1), &[]);
        }
        inputs.iter_mut().zip(raw.pieces(k)).for_each(|(input, piece)| *input = piece.at(0.0));
        stepper.output_all(&state, &inputs, output);
        if output.iter().any(|v| !v.is_finite()) {
            return Err(yure_dynamics::Error::Diverged { time: k as f64 * raw.dt() }.into());
        }
    }
    let mut outputs =
        Array2::from_shape_fn((raw.samples(), channels), |(k, i)| outputs[k * channels + i]);
    add_offsets(&mut outputs, raw);
    Ok(outputs)
}

#[cfg(test)]
mod tests {
    use openblas_src as _;
    use rand::{Rng, SeedableRng};
    use yure_dynamics::{Input, Record, Sensor, ShearBuilding, Simulation, Spring};

    use super::*;

    #[test]
    fn least_squares_and_the_smoother_find_the_same_initial_state() {
        let sensors = [1, 2].map(Sensor::accelerometer);
        let system =
            ShearBuilding::new(&[Spring::Linear; 2], Input::Base, &sensors).unwrap().system();
        let (values, state) = ([1.0, 900.0, 1.5, 0.8, 700.0, 1.0], [1e-3, 2e-3, -0.02, 0.01]);
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let input = Array1::from_shape_fn(500, |_| rng.random_range(-1.0..1.0));
        let mut simulation = Simulation::new(0.01);
        simulation.initial_state = Some(state.to_vec());
        let outputs = system.simulate(&values, input.view(), &simulation).unwrap().outputs;
        let outputs = outputs.mapv(|y| {
            if rng.random_bool(0.05) { f64::NAN } else { y + 0.1 + rng.random_range(-0.01..0.01) }
        });
        let record = Record::new(0.01, input, outputs).unwrap();
        let data = Data::new(&system, &record, None).unwrap();
        let tuning = data.tuning(&system, &values, Noise::new(0.0, vec![3e-5, 5e-5])).unwrap();
        let forced = data.raw.simulate(&system, &values, &[0.0; 4]).unwrap().outputs;
        let direct = solved(&system, &values, forced.view(), &data, &tuning).unwrap();
        let recursive = smoothed(&system, &values, &data, &tuning).unwrap();
        for i in 0..4 {
            assert!((direct[i] - recursive[i]).abs() < 1e-5, "{direct:?} {recursive:?}");
            assert!((direct[i] * tuning.motion_variance[i].sqrt() / state[i] - 1.0).abs() < 0.02);
        }
    }
}
