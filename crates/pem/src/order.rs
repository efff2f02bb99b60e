//! Finds how large a model the record supports.

use yure_dynamics::{Problem, Record};

use crate::{Error, Fit, Settings, identify};

/// Where no model fits, a larger one must cut the simulation error by this share. Information
/// criteria assume white errors, and would go on adding modes to any real record.
const WORTHWHILE: f64 = 0.08;

/// Fits ever larger `problems`, such as modal models of one, two and three modes, until the errors
/// are white or the next one is no real gain. Returns the position of the one chosen, and its fit.
///
/// # Errors
/// As [`identify`] for the first problem, or if there is none.
pub fn choose_order(
    problems: impl IntoIterator<Item = Problem>,
    records: &[Record],
    settings: &Settings,
) -> Result<(usize, Fit), Error> {
    let mut problems = problems.into_iter();
    let first = problems.next().ok_or(Error::Argument("there is no model to choose from"))?;
    let mut chosen = (0, identify(&first, records, settings)?);
    for (position, problem) in (1..).zip(problems) {
        let Ok(fit) = identify(&problem, records, settings) else { break };
        let splits_a_peak = fit.modes.windows(2).any(|pair| {
            pair[1].frequency - pair[0].frequency
                < 2.0 * pair.iter().map(|mode| mode.damping_ratio * mode.frequency).sum::<f64>()
        });
        let gains = !fit.is_mismatched()
            || (!splits_a_peak && error(&fit) < (1.0 - WORTHWHILE) * error(&chosen.1));
        let noise_free = error(&chosen.1) < 0.2 && !chosen.1.is_mismatched();
        if fit.bic >= chosen.1.bic || !gains || noise_free {
            break;
        }
        chosen = (position, fit);
    }
    Ok(chosen)
}

/// The geometric mean of the responses' simulation errors, in per cent.
fn error(fit: &Fit) -> f64 {
    let logs: Vec<f64> =
        fit.records.iter().flat_map(|record| &record.fit).map(|fit| (100.0 - fit).ln()).collect();
    (logs.iter().sum::<f64>() / logs.len() as f64).exp()
}
