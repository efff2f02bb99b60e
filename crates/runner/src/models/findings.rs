//! Puts what an estimator found into words: what was seen, and what to try.

use yure_estimate::Finding;

use super::{Answer, unit_of};
use crate::text::{engineering_unit, significant};

/// A longer list of names is cut short.
const MOST_NAMED: usize = 6;

pub(super) fn message(finding: &Finding, answer: &Answer<'_>) -> String {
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
