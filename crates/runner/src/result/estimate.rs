//! The numbers that a method identifies.

use serde::{Deserialize, Serialize};

use super::{Description, Named, Role, null};
use crate::text::largest;

/// A 95 % interval, as tables and figures show it, reaches so many standard errors to each side.
pub(crate) const COVERAGE_FACTOR: f64 = 1.96;

/// An identified parameter, or a figure that follows from them, in SI.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// NaN where there is no value.
    #[serde(deserialize_with = "null::as_nan")]
    pub value: f64,
    /// One standard error.
    pub std_error: Option<f64>,
    /// The SI unit, empty for a pure number.
    pub unit: String,
    /// False where the record does not determine it.
    pub identified: bool,
    /// What it is known to exceed, such as the drift that a storey reached without yielding.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<f64>,
    /// The true value, where the record was simulated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub truth: Option<f64>,
    /// `value / truth - 1`, where the record was simulated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<f64>,
    /// What it is.
    #[serde(default)]
    pub description: Description,
}

impl Estimate {
    /// An identified value. A standard error that is not finite is dropped.
    pub(crate) fn new(
        what: impl Into<Description>,
        value: f64,
        std_error: Option<f64>,
        unit: &str,
    ) -> Self {
        Self {
            value,
            std_error: std_error.filter(|error| error.is_finite()),
            unit: unit.to_owned(),
            identified: value.is_finite(),
            lower_bound: None,
            truth: None,
            error: None,
            description: what.into(),
        }
    }

    /// The largest size among `all` of this one's quantity, such as the other storeys' stiffnesses.
    /// They are all shown in the unit that suits it.
    pub(crate) fn largest_alike<'a>(&self, all: impl Iterator<Item = &'a Self>) -> f64 {
        let are_principal = |other: &Self| {
            [self, other].iter().all(|one| one.description.role == Role::Principal)
                && other.unit == self.unit
        };
        let alike = all.filter(|other| {
            other.description.quantity == self.description.quantity || are_principal(other)
        });
        largest(alike.map(|e| if e.identified { e.value } else { e.lower_bound.unwrap_or(0.0) }))
    }
}

impl Named<Estimate> {
    /// Adds an estimate under the name that its description gives.
    pub(crate) fn add(&mut self, estimate: Estimate) {
        self.insert(estimate.description.name(), estimate);
    }
}

/// A mode of vibration.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Mode {
    /// The undamped natural frequency.
    #[serde(deserialize_with = "null::as_nan")]
    pub frequency_hz: f64,
    /// One standard error of the frequency, in Hz.
    pub frequency_std_error: Option<f64>,
    /// The share of critical damping. NaN where the method gives none.
    #[serde(deserialize_with = "null::as_nan")]
    pub damping_ratio: f64,
    /// One standard error of the damping ratio.
    pub damping_std_error: Option<f64>,
    /// The mode's own number, where modes may be missing from the list, as on a cable.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub number: Option<usize>,
    /// The real shape at each response, by the response's name, with 1 as its largest value.
    #[serde(skip_serializing_if = "Named::is_empty", deserialize_with = "null::as_nan")]
    pub shape: Named<f64>,
    /// The shape at every floor of a shear building from the first up, with 1 as its largest value.
    #[serde(skip_serializing_if = "Vec::is_empty", deserialize_with = "null::as_nan")]
    pub floor_shape: Vec<f64>,
    /// In a building with a plan, the shares of its kinetic energy that are in `x`, `y` and `twist`.
    #[serde(skip_serializing_if = "Named::is_empty", deserialize_with = "null::as_nan")]
    pub shares: Named<f64>,
    /// There, each floor's x, y, and twist times the plan's radius of gyration, with 1 as the largest.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub plan_shape: Vec<[f64; 3]>,
    /// The true frequency, where the record was simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub true_frequency_hz: Option<f64>,
    /// The true damping ratio, where the record was simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub true_damping_ratio: Option<f64>,
}

impl Mode {
    /// The frequency and the damping ratio, as estimates of the mode with this `number`.
    pub(crate) fn estimates(&self, number: usize) -> [Estimate; 2] {
        let what = |name| Description::new(name).with_role(Role::Modal).in_group("mode", number);
        let frequency =
            Estimate::new(what("frequency"), self.frequency_hz, self.frequency_std_error, "Hz");
        let damping =
            Estimate::new(what("damping_ratio"), self.damping_ratio, self.damping_std_error, "");
        [
            Estimate { truth: self.true_frequency_hz, ..frequency },
            Estimate { truth: self.true_damping_ratio, ..damping },
        ]
    }

    /// As in `92/1/7`, and empty if it has none.
    pub(crate) fn shares_in_percent(&self) -> String {
        Vec::from_iter(self.shares.values().map(|share| format!("{:.0}", 100.0 * share))).join("/")
    }

    /// Whether the frequency's standard error, if it has one, is under half the frequency.
    pub(crate) fn is_located(&self) -> bool {
        self.frequency_std_error.is_none_or(|error| error < 0.5 * self.frequency_hz)
    }
}

/// Pairs the modes of two lists of these lengths, the closest first, so that a missing mode does
/// not shift the others.
pub(crate) fn closest_pairs(
    lengths: (usize, usize),
    distance: impl Fn(usize, usize) -> Option<f64>,
) -> Vec<(usize, usize)> {
    let all = ndarray::indices(lengths).into_iter();
    let mut candidates: Vec<_> = all.filter_map(|(i, j)| Some((distance(i, j)?, i, j))).collect();
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut pairs: Vec<(usize, usize)> = Vec::new();
    for (_, i, j) in candidates {
        if pairs.iter().all(|pair| pair.0 != i && pair.1 != j) {
            pairs.push((i, j));
        }
    }
    pairs
}

/// The correlations of the parameters' errors.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Correlation {
    /// The parameter of each row and column.
    pub names: Vec<String>,
    /// The coefficients, row by row.
    #[serde(deserialize_with = "null::as_nan")]
    pub matrix: Vec<Vec<f64>>,
}

/// Information criteria. Among models fitted to the same records, the lowest is the best.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Criteria {
    /// Akaike's.
    #[serde(deserialize_with = "null::as_nan")]
    pub aic: f64,
    /// The Bayesian, which charges more for a parameter.
    #[serde(deserialize_with = "null::as_nan")]
    pub bic: f64,
}
