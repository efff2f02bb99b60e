//! JSON writes a number that is not finite as `null`. This reads it back as NaN.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};

use super::Named;

/// Numbers, or a collection of them, as JSON holds them.
pub(crate) trait Numbers {
    type Stored: DeserializeOwned;

    fn restore(stored: &Self::Stored) -> Self;
}

impl Numbers for f64 {
    type Stored = Option<f64>;

    fn restore(stored: &Option<f64>) -> Self {
        stored.unwrap_or(f64::NAN)
    }
}

impl<T: Numbers> Numbers for Vec<T> {
    type Stored = Vec<T::Stored>;

    fn restore(stored: &Self::Stored) -> Self {
        stored.iter().map(T::restore).collect()
    }
}

impl<T: Numbers> Numbers for Named<T> {
    type Stored = Named<T::Stored>;

    fn restore(stored: &Self::Stored) -> Self {
        stored.iter().map(|(name, value)| (name, T::restore(value))).collect()
    }
}

/// For `#[serde(deserialize_with = "null::as_nan")]`.
pub(crate) fn as_nan<'de, D: Deserializer<'de>, T: Numbers>(from: D) -> Result<T, D::Error> {
    T::Stored::deserialize(from).map(|stored| T::restore(&stored))
}
