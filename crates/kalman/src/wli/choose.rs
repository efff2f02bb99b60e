//! Chooses EK-WLI's start, noise, window and weight from the record.

use ndarray::{ArrayView1, ArrayView2, Axis};
use yure_dynamics::Problem;
use yure_estimate::Search;
use yure_signal::fft;

use super::LayerSettings;
use super::iteration::{Iteration, Path};
use super::model::Observations;
use super::observe::{Signals, local_power};
use crate::Error;
use crate::data::{Data, LEAST_NOISE, mean, variance};
use crate::drift::{half_period, least};
use crate::replay::simulate_path;

/// The memories that are tried, in periods of the layer.
const MEMORIES: [f64; 9] = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0];
/// The default window is the memory, within these numbers of samples.
const WINDOWS: [f64; 2] = [10.0, 30.0];
/// The input is an observation too, so its noise cannot be none: this share of its power at least.
const LEAST_INPUT_NOISE: f64 = 1e-7;
/// The least and the greatest share of the response that yielding leaves unexplained.
const YIELDING: [f64; 2] = [0.1, 0.75];
/// The periods on each side of a sample over which its noise is taken.
const NOISE_REACH: usize = 5;

/// `layer` is the soil layer's problem, with the user's starts. The values that the search began at
/// are returned too.
pub(super) fn choose(
    layer: &Problem,
    data: &Data,
    settings: &LayerSettings,
) -> Result<(Iteration, Vec<f64>), Error> {
    let (system, fit) = (layer.system(), Search::default().run(data, layer)?.best);
    let overall = [fit.values[0], fit.values[1]];
    let input_noise = |found: f64| {
        settings.input_variance.unwrap_or(found).max(LEAST_INPUT_NOISE * data.power.input)
    };
    let response_noise = settings.response_variance.unwrap_or(fit.own.tuning.noise.responses[0]);
    let mut chosen = Iteration {
        start: overall,
        noise: [input_noise(fit.own.tuning.noise.input), response_noise],
        loudness: vec![1.0; data.samples()],
        window: 0,
        weight: 1.0,
        repeats: settings.repeats,
    };

    // The weight alone is cheap to try, and is judged as a drift rate is.
    let signals = Signals::new(data, Observations::Accelerations, overall[0])?
        .skipping_quiet(data, overall[0]);
    let delay = half_period(system, &overall, data.dt())?;
    for _ in 0..2 {
        let run = |periods: f64| -> Result<(f64, Path), Error> {
            let weight = (overall[0] * data.dt() / periods).exp();
            Ok((weight, Iteration { weight, ..chosen.clone() }.run(data, &signals)?))
        };
        let by_simulation = |periods: f64| {
            let (weight, path) = run(periods)?;
            let late = simulate_path(system, path.layer.values.view(), delay, &[0.0; 2], data)?;
            Ok((data.deviance(late.view()), (weight, path, late)))
        };
        let (mut weight, mut path, late) = least(MEMORIES.into_iter().map(by_simulation))?;
        if yields(data, late.view(), overall[0]) {
            let by_prediction =
                |periods: f64| run(periods).map(|run| (mean(run.1.errors.pow2().view()), run));
            (weight, path) = least(MEMORIES.into_iter().map(by_prediction))?;
        }
        let values = path.layer.values.view();
        let at = |share: f64| values.row(when_energy_reaches(share, data)).to_vec();
        let simulated = simulate_path(system, values, 0, &[0.0; 2], data)?;
        let noise = data.noise(system, &at(0.5), simulated.view(), data.input_ceiling())?;
        chosen.noise[0] = input_noise(noise.input);
        if settings.response_variance.is_none() {
            (chosen.noise[1], chosen.loudness) =
                local_noise(path.errors.view(), 2 * NOISE_REACH * delay, data);
        }
        (chosen.weight, chosen.start) = (weight, [at(0.1)[0], at(0.1)[1]]);
    }
    // The window is a memory too, and one without lag, so the weight makes up only the rest.
    let memory = chosen.weight.ln().recip();
    let window = memory.clamp(WINDOWS[0], WINDOWS[1]).round() as usize;
    chosen.window = settings.window.unwrap_or(window);
    let rest = (memory - chosen.window as f64).max(0.3 * memory);
    chosen.weight = settings.weight.unwrap_or(rest.recip().exp());
    let starts = layer.given().into_iter().zip(fit.origin);
    Ok((chosen, starts.map(|(given, automatic)| given.unwrap_or(automatic)).collect()))
}

/// Whether the layer changes within a cycle, which no simulation half a cycle late can follow.
/// Then one degree of freedom explains much of the response, but leaves a large error near its own
/// `frequency`. Noise leaves a flat one, and a higher mode one far above.
fn yields(data: &Data, simulated: ArrayView2<f64>, frequency: f64) -> bool {
    let errors = &data.raw.outputs() - &simulated;
    let (length, kept) = data.frequencies();
    let spectrum = fft(errors.column(0).mapv(|v| if v.is_nan() { 0.0 } else { v }).view(), length);
    let power = |below: f64| -> f64 {
        let near = kept.iter().filter(|(i, _)| (*i as f64) < below * length as f64 * data.dt());
        near.map(|&(i, _)| spectrum[i].norm_sqr()).sum()
    };
    let whiteness = data.raw.whiteness(errors.view());
    !whiteness.is_white()
        && whiteness.misfit[0] > YIELDING[0]
        && variance(data.raw.filtered(errors.view()).column(0))
            < YIELDING[1].powi(2) * data.power.responses[0]
        && power(2.0 * frequency) > 0.5 * power(f64::INFINITY)
}

/// The mean variance of the response's noise, and the factor on it at each sample, from the
/// innovations. On a real site most of it is misfit, which grows and fades with the shaking.
fn local_noise(innovations: ArrayView1<f64>, reach: usize, data: &Data) -> (f64, Vec<f64>) {
    let least = LEAST_NOISE * data.power.responses[0];
    let overall = mean(innovations.mapv(|v| v * v).view()).max(least);
    let local = local_power(innovations, reach);
    let local = local.mapv_into(|power| if power.is_nan() { overall } else { power.max(least) });
    let normalised = (&innovations / &local.sqrt()).insert_axis(Axis(1));
    let colour = data.innovation_level(normalised.view());
    ((overall * colour).max(least), (local / overall).to_vec())
}

/// The sample by which the response has had `share` of its energy.
fn when_energy_reaches(share: f64, data: &Data) -> usize {
    let outputs = data.record().outputs();
    let centre = mean(outputs.column(0));
    let squares = outputs.column(0).mapv(|v| if v.is_nan() { 0.0 } else { (v - centre).powi(2) });
    let mut left = share * squares.sum();
    let reached = |square: &f64| {
        left -= square;
        left <= 0.0
    };
    squares.iter().position(reached).unwrap_or(0)
}
