use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use yure_signal::ndarray::{Array1, array};
use yure_signal::*;

use crate::support::*;

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn the_transform_is_the_sum_that_defines_it(series in prop::collection::vec(-1.0..1.0f64, 1..70)) {
        let (n, series) = (series.len(), Array1::from(series));
        let spectrum = fft(series.view(), n);
        for (k, value) in spectrum.iter().enumerate() {
            let term = |(i, x): (usize, &f64)| x * Complex64::cis(-TAU * (k * i) as f64 / n as f64);
            prop_assert!((value - series.iter().enumerate().map(term).sum::<Complex64>()).norm() < 1e-11);
        }
        assert_abs_diff_eq!(inverse_fft(spectrum.view(), n), series, epsilon = 1e-12);
    }
}

#[test]
fn fast_lengths_are_the_next_even_five_smooth_numbers() {
    assert_eq!([0, 7, 13, 243, 1001, 720_000].map(fast_length), [2, 8, 16, 250, 1024, 720_000]);
}

#[test]
fn a_sine_has_half_its_amplitude_times_the_duration() {
    let spectrum =
        amplitude_spectrum(sampled(200, 0.05, |t| 3.0 * (TAU * 2.0 * t).sin()).view(), 0.05);
    assert_abs_diff_eq!(spectrum.frequencies[20], 2.0, epsilon = 1e-12);
    assert_abs_diff_eq!(spectrum.values[[20, 0]], 15.0, epsilon = 1e-10);
}

#[test]
fn welch_agrees_with_scipy() {
    let chirp = sampled(40, 1.0, |i| (0.1 * i * i).sin());
    let welch = Welch::with_segment(8);
    let expected = array![
        0.023661571054509,
        0.10512201787757033,
        0.09809369932500667,
        0.08894586558238411,
        0.046936488490240465
    ];
    assert_abs_diff_eq!(
        welch.power(chirp.view(), 0.1).unwrap().values,
        column(expected),
        epsilon = 1e-13
    );
    let pair =
        ndarray::concatenate![ndarray::Axis(1), chirp, sampled(40, 1.0, |i| (1.3 * i).cos())];
    let cross = welch.cross(pair.view(), 0.1).unwrap().density[[2, 0, 1]];
    assert!((cross - Complex64::new(0.06167224946901064, 0.024976156322854083)).norm() < 1e-13);
}

#[test]
fn h1_resists_output_noise_and_h2_input_noise() {
    let mut noise = Noise::new(1);
    let clean = noise.white(100_000);
    let noisy = &clean + noise.white(100_000);
    let mean = |values: ndarray::Array2<Complex64>| values.mapv(|z| z.re).mean().unwrap();
    let on_output =
        Welch::with_segment(64).transfer(clean.view(), column(noisy.clone()).view(), 0.01).unwrap();
    assert_abs_diff_eq!(on_output.coherence.mean().unwrap(), 0.5, epsilon = 0.02);
    assert_abs_diff_eq!(mean(on_output.h1), 1.0, epsilon = 0.02);
    let on_input =
        Welch::with_segment(64).transfer(noisy.view(), column(clean).view(), 0.01).unwrap();
    assert_abs_diff_eq!(mean(on_input.h1), 0.5, epsilon = 0.02);
    assert_abs_diff_eq!(mean(on_input.h2), 1.0, epsilon = 0.02);
}

#[test]
fn a_segment_longer_than_the_record_is_refused() {
    let refusal = Welch::with_segment(64).power(sampled(10, 1.0, f64::sin).view(), 1.0);
    assert_eq!(refusal, Err(Error::TooShort { samples: 10, needed: 64 }));
}

#[test]
fn the_autocorrelation_counts_gaps_as_the_mean() {
    let correlation = autocorrelation(array![6.0, 4.0, f64::NAN, 4.0, 6.0].view(), 5);
    assert_abs_diff_eq!(correlation, array![1.0, -0.5, 0.25, -0.5, 0.25, 0.0], epsilon = 1e-12);
}

#[test]
fn the_noise_floor_is_the_noise_under_a_band_and_a_tone() {
    let mut noise = Noise::new(1);
    let band = Butterworth::band_pass(8, [1.0, 10.0], 0.01).unwrap();
    let signal = band.zero_phase(column(noise.white(6000)).view()) + sampled(6000, 0.01, f64::sin);
    let floor = NoiseFloor::of((&signal.column(0) + noise.white(6000) * 0.01).view());
    assert!(floor.is_level && (floor.variance / 1e-4 - 1.0).abs() < 0.1, "{floor:?}");
    // A bell's spectrum falls all the way.
    let bell = sampled(6000, 1.0, |t| (-0.5 * (t - 3000.0).powi(2)).exp());
    assert!(!NoiseFloor::of(bell.column(0)).is_level);
}
