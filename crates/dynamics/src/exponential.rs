//! The matrix exponential.

use ndarray::{Array2, ArrayView2};
use ndarray_linalg::Inverse;

use crate::Error;

const TASK: &str = "the matrix exponential";
/// The [13/13] Padé approximant is exact to rounding up to this norm (Higham, "The scaling and
/// squaring method for the matrix exponential revisited").
const LARGEST_NORM: f64 = 5.37;
const DEGREE: usize = 13;

/// `exp(matrix)`, by a Padé approximant with balancing, scaling and squaring.
///
/// # Errors
/// If the matrix is not square or not finite.
pub fn matrix_exponential(matrix: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    Error::check_length("a row of the matrix", matrix.nrows(), matrix.ncols())?;
    Error::check_finite(TASK, matrix)?;
    let mut a = matrix.to_owned();
    if a.is_empty() {
        return Ok(a);
    }
    let scales = balance(&mut a);
    let norm = a
        .columns()
        .into_iter()
        .map(|column| column.iter().map(|v| v.abs()).sum())
        .fold(0.0, f64::max);
    let squarings = (norm / LARGEST_NORM).log2().ceil().clamp(0.0, 1000.0) as i32;
    a *= 0.5f64.powi(squarings);

    let square = a.dot(&a);
    let mut power = Array2::eye(a.nrows());
    let (mut even, mut odd, mut coefficient) =
        (Array2::zeros(a.dim()), Array2::zeros(a.dim()), 1.0);
    for j in 0..=DEGREE {
        if j > 0 && j % 2 == 0 {
            power = power.dot(&square);
        }
        if j % 2 == 0 { &mut even } else { &mut odd }.scaled_add(coefficient, &power);
        coefficient *= (DEGREE - j) as f64 / ((2 * DEGREE - j) * (j + 1)) as f64;
    }
    let odd = a.dot(&odd);
    let mut result =
        (&even - &odd).inv().map_err(|_| Error::Singular { task: TASK })?.dot(&(even + odd));
    for _ in 0..squarings {
        result = result.dot(&result);
    }
    let result = Array2::from_shape_fn(a.dim(), |(i, j)| result[[i, j]] * scales[i] / scales[j]);
    Error::check_finite(TASK, &result)?;
    Ok(result)
}

/// Evens out rows and columns by powers of two. Displacements and velocities differ by the
/// circular frequency, which would otherwise cost needless squarings and their rounding.
fn balance(a: &mut Array2<f64>) -> Vec<f64> {
    let mut scales = vec![1.0; a.nrows()];
    for _ in 0..3 {
        for (i, scale) in scales.iter_mut().enumerate() {
            let [row, column] = [a.row(i), a.column(i)]
                .map(|line| line.fold(0.0, |sum, v| sum + v.abs()) - a[[i, i]].abs());
            if row > 0.0 && column > 0.0 {
                let factor = (0.5 * (row / column).log2()).round().clamp(-40.0, 40.0).exp2();
                a.column_mut(i).mapv_inplace(|v| v * factor);
                a.row_mut(i).mapv_inplace(|v| v / factor);
                *scale *= factor;
            }
        }
    }
    scales
}
