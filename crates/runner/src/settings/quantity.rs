//! Values with units: `"25 t"`, or a bare number in SI.

use std::borrow::Cow;
use std::marker::PhantomData;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};

use crate::error::Refusal;
use crate::key::Key;

/// What a quantity measures. Declare one with [`dimension!`].
pub(crate) trait Dimension {
    /// The name in the JSON Schema.
    const ID: &'static str;
    /// As a message names it: "a mass".
    const NAME: &'static str;
    /// A value as a user would type it.
    const EXAMPLE: &'static str;
    const POWERS: yure_records::Dimension;
}

/// Declares a [`Dimension`] from its powers of mass, length and time.
macro_rules! dimension {
    ($type:ident, $name:literal, $example:literal, [$mass:expr, $length:expr, $time:expr]) => {
        #[derive(Debug, Clone, Copy, PartialEq)]
        pub(crate) struct $type;

        impl $crate::settings::quantity::Dimension for $type {
            const ID: &'static str = stringify!($type);
            const NAME: &'static str = $name;
            const EXAMPLE: &'static str = stringify!($example);
            const POWERS: yure_records::Dimension =
                yure_records::Dimension::new($mass, $length, $time);
        }
    };
}
pub(crate) use dimension;

dimension!(Ratio, "a ratio", 0.1, [0, 0, 0]);
dimension!(Mass, "a mass", "25 t", [1, 0, 0]);
dimension!(Length, "a length", "12 mm", [0, 1, 0]);
dimension!(Time, "a time", "0.01 s", [0, 0, 1]);
dimension!(Frequency, "a frequency", "100 Hz", [0, 0, -1]);
dimension!(Density, "a density", "2400 kg/m3", [1, -3, 0]);
dimension!(Force, "a force", "500 kN", [1, 1, -2]);
dimension!(Stiffness, "a stiffness", "60 kN/mm", [1, 0, -2]);
dimension!(Damping, "a damping coefficient", "120 kN*s/m", [1, 0, -1]);

/// A finite value of dimension `D`, held in SI.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Quantity<D>(f64, PhantomData<D>);

impl<D> Quantity<D> {
    pub(crate) const fn new(si: f64) -> Self {
        Self(si, PhantomData)
    }

    pub(crate) fn si(&self) -> f64 {
        self.0
    }

    /// The value in SI, which must be above zero. It stands at `name` in `table`.
    pub(crate) fn positive(&self, table: &Key, name: &str) -> Result<f64, Refusal> {
        let refusal = || table.refusal(name, format!("`{name}` must be above zero"));
        Some(self.0).filter(|value| *value > 0.0).ok_or_else(refusal)
    }
}

impl<D: Dimension> JsonSchema for Quantity<D> {
    fn schema_name() -> Cow<'static, str> {
        D::ID.into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "description": format!("Give {} such as {}. A bare number is in SI.", D::NAME, D::EXAMPLE),
            "type": ["number", "string"],
        })
    }
}
