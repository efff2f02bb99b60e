//! Variances with units, as the papers print them.

use schemars::JsonSchema;
use serde::Deserialize;
use yure_records::{Unit, parse_value};

use crate::error::Refusal;
use crate::key::Key;

/// A variance: a number in SI, or one with a squared unit, such as "1e3 (kgf/cm)^2".
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "give a variance such as \"0.01 gal^2\", or a number in SI")]
pub(crate) enum Variance {
    Number(f64),
    Text(String),
}

impl Variance {
    /// In SI, for a quantity in `unit`. It stands at `key` in the study.
    pub(crate) fn si(&self, unit: &str, key: &Key) -> Result<f64, Refusal> {
        let help = format!("a variance has the square of its quantity's unit, such as ({unit})^2");
        let variance = match self {
            Self::Number(number) => *number,
            Self::Text(text) => Unit::parse(&format!("({unit})^2"))
                .and_then(|squared| parse_value(text, squared.dimension()))
                .map_err(|error| Refusal::at(key, error).with_help(help))?,
        };
        if variance.is_finite() && variance >= 0.0 {
            Ok(variance)
        } else {
            Err(Refusal::at(key, "a variance must be finite and not negative"))
        }
    }
}

/// One variance for all responses, or a list with one for each.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "give a variance such as \"0.01 gal^2\", or a list of them")]
pub(super) enum Variances {
    All(Variance),
    Each(Vec<Variance>),
}

impl Variances {
    /// In SI, for quantities in `units`.
    pub(super) fn si(&self, units: &[&str], key: &Key) -> Result<Vec<f64>, Refusal> {
        match self {
            Self::All(variance) => units.iter().map(|unit| variance.si(unit, key)).collect(),
            Self::Each(each) if each.len() == units.len() => {
                each.iter().zip(units).map(|(variance, unit)| variance.si(unit, key)).collect()
            }
            Self::Each(each) => {
                let cause =
                    format!("{} variances are given for {} responses", each.len(), units.len());
                Err(Refusal::at(key, cause).with_help("give one for all, or one for each"))
            }
        }
    }
}
