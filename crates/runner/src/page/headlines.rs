//! The few results in large type at the top.

use std::collections::HashSet;

use super::units::Unit;
use super::words;
use crate::result::{COVERAGE_FACTOR, Description, Estimate, Outcome, Role, Run, Status};
use crate::text::{self, significant, to_precision};

/// Each is a label, a value and a remark.
pub(super) fn of(outcome: &Outcome) -> Vec<[String; 3]> {
    let mut headlines = Vec::from_iter(quality(outcome).into_iter().chain([status(outcome)]));
    let Some(run) = leading(outcome) else { return headlines };
    let by = if outcome.runs.len() > 1 { format!(" ({})", run.name) } else { String::new() };
    // What a study is for, where that is neither the modes nor one value for each storey.
    let heads =
        |e: &&Estimate| e.description.role == Role::Principal && e.description.group.is_none();
    let mut shown: Vec<_> =
        run.parameters.values().chain(run.figures.values()).filter(heads).cloned().collect();
    if let Some(mode) = run.modes.first().filter(|_| shown.is_empty()) {
        let [mut frequency, mut damping] = mode.estimates(1);
        let at_peak = words::modes_are_at_peak(run);
        frequency.description =
            if at_peak { "frequency_at_peak_displacement" } else { "first_frequency" }.into();
        damping.description = Description::new("damping_ratio").labelled("its damping ratio");
        shown.push(frequency);
        shown.extend(Some(damping).filter(|damping| damping.identified));
    }
    for estimate in shown.into_iter().filter(|_| !run.is_poor()) {
        let label = format!("{}{by}", words::label(&estimate.description));
        let unit = Unit::of_estimate(&estimate);
        let reach = estimate.std_error.map(|error| unit.show(COVERAGE_FACTOR * error));
        let remark = reach.map(|reach| format!("± {} (95 % interval)", significant(reach, 2)));
        headlines.push(match estimate.identified {
            true => {
                let value = to_precision(unit.show(estimate.value), reach);
                [label, format!("{value} {}", unit.symbol), remark.unwrap_or_default()]
            }
            false => [label, "Not identified".to_owned(), String::new()],
        });
    }
    let fits = run.fit.iter().filter(|(_, fit)| fit.is_finite());
    if let Some((name, fit)) = fits.min_by(|a, b| a.1.total_cmp(b.1)) {
        let remark =
            if run.fit.len() > 1 { format!("lowest, at {name}") } else { format!("at {name}") };
        headlines.push([format!("Fit{by}"), format!("{fit:.1} %"), remark]);
    }
    headlines
}

/// The converged run of the best model, or else the first that converged. A poor one comes last.
pub(super) fn leading(outcome: &Outcome) -> Option<&Run> {
    let ranked = outcome.ranking.iter().filter_map(|rank| outcome.run(&rank.run));
    ranked
        .chain(&outcome.runs)
        .filter(|run| run.status == Status::Converged)
        .min_by_key(|run| run.is_poor())
}

fn quality(outcome: &Outcome) -> Option<[String; 3]> {
    let run = leading(outcome).or(outcome.runs.first())?;
    let label = if outcome.runs.len() > 1 {
        format!("Quality ({})", run.name)
    } else {
        "Quality".to_owned()
    };
    Some([label, words::capitalised(run.quality?.name()), run.quality_reason.clone()])
}

fn status(outcome: &Outcome) -> [String; 3] {
    let converged = outcome.runs.iter().filter(|run| run.status == Status::Converged).count();
    let value = match &outcome.runs[..] {
        [run] => words::capitalised(&run.status.words()),
        runs if converged == runs.len() => "Converged".to_owned(),
        runs => format!("{converged} of {} converged", runs.len()),
    };
    let warnings =
        outcome.runs.iter().filter(|run| !outcome.has_lost(run)).flat_map(|run| &run.warnings);
    let remark = match warnings.map(|warning| &warning.code).collect::<HashSet<_>>().len() {
        0 => "no warnings".to_owned(),
        count => format!("with {}, below", text::count(count, "warning")),
    };
    ["Status".to_owned(), value, remark]
}
