//! Parameters of a model: known, or to be identified.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{self, Visitor};
use serde::{Deserialize, Deserializer};
use yure_dynamics::Knowledge;

use super::quantity::{Dimension, Quantity};

/// A parameter of dimension `D`. Its default is unknown, with an automatic start.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Parameter<D>(Knowledge, PhantomData<D>);

impl<D> Parameter<D> {
    pub(crate) fn given(&self) -> Knowledge {
        self.0
    }

    /// The value in SI, if it is known.
    pub(crate) fn known(&self) -> Option<f64> {
        match self.0 {
            Knowledge::Known(value) => Some(value),
            _ => None,
        }
    }
}

impl<D> Default for Parameter<D> {
    fn default() -> Self {
        Self(Knowledge::default(), PhantomData)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, bound = "D: Dimension")]
struct Search<D> {
    start: Option<Quantity<D>>,
    min: Option<Quantity<D>>,
    max: Option<Quantity<D>>,
}

/// Reads a value, or if `searchable` a table of `start`, `min` and `max` in its place.
struct ParameterVisitor<D> {
    searchable: bool,
    dimension: PhantomData<D>,
}

impl<'de, D: Dimension> Visitor<'de> for ParameterVisitor<D> {
    type Value = Knowledge;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = if self.searchable { ", or a table of `start`, `min` and `max`" } else { "" };
        write!(f, "{} such as {}{table}", D::NAME, D::EXAMPLE)
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Knowledge, E> {
        Ok(Knowledge::Known(value as f64))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Knowledge, E> {
        Ok(Knowledge::Known(value))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Knowledge, E> {
        yure_records::parse_value(text, D::POWERS).map(Knowledge::Known).map_err(E::custom)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, map: A) -> Result<Knowledge, A::Error> {
        if !self.searchable {
            return Err(de::Error::invalid_type(de::Unexpected::Map, &self));
        }
        let search = Search::<D>::deserialize(de::value::MapAccessDeserializer::new(map))?;
        let [start, min, max] = [search.start, search.min, search.max].map(|q| q.map(|q| q.si()));
        let (low, high) = (min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY));
        if low >= high {
            return Err(de::Error::custom("`min` must be less than `max`"));
        }
        if start.is_some_and(|start| start < low || start > high) {
            return Err(de::Error::custom("`start` must lie between `min` and `max`"));
        }
        Ok(Knowledge::Unknown { start, min, max })
    }
}

impl<'de, D: Dimension> Deserialize<'de> for Parameter<D> {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        let visitor = ParameterVisitor::<D> { searchable: true, dimension: PhantomData };
        Ok(Self(deserializer.deserialize_any(visitor)?, PhantomData))
    }
}

impl<'de, D: Dimension> Deserialize<'de> for Quantity<D> {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        let visitor = ParameterVisitor::<D> { searchable: false, dimension: PhantomData };
        let known = Parameter::<D>(deserializer.deserialize_any(visitor)?, PhantomData).known();
        Ok(Self::new(known.expect("only a table makes an unknown")))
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
