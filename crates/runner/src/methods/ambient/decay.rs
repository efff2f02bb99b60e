//! `autocorrelation` and `random-decrement`.

use std::f64::consts::SQRT_2;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_signal::{self as signal, Decays, Identified};

use super::decay_settings::DecaySettings;
use super::refusal;
use crate::error::{Failure, Refusal};
use crate::methods::modes::{self, Curve};
use crate::methods::{Job, Method};
use crate::result::{Description, Estimate, Role, Run, Table};

/// The decay of the autocorrelation.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Autocorrelation {
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    decay: DecaySettings,
}

/// The random decrement technique.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RandomDecrement {
    /// Where segments begin. Left out, at peaks, unless `level` is given.
    trigger: Option<Trigger>,
    /// The level of the `level-crossing` trigger in standard deviations. Left out, √2.
    level: Option<f64>,
    /// Also give damping against amplitude, in this many classes.
    amplitude_classes: usize,
    #[serde(rename = "*")]
    #[schemars(!rename, flatten)]
    decay: DecaySettings,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Trigger {
    /// At every maximum.
    Peak,
    /// At every crossing of a level or its negative.
    LevelCrossing,
}

impl Autocorrelation {
    fn method(&self, job: &Job<'_>) -> Result<signal::Autocorrelation, Refusal> {
        let mut method = signal::Autocorrelation::default();
        method.decay = self.decay.resolve(job)?;
        Ok(method)
    }
}

impl Method for Autocorrelation {
    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        self.method(job)?.check().map_err(|error| refusal(job, &error))
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let method = self.method(job)?;
        let (run, found) =
            modes::identify(job, |responses, dt, search| method.identify(responses, dt, search))?;
        Ok(report(job, run, &found))
    }
}

impl RandomDecrement {
    fn method(&self, job: &Job<'_>) -> Result<signal::RandomDecrement, Refusal> {
        let mut method = signal::RandomDecrement::default();
        method.decay = self.decay.resolve(job)?;
        method.amplitude_classes = self.amplitude_classes;
        method.trigger = match (self.trigger, self.level) {
            (None | Some(Trigger::Peak), None) => signal::Trigger::Peak,
            (None | Some(Trigger::LevelCrossing), level) => {
                signal::Trigger::Level { level: level.unwrap_or(SQRT_2) }
            }
            (Some(Trigger::Peak), Some(_)) => {
                let refusal = job.key.refusal("level", "the `peak` trigger takes no `level`");
                return Err(refusal.with_help("use `trigger = \"level-crossing\"`"));
            }
        };
        Ok(method)
    }
}

impl Method for RandomDecrement {
    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        self.method(job)?.check().map_err(|error| refusal(job, &error))
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let method = self.method(job)?;
        let (run, found) =
            modes::identify(job, |responses, dt, search| method.identify(responses, dt, search))?;
        let mut run = report(job, run, &found);
        run.detail_each("segments", found.curves.decays.iter().map(|decay| decay.segments));
        if self.amplitude_classes > 0 && !found.modes.is_empty() {
            run.tables.insert("amplitude", by_amplitude(job, &found));
        }
        Ok(run)
    }
}

fn report(job: &Job<'_>, mut run: Run, found: &Identified<Decays>) -> Run {
    for (number, stiffness) in (1..).zip(found.curves.stiffnesses.iter().flatten()) {
        let what =
            Description::new("stiffness").with_role(Role::Principal).in_group("storey", number);
        run.parameters.add(Estimate::new(what, stiffness.value, Some(stiffness.error), "N/m"));
    }
    let decays = &found.curves.decays;
    run.detail_each("bands_hz", decays.iter().map(|decay| decay.band));
    let last_lags = decays.iter().map(|decay| (decay.fitted.len() - 1) as f64 * decay.dt);
    run.detail_each("fitted_up_to_lag", last_lags);
    if !job.brief && !decays.is_empty() {
        let curves = decays.iter().map(|decay| Curve {
            along: (0..decay.measured.len()).map(|lag| lag as f64 * decay.dt).collect(),
            measured: &decay.measured,
            fitted: &decay.fitted,
            unit: String::new(),
        });
        run.tables.insert("decay", modes::stack("lag", "s", &curves.collect::<Vec<_>>()));
    }
    run
}

fn by_amplitude(job: &Job<'_>, found: &Identified<Decays>) -> Table {
    let mut table = Table::default();
    for (number, (mode, decay)) in (1..).zip(found.modes.iter().zip(&found.curves.decays)) {
        let largest = mode.shape.iter().position(|&value| value == 1.0).unwrap_or(0);
        let unit = job.record().responses[largest].measure.unit();
        let (classes, name) = (decay.by_amplitude.iter(), |part| format!("mode{number}.{part}"));
        table.push(name("amplitude"), unit, classes.clone().map(|class| class.amplitude));
        let modes = classes.map(|class| &class.mode);
        let damping = modes.clone().map(|mode| (mode.damping_ratio, mode.damping_error));
        table.push_estimates(&name("damping_ratio"), "", damping);
        let frequency = modes.map(|mode| (mode.frequency, mode.frequency_error));
        table.push_estimates(&name("frequency_hz"), "Hz", frequency);
    }
    table
}
