//! The curves that modes are read from: spectra, peaks, decays and a cable's frequencies.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::axes::{frequency_axis, log_axis};
use super::columns::{self, Pair, measured};
use super::transfer::Curve;
use super::{MOST_SHOWN, Subject, grid, paged};
use crate::page::units::{Unit, typeset};
use crate::page::words;
use crate::result::{Column, Table};
use crate::text::significant;

pub(super) fn all(subject: &Subject<'_>) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (name, table) in subject.tables() {
        figures.extend(match (name, table.columns[0].name.as_str()) {
            ("series" | "spectrum", "frequency_hz") => spectrum(subject, table)
                .into_iter()
                .chain(transfer_functions(subject, table))
                .collect(),
            ("peaks", _) => {
                let caption =
                    "Each mode's peak, and what was drawn through it to read the damping.";
                grid(&subject.file(name), caption, by_mode(subject, table, "Magnitude"))
            }
            (_, "lag") => {
                let caption = "Each mode's free decay, and the curve fitted to its first part.";
                grid(&subject.file(name), caption, by_mode(subject, table, "Decay"))
            }
            ("amplitude", _) => by_amplitude(subject, table),
            ("frequencies", _) => harmonics(subject, table).into_iter().collect(),
            _ => Vec::new(),
        });
    }
    figures
}

/// A `column` against the frequencies of its `table`.
fn curve(subject: &Subject<'_>, table: &Table, column: &Column) -> Curve {
    subject.in_range(table.columns[0].values.iter().copied().zip(column.values.iter().copied()))
}

/// Densities or singular values in one plot, under the modes' numbers.
fn spectrum(subject: &Subject<'_>, table: &Table) -> Option<Figure> {
    let shown: Vec<_> = columns::singles(table).take(MOST_SHOWN).collect();
    let first = shown.first()?;
    let curves: Vec<_> = shown.iter().map(|column| curve(subject, table, column)).collect();
    let unit = if shown.iter().all(|other| other.unit == first.unit) { &first.unit } else { "SI" };
    let axis = Axis::new("Spectral density", &typeset(unit));
    let axis = log_axis(axis, curves.iter().flatten().map(|point| point.1), 7.0);
    let line = |(i, (curve, column)): (usize, (Vec<_>, &&Column))| {
        let name = column.name.strip_suffix(".density").map(str::to_owned);
        Layer::line(curve)
            .named(name.unwrap_or_else(|| words::heading(&column.name)))
            .ink(Ink::Series(i))
    };
    let plot = Plot::new(frequency_axis(subject.frequencies()), axis)
        .with(subject.mode_lines())
        .with_all(subject.tone_lines())
        .with_all(curves.into_iter().zip(&shown).enumerate().map(line));
    let caption = "The spectrum, with a numbered line at each mode, and a T at any tone.";
    Some(Figure::new(subject.file("spectrum"), caption, [plot]).plot_height(260))
}

fn transfer_functions(subject: &Subject<'_>, table: &Table) -> Vec<Figure> {
    let row = |Pair { name, first, second }: &Pair<'_>| {
        let phase = |gain: &Column| {
            Some(curve(subject, table, subject.table("phase")?.column(&gain.name)?))
        };
        let gains = [first, second].map(|gain| curve(subject, table, gain));
        let phases = [first, second].map(|gain| phase(gain).unwrap_or_default());
        subject.bode_plots(name, "fitted", &first.unit, gains, phases)
    };
    let pairs = columns::pairs(table, "measured", "fitted");
    let plots = pairs.iter().take(MOST_SHOWN).flat_map(row).collect();
    let caption = "Transfer functions from the input, and the modes fitted to them.";
    let height = if pairs.len() > 2 { 96 } else { 170 };
    paged(&subject.file("transfer"), caption, plots, &[2, 1], height)
}

/// The heading of a plot of the mode that is named like `mode2`.
fn titled(subject: &Subject<'_>, name: &str, plot: Plot) -> Plot {
    let mode =
        words::numbered(name).and_then(|(_, number)| subject.run.modes.get(number.checked_sub(1)?));
    let note = mode.map(|mode| {
        format!(
            "{} Hz, {} %",
            significant(mode.frequency_hz, 4),
            significant(100.0 * mode.damping_ratio, 3)
        )
    });
    plot.title(words::heading(name)).note(note.unwrap_or_default())
}

/// A plot for each mode, whose columns are empty in the rows of the others.
fn by_mode(subject: &Subject<'_>, table: &Table, quantity: &str) -> Vec<Plot> {
    let along = &table.columns[0];
    let plot = |pair: &Pair<'_>| {
        let curve = |column: &Column| {
            let rows = along.values.iter().zip(&column.values).zip(&pair.first.values);
            rows.filter(|(_, measured)| measured.is_finite())
                .map(|((&x, &y), _)| (x, y))
                .collect::<Vec<_>>()
        };
        let up = Axis::new(quantity, &typeset(&pair.first.unit)).including(0.0);
        let plot = Plot::new(Axis::new(&words::heading(&along.name), &along.unit), up)
            .with(measured(curve(pair.first)))
            .with(Layer::line(curve(pair.second)).named("fitted"));
        titled(subject, pair.name, plot)
    };
    columns::pairs(table, "measured", "fitted").iter().map(plot).collect()
}

fn by_amplitude(subject: &Subject<'_>, table: &Table) -> Vec<Figure> {
    let plot = |Pair { name, first: amplitude, second: damping }: &Pair<'_>| {
        let (across, up) = (Unit::of(amplitude), Unit::of(damping));
        let x: Vec<_> = amplitude.values.iter().map(|&value| across.show(value)).collect();
        let intervals = columns::interval(table, damping, &up).unwrap_or_default();
        let bars = x.iter().zip(intervals).map(|(&x, (low, high))| [(x, low), (x, high)]);
        let plot = Plot::new(
            across.axis("Amplitude").including(0.0),
            up.axis("Damping ratio").including(0.0),
        )
        .with(Layer::intervals(bars))
        .with(Layer::marked_line(columns::points(&x, &damping.values, &up)));
        titled(subject, name, plot)
    };
    let plots = columns::pairs(table, "amplitude", "damping_ratio").iter().map(plot).collect();
    grid(&subject.file("amplitude"), "Damping against amplitude, with 95 % intervals.", plots)
}

/// A cable's frequencies over their mode numbers, which a taut string would keep level.
fn harmonics(subject: &Subject<'_>, table: &Table) -> Option<Figure> {
    let numbers = &table.column("mode")?.values;
    let ratios =
        |name| Some(numbers.iter().zip(&table.column(name)?.values).map(|(&n, f)| (n, f / n)));
    let plot =
        Plot::new(Axis::new("Mode number", "").whole(), Axis::new("Frequency / mode number", "Hz"))
            .with_all(
                ratios("taut_string_hz")
                    .map(|r| Layer::line(r).named("taut string").ink(Ink::Series(1)).dashed()),
            )
            .with(Layer::marked_line(ratios("fitted_hz")?).named("fitted").weight(0.7))
            .with(Layer::points(ratios("measured_hz")?).named("measured").ink(Ink::Dark));
    let caption = "Each frequency over its mode number. A taut string keeps it level, and flexural \
                   rigidity bends it upwards.";
    Some(Figure::new(subject.file("frequencies"), caption, [plot]))
}
