//! Parameters of a model: known, or to be identified.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, IntoDeserializer, Visitor};
use serde::{Deserialize, Deserializer};

use super::quantity::{Dimension, Quantity};

/// What the study says of a parameter, in SI.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Given {
    Known(f64),
    Unknown { start: Option<f64>, min: Option<f64>, max: Option<f64> },
}

impl Given {
    /// What a parameter that is left out means: identify it from an automatic start.
    pub(crate) const FREE: Self = Self::Unknown { start: None, min: None, max: None };
}

/// A parameter of dimension `D`. Its default is unknown, with an automatic start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Parameter<D>(Given, PhantomData<D>);

impl<D> Parameter<D> {
    pub(crate) fn given(&self) -> Given {
        self.0
    }

    /// The value in SI, if it is known.
    pub(crate) fn known(&self) -> Option<f64> {
        match self.0 {
            Given::Known(value) => Some(value),
            Given::Unknown { .. } => None,
        }
    }
}

impl<D> Default for Parameter<D> {
    fn default() -> Self {
        Self(Given::FREE, PhantomData)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "D: Dimension")]
struct Search<D> {
    start: Option<Quantity<D>>,
    min: Option<Quantity<D>>,
    max: Option<Quantity<D>>,
}

struct ParameterVisitor<D>(PhantomData<D>);

impl<D: Dimension> ParameterVisitor<D> {
    fn known<'de, E: de::Error>(value: impl IntoDeserializer<'de, E>) -> Result<Given, E> {
        Quantity::<D>::deserialize(value.into_deserializer()).map(|value| Given::Known(value.si()))
    }
}

impl<'de, D: Dimension> Visitor<'de> for ParameterVisitor<D> {
    type Value = Given;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} such as {}, or a table of `start`, `min` and `max`", D::NAME, D::EXAMPLE)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Given, E> {
        Self::known(value)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Given, E> {
        Self::known(value)
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Given, E> {
        Self::known(value)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Given, A::Error> {
        let search = Search::<D>::deserialize(de::value::MapAccessDeserializer::new(map))?;
        let [start, min, max] = [search.start, search.min, search.max].map(|q| q.map(|q| q.si()));
        let (low, high) = (min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY));
        if low >= high {
            return Err(de::Error::custom("`min` must be less than `max`"));
        }
        if start.is_some_and(|start| start < low || start > high) {
            return Err(de::Error::custom("`start` must lie between `min` and `max`"));
        }
        Ok(Given::Unknown { start, min, max })
    }
}

impl<'de, D: Dimension> Deserialize<'de> for Parameter<D> {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        let given = deserializer.deserialize_any(ParameterVisitor::<D>(PhantomData))?;
        Ok(Self(given, PhantomData))
    }
}

impl<D: Dimension> JsonSchema for Parameter<D> {
    fn schema_name() -> Cow<'static, str> {
        format!("{}Parameter", Quantity::<D>::schema_name()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let value = generator.subschema_for::<Quantity<D>>();
        json_schema!({
            "anyOf": [value, {
                "description": "Identify it, from `start` and between `min` and `max`.",
                "type": "object",
                "properties": { "start": value, "min": value, "max": value },
                "additionalProperties": false,
            }],
        })
    }
}
