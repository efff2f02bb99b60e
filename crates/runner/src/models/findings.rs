//! Puts what an estimator found into words: what was seen, and what to try.

use yure_dynamics::Role;
use yure_estimate::{Finding, Quality as Grade};

use super::{Answer, unit_of};
use crate::result::{Quality, Run};
use crate::text::{engineering_unit, significant};

/// A longer list of names is cut short.
const MOST_NAMED: usize = 6;

/// Grades `run` by its `fit`.
pub(crate) fn grade_fit(run: &mut Run, is_mismatched: bool) {
    let fits = Vec::from_iter(run.fit.values().copied());
    let fit = Grade::overall_fit(&fits).floor();
    let (quality, reason) = match Grade::of(is_mismatched, &fits) {
        Grade::Good => (
            Quality::Good,
            "What the model leaves unexplained is noise, or too small to matter.".to_owned(),
        ),
        Grade::Fair => (
            Quality::Fair,
            format!(
                "The model fits {fit} % and the rest is not noise, so the modes hold, but the \
                 parameters are equivalents."
            ),
        ),
        _ => (
            Quality::Poor,
            format!(
                "The model fits only {fit} % and the rest is not noise, so do not use the figures."
            ),
        ),
    };
    run.grade(quality, reason);
}

/// Unless the run `concludes`, nothing is said of what the structure did.
pub(super) fn message(finding: &Finding, answer: &Answer<'_>, concludes: bool) -> String {
    let names = |indices: &[usize]| list(indices.iter().map(|&i| name(answer, i).to_owned()));
    let several = answer.fitted[0].record.inputs().count() > 1;
    let is_factor = |&i: &usize| {
        several && answer.problem.system().parameters()[i].description.role == Role::Shape
    };
    match finding {
        Finding::ModelMismatch { channel, misfit } => format!(
            "The model does not describe the record: at `{}`, an error of {} % of the response is \
             not noise. The standard errors are widened by what that could hide. \
             Check each channel's unit, sign (`scale = -1`) and place, and the masses; then \
             try more modes, a yielding spring, or a `band` around the modes that the model has.",
            answer.fitted[0].record.responses[*channel].name,
            significant(100.0 * misfit, 2),
        ),
        Finding::Inactive { parameters } if answer.problem.system().is_linear() => {
            format!("The record shows no motion that would determine {}.", names(parameters))
        }
        Finding::Inactive { parameters } if !concludes => format!(
            "The fit made no use of {}. The model does not describe the record, so that says nothing of whether the structure yielded.",
            names(parameters),
        ),
        Finding::Unidentifiable { parameters } => {
            let (factors, others): (Vec<usize>, Vec<usize>) =
                parameters.iter().partition(|i| is_factor(i));
            let of_others = "Add sensors, use a longer or stronger record, or leave fewer \
                unknowns: give known values, fewer modes, or proportional damping.";
            let of_factors = "Inputs that move alike show only the sum of their participations, \
                but the frequencies and damping ratios do not depend on that.";
            let kinds = [(others, of_others), (factors, of_factors)]
                .into_iter()
                .filter(|kind| !kind.0.is_empty());
            let sentences = kinds.map(|(own, advice)| {
                format!("The record does not determine {}. {advice}", names(&own))
            });
            Vec::from_iter(sentences).join(" ")
        }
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
        Finding::RivalCauses { kept, others } => {
            let quoted = |codes: &[&str]| list(codes.iter().map(|code| format!("`{code}`")));
            let rival = if others.is_empty() {
                "without".to_owned()
            } else {
                format!("with {} in place of", quoted(others))
            };
            format!(
                "The record is explained about as well {rival} {}, and the errors cover both. If you know which holds, demand or forbid it in `causes`.",
                quoted(kept)
            )
        }
        Finding::AtBound { parameter } => format!(
            "{} ended on its bound of {}, so its standard error means little. Widen `min` or `max` \
             if you set them; otherwise give it as known, or look for a fault in the model.",
            name(answer, *parameter),
            shown(answer, *parameter, answer.values[*parameter]),
        ),
        Finding::OutOfBounds { parameter } => format!(
            "{} ended at {}, beyond what it can be, since the method as published keeps no bounds. Try another `start`.",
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
pub(crate) fn list(items: impl Iterator<Item = String>) -> String {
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
