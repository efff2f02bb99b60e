//! Units as a page shows them.

use yure_report::Axis;

use crate::result::Column;
use crate::text::engineering_unit;

/// A 95 % interval reaches this many standard errors to each side.
pub(super) const REACH: f64 = 1.96;

/// A unit to show values in.
#[derive(Debug, Clone)]
pub(super) struct Unit {
    pub(super) symbol: String,
    /// In SI.
    size: f64,
}

impl Unit {
    /// For values of the quantity `name` that reach `largest` in the unit `si`.
    pub(super) fn new(name: &str, si: &str, largest: f64) -> Self {
        let (symbol, size) = match si {
            "" if name.contains("damping_ratio") => return Self::percent(),
            "m/s2" if largest < 1e-4 => ("µm/s2", 1e-6),
            "m/s2" if largest < 0.1 => ("mm/s2", 1e-3),
            "m/s" if largest < 1e-4 => ("µm/s", 1e-6),
            "m/s" if largest < 0.1 => ("mm/s", 1e-3),
            _ => engineering_unit(si, largest),
        };
        Self { symbol: typeset(symbol), size }
    }

    /// For these values of the quantity `name`, which are in the unit `si`.
    pub(super) fn fitting(name: &str, si: &str, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, si, largest(values))
    }

    pub(super) fn percent() -> Self {
        Self { symbol: "%".to_owned(), size: 0.01 }
    }

    pub(super) fn of(column: &Column) -> Self {
        Self::fitting(&column.name, &column.unit, column.values.iter().copied())
    }

    /// An SI value in this unit.
    pub(super) fn show(&self, value: f64) -> f64 {
        value / self.size
    }

    pub(super) fn axis(&self, quantity: &str) -> Axis {
        Axis::new(quantity, &self.symbol)
    }
}

/// The largest size among the values that are finite.
pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let larger = |most: f64, size: f64| if size > most && size.is_finite() { size } else { most };
    values.into_iter().map(f64::abs).fold(0.0, larger)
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
