//! One mode's motion in time, separated from the others.

use std::f64::consts::PI;

use ndarray::Array1;
use num_complex::Complex64;

use super::settings::{DecayFit, DecaySettings, Filter};
use crate::ambient::peak_search::ModePeak;
use crate::ambient::record::Ambient;
use crate::ambient::single_mode_fit::FitBand;
use crate::error::{Error, require};
use crate::fourier::{backward, fast_length};
use crate::modal::{Pole, largest_index};

const SAMPLES_A_CYCLE: f64 = 10.0;

/// How much of a decay is fitted, and through how wide a band.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// Half-widths to each side, if no neighbour is in the way.
    widths: f64,
    decay_times: f64,
    /// The least range in cycles, and in units of one over the bandwidth, which is how long the
    /// filter rings.
    cycles: f64,
    ringing: f64,
}

impl Span {
    /// Early lags are the surest, so the range is the least that outlasts the filter and the noise.
    pub(super) const WHOLE: Self =
        Self { widths: 25.0, decay_times: 1.0, cycles: 3.0, ringing: 5.0 };
    /// Only the start, before the excitation has changed the amplitude.
    pub(super) const START: Self =
        Self { widths: 80.0, decay_times: 0.2, cycles: 2.0, ringing: 3.0 };
}

/// A mode's motion at the channel where its shape is largest, at a rate that suits the mode.
pub(super) struct ModalResponse {
    pub(super) values: Vec<f64>,
    /// The share that was measured around each sample.
    pub(super) coverage: Vec<f64>,
    pub(super) dt: f64,
    /// The samples of decay to draw out.
    pub(super) lags: usize,
    pub(super) around: FitBand,
    pub(super) pole: Pole,
    filter: Filter,
    span: Span,
}

impl ModalResponse {
    pub(super) fn new(
        record: &Ambient,
        found: &ModePeak,
        weights: &Array1<f64>,
        others: &[Pole],
        settings: &DecaySettings,
        span: Span,
    ) -> Result<Self, Error> {
        let (spectra, pole, filter) = (&record.spectra, found.pole, settings.filter);
        let mut around = FitBand::new(record, weights, pole, span.widths, others);
        if filter == Filter::Off {
            around.band = spectra.band;
        } else if let Some(width) = settings.bandwidth {
            require(
                width * spectra.duration >= 8.0,
                "bandwidth",
                width,
                "at least 8 over the record's duration",
            )?;
            around.band = pole.around(0.5 * width, spectra.band);
        }
        let count = fast_length(
            ((SAMPLES_A_CYCLE * pole.frequency).max(2.0 * around.band[1]) * spectra.duration)
                as usize
                + 2,
        );
        let dt = spectra.duration / count as f64;
        let mut motion = Self {
            values: Vec::new(),
            coverage: record.coverage(count, around.band[1] - around.band[0]),
            dt,
            lags: 0,
            around,
            pole,
            filter,
            span,
        };
        let cycles = match settings.fit {
            DecayFit::Peaks { range: Some([_, last]) } => last as f64 + 1.0,
            _ => 6.0,
        };
        let natural =
            (4.0 * pole.decay_time()).max(motion.fit_time(pole)).max(cycles / pole.frequency);
        let segment = settings.segment.unwrap_or(natural);
        require(
            segment * pole.frequency >= 2.0,
            "segment",
            segment,
            "at least two periods of every mode",
        )?;
        motion.lags = ((segment / dt) as usize + 1).min(count / 2);

        let shape = &found.coordinate.shape * &spectra.scales;
        let to_unit = shape[largest_index(shape.view())] / weights.dot(&found.coordinate.shape);
        let bins = spectra.bins(motion.around.band);
        let mut spectrum = vec![Complex64::ZERO; bins.start];
        let passed = |(k, z): (usize, Complex64)| {
            z * motion.gain(k as f64 * spectra.spacing()) * to_unit * count as f64
                / spectra.length as f64
        };
        spectrum.extend(bins.clone().zip(spectra.combine(weights, bins)).map(passed));
        motion.values = backward(spectrum, count);
        Ok(motion)
    }

    /// The filter's gain.
    pub(super) fn gain(&self, frequency: f64) -> f64 {
        let [low, high] = self.around.band;
        let edge = if frequency < self.pole.frequency { low } else { high };
        let out = (frequency - self.pole.frequency) / (edge - self.pole.frequency);
        match self.filter {
            _ if frequency < low || frequency > high => 0.0,
            Filter::Smooth if out > 0.5 => 0.5 - 0.5 * (2.0 * PI * out).cos(),
            _ => 1.0,
        }
    }

    /// The lags to fit, in s.
    pub(super) fn fit_time(&self, pole: Pole) -> f64 {
        let ringing = self.span.ringing / (self.around.band[1] - self.around.band[0]);
        (self.span.decay_times * pole.decay_time())
            .max(ringing)
            .max(self.span.cycles / pole.frequency)
    }
}
