//! Whether residuals are plain noise, or still hold something that a model should have explained.

use ndarray::{ArrayView1, ArrayView2};

use crate::{fast_length, fft, spikes};

/// Recorders roll off above this share of the sampling rate, which colours any noise there.
const HIGHEST: f64 = 0.4;
/// Standard deviations past which a spectrum is not flat.
const SIGNIFICANT: f64 = 5.0;
/// A misfit under this share of the response is the size of interpolation and rounding errors.
const NEGLIGIBLE: f64 = 0.002;

/// How far the spectra of residuals are from flat, by Bartlett's test on groups of frequencies.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Whiteness {
    /// The departure from flat, in standard deviations of what white noise gives.
    pub significance: f64,
    /// For each channel, the RMS of the part that stands above a flat spectrum, over the RMS of
    /// the response. Both are taken inside the band.
    pub misfit: Vec<f64>,
    /// The power of those parts on all channels together, in units of one measurement's error variance.
    pub excess: f64,
}

impl Whiteness {
    /// Judges `residuals` (samples × channels, not filtered, NaN where missing) inside `band` (Hz).
    pub fn of(
        residuals: ArrayView2<f64>,
        responses: ArrayView2<f64>,
        dt: f64,
        band: Option<[f64; 2]>,
    ) -> Self {
        let length = fast_length(residuals.nrows());
        let [low, high] = band.map_or([0.0, HIGHEST], |band| band.map(|edge| edge * dt));
        // A band wholly above the usual limit is the user's own choice.
        let high = if low < 0.5 * HIGHEST { high.min(HIGHEST) } else { high.min(0.5) };
        let bins = ((low * length as f64).ceil() as usize).max(1)
            ..((high * length as f64) as usize).min(length / 2);
        let power = |series: ArrayView1<f64>| {
            periodogram(series, length).get(bins.clone()).unwrap_or_default().to_vec()
        };

        let channel = |(residual, response): (ArrayView1<f64>, ArrayView1<f64>)| {
            // Spikes have a flat spectrum, which would bury a misfit.
            let mut tame = residual.to_owned();
            spikes(residual, response).into_iter().for_each(|k| tame[k] = f64::NAN);
            (power(tame.view()), power(response).iter().sum())
        };
        Self::of_powers(residuals.columns().into_iter().zip(responses.columns()).map(channel))
    }

    /// Judges each channel's periodogram, which comes with the sum of its response's.
    pub fn of_powers(channels: impl Iterator<Item = (Vec<f64>, f64)>) -> Self {
        let (mut pooled, mut significance, mut misfit) = ([(0.0, 0.0); 2], 0.0f64, Vec::new());
        let mut excess = 0.0;
        for (residual, response) in channels {
            // Narrow groups see a misplaced resonance, and wide ones a broad slope.
            let narrow = (residual.len() / 400).max(6);
            let widths = [narrow, (residual.len() / 12).max(narrow)];
            let tests = widths.map(|width| bartlett(&residual, width));
            for ((statistic, freedom), sums) in tests.into_iter().zip(&mut pooled) {
                *sums = (sums.0 + statistic, sums.1 + freedom);
                significance = significance.max(standardised(statistic, freedom) - 0.5);
            }
            let coloured = -(-(tests[0].0 - tests[0].1).max(0.0)
                / (2 * residual.len().max(1)) as f64)
                .exp_m1();
            excess += coloured * 2.0 * residual.len() as f64;
            let share = coloured * residual.iter().sum::<f64>() / response;
            misfit.push(if share.is_nan() { 0.0 } else { share.sqrt() });
        }
        let significance = pooled
            .iter()
            .map(|&(statistic, freedom)| standardised(statistic, freedom))
            .fold(significance, f64::max);
        Self { significance, misfit, excess }
    }

    /// Whether white noise could have given these spectra.
    pub fn is_white(&self) -> bool {
        self.significance < SIGNIFICANT
    }

    /// Whether the misfit is too small to matter on every channel, however significant it is.
    /// Ask it of simulation errors, since a filter's corrections hide the size of a misfit.
    pub fn is_negligible(&self) -> bool {
        self.misfit.iter().all(|&misfit| misfit < NEGLIGIBLE)
    }
}

fn periodogram(series: ArrayView1<f64>, length: usize) -> Vec<f64> {
    let present = || series.iter().filter(|v| !v.is_nan());
    let mean = present().sum::<f64>() / present().count().max(1) as f64;
    fft(series.mapv(|v| if v.is_nan() { 0.0 } else { v - mean }).view(), length)
        .iter()
        .map(|v| v.norm_sqr())
        .collect()
}

/// The chi-squared statistic for equal power in groups of `width` bins, and its degrees of freedom.
fn bartlett(power: &[f64], width: usize) -> (f64, f64) {
    let groups: Vec<f64> = power.chunks_exact(width).map(|group| group.iter().sum()).collect();
    let mean = groups.iter().sum::<f64>() / groups.len() as f64;
    if groups.len() < 2 || mean <= 0.0 {
        return (0.0, 0.0);
    }
    let spread: f64 = groups.iter().map(|group| -(group / mean).max(1e-30).ln()).sum();
    (2.0 * width as f64 * spread / (1.0 + 1.0 / (6.0 * width as f64)), (groups.len() - 1) as f64)
}

/// A chi-squared value as a normal deviate, after Wilson and Hilferty.
fn standardised(statistic: f64, freedom: f64) -> f64 {
    let variance = 2.0 / (9.0 * freedom);
    if freedom > 0.0 {
        ((statistic / freedom).cbrt() - 1.0 + variance) / variance.sqrt()
    } else {
        0.0
    }
}
