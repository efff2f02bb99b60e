//! The figures of the report, one file for each subject.

mod axes;
mod columns;
mod curves;
mod histories;
mod load;
mod loops;
mod plan;
mod record;
mod response;
mod soil;
mod stabilisation;
mod states;
mod structure;
mod surface;
mod sweep;
mod transfer;

use yure_report::{Figure, Layer, Plot};

pub(super) use record::of_record;
pub(super) use states::of_states;
pub(super) use sweep::of_sweep;

use super::words;
use crate::record::Record;
use crate::result::{Column, Outcome, Run, Table};

/// The most channels, parameters or modes that get plots of their own. The CSV files hold all.
const MOST_SHOWN: usize = 60;

/// A run, and the record that it was fitted to.
struct Subject<'a> {
    run: &'a Run,
    record: Option<&'a Record>,
}

/// The figures that set the runs beside each other, or show the structure of the only one.
pub(super) fn across_runs(outcome: &Outcome) -> impl Iterator<Item = Figure> {
    [
        structure::profiles(outcome),
        structure::drifts(outcome),
        structure::modes(outcome),
        load::side_by_side(outcome),
    ]
    .into_iter()
    .flatten()
}

/// A run's figures under their headings, any of which may have none.
pub(super) fn of_run(outcome: &Outcome, run: &Run) -> [(&'static str, Vec<Figure>); 9] {
    let subject = &Subject { run, record: outcome.records.first() };

    let search =
        [histories::of_estimates(subject), surface::contours(subject).into_iter().collect()];
    let curves = stabilisation::diagram(subject).into_iter().chain(curves::all(subject));
    [
        ("The load", load::history(subject)),
        ("The soil column", soil::all(subject)),
        ("Changes in time", histories::in_series(subject)),
        ("Hysteresis", loops::all(subject)),
        ("The plan", Vec::from_iter(plan::layout(subject))),
        ("Mode shapes", plan::shapes(subject).unwrap_or_else(|| structure::shapes(subject))),
        ("Measured against simulated", response::all(subject, outcome)),
        ("The curves behind the answer", curves.collect()),
        ("How the answer was reached", search.concat()),
    ]
}

impl Subject<'_> {
    /// The series, under the name `series`, and the further tables that hold any numbers.
    fn tables(&self) -> impl Iterator<Item = (&str, &Table)> {
        let series = self.run.series.iter().map(|series| ("series", series));
        series.chain(self.run.tables.iter()).filter(|(_, table)| table.rows() > 0)
    }

    fn table(&self, name: &str) -> Option<&Table> {
        self.tables().find(|(own, _)| *own == name).map(|(_, table)| table)
    }

    /// A column in words: those of its model, if it follows a parameter.
    fn title(&self, column: &Column) -> String {
        let parameter = self.run.parameters.get(&column.name);
        parameter.map_or_else(|| words::heading(&column.name), |p| words::label(&p.description))
    }

    /// The name of the file for a figure of this run.
    fn file(&self, figure: &str) -> String {
        format!("{}-{figure}", crate::files::file_stem(&self.run.name))
    }

    /// The frequencies worth showing: the record's band, and no further than well past the modes.
    fn frequencies(&self) -> [f64; 2] {
        let nyquist = self.record.map_or(f64::INFINITY, |record| 0.5 / record.dt);
        let [low, high] = self.record.and_then(|record| record.band).unwrap_or([0.0, nyquist]);
        let ends = self.run.modes.first().zip(self.run.modes.last());
        let beyond =
            ends.map(|(first, last)| (3.0 * first.frequency_hz).max(1.6 * last.frequency_hz));
        let beyond = beyond.filter(|beyond| *beyond > 2.0 * low).unwrap_or(f64::INFINITY);
        [low, high.min(nyquist).min(beyond)]
    }

    /// A faint line at each tone.
    fn tone_lines(&self) -> Option<Layer> {
        let lines = self.run.tones_hz.iter().map(|&frequency| (frequency, "T"));
        (!self.run.tones_hz.is_empty())
            .then(|| Layer::verticals(lines).ink(yure_report::Ink::Series(1)).weight(0.4))
    }

    /// A numbered line at each mode.
    fn mode_lines(&self) -> Layer {
        let modes = (1..).zip(&self.run.modes);
        Layer::verticals(
            modes.map(|(i, mode)| (mode.frequency_hz, mode.number.unwrap_or(i).to_string())),
        )
    }
}

/// Plots in rows of columns of these `widths`, as many figures as it takes for each to fit a page.
fn paged(
    name: &str,
    caption: &str,
    plots: Vec<Plot>,
    widths: &[usize],
    height: u16,
) -> Vec<Figure> {
    const PAGE_HEIGHT: usize = 860;
    let rows = plots.len().div_ceil(widths.len());
    let pages = rows.div_ceil(PAGE_HEIGHT / (usize::from(height) + 45)).max(1);
    let mut plots = plots.into_iter();
    let figure = |page: usize| {
        let caption = if page == 0 { caption } else { "The figure above, continued." };
        let plots = plots.by_ref().take(rows.div_ceil(pages) * widths.len());
        Figure::new(name, caption, plots).columns(widths).plot_height(height)
    };
    (0..pages).map(figure).collect()
}

/// Plots of one kind in as many columns as suit their number.
fn grid(name: &str, caption: &str, mut plots: Vec<Plot>) -> Vec<Figure> {
    plots.truncate(MOST_SHOWN);
    let (widths, height): (&[usize], _) = match plots.len() {
        1 => (&[1], 230),
        2 | 4 => (&[1, 1], 170),
        _ => (&[1, 1, 1], 120),
    };
    paged(name, caption, plots, widths, height)
}
