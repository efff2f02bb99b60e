//! The regularised fit of one window of the record, for every weight at once.
//!
//! The load minimises `|y - H x|² + weight |D x|²`, where `D` takes second differences. One singular
//! value decomposition makes both terms diagonal, and then a weight costs almost nothing to try.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use ndarray_linalg::{Cholesky, Diag, JobSvd, SVDDC, SolveC, SolveTriangular, UPLO};

use crate::Error;

/// The second difference leaks a little, so that a load which the sensors cannot see, as a constant
/// one is to an accelerometer, returns to zero.
const MEMORY: f64 = 0.98;
const DIFFERENCE: [f64; 3] = [1.0, -2.0 * MEMORY, MEMORY * MEMORY];

/// A window's equations for a load that is zero outside some of its samples.
pub(crate) struct Basis {
    /// The samples at which the load is free.
    free: Vec<usize>,
    /// `H` and `D` for those samples.
    response: Array2<f64>,
    difference: Array2<f64>,
    /// Orthonormal patterns of response, and in columns the loads of unit roughness that give them.
    patterns: Array2<f64>,
    loads: Array2<f64>,
    gains: Array1<f64>,
}

/// A window's load.
#[derive(Debug, Clone)]
pub(crate) struct Fit {
    pub load: Array1<f64>,
    /// Zero where the load is not free.
    pub std_error: Array1<f64>,
    /// Twice the negative log-likelihood of the responses, with the load integrated out.
    pub cost: f64,
    weight: f64,
    /// The noise's variance, in units of what the quiet samples showed.
    scale: f64,
}

/// The cost of a misfit, and the scale of the noise. A poor model counts as more noise.
pub(crate) fn misfit_cost(squares: f64, count: usize) -> (f64, f64) {
    let scale = (squares / count.max(1) as f64).max(1.0);
    (squares / scale + count as f64 * scale.ln(), scale)
}

impl Basis {
    /// `rows` are the sensor and the sample of each measurement in a window of `samples`.
    pub(crate) fn new(
        coefficients: ArrayView2<f64>,
        rows: &[(usize, usize)],
        samples: usize,
        free: Vec<usize>,
    ) -> Result<Self, Error> {
        let response = Array2::from_shape_fn((rows.len(), free.len()), |(i, j)| {
            rows[i].1.checked_sub(free[j]).map_or(0.0, |lag| coefficients[[rows[i].0, lag]])
        });
        let difference = Array2::from_shape_fn((samples, free.len()), |(k, j)| {
            k.checked_sub(free[j]).and_then(|lag| DIFFERENCE.get(lag)).copied().unwrap_or(0.0)
        });
        let root =
            difference.t().dot(&difference).cholesky(UPLO::Upper).map_err(|_| Error::Singular)?;
        let unit_loads =
            root.solve_triangular(UPLO::Upper, Diag::NonUnit, &Array2::eye(free.len()));
        let unit_loads = unit_loads.map_err(|_| Error::Singular)?;
        // Rows of zeros make the matrix tall, so that every load has a pattern.
        let mut whitened = response.dot(&unit_loads);
        let padding = Array2::zeros((free.len().saturating_sub(rows.len()), free.len()));
        whitened.append(Axis(0), padding.view()).map_err(|_| Error::Singular)?;
        if whitened.iter().any(|v| !v.is_finite()) {
            return Err(Error::Singular);
        }
        let Ok((Some(mut patterns), gains, Some(turn))) = whitened.svddc(JobSvd::Some) else {
            return Err(Error::Singular);
        };
        patterns.slice_axis_inplace(Axis(0), (..rows.len()).into());
        Ok(Self { free, response, difference, patterns, loads: unit_loads.dot(&turn.t()), gains })
    }

    /// What `D x` would be for a load that runs on smoothly from the two loads `before` the window.
    fn continuation(&self, before: [f64; 2]) -> Array1<f64> {
        let mut target = Array1::zeros(self.difference.nrows());
        target[0] = -DIFFERENCE[1] * before[1] - DIFFERENCE[2] * before[0];
        target[1] = -DIFFERENCE[2] * before[1];
        self.difference.t().dot(&target)
    }

    fn spread(&self, values: ArrayView1<f64>) -> Array1<f64> {
        let mut all = Array1::zeros(self.difference.nrows());
        self.free.iter().zip(values).for_each(|(&k, &value)| all[k] = value);
        all
    }

    /// The fit at the likeliest weight times `smoothing`.
    pub(crate) fn fit(&self, measured: ArrayView1<f64>, before: [f64; 2], smoothing: f64) -> Fit {
        let mean = self.loads.dot(&self.continuation(before).dot(&self.loads));
        let rest = &measured - &self.response.dot(&mean);
        let along = rest.dot(&self.patterns);
        let outside = (rest.dot(&rest) - along.dot(&along)).max(0.0);
        let cost = |weight: f64| {
            let (mut squares, mut volume) = (outside, 0.0);
            for (gain, along) in self.gains.iter().zip(&along) {
                let widening = 1.0 + gain * gain / weight;
                squares += along * along / widening;
                volume += widening.ln();
            }
            let (cost, scale) = misfit_cost(squares, measured.len());
            (cost + volume, scale)
        };
        let likeliest = |centre: f64, step: f64, steps: std::ops::RangeInclusive<i32>| {
            let trials =
                steps.map(|i| centre * step.powi(i)).map(|weight| (cost(weight).0, weight));
            trials.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(centre, |best| best.1)
        };
        let rough = likeliest(self.gains[0].powi(2).max(1e-200), 10.0, -22..=1);
        let best = likeliest(rough, 1.3, -6..=6);
        let ((cost, scale), weight) = (cost(best), best * smoothing);
        let variances = self.gains.mapv(|gain| 1.0 / (gain * gain + weight));
        let load = mean + self.loads.dot(&(&self.gains * &along * &variances));
        let error = |row: ArrayView1<f64>| {
            (scale * row.iter().zip(&variances).map(|(x, v)| x * x * v).sum::<f64>()).sqrt()
        };
        let std_error = self.spread(self.loads.map_axis(Axis(1), error).view());
        Fit { load: self.spread(load.view()), std_error, cost, weight, scale }
    }

    /// The standard error of a load at the first free sample, if it were the only one.
    pub(crate) fn least_visible(&self) -> f64 {
        self.response.column(0).pow2().sum().sqrt().recip()
    }

    /// A matrix whose rows, one a sample of the window, have the covariances of `fit` as products.
    pub(crate) fn error_factor(&self, fit: &Fit) -> Array2<f64> {
        let spreads = self.gains.mapv(|gain| (fit.scale / (gain * gain + fit.weight)).sqrt());
        let mut factor = Array2::zeros((fit.load.len(), self.free.len()));
        for (&k, row) in self.free.iter().zip(self.loads.rows()) {
            factor.row_mut(k).assign(&(&row * &spreads));
        }
        factor
    }

    /// The best load at the weight of `fit` that is nowhere negative, by block principal pivoting.
    pub(crate) fn non_negative(
        &self,
        measured: ArrayView1<f64>,
        before: [f64; 2],
        fit: &Fit,
    ) -> Result<Array1<f64>, Error> {
        let size = self.free.len();
        let normal = self.response.t().dot(&self.response)
            + self.difference.t().dot(&self.difference) * fit.weight;
        let target = measured.dot(&self.response) + self.continuation(before) * fit.weight;
        let slack = 1e-10 * crate::peak(&target);
        let mut pressing: Vec<bool> = self.free.iter().map(|&k| fit.load[k] > 0.0).collect();
        let (mut load, mut fewest, mut patience) = (Array1::zeros(size), usize::MAX, 0);
        for _ in 0..10 * size {
            let chosen: Vec<usize> = (0..size).filter(|&i| pressing[i]).collect();
            load.fill(0.0);
            if !chosen.is_empty() {
                let part = normal.select(Axis(0), &chosen).select(Axis(1), &chosen);
                let solved = part
                    .solvec_into(target.select(Axis(0), &chosen))
                    .map_err(|_| Error::Singular)?;
                chosen.iter().zip(solved).for_each(|(&i, value)| load[i] = value);
            }
            let slope = normal.dot(&load) - &target;
            let is_wrong = |&i: &usize| if pressing[i] { load[i] < 0.0 } else { slope[i] < -slack };
            let wrong: Vec<usize> = (0..size).filter(is_wrong).collect();
            if wrong.is_empty() {
                break;
            }
            // Swapping them all is fast but can cycle; swapping the last alone cannot.
            patience = if wrong.len() < fewest { 10 } else { patience - 1 };
            fewest = fewest.min(wrong.len());
            let swapped = if patience > 0 { &wrong[..] } else { &wrong[wrong.len() - 1..] };
            swapped.iter().for_each(|&i| pressing[i] = !pressing[i]);
        }
        Ok(self.spread(load.mapv(|value| value.max(0.0)).view()))
    }
}
