//! The restoring force of a storey. Each kind of spring is one file that implements [`Law`].

mod bilinear;
mod bouc_wen;
mod linear;
mod peak_oriented;
mod trilinear;

use crate::{Feature, Parameter, Scalar};
pub(crate) use {
    bilinear::Bilinear, bouc_wen::BoucWen, linear::Linear, peak_oriented::PeakOriented,
    trilinear::Trilinear,
};

/// The kind of a storey's spring. Each has an initial `stiffness`, and the parameters named here.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Spring {
    /// Force in proportion to drift.
    #[default]
    Linear,
    /// Kinematic hardening: `yield_displacement` and `post_yield_ratio`.
    Bilinear,
    /// Masing's rule: those two, `second_yield_displacement` and `second_post_yield_ratio`.
    /// Both ratios are to the initial stiffness.
    Trilinear,
    /// A smooth loop: `post_yield_ratio`, `beta`, `gamma` and `exponent`.
    BoucWen,
    /// One that degrades, as reinforced concrete does: `yield_displacement`, `post_yield_ratio` and
    /// `unloading_exponent`. It has a [memory](crate::Layout::memory).
    PeakOriented,
}

/// Evaluates `$body` with `$law` naming the [`Law`] of `$spring`.
macro_rules! with_law {
    ($spring:expr, $law:ident => $body:expr) => {
        match $spring {
            $crate::Spring::Linear => with_law!(@ Linear, $law, $body),
            $crate::Spring::Bilinear => with_law!(@ Bilinear, $law, $body),
            $crate::Spring::Trilinear => with_law!(@ Trilinear, $law, $body),
            $crate::Spring::BoucWen => with_law!(@ BoucWen, $law, $body),
            $crate::Spring::PeakOriented => with_law!(@ PeakOriented, $law, $body),
        }
    };
    (@ $kind:ident, $law:ident, $body:expr) => {{
        type $law = $crate::springs::$kind;
        $body
    }};
}
pub(crate) use with_law;

/// What the fit of a simpler spring says about a storey.
pub(crate) struct Evidence<'a> {
    /// The simpler spring's own parameters.
    pub simpler: &'a [f64],
    /// The largest drift reached.
    pub drift: f64,
    /// The values that the user gave for this spring's own parameters.
    pub given: &'a [Option<f64>],
}

/// Starting values for one spring.
#[derive(Debug, Clone)]
pub(crate) struct Guess {
    /// Its initial stiffness over that of the simpler spring.
    pub stiffening: f64,
    pub own: Vec<f64>,
}

/// A spring whose force is a sum of elements in parallel: coefficient 0 times the drift, and
/// coefficient `1 + i` times inner state `i`. `own` is always the parameters after the stiffness.
///
/// The defaults are those of a linear spring beside an elastic-perfectly-plastic one for each inner
/// state, where `own` holds the displacement and the post-yield ratio of each yield point in turn.
pub(crate) trait Law {
    /// The number of inner states.
    const STATES: usize;
    /// The number of coefficients that `prepare` appends.
    const COEFFICIENTS: usize = 1 + 2 * Self::STATES;
    /// Whether the inner states are sliders, whose free rate is linear in the motion.
    const SLIDES: bool = true;
    /// Whether the inner states are a [memory](crate::Layout::memory), the first of which follows the drift.
    const REMEMBERS: bool = false;
    /// The spring to fit first.
    const SIMPLER: Spring = Spring::Linear;

    /// Its own parameters, the first of which has the index `first` in the model.
    fn parameters(first: usize) -> Vec<Parameter>;

    #[inline(always)]
    fn prepare<S: Scalar>(stiffness: S, own: &[S], coefficients: &mut Vec<S>) {
        let slope = |i: usize| if i == 0 { stiffness } else { stiffness * own[2 * i - 1] };
        coefficients.push(slope(Self::STATES));
        for i in 0..Self::STATES {
            coefficients.push((slope(i) - slope(i + 1)) * own[2 * i]);
        }
        for i in 0..Self::STATES {
            coefficients.push(own[2 * i].recip());
        }
    }

    /// Writes the rates of the inner states.
    #[inline(always)]
    fn evolve<S: Scalar>(coefficients: &[S], drift_rate: S, _inner: &[S], rate: &mut [S]) {
        for i in 0..Self::STATES {
            rate[i] = drift_rate * coefficients[1 + Self::STATES + i];
        }
    }

    /// Brings its memory up to `drift`, which it has gone straight to since the last call.
    #[inline(always)]
    fn remember<S: Scalar>(_coefficients: &[S], _drift: S, _inner: &mut [S]) {}

    /// What it would give back if it were unloaded.
    fn stored_energy(coefficients: &[f64], own: &[f64], drift: f64, inner: &[f64]) -> f64 {
        let elements = Self::extensions(own).into_iter().zip(&coefficients[1..]).zip(inner);
        0.5 * (coefficients[0] * drift * drift
            + elements.map(|((e, c), z)| e * c * z * z).sum::<f64>())
    }

    /// The extension of the elastic part of each inner element, for one unit of its state.
    fn extensions(own: &[f64]) -> Vec<f64> {
        own.iter().step_by(2).copied().collect()
    }

    /// The drift at which it first yields.
    fn yield_displacement(own: &[f64]) -> Option<f64> {
        Self::extensions(own).into_iter().reduce(f64::min)
    }

    /// At least one guess, the most promising first.
    fn guesses(evidence: &Evidence) -> Vec<Guess>;

    /// See [`Model::features`](crate::Model::features); `drift` is the largest reached.
    fn features(own: &[f64], first: usize, drift: f64) -> Vec<Feature>;

    /// See [`Model::tidy`](crate::Model::tidy).
    fn tidy(_own: &mut [f64]) {}

    #[inline(always)]
    fn force<S: Scalar>(coefficients: &[S], drift: S, inner: &[S]) -> S {
        let mut force = coefficients[0] * drift;
        for i in 0..Self::STATES {
            force += coefficients[1 + i] * inner[i];
        }
        force
    }
}

/// Ductilities to try where nothing but the drift is known.
const DUCTILITIES: [f64; 4] = [3.0, 6.0, 1.6, 12.0];

/// Initial stiffness over that of the linear spring that stands in for a yielding one. The motion
/// spends most of its time below its peak, so this is nearer one than the secant at the peak.
fn stiffening(ductility: f64, post_yield_ratio: f64) -> f64 {
    (post_yield_ratio + (1.0 - post_yield_ratio) / (0.4 * ductility).max(1.0)).max(0.1).recip()
}

/// A yield point that can be moved out of reach of `drift`. Its ratio, the next parameter, then
/// takes the slope `before` it: an element that kept its share of the stiffness could hold a
/// locked-in force against the others, which no accelerometer sees and which would pass for drift.
fn yielding(own: &[f64], first: usize, at: usize, drift: f64, before: f64) -> Feature {
    let out_of_reach = (10.0 * drift).max(own[at]);
    Feature::new(
        vec![(first + at, out_of_reach), (first + at + 1, before)],
        Some((first + at, drift)),
    )
}
