//! Units and their dimensions.

mod dimension;
mod parse;
mod symbols;

use std::fmt;
use std::str::FromStr;

pub use dimension::{Dimension, Quantity};
pub(crate) use parse::fold_width;

/// Standard gravity in m/s², the size of the unit `g`.
pub const GRAVITY: f64 = 9.806_65;

/// Why a unit or a value with a unit was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum UnitError {
    /// A symbol is not a unit.
    #[error("`{symbol}` is not a known unit{}", did_you_mean(nearest.as_deref()))]
    Unknown {
        /// The symbol as it was written.
        symbol: String,
        /// The whole unit with the nearest valid symbol in its place.
        nearest: Option<String>,
    },
    /// The symbols are not joined as a unit's are.
    #[error("`{text}` is not a unit; join symbols with `*` and `/`, as in `kN*s/m` or `m/s2`")]
    Malformed {
        /// The unit as it was written.
        text: String,
    },
    /// The value does not start with a finite number.
    #[error("`{text}` does not start with a finite number; write a value such as `2.5 kN`")]
    Number {
        /// The value as it was written.
        text: String,
    },
    /// The number holds a comma, which may be a decimal mark or a thousands separator.
    #[error("the number in `{text}` holds a comma; use a decimal point and no thousands separator")]
    Comma {
        /// The value as it was written.
        text: String,
    },
    /// The unit measures something else than was asked for.
    #[error("`{text}` is {found}, but {expected} is needed, in a unit such as {}", expected.usual_units())]
    WrongDimension {
        /// The value or unit as it was written.
        text: String,
        /// What it measures.
        found: Dimension,
        /// What was asked for.
        expected: Dimension,
    },
}

fn did_you_mean(nearest: Option<&str>) -> String {
    nearest.map_or_else(String::new, |unit| format!("; did you mean `{unit}`?"))
}

/// A unit: its size in SI and what it measures. It displays as it was written.
///
/// ```
/// use yure_records::{Dimension, Unit};
///
/// let unit = Unit::parse("tf*s/cm")?;
/// assert_eq!(unit.dimension(), Dimension::DAMPING);
/// assert!((unit.factor() - 980_665.0).abs() < 1e-6);
/// # Ok::<(), yure_records::UnitError>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Unit {
    text: String,
    factor: f64,
    dimension: Dimension,
}

impl Unit {
    /// Reads symbols joined by `*`, `/` and powers: `m/s2`, `m/s^2`, `m/s²`, `kN*m2`, `1/s`.
    ///
    /// Letter case matters only where it tells two units apart, as in `mN` and `MN`.
    ///
    /// # Errors
    /// If a symbol is unknown or the expression is malformed.
    pub fn parse(text: &str) -> Result<Self, UnitError> {
        let text = text.trim();
        let (factor, dimension) = parse::unit(text)?;
        Ok(Self { text: text.to_owned(), factor, dimension })
    }

    /// The size in SI of the unit `text`, if it is one of this `dimension`.
    pub(crate) fn factor_of(text: &str, dimension: Dimension) -> Option<f64> {
        Self::parse(text).ok().filter(|unit| unit.dimension == dimension).map(|unit| unit.factor)
    }

    /// A unit that a file gives by its size alone.
    pub(crate) fn sized(factor: f64, dimension: Dimension) -> Self {
        let text = match crate::number::short(factor) {
            1.0 => dimension.si_unit(),
            size => format!("{size} {}", dimension.si_unit()),
        };
        Self { text, factor, dimension }
    }

    /// The size of one such unit in SI: 0.01 for `gal`.
    pub fn factor(&self) -> f64 {
        self.factor
    }

    /// What the unit measures.
    pub fn dimension(&self) -> Dimension {
        self.dimension
    }

    /// What a channel in this unit records, if it is something a structure's sensor records.
    pub fn quantity(&self) -> Option<Quantity> {
        Quantity::of(self.dimension)
    }

    /// Whether the two are one unit, however spelt, as `gal` and `cm/s2` are.
    pub fn same_as(&self, other: &Self) -> bool {
        self.dimension == other.dimension && (self.factor / other.factor - 1.0).abs() < 1e-6
    }
}

impl FromStr for Unit {
    type Err = UnitError;

    fn from_str(text: &str) -> Result<Self, UnitError> {
        Self::parse(text)
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

/// Splits a value such as `60 kN/mm` into its number, as written, and its unit, if it has one.
///
/// # Errors
/// If there is no finite number, or what follows it is not a unit.
pub fn split_value(text: &str) -> Result<(f64, Option<Unit>), UnitError> {
    let folded = fold_width(text);
    let (number, used) = fast_float2::parse_partial::<f64, _>(folded.trim())
        .ok()
        .filter(|(number, _)| number.is_finite())
        .ok_or_else(|| UnitError::Number { text: text.into() })?;
    match folded.trim()[used..].trim() {
        "" => Ok((number, None)),
        rest if rest.starts_with(',') => Err(UnitError::Comma { text: text.into() }),
        rest => Ok((number, Some(Unit::parse(rest)?))),
    }
}

/// Reads a value such as `60 kN/mm` into SI. A number with no unit is taken to be in SI.
///
/// ```
/// use yure_records::{Dimension, parse_value};
///
/// assert_eq!(parse_value("25 t", Dimension::MASS), Ok(25_000.0));
/// assert!(parse_value("25 m", Dimension::MASS).is_err());
/// ```
///
/// # Errors
/// As [`split_value`], and if the unit does not have the `expected` dimension.
pub fn parse_value(text: &str, expected: Dimension) -> Result<f64, UnitError> {
    match split_value(text)? {
        (number, None) => Ok(number),
        (_, Some(unit)) if unit.dimension != expected => {
            Err(UnitError::WrongDimension { text: text.into(), found: unit.dimension, expected })
        }
        (number, Some(unit)) => Some(number * unit.factor)
            .filter(|value| value.is_finite())
            .ok_or_else(|| UnitError::Number { text: text.into() }),
    }
}
