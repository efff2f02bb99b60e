//! `type = "soil-layer"`.

use ndarray::ArrayView2;
use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, Problem};

use super::{Structure, declare};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::{Channel, Measure, Record};
use crate::result::Table;
use crate::settings::Parameter;
use crate::settings::quantity::{Frequency, Quantity, Ratio, dimension};

dimension!(Viscosity, "a damping coefficient per unit mass", "0.5 1/s", [0, 0, -1]);

/// One degree of freedom between two depths, per unit mass.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SoilLayer {
    /// The undamped natural frequency.
    #[serde(default)]
    frequency: Parameter<Frequency>,
    /// The equivalent share of critical damping.
    #[serde(default)]
    damping_ratio: Parameter<Ratio>,
    /// The share of the damping, per unit mass, that is left out of the restoring force. Default 0.
    viscous_damping: Option<Quantity<Viscosity>>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

impl SoilLayer {
    /// In 1/s.
    pub(crate) fn viscous_damping(&self) -> f64 {
        self.viscous_damping.map_or(0.0, |damping| damping.si())
    }

    pub(crate) fn with_sensors(&self, sensors: &[dynamics::Sensor]) -> Result<Problem, Refusal> {
        let mut problem = Problem::new(dynamics::SoilLayer::new(sensors).system());
        let parameters =
            [("frequency", self.frequency.given()), ("damping_ratio", self.damping_ratio.given())];
        declare(&mut problem, &self.key, None, &parameters)?;
        Ok(problem)
    }
}

impl Structure for SoilLayer {
    fn subject(&self) -> String {
        "a soil layer".to_owned()
    }

    fn check(&self, key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        key.require(
            self.viscous_damping() >= 0.0,
            "viscous_damping",
            "damping cannot be negative",
        )?;
        let mut inputs = records.iter().filter_map(|record| record.input.as_ref());
        if let Some(input) = inputs.find(|input| input.measure == Measure::Force) {
            let cause = format!("the input `{}` is a {}", input.name, input.measure.name());
            return Err(Refusal::at(&input.key, cause)
                .with_help("a soil layer is driven by the motion at its bottom"));
        }
        self.with_sensors(&[]).map(drop)
    }

    fn problem(&self, record: &Record) -> Result<Problem, Failure> {
        Ok(self.with_sensors(&record.sensors()?)?)
    }

    /// The motion of the top of the layer.
    fn probes(&self, record: &Record) -> Vec<Channel> {
        let floor = record.responses[0].floor;
        let measures = [Measure::Displacement, Measure::Velocity, Measure::Acceleration];
        measures.map(|measure| Channel { floor, ..Channel::new("", measure, []) }).into()
    }

    fn histories(&self, top: ArrayView2<f64>) -> Table {
        let restoring_force = -&top.column(2) - self.viscous_damping() * &top.column(1);
        let table = Table::default().with("displacement", "m", top.column(0));
        table.with("restoring_force", "m/s2", restoring_force)
    }
}
