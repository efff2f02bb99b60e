//! `configs/papers/published/NAME.toml`: how a study's results are set beside a paper's.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::STUDIES;
use crate::shell::{self, Result};

/// One page. All text is Markdown.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Layout {
    /// Whose tables these are, and their numbers.
    pub(super) source: String,
    pub(super) subject: String,
    /// What is simulated, and what had to be replaced.
    pub(super) setup: String,
    /// What the tables show, and why they differ from the paper's.
    pub(super) notes: String,
    /// Whether the study takes so long that `cargo xtask test` checks it only with `--full`.
    #[serde(default)]
    pub(super) slow: bool,
    /// The run that stands as the default beside every run as published that has none of its own name.
    pub(super) default_run: Option<String>,
    /// The methods that, as published, turn the last bit of rounding into another answer. `--check`
    /// does not compare their figures.
    #[serde(default)]
    pub(super) chaotic: Vec<String>,
    /// The labels of variants whose model is so wrong that rounding picks among its minima, in either form.
    #[serde(default)]
    pub(super) unsettled: Vec<String>,
    #[serde(rename = "table")]
    pub(super) tables: Vec<Table>,
}

/// One table. Its dimensions are the sweep's settings by name, `method`, `quantity` and `figure`.
///
/// A run whose name ends in ` as published` stands beside the run of the rest of that name.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Table {
    pub(super) title: String,
    /// The dimensions that run down. Of one that is neither here nor in `columns`, a cell shows
    /// the value with the largest error.
    pub(super) rows: Vec<String>,
    /// The dimensions that run across.
    pub(super) columns: Vec<String>,
    /// For any setting, `method` or `form` (`as published` or `default`), the values to show. By default, all.
    pub(super) only: BTreeMap<String, Vec<String>>,
    pub(super) quantities: Vec<Quantity>,
    pub(super) figures: Vec<Figure>,
    /// By the labels of a row joined with `, `: one word for each column, `-` where there is none.
    pub(super) published: BTreeMap<String, String>,
    /// Whether to show only the rows that are in `published`.
    pub(super) sparse: bool,
    /// Whether the verdict leaves it out, as it does a table that repeats others.
    pub(super) aside: bool,
    /// The page's plot, if it is of this table.
    pub(super) plot: Option<Plot>,
    /// The relative change that `--check` allows, beyond last digits, in figures that are touchy.
    pub(super) tolerance: f64,
}

/// A panel for each combination of the dimensions that it does not run along.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Plot {
    pub(super) caption: String,
    pub(super) along: String,
    /// As for a table.
    #[serde(default)]
    pub(super) only: BTreeMap<String, Vec<String>>,
}

/// A quantity of the sweep's summary.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Quantity {
    pub(super) name: String,
    pub(super) label: String,
    /// The size in SI of the unit that values are shown in.
    pub(super) unit: Option<f64>,
    /// The significant digits of values. The default is 3.
    pub(super) digits: Option<usize>,
    /// Whether the sensors see so little of it that rounding picks among values a standard error apart.
    #[serde(default)]
    pub(super) unsettled: bool,
    /// Whether its value is itself an error in percent.
    #[serde(default)]
    pub(super) is_error: bool,
    /// The error in percent that the paper's rounding can hide in a printed zero, if that is more
    /// than its digits suggest.
    #[serde(default)]
    pub(super) zero: f64,
}

/// What a cell says of its quantity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Figure {
    /// The median size of the error, and its spread.
    Error,
    /// The median value, and its spread.
    Value,
    Truth,
    Bias,
    Scatter,
    Bound,
    ScatterOverBound,
    Coverage,
    /// The number of runs that gave a value.
    Found,
    /// This and the next two belong to a run, and need no quantity.
    PooledCoverage,
    Failures,
    Warnings,
}

impl Figure {
    pub(super) fn heading(self) -> &'static str {
        match self {
            Self::Error => "error %",
            Self::Value => "estimate",
            Self::Truth => "truth",
            Self::Bias => "bias %",
            Self::Scatter => "scatter %",
            Self::Bound => "bound %",
            Self::ScatterOverBound => "scatter / bound",
            Self::Coverage => "covered %",
            Self::Found => "found in",
            Self::PooledCoverage => "covered %, pooled",
            Self::Failures => "failed or not converged",
            Self::Warnings => "warnings of most runs",
        }
    }
}

impl Layout {
    pub(super) fn read(name: &str) -> Result<Self> {
        let file = format!("{STUDIES}/published/{name}.toml");
        let text = std::fs::read_to_string(shell::root().join(&file));
        let text = text.map_err(|error| format!("cannot read {file}: {error}"))?;
        toml::from_str(&text).map_err(|error| format!("{file}: {error}").into())
    }
}
