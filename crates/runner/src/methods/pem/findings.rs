//! Puts what the fit found into words: what was seen, and what to try.

use yure_pem::{Finding, Fit, Stop};

use crate::models::{Answer, unit_of};
use crate::result::Run;
use crate::text::{engineering_unit, significant};

/// A longer list of names is cut short.
const MOST_NAMED: usize = 6;

/// Adds a warning for each finding, and for a search that stopped short.
pub(super) fn explain(fit: &Fit, answer: &Answer<'_>, run: &mut Run) {
    match fit.stop {
        Stop::Converged => {}
        Stop::IterationLimit => run.warn(
            "not-converged",
            "The search was still moving when its iterations ran out. Raise `max_iterations`, or \
             give known values for the parameters that drift in the history.",
        ),
        _ => run.warn(
            "not-converged",
            "The search found no step that lowers the error, short of a minimum. Check the masses \
             and units, or give a `start`, `min` and `max` for the parameters.",
        ),
    }
    for finding in &fit.findings {
        run.warn(finding.code(), message(finding, answer));
        // The value of a part that never acted only switches it off.
        if let Finding::Inactive { parameters } = finding {
            for &index in parameters {
                if let Some(estimate) = run.parameters.get_mut(name(answer, index)) {
                    estimate.value = f64::NAN;
                }
            }
        }
    }
}

/// Warns where the model does far worse on a validation record than on any that it was fitted to.
pub(super) fn judge_validation(run: &mut Run) {
    let fitted = run.fit.values().copied().fold(f64::NAN, f64::min);
    let worst = run
        .validation_fit
        .iter()
        .filter(|(_, fit)| !fit.is_nan())
        .min_by(|a, b| a.1.total_cmp(b.1));
    // Twice the error, and enough more of it to matter.
    if let Some((name, &fit)) = worst
        && 100.0 - fit > 2.0 * (100.0 - fitted)
        && fit < fitted - 10.0
    {
        let message = format!(
            "The model fits `{name}` at {fit:.0} %, against {fitted:.0} % or more where it was \
             fitted. Unless that record is much noisier, the structure changed between the events \
             or behaves otherwise at that amplitude. Fit each record by itself and compare."
        );
        run.warn("poor-validation", message);
    }
}

fn message(finding: &Finding, answer: &Answer<'_>) -> String {
    let names = |indices: &[usize]| list(indices.iter().map(|&i| name(answer, i).to_owned()));
    match finding {
        Finding::ModelMismatch { channel, misfit } => format!(
            "The model does not describe the record: at `{}`, an error of {} % of the response is \
             not noise. The standard errors are widened, but cannot cover the bias of a wrong \
             model. Check each channel's unit, sign (`scale = -1`) and place, and the masses; then \
             try more modes, a yielding spring, or a `band` around the modes that the model has.",
            answer.fitted[0].record.responses[*channel].name,
            significant(100.0 * misfit, 2),
        ),
        Finding::Unidentifiable { parameters } => format!(
            "The record does not determine {}. Add sensors, use a longer or stronger record, or \
             leave fewer unknowns: give known values, fewer modes, or proportional damping.",
            names(parameters),
        ),
        Finding::Ambiguous { parameters, other_values } => {
            let both = |&i: &usize| {
                let [own, other] = [answer.values[i], other_values[i]].map(|v| shown(answer, i, v));
                format!("{} = {other} in place of {own}", name(answer, i))
            };
            format!(
                "Another answer fits as well, with {}. Add a sensor on another floor, or rule one \
                 out with `min` and `max`.",
                list(parameters.iter().map(both)),
            )
        }
        Finding::Inactive { parameters } => {
            let bounds = answer.lower_bounds.iter().filter(|(index, _)| parameters.contains(index));
            let bounds = bounds.map(|&(i, bound)| {
                format!(
                    " {} is at least the {} that was reached.",
                    name(answer, i),
                    shown(answer, i, bound)
                )
            });
            format!(
                "The record shows no yielding that would determine {}.{} Use a stronger record, or \
                 a simpler `spring`.",
                names(parameters),
                bounds.collect::<String>(),
            )
        }
        Finding::AtBound { parameter } => format!(
            "{} ended on its bound of {}, so its standard error means little. Widen `min` or `max` \
             if you set them; otherwise give it as known, or look for a fault in the model.",
            name(answer, *parameter),
            shown(answer, *parameter, answer.values[*parameter]),
        ),
        Finding::PoorExcitation { modes } => format!(
            "The record barely shows {} {}: outside `band`, or hardly above the noise. What depends \
             on {} is uncertain. Widen `band`, or use a record with more power there.",
            if modes.len() == 1 { "mode" } else { "modes" },
            list(modes.iter().map(|mode| (mode + 1).to_string())),
            if modes.len() == 1 { "it" } else { "them" },
        ),
        other => format!("{other:?}"),
    }
}

fn name<'a>(answer: &Answer<'a>, index: usize) -> &'a str {
    &answer.problem.system().parameters()[index].name
}

/// A value of parameter `index` with its unit.
fn shown(answer: &Answer<'_>, index: usize, value: f64) -> String {
    let (unit, size) =
        engineering_unit(unit_of(&answer.problem.system().parameters()[index]), value);
    format!("{} {unit}", significant(value / size, 3)).trim_end().to_owned()
}

/// `a, b and c`.
fn list(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<_> = items.collect();
    if items.len() > MOST_NAMED + 1 {
        let more = items.split_off(MOST_NAMED).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
