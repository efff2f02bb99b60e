//! A true structure that is given by its modes.

use ndarray::Array2;
use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{ModalModel, Shapes};

use crate::error::Refusal;
use crate::key::Key;
use crate::settings::quantity::{Frequency, Quantity, Ratio};
use crate::simulation::excitation::Drive;
use crate::simulation::{Settings, Truth, positive};

/// A sum of modes.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(in crate::simulation) struct TrueModes {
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
}

impl TrueModes {
    /// How many sensors the first mode has a participation for.
    pub(super) fn sensors(&self) -> usize {
        self.modes.first().map_or(1, |mode| mode.participation().len())
    }

    /// The responses, samples × channels.
    pub(super) fn respond(
        &self,
        settings: &Settings,
        drive: &Drive,
        truth: &mut Truth,
    ) -> Result<Array2<f64>, Refusal> {
        let sensors = truth.clean.sensors()?;
        let mut values = Vec::new();
        for mode in &self.modes {
            if !(0.0..1.0).contains(&mode.damping_ratio.si()) {
                let cause = "a damping ratio lies from 0 to below 1";
                return Err(Refusal::at(&mode.key.join("damping_ratio"), cause));
            }
            if mode.participation().len() != sensors.len() {
                let cause = format!("give one number for each of the {} sensors", sensors.len());
                return Err(Refusal::at(&mode.key.join("participation"), cause));
            }
            values.push(positive(mode.frequency, &mode.key, "frequency")?);
            values.push(mode.damping_ratio.si());
            values.extend(mode.participation());
        }
        let model = ModalModel::new(self.modes.len(), truth.clean.drive(), &sensors);
        let system = model.map_err(Refusal::new)?.with_shapes(Shapes::Real).system();
        settings.integrate(&system, &values, drive, truth)
    }
}
