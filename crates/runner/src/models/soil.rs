//! `type = "soil-layer"`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Structure;
use crate::error::Refusal;
use crate::key::Key;
use crate::record::Record;

/// One degree of freedom between two depths, per unit mass.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SoilLayer {}

impl Structure for SoilLayer {
    fn check(&self, key: &Key, _records: &[&Record]) -> Result<(), Refusal> {
        Err(Refusal::at(key, "this build has no `soil-layer` model"))
    }
}
