//! Damping from the width of the transfer function's peaks at half power.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use ndarray::{Array1, ArrayView1, ArrayView2};
use num_complex::Complex64;

use super::curve_fit::Analysis;
use super::plain::plain_ratio;
use super::record::centroid;
use super::{PeakReading, TransferCurves};
use crate::error::Error;
use crate::fourier::{fast_length, forward};
use crate::gaps::{centred, filled};
use crate::modal::{Identified, Pole, Search, largest_index};

/// The spectra are averaged over this many half-widths on each side.
const SMOOTHING: f64 = 0.4;
/// That averaging widens the peak by this factor.
const WIDENING: f64 = 1.0 + 0.5 * SMOOTHING * SMOOTHING;
/// The exponential window falls by this many powers of e over the record.
const WINDOW_DECAY: f64 = 3.0;

/// The half-power method (Furukawa 2.2.3), for one mode or several.
///
/// By default the spectra are padded and lightly smoothed, and the crossings interpolated. A short
/// record that is cut off in motion gets an exponential window, whose damping is subtracted. The
/// peaks are located, and the errors judged, by a [`CurveFit`](crate::CurveFit).
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct HalfPower {
    /// Reads the plain ratio of amplitude spectra instead, as the thesis does, and takes the
    /// frequency of its highest point.
    pub plain: bool,
}

impl HalfPower {
    /// The modes of `responses` (samples × channels) to `input`, sampled every `dt` s. Gaps are
    /// bridged.
    ///
    /// # Errors
    /// When the input or all responses are flat, there are too few samples, or the band is empty.
    pub fn identify(
        &self,
        input: ArrayView1<f64>,
        responses: ArrayView2<f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Identified<TransferCurves>, Error> {
        let mut analysis = Analysis::new(input.view(), responses.view(), dt, search)?;
        let mut poles = Vec::new();
        for mode in 0..analysis.modes.len() {
            let (mut peak, added) = match self.plain {
                true => (plain_ratio(&analysis, mode), 0.0),
                false => smoothed_ratio(&analysis, mode),
            };
            let rough = analysis.modes[mode].pole();
            let near = |frequency: f64| {
                self.plain || (frequency - rough.frequency).abs() < rough.width + added
            };
            let heights: Array1<f64> = peak
                .frequencies
                .iter()
                .zip(&peak.measured)
                .map(|(&f, &h)| if near(f) { h } else { 0.0 })
                .collect();
            let top = largest_index(heights.view());
            let level = FRAC_1_SQRT_2 * peak.measured[top];
            let centre = peak.frequencies[top];
            let crossings = [
                crossing(&peak, level, (0..=top).rev()),
                crossing(&peak, level, top..heights.len()),
            ];
            // Where a neighbour holds one flank up, the other one is mirrored.
            let [low, high] = match crossings {
                [Some(low), Some(high)] => [low, high],
                [Some(low), None] => [low, 2.0 * centre - low],
                [None, Some(high)] => [2.0 * centre - high, high],
                [None, None] => [peak.frequencies[0], peak.frequencies[heights.len() - 1]],
            };
            analysis.unresolved[mode] = crossings.contains(&None);
            let width = 0.5 * (high - low);
            poles.push(match self.plain {
                true => Pole::from_damped(centre, width),
                false => Pole {
                    frequency: low.hypot(high) * FRAC_1_SQRT_2,
                    width: (width / WIDENING - added).max(0.05 * width),
                },
            });
            peak.fitted =
                peak.frequencies.mapv(|f| if (low..=high).contains(&f) { level } else { f64::NAN });
            analysis.curves.peaks.push(peak);
        }
        analysis.replace(&poles);
        // The peak must be two of the record's own bins wide.
        Ok(analysis.finish(search, TAU))
    }
}

/// Where the ratio first falls below `level` along `path`.
fn crossing(
    peak: &PeakReading,
    level: f64,
    path: impl Iterator<Item = usize> + Clone,
) -> Option<f64> {
    let (above, below) =
        path.clone().zip(path.skip(1)).find(|&(_, next)| peak.measured[next] < level)?;
    let share = (peak.measured[above] - level) / (peak.measured[above] - peak.measured[below]);
    Some(peak.frequencies[above] + share * (peak.frequencies[below] - peak.frequencies[above]))
}

/// The cross spectrum over the input's spectrum on a fine grid, and the half-width in Hz that the
/// window has added to the peak.
fn smoothed_ratio(analysis: &Analysis, mode: usize) -> (PeakReading, f64) {
    let Analysis { input, responses, .. } = *analysis;
    let (response, pole, dt) =
        (analysis.best_response(mode), analysis.modes[mode].pole(), analysis.record.dt);
    let (samples, motion) = (input.len(), centred(responses.column(response)));
    let time = samples as f64 * dt;
    let power = |part: &[f64]| part.iter().map(|v| v * v).sum::<f64>() / part.len() as f64;
    let period = ((1.0 / (pole.frequency * dt)) as usize).clamp(2, samples / 2);
    let from_rest = power(&motion[..period / 2]) < 0.25 * power(&motion);
    let cut_off = power(&motion[samples - period..]) > 0.02 * power(&motion);
    let decay =
        if from_rest && cut_off && time < 60.0 * pole.decay_time() { WINDOW_DECAY } else { 0.0 };
    let added = decay / (TAU * time);
    let width = pole.width + added;

    let length = fast_length(((20.0 / (width * dt)) as usize).clamp(samples, 64 * samples));
    let duration = length as f64 * dt;
    let transform = |series: ArrayView1<f64>| {
        // Padded, an offset would be a pulse. It is judged with the ends faded out, where the
        // motion that they cut off does not count towards it.
        let values = filled(series);
        let fade = |i: usize| 1.0 - (TAU * i as f64 / samples as f64).cos();
        let offset =
            values.iter().enumerate().map(|(i, v)| v * fade(i)).sum::<f64>() / samples as f64;
        let window =
            |(i, v): (usize, &f64)| (v - offset) * (-decay * i as f64 / samples as f64).exp();
        forward(values.iter().enumerate().map(window).collect(), length)
    };
    let (below, above) = (transform(input), transform(responses.column(response)));
    let [from, to] =
        pole.around(6.0 * width, analysis.own_band(mode)).map(|f| (f * duration).round() as usize);
    let reach = (SMOOTHING * width * duration) as usize;
    let point = |k: usize| {
        let bins = k.saturating_sub(reach)..below.len().min(k + reach + 1);
        let (mean, _, power) = centroid(ArrayView1::from(&below[bins.clone()]));
        let cross: Complex64 = bins.clone().map(|k| above[k] * below[k].conj()).sum();
        ((bins.start as f64 + mean) / duration, cross.norm() / power)
    };
    (PeakReading::new(response, (from..=to).step_by((reach / 6).max(1)).map(point)), added)
}
