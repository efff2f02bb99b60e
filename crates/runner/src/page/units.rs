//! Units as a page shows them.

use yure_report::Axis;

use super::words;
use crate::result::{Column, Estimate};
use crate::text::{engineering_unit, largest};

/// A unit to show values in.
#[derive(Debug, Clone)]
pub(super) struct Unit {
    pub(super) symbol: String,
    /// In SI.
    pub(super) size: f64,
}

impl Unit {
    /// For values of the `quantity` that reach `largest` in the unit `si`.
    pub(super) fn new(quantity: &str, si: &str, largest: f64) -> Self {
        let (symbol, size) = match si {
            "" if quantity == "damping_ratio" => return Self::percent(),
            "m/s2" if largest < 1e-4 => ("µm/s2", 1e-6),
            "m/s2" if largest < 0.1 => ("mm/s2", 1e-3),
            "m/s" if largest < 1e-4 => ("µm/s", 1e-6),
            "m/s" if largest < 0.1 => ("mm/s", 1e-3),
            _ => engineering_unit(si, largest),
        };
        Self { symbol: typeset(symbol), size }
    }

    /// For these values of the `quantity`, which are in the unit `si`.
    pub(super) fn fitting(quantity: &str, si: &str, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(quantity, si, largest(values))
    }

    pub(super) fn percent() -> Self {
        Self { symbol: "%".to_owned(), size: 0.01 }
    }

    pub(super) fn of(column: &Column) -> Self {
        Self::fitting(words::ending_of(&column.name), &column.unit, column.values.iter().copied())
    }

    /// For `estimate`, and for its like among `all`.
    pub(super) fn shared<'a>(estimate: &Estimate, all: impl Iterator<Item = &'a Estimate>) -> Self {
        Self::new(&estimate.description.quantity, &estimate.unit, estimate.largest_alike(all))
    }

    pub(super) fn of_estimate(estimate: &Estimate) -> Self {
        Self::new(&estimate.description.quantity, &estimate.unit, estimate.value.abs())
    }

    /// An SI value in this unit.
    pub(super) fn show(&self, value: f64) -> f64 {
        value / self.size
    }

    pub(super) fn axis(&self, quantity: &str) -> Axis {
        Axis::new(quantity, &self.symbol)
    }
}

/// `kN*s/m2` as `kN·s/m²`.
pub(super) fn typeset(unit: &str) -> String {
    let mut text = unit.replace('*', "·").replace("microstrain", "µε");
    for (digit, power) in [('2', "²"), ('3', "³"), ('4', "⁴")] {
        for base in ["^", "m", "s", "N", ")"] {
            text = text
                .replace(&format!("{base}{digit}"), &format!("{}{power}", base.replace('^', "")));
        }
    }
    text
}
