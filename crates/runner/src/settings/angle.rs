//! Angles in plan.

use std::borrow::Cow;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, de};
use toml::Value;

use super::quantity::{Length, Quantity};
use crate::record::Channel;

/// An angle from x toward y, in radians.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Angle(pub(crate) f64);

impl Channel {
    /// With the `direction` and the `at` of its table.
    pub(crate) fn placed(
        self,
        direction: Option<Angle>,
        at: Option<[Quantity<Length>; 2]>,
    ) -> Self {
        Self {
            direction: direction.map(|angle| angle.0),
            at: at.map(|at| at.map(|length| length.si())),
            ..self
        }
    }
}

impl Angle {
    fn of_text(text: &str) -> Option<f64> {
        let text = text.trim().to_lowercase().replace('−', "-");
        let axes = [("x", 0.0), ("y", FRAC_PI_2), ("-x", PI), ("-y", -FRAC_PI_2)];
        let units = [
            ("degrees", PI / 180.0),
            ("degree", PI / 180.0),
            ("deg", PI / 180.0),
            ("°", PI / 180.0),
            ("rad", 1.0),
        ];
        let with_unit = |(unit, size): (&str, f64)| {
            Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * size)
        };
        let axis = axes.into_iter().find(|(name, _)| *name == text.trim_start_matches('+'));
        axis.map(|(_, angle)| angle).or_else(|| units.into_iter().find_map(with_unit))
    }
}

impl<'de> Deserialize<'de> for Angle {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let angle = match Value::deserialize(deserializer)? {
            Value::String(text) => Self::of_text(&text),
            // A whole number or a large one was surely meant as degrees.
            Value::Integer(0) => Some(0.0),
            Value::Float(radians) => Some(radians).filter(|radians| radians.abs() <= TAU),
            _ => None,
        };
        let expected = || {
            de::Error::custom(
                "expected \"x\", \"y\", or an angle with its unit, such as \"30 deg\"",
            )
        };
        angle.filter(|angle| angle.is_finite()).map(Self).ok_or_else(expected)
    }
}

impl JsonSchema for Angle {
    fn schema_name() -> Cow<'static, str> {
        "Angle".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": "Give \"x\", \"y\", or an angle from x toward y such as \"30 deg\". A bare number is in radians.",
            "type": ["number", "string"],
        })
    }
}
