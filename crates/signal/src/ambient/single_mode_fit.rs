//! The fit of one oscillator's power spectrum to a modal coordinate, by Whittle's likelihood.

use std::f64::consts::TAU;

use ndarray::{Array1, s};
use num_complex::Complex64;
use rustfft::FftPlanner;

use super::record::Ambient;
use crate::least_squares::least_squares;
use crate::modal::{Pole, fit_poles};

/// Bins are averaged into at most this many cells.
const MOST_CELLS: usize = 200;
/// The odd term over the peak's height, as a standard deviation. It is 2 for an acceleration.
const MOST_SKEW: f64 = 5.0;

/// The spectrum of one mode and the curve fitted to it, as densities of channels scaled to unit
/// variance, in 1/Hz.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Bell {
    /// Frequencies in Hz.
    pub frequencies: Array1<f64>,
    /// The measured density.
    pub measured: Array1<f64>,
    /// The fitted density.
    pub fitted: Array1<f64>,
}

/// The part of the spectrum that one mode is estimated from.
pub(super) struct FitBand {
    pub(super) band: [f64; 2],
    /// Modes whose skirts reach into the band.
    pub(super) neighbours: Vec<Pole>,
    /// A mode shares the peak, or is close and the sensors do not cancel it.
    pub(super) crowded: bool,
}

impl FitBand {
    /// The band of `widths` on each side of `pole`, cut short of any of the `others` that is strong
    /// in this sum of channels.
    pub(super) fn new(
        record: &Ambient,
        weights: &Array1<f64>,
        pole: Pole,
        widths: f64,
        others: &[Pole],
    ) -> Self {
        let bins = record.near(pole, widths, 16.0);
        let mut band = [bins.start, bins.end - 1].map(|k| k as f64 * record.spectra.spacing());
        let reach = band[1] - band[0];
        let height = |pole: Pole| record.level(weights, record.near(pole, 1.0, 1.0));
        let own = height(pole);
        let (mut neighbours, mut crowded) = (Vec::new(), false);
        for &other in others.iter().filter(|other| other.distance(pole) < reach + 3.0 * other.width)
        {
            let excess = height(other) / own - 1.5 * pole.response(other.frequency).norm_sqr();
            let distance = other.distance(pole);
            // A very broad peak may well be two.
            let broad = pole.damping_ratio().max(other.damping_ratio()) > 0.08;
            crowded |= distance
                < if broad {
                    2.5
                } else if excess > 0.1 {
                    1.5
                } else {
                    1.0
                } * (pole.width + other.width);
            if distance > 3.0 * pole.width {
                let edge = pole.frequency + 0.7 * (other.frequency - pole.frequency);
                if excess > 0.05 && other.frequency < pole.frequency {
                    band[0] = band[0].max(edge);
                } else if excess > 0.05 {
                    band[1] = band[1].min(edge);
                }
                // One that the sum cancels would only cost precision.
                if excess > 0.01 {
                    neighbours.push(other);
                }
            }
        }
        neighbours.sort_by(|a, b| a.distance(pole).total_cmp(&b.distance(pole)));
        neighbours.truncate(2);
        Self { band, neighbours, crowded }
    }

    /// The terms of the spectrum at `frequency` that are not the mode's own: noise, and neighbours.
    pub(super) fn background(&self, frequency: f64) -> Vec<f64> {
        let mut terms = vec![1.0];
        for neighbour in &self.neighbours {
            let inside = (self.band[0]..self.band[1]).contains(&neighbour.frequency);
            terms.extend(&neighbour.power_terms(frequency)[..if inside { 2 } else { 1 }]);
        }
        terms
    }
}

/// One oscillator's spectrum, fitted to a peak.
#[derive(Clone, Default)]
pub(super) struct SingleModeFit {
    pub(super) errors: [f64; 2],
    /// The spectrum departs from the curve by more than chance allows.
    pub(super) poor: bool,
    pub(super) curve: Bell,
}

/// Fits the mode, unless the band holds no peak near `start`.
pub(super) fn fit(
    record: &Ambient,
    weights: &Array1<f64>,
    start: Pole,
    around: &FitBand,
) -> Option<(Pole, SingleModeFit)> {
    let (spectra, bins) = (&record.spectra, record.spectra.bins(around.band));
    let power = periodogram(record, spectra.combine(weights, bins.clone())) * spectra.duration;
    let size = bins.len().div_ceil(MOST_CELLS);
    let cells = (0..bins.len() / size).map(|i| i * size..(i + 1) * size);
    let frequencies: Array1<f64> = cells
        .clone()
        .map(|cell| spectra.centre(&cell) + bins.start as f64 * spectra.spacing())
        .collect();
    let measured: Array1<f64> =
        cells.map(|cell| power.slice(s![cell]).sum().max(0.0) / size as f64).collect();
    let background: Vec<Vec<f64>> = frequencies.iter().map(|&f| around.background(f)).collect();
    let terms = 2 + background.first()?.len();
    if measured.len() < terms + 5 {
        return None;
    }
    let cells = measured.len();
    // The residual has one entry more than the cells: a weak prior that the peak is not lopsided,
    // without which a few bins let the odd term carry the pole away.
    let solve = |pole: Pole, scale: &Array1<f64>| {
        let own: Vec<[f64; 2]> = frequencies.iter().map(|&f| pole.power_terms(f)).collect();
        let prior =
            1.0 / (MOST_SKEW * scale.fold(0.0, |a: f64, &b| a.max(b)) * (size as f64).sqrt());
        let term = |j: usize, i: usize| match j {
            _ if i == cells => prior * f64::from(j == 1),
            0 | 1 => own[i][j] / scale[i],
            _ => background[i][j - 2] / scale[i],
        };
        let basis = (0..terms).map(|j| (0..=cells).map(|i| term(j, i)).collect()).collect();
        let mut residual = (&measured / scale).into_iter().chain([0.0]).collect();
        (least_squares(basis, &mut residual)[0], residual)
    };
    let fit_with = |start: &[Pole], scale: &Array1<f64>| {
        let fit = fit_poles(start, 0.2 * spectra.spacing(), |poles| solve(poles[0], scale).1);
        (&measured - &fit.residual.slice(s![..cells]) * scale, fit)
    };
    // Least squares weighted by the last fitted curve converges to the likelihood's maximum.
    let mut scale = running_mean(&measured, (cells / 16).max(3));
    let (mut fitted, mut fit) = fit_with(&[start], &scale);
    // The weights move only part of the way, or with few bins the pole swings from side to side.
    for share in [0.6, 0.6, 0.5, 0.4, 0.3, 0.3] {
        scale.zip_mut_with(&fitted, |old, &new| *old += share * (new.max(0.0) - *old));
        (fitted, fit) = fit_with(&fit.poles, &scale);
    }
    let pole = fit.poles[0];
    let top = frequencies.iter().position(|&f| f > pole.frequency).filter(|&top| top > 1)?;
    if solve(pole, &scale).0 < 0.4 * fitted[top] {
        return None;
    }
    // A cell that averages n bins has the relative variance 1/n, if the curve is right.
    let freedom = (measured.len() - terms - 2) as f64;
    let dispersion = size as f64 * fit.residual.dot(&fit.residual) / freedom;
    let influence = fit.influence();
    let errors = [0, 1].map(|i| {
        (influence.row(i).dot(&influence.row(i)) * dispersion.max(1.0) / size as f64).sqrt()
    });
    let poor = dispersion > 2.0 + 12.0 / freedom.sqrt() && dispersion / size as f64 > 0.1;
    // The record's ends widen the peak as a decay over its length would.
    let width = (pole.width - spectra.spacing() / TAU).max(0.5 * pole.width);
    Some((
        Pole { width, ..pole },
        SingleModeFit { errors, poor, curve: Bell { frequencies, measured, fitted } },
    ))
}

fn running_mean(values: &Array1<f64>, reach: usize) -> Array1<f64> {
    let floor = 1e-12 * values.sum();
    let mean = |i: usize| {
        values.slice(s![i.saturating_sub(reach)..values.len().min(i + reach + 1)]).mean()
    };
    (0..values.len()).map(|i| mean(i).unwrap_or(0.0) + floor).collect()
}

/// The power in each bin of a band. Gaps widen a peak, so the correlation is divided by the share
/// of pairs that were measured at each lag.
fn periodogram(record: &Ambient, spectrum: Array1<Complex64>) -> Array1<f64> {
    let power = spectrum.mapv(|z| z.norm_sqr());
    if !record.has_gaps() {
        return power;
    }
    let count = power.len();
    let mut planner = FftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(count), planner.plan_fft_inverse(count));
    let coverage = record.coverage(count, count as f64 * record.spectra.spacing());
    let mut pairs: Vec<Complex64> = coverage.into_iter().map(Complex64::from).collect();
    forward.process(&mut pairs);
    pairs.iter_mut().for_each(|z| *z = z.norm_sqr().into());
    inverse.process(&mut pairs);
    let mut correlation: Vec<Complex64> = power.iter().map(Complex64::from).collect();
    inverse.process(&mut correlation);
    for (value, pair) in correlation.iter_mut().zip(&pairs) {
        *value *= count as f64 / pair.re.max(0.2 * pairs[0].re);
    }
    forward.process(&mut correlation);
    correlation.iter().map(|z| z.re).collect()
}
