//! Butterworth filters as cascades of second-order sections.

use std::f64::consts::{PI, TAU};

use ndarray::{Array2, ArrayView2};
use num_complex::Complex64;

use crate::error::{Error, require, require_band};
use crate::gaps::{continued, map_channels};

/// One second-order section, `(b₀ + b₁/z + b₂/z²) / (1 + a₁/z + a₂/z²)`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Section {
    /// The numerator `[b₀, b₁, b₂]`.
    pub b: [f64; 3],
    /// The denominator `[1, a₁, a₂]`.
    pub a: [f64; 3],
}

impl Section {
    /// Filters one sample. `state` starts as zeros and is carried from sample to sample
    /// (transposed direct form II).
    #[inline]
    pub fn step(&self, sample: f64, state: &mut [f64; 2]) -> f64 {
        let out = self.b[0] * sample + state[0];
        state[0] = self.b[1] * sample + state[1] - self.a[1] * out;
        state[1] = self.b[2] * sample - self.a[2] * out;
        out
    }

    /// The section with the two analogue poles given, mapped by `z = (1 + s) / (1 - s)`.
    fn from_poles(b: [f64; 3], poles: [Complex64; 2]) -> Self {
        let [p, q] = poles.map(|s| (1.0 + s) / (1.0 - s));
        Self { b, a: [1.0, -(p + q).re, (p * q).re] }
    }

    /// The response at `angle` radians a sample.
    fn response(&self, angle: f64) -> Complex64 {
        let delay = Complex64::cis(-angle);
        let value = |c: [f64; 3]| c[0] + delay * (c[1] + delay * c[2]);
        value(self.b) / value(self.a)
    }

    /// The larger magnitude of the two poles.
    fn radius(&self) -> f64 {
        let centre = -0.5 * self.a[1];
        let spread = Complex64::from(centre * centre - self.a[2]).sqrt();
        (centre.abs() + spread).norm()
    }
}

/// A digital Butterworth filter, the same as SciPy's `butter`.
#[derive(Debug, Clone, PartialEq)]
pub struct Butterworth {
    sections: Vec<Section>,
    dt: f64,
    passes_mean: bool,
}

impl Butterworth {
    /// A filter that passes `band` (Hz) and falls off with `order` on each side.
    ///
    /// A lower edge of zero makes it a low-pass, an upper edge at or past the Nyquist frequency a
    /// high-pass, and both together a filter with no sections.
    ///
    /// # Errors
    /// When the band is empty, or the order is not from 1 to 20.
    pub fn band_pass(order: usize, band: [f64; 2], dt: f64) -> Result<Self, Error> {
        require_band(band, dt)?;
        require((1..=20).contains(&order), "order", order as f64, "from 1 to 20")?;
        let (cuts_low, cuts_high) = (band[0] > 0.0, band[1] * dt < 0.5 - 1e-9);
        let [low, high] = band.map(|edge| (PI * edge * dt).tan());
        let mut sections = Vec::new();
        // One of each conjugate pair of the prototype's poles, the most damped first.
        for k in (0..order.div_ceil(2)).rev() {
            let pole = Complex64::cis(PI * (2 * k + order + 1) as f64 / (2 * order) as f64);
            let real = 2 * k + 1 == order;
            if cuts_low && cuts_high {
                let centre = 0.5 * (high - low) * pole;
                let spread = (centre * centre - low * high).sqrt();
                let poles = [centre + spread, centre - spread];
                if real {
                    sections.push(Section::from_poles([1.0, 0.0, -1.0], poles));
                } else {
                    sections.extend(
                        poles.map(|p| Section::from_poles([1.0, 0.0, -1.0], [p, p.conj()])),
                    );
                }
            } else if cuts_low || cuts_high {
                let (pole, sign) = if cuts_low { (low * pole, -1.0) } else { (high * pole, 1.0) };
                sections.push(if real {
                    // An analogue pole at -1 maps to the origin, which leaves a first-order section.
                    Section::from_poles([1.0, sign, 0.0], [pole, -Complex64::ONE])
                } else {
                    Section::from_poles([1.0, 2.0 * sign, 1.0], [pole, pole.conj()])
                });
            }
        }
        let unit_gain_at = match (cuts_low, cuts_high) {
            (true, true) => 2.0 * (low * high).sqrt().atan(),
            (true, false) => PI,
            (false, _) => 0.0,
        };
        for section in &mut sections {
            let gain = section.response(unit_gain_at).norm();
            section.b = section.b.map(|b| b / gain);
        }
        Ok(Self { sections, dt, passes_mean: !cuts_low })
    }

    /// A filter that passes frequencies below `cutoff` (Hz).
    ///
    /// # Errors
    /// As for [`band_pass`](Self::band_pass).
    pub fn low_pass(order: usize, cutoff: f64, dt: f64) -> Result<Self, Error> {
        Self::band_pass(order, [0.0, cutoff], dt)
    }

    /// A filter that passes frequencies above `cutoff` (Hz).
    ///
    /// # Errors
    /// As for [`band_pass`](Self::band_pass).
    pub fn high_pass(order: usize, cutoff: f64, dt: f64) -> Result<Self, Error> {
        Self::band_pass(order, [cutoff, f64::INFINITY], dt)
    }

    /// The sections, to be applied one after another.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// The response of one causal pass at `frequency` (Hz). The zero-phase gain is its squared
    /// magnitude.
    pub fn response(&self, frequency: f64) -> Complex64 {
        self.sections.iter().map(|section| section.response(TAU * frequency * self.dt)).product()
    }

    /// Filters each channel forwards, from rest. Gaps are bridged for the filter and stay gaps.
    pub fn causal(&self, signals: ArrayView2<f64>) -> Array2<f64> {
        map_channels(signals, |mut values| {
            self.run(values.iter_mut(), 0.0);
            values
        })
    }

    /// Filters each channel forwards and backwards, which shifts no phase and halves the amplitude
    /// at the band's edges. Gaps are bridged for the filter and stay gaps.
    pub fn zero_phase(&self, signals: ArrayView2<f64>) -> Array2<f64> {
        map_channels(signals, |values| self.both_ways(&values))
    }

    fn both_ways(&self, values: &[f64]) -> Vec<f64> {
        let last = values.len() as isize - 1;
        let slowest = self.sections.iter().map(Section::radius).fold(0.1, f64::max);
        let pad = ((-10.0 / slowest.ln()).abs() as isize).min(last);
        // Turning a series about its end point shifts its mean, which would make a filter with a
        // low cut ring. That one gets the mirror image.
        let extend = |i: isize| match self.passes_mean {
            true => continued(values, i),
            false => values[(last - (last - i.abs()).abs()) as usize],
        };
        let mut padded: Vec<f64> = (-pad..=last + pad).map(extend).collect();
        let level = padded[0];
        self.run(padded.iter_mut(), level);
        let level = padded[padded.len() - 1];
        self.run(padded.iter_mut().rev(), level);
        padded[pad as usize..][..values.len()].to_vec()
    }

    /// One pass, as if the series had stood at `level` for ever before.
    fn run<'a>(&self, values: impl Iterator<Item = &'a mut f64>, level: f64) {
        let mut states = vec![[0.0; 2]; self.sections.len()];
        let passed = if self.passes_mean { level } else { 0.0 };
        for value in values {
            let stages = self.sections.iter().zip(&mut states);
            *value =
                passed + stages.fold(*value - level, |x, (section, state)| section.step(x, state));
        }
    }
}
