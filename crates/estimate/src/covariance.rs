//! Standard errors, from one decomposition of the normal equations.

use std::sync::OnceLock;

use ndarray::{Array1, Array2, Axis, s};
use ndarray_linalg::{Eigh, UPLO};
use yure_minimise::Normal;

use crate::Mismatch;

/// The number of stretches of a segment whose pulls on the estimates are kept apart.
pub const BLOCKS: usize = 48;
/// The variance, in units of the axes, of a direction that the record says nothing of.
pub(crate) const UNKNOWN: f64 = 1e6;
/// Eigenvalues of the normalised information below this are rounding.
const RANK_TOLERANCE: f64 = 1e-10;
/// The numbers of blocks over which errors that are not white are taken to stay correlated.
const WINDOWS: [usize; 2] = [2, 6];
/// The number of independent directions that a model's error is taken to have, as a structure's
/// parameters feel it and as its modes do, which lie closer to the record. With these, nine in ten
/// intervals cover for imperfect buildings taken for perfect ones: `cargo xtask trial wrong-model`.
const MISFIT_DIRECTIONS: [f64; 2] = [2.0, 64.0];

/// What the records say about the unknowns of a fit: the problem's, in their order, and then any of
/// the estimator's own, such as initial states.
#[derive(Debug, Clone)]
pub struct Information {
    normal: Normal,
    scores: Array2<f64>,
    /// Worked out when first needed, which for most starts is never.
    covariance: OnceLock<Option<Covariance>>,
}

/// The covariance of all a model's parameters, in their own units; zero for known ones.
#[derive(Debug, Clone)]
pub struct Covariance {
    /// Along the directions that have information.
    determined: Array2<f64>,
    /// The same, were the errors white.
    white: Array2<f64>,
    /// A unit variance along the others.
    null: Array2<f64>,
}

impl Information {
    /// `scores` is the share of the gradient, in the unknowns' own units, that comes from each
    /// stretch of time: [`BLOCKS`] rows for each segment.
    pub fn new(normal: Normal, scores: Array2<f64>) -> Self {
        Self { normal, scores, covariance: OnceLock::new() }
    }

    /// That of an estimator which keeps a `covariance` of its own, over all the model's parameters.
    /// It has no normal equations.
    pub fn of_covariance(covariance: Array2<f64>) -> Self {
        let (none, null) = (Array2::zeros((0, 0)), Array2::zeros(covariance.dim()));
        let normal = Normal::new(none.clone(), Array1::zeros(0), Vec::new());
        let covariance = OnceLock::from(Some(Covariance {
            white: covariance.clone(),
            determined: covariance,
            null,
        }));
        Self { normal, scores: none, covariance }
    }

    /// The normal equations.
    pub fn normal(&self) -> &Normal {
        &self.normal
    }

    /// Over `total` parameters, of which `unknowns` lead the normal equations. Unless the errors
    /// are `white`, it is widened for their correlation in time.
    ///
    /// Nothing if the equations are not finite. The first answer is kept, whatever is asked later.
    pub fn covariance(&self, unknowns: &[usize], total: usize, white: bool) -> Option<&Covariance> {
        self.covariance.get_or_init(|| self.invert(unknowns, total, white)).as_ref()
    }

    fn invert(&self, unknowns: &[usize], total: usize, white: bool) -> Option<Covariance> {
        let (zeros, p) = (Array2::zeros((total, total)), unknowns.len());
        let mut whole = Covariance { determined: zeros.clone(), white: zeros.clone(), null: zeros };
        if p == 0 {
            return Some(whole);
        }
        let units: Array1<f64> = self.normal.axes().iter().map(|axis| axis.unit()).collect();
        let (determined, null) = invert(self.normal.information().to_owned())?;
        let mut covariance = determined.slice(s![..p, ..p]).to_owned();
        if !white {
            let pulls = (&self.scores * &units).dot(&determined.slice(s![.., ..p]));
            covariance = widened(covariance, &pulls);
        }
        for ((i, j), value) in covariance.indexed_iter() {
            whole.determined[[unknowns[i], unknowns[j]]] = value * units[i] * units[j];
            whole.white[[unknowns[i], unknowns[j]]] = determined[[i, j]] * units[i] * units[j];
            whole.null[[unknowns[i], unknowns[j]]] = null[[i, j]] * units[i] * units[j];
        }
        Some(whole)
    }
}

impl Covariance {
    /// With a huge variance for what the record says nothing of.
    pub fn full(&self) -> Array2<f64> {
        &self.determined + &self.null * UNKNOWN
    }

    /// The standard error of parameter `index`.
    pub fn std_error(&self, index: usize) -> f64 {
        (self.determined[[index, index]] + UNKNOWN * self.null[[index, index]]).sqrt()
    }

    /// What to carry to the modes. Parameters that trade exactly against each other leave the modes
    /// alone, but rounding would leak a huge variance of theirs into them.
    pub(crate) fn for_modes(&self) -> Array2<f64> {
        &self.determined + &self.null
    }

    /// The covariance of the bias to be expected of a model that leaves this `mismatch`, with each
    /// parameter counted as a mode's own or not.
    ///
    /// The fit has absorbed whatever part of the model's error looks like a change of the parameters.
    /// Along each such direction it is taken to be as large as along each of those that stayed visible.
    pub(crate) fn bias(&self, mismatch: Mismatch, is_modal: impl Fn(usize) -> bool) -> Array2<f64> {
        let scale =
            |i: usize| (mismatch.excess / MISFIT_DIRECTIONS[usize::from(is_modal(i))]).sqrt();
        Array2::from_shape_fn(self.white.dim(), |(i, j)| self.white[[i, j]] * scale(i) * scale(j))
    }

    /// With so many times that of white errors added, and a unit variance for what the record says nothing of.
    pub(crate) fn with_misfit(&self, times: f64) -> Array2<f64> {
        self.for_modes() + &self.white * times
    }

    pub(crate) fn add(&mut self, covariance: &Array2<f64>) {
        self.determined += covariance;
    }

    /// Adds an error of the size and direction of `shift`.
    pub fn widen(&mut self, shift: &[f64]) {
        self.determined.indexed_iter_mut().for_each(|((i, j), v)| *v += shift[i] * shift[j]);
    }
}

/// The inverse on the directions that have information, and a unit variance on the others. A plain
/// inverse would turn rounding into confident numbers when the data are nearly free of noise.
fn invert(mut information: Array2<f64>) -> Option<(Array2<f64>, Array2<f64>)> {
    information.diag_mut().mapv_inplace(|v| v + 1.0 / UNKNOWN);
    let scales = information.diag().mapv(|v| v.sqrt().recip()).insert_axis(Axis(1));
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
        .split_at(Axis(1), values.iter().filter(|&&value| value <= RANK_TOLERANCE).count());
    Some((rest.dot(&rest.t()), null.dot(&null.t())))
}

/// The sandwich estimate of Newey and West, from the pull of each stretch of time on the estimates.
/// Few stretches make it noisy, so no variance may fall below the one for white errors.
fn widened(white: Array2<f64>, pulls: &Array2<f64>) -> Array2<f64> {
    let blocks = pulls.nrows();
    let sandwich = |window: usize| {
        let stretch = |end: usize| {
            pulls.slice(s![end.saturating_sub(window)..end.min(blocks), ..]).sum_axis(Axis(0))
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
