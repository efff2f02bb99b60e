//! A cable with flexural rigidity, `EI v'''' - T v'' + m v_tt = p` (Zui's equation 1), which may sag.

mod elements;
mod exact;
mod fit;
mod measured;
mod model;
mod numbering;
mod practical;
mod profile;
mod residues;
mod sag;
mod starts;

use std::f64::consts::{PI, TAU};

pub use elements::CableElements;
pub use measured::{CableFit, CableFrequency, CableLimits};
pub use model::{CableDamping, CableModel};

use crate::{Error, Quantity, Scalar};
use exact::{Grip, Wave};
use sag::Sag;

const GRAVITY: f64 = 9.80665;

/// How both ends of a cable are held.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CableEnds {
    /// They neither move nor turn.
    Clamped,
    /// They are free to turn.
    Pinned,
    /// A rotational spring holds them, which a fit identifies unless its stiffness is [given](Cable::with_rotational_stiffness).
    Elastic,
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
/// modes from 1. Odd modes are symmetric, so with much sag the first lies above the second.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cable {
    length: f64,
    mass_per_length: f64,
    ends: CableEnds,
    equation: CableEquation,
    /// From 0 for pinned ends to 1 for clamped ones, unless a stiffness is given.
    fixity: f64,
    rotational_stiffness: Option<f64>,
    /// With none, it does not sag.
    axial_rigidity: f64,
    inclination: f64,
}

impl Cable {
    /// The theory is for a sag of up to this share of the length.
    pub const DEEPEST_SAG: f64 = 0.125;

    /// A cable of `length` metres between its ends, and `mass_per_length` kg/m.
    ///
    /// # Errors
    /// If either is not positive.
    pub fn new(length: f64, mass_per_length: f64, ends: CableEnds) -> Result<Self, Error> {
        Error::check_positive("the length", length)?;
        Error::check_positive("the mass per length", mass_per_length)?;
        let fixity = match ends {
            CableEnds::Clamped => 1.0,
            CableEnds::Pinned => 0.0,
            CableEnds::Elastic => 0.5,
        };
        let equation = CableEquation::default();
        Ok(Self {
            length,
            mass_per_length,
            ends,
            equation,
            fixity,
            rotational_stiffness: None,
            axial_rigidity: 0.0,
            inclination: 0.0,
        })
    }

    /// Sets the frequency equation.
    #[must_use]
    pub fn with_equation(mut self, equation: CableEquation) -> Self {
        self.equation = equation;
        self
    }

    /// Holds each end by a spring of this `stiffness`, in N m for a radian.
    #[must_use]
    pub fn with_rotational_stiffness(self, stiffness: f64) -> Self {
        Self { ends: CableEnds::Elastic, rotational_stiffness: Some(stiffness), ..self }
    }

    /// Holds the ends by springs of this `fixity`, from 0 for pinned to 1 for clamped, as a fit found them.
    #[must_use]
    pub fn with_fixity(self, fixity: f64) -> Self {
        Self { fixity, rotational_stiffness: None, ..self }
    }

    /// Lets it sag under its weight, with this EA in N.
    #[must_use]
    pub fn with_axial_rigidity(self, axial_rigidity: f64) -> Self {
        Self { axial_rigidity, ..self }
    }

    /// Sets the chord's angle from level, in radians. Only the weight across the chord makes it sag.
    #[must_use]
    pub fn inclined(self, inclination: f64) -> Self {
        Self { inclination, ..self }
    }

    /// EA in N; zero if it does not sag.
    pub fn axial_rigidity(&self) -> f64 {
        self.axial_rigidity
    }

    /// From 0 for pinned ends to 1 for clamped ones.
    pub fn fixity(&self) -> f64 {
        self.fixity
    }

    /// The stiffness of the spring at each end, in N m for a radian.
    pub fn rotational_stiffness(&self, tension: f64, rigidity: f64) -> f64 {
        let Grip { hold, play } =
            self.grip(self.xi(tension, rigidity).powi(2), rigidity, self.fixity);
        hold / play * rigidity / self.length
    }

    /// About how far its middle hangs across the chord, in m.
    pub fn sag(&self, tension: f64, rigidity: f64) -> f64 {
        self.length * self.sag_ratio(tension, self.xi(tension, rigidity).powi(2))
    }

    /// Irvine's parameter λ². Past 4π², the first mode lies above the second.
    pub fn irvine(&self, tension: f64, rigidity: f64) -> f64 {
        self.axial_rigidity * self.irvine_per_rigidity(tension, self.xi(tension, rigidity).powi(2))
    }

    /// ξ = l √(T / EI), equation 5: near 0 for a beam, and large for a string.
    pub fn xi(&self, tension: f64, rigidity: f64) -> f64 {
        self.length * (tension / rigidity).sqrt()
    }

    /// The natural frequency of `mode`, in Hz.
    pub fn frequency(&self, mode: usize, tension: f64, rigidity: f64) -> f64 {
        self.frequencies(&[mode], tension, rigidity)[0]
    }

    /// Those of several `modes`.
    pub fn frequencies(&self, modes: &[usize], tension: f64, rigidity: f64) -> Vec<f64> {
        let spectrum = self.spectrum(tension, rigidity, modes.iter().copied().max().unwrap_or(1));
        modes
            .iter()
            .map(|&mode| spectrum.eigenvalue(self, mode) * self.circular_scale(rigidity) / TAU)
            .collect()
    }

    /// The shape of `mode` at `position` metres from an end, scaled to unit modal mass.
    pub fn shape(&self, mode: usize, tension: f64, rigidity: f64, position: f64) -> f64 {
        self.spectrum(tension, rigidity, mode).mode(self, mode).1(position / self.length)
            / self.mass().sqrt()
    }

    /// The frequency in Hz that `mode` would have with no rigidity, equation 7.
    pub fn string_frequency(&self, mode: usize, tension: f64) -> f64 {
        mode as f64 * (tension / self.mass_per_length).sqrt() / (2.0 * self.length)
    }

    /// The tension at which a string with no rigidity has `frequency` in `mode`.
    pub fn string_tension(&self, mode: usize, frequency: f64) -> f64 {
        (frequency / self.string_frequency(mode, 1.0)).powi(2)
    }

    /// Roughly the share by which sag raises the frequency of `mode` in a cable that is otherwise without.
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

    /// Whether a fit is to find how the ends are held.
    fn has_open_ends(&self) -> bool {
        self.ends == CableEnds::Elastic && self.rotational_stiffness.is_none()
    }

    /// Across the chord, in N.
    fn weight(&self) -> f64 {
        self.mass() * GRAVITY * self.inclination.cos()
    }

    /// The sag over the length. It runs from a string's to a beam's, which is 9.6 to 48 times as stiff over ξ².
    #[inline(always)]
    fn sag_ratio<S: Scalar>(&self, tension: S, xi_squared: S) -> S {
        (tension * (xi_squared.recip() * (9.6 + 38.4 * self.fixity) + 1.0)).recip()
            * (self.weight() / 8.0)
    }

    /// λ² over EA.
    #[inline(always)]
    fn irvine_per_rigidity<S: Scalar>(&self, tension: S, xi_squared: S) -> S {
        (tension.powi(3) * (self.sag_ratio(tension, xi_squared).powi(2) * 8.0 + 1.0)).recip()
            * self.weight().powi(2)
    }

    #[inline(always)]
    fn grip<S: Scalar>(&self, xi_squared: S, rigidity: S, fixity: S) -> Grip<S> {
        match self.rotational_stiffness {
            Some(stiffness) => {
                Grip { hold: rigidity.recip() * (stiffness * self.length), play: S::from(1.0) }
            }
            None => Grip::of_fixity(fixity, xi_squared),
        }
    }

    /// Its modes up to the `highest`.
    fn spectrum(&self, tension: f64, rigidity: f64, highest: usize) -> Spectrum<f64> {
        Spectrum::new(self, [tension, rigidity, self.axial_rigidity, self.fixity], highest)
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

/// The modes of a cable of unit length.
struct Spectrum<S> {
    grip: Grip<S>,
    xi_squared: S,
    /// With λ², if that is large enough to show.
    sag: Option<(Sag<S>, S)>,
}

impl<S: Scalar> Spectrum<S> {
    /// From T, EI, EA and the fixity, for the modes up to the `highest`.
    #[inline(always)]
    fn new(cable: &Cable, [tension, rigidity, axial, fixity]: [S; 4], highest: usize) -> Self {
        let xi_squared = tension / rigidity * cable.length.powi(2);
        let (grip, irvine) = (
            cable.grip(xi_squared, rigidity, fixity),
            axial * cable.irvine_per_rigidity(tension, xi_squared),
        );
        Self {
            grip,
            xi_squared,
            sag: (irvine.value() > 1e-12).then(|| (Sag::new(grip, xi_squared, highest), irvine)),
        }
    }

    #[inline(always)]
    fn shift(&self, mode: usize) -> Option<(&Sag<S>, S)> {
        self.sag
            .as_ref()
            .filter(|_| mode % 2 == 1)
            .map(|(sag, irvine)| (sag, sag.shift(mode, *irvine)))
    }

    #[inline(always)]
    fn eigenvalue(&self, cable: &Cable, mode: usize) -> S {
        let straight = cable.eigenvalue(&Wave::new(self.grip, mode, self.xi_squared));
        self.shift(mode).map_or(straight, |(_, shift)| (straight * straight + shift).sqrt())
    }

    /// The eigenvalue, and the shape as a function of the place from 0 to 1.
    #[inline(always)]
    fn mode(&self, cable: &Cable, mode: usize) -> (S, impl Fn(f64) -> S) {
        let (wave, shift) = (Wave::new(self.grip, mode, self.xi_squared), self.shift(mode));
        let (straight, shape, sagging) = (
            cable.eigenvalue(&wave),
            wave.shape(),
            shift.map(|(sag, shift)| sag.shape(mode, shift)),
        );
        let eigenvalue = shift.map_or(straight, |(_, shift)| (straight * straight + shift).sqrt());
        (eigenvalue, move |x| sagging.as_ref().map_or_else(|| shape.at(x), |sagging| sagging(x)))
    }
}
