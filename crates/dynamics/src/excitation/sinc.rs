//! Band-limited interpolation over one time step.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use super::Piece;

/// Samples used on each side of the step.
pub(super) const REACH: usize = 32;
/// About 90 dB of rejection, which leaves a pass band up to 0.45 of the sampling rate.
const KAISER_BETA: f64 = 9.0;

/// Each sample's contribution to the polynomial.
static KERNEL: LazyLock<[Piece; 2 * REACH]> = LazyLock::new(|| {
    // Gauss-Lobatto nodes include both ends and make the step's mean exact to degree nine.
    let [inner, outer] =
        [-2.0, 2.0].map(|sign: f64| (1.0 / 3.0 + sign * 7f64.sqrt() / 21.0).sqrt());
    let nodes = [-1.0, -outer, -inner, inner, outer, 1.0].map(|x| 0.5 * (x + 1.0));
    let mut kernel = [Piece::default(); 2 * REACH];
    for (index, &node) in nodes.iter().enumerate() {
        let weights: [f64; 2 * REACH] =
            from_fn(|i| windowed_sinc(node + (REACH - 1) as f64 - i as f64));
        let (total, basis) = (weights.iter().sum::<f64>(), lagrange(&nodes, index));
        for (piece, weight) in kernel.iter_mut().zip(weights) {
            piece.coefficients = from_fn(|j| piece.coefficients[j] + basis[j] * weight / total);
        }
    }
    kernel
});

/// The curve between the two middle samples of `window`.
pub(super) fn interpolate(window: &[f64; 2 * REACH]) -> Piece {
    let mut coefficients = [0.0; Piece::TERMS];
    for (piece, sample) in KERNEL.iter().zip(window) {
        coefficients = from_fn(|j| coefficients[j] + piece.coefficients[j] * sample);
    }
    Piece { coefficients }
}

fn windowed_sinc(x: f64) -> f64 {
    if x.fract() == 0.0 {
        return f64::from(x == 0.0);
    }
    let taper = (1.0 - (x / REACH as f64).powi(2)).sqrt();
    (PI * x).sin() / (PI * x) * bessel_i0(KAISER_BETA * taper) / bessel_i0(KAISER_BETA)
}

fn bessel_i0(x: f64) -> f64 {
    (1..30).rev().fold(1.0, |sum, k| 1.0 + sum * (0.5 * x / f64::from(k)).powi(2))
}

/// The polynomial that is one at `nodes[index]` and zero at the others.
fn lagrange(nodes: &[f64; Piece::TERMS], index: usize) -> [f64; Piece::TERMS] {
    let mut product: [f64; Piece::TERMS] = from_fn(|j| f64::from(j == 0));
    for &other in nodes.iter().filter(|&&other| other != nodes[index]) {
        let raised = |j: usize| if j == 0 { 0.0 } else { product[j - 1] };
        product = from_fn(|j| (raised(j) - other * product[j]) / (nodes[index] - other));
    }
    product
}
