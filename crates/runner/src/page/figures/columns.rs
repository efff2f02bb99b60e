//! Finds the columns of a table that belong together, by their names.

use yure_report::{Ink, Layer};

use crate::page::units::Unit;
use crate::result::{COVERAGE_FACTOR, Column, Table};

/// Endings of columns that only go with another.
const COMPANIONS: [&str; 8] =
    ["measured", "simulated", "without_causes", "fitted", "std_error", "lower", "upper", "true"];

/// `NAME.first` beside `NAME.second`.
pub(super) struct Pair<'a> {
    pub(super) name: &'a str,
    pub(super) first: &'a Column,
    pub(super) second: &'a Column,
}

/// Every pair of columns with these endings. Columns named by the bare endings have an empty name.
pub(super) fn pairs<'a>(table: &'a Table, first: &str, second: &str) -> Vec<Pair<'a>> {
    let pair = |column: &'a Column| {
        let stem = column.name.strip_suffix(first).filter(|s| s.is_empty() || s.ends_with('.'))?;
        let second = table.column(&format!("{stem}{second}"))?;
        Some(Pair { name: stem.strip_suffix('.').unwrap_or(stem), first: column, second })
    };
    table.columns.iter().filter_map(pair).collect()
}

/// The columns after the first that stand by themselves.
pub(super) fn singles(table: &Table) -> impl Iterator<Item = &Column> {
    let single =
        |column: &&Column| !COMPANIONS.contains(&crate::page::words::ending_of(&column.name));
    table.columns.iter().skip(1).filter(single).filter(|c| c.values.iter().any(|v| v.is_finite()))
}

/// The table's first column, if it has this name.
pub(super) fn abscissa<'a>(table: &'a Table, name: &str) -> Option<&'a [f64]> {
    table.columns.first().filter(|column| column.name == name).map(|column| &column.values[..])
}

/// `column`'s companion with this ending.
pub(super) fn companion<'a>(table: &'a Table, column: &Column, ending: &str) -> Option<&'a [f64]> {
    table.column(&format!("{}.{ending}", column.name)).map(|column| &column.values[..])
}

/// The points of `y`, in `unit`, against `x`.
pub(super) fn points<'a>(
    x: &'a [f64],
    y: &'a [f64],
    unit: &'a Unit,
) -> impl Iterator<Item = (f64, f64)> {
    x.iter().zip(y).map(|(&x, &y)| (x, unit.show(y)))
}

/// The ends of the 95 % interval about each value of `column` in `unit`, if the table has them.
pub(super) fn interval(table: &Table, column: &Column, unit: &Unit) -> Option<Vec<(f64, f64)>> {
    let with = |ending| companion(table, column, ending);
    let ends = |(low, high): (f64, f64)| (unit.show(low), unit.show(high));
    if let (Some(lower), Some(upper)) = (with("lower"), with("upper")) {
        return Some(lower.iter().zip(upper).map(|(&low, &high)| ends((low, high))).collect());
    }
    let about = |(value, error): (&f64, &f64)| {
        ends((value - COVERAGE_FACTOR * error, value + COVERAGE_FACTOR * error))
    };
    Some(column.values.iter().zip(with("std_error")?).map(about).collect())
}

pub(super) fn band(x: &[f64], interval: &[(f64, f64)]) -> Layer {
    Layer::band(x.iter().zip(interval).map(|(&x, &(low, high))| (x, low, high)))
        .named("95 % interval")
}

/// A measurement, drawn broad and pale so that a fit shows on top of it.
pub(super) fn measured(points: impl IntoIterator<Item = (f64, f64)>) -> Layer {
    Layer::line(points).named("measured").ink(Ink::Muted).weight(2.0)
}

pub(super) fn truth(points: impl IntoIterator<Item = (f64, f64)>) -> Layer {
    Layer::line(points).named("truth").ink(Ink::Series(1)).dashed()
}

/// The indices of the rising `x` from the last below `from` to the first above `to`.
pub(super) fn within(x: &[f64], [from, to]: [f64; 2]) -> std::ops::Range<usize> {
    let first = x.partition_point(|&x| x < from).saturating_sub(1);
    first..(x.partition_point(|&x| x <= to) + 1).clamp(first, x.len())
}
