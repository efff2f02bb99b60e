//! The automatic start: the record's resonances propose starts, and passes of the extended filter
//! try them. A yielding model is reached by way of its simpler twins.

mod features;
mod fit;
mod levels;

use yure_dynamics::{Problem, SimplerFit};

use crate::Error;
use crate::data::Data;
use crate::pass::agrees;
use fit::Effort;
pub(crate) use fit::Fit;
pub(crate) use levels::input_ceiling;

/// The most starts that are tried, and the most passes from each.
const THOROUGH: (usize, usize) = (10, 8);
/// The same for a simpler twin, which is not expected to fit.
const ROUGH: (usize, usize) = (4, 4);
/// Once this many starts have ended at the best fit, no better one is looked for.
const CONFIRMATIONS: usize = 3;

/// The best fit of `problem`, with the features that the record does not show switched off.
pub(crate) fn survey(problem: &Problem, data: &Data) -> Result<Fit, Error> {
    features::prune(features::rearrange(search(problem, data, true)?, data), data)
}

fn search(problem: &Problem, data: &Data, thorough: bool) -> Result<Fit, Error> {
    let (tries, passes) = if thorough { THOROUGH } else { ROUGH };
    let (mut best, mut failure, mut confirmed) = (None::<Fit>, None, 0);
    for start in starts(problem, data).iter().take(tries) {
        let rival = best.as_ref().map_or(f64::INFINITY, |best| best.cost);
        let fit = match Fit::from_start(problem, start, data, Effort { passes, rival, thorough }) {
            Ok(fit) => fit,
            Err(error) => {
                failure.get_or_insert(error);
                continue;
            }
        };
        tracing::debug!(?start, end = ?fit.values(), cost = fit.cost, "tried a start");
        if best
            .as_ref()
            .is_some_and(|best| agrees(&best.filter, fit.filter.coordinates(), 3.0, 0.02))
        {
            confirmed += 1;
        } else if fit.cost < rival {
            confirmed = 1;
        }
        if fit.cost < rival {
            best = Some(fit);
        }
        // A twin is only a step on the way, so one confirmation fewer will do.
        if best.as_ref().is_some_and(|best| best.explains)
            || confirmed + usize::from(!thorough) >= CONFIRMATIONS
        {
            break;
        }
    }
    best.ok_or_else(|| {
        failure.unwrap_or(Error::Invalid { what: "the model", reason: "has no start".to_owned() })
    })
}

/// The user's starts come first, and the automatic ones follow in case they lead nowhere.
fn starts(problem: &Problem, data: &Data) -> Vec<Vec<f64>> {
    let peaks = data.peaks(data.record.outputs());
    let twin = problem.simpler().and_then(|twin| search(&twin, data, false).ok());
    let leftover = twin.as_ref().map_or_else(Vec::new, |twin| {
        data.peaks((&data.record.outputs() - &twin.replay.outputs).view())
    });
    let twin = twin
        .as_ref()
        .map(|twin| SimplerFit::new(twin.values(), twin.replay.states.view(), &leftover));
    let mut starts = problem.starts(&data.record, &peaks, twin);
    let automatic = problem.without_starts();
    if automatic.given() != problem.given() {
        starts.truncate(2);
        starts.extend(automatic.starts(&data.record, &peaks, twin));
    }
    starts
}
