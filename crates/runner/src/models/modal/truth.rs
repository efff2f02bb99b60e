//! A true structure that is given by its modes.

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{ModalModel, Problem, Shapes};

use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::models::{Structure, TrueStructure};
use crate::record::Record;
use crate::settings::quantity::{Frequency, Quantity, Ratio};

/// A sum of modes.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TrueModes {
    modes: Vec<GivenMode>,
}

/// One true mode.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct GivenMode {
    /// The undamped natural frequency.
    frequency: Quantity<Frequency>,
    /// The share of critical damping.
    damping_ratio: Quantity<Ratio>,
    /// The participation factor times the shape, at each sensor. The default is 1 at one sensor.
    participation: Option<Vec<f64>>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

impl GivenMode {
    fn participation(&self) -> &[f64] {
        self.participation.as_deref().unwrap_or(&[1.0])
    }

    fn check(&self, sensors: usize) -> Result<(), Refusal> {
        let is_ratio = (0.0..1.0).contains(&self.damping_ratio.si());
        self.key.require(is_ratio, "damping_ratio", "a damping ratio lies from 0 to below 1")?;
        let cause = format!("give one number for each of the {sensors} sensors");
        self.key.require(self.participation().len() == sensors, "participation", &cause)?;
        self.frequency.positive(&self.key, "frequency").map(drop)
    }
}

impl Structure for TrueModes {
    fn check(&self, _key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        for record in records {
            let sensors = record.sensors()?.len();
            self.modes.iter().try_for_each(|mode| mode.check(sensors))?;
        }
        Ok(())
    }

    fn problem(&self, record: &Record) -> Result<Problem, Failure> {
        let model = ModalModel::new(self.modes.len(), record.drive(), &record.sensors()?)?;
        let system = model.with_shapes(Shapes::Real).system();
        let values = self.modes.iter().flat_map(|mode| {
            [&[mode.frequency.si(), mode.damping_ratio.si()], mode.participation()].concat()
        });
        let mut problem = Problem::new(system.clone());
        for (parameter, value) in system.parameters().iter().zip(values) {
            problem = problem.known(&parameter.name, value)?;
        }
        Ok(problem)
    }
}

impl TrueStructure for TrueModes {
    fn usual_sensors(&self) -> Vec<Option<usize>> {
        vec![None; self.modes.first().map_or(1, |mode| mode.participation().len())]
    }
}
