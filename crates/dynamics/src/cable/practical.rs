//! Zui's practical formulas for the first two modes of a clamped cable.

use std::f64::consts::PI;

use crate::Scalar;

/// ω l² √(m / EI) by formulas 10 to 14, or nothing outside their ranges.
#[inline(always)]
pub(super) fn eigenvalue<S: Scalar>(mode: usize, xi_squared: S) -> Option<S> {
    let xi = xi_squared.sqrt();
    // The formulas give the ratio to a string's frequency (η), or to a slack beam's (φ).
    let string = xi * (mode as f64 * PI);
    let beam = |alpha: f64, divisor: f64| (xi_squared / divisor + 1.0).sqrt() * (alpha * alpha);
    Some(match (mode, xi.value()) {
        (1, 17.0..) => string * xi / (xi - 2.2),
        (1, 6.0..) => string * (xi_squared.recip() * (6.8 * 6.8) + 1.0).sqrt() * 1.075,
        (1, _) => beam(4.730, 42.0),
        (2, ..17.0) => beam(7.853, 85.0),
        (2, ..=60.0) => string * xi / (xi - 3.1) * 0.985,
        _ => return None,
    })
}
