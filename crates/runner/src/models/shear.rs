//! `type = "shear"`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Structure;
use crate::error::Refusal;
use crate::key::Key;
use crate::record::Record;
use crate::study::Parameter;
use crate::study::quantity::{Damping, Mass, Quantity, Stiffness};

/// A building whose floors are masses and whose storeys are springs and dampers.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Shear {
    /// From the ground up.
    pub(crate) storeys: Vec<Storey>,
}

/// One storey, and the floor that it carries.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Storey {
    /// The mass of the floor above the storey.
    mass: Quantity<Mass>,
    /// The initial shear stiffness.
    #[serde(default)]
    stiffness: Parameter<Stiffness>,
    /// The viscous damping coefficient.
    damping: Option<Parameter<Damping>>,
}

impl Shear {
    /// The floors' masses from the ground up, in kg.
    pub(crate) fn masses(&self) -> Vec<f64> {
        self.storeys.iter().map(|storey| storey.mass.si()).collect()
    }
}

impl Structure for Shear {
    fn check(&self, _key: &Key, _records: &[&Record]) -> Result<(), Refusal> {
        Ok(())
    }
}
