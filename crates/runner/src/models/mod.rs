//! The `[model]` table: one file for each type of structure.

pub(crate) mod beam;
pub(crate) mod cable;
pub(crate) mod modal;
pub(crate) mod shear;
pub(crate) mod soil;

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Refusal;
use crate::key::Key;
use crate::record::Record;

/// The structure to identify.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(tag = "type")]
pub(crate) enum Model {
    Shear(shear::Shear),
    Modal(modal::Modal),
    SoilLayer(soil::SoilLayer),
    Cable(cable::Cable),
    Beam(beam::Beam),
}

/// What every type of model does.
pub(crate) trait Structure {
    /// Refuses values that make no sense, and sensors of `records` that do not fit the structure.
    /// `key` is the model's table.
    fn check(&self, key: &Key, records: &[&Record]) -> Result<(), Refusal>;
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
        }
    }

    pub(crate) fn structure(&self) -> &dyn Structure {
        match self {
            Self::Shear(model) => model,
            Self::Modal(model) => model,
            Self::SoilLayer(model) => model,
            Self::Cable(model) => model,
            Self::Beam(model) => model,
        }
    }
}
