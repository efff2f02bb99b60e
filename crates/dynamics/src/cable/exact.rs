//! Exact modes and static deflection of a taut beam of unit length.
//!
//! Only decaying exponentials appear, so nothing overflows or cancels at any ξ or mode number.

use std::f64::consts::{PI, SQRT_2};

use super::CableEnds;
use crate::Scalar;

/// One mode: a sine of wave number α, and at clamped ends a boundary layer of decay rate
/// β = √(α² + ξ²).
#[derive(Debug, Clone, Copy)]
pub(super) struct Wave<S> {
    ends: CableEnds,
    pub mode: usize,
    pub xi_squared: S,
    alpha: S,
    beta: S,
}

/// 1 for a symmetric mode, and -1 for an antisymmetric one.
fn symmetry(mode: usize) -> f64 {
    if mode.is_multiple_of(2) { -1.0 } else { 1.0 }
}

/// tanh(β / 2) for a symmetric mode, and coth(β / 2) for an antisymmetric one.
#[inline(always)]
fn end_slope<S: Scalar>(mode: usize, beta: S) -> S {
    if beta.value() > 37.0 {
        return S::from(1.0);
    }
    let far = (-beta).exp() * symmetry(mode);
    (-far + 1.0) / (far + 1.0)
}

/// A Newton step on the clamped frequency equation, `α = n π + 2 atan(α / (β end_slope))`.
#[inline(always)]
fn newton_step<S: Scalar>(mode: usize, alpha: f64, xi_squared: S) -> S {
    let beta = (xi_squared + alpha * alpha).sqrt();
    let slope = end_slope(mode, beta);
    let ratio = (beta * slope).recip() * alpha;
    let (b, t, r) = (beta.value(), slope.value(), ratio.value());
    let growth = r * (1.0 / alpha - alpha / (b * b) - 0.5 * alpha * (1.0 - t * t) / (b * t));
    (ratio.atan() * 2.0 + (mode as f64 * PI - alpha)) / (1.0 - 2.0 * growth / (1.0 + r * r))
}

impl<S: Scalar> Wave<S> {
    #[inline(always)]
    pub(super) fn new(ends: CableEnds, mode: usize, xi_squared: S) -> Self {
        let pinned = mode as f64 * PI;
        let alpha = if ends == CableEnds::Pinned {
            S::from(pinned)
        } else {
            let beam = pinned + 0.5 * PI;
            let mut root = pinned + 2.0 * (beam / (beam * beam + xi_squared.value()).sqrt()).atan();
            for _ in 0..8 {
                let step = newton_step(mode, root, xi_squared.value());
                root += step;
                if step.abs() < 1e-4 {
                    break;
                }
            }
            // A last step from the root carries the derivatives.
            newton_step(mode, root, xi_squared) + root
        };
        Self { ends, mode, xi_squared, alpha, beta: (alpha * alpha + xi_squared).sqrt() }
    }

    /// ω l² √(m / EI).
    #[inline(always)]
    pub(super) fn eigenvalue(&self) -> S {
        self.alpha * self.beta
    }

    #[inline(always)]
    pub(super) fn shape(&self) -> Shape<S> {
        if self.ends == CableEnds::Pinned {
            return Shape { wave: *self, layer: S::from(0.0), scale: S::from(SQRT_2) };
        }
        let (sign, slope) = (symmetry(self.mode), end_slope(self.mode, self.beta));
        let at_end = self.sine(1.0);
        // The frequency equation makes the sine orthogonal to the layers.
        let mean_square = self.alpha.sin() / self.alpha * (0.5 * sign)
            + at_end * at_end * (slope / self.beta + (-slope * slope + 1.0) * 0.5)
            + 0.5;
        let layer = at_end * (slope + 1.0) * 0.5;
        Shape { wave: *self, layer, scale: mean_square.sqrt().recip() }
    }

    #[inline(always)]
    fn sine(&self, x: f64) -> S {
        let phase = self.alpha * (x - 0.5);
        if self.mode.is_multiple_of(2) { phase.sin() } else { phase.cos() }
    }
}

/// A mode's shape, with a mean square of 1.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shape<S> {
    wave: Wave<S>,
    layer: S,
    scale: S,
}

impl<S: Scalar> Shape<S> {
    /// At `x` from 0 to 1.
    #[inline(always)]
    pub(super) fn at(&self, x: f64) -> S {
        let Wave { mode, beta, .. } = self.wave;
        let layers = (beta * (x - 1.0)).exp() + (beta * -x).exp() * symmetry(mode);
        (self.wave.sine(x) - self.layer * layers) * self.scale
    }
}

/// The static deflection at `x` under a unit force at `a`, in units of l³ / EI.
#[inline(always)]
pub(super) fn flexibility<S: Scalar>(ends: CableEnds, xi_squared: S, x: f64, a: f64) -> S {
    // Below this the terms cancel, and the tension changes the answer by under 1e-4.
    const LEAST_XI: f64 = 0.03;
    let xi =
        if xi_squared.value() < LEAST_XI.powi(2) { LEAST_XI.into() } else { xi_squared.sqrt() };
    let (x, a) = (x.min(a), x.max(a));
    // 2 sinh(ξ s) exp(-ξ s), and sinh(ξ s) / sinh ξ.
    let rise = |s: f64| -(xi * (-2.0 * s)).exp() + 1.0;
    let ratio = |s: f64| (xi * (s - 1.0)).exp() * rise(s) / rise(1.0);
    let mut deflection =
        -(xi * (x - a)).exp() * rise(x) * rise(1.0 - a) / (rise(1.0) * xi * 2.0) + x * (1.0 - a);
    if ends == CableEnds::Clamped {
        // End moments undo the end rotations: an equal pair, and an opposite pair.
        let rotation = |s: f64| -ratio(s) + s;
        let tanh = (xi * 0.5).tanh();
        for (sign, compliance) in [(1.0, xi * tanh), (-1.0, xi / tanh - 2.0)] {
            let pair = |s: f64| rotation(s) + rotation(1.0 - s) * sign;
            deflection -= pair(x) * pair(a) / (compliance * 2.0);
        }
    }
    deflection / (xi * xi)
}
