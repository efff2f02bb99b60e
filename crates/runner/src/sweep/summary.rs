//! What a sweep found: one row for each case and method.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::statistics::mean;
use super::trial::{Finding, Found, Trial};
use super::{QuantityKind, Shard, Statistics};
use crate::result::{Named, Outcome, Status};
use crate::study::Study;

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
    pub(super) trials: Vec<(Vec<String>, Trial)>,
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
    pub quantities: Named<Statistics>,
}

impl SweepSummary {
    /// Whether every run converged.
    pub fn converged(&self) -> bool {
        self.rows.iter().all(|row| row.failed == 0 && row.not_converged == 0)
    }

    /// The row of the case with these labels and the run of that name.
    pub fn row(&self, case: &[&str], run: &str) -> Option<&SweepRow> {
        self.rows.iter().find(|row| row.case == case && row.run == run)
    }
}

impl SweepRow {
    /// The quantities that the terminal shows: all but the fits, the details, and the factors
    /// that make up a modal model's shapes.
    pub(crate) fn headline(&self) -> impl Iterator<Item = (&str, &Statistics)> {
        self.quantities.iter().filter(|(name, statistics)| match statistics.kind {
            QuantityKind::Parameter => !name.starts_with("mode") && !name.starts_with("residual"),
            QuantityKind::Mode | QuantityKind::Figure => true,
            QuantityKind::Fit | QuantityKind::Detail => false,
        })
    }

    /// The row of the run `name` over `trials`.
    fn new(case: &[String], name: &str, trials: &[&Trial]) -> Self {
        let own = |trial: &&'_ Trial| trial.runs.iter().position(|run| run.name == name);
        let runs: Vec<&Finding> = trials.iter().filter_map(|t| t.runs.get(own(t)?)).collect();
        let having = |status| runs.iter().filter(|run| run.status == status).count();
        let mut row = Self {
            case: case.to_vec(),
            run: name.to_owned(),
            method: runs.first().map(|run| run.method.clone()).unwrap_or_default(),
            runs: trials.len(),
            not_converged: having(Status::NotConverged),
            failed: having(Status::Failed) + trials.len() - runs.len(),
            first_failure: (runs.iter().find_map(|run| run.failure.clone()))
                .or_else(|| trials.iter().find_map(|trial| trial.refusal.clone())),
            ..Self::default()
        };
        for code in runs.iter().flat_map(|run| &run.warnings) {
            row.warnings.insert(code, row.warnings.get(code).map_or(1, |count| count + 1));
        }

        let (mut names, mut found) = (Vec::new(), HashMap::<&str, Vec<&Found>>::new());
        for (name, value) in runs.iter().flat_map(|run| run.values.iter()) {
            let of_name = found.entry(name).or_default();
            if of_name.is_empty() {
                names.push((value.kind, name));
            }
            of_name.push(value);
        }
        // A mode that only a later seed found still goes among the modes.
        names.sort_by_key(|(kind, name)| (*kind, mode_number(*kind, name)));
        let statistics =
            |(_, name): (_, &str)| (name.to_owned(), Statistics::new(&found[name], row.runs));
        row.quantities = names.into_iter().map(statistics).collect();

        let pooled = |kind: QuantityKind| {
            let of_kind = row.quantities.values().filter(|statistics| statistics.kind == kind);
            mean(&of_kind.filter_map(|statistics| statistics.coverage).collect::<Vec<_>>())
        };
        row.coverage = pooled(QuantityKind::Parameter).or(pooled(QuantityKind::Mode));
        row
    }
}

fn mode_number(kind: QuantityKind, name: &str) -> Option<usize> {
    let number = name.strip_prefix("mode").filter(|_| kind == QuantityKind::Mode)?;
    number.split('.').next()?.parse().ok()
}

impl Plan {
    /// The outcome of `trials`, which are in the plan's order, each with the index of its case.
    pub(super) fn outcome(
        &self,
        study: &Study,
        trials: Vec<(usize, Trial)>,
        shard: Option<Shard>,
    ) -> Outcome {
        let mut outcome = Outcome::new(study);
        let mut rows = Vec::new();
        for of_case in trials.chunk_by(|a, b| a.0 == b.0) {
            let labels = &self.cases[of_case[0].0].labels;
            let trials: Vec<&Trial> = of_case.iter().map(|(_, trial)| trial).collect();
            // If no method ran on any seed, the failures still get a row.
            let names: Vec<&str> = match trials.iter().find(|trial| !trial.runs.is_empty()) {
                Some(trial) => trial.runs.iter().map(|run| run.name.as_str()).collect(),
                None => vec!["study"],
            };
            rows.extend(names.into_iter().map(|name| SweepRow::new(labels, name, &trials)));
            for source in trials.iter().flat_map(|trial| &trial.sources) {
                if !outcome.sources.contains(source) {
                    outcome.sources.push(source.clone());
                }
            }
        }
        let labelled = |(case, trial): (usize, Trial)| (self.cases[case].labels.clone(), trial);
        let trials = trials.into_iter().map(labelled).collect();
        outcome.simulated = self.cases.iter().any(|case| case.first_seed.is_some());
        outcome.sweep = Some(SweepSummary { settings: self.settings.clone(), rows, shard, trials });
        outcome
    }
}
