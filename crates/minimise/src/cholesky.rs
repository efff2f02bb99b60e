//! The solution of normal equations, with LAPACK and without.

use ndarray::{Array1, Array2};
use ndarray_linalg::{FactorizeCInto, SolveC, UPLO};

/// Solves `matrix x = right`, unless the matrix is not positive definite.
pub(crate) type Solver = fn(Array2<f64>, Array1<f64>) -> Option<Array1<f64>>;

pub(crate) fn by_lapack(matrix: Array2<f64>, right: Array1<f64>) -> Option<Array1<f64>> {
    matrix.factorizec_into(UPLO::Lower).ok()?.solvec_into(right).ok()
}

/// For a few unknowns. Released programs that only look for resonances link no LAPACK.
pub(crate) fn by_hand(mut lower: Array2<f64>, mut x: Array1<f64>) -> Option<Array1<f64>> {
    let size = x.len();
    for i in 0..size {
        for j in 0..=i {
            let rest = lower[[i, j]] - (0..j).map(|k| lower[[i, k]] * lower[[j, k]]).sum::<f64>();
            lower[[i, j]] =
                if j < i { rest / lower[[j, j]] } else { (rest > 0.0).then(|| rest.sqrt())? };
        }
        x[i] = (x[i] - (0..i).map(|k| lower[[i, k]] * x[k]).sum::<f64>()) / lower[[i, i]];
    }
    for i in (0..size).rev() {
        x[i] = (x[i] - (i + 1..size).map(|k| lower[[k, i]] * x[k]).sum::<f64>()) / lower[[i, i]];
    }
    Some(x)
}
