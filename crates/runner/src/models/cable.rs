//! `type = "cable"`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Structure;
use crate::error::Refusal;
use crate::key::Key;
use crate::record::Record;

/// A taut cable with flexural rigidity.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cable {}

impl Structure for Cable {
    fn check(&self, key: &Key, _records: &[&Record]) -> Result<(), Refusal> {
        Err(Refusal::at(key, "this build has no `cable` model"))
    }
}
