//! The levels of white noise on the input and the responses, from two kinds of evidence.
//!
//! The simulation errors show input noise as humps at the resonances. A lightly damped mode in a
//! short record shows very little, though, because the fit itself absorbs the hump, and yet that is
//! where input noise widens the errors most. So the floor of the input's own spectrum is taken as
//! its noise whenever the errors do not speak against it.

mod path;
mod whittle;

use ndarray::ArrayView2;
use yure_dynamics::System;

use crate::Segment;
pub use path::NoisePath;
use whittle::Spectra;

/// The differences of deviance that make a level likely, and certain.
const LIKELY: f64 = 3.0;
const CERTAIN: f64 = 14.0;
/// Past this share of the input's standard deviation, "noise" is the model's own fault.
const PLAUSIBLE: f64 = 0.6;
/// This share of noise on the input biases a fit to the simulation errors by several standard errors.
const BIASING: f64 = 0.05;

/// The variances of the white noise on a record's channels, in SI.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Noise {
    /// That of the input, which a filter treats as process noise; of several, that of the first.
    pub input: f64,
    /// That of each response.
    pub responses: Vec<f64>,
    /// That of each input as a multiple of `input`. Left empty, all have the same.
    pub proportions: Vec<f64>,
}

impl Noise {
    /// See the fields.
    pub fn new(input: f64, responses: Vec<f64>) -> Self {
        Self { input, responses, proportions: Vec::new() }
    }

    /// The variance on one of the inputs as a multiple of [`input`](Self::input).
    pub fn proportion(&self, input: usize) -> f64 {
        self.proportions.get(input).copied().unwrap_or(1.0)
    }

    /// The levels behind the simulation `errors` of a fit, with at most `ceiling` on the input. The
    /// input's is zero unless it matters. Nothing if the band holds no frequency of the record, or
    /// the model is unstable.
    pub fn estimate(
        system: &System,
        values: &[f64],
        segment: &Segment,
        errors: ArrayView2<f64>,
        ceiling: f64,
    ) -> Option<Self> {
        let spectra = Spectra::new(system, values, segment, Some(errors))?
            .without_peaks(system.layout().states);
        let plain = spectra.plain();
        let mut best = spectra.best(&plain, LIKELY);
        if best.noise.input > ceiling {
            best = spectra.with_input(&best, ceiling);
        }
        let floor = segment.input_floor();
        let at_floor = (floor.is_level && floor.variance <= ceiling)
            .then(|| spectra.with_input(&best, floor.variance))
            .filter(|fit| fit.deviance < best.deviance + CERTAIN);
        let needed = if best.noise.input < floor.variance { LIKELY } else { CERTAIN };
        let chosen = at_floor.or((best.deviance < plain.deviance - needed).then_some(best));
        let noise = chosen.filter(|fit| spectra.matters(&fit.noise)).unwrap_or(plain).noise;
        Some(Self { proportions: segment.noise_proportions(), ..noise })
    }

    /// Minus twice the log likelihood of simulation `errors`, at the likeliest levels. It compares
    /// across models and estimators.
    pub fn deviance(
        system: &System,
        values: &[f64],
        segment: &Segment,
        errors: ArrayView2<f64>,
    ) -> Option<f64> {
        let spectra = Spectra::new(system, values, segment, Some(errors))?;
        Some(spectra.best(&spectra.plain(), LIKELY).deviance)
    }

    /// The sum over time of the log determinant of a linear model's innovations' covariance, less
    /// a constant. An estimator must not gain by making it small, or a noisy input would reward a
    /// model for responding less.
    pub fn log_determinant(
        &self,
        system: &System,
        values: &[f64],
        segment: &Segment,
    ) -> Option<f64> {
        Some(Spectra::new(system, values, segment, None)?.spread(self))
    }

    /// The noisiest input's noise over that input, in standard deviations inside the band.
    pub fn input_share(&self, segment: &Segment) -> f64 {
        let share = |(i, scale): (usize, &f64)| {
            (self.input * self.proportion(i) * segment.share).sqrt() / scale
        };
        segment.input_scales.iter().enumerate().map(share).fold(0.0, f64::max)
    }

    /// Whether the input has noise enough to bias a fit, and its own spectrum bears that out.
    pub fn is_biasing(&self, segment: &Segment) -> bool {
        let floor = segment.input_floor();
        self.input_share(segment) > BIASING
            && floor.is_level
            && (0.5..2.0).contains(&(self.input / floor.variance))
    }

    /// Whether the input could have so much noise.
    pub fn is_plausible(&self, segment: &Segment) -> bool {
        self.input_share(segment) < PLAUSIBLE
    }
}
