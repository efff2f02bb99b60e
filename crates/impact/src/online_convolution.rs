//! The response to the loads that are settled, kept up to date as more are.
//!
//! Summing it afresh would take time quadratic in the record's length. Short lags are added
//! directly, and longer ones by FFT in blocks that double in size.

use ndarray::{Array2, ArrayView1, ArrayView2, s};

use crate::influence::convolve;

const SMALLEST_BLOCK: usize = 256;

pub(crate) struct OnlineConvolution<'a> {
    coefficients: ArrayView2<'a, f64>,
    /// How far past the settled loads `response` is complete.
    ahead: usize,
    pub loads: Vec<f64>,
    /// Sensors × samples.
    pub response: Array2<f64>,
}

impl<'a> OnlineConvolution<'a> {
    pub(crate) fn new(coefficients: ArrayView2<'a, f64>, samples: usize, ahead: usize) -> Self {
        let response = Array2::zeros((coefficients.nrows(), samples));
        Self { coefficients, ahead, loads: Vec::with_capacity(samples), response }
    }

    /// Settles the load of the next sample.
    pub(crate) fn push(&mut self, load: f64) {
        let (k, samples, lags) =
            (self.loads.len(), self.response.ncols(), self.coefficients.ncols());
        self.loads.push(load);
        if load != 0.0 {
            let near = (self.ahead + SMALLEST_BLOCK).min(lags).min(samples - k);
            for (mut response, own) in
                self.response.rows_mut().into_iter().zip(self.coefficients.rows())
            {
                response.slice_mut(s![k..k + near]).scaled_add(load, &own.slice(s![..near]));
            }
        }
        let (settled, mut block) = (k + 1, SMALLEST_BLOCK);
        let first = settled + self.ahead;
        while settled.is_multiple_of(block) && self.ahead + block < lags && first < samples {
            let loads = ArrayView1::from(&self.loads[settled - block..]);
            if loads.iter().any(|&load| load != 0.0) {
                let count = (2 * block - 1).min(samples - first);
                let part = s![self.ahead + block..lags.min(self.ahead + 2 * block)];
                for (mut response, own) in
                    self.response.rows_mut().into_iter().zip(self.coefficients.rows())
                {
                    let added = convolve(own.slice(part), loads, count);
                    response.slice_mut(s![first..first + count]).scaled_add(1.0, &added);
                }
            }
            block *= 2;
        }
    }
}
