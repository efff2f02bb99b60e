//! One pass of the load filter, equations 5 to 8 and 15 to 20.

use crate::FilterTuning;
use crate::basis::misfit_cost;
use crate::data::Data;
use crate::online_convolution::OnlineConvolution;

/// The gains are steady after this many windows of complete samples with one prior.
const SETTLING: usize = 4;

/// Shibata's two observation matrices.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Matrix {
    /// Type 1, equation 15: a sample updates all the loads of the window together.
    #[default]
    Joint,
    /// Type 2, equation 16: it updates them one at a time, from the newest back.
    Columns,
}

pub(crate) struct Pass {
    pub load: Vec<f64>,
    /// The filter's own variance of each load as it leaves the window.
    pub variance: Vec<f64>,
    /// The mean of the squared innovations over their variances.
    pub variance_ratio: f64,
    /// Twice the negative log-likelihood of the innovations, with the noise scaled up if need be.
    pub cost: f64,
}

/// The covariance of the loads in the window, newest first.
struct Covariance {
    size: usize,
    values: Vec<f64>,
}

impl Covariance {
    fn variance(&self, lag: usize) -> f64 {
        self.values[lag * (self.size + 1)].max(0.0)
    }

    /// Drops the oldest load and takes in a new one: `correlation` times the last, plus a part
    /// of variance `fresh`.
    fn advance(&mut self, correlation: f64, fresh: f64) {
        let (m, newest) = (self.size, self.values[0]);
        for row in (1..m).rev() {
            self.values.copy_within((row - 1) * m..row * m - 1, row * m + 1);
        }
        for lag in 1..m {
            let shared = correlation * self.values[m + lag];
            (self.values[lag], self.values[lag * m]) = (shared, shared);
        }
        self.values[0] = correlation.powi(2) * newest + fresh;
    }

    /// Writes the gain for one sensor, and returns the innovation's variance. `weighted` is its
    /// `coefficients` times the influence factors.
    fn update(
        &mut self,
        matrix: Matrix,
        coefficients: &[f64],
        weighted: &[f64],
        gain: &mut [f64],
    ) -> f64 {
        let m = self.size;
        if matrix == Matrix::Columns {
            // What each update explains is gone from the innovation that the next one sees.
            let (mut left, mut total) = (1.0, 1.0);
            for lag in 0..m {
                let own = &mut self.values[lag * (m + 1)];
                let variance = *own * weighted[lag].powi(2) + 1.0;
                *own /= variance;
                gain[lag] = *own * weighted[lag] * left;
                left -= gain[lag] * coefficients[lag];
                total += variance - 1.0;
            }
            return total;
        }
        gain.fill(0.0);
        for (row, h) in self.values.chunks_exact(m).zip(weighted) {
            gain.iter_mut().zip(row).for_each(|(g, p)| *g += p * h);
        }
        let variance = dot(gain, weighted).max(0.0) + 1.0;
        // Through the root, the update is exactly symmetric.
        let root = variance.sqrt().recip();
        gain.iter_mut().for_each(|g| *g *= root);
        for (row, own) in self.values.chunks_exact_mut(m).zip(&*gain) {
            row.iter_mut().zip(&*gain).for_each(|(p, g)| *p -= own * g);
        }
        gain.iter_mut().for_each(|g| *g *= root);
        variance
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// What the filter holds for one sensor.
struct Sensor {
    coefficients: Vec<f64>,
    weighted: Vec<f64>,
    gain: Vec<f64>,
    variance: f64,
}

/// The prior is `tuning.background` at the samples that `in_contact` marks false, if it has any.
pub(crate) fn pass(data: &Data, tuning: &FilterTuning, in_contact: &[bool]) -> Pass {
    let prior =
        |k: usize| if in_contact.get(k) == Some(&false) { tuning.background } else { tuning.prior };
    let (m, samples) = (tuning.window.min(data.samples()), data.samples());
    let sensor = |own: ndarray::ArrayView1<f64>| {
        let coefficients: Vec<f64> =
            (0..m).map(|lag| own.get(lag).copied().unwrap_or(0.0)).collect();
        let weighted =
            (0..).zip(&coefficients).map(|(lag, h)| h * tuning.influence_factor.powi(lag));
        Sensor { weighted: weighted.collect(), coefficients, gain: vec![0.0; m], variance: 1.0 }
    };
    let mut sensors: Vec<Sensor> = data.coefficients.rows().into_iter().map(sensor).collect();
    let mut covariance = Covariance { size: m, values: vec![0.0; m * m] };
    let mut earlier = OnlineConvolution::new(data.coefficients.view(), samples, m);
    let (mut window, mut variance) = (vec![0.0; m], Vec::with_capacity(samples));
    let (mut unsettled, mut squares, mut logs, mut count) = (SETTLING * m + 20, 0.0, 0.0, 0);
    for (k, sample) in data.responses.columns().into_iter().enumerate() {
        if k >= m {
            earlier.push(window[m - 1]);
            variance.push(covariance.variance(m - 1));
        }
        let (newest, change) = (window[0], prior(k) / prior(k.saturating_sub(1)));
        let correlation = tuning.prior_correlation * change.min(1.0);
        window.copy_within(..m - 1, 1);
        window[0] = correlation * newest;
        if !tuning.freezes_gains || change != 1.0 || sample.iter().any(|y| y.is_nan()) {
            unsettled = SETTLING * m + 20;
        }
        unsettled = unsettled.saturating_sub(1);
        if unsettled > 0 {
            covariance
                .advance(correlation, (1.0 - tuning.prior_correlation.powi(2)) * prior(k).powi(2));
        }
        for (i, (sensor, y)) in
            sensors.iter_mut().zip(sample).enumerate().filter(|s| !s.1.1.is_nan())
        {
            let Sensor { coefficients, weighted, gain, variance } = sensor;
            if unsettled > 0 {
                *variance = covariance.update(tuning.matrix, coefficients, weighted, gain);
            }
            let innovation = y - earlier.response[[i, k]] - dot(coefficients, &window);
            window.iter_mut().zip(gain).for_each(|(load, g)| *load += *g * innovation);
            squares += innovation * innovation / *variance;
            logs += variance.ln();
            count += 1;
        }
    }
    let mut load = earlier.loads;
    load.extend(window.iter().rev());
    variance.extend((0..m).rev().map(|lag| covariance.variance(lag)));
    let variance_ratio = squares / count as f64;
    let cost = misfit_cost(squares, count).0 + logs;
    Pass {
        load,
        variance,
        variance_ratio,
        cost: if cost.is_finite() { cost } else { f64::INFINITY },
    }
}
