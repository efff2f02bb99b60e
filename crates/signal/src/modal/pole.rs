//! A mode's frequency and width, and their least-squares fit.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2};
use ndarray_linalg::Inverse;
use num_complex::Complex64;
use yure_minimise::{Axis, Normal, Settings, Shortening, minimise_with};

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

    /// Whether the two are closer than so many times their widths together.
    pub(crate) fn is_within(self, widths: f64, other: Self) -> bool {
        self.distance(other) < widths * (self.width + other.width)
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
pub(crate) const DELTA: f64 = 1e-5;

/// Minimises the sum of squares of `residual`, which must eliminate the model's linear coefficients.
pub(crate) fn fit_poles(
    start: &[Pole],
    least_width: f64,
    residual: impl Fn(&[Pole]) -> Array1<f64>,
) -> PoleFit {
    fit_poles_with_slopes(start, least_width, &residual, |poles, here| {
        let slope = |(i, step): (usize, [f64; 2])| {
            let mut poles = poles.to_vec();
            poles[i] = poles[i].moved(step);
            (residual(&poles) - here) / DELTA
        };
        (0..poles.len()).flat_map(|i| [(i, [DELTA, 0.0]), (i, [0.0, DELTA])]).map(slope).collect()
    })
}

/// As [`fit_poles`], where `slopes` gives the derivatives from the poles and their residual.
pub(crate) fn fit_poles_with_slopes(
    start: &[Pole],
    least_width: f64,
    residual: impl Fn(&[Pole]) -> Array1<f64>,
    slopes: impl Fn(&[Pole], &Array1<f64>) -> Vec<Array1<f64>>,
) -> PoleFit {
    // The cost is that of noise whose variance is the residual's.
    let variance = |residual: &Array1<f64>| residual.dot(residual) / residual.len() as f64 + 1e-100;
    let moved = |poles: &[Pole], changes: &[f64]| {
        let shift = |(pole, change): (&Pole, &[f64])| {
            let Pole { frequency, width } = pole.moved([change[0], change[1]]);
            Pole { frequency: frequency.abs(), width: width.min(pole.frequency).max(least_width) }
        };
        let poles: Vec<Pole> = poles.iter().zip(changes.chunks(2)).map(shift).collect();
        let residual = residual(&poles);
        (residual.len() as f64 * variance(&residual).ln(), (poles, residual))
    };
    let axes = |pole: &Pole| {
        let room = [least_width, pole.frequency].map(|bound| (bound / pole.width).ln());
        [Axis::limited(1.0), Axis::limited(1.0).within(room)]
    };
    let mut last = Vec::new();
    let linearise = |(poles, residual): &(Vec<Pole>, Array1<f64>)| {
        last = slopes(poles, residual);
        let (size, variance) = (last.len(), variance(residual));
        let information = Array2::from_shape_fn((size, size), |(i, j)| last[i].dot(&last[j]));
        let gradient = last.iter().map(|slope| -slope.dot(residual) / variance).collect();
        Some(Normal::new(information / variance, gradient, poles.iter().flat_map(axes).collect()))
    };
    let mut settings = Settings::new(25, 0.01);
    (settings.fractions, settings.shortening) = (6, Shortening::Scale);
    // A record without noise has no standard error for the tolerance to be a part of.
    settings.shortest_step = 1e-4;
    let first = || moved(start, &vec![0.0; 2 * start.len()]);
    let best = minimise_with(first(), linearise, |at, step| Some(moved(&at.0, step)), settings);
    let (_, (poles, residual)) = best.unwrap_or_else(first);
    PoleFit { poles, residual, slopes: last }
}
