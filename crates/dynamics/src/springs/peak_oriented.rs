//! A spring that degrades as reinforced concrete does, after Clough and Takeda.
//!
//! Its backbone is bilinear. It unloads with the stiffness `k μ^-β`, where μ is the largest ductility so
//! far on the side that it leaves. From zero force it heads for the largest earlier excursion on the
//! other side, or for the yield point. If it reloads before zero force, it follows the unloading slope
//! until it meets that line.

use super::{DUCTILITIES, Evidence, Guess, Law, yielding};
use crate::{Domain, Feature, Parameter, Scalar};

/// Its inner states. The first follows the drift, so that the stepper ends a sub-step wherever that turns.
/// The others are its memory: the drift at which it would unload to, the one from which its present line
/// set out, the side of its force, the furthest that it has been each way, and the share of its unloading
/// stiffness that it has lost each way.
const REST: usize = 1;
const ORIGIN: usize = 2;
const SIDE: usize = 3;
const FURTHEST: usize = 4;
const LOST: usize = 6;

pub(crate) struct PeakOriented;

/// Where the spring is at some drift, with everything measured toward the side of its force.
struct Position<S> {
    side: f64,
    origin: S,
    furthest: S,
    /// The force and the unloading stiffness, over the initial stiffness.
    force: S,
    slope: S,
}

/// Its position if it has gone straight to `drift` from where it last remembered.
#[inline(always)]
fn position<S: Scalar>(coefficients: &[S], drift: S, inner: &[S]) -> Position<S> {
    let side = if drift.value() >= inner[REST].value() { 1.0 } else { -1.0 };
    let (drift, rest) = (drift * side, inner[REST] * side);
    let origin = if side * inner[SIDE].value() > 0.0 { inner[ORIGIN] * side } else { rest };
    let way = usize::from(side < 0.0);
    let (furthest, slope) = (inner[FURTHEST + way], -inner[LOST + way] + 1.0);
    let peak = if furthest.value() > coefficients[1].value() { furthest } else { coefficients[1] };
    // The backbone, and below its peak the line that heads there.
    let further = if drift.value() < peak.value() { peak } else { drift };
    let mut line = coefficients[1] + (further - coefficients[1]) * coefficients[2];
    if drift.value() < peak.value() {
        line = (drift - origin) * (line / (peak - origin));
    }
    let elastic = (drift - rest) * slope;
    let force = if line.value() < elastic.value() && line.value() >= 0.0 { line } else { elastic };
    Position { side, origin, furthest, force, slope }
}

impl Law for PeakOriented {
    const STATES: usize = 8;
    const COEFFICIENTS: usize = 4;
    const SLIDES: bool = false;
    const REMEMBERS: bool = true;

    fn parameters(_first: usize) -> Vec<Parameter> {
        vec![
            Parameter::new("yield_displacement", "m", Domain::Positive, 0.01),
            Parameter::new("post_yield_ratio", "1", Domain::Fraction, 0.1)
                .labelled("post-yield ratio"),
            Parameter::new("unloading_exponent", "1", Domain::Fraction, 0.3),
        ]
    }

    #[inline(always)]
    fn prepare<S: Scalar>(stiffness: S, own: &[S], coefficients: &mut Vec<S>) {
        coefficients.extend([stiffness, own[0], own[1], own[2]]);
    }

    #[inline(always)]
    fn evolve<S: Scalar>(_: &[S], drift_rate: S, _: &[S], rate: &mut [S]) {
        rate[0] = drift_rate;
        rate[1..Self::STATES].fill(S::from(0.0));
    }

    #[inline(always)]
    fn force<S: Scalar>(coefficients: &[S], drift: S, inner: &[S]) -> S {
        let now = position(coefficients, drift, inner);
        coefficients[0] * now.force * now.side
    }

    #[inline(always)]
    fn remember<S: Scalar>(coefficients: &[S], drift: S, inner: &mut [S]) {
        let Position { side, origin, furthest, force, mut slope } =
            position(coefficients, drift, inner);
        if (drift * side).value() > furthest.value() {
            let way = usize::from(side < 0.0);
            inner[FURTHEST + way] = drift * side;
            if (drift * side).value() > coefficients[1].value() {
                slope = (coefficients[1] / (drift * side)).powf(coefficients[3]);
                inner[LOST + way] = -slope + 1.0;
            }
        }
        (inner[REST], inner[ORIGIN], inner[SIDE]) =
            (drift - force / slope * side, origin * side, S::from(side));
    }

    fn stored_energy(coefficients: &[f64], _: &[f64], drift: f64, inner: &[f64]) -> f64 {
        let now = position(coefficients, drift, inner);
        0.5 * coefficients[0] * now.force * now.force / now.slope
    }

    fn yield_displacement(own: &[f64]) -> Option<f64> {
        Some(own[0])
    }

    fn guesses(evidence: &Evidence) -> Vec<Guess> {
        let (ratio, exponent) =
            (evidence.given[1].unwrap_or(0.15), evidence.given[2].unwrap_or(0.3));
        let guess = |ductility: f64| {
            let yield_displacement = evidence.given[0].unwrap_or(evidence.drift / ductility);
            // It stays soft after its peak, so a linear spring stands in at nearly the secant there.
            let reached = (0.7 * evidence.drift / yield_displacement).max(1.0);
            Guess {
                stiffening: reached / (1.0 + ratio * (reached - 1.0)),
                own: vec![yield_displacement, ratio, exponent],
            }
        };
        DUCTILITIES.map(guess).to_vec()
    }

    fn features(own: &[f64], first: usize, drift: f64) -> Vec<Feature> {
        let mut feature = yielding(own, first, 0, drift, 1.0);
        feature.off.push((first + 2, 0.0));
        feature.alternatives = [0.8, 0.4, 0.15]
            .map(|share| vec![(first, share * drift), (first + 1, 0.2), (first + 2, 0.3)])
            .to_vec();
        vec![feature]
    }
}
