//! The `[sweep]` table.

use std::num::NonZeroUsize;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::{Table, Value};

use crate::key::Key;
use crate::settings::OneOrMany;

/// Repeats the study over settings and seeds.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Sweep {
    /// How many seeds to simulate, counting up from the simulation's own.
    seeds: Option<NonZeroUsize>,
    /// The settings to vary. Every combination is run.
    #[schemars(with = "OneOrMany<Vary>")]
    pub(crate) vary: Vec<Vary>,
}

/// One setting to vary: a `key` with its `values`, or else `cases`.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Vary {
    /// The setting's name in the results. By default, its `key`.
    pub(crate) name: Option<String>,
    /// The path of any key of the study, such as `simulation.noise.output`.
    pub(crate) key: Option<String>,
    /// Several paths that take each value together, in place of `key`.
    pub(crate) keys: Vec<String>,
    /// The values. "default" leaves the key out.
    #[schemars(with = "Vec<serde_json::Value>")]
    pub(crate) values: Vec<Value>,
    /// The name of each value in the results. By default, the value itself.
    pub(crate) labels: Option<Vec<String>>,
    /// Tables that each have a `label`, and are laid over the study.
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub(crate) cases: Vec<Table>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    pub(crate) place: Key,
}
