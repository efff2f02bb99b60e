//! The response of the true structure.

use ndarray::{Array2, s};
use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, Knowledge, NewmarkRule, Problem, Simulation};

use super::excitation::Drive;
use super::{Settings, Truth};
use crate::error::Refusal;
use crate::models::{Exact, Loading, Model, not_given};
use crate::record::{BetweenSamples, Record};
use crate::settings::Entry;

/// The integrator keeps every state at every step, and this many numbers take 2 GB.
const MOST_NUMBERS: usize = 250_000_000;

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

impl Settings {
    /// Fills the channels of `layout` with the true structure's response to `drive`.
    pub(super) fn respond(
        &self,
        models: &[Entry<Model>],
        layout: Record,
        drive: &Drive,
    ) -> Result<Truth, Refusal> {
        let (structure, key) = (self.model.structure(), self.key.join("model"));
        layout.inputs().try_for_each(|input| structure.check_simulated(input))?;
        structure.check(&key, &[&layout])?;

        // Methods may estimate a motion that no sensor records, so that is simulated too.
        let fitted = models.iter().map(|model| model.settings.structure());
        let mut asking = fitted.filter(|_| structure.takes_any_sensors());
        let asking = asking.find(|model| !model.probes(&layout).is_empty());
        let mut probed = layout.clone();
        probed.responses.extend(asking.iter().flat_map(|model| model.probes(&layout)));

        let (mut truth, outputs) = match structure.exact(&layout, drive.values.view(), drive.dt)? {
            Some(Exact { values, modes, outputs }) => {
                let is_exact = self.integrator.is_none_or(|own| own == Integrator::Exact);
                self.key.require(
                    is_exact,
                    "integrator",
                    "this model is solved exactly, in the frequency domain",
                )?;
                (Truth::without_equations(values, modes, layout), outputs)
            }
            None => {
                let problem =
                    structure.problem(&probed).map_err(|failure| Refusal::new(failure.0))?;
                let (values, system) = (self.true_values(&problem)?, problem.system().clone());
                let truth = Truth::new(problem, &values, layout).map_err(Refusal::new)?;
                let outputs = self.integrate(&system, &truth, &values, drive)?;
                (truth, outputs)
            }
        };
        let outputs = outputs.slice(s![..;drive.stride, ..]);
        if let Some(model) = asking {
            truth.series = model.histories(outputs.slice(s![.., truth.clean.responses.len()..]));
        }
        for (response, column) in truth.clean.responses.iter_mut().zip(outputs.columns()) {
            response.samples = column.to_vec();
        }
        for (input, values) in truth.clean.channels_mut().zip(drive.values.columns()) {
            input.samples = values.slice(s![..;drive.stride]).to_vec();
        }
        if let Some(load) =
            truth.clean.input.as_ref().filter(|_| structure.loading() == Loading::UnknownLoad)
        {
            truth.series.push("load", "N", &load.samples);
        }
        Ok(truth)
    }

    fn true_values(&self, problem: &Problem) -> Result<Vec<f64>, Refusal> {
        let (structure, key) = (self.model.structure(), self.key.join("model"));
        let value = |(own, knowledge): (&dynamics::Parameter, &Knowledge)| match knowledge {
            Knowledge::Known(value) => Ok(*value),
            _ => Err(not_given(&own.name, &structure.key_of(&key, &own.description))),
        };
        problem.system().parameters().iter().zip(problem.knowledge()).map(value).collect()
    }

    /// The outputs of the true structure at the drive's steps.
    fn integrate(
        &self,
        system: &dynamics::System,
        truth: &Truth,
        values: &[f64],
        drive: &Drive,
    ) -> Result<Array2<f64>, Refusal> {
        if drive.values.nrows() * (system.layout().states + system.layout().outputs) > MOST_NUMBERS
        {
            return Err(Refusal::at(&self.key, "the simulation would take over 2 GB of memory")
                .with_help("shorten `duration`, or lengthen `step`"));
        }
        let exact =
            drive.values.ncols() == 1 || self.integrator.is_none_or(|own| own == Integrator::Exact);
        self.key.require(exact, "integrator", "several excitations need the `exact` integrator")?;
        let mut simulation = Simulation::new(drive.dt);
        let between =
            if drive.stride > 1 { BetweenSamples::Smooth } else { self.between_samples() };
        simulation.between = between.into();
        simulation.integrator = self.integrator.unwrap_or(Integrator::Exact).into();
        simulation.substeps = drive.substeps;
        let motion = system.simulate_all(values, drive.values.view(), &simulation);
        let outputs = motion.map_err(|error| self.unstable(error))?.outputs;
        self.check_stable(truth, drive.dt / drive.substeps as f64)?;
        Ok(outputs)
    }

    /// An unstable step can give a response that is huge but still finite.
    fn check_stable(&self, truth: &Truth, step: f64) -> Result<(), Refusal> {
        let longest_in_periods = match self.integrator {
            Some(Integrator::LinearAcceleration) => 0.55,
            Some(Integrator::RungeKuttaGill) => 0.45,
            _ => return Ok(()),
        };
        match truth.modes.last().map(|mode| longest_in_periods / mode.frequency) {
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
