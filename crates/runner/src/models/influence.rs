//! `type = "influence"`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Structure;
use crate::error::Refusal;
use crate::key::Key;
use crate::record::Record;

/// Any linear structure, given by its response to a unit load.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Influence {}

impl Structure for Influence {
    fn check(&self, key: &Key, _records: &[&Record]) -> Result<(), Refusal> {
        Err(Refusal::at(key, "this build has no `influence` model"))
    }
}
