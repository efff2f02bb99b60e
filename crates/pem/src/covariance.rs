//! The covariance of the estimates, from the normal equations.

use ndarray::{Array1, Array2, Axis as Dimension, s};
use ndarray_linalg::{Eigh, UPLO};

use crate::columns::Axis;
use crate::normal::Normal;
use crate::step::Scaled;

/// The variance, in units of the axes, of a direction that the record says nothing of.
pub(crate) const UNKNOWN: f64 = 1e6;
/// Eigenvalues of the normalised information below this are rounding.
const RANK_TOLERANCE: f64 = 1e-10;
/// Stretches over which errors that are not white are taken to stay correlated.
const WINDOWS: [usize; 2] = [2, 6];

/// The covariance over all `total` parameters, of which `parameters` lead the normal equations.
/// Unless the errors are `white`, it is widened for their correlation in time.
pub(crate) fn covariance(
    normal: &Normal,
    axes: &[Axis],
    parameters: &[usize],
    total: usize,
    white: bool,
) -> Option<Array2<f64>> {
    with_nulls(normal, axes, parameters, total, white, UNKNOWN)
}

/// The [`covariance`] to carry to the modes. Parameters that trade exactly against each other leave
/// the modes alone, but rounding would leak a huge variance of theirs into them.
pub(crate) fn modal_covariance(
    normal: &Normal,
    axes: &[Axis],
    parameters: &[usize],
    total: usize,
    white: bool,
) -> Option<Array2<f64>> {
    with_nulls(normal, axes, parameters, total, white, 1.0)
}

/// `null` is the variance of a direction that has no information.
fn with_nulls(
    normal: &Normal,
    axes: &[Axis],
    parameters: &[usize],
    total: usize,
    white: bool,
    null: f64,
) -> Option<Array2<f64>> {
    let mut whole = Array2::zeros((total, total));
    let p = parameters.len();
    if p == 0 {
        return Some(whole);
    }
    let (determined, undetermined) = invert(Scaled::new(normal, axes).information)?;
    let mut covariance = determined.slice(s![..p, ..p]).to_owned();
    if !white {
        let units: Array1<f64> = axes.iter().map(|axis| axis.unit).collect();
        covariance =
            widened(covariance, &(&normal.scores * &units).dot(&determined.slice(s![.., ..p])));
    }
    for ((i, j), value) in covariance.indexed_iter() {
        whole[[parameters[i], parameters[j]]] =
            (value + null * undetermined[[i, j]]) * axes[i].unit * axes[j].unit;
    }
    Some(whole)
}

/// The inverse on the directions that have information, and a unit variance on the others. A plain
/// inverse would turn rounding into confident numbers when the data are nearly free of noise.
fn invert(mut information: Array2<f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    information.diag_mut().mapv_inplace(|v| v + 1.0 / UNKNOWN);
    let scales = information.diag().mapv(|v| v.sqrt().recip()).insert_axis(Dimension(1));
    let normalised = information * &scales * scales.t();
    let (values, vectors) =
        normalised.iter().all(|v| v.is_finite()).then(|| normalised.eigh(UPLO::Lower).ok())??;
    let mut directions = vectors * &scales;
    for (mut direction, &value) in directions.columns_mut().into_iter().zip(&values) {
        let variance =
            if value > RANK_TOLERANCE { value.recip() } else { direction.dot(&direction).recip() };
        direction *= variance.sqrt();
    }
    let (null, rest) = directions
        .view()
        .split_at(Dimension(1), values.iter().filter(|&&value| value <= RANK_TOLERANCE).count());
    Some((rest.dot(&rest.t()), null.dot(&null.t())))
}

/// The sandwich estimate of Newey and West, from the pull of each stretch of time on the estimates.
/// Few stretches make it noisy, so no variance may fall below the one for white errors.
fn widened(white: Array2<f64>, pulls: &Array2<f64>) -> Array2<f64> {
    let blocks = pulls.nrows();
    let sandwich = |window: usize| {
        let stretch = |end: usize| {
            pulls.slice(s![end.saturating_sub(window)..end.min(blocks), ..]).sum_axis(Dimension(0))
        };
        let mut sums = Array2::zeros((blocks + window - 1, pulls.ncols()));
        sums.rows_mut()
            .into_iter()
            .enumerate()
            .for_each(|(i, mut row)| row.assign(&stretch(i + 1)));
        // The pulls sum to zero at the minimum, which hides about one window's share of their spread.
        sums.t().dot(&sums) / (window as f64 * (1.0 - 2.0 * window as f64 / blocks as f64))
    };
    let relative = |sandwich: &Array2<f64>| (&sandwich.diag() / &white.diag()).sum();
    let [short, long] = WINDOWS.map(sandwich);
    let mut widest = if relative(&long) > relative(&short) { long } else { short };
    let shortfall = widest
        .diag()
        .iter()
        .zip(white.diag())
        .map(|(wide, white)| 1.0 - wide / white)
        .fold(0.0, f64::max);
    widest.scaled_add(shortfall, &white);
    widest
}
