//! Resonance frequencies with standard errors, for structures with many light, separate modes.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use ndarray_linalg::Inverse;

use crate::fourier::forward;
use crate::gaps::centred;
use crate::resonances::resonances;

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
        let found = Window::new(power.get(from..to)?, from as f64 - centre)?.line(width)?;
        let centre = centre + found.offset;
        Some(Line {
            frequency: centre * spacing,
            std_error: found.error.hypot(SKEW * found.width) * spacing,
            damping_ratio: if found.width > 2.0 * NARROWEST {
                found.width / centre
            } else {
                f64::NAN
            },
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
    let mut sum = vec![1e-30; outputs.nrows() / 2 + 1];
    for channel in outputs.columns() {
        let spectrum = forward(centred(channel), outputs.nrows());
        let total: f64 = spectrum.iter().map(|x| x.norm_sqr()).sum();
        if total.is_normal() {
            sum.iter_mut().zip(spectrum).for_each(|(sum, x)| *sum += x.norm_sqr() / total);
        }
    }
    sum
}

/// A fitted peak, in bins from the rough one.
struct Found {
    offset: f64,
    error: f64,
    width: f64,
}

/// The periodogram around a peak: bins from its rough centre, and powers with a mean of 1.
struct Window {
    points: Vec<(f64, f64)>,
    /// The bins averaged into each point.
    averaged: f64,
}

/// The offset, ln half-width, ln height and ln floor of a peak, and the slope of ln power.
type Curve = [f64; 5];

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

    /// Twice the negative log-likelihood, the scoring step, and the covariance.
    fn score(&self, curve: Curve, priors: Curve) -> Option<(f64, Array1<f64>, Array2<f64>)> {
        let [offset, width, height, floor, slope] = curve;
        let (width, height, floor) = (width.exp(), height.exp(), floor.exp());
        let (mut cost, mut gradient) = (0.0, Array1::zeros(5));
        let mut information = Array2::from_diag(&Array1::from(priors.to_vec()));
        for &(x, power) in &self.points {
            let u = (x - offset) / width;
            let peak = height / (1.0 + u * u);
            let (share, flank) = (peak / (peak + floor), 2.0 * u / (1.0 + u * u));
            let expected = (peak + floor) * (slope * x).exp();
            let slopes = [share * flank / width, share * flank * u, share, 1.0 - share, x];
            cost += 2.0 * self.averaged * (expected.ln() + power / expected);
            for (i, a) in slopes.iter().enumerate() {
                gradient[i] += self.averaged * a * (power / expected - 1.0);
                (0..5).for_each(|j| information[[i, j]] += self.averaged * a * slopes[j]);
            }
        }
        let covariance = cost.is_finite().then(|| information.inv().ok())??;
        Some((cost, covariance.dot(&gradient), covariance))
    }

    /// The best curve near `curve`, its cost and the variance of its offset.
    fn fit(&self, mut curve: Curve, priors: Curve) -> Option<(Curve, f64, f64)> {
        let (mut cost, mut step, mut covariance) = self.score(curve, priors)?;
        for _ in 0..60 {
            let largest = [step[0] / curve[1].exp(), step[1], step[2], step[3]].map(f64::abs);
            step /= largest.into_iter().fold(1.0, f64::max);
            let mut next: Curve = std::array::from_fn(|i| curve[i] + step[i]);
            next[1] = next[1].max((NARROWEST * self.averaged).ln());
            match self.score(next, priors) {
                Some(new) if new.0 < cost => {
                    let settled = cost - new.0 < 1e-3;
                    (curve, (cost, step, covariance)) = (next, new);
                    if settled {
                        break;
                    }
                }
                _ => step *= 0.4,
            }
        }
        Some((curve, cost, covariance[[0, 0]]))
    }

    fn line(&self, width: f64) -> Option<Found> {
        let ends = [self.points[0].0, self.points[self.points.len() - 1].0];
        let span = ends[1] - ends[0];
        // Weak priors keep the step finite where the floor or the width does not show.
        let priors = [span.powi(-2), 0.1, 0.1, 0.1, span * span * 0.1];
        let (_, plain, _) = self.fit([0.0, span.ln(), -40.0, 0.0, 0.0], priors)?;
        let height = (span / (3.0 * width)).max(1.0).ln();
        let (curve, cost, variance) = self.fit([0.0, width.ln(), height, -3.0, 0.0], priors)?;
        let inside = (ends[0] + 0.15 * span..ends[1] - 0.15 * span).contains(&curve[0]);
        (inside && plain - cost > EVIDENCE).then(|| Found {
            offset: curve[0],
            error: variance.sqrt(),
            width: curve[1].exp(),
        })
    }
}
