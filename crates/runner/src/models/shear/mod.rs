//! `type = "shear"`.

pub(super) mod response;
mod storey;
mod storeys;

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{Description, Input, Problem, Sensor, ShearBuilding};

use yure_pem::Causes;

use super::causes::{Schema, Stated, Wish};
use super::{Answer, ModeCount, Structure, TrueStructure, declare, usual_sensor};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::{Channel, Record};
use crate::result::Run;
use crate::settings::Parameter;
use crate::settings::quantity::Time;
use crate::text::count;
pub(super) use storey::Storey;
pub(super) use storeys::Storeys;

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
    /// `true`, or a table, has the sensors' faults searched for and allowed for. By default they are not.
    #[schemars(with = "Option<Wish<Schema>>")]
    causes: Option<toml::Value>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

impl Shear {
    fn all(&self) -> Storeys<'_> {
        Storeys { all: self.storeys.iter().collect(), key: &self.key }
    }

    /// The storeys whose damping is proportional to their stiffness.
    fn proportional(&self) -> Option<RangeInclusive<usize>> {
        let all = self.proportional_damping.map(|_| [1, self.storeys.len()]);
        self.proportional_storeys.or(all).map(|[first, last]| first..=last)
    }

    fn building(&self, input: Input, sensors: &[Sensor]) -> Result<ShearBuilding, Refusal> {
        let building = ShearBuilding::new(&self.all().springs(), input, sensors)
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
}

impl Structure for Shear {
    fn subject(&self) -> String {
        format!("a shear building of {}", count(self.storeys.len(), "storey"))
    }

    fn check(&self, _key: &Key, records: &[&Record]) -> Result<(), Refusal> {
        self.all().check_count()?;
        self.pose(Input::Base, &[Sensor::accelerometer(1)])?;
        self.all().check_sensors(records)?;
        self.all().check_in_one_plane(records)?;
        records.first().map_or(Ok(()), |record| self.causes(record).map(drop))
    }

    fn check_identifiable(&self, record: &Record) -> Result<(), Refusal> {
        self.all().check_scale(record)
    }

    fn causes(&self, record: &Record) -> Result<Option<Causes>, Refusal> {
        let stated = Stated { value: self.causes.as_ref(), model: &self.key };
        Ok(stated.wishes(record, &[])?.filter(|_| self.causes.is_some()))
    }

    fn is_linear(&self) -> bool {
        self.all().are_linear()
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
        response::floor_shapes(
            &self.building(Input::Base, &self.all().every_floor())?.system(),
            answer,
            run,
        )?;
        let respond = |values: &[f64], state: &[f64], arrays: &yure_dynamics::Record| {
            building.storey_responses(values, state, arrays)
        };
        response::storeys(&building.springs(), respond, |_| true, answer, run)
    }

    fn key_of(&self, _key: &Key, parameter: &Description) -> Key {
        self.all().key_of(parameter)
    }

    /// It has a mode for each storey, but its higher ones seldom show.
    fn mode_count(&self) -> ModeCount {
        ModeCount::AtMost(self.storeys.len())
    }

    fn masses(&self) -> Option<Vec<f64>> {
        self.all().masses()
    }
}

impl TrueStructure for Shear {
    fn usual_sensors(&self) -> Vec<Channel> {
        (1..=self.storeys.len().max(1)).map(Some).map(usual_sensor).collect()
    }
}
