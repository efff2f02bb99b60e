//! The two small products that the hot loops are made of.
//!
//! A step of the sensitivity recursion is usually too small for BLAS, whose call and packing cost more
//! than the arithmetic. Rows here are padded to whole vectors, and the instruction set is chosen at run time.

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2};

/// The rows of a product's left factor are a multiple of this long.
pub(crate) const SHORT: usize = 4;
/// The rows of its right factor and of the result are a multiple of this long.
pub(crate) const LONG: usize = 8;

/// From so many multiplications on, BLAS is the quicker.
const LARGE: usize = 60_000;

/// Consecutive rows of one width.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub data: &'a [f64],
    pub width: usize,
}

/// A matrix whose rows are padded with zeros.
#[derive(Debug, Clone)]
pub(crate) struct Padded {
    pub data: Vec<f64>,
    pub width: usize,
}

impl Padded {
    pub(crate) fn zeros(rows: usize, columns: usize, multiple: usize) -> Self {
        let width = columns.max(1).next_multiple_of(multiple);
        Self { data: vec![0.0; rows * width], width }
    }

    pub(crate) fn of(matrix: ArrayView2<f64>, multiple: usize) -> Self {
        let mut padded = Self::zeros(matrix.nrows(), matrix.ncols(), multiple);
        matrix
            .indexed_iter()
            .for_each(|((i, j), &value)| padded.data[i * padded.width + j] = value);
        padded
    }

    pub(crate) fn rows(&self) -> Rows<'_> {
        Rows { data: &self.data, width: self.width }
    }
}

/// `sum += leftᵀ right`, over the rows that both have. With `lower`, what is above the diagonal may be skipped.
#[inline]
pub(crate) fn add_product(sum: &mut [f64], left: Rows, right: Rows, lower: bool) {
    let rows = (left.data.len() / left.width).min(right.data.len() / right.width);
    if lower || rows * left.width * right.width < LARGE {
        return add_small_product(sum, left, right, lower);
    }
    let [a, b] = [left, right].map(|one| {
        ArrayView2::from_shape((rows, one.width), &one.data[..rows * one.width])
            .expect("it has these rows")
    });
    let mut sum =
        ArrayViewMut2::from_shape((left.width, right.width), &mut sum[..left.width * right.width])
            .expect("it has these rows");
    general_mat_mul(1.0, &a.t(), &b, 1.0, &mut sum);
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn add_small_product(sum: &mut [f64], left: Rows, right: Rows, lower: bool) {
    let (left_blocks, right_blocks) = (left.width / SHORT, right.width / LONG);
    let left_rows = left.data.as_chunks::<SHORT>().0.chunks_exact(left_blocks);
    let pairs = left_rows.zip(right.data.as_chunks::<LONG>().0.chunks_exact(right_blocks));
    let sum = sum.as_chunks_mut::<LONG>().0;
    for column in 0..right_blocks {
        for row in if lower { column * LONG / SHORT } else { 0 }..left_blocks {
            let at = |i: usize| (row * SHORT + i) * right_blocks + column;
            let mut block = [sum[at(0)], sum[at(1)], sum[at(2)], sum[at(3)]];
            for (a, b) in pairs.clone() {
                let (a, b) = (a[row], b[column]);
                for i in 0..SHORT {
                    for j in 0..LONG {
                        block[i][j] =
                            fused(target_cfg_f!(target_feature = "fma"), a[i], b[j], block[i][j]);
                    }
                }
            }
            [sum[at(0)], sum[at(1)], sum[at(2)], sum[at(3)]] = block;
        }
    }
}

/// `sum += matrixᵀ vector`.
#[multiversion(targets("x86_64+avx2+fma"))]
pub(crate) fn add_combination(sum: &mut [f64], matrix: Rows, vector: &[f64]) {
    let rows = matrix.data.as_chunks::<LONG>().0.chunks_exact(matrix.width / LONG).zip(vector);
    for (column, sum) in sum[..matrix.width].as_chunks_mut::<LONG>().0.iter_mut().enumerate() {
        let mut block = *sum;
        for (row, &x) in rows.clone() {
            for (total, a) in block.iter_mut().zip(row[column]) {
                *total = fused(target_cfg_f!(target_feature = "fma"), a, x, *total);
            }
        }
        *sum = block;
    }
}

/// `mul_add` is emulated, and very slow, where the processor lacks it.
#[inline(always)]
fn fused(available: bool, a: f64, b: f64, c: f64) -> f64 {
    if available { a.mul_add(b, c) } else { a * b + c }
}
