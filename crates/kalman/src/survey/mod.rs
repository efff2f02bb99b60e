//! The automatic start: the record's resonances propose starts, and passes of the extended filter
//! try them. A yielding model is reached by way of its simpler twins.

mod fit;

use yure_dynamics::{Knowledge, Problem, SimplerFit};

use crate::Error;
use crate::data::Data;
use fit::Effort;
pub(crate) use fit::{Fit, input_ceiling};

/// The most starts that are tried, and the most passes from each.
const THOROUGH: (usize, usize) = (10, 12);
/// The same for a simpler twin, which is not expected to fit.
const ROUGH: (usize, usize) = (3, 4);
/// Once this many starts have ended at the best fit, no better one is looked for.
const CONFIRMATIONS: usize = 3;

/// The best fit of `problem`, with the features that the record does not show switched off.
pub(crate) fn survey(problem: &Problem, data: &Data) -> Result<Fit, Error> {
    let mut fit = search(problem, data, THOROUGH)?;
    let features = |fit: &Fit| problem.system().features(fit.values(), fit.replay.states.view());
    for number in 0..features(&fit).len() {
        let (mut reduced, mut values) = (fit.problem.clone(), fit.values().to_vec());
        let (free, off) = (problem.unknowns(), features(&fit).swap_remove(number).off);
        // A feature that the user has fixed part of cannot be switched off, unless it stays as it is.
        if off.iter().any(|&(index, value)| !free.contains(&index) && value != values[index]) {
            continue;
        }
        for (index, value) in off {
            reduced.set(&problem.system().parameters()[index].name, Knowledge::Known(value))?;
            values[index] = value;
        }
        // The Bayesian information criterion, and a margin for the search over the yield point.
        let dropped = fit.problem.unknowns().len() - reduced.unknowns().len();
        let rival = fit.cost + (dropped + 1) as f64 * (data.record.outputs().len() as f64).ln();
        let simpler =
            Fit::from_start(&reduced, &values, data, Effort { passes: THOROUGH.1, rival });
        if let Some(simpler) = simpler.ok().filter(|simpler| simpler.cost <= rival) {
            fit = simpler;
        }
    }
    Ok(fit)
}

fn search(problem: &Problem, data: &Data, (tries, passes): (usize, usize)) -> Result<Fit, Error> {
    let peaks = data.peaks(data.record.outputs());
    let twin = problem.simpler().and_then(|twin| search(&twin, data, ROUGH).ok());
    let leftover = twin.as_ref().map_or_else(Vec::new, |twin| {
        data.peaks((&data.record.outputs() - &twin.replay.outputs).view())
    });
    let twin = twin
        .as_ref()
        .map(|twin| SimplerFit::new(twin.values(), twin.replay.states.view(), &leftover));

    // The user's starts come first, and the automatic ones follow in case they lead nowhere.
    let mut starts = problem.starts(&data.record, &peaks, twin);
    let automatic = problem.without_starts();
    if automatic.given() != problem.given() {
        starts.truncate(2);
        starts.extend(automatic.starts(&data.record, &peaks, twin));
    }
    let (mut best, mut failure, mut confirmed) = (None::<Fit>, None, 0);
    for start in starts.iter().take(tries) {
        let rival = best.as_ref().map_or(f64::INFINITY, |best| best.cost);
        let fit = match Fit::from_start(problem, start, data, Effort { passes, rival }) {
            Ok(fit) => fit,
            Err(error) => {
                failure.get_or_insert(error);
                continue;
            }
        };
        tracing::debug!(?start, end = ?fit.values(), cost = fit.cost, "tried a start");
        if best.as_ref().is_some_and(|best| is_same(best, &fit)) {
            confirmed += 1;
        } else if fit.cost < rival {
            confirmed = 1;
        }
        let explained = fit.cost < rival && fit.explains(data);
        if fit.cost < rival {
            best = Some(fit);
        }
        if explained || confirmed >= CONFIRMATIONS {
            break;
        }
    }
    best.ok_or_else(|| {
        failure.unwrap_or(Error::Invalid { what: "the model", reason: "has no start".to_owned() })
    })
}

fn is_same(first: &Fit, second: &Fit) -> bool {
    crate::pass::agrees(&first.filter, second.filter.coordinates(), 3.0, 0.02)
}
