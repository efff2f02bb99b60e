//! The `[model]` table: one file for each type of structure.

mod answer;
pub(crate) mod beam;
pub(crate) mod cable;
pub(crate) mod influence;
pub(crate) mod modal;
mod sensors;
pub(crate) mod shear;
pub(crate) mod soil;
pub(crate) mod span;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{Knowledge, Problem};

pub(crate) use answer::{Answer, Replay, unit_of};

use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::Record;
use crate::result::Run;
use crate::settings::Given;

/// The structure to identify.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(tag = "type")]
#[allow(clippy::large_enum_variant, reason = "a study has only a few")]
pub(crate) enum Model {
    Shear(shear::Shear),
    Modal(modal::Modal),
    SoilLayer(soil::SoilLayer),
    Cable(cable::Cable),
    Beam(beam::Beam),
    Influence(influence::Influence),
}

/// What every type of model does.
pub(crate) trait Structure {
    /// Refuses values that make no sense, and sensors of `records` that do not fit the structure.
    /// `key` is the model's table.
    fn check(&self, key: &Key, records: &[&Record]) -> Result<(), Refusal>;

    /// What a study of it identifies, to follow "Identification of".
    fn subject(&self) -> String {
        "a structure".to_owned()
    }

    /// Refuses what only keeps `pem` and the Kalman filters from working on `record`.
    fn check_identifiable(&self, _record: &Record) -> Result<(), Refusal> {
        Ok(())
    }

    /// Whether the parameters are the same whatever the sensors, so that an answer can be
    /// validated with other sensors than it was fitted to.
    fn takes_any_sensors(&self) -> bool {
        false
    }

    /// The structure with the input and the sensors of `record`, and what is known of it. This is
    /// all that `pem` and the Kalman filters need of a model.
    fn problem(&self, _record: &Record) -> Result<Problem, Failure> {
        Err(Failure::new("this model has no parameters to identify"))
    }

    /// Amends the parameters, modes and warnings of `run` with what only this type of model knows.
    fn summarise(&self, _answer: &Answer<'_>, _run: &mut Run) -> Result<(), Failure> {
        Ok(())
    }

    /// Adds the model's own figures and tables, such as loops. A brief run goes without.
    fn describe(&self, _answer: &Answer<'_>, _run: &mut Run) -> Result<(), Failure> {
        Ok(())
    }
}

/// Tells `problem` what the study says at `key` of its parameter `name`.
pub(crate) fn declare(
    problem: &mut Problem,
    name: &str,
    given: Given,
    key: &Key,
) -> Result<(), Refusal> {
    let knowledge = match given {
        Given::Known(value) => Knowledge::Known(value),
        Given::Unknown { start, min, max } => Knowledge::Unknown { start, min, max },
    };
    problem.set(name, knowledge).map_err(|error| match error {
        yure_dynamics::Error::Invalid { reason, .. } => Refusal::at(key, reason),
        other => Refusal::at(key, other),
    })
}

impl Model {
    /// The `type`, as a study spells it.
    pub(crate) fn type_name(&self) -> &'static str {
        match self {
            Self::Shear(_) => "shear",
            Self::Modal(_) => "modal",
            Self::SoilLayer(_) => "soil-layer",
            Self::Cable(_) => "cable",
            Self::Beam(_) => "beam",
            Self::Influence(_) => "influence",
        }
    }

    pub(crate) fn structure(&self) -> &dyn Structure {
        match self {
            Self::Shear(model) => model,
            Self::Modal(model) => model,
            Self::SoilLayer(model) => model,
            Self::Cable(model) => model,
            Self::Beam(model) => model,
            Self::Influence(model) => model,
        }
    }
}
