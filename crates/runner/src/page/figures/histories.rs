//! Estimates against time or iteration, with their bands.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::axes::wide_as_log;
use super::columns::{self, points};
use super::{MOST_SHOWN, Subject, grid, paged};
use crate::page::units::Unit;
use crate::page::words;
use crate::result::{Column, Table};

/// The properties that the series follows in time, such as a soil layer's frequency.
pub(super) fn in_series(subject: &Subject<'_>) -> Vec<Figure> {
    let Some(series) = subject.table("series").filter(|series| series.column("load").is_none())
    else {
        return Vec::new();
    };
    let Some(time) = columns::abscissa(series, "time") else { return Vec::new() };
    let shown = columns::singles(series)
        .filter(|column| column.name.trim_end_matches(char::is_numeric) != "input")
        .take(MOST_SHOWN);
    let plot = |column| against_time(subject, series, time, column);
    let plots: Vec<_> = shown.map(plot).collect();
    let (widths, height): (&[usize], _) = if plots.len() > 6 { (&[1, 1], 100) } else { (&[1], 96) };
    paged(
        &subject.file("series"),
        "What the method followed through the record.",
        plots,
        widths,
        height,
    )
}

/// The estimates as they moved, through the record or from one iteration to the next.
pub(super) fn of_estimates(subject: &Subject<'_>) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (name, table) in subject.tables().filter(|(_, table)| table.rows() > 1) {
        let first = &table.columns[0];
        let caption = match (name, first.name.as_str()) {
            (_, "iteration") if table.column("stage").is_some() => {
                "Convergence. Each stage of the search has a cost of its own, so that line is \
                 broken between them."
            }
            (_, "iteration") => "Convergence: the estimates after each iteration.",
            ("first-pass", "time") => {
                "The estimates during the first pass. Early values may lie off the scale."
            }
            ("history", "time") => {
                "The estimates as the record went on. Early values may lie off the scale."
            }
            ("innovations", "time") => {
                "The innovations: each error of prediction over the size that the filter expected. \
                 With a right model they are even noise, mostly within ±2."
            }
            _ => continue,
        };
        let shown = columns::singles(table).filter(|column| column.name != "stage");
        let plot = |column| match first.name.as_str() {
            "time" => against_time(subject, table, &first.values, column),
            _ => against_steps(subject, table, first, column),
        };
        figures.extend(grid(
            &subject.file(name),
            caption,
            shown.take(MOST_SHOWN).map(plot).collect(),
        ));
    }
    figures
}

/// The unit of the result's table, so that a wild start does not choose it.
fn unit(subject: &Subject<'_>, column: &Column) -> Unit {
    match subject.run.parameters.get(&column.name).filter(|estimate| estimate.identified) {
        Some(estimate) => Unit::of_estimate(estimate),
        None => Unit::of(column),
    }
}

/// The band behind the line of one column, and the truth on top of it.
fn layers(
    subject: &Subject<'_>,
    table: &Table,
    column: &Column,
    unit: &Unit,
) -> [Option<Layer>; 2] {
    let x = &table.columns[0].values;
    let truth = columns::companion(table, column, "true")
        .map(|truth| columns::truth(points(x, truth, unit)));
    let constant = subject.run.parameters.get(&column.name).and_then(|estimate| estimate.truth);
    let constant = constant
        .map(|truth| Layer::horizontal(unit.show(truth)).named("truth").ink(Ink::Series(1)));
    let band = columns::interval(table, column, unit).map(|interval| columns::band(x, &interval));
    [band, truth.or(constant)]
}

fn against_steps(subject: &Subject<'_>, table: &Table, steps: &Column, column: &Column) -> Plot {
    const MOST_MARKED: usize = 30;
    let (x, unit) = (&steps.values, unit(subject, column));
    let axis = wide_as_log(Axis::new(&unit.symbol, ""), &column.values, 30.0);
    let mut points: Vec<_> = points(x, &column.values, &unit).collect();
    if let Some(stages) = table.column("stage").filter(|_| column.name == "cost") {
        for i in
            (1..points.len()).rev().filter(|&i| stages.values.get(i) != stages.values.get(i - 1))
        {
            points.insert(i, (f64::NAN, f64::NAN));
        }
    }
    let line = if x.len() > MOST_MARKED {
        Layer::line(points)
    } else {
        Layer::marked_line(points).weight(0.75)
    };
    let [band, truth] = layers(subject, table, column, &unit);
    Plot::new(Axis::new(&words::heading(&steps.name), "").whole(), axis)
        .title(subject.title(column))
        .with_all(band.into_iter().chain([line]).chain(truth))
}

fn against_time(subject: &Subject<'_>, table: &Table, time: &[f64], column: &Column) -> Plot {
    let unit = unit(subject, column);
    let mut axis = Axis::new(&unit.symbol, "");
    if let Some(interval) = columns::interval(table, column, &unit) {
        let truth = subject.run.parameters.get(&column.name).and_then(|estimate| estimate.truth);
        let values: Vec<_> = column.values.iter().map(|&value| unit.show(value)).collect();
        let [low, high] = settled_range(&values, &interval, truth.map(|truth| unit.show(truth)));
        axis = axis.range(low, high);
    }
    let [band, truth] = layers(subject, table, column, &unit);
    let line = Layer::line(points(time, &column.values, &unit));
    let line = if band.is_some() || truth.is_some() { line.named("estimate") } else { line };
    let title = column.name.strip_suffix(".innovation").map(str::to_owned);
    Plot::new(Axis::new("Time", "s"), axis)
        .title(title.unwrap_or_else(|| subject.title(column)))
        .with_all(band.into_iter().chain([line]).chain(truth))
}

/// A range that holds nearly all of the values and most of the band. A filter begins with a band
/// so wide that it would flatten the rest.
fn settled_range(values: &[f64], interval: &[(f64, f64)], truth: Option<f64>) -> [f64; 2] {
    let values = || values.iter().copied();
    let lows = [quantile(values(), 0.01), quantile(interval.iter().map(|ends| ends.0), 0.15)];
    let highs = [quantile(values(), 0.99), quantile(interval.iter().map(|ends| ends.1), 0.85)];
    let low = lows.into_iter().chain(truth).fold(f64::NAN, f64::min);
    let high = highs.into_iter().chain(truth).fold(f64::NAN, f64::max);
    [low - 0.2 * (high - low), high + 0.2 * (high - low)]
}

/// The value that this `share` of the finite `values` lie below, or NaN if there are none.
pub(super) fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    let Some(last) = values.len().checked_sub(1) else { return f64::NAN };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}
