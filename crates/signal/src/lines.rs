//! Resonance frequencies with standard errors, for structures with many light, separate modes.

use std::array::from_fn;

use ndarray::{ArrayView1, ArrayView2, arr1, arr2};
use ndarray_linalg::Inverse;
use yure_minimise::{Axis, Normal, Settings, Shortening, minimise_with};

use crate::resonances::{resonances, unit_spectrum};

/// The gain in twice the log-likelihood, over a plain slope, that proves a line.
const EVIDENCE: f64 = 20.0;
/// Wider windows are averaged down to about this many points.
const MOST_POINTS: usize = 200;
/// The least half-width in bins, which is how wide the record's length makes a pure tone.
const NARROWEST: f64 = 0.4;
/// The share of its half-width by which its neighbours can push a peak aside.
const SKEW: f64 = 0.1;

/// A resonance with the standard error of its frequency.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Line {
    /// The natural frequency in Hz.
    pub frequency: f64,
    /// Its standard error in Hz.
    pub std_error: f64,
    /// The damping ratio; NaN where the record is too short to resolve the peak's width.
    pub damping_ratio: f64,
    /// The share of the responses' power that lies in this peak.
    pub strength: f64,
}

/// The [`resonances`] of a record with standard errors, by ascending frequency.
///
/// Without an input, a resonance curve on a sloping floor is fitted to the periodogram around each
/// peak by Whittle's likelihood, and a peak that a slope alone explains is dropped. With an input
/// the poles are already fitted. Either way, the error includes a tenth of the peak's half-width
/// for the pull of its neighbours.
pub fn spectral_lines(
    input: Option<ArrayView1<f64>>,
    outputs: ArrayView2<f64>,
    dt: f64,
    band: Option<[f64; 2]>,
) -> Vec<Line> {
    let rough = resonances(input, outputs, dt, band);
    let line = |peak: &crate::Resonance| Line {
        frequency: peak.frequency,
        std_error: SKEW * peak.damping_ratio * peak.frequency,
        damping_ratio: peak.damping_ratio,
        strength: peak.strength,
    };
    if input.is_some() || rough.is_empty() {
        return rough.iter().map(line).collect();
    }
    let (power, spacing) = (periodogram(outputs), 1.0 / (outputs.nrows() as f64 * dt));
    let sharpen = |(i, peak): (usize, &crate::Resonance)| {
        let centre = peak.frequency / spacing;
        let width = (peak.damping_ratio * centre).max(1.0);
        let reach = |other: Option<&crate::Resonance>| {
            let halfway =
                other.map_or(f64::INFINITY, |o| 0.5 * (o.frequency / spacing - centre).abs());
            (6.0 * width).max(20.0).min(halfway.max(2.0 * width).max(5.0)).min(0.5 * centre)
        };
        let from = (centre - reach(rough[..i].last())).ceil() as usize;
        let to = ((centre + reach(rough.get(i + 1))) as usize + 1).min(power.len());
        let window = Window::new(power.get(from..to)?, from as f64 - centre)?;
        let ([offset, log_width, ..], error) = window.line(width)?;
        let (centre, width) = (centre + offset, log_width.exp());
        Some(Line {
            frequency: centre * spacing,
            std_error: error.hypot(SKEW * width) * spacing,
            damping_ratio: if width > 2.0 * NARROWEST { width / centre } else { f64::NAN },
            strength: peak.strength,
        })
    };
    let mut lines: Vec<Line> = rough.iter().enumerate().filter_map(sharpen).collect();
    lines.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    lines.dedup_by(|a, b| a.frequency - b.frequency < 2.0 * a.std_error.hypot(b.std_error));
    lines
}

/// The periodograms of the channels, each scaled to unit power, added up.
fn periodogram(outputs: ArrayView2<f64>) -> Vec<f64> {
    let bins = 0..outputs.nrows() / 2 + 1;
    let mut sum = vec![1e-30; bins.len()];
    for spectrum in outputs.columns().into_iter().filter_map(|y| unit_spectrum(y, y.len(), &bins)) {
        sum.iter_mut().zip(spectrum).for_each(|(sum, x)| *sum += x.norm_sqr());
    }
    sum
}

/// The periodogram around a peak: bins from its rough centre, and powers with a mean of 1.
struct Window {
    points: Vec<(f64, f64)>,
    /// The bins averaged into each point.
    averaged: f64,
}

/// The offset, ln half-width, ln height and ln floor of a peak, and the slope of ln power.
type Curve = [f64; 5];

/// The derivatives of Whittle's likelihood at a curve.
struct Score {
    curve: Curve,
    gradient: [f64; 5],
    information: [[f64; 5]; 5],
}

impl Window {
    fn new(power: &[f64], first: f64) -> Option<Self> {
        let size = power.len().div_ceil(MOST_POINTS).max(1);
        let mean = power.iter().sum::<f64>() / power.len() as f64;
        let point = |(i, bins): (usize, &[f64])| {
            let centre = first + (i * size) as f64 + 0.5 * (size - 1) as f64;
            (centre, bins.iter().sum::<f64>() / (size as f64 * mean))
        };
        let points: Vec<_> = power.chunks_exact(size).enumerate().map(point).collect();
        (points.len() >= 8).then_some(Self { points, averaged: size as f64 })
    }

    /// The bins of the first and the last point.
    fn ends(&self) -> [f64; 2] {
        [self.points[0].0, self.points[self.points.len() - 1].0]
    }

    /// Twice the negative log-likelihood, and its derivatives.
    fn score(&self, curve: Curve) -> Option<(f64, Score)> {
        let [offset, width, height, floor, slope] = curve;
        let (width, height, floor) = (width.exp(), height.exp(), floor.exp());
        let (mut cost, mut gradient, mut information) = (0.0, [0.0; 5], [[0.0; 5]; 5]);
        // Weak priors keep the step finite where the floor or the width does not show.
        let span = self.ends()[1] - self.ends()[0];
        let priors = [span.powi(-2), 0.1, 0.1, 0.1, span * span * 0.1];
        (0..5).for_each(|i| information[i][i] = priors[i]);
        for &(x, power) in &self.points {
            let u = (x - offset) / width;
            let peak = height / (1.0 + u * u);
            let (share, flank) = (peak / (peak + floor), 2.0 * u / (1.0 + u * u));
            let expected = (peak + floor) * (slope * x).exp();
            let slopes = [share * flank / width, share * flank * u, share, 1.0 - share, x];
            cost += 2.0 * self.averaged * (expected.ln() + power / expected);
            for (i, a) in slopes.iter().enumerate() {
                gradient[i] += self.averaged * a * (power / expected - 1.0);
                (0..5).for_each(|j| information[i][j] += self.averaged * a * slopes[j]);
            }
        }
        cost.is_finite().then_some((cost, Score { curve, gradient, information }))
    }

    /// The best curve near `start`, by Fisher's scoring.
    fn fit(&self, start: Curve) -> Option<(f64, Score)> {
        let linearise = |score: &Score| {
            let (log_width, free) = (score.curve[1], Axis::limited(1.0));
            let width = free.within([(NARROWEST * self.averaged).ln() - log_width, f64::INFINITY]);
            let axes = vec![Axis::limited(log_width.exp()), width, free, free, Axis::linear(1.0)];
            Some(Normal::new(arr2(&score.information), arr1(&score.gradient), axes))
        };
        let moved = |at: &Score, step: &[f64]| self.score(from_fn(|i| at.curve[i] + step[i]));
        let mut settings = Settings::new(60, 1e-3);
        settings.shortening = Shortening::Scale;
        minimise_with(self.score(start)?, linearise, moved, settings)
    }

    /// The curve of a proven peak, and the standard error of its offset.
    fn line(&self, width: f64) -> Option<(Curve, f64)> {
        let [first, last] = self.ends();
        let span = last - first;
        let (plain, _) = self.fit([0.0, span.ln(), -40.0, 0.0, 0.0])?;
        let height = (span / (3.0 * width)).max(1.0).ln();
        let (cost, Score { curve, information, .. }) =
            self.fit([0.0, width.ln(), height, -3.0, 0.0])?;
        let error = arr2(&information).inv().ok()?[[0, 0]].sqrt();
        let inside = (first + 0.15 * span..last - 0.15 * span).contains(&curve[0]);
        (inside && plain - cost > EVIDENCE).then_some((curve, error))
    }
}
