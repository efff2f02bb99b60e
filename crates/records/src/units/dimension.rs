//! What a unit measures.

use std::fmt;

/// Powers of mass, length and time. It displays in words, with an article: "a stiffness".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Dimension {
    mass: i8,
    length: i8,
    time: i8,
}

/// Each named dimension with its words, its SI unit, and the other units that engineers use for it.
#[rustfmt::skip]
const NAMED: [(Dimension, &str, &str, &str); 15] = [
    (Dimension::NONE, "a pure number", "1", "% or microstrain"),
    (Dimension::MASS, "a mass", "kg", "kg or t"),
    (Dimension::LENGTH, "a length", "m", "m, cm or mm"),
    (Dimension::TIME, "a time", "s", "s or ms"),
    (Dimension::FREQUENCY, "a frequency", "Hz", "Hz or 1/s"),
    (Dimension::VELOCITY, "a velocity", "m/s", "m/s or cm/s"),
    (Dimension::ACCELERATION, "an acceleration", "m/s2", "m/s2, gal or g"),
    (Dimension::FORCE, "a force", "N", "N, kN or tf"),
    (Dimension::STIFFNESS, "a stiffness", "N/m", "N/m, kN/mm or tf/cm"),
    (Dimension::DAMPING, "a damping coefficient", "N*s/m", "N*s/m, kN*s/m or tf*s/cm"),
    (Dimension::STRESS, "a stress", "Pa", "Pa, GPa or N/mm2"),
    (Dimension::DENSITY, "a density", "kg/m3", "kg/m3 or t/m3"),
    (Dimension::MASS_PER_LENGTH, "a mass per length", "kg/m", "kg/m or t/m"),
    (Dimension::FLEXURAL_RIGIDITY, "a flexural rigidity", "N*m2", "N*m2 or kN*m2"),
    (Dimension::new(1, 2, -2), "a moment or an energy", "N*m", "N*m or kN*m"),
];

impl Dimension {
    /// A ratio or a strain.
    pub const NONE: Self = Self::new(0, 0, 0);
    /// kg.
    pub const MASS: Self = Self::new(1, 0, 0);
    /// m.
    pub const LENGTH: Self = Self::new(0, 1, 0);
    /// s.
    pub const TIME: Self = Self::new(0, 0, 1);
    /// Hz, or 1/s.
    pub const FREQUENCY: Self = Self::new(0, 0, -1);
    /// m/s.
    pub const VELOCITY: Self = Self::new(0, 1, -1);
    /// m/s².
    pub const ACCELERATION: Self = Self::new(0, 1, -2);
    /// N.
    pub const FORCE: Self = Self::new(1, 1, -2);
    /// N/m.
    pub const STIFFNESS: Self = Self::new(1, 0, -2);
    /// N·s/m.
    pub const DAMPING: Self = Self::new(1, 0, -1);
    /// Pa: a stress or an elastic modulus.
    pub const STRESS: Self = Self::new(1, -1, -2);
    /// kg/m³.
    pub const DENSITY: Self = Self::new(1, -3, 0);
    /// kg/m.
    pub const MASS_PER_LENGTH: Self = Self::new(1, -1, 0);
    /// N·m².
    pub const FLEXURAL_RIGIDITY: Self = Self::new(1, 3, -2);

    /// The dimension with these powers of kg, m and s.
    pub const fn new(mass: i8, length: i8, time: i8) -> Self {
        Self { mass, length, time }
    }

    /// The SI unit, spelt so that [`Unit::parse`](crate::Unit::parse) reads it.
    pub fn si_unit(self) -> String {
        if let Some(named) = NAMED.iter().find(|named| named.0 == self) {
            return named.2.to_owned();
        }
        let powers = [("kg", self.mass), ("m", self.length), ("s", self.time)];
        let terms = powers.iter().filter_map(|&(symbol, power)| match power {
            0 => None,
            1 => Some(symbol.to_owned()),
            _ => Some(format!("{symbol}^{power}")),
        });
        terms.collect::<Vec<_>>().join("*")
    }

    pub(super) fn usual_units(self) -> String {
        let named = NAMED.iter().find(|named| named.0 == self);
        named.map_or_else(|| self.si_unit(), |named| named.3.to_owned())
    }

    /// `self` times `other` to the `power`, unless an exponent overflows.
    pub(super) fn times(self, other: Self, power: i8) -> Option<Self> {
        let add = |own: i8, other: i8| own.checked_add(other.checked_mul(power)?);
        Some(Self::new(
            add(self.mass, other.mass)?,
            add(self.length, other.length)?,
            add(self.time, other.time)?,
        ))
    }
}

impl fmt::Display for Dimension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMED.iter().find(|named| named.0 == *self) {
            Some(named) => f.write_str(named.1),
            None => write!(f, "a quantity in {}", self.si_unit()),
        }
    }
}

/// What a sensor on a structure records. It displays as one lower-case word.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantity {
    /// m/s².
    Acceleration,
    /// m/s.
    Velocity,
    /// m.
    Displacement,
    /// N.
    Force,
    /// A pure number.
    Strain,
}

impl Quantity {
    /// The quantity that has this dimension, if any.
    pub fn of(dimension: Dimension) -> Option<Self> {
        use Quantity::{Acceleration, Displacement, Force, Strain, Velocity};
        [Acceleration, Velocity, Displacement, Force, Strain]
            .into_iter()
            .find(|quantity| quantity.dimension() == dimension)
    }

    /// The quantity's dimension.
    pub fn dimension(self) -> Dimension {
        match self {
            Self::Acceleration => Dimension::ACCELERATION,
            Self::Velocity => Dimension::VELOCITY,
            Self::Displacement => Dimension::LENGTH,
            Self::Force => Dimension::FORCE,
            Self::Strain => Dimension::NONE,
        }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Acceleration => "acceleration",
            Self::Velocity => "velocity",
            Self::Displacement => "displacement",
            Self::Force => "force",
            Self::Strain => "strain",
        })
    }
}
