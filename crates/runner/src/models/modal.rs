//! `type = "modal"`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Structure;
use crate::error::Refusal;
use crate::key::Key;
use crate::record::Record;

const MOST_MODES: usize = 100;

/// A sum of modes. It needs no masses, and no floors for its sensors.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Modal {
    /// How many modes. Left out, the method finds the count.
    pub(crate) modes: Option<usize>,
}

impl Structure for Modal {
    fn check(&self, key: &Key, _records: &[&Record]) -> Result<(), Refusal> {
        if self.modes.is_some_and(|modes| !(1..=MOST_MODES).contains(&modes)) {
            let cause = format!("the count of modes must be from 1 to {MOST_MODES}");
            let help = "leave `modes` out to have the count found from the record";
            return Err(Refusal::at(&key.join("modes"), cause).with_help(help));
        }
        Ok(())
    }
}
