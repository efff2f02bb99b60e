//! Turns an outcome into report.html and its figures.
//!
//! Figures are chosen by the tables and columns that a run holds, never by its method, so a new
//! method that names its columns like the others is drawn without a change here.

mod figures;
mod headlines;
mod sweep;
mod tables;
mod units;
mod warnings;
mod words;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use yure_report::{Page, Tone};

use crate::files::File;
use crate::result::{Outcome, Run};

/// Of many events, so many are drawn.
const MOST_RECORDS: usize = 4;

/// The report and its figures, to be written beside result.json.
pub(crate) fn files(outcome: &Outcome) -> Vec<File> {
    // A fault in a figure must not cost the results.
    let report = catch_unwind(AssertUnwindSafe(|| page(outcome).render())).unwrap_or_else(|_| {
        let mut page = Page::new(&outcome.title);
        let text = "result.json holds the results. This is a bug in yure: please report it.";
        page.notice(Tone::Failure, "The report could not be drawn", [text]);
        page.render()
    });
    let figure = |(name, svg)| File::new(Path::new("figures").join(format!("{name}.svg")), svg);
    report.figures.into_iter().map(figure).chain([File::new("report.html", report.html)]).collect()
}

fn page(outcome: &Outcome) -> Page {
    let mut page = Page::new(&outcome.title);
    page.subtitle(words::subtitle(outcome));
    let compared =
        headlines::leading(outcome).or(outcome.runs.first()).filter(|run| !run.states.is_empty());
    if let Some(run) = compared {
        let has_changed = run.changes.iter().any(|change| change.significant);
        let (tone, title) = if has_changed {
            (Tone::Warning, "The structure has changed")
        } else {
            (Tone::Note, "No change seen")
        };
        page.notice(tone, title, run.verdicts());
    }
    page.headlines(outcome.sweep.as_ref().map_or_else(|| headlines::of(outcome), sweep::headlines));
    if let Some(sentences) =
        headlines::leading(outcome).map(Run::conclusion).filter(|all| !all.is_empty())
    {
        page.notice(Tone::Note, "Conclusion", sentences);
    }
    if outcome.simulated {
        let text = "The responses were simulated from the study's own model, not measured.";
        page.notice(Tone::Note, "Simulated records", [text]);
    }
    page.section("Warnings");
    warnings::add(&mut page, outcome);
    if let Some(summary) = &outcome.sweep {
        sweep::warnings(&mut page, summary);
        sweep::results(&mut page, summary);
    }

    if let Some(run) = compared {
        page.section("Changes against the baseline");
        figures::of_states(run).into_iter().for_each(|figure| page.figure(figure));
        tables::of_states(&mut page, run);
    }

    let several = outcome.runs.len() > 1;
    if several {
        page.section("Side by side");
        tables::side_by_side(&mut page, outcome);
        figures::across_runs(outcome).for_each(|figure| page.figure(figure));
    }
    for run in &outcome.runs {
        page.section(if several { words::run_heading(run) } else { "What was identified".into() });
        add_run(&mut page, outcome, run, several);
    }

    page.section("The records");
    let shown = if compared.is_some() { MOST_RECORDS } else { usize::MAX };
    if outcome.records.len() > shown {
        page.paragraph(format!(
            "These are the first {shown} of {} records.",
            outcome.records.len()
        ));
    }
    for record in outcome.records.iter().take(shown).chain(&outcome.validation) {
        tables::channels(&mut page, record);
        figures::of_record(record).into_iter().for_each(|figure| page.figure(figure));
    }
    page.section("Repeating the run");
    add_provenance(&mut page, outcome);
    page
}

fn add_run(page: &mut Page, outcome: &Outcome, run: &Run, several: bool) {
    if let Some(quality) = run.quality.filter(|_| several || run.is_poor()) {
        let tone = if run.is_poor() { Tone::Failure } else { Tone::Note };
        page.notice(tone, format!("Quality: {}", quality.name()), [&run.quality_reason]);
    }
    page.paragraph(words::ending(run));
    tables::of_run(page, run);
    if !several {
        figures::across_runs(outcome).for_each(|figure| page.figure(figure));
    }
    for (heading, figures) in figures::of_run(outcome, run) {
        if several {
            page.subsection(heading)
        } else {
            page.section(heading)
        }
        figures.into_iter().for_each(|figure| page.figure(figure));
    }
    tables::details(page, run);
}

fn add_provenance(page: &mut Page, outcome: &Outcome) {
    page.paragraph(format!(
        "Made by yure {}. Save the study below as study.toml, with its files at the paths that it \
         gives, and run: yure run study.toml",
        outcome.version
    ));
    tables::sources(page, outcome);
    if let Some(study) = &outcome.study {
        page.listing(&study.text);
    }
}
