//! Exact modes and static deflection of a taut beam of unit length.
//!
//! Only decaying exponentials appear, so nothing overflows or cancels at any ξ or mode number.

use std::f64::consts::PI;

use crate::Scalar;

/// The ends' rotational stiffness K l / EI, as `hold` over `play`, so that neither pinned nor clamped ends are infinite.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grip<S> {
    pub hold: S,
    pub play: S,
}

impl<S: Scalar> Grip<S> {
    /// From 0 for pinned ends to 1 for clamped ones. The lowest frequencies rise about evenly with it.
    #[inline(always)]
    pub(super) fn of_fixity(fixity: S, xi_squared: S) -> Self {
        Self { hold: fixity * (xi_squared.sqrt() + BEAM_GRIP), play: -fixity + 1.0 }
    }

    #[inline(always)]
    fn value(self) -> Grip<f64> {
        Grip { hold: self.hold.value(), play: self.play.value() }
    }
}

/// The stiffness that takes a slack beam's first frequency half way from pinned to clamped.
const BEAM_GRIP: f64 = 8.0;

/// One mode: a sine of wave number α, and unless the ends are pinned a boundary layer of decay rate
/// β = √(α² + ξ²).
#[derive(Debug, Clone, Copy)]
pub(super) struct Wave<S> {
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

/// A Newton step on the frequency equation, `α = n π + 2 atan(α / (β end_slope + (α² + β²) EI / (K l)))`.
#[inline(always)]
fn newton_step<S: Scalar>(
    Grip { hold, play }: Grip<S>,
    mode: usize,
    alpha: f64,
    xi_squared: S,
) -> S {
    let beta = (xi_squared + alpha * alpha).sqrt();
    let slope = end_slope(mode, beta);
    let divisor = hold * beta * slope + play * (beta * beta + alpha * alpha);
    let ratio = hold * alpha / divisor;
    let (b, t, r) = (beta.value(), slope.value(), ratio.value());
    let of_divisor = alpha * (hold.value() * (t / b + 0.5 * (1.0 - t * t)) + 4.0 * play.value());
    let growth = r * (1.0 / alpha - of_divisor / divisor.value());
    (ratio.atan() * 2.0 + (mode as f64 * PI - alpha)) / (1.0 - 2.0 * growth / (1.0 + r * r))
}

impl<S: Scalar> Wave<S> {
    #[inline(always)]
    pub(super) fn new(grip: Grip<S>, mode: usize, xi_squared: S) -> Self {
        let (pinned, Grip { hold, play }) = (mode as f64 * PI, grip.value());
        let beam = pinned + 0.5 * PI;
        let beta = (beam * beam + xi_squared.value()).sqrt();
        let mut root = pinned
            + 2.0 * (hold * beam / (hold * beta + play * (beta * beta + beam * beam))).atan();
        for _ in 0..8 {
            let step = newton_step(grip.value(), mode, root, xi_squared.value());
            root += step;
            if step.abs() < 1e-4 {
                break;
            }
        }
        // A last step from the root carries the derivatives.
        let alpha = newton_step(grip, mode, root, xi_squared) + root;
        Self { mode, xi_squared, alpha, beta: (alpha * alpha + xi_squared).sqrt() }
    }

    /// ω l² √(m / EI).
    #[inline(always)]
    pub(super) fn eigenvalue(&self) -> S {
        self.alpha * self.beta
    }

    #[inline(always)]
    pub(super) fn shape(&self) -> Shape<S> {
        let (alpha, beta, sign) = (self.alpha, self.beta, symmetry(self.mode));
        let (slope, at_end) = (end_slope(self.mode, beta), self.sine(1.0));
        let rise = if sign > 0.0 { -(alpha * 0.5).sin() } else { (alpha * 0.5).cos() } * alpha;
        let shared = (beta * slope * at_end - rise) * 2.0 / (alpha * alpha + beta * beta);
        let mean_square = alpha.sin() / alpha * (0.5 * sign) - at_end * shared * 2.0
            + at_end * at_end * (slope / beta + (-slope * slope + 1.0) * 0.5)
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

    /// Of a symmetric mode: its integral with the curvature under the cable's weight, in units of weight over tension.
    #[inline(always)]
    pub(super) fn with_curvature(&self, Grip { hold, play }: Grip<S>) -> S {
        let Wave { alpha, beta, xi_squared, .. } = self.wave;
        let xi = xi_squared.sqrt();
        let (sin, cos, of_beta, of_xi) =
            ((alpha * 0.5).sin(), (alpha * 0.5).cos(), end_slope(1, beta), end_slope(1, xi));
        // The curvature is even, but for a boundary layer of this size that decays as ξ.
        let layer = (play + hold * 0.5) / (play + hold * of_xi / xi);
        let with_layer = (alpha * sin + xi * of_xi * cos) / (beta * beta)
            - cos * (beta * of_beta - xi * of_xi) / (alpha * alpha);
        (sin / alpha - cos * of_beta / beta - layer * with_layer) * self.scale * 2.0
    }
}

/// The static deflection at `x` under a unit force at `a`, in units of l³ / EI.
#[inline(always)]
pub(super) fn flexibility<S: Scalar>(grip: Grip<S>, xi_squared: S, x: f64, a: f64) -> S {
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
    // End moments undo part of the end rotations: an equal pair, and an opposite pair.
    let rotation = |s: f64| -ratio(s) + s;
    let tanh = (xi * 0.5).tanh();
    for (sign, compliance) in [(1.0, xi * tanh), (-1.0, xi / tanh - 2.0)] {
        let pair = |s: f64| rotation(s) + rotation(1.0 - s) * sign;
        deflection -=
            pair(x) * pair(a) * grip.hold / ((compliance * grip.hold + xi * xi * grip.play) * 2.0);
    }
    deflection / (xi * xi)
}
