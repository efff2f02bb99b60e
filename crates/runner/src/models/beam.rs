//! `type = "beam"`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Structure;
use crate::error::Refusal;
use crate::key::Key;
use crate::record::Record;

/// A simply supported beam under a point load.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Beam {}

impl Structure for Beam {
    fn check(&self, key: &Key, _records: &[&Record]) -> Result<(), Refusal> {
        Err(Refusal::at(key, "this build has no `beam` model"))
    }
}
