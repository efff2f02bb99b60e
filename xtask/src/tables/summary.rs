//! The part of a sweep's result.json that the tables use.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::shell::Result;

#[derive(Debug, Deserialize)]
pub(super) struct Summary {
    pub(super) settings: Vec<Setting>,
    pub(super) rows: Vec<Row>,
}

#[derive(Debug, Deserialize)]
pub(super) struct Setting {
    pub(super) name: String,
    pub(super) labels: Vec<String>,
}

/// One method in one case.
#[derive(Debug, Deserialize)]
pub(super) struct Row {
    pub(super) case: Vec<String>,
    pub(super) run: String,
    pub(super) runs: usize,
    pub(super) not_converged: usize,
    pub(super) failed: usize,
    pub(super) warnings: BTreeMap<String, usize>,
    pub(super) coverage: Option<f64>,
    pub(super) quantities: BTreeMap<String, Statistics>,
}

#[derive(Debug, Deserialize)]
pub(super) struct Statistics {
    pub(super) count: usize,
    pub(super) unidentified: usize,
    pub(super) truth: Option<f64>,
    pub(super) median: Option<f64>,
    pub(super) low: Option<f64>,
    pub(super) high: Option<f64>,
    pub(super) bias: Option<f64>,
    pub(super) scatter: Option<f64>,
    pub(super) median_error: Option<f64>,
    pub(super) low_error: Option<f64>,
    pub(super) high_error: Option<f64>,
    pub(super) bound: Option<f64>,
    pub(super) coverage: Option<f64>,
}

impl Summary {
    pub(super) fn from_result(json: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Outcome {
            sweep: Option<Summary>,
        }
        Ok(serde_json::from_slice::<Outcome>(json)?.sweep.ok_or("the study has no `[sweep]`")?)
    }
}
