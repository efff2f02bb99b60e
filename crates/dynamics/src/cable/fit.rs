//! Tension and rigidity from numbered frequencies.
//!
//! At a fixed ξ every frequency grows as √T, so the best tension has a closed form and the search
//! is over ξ alone.

use std::f64::consts::TAU;

use yure_minimise::golden_section;

use super::Cable;
use super::exact::Wave;
use crate::Error;

/// From a beam whose tension no measurement could show, to a string whose rigidity none could.
const XI_RANGE: [f64; 2] = [0.01, 1e5];
/// The step in ln ξ of the first search.
const GRID_STEP: f64 = 0.25;
/// A smaller fall in χ² is rounding.
const TIE: f64 = 1e-12;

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
}

impl Default for CableLimits {
    fn default() -> Self {
        Self { tension: [0.0, f64::INFINITY], rigidity: [0.0, f64::INFINITY] }
    }
}

impl CableLimits {
    /// See the fields.
    pub fn new(tension: [f64; 2], rigidity: [f64; 2]) -> Self {
        Self { tension, rigidity }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let sound =
            |[low, high]: [f64; 2]| low >= 0.0 && low.is_finite() && high >= low && high > 0.0;
        let holds = sound(self.tension) && sound(self.rigidity);
        Error::check(holds, "the limits of tension and rigidity", "must be positive and in order")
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
}

/// The best tension at one ξ.
#[derive(Debug, Clone, Copy)]
struct Trial {
    log_xi: f64,
    log_tension: f64,
    chi_square: f64,
}

impl Cable {
    /// ln f of `mode` at a tension of 1 N.
    pub(super) fn log_frequency(&self, mode: usize, log_xi: f64) -> f64 {
        let wave = Wave::new(self.ends, mode, (2.0 * log_xi).exp());
        (self.eigenvalue(&wave) / (TAU * self.length * self.mass_per_length.sqrt())).ln() - log_xi
    }

    pub(super) fn rigidity(&self, log_xi: f64, log_tension: f64) -> f64 {
        (log_tension - 2.0 * log_xi).exp() * self.length.powi(2)
    }

    /// Fits the frequencies that have a mode in `numbers`, by weighted least squares. The errors
    /// grow with the misfit where it exceeds the frequencies' own errors. Where the frequencies
    /// cannot tell, the answer is the one with the least rigidity.
    ///
    /// # Errors
    /// If a value is not positive, the limits are out of order, or no frequency has a mode.
    pub fn fit(
        &self,
        measured: &[CableFrequency],
        numbers: &[Option<usize>],
        limits: &CableLimits,
    ) -> Result<CableFit, Error> {
        CableFrequency::check_all(measured)?;
        Error::check_length("the mode numbers", measured.len(), numbers.len())?;
        limits.check()?;
        let lowest = numbers.iter().flatten().min();
        Error::check(lowest > Some(&0), "the mode numbers", "must be given, and count from 1")?;
        // Each point is a mode, ln f and its weight.
        let points: Vec<(usize, f64, f64)> = (measured.iter().zip(numbers))
            .filter_map(|(m, n)| {
                Some(((*n)?, m.frequency.ln(), (m.frequency / m.std_error).powi(2)))
            })
            .collect();
        let total: f64 = points.iter().map(|point| point.2).sum();
        let trial = |log_xi: f64| {
            let gaps: Vec<_> =
                points.iter().map(|&(n, f, w)| (f - self.log_frequency(n, log_xi), w)).collect();
            let mean = gaps.iter().map(|(gap, w)| gap * w).sum::<f64>() / total;
            let log_tension = limits.confine(self, log_xi, 2.0 * mean);
            let chi_square =
                gaps.iter().map(|(gap, w)| w * (gap - 0.5 * log_tension).powi(2)).sum();
            Trial { log_xi, log_tension, chi_square }
        };
        let range = limits.log_xi(self);
        let best = best_trial(&trial, range);

        let free = [limits.tension, limits.rigidity].map(|[low, high]| low < high);
        let spare = points.len().saturating_sub(free.iter().filter(|&&free| free).count());
        let variance = if spare > 0 { (best.chi_square / spare as f64).max(1.0) } else { 1.0 };
        let edges =
            range.map(|end| confidence_limit(&trial, best, end, best.chi_square + 4.0 * variance));
        // With both unknown, they can also move together at a fixed ξ.
        let common = if free == [true; 2] { 2.0 * (variance / total).sqrt() } else { 0.0 };
        let estimate = |[low, high]: [f64; 2], of: &dyn Fn(Trial) -> f64| {
            let reach = edges.iter().map(|&edge| (of(edge) - of(best)).abs()).fold(0.0, f64::max);
            let error = if low < high { (0.5 * reach).hypot(common * of(best)) } else { 0.0 };
            (of(best).clamp(low, high), error)
        };
        let (tension, tension_error) = estimate(limits.tension, &|at| at.log_tension.exp());
        let (rigidity, rigidity_error) =
            estimate(limits.rigidity, &|at| self.rigidity(at.log_xi, at.log_tension));
        Ok(CableFit {
            tension,
            rigidity,
            tension_error,
            rigidity_error,
            numbers: numbers.to_vec(),
            chi_square: best.chi_square,
            evidence: 0.0,
        })
    }
}

/// A grid from the string's end, so that it wins ties, and then a golden-section search.
fn best_trial(trial: &impl Fn(f64) -> Trial, [low, high]: [f64; 2]) -> Trial {
    let steps = ((high - low) / GRID_STEP).ceil() as usize;
    let grid = (1..=steps).map(|i| trial((high - i as f64 * GRID_STEP).max(low)));
    let better =
        |best: Trial, new: Trial| if new.chi_square < best.chi_square - TIE { new } else { best };
    let start = grid.fold(trial(high), better).log_xi;
    let bracket = [(start - GRID_STEP).max(low), (start + GRID_STEP).min(high)];
    trial(golden_section(|log_xi| trial(log_xi).chi_square, bracket, start, 1e-9, TIE))
}

/// The farthest trial towards `end` whose misfit stays under `allowed`.
fn confidence_limit(trial: &impl Fn(f64) -> Trial, best: Trial, end: f64, allowed: f64) -> Trial {
    let (mut inside, mut outside) = (best, end);
    for _ in 0..32 {
        let middle = trial(0.5 * (inside.log_xi + outside));
        if middle.chi_square <= allowed {
            inside = middle;
        } else {
            outside = middle.log_xi;
        }
    }
    inside
}
