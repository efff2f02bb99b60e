//! The levels of white noise on the input and the outputs, from two kinds of evidence.
//!
//! The simulation errors show input noise as humps at the resonances. A lightly damped mode in a
//! short record shows very little, though, because the fit itself absorbs the hump, and yet that is
//! where input noise widens the errors most. So the floor of the input's own spectrum is taken as
//! its noise whenever the errors do not speak against it.

mod whittle;

use ndarray::{Array1, Array2};
use yure_dynamics::System;
use yure_signal::{fast_length, fft};

use crate::segment::Segment;
use whittle::Spectra;

/// The differences of deviance that make a level likely, and certain.
const LIKELY: f64 = 3.0;
const CERTAIN: f64 = 14.0;
/// Past this share of the input's standard deviation, "noise" is the model's own fault.
const PLAUSIBLE: f64 = 0.6;
/// The input's spectrum is looked at in this many bands, and has a floor if the lowest few are level.
const BANDS: usize = 16;
const LEVEL_BANDS: usize = 3;

/// Variances of white noise.
#[derive(Debug, Clone)]
pub(crate) struct Noise {
    pub input: f64,
    pub outputs: Array1<f64>,
}

impl Noise {
    /// Output noise the size of the responses, and input noise `ratio` times the size of the input.
    pub(crate) fn artificial(segment: &Segment, ratio: f64) -> Self {
        Self {
            input: (ratio * segment.input_scale).powi(2),
            outputs: segment.scales.iter().map(|scale| scale * scale).collect(),
        }
    }

    /// The input noise over the input, in standard deviations inside the band.
    pub(crate) fn input_share(&self, segment: &Segment) -> f64 {
        if self.input > 0.0 {
            (self.input * segment.share).sqrt() / segment.input_scale
        } else {
            0.0
        }
    }

    pub(crate) fn is_plausible(&self, segment: &Segment) -> bool {
        self.input_share(segment) < PLAUSIBLE
    }

    /// The levels behind the simulation `errors` of a fit. The input's is zero unless it matters.
    pub(crate) fn estimate(
        system: &System,
        values: &[f64],
        segment: &Segment,
        errors: &Array2<f64>,
    ) -> Option<Self> {
        let spectra =
            Spectra::new(system, values, segment, errors)?.without_peaks(system.layout().states);
        let plain = spectra.plain();
        let best = spectra.best(&plain, LIKELY);
        let (floor, level) = input_floor(segment);
        let at_floor = level
            .then(|| spectra.with_input(&best, floor))
            .filter(|fit| fit.deviance < best.deviance + CERTAIN);
        let needed = if best.noise.input < floor { LIKELY } else { CERTAIN };
        let chosen = at_floor.or((best.deviance < plain.deviance - needed).then_some(best));
        Some(chosen.filter(|fit| spectra.matters(&fit.noise)).unwrap_or(plain).noise)
    }
}

/// Minus twice the log likelihood of simulation `errors`, at the best noise levels.
pub(crate) fn deviance(
    system: &System,
    values: &[f64],
    segment: &Segment,
    errors: &Array2<f64>,
) -> Option<f64> {
    let spectra = Spectra::new(system, values, segment, errors)?;
    Some(spectra.best(&spectra.plain(), LIKELY).deviance)
}

/// The lowest level of the input's spectrum as a variance, which white noise on it cannot exceed,
/// and whether the spectrum is level there.
fn input_floor(segment: &Segment) -> (f64, bool) {
    let samples = segment.samples();
    let mean =
        segment.pieces.iter().map(|piece| piece.coefficients[0]).sum::<f64>() / samples as f64;
    let hann = |k: usize| (std::f64::consts::PI * (k as f64 + 0.5) / samples as f64).sin().powi(2);
    let tapered =
        Array1::from_shape_fn(samples, |k| hann(k) * (segment.pieces[k].coefficients[0] - mean));
    let power: Vec<f64> = fft(tapered.view(), fast_length(samples))
        .iter()
        .map(|v| v.norm_sqr() / (0.375 * samples as f64))
        .collect();
    let width = (power.len() / BANDS).max(1);
    let mut bands: Vec<f64> =
        power.chunks_exact(width).map(|band| band.iter().sum::<f64>() / width as f64).collect();
    bands.sort_by(f64::total_cmp);
    // The taper leaves about half of a band's bins independent.
    let reach = bands[0] * (4.0 * (2.0 / width as f64).sqrt()).exp();
    bands.retain(|&band| band <= reach);
    (bands.iter().sum::<f64>() / bands.len() as f64, bands.len() >= LEVEL_BANDS)
}
