//! The settings that several filters have.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::Problem;
use yure_kalman::{self as kalman, Method, Settings};

use super::variance::{Variance, Variances};
use crate::error::Refusal;
use crate::key::Key;
use crate::methods::Job;
use crate::models::spellings;

/// The settings of every filter.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Shared {
    /// Whether to run the paper's equations and nothing else. It needs a `start` and an
    /// `initial_variance` for every unknown, and `response_variance`, and it may diverge.
    as_published: bool,
    /// The transition matrix Φ. The default is `"exact"`, or as published the paper's.
    transition: Option<Transition>,
    /// Whether preliminary passes find the start. With `false` the method begins at the model's
    /// `start` values. The default is `true`, unless a parameter is given an initial variance.
    warm_up: Option<bool>,
    /// The scale on which positive parameters are estimated.
    scale: Option<Scale>,
    /// The diagonal of the initial covariance, by name: `displacement`, `velocity`, a parameter
    /// such as `storey1.stiffness`, or `stiffness` for that of every storey.
    initial_variance: BTreeMap<String, Variance>,
    /// The variance of the noise on the responses (R). Estimated by default.
    response_variance: Option<Variances>,
    /// The variance of the noise on the input, which makes Q. Estimated by default.
    input_variance: Option<Variance>,
    /// Whether each response has a constant offset to estimate. Default `true`.
    offsets: Option<bool>,
}

/// The scale on which a filter estimates positive parameters.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "FilterScale")]
enum Scale {
    /// Their logarithms, which keeps them positive. The default.
    Log,
    /// The values themselves, as in the papers.
    Linear,
}

/// How the extended filter carries its covariance over a step.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Transition {
    /// By the derivative of the step itself.
    Exact,
    /// By I + Δ F.
    FirstOrder,
}

/// The settings of the filters that make one plain pass.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Drift {
    /// The parameters that may change during the record.
    drift: Option<Drifting>,
    /// How fast: the share by which each is likely to change in one second. Estimated by default.
    drift_rate: Option<f64>,
    /// Whether the history comes from the smoother. By default it does where parameters drift.
    smooth: Option<bool>,
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    shared: Shared,
}

/// `true` for all unknown parameters, or their names, such as `["stiffness"]`.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "give `true`, or a list of names such as [\"stiffness\"]")]
enum Drifting {
    All(bool),
    One(String),
    Named(Vec<String>),
}

/// The settings of the filters that adapt their process noise.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Adaptation {
    /// The samples that are predicted ahead (N_w). Default 10.
    window: Option<usize>,
    /// The samples between adaptations (M_w). Default 3.
    interval: Option<usize>,
    /// Noise is added only where the predictions' mean square error is this many times what was
    /// expected. Default 9; the published rule is 0.
    threshold: Option<f64>,
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    shared: Shared,
}

impl Shared {
    pub(super) fn settings(
        &self,
        method: Method,
        job: &Job<'_>,
        problem: &Problem,
    ) -> Result<Settings, Refusal> {
        let record = job.record();
        let mut settings =
            if self.as_published { Settings::published(method) } else { Settings::new(method) };
        (settings.band, settings.warm_up, settings.history) =
            (record.band, self.warm_up, !job.brief);
        settings.offsets = self.offsets.unwrap_or(settings.offsets);
        settings.scale = match self.scale {
            Some(Scale::Log) => kalman::Scale::Logarithmic,
            Some(Scale::Linear) => kalman::Scale::Linear,
            None => settings.scale,
        };
        settings.transition = match self.transition {
            Some(Transition::FirstOrder) => kalman::Transition::FirstOrder,
            None if !job.model.structure().is_published_with_exact_steps() => settings.transition,
            _ => kalman::Transition::Exact,
        };
        if let Some(variances) = &self.response_variance {
            let units: Vec<_> =
                record.responses.iter().map(|channel| channel.measure.unit()).collect();
            settings.response_variance =
                Some(variances.si(&units, &job.key.join("response_variance"))?);
        }
        if let (Some(variance), Some(input)) = (&self.input_variance, &record.input) {
            let alike = record
                .inputs()
                .all(|own| own.measure == input.measure && record.reads_directly(own));
            let cause = "one variance cannot serve inputs that differ in kind or must be differentiated; leave it out";
            job.key.require(alike, "input_variance", cause)?;
            let key = job.key.join("input_variance");
            settings.input_variance = Some(variance.si(input.measure.unit(), &key)?);
        }
        // A later entry wins, so a parameter's full name goes after the name of its kind.
        let mut entries: Vec<_> = self.initial_variance.iter().collect();
        entries.sort_by_key(|(name, _)| problem.system().index_of(name).is_ok());
        for (name, variance) in entries {
            let key = job.key.join("initial_variance").join(name);
            match name.as_str() {
                "displacement" => settings.displacement_variance = Some(variance.si("m", &key)?),
                "velocity" => settings.velocity_variance = Some(variance.si("m/s", &key)?),
                _ => {
                    for index in named(problem, name, &key, &["displacement", "velocity"])? {
                        let unit = &problem.system().parameters()[index].unit;
                        settings.parameter_variance.push((index, variance.si(unit, &key)?));
                    }
                }
            }
        }
        Ok(settings)
    }
}

impl Drift {
    pub(super) fn settings(
        &self,
        method: Method,
        job: &Job<'_>,
        problem: &Problem,
    ) -> Result<Settings, Refusal> {
        let mut settings = self.shared.settings(method, job, problem)?;
        (settings.drift_rate, settings.smooth) = (self.drift_rate, self.smooth);
        let names = match &self.drift {
            None | Some(Drifting::All(false)) => &[],
            Some(Drifting::All(true)) => {
                settings.drifting = problem.unknowns();
                &[][..]
            }
            Some(Drifting::One(name)) => std::slice::from_ref(name),
            Some(Drifting::Named(names)) => names,
        };
        for name in names {
            settings.drifting.extend(named(problem, name, &job.key.join("drift"), &[])?);
        }
        Ok(settings)
    }
}

impl Adaptation {
    pub(super) fn settings(
        &self,
        method: Method,
        job: &Job<'_>,
        problem: &Problem,
    ) -> Result<Settings, Refusal> {
        let mut settings = self.shared.settings(method, job, problem)?;
        settings.window = self.window.unwrap_or(settings.window);
        settings.interval = self.interval.unwrap_or(settings.interval.min(settings.window));
        settings.threshold = self.threshold.unwrap_or(settings.threshold);
        Ok(settings)
    }
}

/// The unknown parameters that `name` stands for: one by its full name, or all of a kind.
fn named(problem: &Problem, name: &str, key: &Key, others: &[&str]) -> Result<Vec<usize>, Refusal> {
    let spellings = |index: usize| spellings(&problem.system().parameters()[index]);
    let mut indices = problem.unknowns();
    indices.retain(|&index| spellings(index).contains(&name));
    if !indices.is_empty() {
        return Ok(indices);
    }
    let mut choices: Vec<&str> = problem.unknowns().into_iter().flat_map(spellings).collect();
    choices.extend(others);
    choices.sort_unstable();
    choices.dedup();
    let cause = format!("the model has no unknown parameter `{name}`");
    Err(Refusal::at(key, cause).with_choices(name, &choices))
}
