//! `type = "shear"`.

mod response;
mod storey;

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{Description, Input, Problem, Sensor, ShearBuilding, Spring};

use super::{Answer, ModeCount, Structure, TrueStructure, declare};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::{Channel, Measure, Record};
use crate::result::Run;
use crate::settings::Parameter;
use crate::settings::quantity::Time;
use crate::text::count;
use storey::Storey;

const MOST_STOREYS: usize = 200;

/// A building whose floors are masses and whose storeys are springs and dampers.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Shear {
    /// From the ground up.
    storeys: Vec<Storey>,
    /// Damping over initial stiffness, one value for all storeys. `{}` has it identified.
    proportional_damping: Option<Parameter<Time>>,
    /// The first and last storey with proportional damping, where it does not cover them all.
    proportional_storeys: Option<[usize; 2]>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

impl Shear {
    /// The storeys whose damping is proportional to their stiffness.
    fn proportional(&self) -> Option<RangeInclusive<usize>> {
        let all = self.proportional_damping.map(|_| [1, self.storeys.len()]);
        self.proportional_storeys.or(all).map(|[first, last]| first..=last)
    }

    fn building(&self, input: Input, sensors: &[Sensor]) -> Result<ShearBuilding, Refusal> {
        let springs: Vec<_> = self.storeys.iter().map(|storey| storey.spring.kind()).collect();
        let building = ShearBuilding::new(&springs, input, sensors)
            .map_err(|error| self.key.refusal("storeys", error))?;
        let Some(storeys) = self.proportional() else { return Ok(building) };
        building
            .with_proportional_damping(storeys)
            .map_err(|error| self.key.refusal("proportional_storeys", error))
    }

    fn pose(&self, input: Input, sensors: &[Sensor]) -> Result<Problem, Refusal> {
        let mut problem = Problem::new(self.building(input, sensors)?.system());
        let proportional = self.proportional();
        for (number, storey) in (1..).zip(&self.storeys) {
            if storey.damping.is_some()
                && proportional.as_ref().is_some_and(|p| p.contains(&number))
            {
                let cause =
                    format!("storey {number} has proportional damping, so no `damping` of its own");
                return Err(storey
                    .key
                    .refusal("damping", cause)
                    .with_help("leave it out of `proportional_storeys = [first, last]`"));
            }
            declare(&mut problem, &storey.key, Some(number), &storey.given()?)?;
        }
        let shared = self.proportional_damping.map(|own| ("proportional_damping", own.given()));
        declare(&mut problem, &self.key, None, shared.as_slice())?;
        Ok(problem)
    }

    fn check_floor(&self, channel: &Channel) -> Result<(), Refusal> {
        let (name, top) = (&channel.name, self.storeys.len());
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

impl Structure for Shear {
    fn subject(&self) -> String {
        format!("a shear building of {}", count(self.storeys.len(), "storey"))
    }

    fn check(&self, key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        let storeys = self.storeys.len();
        let cause = format!("{storeys} storeys are more than the limit of {MOST_STOREYS}");
        key.require(storeys <= MOST_STOREYS, "storeys", &cause)?;
        self.pose(Input::Base, &[Sensor::accelerometer(1)])?;
        for record in records {
            record.sensors()?;
            record.responses.iter().try_for_each(|response| self.check_floor(response))?;
            match &record.input {
                Some(force) if force.measure == Measure::Force => self.check_floor(force)?,
                Some(base) if base.floor.is_some_and(|floor| floor > 0) => {
                    let cause = "an input that is a motion moves the base, not a floor";
                    return Err(base.key.refusal("floor", cause));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn check_identifiable(&self, record: &Record) -> Result<(), Refusal> {
        if record.drive() == Input::Base && !self.storeys.iter().any(Storey::has_scale) {
            let cause = "no storey has a `mass`, and base motion shows only stiffness over mass";
            return Err(self
                .key
                .refusal("storeys", cause)
                .with_help("give the masses, or use `type = \"modal\"`, which needs none"));
        }
        Ok(())
    }

    fn is_linear(&self) -> bool {
        self.storeys.iter().all(|storey| storey.spring.kind() == Spring::Linear)
    }

    fn takes_any_sensors(&self) -> bool {
        true
    }

    fn problem(&self, record: &Record) -> Result<Problem, Failure> {
        Ok(self.pose(record.drive(), &record.sensors()?)?)
    }

    fn describe(&self, answer: &Answer<'_>, run: &mut Run) -> Result<(), Failure> {
        let record = answer.fitted[0].record;
        let building = self.building(record.drive(), &record.sensors()?)?;
        let every_floor: Vec<_> = (1..=self.storeys.len()).map(Sensor::accelerometer).collect();
        response::floor_shapes(&self.building(Input::Base, &every_floor)?, answer, run)?;
        response::storeys(&building, answer, run)
    }

    fn key_of(&self, key: &Key, parameter: &Description) -> Key {
        let storey = parameter.group.as_ref().map(|group| &self.storeys[group.number - 1].key);
        storey.unwrap_or(key).join(&parameter.quantity)
    }

    /// It has a mode for each storey, but its higher ones seldom show.
    fn mode_count(&self) -> ModeCount {
        ModeCount::AtMost(self.storeys.len())
    }

    fn masses(&self) -> Option<Vec<f64>> {
        self.storeys.iter().map(|storey| storey.mass.known()).collect()
    }
}

impl TrueStructure for Shear {
    fn usual_sensors(&self) -> Vec<Option<usize>> {
        (1..=self.storeys.len().max(1)).map(Some).collect()
    }
}
