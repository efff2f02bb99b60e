//! The tables of the report.

mod records;
mod run;
mod side_by_side;
mod states;

pub(super) use records::{channels, sources};
pub(super) use run::{details, of_run};
pub(super) use side_by_side::side_by_side;
pub(super) use states::of_states;

use crate::result::COVERAGE_FACTOR;
use crate::text::{significant, to_precision};

/// `1.234 ± 0.012` for a 95 % interval, the bare value without one, and nothing without a value.
fn with_interval(value: f64, std_error: Option<f64>) -> String {
    match std_error.map(|error| COVERAGE_FACTOR * error).filter(|reach| reach.is_finite()) {
        _ if !value.is_finite() => String::new(),
        Some(reach) => format!("{} ± {}", to_precision(value, Some(reach)), significant(reach, 2)),
        None => significant(value, 4),
    }
}
