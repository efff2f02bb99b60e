//! A quick search for a record's resonances, to start other methods from.

pub(crate) mod peaks;
mod pole;

use std::ops::Range;

use ndarray::{ArrayView1, ArrayView2};
use num_complex::Complex64;

use crate::fourier::{forward, normalise, unpadded_length};
use crate::gaps::centred;
use peaks::{Peak, Power};

/// A peak's power is taken over this many half-widths on each side.
const PEAK_WIDTHS: f64 = 4.0;

/// A resonance peak of a record.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Resonance {
    /// The natural frequency in Hz.
    pub frequency: f64,
    /// A rough damping ratio, good for a start.
    pub damping_ratio: f64,
    /// The share of the responses' power that lies in this peak, from 0 to 1, with all channels
    /// weighted equally.
    pub strength: f64,
}

/// The resonances of a record (samples × channels) inside `band` (Hz), by ascending frequency.
///
/// With an input, a peak counts when a pole explains the responses around it far better than a
/// smooth transfer function does. The fit has a term for free vibration, so the record may start
/// and end in motion, and it never divides by the input's spectrum, whose notches therefore make no
/// peaks. Without an input, a peak counts when it stands out of the smoothed spectrum by more than
/// chance allows.
///
/// Gaps are bridged. A record that shows no resonance, or is too short or flat to, gives none.
pub fn resonances(
    input: Option<ArrayView1<f64>>,
    outputs: ArrayView2<f64>,
    dt: f64,
    band: Option<[f64; 2]>,
) -> Vec<Resonance> {
    let samples = input.map_or(outputs.nrows(), |input| input.len().min(outputs.nrows()));
    if samples < 32 || !(dt > 0.0 && dt.is_finite()) {
        return Vec::new();
    }
    let length = unpadded_length(samples);
    let spacing = 1.0 / (length as f64 * dt);
    let [low, high] = band.unwrap_or([0.0, f64::INFINITY]);
    let bins = ((low / spacing).ceil() as usize).max(1)
        ..((high / spacing) as usize).min(length / 2 - 1) + 1;
    if bins.len() < 8 {
        return Vec::new();
    }
    let spectrum = |series| unit_spectrum(series, length, &bins);
    let responses: Vec<_> = outputs.columns().into_iter().filter_map(spectrum).collect();
    if responses.is_empty() {
        return Vec::new();
    }
    let power = Power::new(&responses, bins.clone());
    let mut found = match input.and_then(|input| unit_spectrum(input, length, &bins)) {
        Some(input) => forced_peaks(input, &responses, &power, &bins),
        None => peaks::prominent(&power, None),
    };
    found.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    let resonance = |(i, peak): (usize, &Peak)| {
        let reach = peak.reach(PEAK_WIDTHS);
        let halfway = |other: &Peak| 0.5 * (other.centre + peak.centre);
        let from = found[..i].last().map_or(0.0, halfway).max(peak.centre - reach);
        let to = found.get(i + 1).map_or(f64::INFINITY, halfway).min(peak.centre + reach);
        let natural = peak.centre.hypot(peak.half_width);
        Resonance {
            frequency: natural * spacing,
            damping_ratio: (peak.half_width / natural).max(1e-4),
            strength: (power.between(from, to) / responses.len() as f64).clamp(0.0, 1.0),
        }
    };
    found.iter().enumerate().map(resonance).collect()
}

/// The spectrum scaled to unit power inside `bins`, unless the series is flat.
pub(crate) fn unit_spectrum(
    series: ArrayView1<f64>,
    length: usize,
    bins: &Range<usize>,
) -> Option<Vec<Complex64>> {
    let mut spectrum = forward(centred(series), length);
    (normalise((&mut spectrum).into(), bins.clone()) > 0.0).then_some(spectrum)
}

/// The resonances of a record with a measured input.
fn forced_peaks(
    input: Vec<Complex64>,
    responses: &[Vec<Complex64>],
    power: &Power,
    bins: &Range<usize>,
) -> Vec<Peak> {
    let input_power = Power::new(std::slice::from_ref(&input), bins.clone());
    let mut found: Vec<Peak> = Vec::new();
    for candidate in peaks::candidates(power, &input_power) {
        if found.iter().all(|peak| (peak.centre - candidate).abs() > peak.half_width.max(1.5))
            && let Some(peak) = pole::near(candidate, &input, responses, bins)
            && !found.iter().any(|other| other.overlaps(&peak))
        {
            found.push(peak);
        }
    }
    let share = |peak: &Peak| power.in_peak(peak, PEAK_WIDTHS) / responses.len() as f64;
    // A yielding structure, or a record with long gaps, fits no pole well but still amplifies.
    for peak in peaks::prominent(power, Some(&input_power)) {
        let on_flank = |other: &Peak| {
            other.overlaps(&peak)
                || (other.centre - peak.centre).abs() < 3.0 * other.half_width + peak.half_width
        };
        if share(&peak) > 0.03 && !found.iter().any(on_flank) {
            found.push(peak);
        }
    }
    if found.iter().map(share).sum::<f64>() < 0.25
        && let Some(peak) = peaks::broadest(power, &input_power)
    {
        found.retain(|other| !other.overlaps(&peak));
        found.push(peak);
    }
    // A slightly nonlinear structure also rings at multiples of its strongest mode.
    if let Some(&main) = found.iter().max_by(|a, b| share(a).total_cmp(&share(b))) {
        found.retain(|peak| {
            let multiple = (peak.centre / main.centre).round();
            let harmonic = (peak.centre / (multiple * main.centre) - 1.0).abs() < 0.02
                && peak.half_width < multiple * main.half_width;
            !(harmonic && share(peak) < 0.01 * share(&main))
        });
    }
    found
}
