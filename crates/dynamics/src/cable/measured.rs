//! What a fit to frequencies takes and gives.

use super::Cable;
use crate::Error;

/// From a beam whose tension no measurement could show, to a string whose rigidity none could.
const XI_RANGE: [f64; 2] = [0.01, 1e5];
/// Young's modulus over density in m²/s²: of steel, and the most of any fibre.
const SPECIFIC_MODULI: [f64; 2] = [200e9 / 7850.0, 2e8];

/// A rival numbering counts if it is at least a twentieth as likely as the best.
const RIVAL_EVIDENCE: f64 = 3.0;

/// A measured natural frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CableFrequency {
    /// In Hz.
    pub frequency: f64,
    /// Its standard error, in Hz.
    pub std_error: f64,
}

impl CableFrequency {
    /// See the fields.
    pub fn new(frequency: f64, std_error: f64) -> Self {
        Self { frequency, std_error }
    }

    pub(super) fn check_all(measured: &[Self]) -> Result<(), Error> {
        Error::check_positive("the number of frequencies", measured.len() as f64)?;
        measured.iter().try_for_each(|one| {
            Error::check_positive("a frequency", one.frequency)?;
            Error::check_positive("a frequency's standard error", one.std_error)
        })
    }
}

/// The least and the greatest values allowed. Both are the same for a known value.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct CableLimits {
    /// In N.
    pub tension: [f64; 2],
    /// In N m².
    pub rigidity: [f64; 2],
    /// In N, if EA is to be identified where the modes show sag. Otherwise it is the cable's own.
    pub axial_rigidity: Option<[f64; 2]>,
}

impl Default for CableLimits {
    fn default() -> Self {
        Self { tension: [0.0, f64::INFINITY], rigidity: [0.0, f64::INFINITY], axial_rigidity: None }
    }
}

impl CableLimits {
    /// See the fields.
    pub fn new(tension: [f64; 2], rigidity: [f64; 2]) -> Self {
        Self { tension, rigidity, axial_rigidity: None }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let sound =
            |[low, high]: [f64; 2]| low >= 0.0 && low.is_finite() && high >= low && high > 0.0;
        let holds =
            sound(self.tension) && sound(self.rigidity) && self.axial_rigidity.is_none_or(sound);
        Error::check(holds, "the limits of tension and rigidity", "must be positive and in order")
    }

    /// Those of an unknown EA. Sag that the modes do not show is at most a steel cable's, unless it `is_shown`.
    pub(super) fn axial(&self, cable: &Cable, is_shown: bool) -> Option<[f64; 2]> {
        let most = SPECIFIC_MODULI[usize::from(is_shown)] * cable.mass_per_length;
        self.axial_rigidity
            .map(|[low, high]| [low, if high.is_finite() { high } else { most.max(2.0 * low) }])
    }

    /// The range of ln ξ.
    pub(super) fn log_xi(&self, cable: &Cable) -> [f64; 2] {
        let low = cable.xi(self.tension[0], self.rigidity[1]);
        let high = cable.xi(self.tension[1], self.rigidity[0]);
        [XI_RANGE[0].max(low).min(high).ln(), XI_RANGE[1].max(low).min(high).ln()]
    }

    /// The nearest ln T that is allowed at `log_xi`.
    pub(super) fn confine(&self, cable: &Cable, log_xi: f64, log_tension: f64) -> f64 {
        let per_rigidity = 2.0 * (log_xi - cable.length.ln());
        let ([least, most], [softest, stiffest]) =
            (self.tension.map(f64::ln), self.rigidity.map(f64::ln));
        log_tension.max(softest + per_rigidity).min(stiffest + per_rigidity).max(least).min(most)
    }
}

/// The tension and rigidity that explain a set of frequencies.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CableFit {
    /// In N.
    pub tension: f64,
    /// In N m².
    pub rigidity: f64,
    /// Half the farthest that the tension can move within two standard deviations of the fit. This
    /// is its standard error, and stays meaningful where the rigidity is not determined.
    pub tension_error: f64,
    /// The same for the rigidity.
    pub rigidity_error: f64,
    /// The mode of each frequency; none for one that was left out.
    pub numbers: Vec<Option<usize>>,
    /// The sum of squared misfits, each over its standard error.
    pub chi_square: f64,
    /// The log-likelihood of the numbering against that of chance peaks; 0 for given numbers.
    pub evidence: f64,
    /// The cable with the EA and the fixity that were found. Its EA is zero where the modes show no sag.
    pub cable: Cable,
    /// The standard errors of those two, in the sense of the tension's; zero if one was not fitted.
    pub axial_rigidity_error: f64,
    /// See there.
    pub fixity_error: f64,
    /// Lower tensions that give the same frequencies, since sag raises what slackness lowers.
    pub other_tensions: Vec<f64>,
}

impl CableFit {
    /// Whether an `other` numbering is about as likely as this one, and gives another tension.
    pub fn is_rivalled_by(&self, other: &Self) -> bool {
        other.evidence > self.evidence - RIVAL_EVIDENCE
            && other.numbers.iter().zip(&self.numbers).any(|(a, b)| a.is_some() && a != b)
            && (other.tension - self.tension).abs()
                > (3.0 * self.tension_error).max(0.02 * self.tension)
    }
}
