//! The noise that a fit leaves, and how likely it makes the record.

use yure_dynamics::{Problem, System};

use crate::assess::Likelihood;
use crate::data::Data;
use crate::noise::{LEAST_NOISE, Levels, Residual};
use crate::{Error, Filter, Noise, Pass, Tuning};

/// The spectral floor is the least of several estimates, and so too low: on average by the first
/// factor, and hardly ever by more than the second.
const FLOOR_BIAS: [f64; 2] = [1.25, 1.6];
/// A floor under this share of the input's power is no noise worth a pass.
const FAINT: f64 = 1e-6;
/// A floor over this share is the input itself, as in a test with white noise.
const BROADBAND: f64 = 0.3;
/// On a short record the fitted parameters and initial state absorb what noise on the input leaves
/// in the residual. So the floor is taken for noise unless it costs this much.
const ABSORBED: f64 = 60.0;

/// The most noise that the input can have. A misfit would ask for more, and the filter would then
/// follow the responses rather than explain them.
pub(crate) fn input_ceiling(data: &Data) -> f64 {
    FLOOR_BIAS[1] * data.floor.input
}

/// For a linear model the spectrum of the residual tells. A yielding one has no transfer function
/// to compare it with, so the likely levels are tried in the filter.
pub(super) fn levels(
    system: &System,
    values: &[f64],
    data: &Data,
    tuning: &Tuning,
    residual: &Residual,
) -> Result<Levels, Error> {
    let spectral = residual.levels(input_ceiling(data));
    let floor = FLOOR_BIAS[0] * data.floor.input;
    if floor < FAINT * data.power.input {
        return Ok(spectral);
    }
    if system.is_linear() {
        if spectral.noise.input > 0.5 * floor || floor > BROADBAND * data.power.input {
            return Ok(spectral);
        }
        let at_floor = residual.within([floor; 2], &spectral.noise.responses);
        let plausible = at_floor.cost < spectral.cost + ABSORBED;
        return Ok(if plausible { Levels { cost: spectral.cost, ..at_floor } } else { spectral });
    }
    let mut known = Problem::new(system.clone());
    for (parameter, &value) in system.parameters().iter().zip(values) {
        known = known.known(&parameter.name, value)?;
    }
    let trial = |input: f64| -> Result<Levels, Error> {
        let mut noise = Noise::new(input, spectral.noise.responses.clone());
        let tuning = Tuning { noise: noise.clone(), ..tuning.clone() };
        let mut filter = Filter::new(&known, values, data.dt(), &tuning)?;
        let mut likelihood = Likelihood::new(&filter);
        Pass::run(&mut filter, data, false, |filter, _| {
            likelihood.add(filter);
            Ok(())
        })?;
        let channels = noise.responses.iter_mut().zip(&data.power.responses);
        for ((variance, power), scale) in channels.zip(likelihood.scales()) {
            *variance = (*variance * scale).max(LEAST_NOISE * power);
        }
        Ok(Levels { noise, cost: likelihood.cost() })
    };
    let at_floor = trial(floor)?;
    if spectral.noise.input > 0.5 * floor {
        return Ok(at_floor);
    }
    let lower = trial(spectral.noise.input)?;
    Ok(if lower.cost < at_floor.cost { lower } else { at_floor })
}
