//! The `[simulation]` table: a record made from a true model.
//!
//! Methods get the record alone. The [`Truth`] is set beside their answers once they have ended.

mod bound;
mod clock;
mod excitation;
mod random;
mod recorder;
mod response;
mod sensors;
mod start;
mod states;
mod truth;

use std::path::Path;

use schemars::JsonSchema;
use serde::Deserialize;

pub(crate) use truth::Truth;

use crate::error::Refusal;
use crate::key::Key;
use crate::models::{Loading, Model, TrueModel, check_input_count};
use crate::record::{BetweenSamples, Record};
use crate::result::Run;
use crate::settings::quantity::{Frequency, Quantity, Time};
use crate::settings::{Entry, OneOrMany};
use clock::Clock;
use excitation::{Excitation, Sources};
use response::Integrator;
use sensors::{Noise, Sensor};
use start::Start;

/// Simulates the record instead of reading one.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Simulation")]
pub(crate) struct Settings {
    /// The true structure, with every parameter given.
    model: TrueModel,
    /// What shakes it: one excitation, or a list of them.
    #[schemars(with = "OneOrMany<Excitation>")]
    excitation: Vec<Excitation>,
    /// What is recorded. By default, the acceleration of every floor.
    sensors: Option<Vec<Sensor>>,
    /// White noise on the channels.
    #[serde(default)]
    noise: Noise,
    /// Fixes the random excitation and the noise. The default is 1.
    seed: Option<u64>,
    /// The sampling rate. By default, that of the excitation's file.
    rate: Option<Quantity<Frequency>>,
    /// The time between samples, in place of `rate`.
    dt: Option<Quantity<Time>>,
    /// How long to simulate. By default, as long as the excitation's file.
    duration: Option<Quantity<Time>>,
    /// The method of time integration.
    integrator: Option<Integrator>,
    /// The integrator's step, a whole fraction of the time between samples.
    step: Option<Quantity<Time>>,
    /// What the input does between its samples.
    between_samples: Option<BetweenSamples>,
    /// False leaves the input out of the record, as in ambient vibration.
    input_measured: Option<bool>,
    /// The part to record, from and to, in seconds.
    window: Option<[Quantity<Time>; 2]>,
    /// The frequencies that the methods use, low and high, in Hz.
    band: Option<[Quantity<Frequency>; 2]>,
    /// A higher rate, to which the finished record is interpolated by a cubic spline.
    interpolate: Option<Quantity<Frequency>>,
    /// Starts the unknown parameters at this multiple of the truth.
    start: Option<Start>,
    /// Later states, which are compared with this one.
    #[serde(default)]
    states: Vec<states::State>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

/// A simulated record, and what only the simulation knows of it.
#[derive(Debug)]
pub(crate) struct Simulated {
    pub(crate) record: Record,
    pub(crate) truth: Truth,
}

impl Settings {
    /// Sets the truth beside the estimates of `runs`.
    pub(crate) fn mark(&self, truth: &Truth, runs: &mut [Run]) {
        // These take a simulation of their own, so they are made only when a run has some.
        let wanted = runs.iter().any(|run| !run.figures.is_empty());
        let figures = wanted.then(|| truth.figures(self.model.structure()).ok()).flatten();
        let figures = figures.unwrap_or_default();
        runs.iter_mut().for_each(|run| truth.mark(run, &figures));
    }

    /// That of the true structure, if it has one.
    pub(crate) fn plan(&self) -> Option<[f64; 2]> {
        self.model.structure().plan()
    }

    /// The study's own seed.
    pub(crate) fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    /// Whether another seed gives another record.
    pub(crate) fn is_random(&self) -> bool {
        self.excitation.iter().any(Excitation::follows_seed) || self.is_noisy()
    }

    /// Makes the record, and the true histories that methods estimate for `models`.
    pub(crate) fn simulate(
        &self,
        models: &[Entry<Model>],
        folder: &Path,
        seed: u64,
    ) -> Result<Simulated, Refusal> {
        let force_only = self.model.structure().loading() != Loading::BaseOrForce;
        let sources = Sources::new(&self.excitation, &self.key, force_only, folder)?;
        let clock = Clock::new(self, sources.files().next())?;
        let mut layout = Record::with_inputs(clock.dt, sources.channels(), self.channels()?);
        layout.key = self.key.clone();
        layout.between_samples = self.between_samples();
        layout.sources = sources.files().flat_map(|file| file.sources.clone()).collect();
        check_input_count(self.model.type_name(), &layout)?;

        let drive = sources.drive(&clock, seed)?;
        let truth = self
            .respond(models, layout, &drive)
            .map_err(|refusal| refusal.or_at(&self.key.join("model")))?;
        let simulated = self.record(truth, seed)?;
        tracing::info!(seed, samples = simulated.record.samples(), "simulated");
        Ok(simulated)
    }

    fn measures_input(&self) -> bool {
        self.input_measured.unwrap_or(self.model.structure().loading() != Loading::UnknownLoad)
    }

    /// Newmark's rules see the input at their steps alone, as if it ran straight between them.
    fn between_samples(&self) -> BetweenSamples {
        let straight = self.step.is_none() && self.integrator.is_some_and(Integrator::is_newmark);
        let usual = if straight { BetweenSamples::Linear } else { BetweenSamples::Smooth };
        self.between_samples.unwrap_or(usual)
    }
}
