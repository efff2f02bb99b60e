//! What one method found for one model.

use serde::{Deserialize, Serialize};

use super::{
    Cause, Change, Correlation, Criteria, Estimate, Mode, Named, State, Table, null, table,
    undescribed,
};
use crate::error::Warning;
use crate::record::Source;

/// What one method found for one model. All values are SI.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Run {
    /// The method's `type`.
    pub method: String,
    /// Unique among the study's runs: the method's `name` or `type`, after the model's name if
    /// there are several models.
    pub name: String,
    /// The model's name, where the study has several.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<String>,
    /// How the method ended.
    pub status: Status,
    /// How far to trust the figures. Results of the first release have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub quality: Option<Quality>,
    /// Why, in one sentence.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub quality_reason: String,
    /// The method's own wall time, automatic start included.
    pub seconds: f64,
    /// The model's unknown parameters.
    #[serde(deserialize_with = "undescribed::fill")]
    pub parameters: Named<Estimate>,
    /// The parameters that the study gave.
    #[serde(skip_serializing_if = "Named::is_empty", deserialize_with = "undescribed::fill")]
    pub known: Named<Estimate>,
    /// Figures that follow from the answer, such as a peak load or a storey's ductility.
    #[serde(skip_serializing_if = "Named::is_empty", deserialize_with = "undescribed::fill")]
    pub figures: Named<Estimate>,
    /// The modes, by ascending frequency.
    pub modes: Vec<Mode>,
    /// The frequencies of the tones, as from machines, that were left out of the modes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tones_hz: Vec<f64>,
    /// For each response, `100 (1 - |y - simulated| / |y - mean y|)` for a pure simulation.
    /// With several records, a response is named `record.response`.
    #[serde(deserialize_with = "null::as_nan")]
    pub fit: Named<f64>,
    /// The same on the validation records, by `record.response`.
    #[serde(skip_serializing_if = "Named::is_empty", deserialize_with = "null::as_nan")]
    pub validation_fit: Named<f64>,
    /// The information criteria, from methods that give them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub criteria: Option<Criteria>,
    /// What the record showed and the fit allowed for, such as a late sensor.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub causes: Vec<Cause>,
    /// With several states, how those outside the baseline differ from it. The fields above are of the first state.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
    /// Those states.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub states: Vec<State>,
    /// The chance that any change is `significant` in a structure that has not changed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub false_alarm_rate: Option<f64>,
    /// What to know before trusting the answer.
    pub warnings: Vec<Warning>,
    /// The main series, whose first column is usually `time` on the record's clock.
    #[serde(with = "table::file_name")]
    pub series: Option<Table>,
    /// Further tables, such as `history` (the iterations) and `loops`.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub tables: Named<Table>,
    /// The correlations of the parameters' errors.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub correlation: Option<Correlation>,
    /// What else the method reports, such as the settings it chose. Its manual page lists them.
    #[serde(skip_serializing_if = "serde_json::Map::is_empty")]
    pub details: serde_json::Map<String, serde_json::Value>,
    /// Files that the method read besides the records.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<Source>,
}

/// How a method ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// It reached an answer. The warnings still say how far to trust it.
    Converged,
    /// It stopped short, and the figures are where it stood.
    NotConverged,
    /// It has no answer, and a warning says why.
    #[default]
    Failed,
}

/// How far the figures of a run can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Quality {
    /// What is left unexplained is noise, or too small to move an estimate beyond its error.
    Good,
    /// The modes hold, and the parameters are equivalents with widened errors.
    Fair,
    /// The figures are not to be used.
    Poor,
}

impl Quality {
    /// The name, as result.json spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Fair => "fair",
            Self::Poor => "poor",
        }
    }
}

impl Run {
    pub(crate) fn new(status: Status) -> Self {
        Self { status, ..Self::default() }
    }

    pub(crate) fn warn(&mut self, code: &str, message: impl Into<String>) {
        self.warnings.push(Warning::new(code, message));
    }

    /// Lowers the grade to `quality`. The reason that stays is the first one for the lowest grade.
    pub(crate) fn grade(&mut self, quality: Quality, reason: impl Into<String>) {
        if self.quality < Some(quality) {
            (self.quality, self.quality_reason) = (Some(quality), reason.into());
        }
    }

    /// Whether the parameter of this name was given or identified.
    pub(crate) fn determines(&self, parameter: &str) -> bool {
        self.parameters.get(parameter).is_none_or(|estimate| estimate.identified)
    }

    pub(crate) fn is_poor(&self) -> bool {
        self.quality == Some(Quality::Poor) || self.status != Status::Converged
    }

    /// Adds an entry to `details`.
    pub(crate) fn detail(&mut self, name: &str, value: impl Serialize) {
        self.details.insert(name.to_owned(), serde_json::to_value(value).unwrap_or_default());
    }

    /// Adds a list to `details`.
    pub(crate) fn detail_each(&mut self, name: &str, values: impl Iterator<Item: Serialize>) {
        self.detail(name, Vec::from_iter(values));
    }

    /// Whether a warning has this code.
    pub fn warns(&self, code: &str) -> bool {
        self.warnings.iter().any(|warning| warning.code == code)
    }
}

impl Status {
    /// The name, as result.json spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::NotConverged => "not-converged",
            Self::Failed => "failed",
        }
    }

    pub(crate) fn words(self) -> String {
        self.name().replace('-', " ")
    }
}
