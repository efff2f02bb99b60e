//! Sums up the trials of a sweep.

use super::plan::Plan;
use super::statistics::mean;
use crate::result::{
    Named, Observation, Outcome, QuantityKind, Shard, Statistics, Status, SweepRow, SweepSummary,
    Trial, TrialRun,
};
use crate::study::Study;

impl SweepRow {
    /// The row of the run `name` over `trials`.
    fn new(case: &[String], name: &str, trials: &[&Trial]) -> Self {
        let own = |trial: &&'_ Trial| trial.runs.iter().position(|run| run.name == name);
        let runs: Vec<&TrialRun> = trials.iter().filter_map(|t| t.runs.get(own(t)?)).collect();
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
            *row.warnings.entry(code) += 1;
        }

        let mut found = Named::<Vec<&Observation>>::default();
        for (name, value) in runs.iter().flat_map(|run| run.values.iter()) {
            found.entry(name).push(value);
        }
        // A mode that only a later seed found still goes among the modes.
        let mut all: Vec<_> =
            found.iter().map(|(name, own)| (name, Statistics::new(own, row.runs))).collect();
        all.sort_by_key(|(_, Statistics { kind, description, .. })| {
            let mode = description.group.as_ref().filter(|_| *kind == QuantityKind::Mode);
            (*kind, mode.map(|mode| mode.number))
        });
        row.quantities = all.into_iter().collect();

        let pooled = |kind: QuantityKind| {
            let of_kind = row.quantities.values().filter(|statistics| statistics.kind == kind);
            mean(&of_kind.filter_map(|statistics| statistics.coverage).collect::<Vec<_>>())
        };
        row.coverage = pooled(QuantityKind::Parameter).or(pooled(QuantityKind::Mode));
        row
    }
}

impl Plan {
    /// The outcome of `trials`, which are in the plan's order, each with the index of its case.
    pub(super) fn outcome(
        &self,
        study: &Study,
        trials: Vec<(usize, Trial)>,
        shard: Option<Shard>,
    ) -> Outcome {
        let mut outcome = study.empty_outcome();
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
            outcome.add_sources(trials.iter().flat_map(|trial| &trial.sources));
        }
        let labelled = |(case, trial): (usize, Trial)| (self.cases[case].labels.clone(), trial);
        let trials = trials.into_iter().map(labelled).collect();
        outcome.simulated = self.cases.iter().any(|case| case.first_seed.is_some());
        outcome.sweep = Some(SweepSummary { settings: self.settings.clone(), rows, shard, trials });
        outcome
    }
}
