//! The first lags of the covariances, straight from the spectrum.
//!
//! Over so few lags the phase turns little across a cell of neighbouring bins, so each cell enters by
//! its sum and its first moment, and the cost does not grow with the lags.

use std::array::from_fn;
use std::f64::consts::TAU;

use multiversion::multiversion;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, Array3, ArrayView2, Axis, CowArray, s};
use num_complex::Complex64;

const LANES: usize = 8;
/// Cells that are summed over the lags in one product.
const BATCH: usize = 64;

/// The real and the imaginary parts of neighbouring bins.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Bins([[f64; LANES]; 2]);

/// The inverse transform of the spectral matrix of the `components` (channels × components) of `spectra`
/// (channels × bins), below the Nyquist frequency of `samples`. It gives lags × components × components.
pub(super) fn covariances(
    spectra: ArrayView2<Complex64>,
    components: &Array2<f64>,
    samples: usize,
    [lags, cells]: [usize; 2],
) -> Array3<f64> {
    let (channels, bins) = (components.ncols(), samples.div_ceil(2));
    let projection = (channels < components.nrows()).then(|| components.t().mapv(Complex64::from));
    let (size, pairs) = (bins.div_ceil(cells), channels * (channels + 1) / 2);
    // The spectral matrix's real part gives what is symmetric in two channels, and its imaginary part
    // the rest. For each, a cell has two rows: its sum and its moment.
    let (mut sums, mut phases) =
        (Array3::zeros((2, 2 * BATCH, pairs)), Array3::zeros((2, 2 * BATCH, lags)));
    let (mut parts, mut lanes, mut found) =
        (Array3::zeros((2, lags, pairs)), Vec::new(), vec![[0.0; 4]; pairs]);
    let below = spectra.slice_move(s![.., ..bins]);
    for (first, batch) in (0..).step_by(BATCH).zip(below.axis_chunks_iter(Axis(1), BATCH * size)) {
        phases.fill(0.0);
        for (i, values) in batch.axis_chunks_iter(Axis(1), size).enumerate() {
            let values =
                projection.as_ref().map_or(CowArray::from(values), |p| p.dot(&values).into());
            moments(values.view(), &mut lanes, &mut found);
            for k in 0..4 {
                let row = sums.slice_mut(s![k % 2, 2 * i + k / 2, ..]);
                row.into_iter().zip(&found).for_each(|(sum, pair)| *sum = pair[k]);
            }
            let centre = ((first + i) * size) as f64 + 0.5 * (values.ncols() - 1) as f64;
            let (turn, mut phase) = (Complex64::cis(TAU * centre / samples as f64), Complex64::ONE);
            for lag in 0..lags {
                let slope = phase * Complex64::new(0.0, TAU * lag as f64 / samples as f64);
                for (row, z) in (2 * i..).zip([phase, slope]) {
                    (phases[[0, row, lag]], phases[[1, row, lag]]) = (z.re, -z.im);
                }
                phase *= turn;
            }
        }
        for (k, mut part) in parts.outer_iter_mut().enumerate() {
            let (phases, sums) = (phases.index_axis(Axis(0), k), sums.index_axis(Axis(0), k));
            general_mat_mul(1.0, &phases.t(), &sums, 1.0, &mut part);
        }
    }
    Array3::from_shape_fn((lags, channels, channels), |(lag, i, j)| {
        let pair = i.max(j) * (i.max(j) + 1) / 2 + i.min(j);
        parts[[0, lag, pair]] + parts[[1, lag, pair]] * if i < j { -1.0 } else { 1.0 }
    })
}

/// For each channel of a cell and each up to it: the sum of the one times the other's conjugate, and
/// its moment about the cell's centre, each in two parts.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn moments(values: ArrayView2<Complex64>, lanes: &mut Vec<Bins>, found: &mut [[f64; 4]]) {
    let (length, centre) = (values.ncols().div_ceil(LANES), 0.5 * (values.ncols() - 1) as f64);
    lanes.clear();
    lanes.resize(values.nrows() * length, Bins([[0.0; LANES]; 2]));
    for (row, lanes) in values.rows().into_iter().zip(lanes.chunks_exact_mut(length)) {
        let row = row.as_standard_layout();
        for (bins, Bins([re, im])) in row.as_slice().unwrap_or_default().chunks(LANES).zip(lanes) {
            bins.iter().enumerate().for_each(|(k, z)| (re[k], im[k]) = (z.re, z.im));
        }
    }
    let mut found = found.iter_mut();
    for (i, first) in lanes.chunks_exact(length).enumerate() {
        for (second, found) in lanes.chunks_exact(length).take(i + 1).zip(&mut found) {
            let mut offsets: [f64; LANES] = from_fn(|k| k as f64 - centre);
            let mut sums = [Bins([[0.0; LANES]; 2]); 2];
            for (Bins([a, b]), Bins([c, d])) in first.iter().zip(second) {
                for k in 0..LANES {
                    let (re, im) = (a[k] * c[k] + b[k] * d[k], b[k] * c[k] - a[k] * d[k]);
                    sums[0].0[0][k] += re;
                    sums[0].0[1][k] += im;
                    sums[1].0[0][k] += re * offsets[k];
                    sums[1].0[1][k] += im * offsets[k];
                    offsets[k] += LANES as f64;
                }
            }
            // Opaque, or the compiler lays its vectors across the four sums and not along the bins.
            let sums = std::hint::black_box(sums);
            *found = from_fn(|k| sums[k / 2].0[k % 2].iter().sum());
        }
    }
}

#[cfg(test)]
mod tests {
    use openblas_src as _;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::fft;

    #[test]
    fn the_cells_give_the_sums_over_time() {
        let (samples, lags) = (6001, 5);
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut series = Array2::from_shape_fn((3, samples), |_| rng.random_range(-1.0..1.0));
        for k in 2..samples {
            series[[1, k]] += series[[0, k - 2]] + 0.6 * series[[1, k - 1]];
        }
        series -= &series.mean_axis(Axis(1)).unwrap().insert_axis(Axis(1));
        let spectra = Vec::from_iter(series.rows().into_iter().map(|row| fft(row, samples)));
        let spectra = Array2::from_shape_fn((3, samples / 2 + 1), |(i, k)| spectra[i][k]);
        let found = covariances(spectra.view(), &Array2::eye(3), samples, [lags, 300]);
        for ((lag, i, j), value) in found.indexed_iter() {
            let product = |k: usize| series[[i, (k + lag) % samples]] * series[[j, k]];
            let sum = 0.5 * samples as f64 * (0..samples).map(product).sum::<f64>();
            assert!((value - sum).abs() < 2e-4 * found[[0, 1, 1]], "{lag} {i} {j}: {value} {sum}");
        }
    }
}
