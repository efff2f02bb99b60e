//! The search in one unknown, which needs no derivative.

/// The share of the wider side of the bracket at which the next trial lies.
const GOLDEN: f64 = 0.381_966_011_250_105;

/// Where `cost` is least inside `bracket`, to within `precision`, searched from `start`. A trial
/// must gain more than `margin`, so that rounding does not move the answer along a flat cost.
///
/// ```
/// # use openblas_src as _;
/// let least = yure_minimise::golden_section(f64::cos, [2.0, 4.0], 3.0, 1e-6, 0.0);
/// assert!((least - std::f64::consts::PI).abs() < 1e-6);
/// ```
pub fn golden_section(
    cost: impl Fn(f64) -> f64,
    mut bracket: [f64; 2],
    start: f64,
    precision: f64,
    margin: f64,
) -> f64 {
    let (mut best, mut least) = (start, cost(start));
    while bracket[1] - bracket[0] > precision.max(8.0 * f64::EPSILON * best.abs()) {
        let wider = usize::from(bracket[1] - best > best - bracket[0]);
        let trial = best + GOLDEN * (bracket[wider] - best);
        match cost(trial) {
            lower if lower < least - margin => {
                (bracket[1 - wider], best, least) = (best, trial, lower)
            }
            _ => bracket[wider] = trial,
        }
    }
    best
}
