//! `[simulation.model]`: the true structure, and its response.

mod building;
mod member;
mod modal;

use ndarray::{Array2, s};
use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, Knowledge, NewmarkRule, Problem, Simulation, System};

use super::excitation::Drive;
use super::truth::TrueMode;
use super::{Settings, Truth};
use crate::error::Refusal;
use crate::key::Key;
use crate::models::Model;
use crate::models::beam::Beam;
use crate::models::cable::Cable;
use crate::models::shear::Shear;
use crate::record::{BetweenSamples, Record};
use crate::settings::Entry;

/// The integrator keeps every state at every step, and this many numbers take 2 GB.
const MOST_NUMBERS: usize = 250_000_000;

/// The true structure.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(tag = "type")]
pub(super) enum TrueModel {
    Shear(Shear),
    Modal(modal::TrueModes),
    Cable(Cable),
    Beam(Beam),
}

/// A method of time integration.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Integrator {
    /// The matrix exponential, or for a spring that yields, steps under error control.
    Exact,
    /// Newmark's method with β = 1/6.
    LinearAcceleration,
    /// Newmark's method with β = 1/4.
    AverageAcceleration,
    /// The Runge-Kutta-Gill method.
    RungeKuttaGill,
}

impl Integrator {
    pub(super) fn is_newmark(self) -> bool {
        matches!(self, Self::LinearAcceleration | Self::AverageAcceleration)
    }
}

impl From<Integrator> for dynamics::Integrator {
    fn from(integrator: Integrator) -> Self {
        match integrator {
            Integrator::Exact => Self::Exact,
            Integrator::LinearAcceleration => Self::Newmark(NewmarkRule::LinearAcceleration),
            Integrator::AverageAcceleration => Self::Newmark(NewmarkRule::AverageAcceleration),
            Integrator::RungeKuttaGill => Self::RungeKuttaGill,
        }
    }
}

impl TrueModel {
    /// Whether it has no base that could move.
    pub(super) fn takes_force_only(&self) -> bool {
        matches!(self, Self::Cable(_) | Self::Beam(_))
    }

    /// Whether the input is what the methods are to find, and so is usually not recorded.
    pub(super) fn hides_input(&self) -> bool {
        matches!(self, Self::Beam(_))
    }

    /// The floor of each accelerometer of a simulation that lists no sensors.
    pub(super) fn usual_sensors(&self) -> Vec<Option<usize>> {
        match self {
            Self::Shear(shear) => (1..=shear.storeys.len().max(1)).map(Some).collect(),
            Self::Modal(modes) => vec![None; modes.sensors()],
            Self::Cable(_) | Self::Beam(_) => Vec::new(),
        }
    }

    /// Figures that take a simulation of their own, and so are made only when a run has some.
    pub(super) fn figures(&self, truth: &Truth) -> Vec<(String, f64)> {
        match self {
            Self::Shear(shear) => building::figures(shear, truth).unwrap_or_default(),
            Self::Beam(_) => member::load_figures(truth),
            Self::Modal(_) | Self::Cable(_) => Vec::new(),
        }
    }
}

impl Settings {
    /// Fills the channels of `layout` with the true structure's response to `drive`.
    pub(super) fn respond(
        &self,
        models: &[Entry<Model>],
        layout: Record,
        drive: &Drive,
    ) -> Result<Truth, Refusal> {
        let key = self.key.join("model");
        let mut truth = Truth::new(layout);
        let outputs = match &self.model {
            TrueModel::Shear(shear) => building::respond(shear, self, models, drive, &mut truth),
            TrueModel::Modal(modes) => modes.respond(self, drive, &mut truth),
            TrueModel::Cable(cable) => {
                member::check_cable(cable, self, &truth)?;
                member::respond(cable, self, drive, &mut truth)
            }
            TrueModel::Beam(beam) => {
                member::check_beam(&truth)?;
                member::respond(beam, self, drive, &mut truth)
            }
        };
        let outputs = outputs.map_err(|refusal| refusal.or_at(&key))?;
        for (response, column) in truth.clean.responses.iter_mut().zip(outputs.columns()) {
            response.samples = column.to_vec();
        }
        if let Some(input) = &mut truth.clean.input {
            input.samples = drive.values.slice(s![..;drive.stride]).to_vec();
            if self.model.hides_input() {
                truth.series.push("load", "N", input.samples.iter().copied());
            }
        }
        Ok(truth)
    }

    /// The outputs of `system` at the record's samples. Its parameters and modes go into `truth`.
    fn integrate(
        &self,
        system: &System,
        values: &[f64],
        drive: &Drive,
        truth: &mut Truth,
    ) -> Result<Array2<f64>, Refusal> {
        let names = system.parameters().iter().map(|parameter| &parameter.name);
        truth.parameters = names.zip(values.iter().copied()).collect();
        let true_mode = |mode: dynamics::Mode| TrueMode {
            frequency_hz: mode.frequency,
            damping_ratio: mode.damping_ratio,
        };
        truth.modes =
            system.modes(values).map_err(Refusal::new)?.into_iter().map(true_mode).collect();

        if drive.values.len() * (system.layout().states + system.layout().outputs) > MOST_NUMBERS {
            return Err(Refusal::at(&self.key, "the simulation would take over 2 GB of memory")
                .with_help("shorten `duration`, or lengthen `step`"));
        }
        let mut simulation = Simulation::new(drive.dt);
        let between =
            if drive.stride > 1 { BetweenSamples::Smooth } else { self.between_samples() };
        simulation.between = between.into();
        simulation.integrator = self.integrator.unwrap_or(Integrator::Exact).into();
        simulation.substeps = drive.substeps;
        let motion = system.simulate(values, drive.values.view(), &simulation);
        let outputs = motion.map_err(|error| self.unstable(error))?.outputs;
        self.check_stable(truth, drive.dt / drive.substeps as f64)?;
        Ok(outputs.slice(s![..;drive.stride, ..]).to_owned())
    }

    /// An unstable step can give a response that is huge but still finite.
    fn check_stable(&self, truth: &Truth, step: f64) -> Result<(), Refusal> {
        let longest_in_periods = match self.integrator {
            Some(Integrator::LinearAcceleration) => 0.55,
            Some(Integrator::RungeKuttaGill) => 0.45,
            _ => return Ok(()),
        };
        match truth.modes.last().map(|mode| longest_in_periods / mode.frequency_hz) {
            Some(longest) if step > longest => Err(self
                .unstable(format!("this integrator is unstable for steps above {longest:.2e} s"))),
            _ => Ok(()),
        }
    }

    fn unstable(&self, cause: impl std::fmt::Display) -> Refusal {
        Refusal::at(&self.key.join("integrator"), cause)
            .with_help("check the true model's values, and try a shorter `step`")
    }
}

/// The values of a true model's parameters. `key_of` gives the place of each in the study.
fn known_values(problem: &Problem, key_of: impl Fn(&str) -> Key) -> Result<Vec<f64>, Refusal> {
    let value = |(parameter, knowledge): (&dynamics::Parameter, &Knowledge)| match knowledge {
        Knowledge::Known(value) => Ok(*value),
        _ => Err(not_given(&parameter.name, &key_of(&parameter.name))),
    };
    problem.system().parameters().iter().zip(problem.knowledge()).map(value).collect()
}

fn not_given(parameter: &str, key: &Key) -> Refusal {
    Refusal::at(key, format!("the true model gives no value for `{parameter}`"))
        .with_help("what is to be identified is left out of `[model]`, not out of this")
}
