//! The record of a vertical array.

use ndarray::{Array1, Array2, ArrayView1, s};
use yure_dynamics::{Quantity, SoilColumn};
use yure_signal::{fast_length, fft, fft_frequencies, inverse_fft};

use crate::Error;

/// One event at the surface and at one depth or more.
#[derive(Debug, Clone)]
pub struct ArrayRecord {
    pub(crate) dt: f64,
    pub(crate) quantity: Quantity,
    /// Rising, from the surface's zero.
    pub(crate) depths: Vec<f64>,
    /// At each depth, samples × directions.
    pub(crate) motions: Vec<Array2<f64>>,
}

impl ArrayRecord {
    /// From each sensor's depth and motion, samples × horizontal directions, with NaN where one is missing.
    ///
    /// # Errors
    /// Unless the motions are of one shape, and the depths are zero and others that differ.
    pub fn new(
        dt: f64,
        quantity: Quantity,
        mut levels: Vec<(f64, Array2<f64>)>,
    ) -> Result<Self, Error> {
        levels.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (depths, motions): (Vec<f64>, Vec<Array2<f64>>) = levels.into_iter().unzip();
        if depths.len() < 2
            || depths[0] != 0.0
            || !depths.is_sorted_by(|a, b| a < b && b.is_finite())
        {
            return Err(Error::Argument(
                "an array needs a sensor at the surface, and others at different depths",
            ));
        } else if motions.iter().any(|motion| motion.dim() != motions[0].dim() || motion.is_empty())
        {
            return Err(Error::Argument("every depth needs the same samples and directions"));
        } else if !(dt > 0.0 && dt.is_finite()) {
            return Err(Error::Argument("the time step must be positive"));
        }
        Ok(Self { dt, quantity, depths, motions })
    }

    pub(crate) fn samples(&self) -> usize {
        self.motions[0].nrows()
    }

    pub(crate) fn depth(&self) -> f64 {
        self.depths[self.depths.len() - 1]
    }

    pub(crate) fn part(&self, samples: std::ops::Range<usize>) -> Self {
        let motions =
            self.motions.iter().map(|motion| motion.slice(s![samples.clone(), ..]).to_owned());
        Self { motions: motions.collect(), depths: self.depths.clone(), ..*self }
    }
}

/// The motion at each of `depths`, samples × depths, when the bottom of `column` moves as `bottom`.
pub fn shake(column: &SoilColumn, bottom: ArrayView1<f64>, dt: f64, depths: &[f64]) -> Array2<f64> {
    // What still rings at the end must die out before it wraps round to the start.
    let first = column.mode(1, &[]);
    let ringing = 2.0 / (first.frequency * first.damping_ratio.max(1e-3) * dt);
    let length = fast_length(2 * bottom.len() + (ringing as usize).min(1 << 22));
    let (frequencies, spectrum) = (fft_frequencies(length, dt), fft(bottom, length));
    let surface = spectrum / frequencies.mapv(|frequency| column.motion(frequency, f64::INFINITY));
    let mut motions = Array2::zeros((bottom.len(), depths.len()));
    for (&depth, mut motion) in depths.iter().zip(motions.columns_mut()) {
        let own: Array1<_> =
            &surface * &frequencies.mapv(|frequency| column.motion(frequency, depth));
        motion.assign(&inverse_fft(own.view(), length).slice(s![..bottom.len()]));
    }
    motions
}
