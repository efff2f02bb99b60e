//! `type = "soil-column"`.

mod array;

use ndarray::{Array2, ArrayView2};
use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, Knowledge, Stratum};

use super::{Exact, Structure, TrueStructure, not_given};
use crate::error::Refusal;
use crate::key::Key;
use crate::record::{Channel, Measure, Record};
use crate::result::{Description, Named, Role};
use crate::settings::Parameter;
use crate::settings::quantity::{Density, Length, Quantity, Ratio, dimension};
use crate::text::figure;

dimension!(Velocity, "a velocity", "250 m/s", [0, 1, -1]);

/// Two depths are one if they differ by less than this share, as rounded thicknesses do.
const SAME_DEPTH: f64 = 0.005;
const MOST_LAYERS: usize = 60;
/// A simulation lists so many true modes.
const TRUE_MODES: usize = 30;

/// Level layers between a sensor in a borehole and the surface.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SoilColumn {
    /// From the surface down to the input's sensor. Left out, they are chosen.
    #[serde(default)]
    layers: Vec<Layer>,
    /// The depth of that sensor.
    depth: Option<Quantity<Length>>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

/// One layer of soil or rock.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Layer {
    /// From its top to its bottom.
    thickness: Quantity<Length>,
    /// A `start` is taken for a velocity log, which may be 30 % off.
    #[serde(default)]
    shear_velocity: Parameter<Velocity>,
    /// 1900 kg/m3 by default.
    density: Option<Quantity<Density>>,
    /// The share of critical damping.
    #[serde(default)]
    damping_ratio: Parameter<Ratio>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

/// A layer's shear velocity, damping ratio and thickness, each with its unit.
pub(crate) fn describe(layer: usize) -> [(Description, &'static str); 3] {
    let own = [
        ("shear_velocity", Role::Principal, "m/s"),
        ("damping_ratio", Role::Other, ""),
        ("thickness", Role::Other, "m"),
    ];
    own.map(|(name, role, unit)| {
        (Description::new(name).with_role(role).in_group("layer", layer + 1), unit)
    })
}

impl SoilColumn {
    /// That of the input's sensor, in m.
    pub(crate) fn depth(&self) -> f64 {
        let layers = self.layers.iter().map(|layer| layer.thickness.si());
        layers.reduce(|sum, next| sum + next).or(self.depth.map(|depth| depth.si())).unwrap_or(0.0)
    }

    pub(crate) fn layers(&self) -> Vec<yure_soil::Layer> {
        let layer = |given: &Layer| {
            let mut layer = yure_soil::Layer::new(given.thickness.si());
            layer.density = given.density.map_or(layer.density, |density| density.si());
            (layer.shear_velocity, layer.damping_ratio) =
                (given.shear_velocity.given(), given.damping_ratio.given());
            layer
        };
        self.layers.iter().map(layer).collect()
    }
}

/// Refuses a parameter at `name` in `table` with a value, a start or a bound that `is_valid` does not hold of.
fn check_values(
    table: &Key,
    name: &str,
    given: Knowledge,
    is_valid: fn(f64) -> bool,
    cause: &str,
) -> Result<(), Refusal> {
    let values = match given {
        Knowledge::Known(value) => [Some(value), None, None],
        Knowledge::Unknown { start, min, max } => [start, min.filter(|min| *min != 0.0), max],
        _ => [None; 3],
    };
    table.require(values.into_iter().flatten().all(is_valid), name, cause)
}

impl Structure for SoilColumn {
    fn subject(&self) -> String {
        "a soil column".to_owned()
    }

    fn check(&self, key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        if self.layers.is_empty() && self.depth.is_none() {
            return Err(Refusal::at(key, "a soil column needs its `depth` or its `layers`")
                .with_help("give the depth of the borehole's sensor, as in `depth = \"110 m\"`"));
        }
        key.require_positive(&[("depth", self.depth.map(|depth| depth.si()))])?;
        key.require(
            self.layers.len() <= MOST_LAYERS,
            "layers",
            &format!("there may be {MOST_LAYERS} layers; join those that are alike"),
        )?;
        for layer in &self.layers {
            layer.key.require_positive(&[
                ("thickness", Some(layer.thickness.si())),
                ("density", layer.density.map(|own| own.si())),
            ])?;
            check_values(
                &layer.key,
                "shear_velocity",
                layer.shear_velocity.given(),
                |v| (10.0..=6000.0).contains(&v),
                "a shear velocity lies from 10 to 6000 m/s",
            )?;
            check_values(
                &layer.key,
                "damping_ratio",
                layer.damping_ratio.given(),
                |h| (0.0..=0.6).contains(&h),
                "a damping ratio lies from 0 to 0.6; write 3 % as \"3 %\"",
            )?;
        }
        if let Some(depth) = self
            .depth
            .map(|depth| depth.si())
            .filter(|depth| (depth / self.depth() - 1.0).abs() > SAME_DEPTH)
        {
            let cause = format!(
                "the layers add up to {} m, and `depth` is {} m",
                figure(self.depth()),
                figure(depth)
            );
            return Err(key
                .refusal("layers", cause)
                .with_help("end the last layer at the borehole's sensor"));
        }
        records
            .iter()
            .flat_map(|record| record.channels())
            .try_for_each(|channel| self.check_channel(channel))
    }
}

impl TrueStructure for SoilColumn {
    fn usual_sensors(&self) -> Vec<Channel> {
        vec![Channel::new("surface", Measure::Acceleration, [])]
    }

    fn exact(
        &self,
        record: &Record,
        inputs: ArrayView2<f64>,
        dt: f64,
    ) -> Result<Option<Exact>, Refusal> {
        self.key.require(
            !self.layers.is_empty(),
            "layers",
            "the true column needs its `layers`",
        )?;
        let (mut values, mut layers) = (Named::default(), Vec::new());
        for (i, (given, known)) in self.layers.iter().zip(self.layers()).enumerate() {
            let names = describe(i).map(|(what, _)| what);
            let value = |own: Option<f64>, what: &Description| {
                own.ok_or_else(|| not_given(&what.name(), &given.key.join(&what.quantity)))
            };
            let (velocity, damping) = (
                value(given.shear_velocity.known(), &names[0])?,
                value(given.damping_ratio.known(), &names[1])?,
            );
            names
                .iter()
                .zip([velocity, damping, known.thickness])
                .for_each(|(what, value)| values.insert(what.name(), value));
            layers.push(Stratum::new(known.thickness, velocity, known.density, damping));
        }
        let column = dynamics::SoilColumn::new(layers);

        for (name, value) in [
            ("travel_time", column.travel_time(self.depth())),
            ("vs30", 30.0 / column.travel_time(30.0)),
        ] {
            values.insert(name, value);
        }

        let depths = Vec::from_iter(
            record.responses.iter().map(|response| response.position.unwrap_or(0.0)),
        );
        let mut outputs = Array2::zeros((inputs.nrows(), depths.len()));
        for (input, samples) in record.inputs().zip(inputs.columns()) {
            record.responses.iter().try_for_each(|response| array::check_alike(response, input))?;
            let shares = record.responses.iter().map(|response| {
                (response.direction.unwrap_or(0.0) - input.direction.unwrap_or(0.0)).cos()
            });
            outputs += &(yure_soil::shake(&column, samples, dt, &depths)
                * ndarray::Array1::from_iter(shares));
        }
        let modes = (1..=TRUE_MODES).map(|number| column.mode(number, &depths)).collect();
        Ok(Some(Exact { values, modes, outputs }))
    }
}
