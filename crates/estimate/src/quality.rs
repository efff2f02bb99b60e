//! One grade for a fit, from the size of what it leaves unexplained.

/// Under this fit, in per cent, a model with a mismatch misplaces the modes too. Among imperfect buildings
/// taken for perfect ones, the first frequency is more than 2 % off in few of the fits above it, and in a
/// third of those below: `cargo xtask trial wrong-model`.
const LEAST_FIT: f64 = 60.0;

/// How far the figures of a fit can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Quality {
    /// What is left unexplained is noise, or too small to move an estimate beyond its error.
    Good,
    /// The modes hold, and the parameters are equivalents with widened errors.
    Fair,
    /// The figures are not to be used.
    Poor,
}

impl Quality {
    /// That of a fit with these `fits` of its responses, in per cent. Unless it `is_mismatched` they are
    /// low only for noise, which the standard errors allow for.
    pub fn of(is_mismatched: bool, fits: &[f64]) -> Self {
        match is_mismatched {
            false => Self::Good,
            true if Self::overall_fit(fits) >= LEAST_FIT => Self::Fair,
            true => Self::Poor,
        }
    }

    /// The fit whose error is the root mean square of those of `fits`.
    pub fn overall_fit(fits: &[f64]) -> f64 {
        let errors = fits.iter().filter(|fit| !fit.is_nan()).map(|fit| (100.0 - fit).powi(2));
        100.0 - (errors.clone().sum::<f64>() / errors.count() as f64).sqrt()
    }
}
