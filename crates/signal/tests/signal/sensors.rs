//! Late sensors and wild samples.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use yure_signal::ndarray::{Array1, s};
use yure_signal::{delayed, spikes, time_shift};

fn noise(seed: u64) -> Array1<f64> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    Array1::from_shape_fn(2000, |_| random.sample(StandardNormal))
}

#[test]
fn a_delayed_sine_is_the_later_sine() {
    for (frequency, late) in [(0.01, 0.41), (0.2, -7.5), (0.42, 30.25), (0.3, 2.0)] {
        let sine =
            |late: f64| Array1::from_shape_fn(400, |k| (TAU * frequency * (k as f64 - late)).sin());
        let error = (delayed(sine(0.0).view(), late) - sine(late)).abs();
        assert!(error.slice(s![60..340]).iter().all(|&error| error < 3e-4), "{frequency}");
    }
}

#[test]
fn a_shift_is_found_between_related_series_alone() {
    for seed in 0..20 {
        let (first, other, shift) = (noise(seed), noise(seed + 100), 37 * seed as isize);
        let second = &other.slice(s![shift..]) - &first.slice(s![shift..]);
        assert_eq!(time_shift(first.view(), second.view(), 20), Some(-shift));
        assert_eq!(time_shift(first.view(), other.view(), 20), None);
    }
}

#[test]
fn spikes_stand_out_of_noise_but_a_burst_does_not() {
    for seed in 0..20 {
        let (mut errors, response) = (noise(seed), noise(seed + 100) * 20.0);
        errors.slice_mut(s![900..1000]).mapv_inplace(|error| 10.0 * error);
        (errors[0], errors[500], errors[501]) = (40.0, -30.0, 25.0);
        assert_eq!(spikes(errors.view(), response.view()), [0, 500, 501]);
    }
}
