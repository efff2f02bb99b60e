//! What a sweep found: one row for each case and method.

use serde::{Deserialize, Serialize};

use super::{Description, Named, Shard, Trial, undescribed};
use crate::text::{cell, percent, unless_zero};

/// The statistics of a sweep. They hold no time, and do not depend on threads or shards.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepSummary {
    /// What was varied. There is none where only the seed was.
    pub settings: Vec<SweepSetting>,
    /// One for each case and method. The last setting varies fastest.
    pub rows: Vec<SweepRow>,
    /// The share of the sweep that the rows cover, if not the whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// Each trial after the labels of its case. They are written as CSV, not into result.json.
    #[serde(skip)]
    pub(crate) trials: Vec<(Vec<String>, Trial)>,
}

/// A setting that was varied.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepSetting {
    /// Its `name`, or else its `key`.
    pub name: String,
    /// The name of each value.
    pub labels: Vec<String>,
    /// Each value in SI, where all are numbers.
    pub numbers: Option<Vec<f64>>,
    /// The unit of `numbers`, empty for pure numbers.
    pub unit: String,
}

/// One method in one case, over all seeds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SweepRow {
    /// The label of each setting's value.
    pub case: Vec<String>,
    /// The run's name.
    pub run: String,
    /// The method's `type`.
    pub method: String,
    /// How many times it ran.
    pub runs: usize,
    /// How many stopped short. Their values are in the statistics.
    pub not_converged: usize,
    /// How many gave no answer.
    pub failed: usize,
    /// Why the first of those failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_failure: Option<String>,
    /// For each warning's code, how many runs gave it.
    pub warnings: Named<usize>,
    /// The coverage pooled over the parameters, or for a method that has none, over the modes.
    pub coverage: Option<f64>,
    /// Parameters, modes, figures, fits and details, by name.
    #[serde(deserialize_with = "undescribed::fill")]
    pub quantities: Named<Statistics>,
}

impl SweepSummary {
    /// Whether every run converged.
    pub fn converged(&self) -> bool {
        self.total(|row| row.failed + row.not_converged) == 0
    }

    /// The row of the case with these labels and the run of that name.
    pub fn row(&self, case: &[&str], run: &str) -> Option<&SweepRow> {
        self.rows.iter().find(|row| row.case == case && row.run == run)
    }

    /// The rows of each case in turn.
    pub(crate) fn cases(&self) -> impl Iterator<Item = &[SweepRow]> {
        self.rows.chunk_by(|a, b| a.case == b.case)
    }

    /// Each setting with its value in the case of `row`: `noise = 0.1`.
    pub(crate) fn choices(&self, row: &SweepRow) -> Vec<String> {
        let labels = self.settings.iter().zip(&row.case);
        labels.map(|(setting, label)| format!("{} = {label}", setting.name)).collect()
    }

    pub(crate) fn total(&self, of: fn(&SweepRow) -> usize) -> usize {
        self.rows.iter().map(of).sum()
    }
}

impl SweepRow {
    /// How many runs gave each warning, and why the first failed. There are no remarks only where
    /// all converged without a warning.
    pub(crate) fn remarks(&self) -> Option<String> {
        // The failures have a count of their own.
        let warnings = self.warnings.iter().filter(|(code, _)| *code != "failed");
        let mut remarks: Vec<_> =
            warnings.map(|(code, count)| format!("{code} ({count})")).collect();
        remarks.extend(self.first_failure.iter().map(|cause| format!("first failure: {cause}")));
        (self.failed + self.not_converged > 0 || !remarks.is_empty()).then(|| remarks.join(", "))
    }

    /// The quantities that the terminal shows: all but the fits, the details, and the factors
    /// that make up a modal model's shapes.
    pub(crate) fn headline(&self) -> impl Iterator<Item = (&str, &Statistics)> {
        self.quantities.iter().filter(|(_, statistics)| match statistics.kind {
            QuantityKind::Parameter => !statistics.description.is_of_modes(),
            QuantityKind::Mode | QuantityKind::Figure => true,
            QuantityKind::Fit | QuantityKind::Detail => false,
        })
    }
}

/// Which part of a run a quantity comes from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum QuantityKind {
    /// An unknown of the model.
    #[default]
    Parameter,
    /// `modeN.frequency` or `modeN.damping_ratio`, numbered as the true modes are.
    Mode,
    /// A figure that follows from the answer, or the error of a history.
    Figure,
    /// `fit.RESPONSE`, in percent.
    Fit,
    /// `details.NAME`, such as the number of iterations.
    Detail,
}

/// One quantity over the seeds of a case.
///
/// Values are in SI. Errors, `std_error` and `bound` are relative to the truth, so 0.01 is 1 %, and
/// exist only where there is a truth other than zero. A run that gave no value counts as an
/// infinite error in the error's percentiles, and as a miss in `coverage`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Statistics {
    /// Which part of a run it comes from.
    pub kind: QuantityKind,
    /// What it is.
    pub description: Description,
    /// The SI unit, empty for a pure number.
    pub unit: String,
    /// How many runs gave a value, whether or not they converged.
    pub count: usize,
    /// How many of those said that the record does not determine it.
    pub unidentified: usize,
    /// The true value: its median, if it changes with the seed.
    pub truth: Option<f64>,
    /// The mean value.
    pub mean: Option<f64>,
    /// The standard deviation of the values.
    pub std_dev: Option<f64>,
    /// The median value.
    pub median: Option<f64>,
    /// The 10th percentile of the values.
    pub low: Option<f64>,
    /// The 90th percentile of the values.
    pub high: Option<f64>,
    /// The mean error.
    pub bias: Option<f64>,
    /// The standard deviation of the error.
    pub scatter: Option<f64>,
    /// The root mean square of the error.
    pub rms_error: Option<f64>,
    /// The median size of the error.
    pub median_error: Option<f64>,
    /// The 10th percentile of the size of the error.
    pub low_error: Option<f64>,
    /// The 90th percentile of the size of the error.
    pub high_error: Option<f64>,
    /// The largest error in size.
    pub worst_error: Option<f64>,
    /// The root mean square of the standard errors that the method stated.
    pub std_error: Option<f64>,
    /// The Cramér-Rao bound on the scatter: its root mean square, if it changes with the seed.
    pub bound: Option<f64>,
    /// The share of runs whose 95 % interval held the truth, where there are several.
    pub coverage: Option<f64>,
}

impl Statistics {
    /// Its row in a table of so many `runs`, with values in the unit that is `size` in SI.
    pub(crate) fn cells(&self, (unit, size): (&str, f64), runs: usize) -> [String; 11] {
        let value = |value: Option<f64>, digits| cell(value.map(|value| value / size), digits);
        [
            unit.to_owned(),
            value(self.truth, 4),
            value(self.mean, 4),
            value(self.std_dev.filter(|_| self.scatter.is_none()), 2),
            cell(percent(self.bias), 2),
            cell(percent(self.scatter), 2),
            cell(percent(self.std_error), 2),
            cell(percent(self.bound), 2),
            percent(self.coverage).map(|share| format!("{share:.0}")).unwrap_or_default(),
            unless_zero(runs.saturating_sub(self.count)),
            unless_zero(self.unidentified),
        ]
    }
}
