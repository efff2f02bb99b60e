//! A mode's frequency and width, and their least-squares fit.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2};
use ndarray_linalg::Inverse;
use num_complex::Complex64;

use crate::least_squares::least_squares;

/// A resonance, in Hz.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pole {
    /// The undamped natural frequency.
    pub(crate) frequency: f64,
    /// The damping ratio times the frequency: half the peak's width at half power.
    pub(crate) width: f64,
}

impl Pole {
    /// From the frequency at which the free vibration swings.
    pub(crate) fn from_damped(frequency: f64, width: f64) -> Self {
        Self { frequency: frequency.hypot(width), width }
    }

    pub(crate) fn damping_ratio(self) -> f64 {
        self.width / self.frequency
    }

    /// The time in which free vibration falls to 1/e.
    pub(crate) fn decay_time(self) -> f64 {
        (TAU * self.width).recip()
    }

    /// The oscillator's response, scaled to magnitude 1 at resonance.
    pub(crate) fn response(self, frequency: f64) -> Complex64 {
        let detuning = (self.frequency.powi(2) - frequency.powi(2)) / (2.0 * self.width);
        self.frequency / Complex64::new(detuning, frequency)
    }

    /// The even and the odd part of the power spectrum around the peak. Together with a constant
    /// they make up that of the displacement, the velocity and the acceleration alike.
    pub(crate) fn power_terms(self, frequency: f64) -> [f64; 2] {
        let power = self.response(frequency).norm_sqr();
        [power, power * ((frequency / self.frequency).powi(2) - 1.0)]
    }

    /// The frequencies within `reach` of the pole that are also inside `band`.
    pub(crate) fn around(self, reach: f64, band: [f64; 2]) -> [f64; 2] {
        [(self.frequency - reach).max(band[0]), (self.frequency + reach).min(band[1])]
    }

    /// The pole after a step in its two coordinates; see [`PoleFit`].
    pub(crate) fn moved(self, [along, wider]: [f64; 2]) -> Self {
        Self { frequency: self.frequency + along * self.width, width: self.width * wider.exp() }
    }

    pub(crate) fn distance(self, other: Self) -> f64 {
        (self.frequency - other.frequency).abs()
    }
}

/// Fitted poles. Each has two coordinates: its frequency in units of its width, and the logarithm
/// of its width.
pub(crate) struct PoleFit {
    pub(crate) poles: Vec<Pole>,
    pub(crate) residual: Array1<f64>,
    /// The derivative of the residual by each coordinate.
    slopes: Vec<Array1<f64>>,
}

impl PoleFit {
    /// Coordinates × residuals: how each estimate moves with each datum. NaN if it is not determined.
    pub(crate) fn influence(&self) -> Array2<f64> {
        let shape = (self.slopes.len(), self.residual.len());
        let jacobian = Array2::from_shape_fn(shape, |(i, k)| self.slopes[i][k]);
        let inverse = jacobian.dot(&jacobian.t()).inv();
        inverse
            .map_or_else(|_| Array2::from_elem(shape, f64::NAN), |inverse| inverse.dot(&jacobian))
    }
}

/// The step in a pole's coordinates for a finite difference.
pub(crate) const NUDGE: f64 = 1e-5;

/// Minimises the sum of squares of `residual`, which must eliminate the model's linear coefficients.
pub(crate) fn fit_poles(
    start: &[Pole],
    least_width: f64,
    residual: impl Fn(&[Pole]) -> Array1<f64>,
) -> PoleFit {
    descend(start, least_width, &residual, |poles, here| {
        let slope = |(i, step): (usize, [f64; 2])| {
            let mut poles = poles.to_vec();
            poles[i] = poles[i].moved(step);
            (residual(&poles) - here) / NUDGE
        };
        (0..poles.len()).flat_map(|i| [(i, [NUDGE, 0.0]), (i, [0.0, NUDGE])]).map(slope).collect()
    })
}

/// Gauss-Newton with step halving. `slopes` gets the poles and their residual.
pub(crate) fn descend(
    start: &[Pole],
    least_width: f64,
    residual: impl Fn(&[Pole]) -> Array1<f64>,
    slopes: impl Fn(&[Pole], &Array1<f64>) -> Vec<Array1<f64>>,
) -> PoleFit {
    let moved = |poles: &[Pole], step: &[f64], share: f64| -> Vec<Pole> {
        let shift = |(pole, step): (&Pole, &[f64])| {
            let Pole { frequency, width } = pole.moved([share * step[0], share * step[1]]);
            Pole { frequency: frequency.abs(), width: width.min(pole.frequency).max(least_width) }
        };
        poles.iter().zip(step.chunks(2)).map(shift).collect()
    };
    let poles = moved(start, &vec![0.0; 2 * start.len()], 0.0);
    let mut fit = PoleFit { residual: residual(&poles), poles, slopes: Vec::new() };
    for _ in 0..25 {
        fit.slopes = slopes(&fit.poles, &fit.residual);
        let step = least_squares(fit.slopes.clone(), &mut -&fit.residual);
        let longest = step.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        let cost = fit.residual.dot(&fit.residual);
        let better = (0..6).find_map(|halvings| {
            let poles = moved(&fit.poles, &step, 0.5f64.powi(halvings) / longest.max(1.0));
            let residual = residual(&poles);
            (residual.dot(&residual) < cost).then_some((poles, residual))
        });
        let Some(better) = better else { break };
        (fit.poles, fit.residual) = better;
        // The second test stops once a step is a small part of a standard error.
        let gain = 1.0 - fit.residual.dot(&fit.residual) / cost;
        if longest < 1e-4 || gain < 0.01 / fit.residual.len() as f64 {
            break;
        }
    }
    fit
}
