//! Chooses EK-WLI's start, noise, window and weight from the record.

use ndarray::{Array2, ArrayView2};
use yure_dynamics::{Problem, System};

use super::LayerSettings;
use super::iteration::Iteration;
use super::model::Observations;
use super::observe::Signals;
use crate::Error;
use crate::data::Data;
use crate::drift::{half_period, misfit};
use crate::noise::Residual;
use crate::replay::simulate_path;
use crate::survey::{input_ceiling, survey};

/// The memories that are tried, in periods of the layer.
const MEMORIES: [f64; 8] = [0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0];
/// The default window is the memory, within these numbers of samples.
const WINDOWS: [f64; 2] = [10.0, 30.0];
/// The input is an observation too, so its noise cannot be none: this share of its power at least.
const LEAST_INPUT_NOISE: f64 = 1e-7;

/// `layer` is the soil layer's problem, with the user's starts.
pub(super) fn choose(
    layer: &Problem,
    data: &Data,
    settings: &LayerSettings,
) -> Result<Iteration, Error> {
    let (system, fit) = (layer.system(), survey(layer, data)?);
    let overall = [fit.values()[0], fit.values()[1]];
    let noise = |found: &crate::Noise| {
        let input = settings.input_variance.unwrap_or(found.input);
        let response = settings.response_variance.unwrap_or(found.responses[0]);
        [input.max(LEAST_INPUT_NOISE * data.power.input), response]
    };
    let mut chosen = Iteration {
        start: overall,
        noise: noise(&fit.tuning.noise),
        window: 0,
        weight: 1.0,
        repeats: settings.repeats,
    };

    // The weight alone is cheap to try, and is judged as a drift rate is.
    let signals = Signals::new(data, Observations::Accelerations, overall[0])?;
    let delay = half_period(system, &overall, data.dt())?;
    for _ in 0..2 {
        let trial = |periods: f64| -> Result<(f64, Iteration, Array2<f64>), Error> {
            let weight = (overall[0] * data.dt() / periods).exp();
            let iteration = Iteration { weight, ..chosen };
            let path = iteration.run(data, &signals)?.layer.values;
            let late = simulate_path(system, path.view(), delay, &[0.0; 2], data)?;
            Ok((misfit(data, late.view()), iteration, path))
        };
        let score = |trial: &Result<(f64, _, _), Error>| trial.as_ref().map_or(f64::MAX, |t| t.0);
        let best = MEMORIES.map(trial).into_iter().min_by(|a, b| score(a).total_cmp(&score(b)));
        let Some((_, best, path)) = best.transpose()? else { break };
        chosen = Iteration { noise: noise(&leftover(system, path.view(), data)?), ..best };
        chosen.start = opening(path.view(), data);
    }
    let memory = chosen.weight.ln().recip();
    chosen.window =
        settings.window.unwrap_or(memory.clamp(WINDOWS[0], WINDOWS[1]).round() as usize);
    chosen.weight = settings.weight.unwrap_or(chosen.weight);
    Ok(chosen)
}

/// The noise that a simulation along `path` leaves.
fn leftover(system: &System, path: ArrayView2<f64>, data: &Data) -> Result<crate::Noise, Error> {
    let simulated = simulate_path(system, path, 0, &[0.0; 2], data)?;
    let typical = path.row(when_energy_reaches(0.5, data)).to_vec();
    Ok(Residual::new(system, &typical, data, simulated.view())?.levels(input_ceiling(data)).noise)
}

/// The layer early in the shaking.
fn opening(path: ArrayView2<f64>, data: &Data) -> [f64; 2] {
    let sample = when_energy_reaches(0.1, data);
    [path[[sample, 0]], path[[sample, 1]]]
}

/// The sample by which the response has had `share` of its energy.
fn when_energy_reaches(share: f64, data: &Data) -> usize {
    let outputs = data.record.outputs();
    let centre = crate::data::mean(outputs.column(0));
    let squares = outputs.column(0).mapv(|v| if v.is_nan() { 0.0 } else { (v - centre).powi(2) });
    let mut left = share * squares.sum();
    let reached = |square: &f64| {
        left -= square;
        left <= 0.0
    };
    squares.iter().position(reached).unwrap_or(0)
}
