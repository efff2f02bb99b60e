//! A taut cable with flexural rigidity: `EI v'''' - T v'' + m v_tt = p` (Zui's equation 1).

mod elements;
mod exact;
mod fit;
mod model;
mod numbering;
mod practical;
mod residues;
mod starts;

use std::f64::consts::{PI, TAU};

pub use elements::CableElements;
pub use fit::{CableFit, CableFrequency, CableLimits};
pub use model::{CableDamping, CableModel};

use crate::{Error, Quantity, Scalar};
use exact::Wave;

const GRAVITY: f64 = 9.80665;

/// How both ends of a cable are held.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CableEnds {
    /// They neither move nor turn.
    Clamped,
    /// They are free to turn.
    Pinned,
}

/// What ties a cable's frequencies to its tension and rigidity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum CableEquation {
    /// The roots of the frequency equation.
    #[default]
    Exact,
    /// Zui's formulas 10 to 14 inside their ranges, which cover the first mode of a clamped cable
    /// and its second up to ξ = 60. The exact roots elsewhere.
    Practical,
}

/// What can be measured of a cable without shaking it.
///
/// Its methods take the tension in N and the flexural rigidity in N m², both positive, and count
/// modes from 1.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cable {
    length: f64,
    mass_per_length: f64,
    ends: CableEnds,
    equation: CableEquation,
}

impl Cable {
    /// A cable of `length` metres between its ends, and `mass_per_length` kg/m.
    ///
    /// # Errors
    /// If either is not positive.
    pub fn new(length: f64, mass_per_length: f64, ends: CableEnds) -> Result<Self, Error> {
        Error::check_positive("the length", length)?;
        Error::check_positive("the mass per length", mass_per_length)?;
        Ok(Self { length, mass_per_length, ends, equation: CableEquation::default() })
    }

    /// Sets the frequency equation.
    #[must_use]
    pub fn with_equation(mut self, equation: CableEquation) -> Self {
        self.equation = equation;
        self
    }

    /// ξ = l √(T / EI), equation 5: near 0 for a beam, and large for a string.
    pub fn xi(&self, tension: f64, rigidity: f64) -> f64 {
        self.length * (tension / rigidity).sqrt()
    }

    /// The natural frequency of `mode`, in Hz.
    pub fn frequency(&self, mode: usize, tension: f64, rigidity: f64) -> f64 {
        let wave = Wave::new(self.ends, mode, self.xi(tension, rigidity).powi(2));
        self.eigenvalue(&wave) * self.circular_scale(rigidity) / TAU
    }

    /// The shape of `mode` at `position` metres from an end, scaled to unit modal mass.
    pub fn shape(&self, mode: usize, tension: f64, rigidity: f64, position: f64) -> f64 {
        let wave = Wave::new(self.ends, mode, self.xi(tension, rigidity).powi(2));
        wave.shape().at(position / self.length) / self.mass().sqrt()
    }

    /// The frequency in Hz that `mode` would have with no rigidity, equation 7.
    pub fn string_frequency(&self, mode: usize, tension: f64) -> f64 {
        mode as f64 * (tension / self.mass_per_length).sqrt() / (2.0 * self.length)
    }

    /// The tension at which a string with no rigidity has `frequency` in `mode`.
    pub fn string_tension(&self, mode: usize, frequency: f64) -> f64 {
        (frequency / self.string_frequency(mode, 1.0)).powi(2)
    }

    /// Roughly the share by which sag raises the frequency of `mode`, which the model leaves out.
    /// It is zero for the antisymmetric (even) modes, which do not stretch the cable.
    ///
    /// `axial_rigidity` is EA in N, and `inclination` the chord's angle from level in radians.
    pub fn sag_effect(
        &self,
        mode: usize,
        [tension, rigidity]: [f64; 2],
        axial_rigidity: f64,
        inclination: f64,
    ) -> f64 {
        if mode.is_multiple_of(2) {
            return 0.0;
        }
        let weight = self.mass() * GRAVITY * inclination.cos();
        let irvine = (weight / tension).powi(2) * axial_rigidity / tension;
        // Rigidity lessens the sag, which enters squared, and adds to the stiffness beside it.
        let string_share = |mode| {
            (self.string_frequency(mode, tension) / self.frequency(mode, tension, rigidity)).powi(2)
        };
        let added = 8.0 * irvine / (PI * mode as f64).powi(4) * string_share(mode).powi(3);
        (1.0 + added).sqrt() - 1.0
    }

    fn mass(&self) -> f64 {
        self.length * self.mass_per_length
    }

    /// √(EI / m) / l², which turns an eigenvalue into rad/s.
    #[inline(always)]
    fn circular_scale<S: Scalar>(&self, rigidity: S) -> S {
        (rigidity / self.mass_per_length).sqrt() / self.length.powi(2)
    }

    /// The frequency of `wave` in units of [`circular_scale`](Self::circular_scale).
    #[inline(always)]
    fn eigenvalue<S: Scalar>(&self, wave: &Wave<S>) -> S {
        let practical =
            (self.equation, self.ends) == (CableEquation::Practical, CableEnds::Clamped);
        let formula = practical.then(|| practical::eigenvalue(wave.mode, wave.xi_squared));
        formula.flatten().unwrap_or_else(|| wave.eigenvalue())
    }

    /// Refuses a force or a sensor that is not between the ends.
    fn check_positions(&self, force: f64, sensors: &[(f64, Quantity)]) -> Result<(), Error> {
        let mut positions = sensors.iter().map(|sensor| sensor.0).chain([force]);
        match positions.find(|&x| !(x > 0.0 && x < self.length)) {
            Some(x) => Err(Error::invalid("a position", format!("{x} m is not between the ends"))),
            None => Ok(()),
        }
    }
}
