//! Simulated records with known modes, made in the frequency domain so that they are exact.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use yure_signal::ndarray::{Array1, Array2, ArrayView1, Axis, s};
use yure_signal::{Complex64, Identified, Mode, fast_length, fft, fft_frequencies, inverse_fft};

/// A seeded source of normal noise.
pub(crate) struct Noise(ChaCha8Rng);

impl Noise {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(crate) fn white(&mut self, samples: usize) -> Array1<f64> {
        (0..samples).map(|_| self.0.sample::<f64, _>(StandardNormal)).collect()
    }

    /// An earthquake-like burst that ends at rest.
    pub(crate) fn burst(&mut self, samples: usize) -> Array1<f64> {
        let time = Array1::<f64>::linspace(0.0, 1.0, samples);
        self.white(samples) * time.mapv(|t| t * t * (-14.0 * t).exp() * 360.0)
    }

    /// Adds `ratio` times each channel's standard deviation.
    pub(crate) fn added_to(&mut self, mut signals: Array2<f64>, ratio: f64) -> Array2<f64> {
        for mut channel in signals.columns_mut() {
            let (size, noise) = (ratio * channel.std(0.0), self.white(channel.len()));
            channel.scaled_add(size, &noise);
        }
        signals
    }
}

/// A mode, with its participation at each channel.
#[derive(Clone)]
pub(crate) struct Truth {
    pub(crate) frequency: f64,
    pub(crate) damping_ratio: f64,
    pub(crate) shape: Array1<f64>,
}

pub(crate) fn mode(frequency: f64, damping_ratio: f64, shape: &[f64]) -> Truth {
    Truth { frequency, damping_ratio, shape: shape.to_vec().into() }
}

/// The modes of a two-storey shear building, from the roots of its characteristic equation.
pub(crate) fn two_storeys([m1, m2]: [f64; 2], [k1, k2]: [f64; 2], damping: [f64; 2]) -> Vec<Truth> {
    let half = 0.5 * ((k1 + k2) / m1 + k2 / m2);
    let spread = (half * half - k1 * k2 / (m1 * m2)).sqrt();
    let of = |(eigenvalue, damping): (f64, f64)| {
        let upper = (k1 + k2 - eigenvalue * m1) / k2;
        let factor = (m1 + m2 * upper) / (m1 + m2 * upper * upper);
        mode(eigenvalue.sqrt() / TAU, damping, &[factor, factor * upper])
    };
    [half - spread, half + spread].into_iter().zip(damping).map(of).collect()
}

/// The response from rest to a base acceleration: absolute acceleration, or relative displacement.
pub(crate) fn respond(
    modes: &[Truth],
    ground: ArrayView1<f64>,
    dt: f64,
    displacement: bool,
) -> Array2<f64> {
    let slowest =
        modes.iter().map(|m| TAU * m.frequency * m.damping_ratio).fold(f64::INFINITY, f64::min);
    let length = fast_length(ground.len() + (16.0 / (slowest * dt)) as usize);
    let (input, frequencies) = (fft(ground, length), fft_frequencies(length, dt));
    let mut out = Array2::zeros((ground.len(), modes[0].shape.len()));
    for (c, mut channel) in out.columns_mut().into_iter().enumerate() {
        let transfer = frequencies.mapv(|f| {
            let term = |m: &Truth| {
                m.shape[c]
                    / Complex64::new(
                        m.frequency.powi(2) - f * f,
                        2.0 * m.damping_ratio * m.frequency * f,
                    )
            };
            let sum: Complex64 = modes.iter().map(term).sum();
            if displacement { -sum / TAU.powi(2) } else { 1.0 + f * f * sum }
        });
        channel.assign(&inverse_fft((transfer * &input).view(), length).slice(s![..ground.len()]));
    }
    out
}

/// Accelerations under white noise at the base, with 5 % sensor noise.
pub(crate) fn ambient(modes: &[Truth], seconds: f64, dt: f64, seed: u64) -> Array2<f64> {
    let mut noise = Noise::new(seed);
    let ground = noise.white((seconds / dt) as usize);
    noise.added_to(respond(modes, ground.view(), dt, false), 0.05)
}

/// One channel that samples `signal` at `i dt`.
pub(crate) fn sampled(samples: usize, dt: f64, signal: impl Fn(f64) -> f64) -> Array2<f64> {
    Array2::from_shape_fn((samples, 1), |(i, _)| signal(i as f64 * dt))
}

pub(crate) fn column(series: Array1<f64>) -> Array2<f64> {
    series.insert_axis(Axis(1))
}

/// The largest difference, but for `margin` samples at each end.
pub(crate) fn largest_error(a: &Array2<f64>, b: &Array2<f64>, margin: usize) -> f64 {
    let errors = (a - b).slice(s![margin..a.nrows() - margin, ..]).abs();
    errors.fold(0.0, |most, &e| if e.is_nan() { f64::INFINITY } else { e.max(most) })
}

pub(crate) fn codes<C>(found: &Identified<C>) -> Vec<&'static str> {
    found.warnings.iter().map(yure_signal::Warning::code).collect()
}

/// Asserts that the modes are the true ones within four of their stated errors, and that the
/// errors of damping are below `precision`.
#[track_caller]
pub(crate) fn assert_modes(found: &[Mode], truths: &[Truth], precision: f64) {
    assert_eq!(found.len(), truths.len(), "{found:?}");
    for (mode, truth) in found.iter().zip(truths) {
        assert!((mode.frequency - truth.frequency).abs() < 4.0 * mode.frequency_error, "{mode:?}");
        assert!(
            (mode.damping_ratio - truth.damping_ratio).abs() < 4.0 * mode.damping_error,
            "{mode:?}"
        );
        assert!(mode.damping_error < precision * truth.damping_ratio, "{mode:?}");
        assert!(yure_signal::mac(mode.shape.view(), truth.shape.view()) > 0.97, "{mode:?}");
    }
}

/// Damping over many records, relative to the truth.
#[derive(Debug)]
pub(crate) struct Scatter {
    pub(crate) bias: f64,
    pub(crate) scatter: f64,
    /// The root mean square of the stated errors over the scatter.
    pub(crate) honesty: f64,
}

pub(crate) fn scatter<'a>(modes: impl Iterator<Item = &'a Mode> + Clone, truth: &Truth) -> Scatter {
    let values: Array1<f64> =
        modes.clone().map(|mode| mode.damping_ratio / truth.damping_ratio).collect();
    let errors: Array1<f64> = modes.map(|mode| mode.damping_error / truth.damping_ratio).collect();
    let scatter = values.std(1.0);
    Scatter {
        bias: values.mean().unwrap() - 1.0,
        scatter,
        honesty: errors.pow2().mean().unwrap().sqrt() / scatter,
    }
}
