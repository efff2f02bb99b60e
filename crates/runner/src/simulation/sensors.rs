//! The simulated sensors and their noise.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Settings;
use crate::error::Refusal;
use crate::key::Key;
use crate::record::{Channel, Frame, Measure};
use crate::settings::Angle;
use crate::settings::quantity::{Length, Quantity, Ratio};

/// One simulated sensor.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Sensor {
    /// The name in the results.
    name: Option<String>,
    /// What it measures. The default is acceleration.
    quantity: Option<Measure>,
    /// The floor, counted from 1 above the base.
    floor: Option<usize>,
    /// The distance from the end of the cable or beam.
    position: Option<Quantity<Length>>,
    /// In a soil column, the depth below the surface.
    depth: Option<Quantity<Length>>,
    /// In a building with a `plan`: "x", "y", or an angle from x toward y.
    direction: Option<Angle>,
    /// Its x and y in that plan, from the floor's centre of mass. By default it is there.
    at: Option<[Quantity<Length>; 2]>,
    /// By default accelerations are absolute, velocities and displacements relative to the base.
    frame: Option<Frame>,
    /// Its own noise, in place of `noise.output`.
    noise: Option<Quantity<Ratio>>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

/// The standard deviation of the noise over that of the channel.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Noise {
    /// On the recorded input. The structure is shaken by the clean one.
    input: Option<Quantity<Ratio>>,
    /// On each response.
    output: Option<Quantity<Ratio>>,
}

impl Sensor {
    fn channel(&self, number: usize) -> Channel {
        let measure = self.quantity.unwrap_or(Measure::Acceleration);
        let name = self.name.clone().unwrap_or_else(|| match (self.floor, measure) {
            (Some(floor), _) if self.direction.is_some() => format!("floor{floor}-{number}"),
            (Some(floor), Measure::Acceleration) => format!("floor{floor}"),
            (Some(floor), _) => format!("floor{floor}-{}", measure.name()),
            (None, _) => format!("sensor{number}"),
        });
        let channel = Channel::new(name, measure, []).placed(self.direction, self.at);
        Channel {
            floor: self.floor,
            position: self.position.or(self.depth).map(|position| position.si()),
            frame: self.frame.unwrap_or(channel.frame),
            key: self.key.clone(),
            ..channel
        }
    }
}

impl Settings {
    pub(super) fn is_noisy(&self) -> bool {
        let own = self.sensors.iter().flatten().map(|sensor| sensor.noise);
        own.chain([self.noise.input, self.noise.output]).flatten().any(|ratio| ratio.si() != 0.0)
    }

    /// The responses, with no samples yet.
    pub(super) fn channels(&self) -> Result<Vec<Channel>, Refusal> {
        let key = self.key.join("sensors");
        let usual = || {
            let on = |(number, place): (usize, Channel)| {
                let sensor = Sensor {
                    name: Some(place.name).filter(|name| !name.is_empty()),
                    floor: place.floor,
                    key: key.clone(),
                    ..Sensor::default()
                };
                Channel { direction: place.direction, at: place.at, ..sensor.channel(number) }
            };
            (1..).zip(self.model.structure().usual_sensors()).map(on).collect()
        };
        let listed = |sensors: &Vec<Sensor>| {
            (1..).zip(sensors).map(|(number, sensor)| sensor.channel(number)).collect()
        };
        let sensors: Vec<Channel> = self.sensors.as_ref().map_or_else(usual, listed);
        if sensors.is_empty() {
            return Err(Refusal::at(&key, "the simulation has no `sensors`")
                .with_help("list them, each with its `floor` or `position`"));
        }
        Ok(sensors)
    }

    /// The noise ratio of the input, and then of each of so many `responses`.
    pub(super) fn noise_ratios(&self, responses: usize) -> Result<Vec<f64>, Refusal> {
        let ratio = |given: Option<Quantity<Ratio>>, key: Key| match given.map(|q| q.si()) {
            Some(ratio) if ratio < 0.0 => Err(Refusal::at(&key, "noise cannot be negative")),
            other => Ok(other),
        };
        let key = self.key.join("noise");
        let mut ratios = vec![ratio(self.noise.input, key.join("input"))?.unwrap_or(0.0)];
        ratios.resize(1 + responses, ratio(self.noise.output, key.join("output"))?.unwrap_or(0.0));
        for (sensor, usual) in self.sensors.iter().flatten().zip(&mut ratios[1..]) {
            *usual = ratio(sensor.noise, sensor.key.join("noise"))?.unwrap_or(*usual);
        }
        Ok(ratios)
    }
}
