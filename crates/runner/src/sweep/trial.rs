//! Runs one case with one seed, and picks the figures to keep.

use crate::result::{
    Description, Estimate, Named, Observation, QuantityKind, Role, Run, Status, Trial, TrialId,
    TrialRun,
};
use crate::simulation::Truth;
use crate::study::Study;

impl Trial {
    pub(super) fn run(study: &Study, id: TrialId) -> Self {
        let (outcome, truth) = match study.run_once(id.seed, true) {
            Ok(ended) => ended,
            Err(refusal) => {
                let refusal = Some(refusal.cause().to_owned());
                return Self { id, runs: Vec::new(), refusal, sources: Vec::new() };
            }
        };
        let mut runs = Vec::new();
        let by_model = outcome.runs.chunks(study.spec.methods.len());
        for (model, of_model) in study.spec.models.iter().zip(by_model) {
            let simulated = study.spec.simulation.as_ref().zip(truth.as_ref());
            let bounds = simulated.and_then(|(own, truth)| own.bound(truth, &model.settings));
            let bounds = bounds.unwrap_or_default();
            runs.extend(of_model.iter().map(|run| TrialRun::new(run, truth.as_ref(), &bounds)));
        }
        Self { id, runs, refusal: None, sources: outcome.sources }
    }
}

impl TrialRun {
    fn new(run: &Run, truth: Option<&Truth>, bounds: &Named<f64>) -> Self {
        let mut warnings: Vec<String> = run.warnings.iter().map(|w| w.code.clone()).collect();
        warnings.sort();
        warnings.dedup();
        let failed = run.status == Status::Failed;
        let mut values = Named::default();
        for (kind, mut estimate) in estimates(run, truth) {
            if estimate.value.is_finite() && !failed {
                let name = estimate.description.name();
                // JSON would not give back a number that is not finite.
                let finite = |number: Option<f64>| number.filter(|number| number.is_finite());
                let bound = finite(bounds.get(&name).copied());
                estimate.truth = finite(estimate.truth);
                values.insert(name, Observation { kind, estimate, bound });
            }
        }
        Self {
            name: run.name.clone(),
            method: run.method.clone(),
            status: run.status,
            warnings,
            failure: run.warnings.last().filter(|_| failed).map(|warning| warning.message.clone()),
            values,
        }
    }
}

/// Every number of `run` that is worth statistics.
fn estimates(run: &Run, truth: Option<&Truth>) -> Vec<(QuantityKind, Estimate)> {
    // A model's own `mode2.frequency` need not be the true second mode, so the modes stand for it.
    let is_pole = |what: &Description| what.role == Role::Modal && what.is_of_modes();
    let parameters = run.parameters.values().filter(|estimate| !is_pole(&estimate.description));
    let mut all: Vec<_> = parameters.map(|own| (QuantityKind::Parameter, own.clone())).collect();
    let mut numbered: Vec<(usize, usize)> = match truth {
        Some(truth) => truth.pair(&run.modes).into_iter().map(|(own, i)| (own, i + 1)).collect(),
        None => (0..run.modes.len()).map(|i| (i, run.modes[i].number.unwrap_or(i + 1))).collect(),
    };
    numbered.sort_unstable();
    for (index, number) in numbered {
        all.extend(run.modes[index].estimates(number).map(|own| (QuantityKind::Mode, own)));
    }
    all.extend(run.figures.values().map(|own| (QuantityKind::Figure, own.clone())));
    let plain = |table: &str, name: &str, value, unit| {
        let what = Description::new(format!("{table}.{name}"))
            .labelled(&format!("{table} {}", name.replace('_', " ")));
        Estimate::new(what, value, None, unit)
    };
    for (name, fit) in run.fit.iter().chain(run.validation_fit.iter()) {
        all.push((QuantityKind::Fit, plain("fit", name, *fit, "%")));
    }
    let count = (!run.modes.is_empty()).then_some(("modes_found", run.modes.len() as f64));
    let details = run.details.iter().filter_map(|(name, v)| Some((name.as_str(), v.as_f64()?)));
    for (name, value) in count.into_iter().chain(details) {
        all.push((QuantityKind::Detail, plain("details", name, value, "")));
    }
    all
}
