//! A true structure that is given by its modes.

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{Frame, Input, ModalModel, Problem, Shapes};

use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::models::{Structure, TrueStructure};
use crate::record::{Channel, Record};
use crate::settings::quantity::{Frequency, Quantity, Ratio};

/// A sum of modes.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TrueModes {
    modes: Vec<GivenMode>,
    /// With several inputs, a row for each sensor: the share of each input that it follows directly.
    /// By default it follows all supports alike, and no force.
    influence: Option<Vec<Vec<f64>>>,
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
    /// With several inputs, how strongly each drives the mode.
    inputs: Option<Vec<f64>>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

impl GivenMode {
    fn participation(&self) -> &[f64] {
        self.participation.as_deref().unwrap_or(&[1.0])
    }

    fn check(&self, sensors: usize, inputs: usize) -> Result<(), Refusal> {
        let is_ratio = (0.0..1.0).contains(&self.damping_ratio.si());
        self.key.require(is_ratio, "damping_ratio", "a damping ratio lies from 0 to below 1")?;
        let cause = format!("give one number for each of the {sensors} sensors");
        self.key.require(self.participation().len() == sensors, "participation", &cause)?;
        let (holds, cause) = match (&self.inputs, inputs) {
            (given, 1) => (
                given.is_none(),
                "there is one input, whose share is in `participation`".to_owned(),
            ),
            (given, _) => (
                given.as_ref().map(Vec::len) == Some(inputs),
                format!("give one number for each of the {inputs} inputs"),
            ),
        };
        self.key.require(holds, "inputs", &cause)?;
        self.frequency.positive(&self.key, "frequency").map(drop)
    }
}

impl Structure for TrueModes {
    fn check(&self, key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        for record in records {
            let (sensors, inputs) = (record.sensors()?.len(), record.drives().len());
            self.modes.iter().try_for_each(|mode| mode.check(sensors, inputs))?;
            let suits = |rows: &Vec<Vec<f64>>| {
                inputs > 1 && rows.len() == sensors && rows.iter().all(|row| row.len() == inputs)
            };
            let cause = format!(
                "this is for several inputs: a row for each of the {sensors} sensors, with a number for each input"
            );
            key.require(self.influence.as_ref().is_none_or(suits), "influence", &cause)?;
        }
        Ok(())
    }

    fn problem(&self, record: &Record) -> Result<Problem, Failure> {
        let (drives, sensors) = (record.drives(), record.sensors()?);
        let model = ModalModel::with_inputs(self.modes.len(), &drives, &sensors)?;
        let system = model.with_shapes(Shapes::Real).system();
        let of_modes = self.modes.iter().flat_map(|mode| {
            let pole = [mode.frequency.si(), mode.damping_ratio.si()];
            [&pole, mode.participation(), mode.inputs.as_deref().unwrap_or_default()].concat()
        });
        let supports = drives.iter().filter(|&&drive| drive == Input::Base).count().max(1) as f64;
        let alike = sensors.iter().flat_map(|sensor| {
            drives.iter().map(move |&drive| {
                f64::from(drive == Input::Base && sensor.frame == Frame::Absolute) / supports
            })
        });
        let values = of_modes
            .chain(self.influence.as_ref().map_or_else(|| alike.collect(), |rows| rows.concat()));
        let mut problem = Problem::new(system.clone());
        for (parameter, value) in system.parameters().iter().zip(values) {
            problem = problem.known(&parameter.name, value)?;
        }
        Ok(problem)
    }
}

impl TrueStructure for TrueModes {
    fn usual_sensors(&self) -> Vec<Channel> {
        vec![
            crate::models::usual_sensor(None);
            self.modes.first().map_or(1, |mode| mode.participation().len())
        ]
    }
}
