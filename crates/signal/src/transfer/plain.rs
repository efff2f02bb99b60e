//! The thesis's curve fit: a magnification curve through the plain ratio of amplitude spectra.

use std::f64::consts::TAU;

use super::PeakReading;
use super::curve_fit::Analysis;
use crate::error::{Error, require_length};
use crate::fourier::forward;
use crate::gaps::filled;
use crate::least_squares::least_squares;
use crate::modal::{Pole, fit_poles};

/// The curve fit as published (Furukawa 3.2.1). Both series are padded with at least as many zeros
/// to a power of two, and nothing is smoothed. Each mode is fitted from half its frequency to twice
/// it, at the response that shows it best.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PlainFit {
    /// What each response measures, which decides its magnification curve.
    pub responses: Vec<Response>,
    /// Holds the gain at that of one mass on a moving base, as the thesis does. Otherwise it is fitted.
    pub unit_gain: bool,
}

/// What a response measures, when the input is the base's acceleration or a force.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Response {
    /// Displacement relative to the base (equation 2.6).
    Displacement,
    /// Velocity relative to the base.
    Velocity,
    /// Acceleration relative to the base, or any acceleration under a force.
    Acceleration,
    /// Displacement with that of a moving base.
    AbsoluteDisplacement,
    /// Velocity with that of a moving base.
    AbsoluteVelocity,
    /// Acceleration with that of a moving base (equation 2.8).
    AbsoluteAcceleration,
}

impl Response {
    fn magnification(self, pole: Pole, frequency: f64) -> f64 {
        let (omega, natural, decay) = (TAU * frequency, TAU * pole.frequency, TAU * pole.width);
        let transmitted = natural.powi(2).hypot(2.0 * decay * omega);
        let numerator = match self {
            Self::Displacement => 1.0,
            Self::Velocity => omega,
            Self::Acceleration => omega * omega,
            Self::AbsoluteDisplacement => transmitted / (omega * omega),
            Self::AbsoluteVelocity => transmitted / omega,
            Self::AbsoluteAcceleration => transmitted,
        };
        numerator / (natural * natural - omega * omega).hypot(2.0 * decay * omega)
    }
}

impl PlainFit {
    /// The fit for these responses, with a free gain.
    pub fn new(responses: Vec<Response>) -> Self {
        Self { responses, unit_gain: false }
    }

    pub(super) fn read(&self, analysis: &mut Analysis) -> Result<(), Error> {
        require_length("kinds of response", analysis.responses.ncols(), self.responses.len())?;
        let mut poles = Vec::new();
        for mode in 0..analysis.modes.len() {
            let mut peak = plain_ratio(analysis, mode);
            let kind = self.responses[peak.response];
            let fit = fit_poles(
                &[analysis.modes[mode].pole()],
                1e-3 * analysis.record.spectra.spacing(),
                |poles| {
                    let curve =
                        peak.frequencies.mapv(|frequency| kind.magnification(poles[0], frequency));
                    let mut residual = peak.measured.clone();
                    if self.unit_gain {
                        residual -= &curve;
                    } else {
                        least_squares(vec![curve], &mut residual);
                    }
                    residual
                },
            );
            peak.fitted = &peak.measured - &fit.residual;
            analysis.curves.peaks.push(peak);
            poles.push(fit.poles[0]);
        }
        analysis.replace(&poles);
        Ok(())
    }
}

/// The unsmoothed ratio of amplitude spectra over one mode's band.
pub(super) fn plain_ratio(analysis: &Analysis, mode: usize) -> PeakReading {
    let Analysis { input, responses, .. } = *analysis;
    let response = analysis.best_response(mode);
    let length = (2 * input.len()).next_power_of_two();
    let duration = length as f64 * analysis.record.dt;
    let (below, above) =
        (forward(filled(input), length), forward(filled(responses.column(response)), length));
    let [from, to] =
        analysis.own_band(mode).map(|frequency| (frequency * duration).round() as usize);
    let bins = (from..=to).filter(|&k| below[k].norm() > 0.0);
    let point = |k: usize| (k as f64 / duration, above[k].norm() / below[k].norm());
    PeakReading::new(response, bins.map(point))
}
