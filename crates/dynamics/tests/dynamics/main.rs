//! The crate against closed forms, published values and finite differences.

mod beam;
mod building;
mod cable;
mod eigen;
mod hysteresis;
mod oscillator;
mod plan;
mod problem;
mod sensitivities;
mod soil;
mod stepper;

use openblas_src as _;
use rand::{Rng, SeedableRng};
use yure_dynamics::ndarray::Array1;

/// A sum of sines up to `highest` cycles a sample, as a function of time in samples.
fn multisine(seed: u64, highest: f64) -> impl Fn(f64) -> f64 {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let tones: Vec<(f64, f64)> =
        (0..40).map(|_| (rng.random_range(0.002..highest), rng.random())).collect();
    move |k| {
        tones.iter().map(|(f, phase)| (std::f64::consts::TAU * (f * k + phase)).sin()).sum::<f64>()
            / 20f64.sqrt()
    }
}

fn sampled(samples: usize, f: impl Fn(f64) -> f64) -> Array1<f64> {
    Array1::from_shape_fn(samples, |k| f(k as f64))
}

fn peak<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().fold(0.0, |peak, v| peak.max(v.abs()))
}

fn cases(count: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases: count,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
