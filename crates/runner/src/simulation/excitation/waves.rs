//! The forms of excitation, before they are scaled.

use std::f64::consts::{PI, TAU};

use ndarray::{Array1, ArrayView1, Axis};
use schemars::JsonSchema;
use serde::Deserialize;
use yure_signal::Complex64;

use super::Excitation;
use crate::error::Refusal;
use crate::record::Record;
use crate::simulation::clock::Clock;
use crate::simulation::random::{Stream, normal};

/// How a pulse rises and falls.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum PulseShape {
    /// Half a period of a sine.
    #[default]
    HalfSine,
    /// Straight up to the middle, and straight down.
    Triangle,
    /// Constant.
    Rectangle,
}

pub(super) fn white_noise(clock: &Clock, seed: u64) -> Array1<f64> {
    normal(seed, Stream::Excitation).take(clock.samples).collect()
}

impl Excitation {
    /// A sum of the harmonics of the duration, so one seed gives one wave at any sampling rate.
    pub(super) fn band_noise(&self, clock: &Clock, seed: u64) -> Result<Array1<f64>, Refusal> {
        let [low, high] = self.band.map_or([0.0; 2], |band| band.map(|edge| edge.si()));
        let nyquist = 0.5 / clock.dt;
        let rises = 0.0 <= low && low < high && high <= nyquist * (1.0 + 1e-9);
        let cause = format!("`band` must rise, and lie between 0 and {nyquist} Hz");
        self.key.require(rises, "band", &cause)?;
        let duration = clock.samples as f64 * clock.dt;
        let highest = ((high * duration + 1e-6) as usize).min((clock.samples - 1) / 2);
        let mut numbers = normal(seed, Stream::Excitation);
        let line = |harmonic: usize| {
            let [re, im] = [numbers.next(), numbers.next()].map(Option::unwrap_or_default);
            let inside = harmonic > 0 && harmonic as f64 >= low * duration - 1e-6;
            if inside { Complex64::new(re, im) } else { Complex64::ZERO }
        };
        let spectrum: Array1<Complex64> = (0..=highest).map(line).collect();
        Ok(yure_signal::inverse_fft(spectrum.view(), clock.steps()))
    }

    pub(super) fn sine(&self, clock: &Clock) -> Result<Array1<f64>, Refusal> {
        let frequency = self.frequency.map_or(0.0, |frequency| frequency.si());
        let nyquist = 0.5 / clock.dt;
        let cause = format!("`frequency` must lie between 0 and {nyquist} Hz");
        self.key.require(0.0 < frequency && frequency < nyquist, "frequency", &cause)?;
        self.timed(clock, |time, _| (TAU * frequency * time).sin())
    }

    pub(super) fn pulse(&self, clock: &Clock) -> Result<Array1<f64>, Refusal> {
        self.timed(clock, |time, duration| match self.shape.unwrap_or_default() {
            PulseShape::HalfSine => (PI * time / duration).sin(),
            PulseShape::Triangle => 1.0 - (2.0 * time / duration - 1.0).abs(),
            PulseShape::Rectangle => 1.0,
        })
    }

    /// `wave` of the time since `delay` and of the duration, and zero before and after.
    fn timed(&self, clock: &Clock, wave: impl Fn(f64, f64) -> f64) -> Result<Array1<f64>, Refusal> {
        let duration = self.duration.map(|duration| duration.positive(&self.key, "duration"));
        let duration = duration.transpose()?.unwrap_or(f64::INFINITY);
        let delay = self.delay.map_or(0.0, |delay| delay.si());
        self.key.require(delay >= 0.0, "delay", "`delay` cannot be negative")?;
        // Rounding must not decide whether a step on an edge is inside.
        let slack = 1e-6 * clock.step();
        Ok(Array1::from_shape_fn(clock.steps(), |step| {
            let time = step as f64 * clock.step() - delay;
            let inside = -slack < time && time < duration - slack;
            if inside { wave(time.max(0.0), duration) } else { 0.0 }
        }))
    }

    /// The file at the simulation's rate, followed by rest.
    pub(super) fn resampled(&self, file: &Record, clock: &Clock) -> Result<Array1<f64>, Refusal> {
        let samples = &file.responses[0].samples;
        let mut values = if (file.dt / clock.dt - 1.0).abs() < 1e-9 {
            samples.clone()
        } else {
            let column = ArrayView1::from(samples).insert_axis(Axis(1));
            let within = ((samples.len() - 1) as f64 * file.dt / clock.dt + 1e-6) as usize;
            let count = within.saturating_add(1).min(clock.samples);
            yure_signal::resample_at(column, file.dt, 0.0, clock.dt, count)
                .map_err(|error| Refusal::at(&self.key, error))?
                .column(0)
                .to_vec()
        };
        values.resize(clock.samples, 0.0);
        Ok(values.into())
    }
}
