//! How fast parameters drift, and the noise beside that.
//!
//! Each rate is judged by a pure simulation with the parameters that the filter found, taken a
//! little late so that they cannot have seen the samples they are judged on. Too slow a rate then
//! misses the change, and too fast a one has chased the noise. The likelihood would serve on white
//! noise only: it rewards chasing a coloured misfit.

use ndarray::{Array2, ArrayView2};
use yure_dynamics::{Problem, System};

use crate::data::{Data, LEAST_NOISE, mean};
use crate::replay::simulate_path;
use crate::{Error, Filter, Pass, Settings, Tuning};

/// In shares of a parameter's size per √s.
const RATES: [f64; 7] = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0];

/// The samples in half a period of the first mode.
pub(crate) fn half_period(system: &System, values: &[f64], dt: f64) -> Result<usize, Error> {
    let first = system.modes(values)?.first().map(|mode| mode.frequency);
    Ok(first.map_or(1.0, |frequency| (0.5 / (frequency * dt)).ceil()) as usize)
}

/// The trial with the least misfit, or if none succeeded the last one's error.
pub(crate) fn least<T>(trials: impl Iterator<Item = Result<(f64, T), Error>>) -> Result<T, Error> {
    let none = Err(Error::Invalid { what: "the search", reason: "has nothing to try".to_owned() });
    let better = |best: Result<(f64, T), Error>, next: Result<(f64, T), Error>| match (&best, &next)
    {
        (Ok(old), Ok(new)) if old.0 <= new.0 => best,
        (Ok(_), Err(_)) => best,
        _ => next,
    };
    trials.fold(none, better).map(|(_, trial)| trial)
}

/// A pass with drift, and what it leaves.
struct Trial {
    rate: f64,
    simulated: Array2<f64>,
    innovations: Array2<f64>,
}

/// Sets the drift and the noise of `tuning`, as far as `settings` leave them open, and returns the
/// rate.
pub(crate) fn tune(
    problem: &Problem,
    start: &[f64],
    data: &Data,
    settings: &Settings,
    tuning: &mut Tuning,
) -> Result<f64, Error> {
    let system = problem.system();
    let delay = half_period(system, start, data.dt())?;
    let drift = |rate: f64| -> Vec<f64> {
        (0..start.len()).map(|i| if settings.drifting.contains(&i) { rate } else { 0.0 }).collect()
    };
    let trial = |rate: f64, tuning: &Tuning| -> Result<(f64, Trial), Error> {
        let tuning = Tuning { drift: drift(rate), sigma_points: None, ..tuning.clone() };
        let mut filter = Filter::new(problem, start, data.dt(), &tuning)?;
        let mut innovations = Array2::zeros(data.raw.outputs().dim());
        let pass = Pass::run(&mut filter, data, true, |filter, sample| {
            filter.note_innovations(&mut innovations, sample);
            Ok(())
        })?;
        let path = pass.history.map(|history| history.values).unwrap_or_default();
        let rest = vec![0.0; system.layout().states];
        let simulated = simulate_path(system, path.view(), delay, &rest, data)?;
        Ok((data.deviance(simulated.view()), Trial { rate, simulated, innovations }))
    };

    let mut rates = settings.drift_rate.map_or(RATES.to_vec(), |rate| vec![rate]);
    let mut rate = rates[0];
    for _ in 0..3 {
        let best = least(rates.iter().map(|&rate| trial(rate, tuning)))?;
        rate = best.rate;
        if settings.response_variance.is_none() {
            // Scaling the noise and the drift together keeps the gain, and makes the bands honest.
            let scales = innovation_levels(data, best.innovations.view());
            let channels = tuning.noise.responses.iter_mut().zip(&data.power.responses);
            for ((noise, power), scale) in channels.zip(&scales) {
                *noise = (*noise * scale).max(LEAST_NOISE * power);
            }
            let typical = (scales.iter().map(|s| s.ln()).sum::<f64>() / scales.len() as f64).exp();
            rate = settings.drift_rate.unwrap_or(rate * typical.sqrt());
        }
        if settings.input_variance.is_none() {
            let simulated = best.simulated.view();
            tuning.noise.input = data.noise(system, start, simulated, data.input_ceiling())?.input;
        }
        if settings.drift_rate.is_none() {
            rates = [0.5, 1.0, 2.0].map(|factor| factor * rate).to_vec();
        }
    }
    tuning.drift = drift(rate);
    Ok(rate)
}

/// For each response, how much stronger its innovations were than the filter expected.
fn innovation_levels(data: &Data, innovations: ArrayView2<f64>) -> Vec<f64> {
    let squares = innovations.mapv(|v| v * v);
    let own: Vec<f64> = squares.columns().into_iter().map(mean).collect();
    let overall = data.innovation_level(innovations);
    let scale = overall * own.len() as f64 / own.iter().sum::<f64>();
    own.into_iter().map(|own| own * scale).collect()
}
