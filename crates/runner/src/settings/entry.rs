//! A `[model]` or `[[method]]` table: a type with its settings, and an optional name.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::key::Key;

/// Settings chosen by `type`, with the name that tells them from others of that type.
#[derive(Debug, Clone, Deserialize)]
pub(crate) struct Entry<T> {
    pub(crate) name: Option<String>,
    #[serde(rename = "*")]
    pub(crate) settings: T,
    #[serde(rename = "@")]
    pub(crate) key: Key,
}

impl<T: JsonSchema> JsonSchema for Entry<T> {
    fn schema_name() -> Cow<'static, str> {
        format!("Named{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let mut schema = T::json_schema(generator);
        let variants = schema.get_mut("oneOf").and_then(Value::as_array_mut);
        for variant in variants.into_iter().flatten() {
            variant["properties"]["name"] = json!({
                "description": "Tells it from the study's others in the results.",
                "type": "string",
            });
        }
        schema
    }
}

/// The schema of a list that may also be written as its one table.
#[derive(JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
#[expect(dead_code, reason = "only its schema is used")]
pub(crate) enum OneOrMany<T> {
    One(T),
    Many(Vec<T>),
}
