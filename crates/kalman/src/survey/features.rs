//! The parts of a model that a record may never bring into play, such as a storey's yielding.

use yure_dynamics::{Domain, Feature, Knowledge};

use super::THOROUGH;
use super::fit::{Effort, Fit};
use crate::Error;
use crate::data::Data;

/// Stands for zero in a parameter that must be positive, as a share of its last value.
const NEXT_TO_NONE: f64 = 1e-12;

fn features(fit: &Fit) -> Vec<Feature> {
    let mut values = fit.values().to_vec();
    fit.problem.system().tidy(&mut values);
    fit.problem.system().features(&values, fit.replay.states.view())
}

/// The fit's values in their usual order, with `changes` made to those that are unknown.
fn changed(fit: &Fit, changes: &[(usize, f64)]) -> Vec<f64> {
    let mut values = fit.values().to_vec();
    fit.problem.system().tidy(&mut values);
    for &(index, value) in changes {
        let [low, high] = fit.problem.bounds(index);
        values[index] = value.clamp(low, high);
    }
    values
}

fn effort(rival: f64) -> Effort {
    Effort { passes: THOROUGH.1, rival, thorough: true }
}

/// While the fit leaves more than noise, tries the other values that each feature proposes.
pub(super) fn rearrange(mut fit: Fit, data: &Data) -> Fit {
    for number in 0..features(&fit).len() {
        for alternative in features(&fit).swap_remove(number).alternatives {
            if fit.explains {
                return fit;
            }
            let start = changed(&fit, &alternative);
            let other = Fit::from_start(&fit.problem, &start, data, effort(fit.cost));
            fit = other.ok().filter(|other| other.cost < fit.cost).unwrap_or(fit);
        }
    }
    fit
}

/// Switches off each feature without which the record is explained as well.
pub(super) fn prune(mut fit: Fit, data: &Data) -> Result<Fit, Error> {
    let (system, free) = (fit.problem.system().clone(), fit.problem.unknowns());
    for number in 0..features(&fit).len() {
        let Feature { off, alternatives, .. } = features(&fit).swap_remove(number);
        // What the user has fixed stays, and so does a feature that it would take to switch off.
        if off.iter().any(|&(index, value)| !free.contains(&index) && value != fit.values()[index])
        {
            continue;
        }
        let mut reduced = fit.problem.clone();
        let mut values = changed(&fit, alternatives.first().map_or(&[], Vec::as_slice));
        for (index, value) in off {
            let parameter = &system.parameters()[index];
            let positive = parameter.domain == Domain::Positive && value <= 0.0;
            values[index] = if positive { NEXT_TO_NONE * values[index] } else { value };
            reduced.set(&parameter.name, Knowledge::Known(values[index]))?;
        }
        // The Bayesian information criterion, and a margin for the search over the yield point.
        let dropped = fit.problem.unknowns().len() - reduced.unknowns().len();
        let rival = fit.cost + (dropped + 1) as f64 * (data.record.outputs().len() as f64).ln();
        let simpler = Fit::from_start(&reduced, &values, data, effort(rival));
        fit = simpler.ok().filter(|simpler| simpler.cost <= rival).unwrap_or(fit);
    }
    Ok(fit)
}
