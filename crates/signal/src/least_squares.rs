//! Small linear least-squares problems.

use ndarray::{Array1, Array2};

/// The weights of `basis` that come closest to `target`, by Gram-Schmidt. A vector that depends on
/// the ones before it gets none. The residual is left in `target`.
pub(crate) fn least_squares(mut basis: Vec<Array1<f64>>, target: &mut Array1<f64>) -> Vec<f64> {
    let count = basis.len();
    let sizes: Vec<f64> = basis.iter().map(|vector| vector.dot(vector)).collect();
    let mut overlaps = Array2::zeros((count, count));
    let mut weights = vec![0.0; count];
    for i in 0..count {
        let (done, rest) = basis.split_at_mut(i + 1);
        let (vector, size) = (&done[i], done[i].dot(&done[i]));
        if size > 1e-20 * sizes[i] {
            for (j, later) in rest.iter_mut().enumerate() {
                overlaps[[i, i + 1 + j]] = vector.dot(later) / size;
                later.scaled_add(-overlaps[[i, i + 1 + j]], vector);
            }
            weights[i] = vector.dot(&*target) / size;
            target.scaled_add(-weights[i], vector);
        }
    }
    for i in (0..count).rev() {
        weights[i] -= (i + 1..count).map(|j| overlaps[[i, j]] * weights[j]).sum::<f64>();
    }
    weights
}
