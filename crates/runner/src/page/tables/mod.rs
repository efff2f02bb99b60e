//! The tables of the report.

mod records;
mod run;
mod side_by_side;

pub(super) use records::{channels, sources};
pub(super) use run::{details, of_run};
pub(super) use side_by_side::side_by_side;

use super::units::REACH;
use crate::text::{significant, to_precision};

/// `1.234 ± 0.012` for a 95 % interval, the bare value without one, and nothing without a value.
fn with_interval(value: f64, std_error: Option<f64>) -> String {
    match std_error.map(|error| REACH * error).filter(|reach| reach.is_finite()) {
        _ if !value.is_finite() => String::new(),
        Some(reach) => format!("{} ± {}", to_precision(value, Some(reach)), significant(reach, 2)),
        None => significant(value, 4),
    }
}

/// An empty cell where there is no value.
pub(super) fn cell(value: Option<f64>, digits: usize) -> String {
    value.filter(|v| v.is_finite()).map(|v| significant(v, digits)).unwrap_or_default()
}

pub(super) fn tenths(value: Option<f64>) -> String {
    value.filter(|v| v.is_finite()).map(|v| format!("{v:.1}")).unwrap_or_default()
}

fn percent(ratio: Option<f64>) -> Option<f64> {
    ratio.map(|ratio| 100.0 * ratio)
}
