//! Parameter values that a fit's errors allow, for figures that do not follow from them smoothly.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use ndarray_linalg::{Eigh, UPLO};
use yure_dynamics::Problem;

/// No draw moves along any direction by more than this share of the parameters' sizes.
const WIDEST: f64 = 0.5;

/// So many sets of values whose spread about `values` is `covariance`, inside the problem's bounds. They are
/// the same on every call. Those that `is_fixed` stay as they are.
pub fn draws(
    problem: &Problem,
    values: &[f64],
    covariance: ArrayView2<f64>,
    is_fixed: impl Fn(usize) -> bool,
    count: usize,
) -> Vec<Vec<f64>> {
    let (system, mut open) = (problem.system(), Vec::from_iter(0..values.len()));
    open.retain(|&i| covariance[[i, i]] > 0.0 && !is_fixed(i));
    let sizes = Array1::from_iter(open.iter().map(|&i| system.size(values, i)));
    let relative: Array2<f64> = covariance.select(Axis(0), &open).select(Axis(1), &open)
        / &sizes
        / sizes.view().insert_axis(Axis(1));
    let Some((variances, directions)) =
        (!open.is_empty()).then(|| relative.eigh(UPLO::Lower).ok()).flatten()
    else {
        return Vec::new();
    };
    // The symmetric root does not depend on the signs that the directions happen to have.
    let root = (&directions * &variances.mapv(|variance| variance.max(0.0).sqrt().min(WIDEST)))
        .dot(&directions.t());
    let draw = |number: usize| {
        // Hartley's waves are orthogonal, with a mean square of one.
        let wave = |j: usize| {
            let (sin, cos) = (std::f64::consts::TAU * (number * (j + 1)) as f64 / count as f64
                + (j / count) as f64)
                .sin_cos();
            sin + cos
        };
        let mut drawn = values.to_vec();
        for ((&i, share), size) in
            open.iter().zip(root.dot(&Array1::from_shape_fn(open.len(), wave))).zip(&sizes)
        {
            let (parameter, [low, high]) = (&system.parameters()[i], problem.bounds(i));
            drawn[i] = if parameter.is_logarithmic() {
                values[i] * share.exp()
            } else {
                values[i] + share * size
            };
            // A cause that was found is held in the problem, and has its natural bounds.
            let [low, high] = if low < high { [low, high] } else { parameter.range };
            drawn[i] = drawn[i].clamp(low, high);
        }
        drawn
    };
    (0..count).map(draw).collect()
}
