//! What the `shear` and the `building` model both know from their storeys.

use yure_dynamics::{Description, Input, Sensor, Spring};

use super::Storey;
use crate::error::Refusal;
use crate::key::Key;
use crate::record::{Channel, Measure, Record};

const MOST_STOREYS: usize = 200;
/// The cosine from which on two sensors point the same way: that of 5 degrees.
const IN_LINE: f64 = 0.996;

pub(in crate::models) struct Storeys<'a> {
    /// From the ground up.
    pub all: Vec<&'a Storey>,
    /// The model's table.
    pub key: &'a Key,
}

impl Storeys<'_> {
    pub(in crate::models) fn springs(&self) -> Vec<Spring> {
        self.all.iter().map(|storey| storey.spring.kind()).collect()
    }

    pub(in crate::models) fn are_linear(&self) -> bool {
        self.springs().iter().all(|&spring| spring == Spring::Linear)
    }

    pub(in crate::models) fn masses(&self) -> Option<Vec<f64>> {
        self.all.iter().map(|storey| storey.mass.known()).collect()
    }

    pub(in crate::models) fn every_floor(&self) -> Vec<Sensor> {
        (1..=self.all.len()).map(Sensor::accelerometer).collect()
    }

    pub(in crate::models) fn key_of(&self, parameter: &Description) -> Key {
        let storey = parameter.group.as_ref().map(|group| &self.all[group.number - 1].key);
        storey.unwrap_or(self.key).join(&parameter.quantity)
    }

    pub(in crate::models) fn check_count(&self) -> Result<(), Refusal> {
        let cause = format!("{} storeys are more than the limit of {MOST_STOREYS}", self.all.len());
        self.key.require(self.all.len() <= MOST_STOREYS, "storeys", &cause)
    }

    pub(in crate::models) fn check_sensors(&self, records: &[&Record]) -> Result<(), Refusal> {
        for record in records {
            record.sensors()?;
            record.responses.iter().try_for_each(|response| self.check_floor(response))?;
            for input in record.inputs() {
                if input.measure == Measure::Force {
                    self.check_floor(input)?;
                } else if input.floor.is_some_and(|floor| floor > 0) {
                    let cause = "an input that is a motion moves the base, not a floor";
                    return Err(input.key.refusal("floor", cause));
                }
            }
        }
        Ok(())
    }

    /// A model that does not twist takes one input, and sensors that point as it does.
    pub(in crate::models) fn check_in_one_plane(&self, records: &[&Record]) -> Result<(), Refusal> {
        let help = "keep the channels of one direction, or use `type = \"building\"` with a `plan`";
        for record in records {
            if let Some(second) = record.further_inputs.first() {
                let cause = format!(
                    "a `building` with no `plan` takes one input, and there are {}",
                    record.inputs().count()
                );
                return Err(Refusal::at(&second.key, cause).with_help(
                    "keep one input, give the building's `plan`, or use a model of type `modal`",
                ));
            }
            let mut directed =
                record.channels().filter_map(|channel| Some((channel, channel.direction?)));
            let Some((first, along)) = directed.next() else { continue };
            if let Some((other, _)) = directed.find(|(_, own)| (own - along).cos() < IN_LINE) {
                let cause = format!(
                    "`{}` points another way than `{}`, and this model has one direction",
                    other.name, first.name
                );
                return Err(other.key.refusal("direction", cause).with_help(help));
            }
        }
        Ok(())
    }

    pub(in crate::models) fn check_scale(&self, record: &Record) -> Result<(), Refusal> {
        if record.drive() == Input::Base && !self.all.iter().any(|storey| storey.has_scale()) {
            let cause = "no storey has a `mass`, and base motion shows only stiffness over mass";
            return Err(self
                .key
                .refusal("storeys", cause)
                .with_help("give the masses, or use `type = \"modal\"`, which needs none"));
        }
        Ok(())
    }

    fn check_floor(&self, channel: &Channel) -> Result<(), Refusal> {
        let (name, top) = (&channel.name, self.all.len());
        let floors = format!("floors count from 1, above the first storey, to {top}, the roof");
        let (key, cause) = match channel.floor {
            _ if channel.position.is_some() => {
                ("position", format!("a building places `{name}` by `floor`, not `position`"))
            }
            None if top > 1 => ("floor", format!("`{name}` has no `floor`")),
            Some(floor) if !(1..=top).contains(&floor) => {
                ("floor", format!("`{name}` is on floor {floor}, which the building does not have"))
            }
            _ => return Ok(()),
        };
        Err(channel.key.refusal(key, cause).with_help(floors))
    }
}
