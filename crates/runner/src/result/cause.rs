//! What set a record apart from the textbook's, and a run's conclusion in words.

use serde::{Deserialize, Serialize};

use super::{Estimate, Group, Run, null};
use crate::text::{engineering_unit, significant};

/// The most periods that a conclusion names.
const PERIODS: usize = 3;

/// Something that the record showed and the fit allowed for.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Cause {
    /// Its kind, such as `delay` or `rocking`.
    pub code: String,
    /// The channel that it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<String>,
    /// The channel in whose place that one is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_channel: Option<String>,
    /// The part of the structure that it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<Group>,
    /// The record that it concerns, where that is one of several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub record: Option<String>,
    /// Its size; NaN if it has none.
    #[serde(deserialize_with = "null::as_nan")]
    pub value: f64,
    /// One standard error, unless the value was given or counted.
    pub std_error: Option<f64>,
    /// The SI unit, empty for a pure number.
    pub unit: String,
    /// What it is and what to do.
    pub message: String,
}

impl Run {
    /// The sentences that follow the grade: the periods, the largest drift, and the causes.
    pub(crate) fn conclusion(&self) -> Vec<String> {
        let drifts = || {
            self.figures.values().filter(|figure| {
                ["peak_drift", "peak_corner_drift"].contains(&figure.description.quantity.as_str())
                    && figure.identified
            })
        };
        let of_one_way = || {
            self.figures.values().filter(|figure| {
                ["peak_drift_x", "peak_drift_y"].contains(&figure.description.quantity.as_str())
                    && figure.identified
            })
        };
        let worse = |a: &&Estimate, b: &&Estimate| self.severity(a).total_cmp(&self.severity(b));
        let largest = drifts().max_by(worse).or_else(|| of_one_way().max_by(worse));
        if self.is_poor() {
            let mut codes = Vec::from_iter(self.causes.iter().map(|cause| cause.code.as_str()));
            codes.dedup();
            return Vec::from_iter((!codes.is_empty()).then(|| {
                format!(
                    "The fit is poor even with {}, so none of that is a finding.",
                    codes.join(", ")
                )
            }));
        }
        let located = self.modes.iter().filter(|mode| mode.is_located()).take(PERIODS);
        let periods = Vec::from_iter(located.map(|mode| significant(1.0 / mode.frequency_hz, 3)));
        let periods = match &periods[..] {
            [] => None,
            [one] => Some(format!("The period is {one} s.")),
            [others @ .., last] => {
                Some(format!("The longest periods are {} and {last} s.", others.join(", ")))
            }
        };
        let caveat = self.warns("model-mismatch")
            && self.causes.iter().any(|cause| cause.std_error.is_some());
        let periods = periods.filter(|_| largest.is_some() || !self.causes.is_empty());
        periods
            .into_iter()
            .chain(largest.map(|drift| self.in_words(drift)))
            .chain(self.causes.iter().map(|cause| cause.message.clone()))
            .chain(caveat.then(|| {
                "A misfit is left, so a cause may stand in for something that the model lacks."
                    .to_owned()
            }))
            .chain(self.movement())
            .collect()
    }

    /// How much of a filter's answer is its warm-up's.
    fn movement(&self) -> Option<String> {
        let share = |name: &str| Some(significant(100.0 * self.details.get(name)?.as_f64()?, 2));
        let (warm_up, filter) = (share("warm_up_moved")?, share("filter_moved")?);
        Some(format!(
            "The warm-up moved the estimates by up to {warm_up} %, and the filter then moved them by up to {filter} %."
        ))
    }

    /// That which goes with a peak `drift`, where the storey's height is known.
    fn ratio_of(&self, drift: &Estimate) -> Option<f64> {
        let mut ratio = drift.description.clone();
        ratio.quantity += "_ratio";
        Some(self.figures.get(&ratio.name())?.value)
    }

    fn severity(&self, drift: &Estimate) -> f64 {
        self.ratio_of(drift).unwrap_or(drift.value)
    }

    fn in_words(&self, drift: &Estimate) -> String {
        let ((unit, size), what) = (engineering_unit(&drift.unit, drift.value), &drift.description);
        let within = match what.quantity.as_str() {
            "peak_corner_drift" => "at a corner of",
            "peak_drift_x" => "along x in",
            "peak_drift_y" => "along y in",
            _ => "in",
        };
        let place =
            what.group.iter().map(|group| format!(" {within} {} {}", group.kind, group.number));
        let place: String =
            place.chain(what.record.iter().map(|record| format!(" during {record}"))).collect();
        let size = format!("{} {unit}{place}", significant(drift.value / size, 3));
        match self.ratio_of(drift) {
            Some(ratio) => format!("The largest drift ratio is 1/{:.0}, or {size}.", ratio.recip()),
            None => format!("The largest drift is {size}."),
        }
    }
}
