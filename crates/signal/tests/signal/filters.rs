use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use proptest::prelude::*;
use yure_signal::ndarray::{Array1, array, s};
use yure_signal::*;

use crate::support::*;

/// Multiplies the sections out, and compares with SciPy's `butter(order, edges, fs=100)`.
#[track_caller]
fn assert_coefficients(filter: Result<Butterworth, Error>, b: &[f64], a: &[f64]) {
    let times = |p: Vec<f64>, q: [f64; 3]| -> Vec<f64> {
        (0..p.len() + 2)
            .map(|i| (0..3).filter_map(|j| Some(q[j] * p.get(i.checked_sub(j)?)?)).sum())
            .collect()
    };
    let sections = filter.unwrap().sections().to_vec();
    let products = [
        sections.iter().map(|s| s.b).fold(vec![1.0], times),
        sections.iter().map(|s| s.a).fold(vec![1.0], times),
    ];
    for (ours, theirs) in products.into_iter().zip([b, a]) {
        let mut theirs = theirs.to_vec();
        theirs.resize(ours.len().max(theirs.len()), 0.0);
        assert_abs_diff_eq!(Array1::from(ours), Array1::from(theirs), epsilon = 1e-12);
    }
}

#[test]
fn butterworth_agrees_with_scipy() {
    let g = 0.004824343357716228;
    let a = [1.0, -2.369513007182038, 2.313988414415881, -1.054665405878568, 0.18737949236818502];
    assert_coefficients(
        Butterworth::low_pass(4, 10.0, 0.01),
        &[g, 4.0 * g, 6.0 * g, 4.0 * g, g],
        &a,
    );
    let g = 0.8818381985744144;
    let a = [1.0, -2.7488358092146754, 2.5282312191425587, -0.7776385602380801];
    assert_coefficients(Butterworth::high_pass(3, 2.0, 0.01), &[g, -3.0 * g, 3.0 * g, -g], &a);
    let g = 0.15139232705823122;
    let a = [
        1.0,
        -2.92536945529767,
        3.260938124612832,
        -2.060137033776007,
        1.0603025094385168,
        -0.34590619494418673,
        0.010503001291535518,
    ];
    assert_coefficients(
        Butterworth::band_pass(3, [1.0, 25.0], 0.01),
        &[g, 0.0, -3.0 * g, 0.0, 3.0 * g, 0.0, -g],
        &a,
    );
    let g = 0.0009446918438401512;
    let a = [1.0, -3.6817868438850567, 5.3016871425376335, -3.5217126530714493, 0.914975834801434];
    assert_coefficients(
        Butterworth::band_pass(2, [5.0, 6.0], 0.01),
        &[g, 0.0, -2.0 * g, 0.0, g],
        &a,
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn every_filter_is_stable_and_halves_the_power_at_its_edges(order in 1..12usize, low in 0.01..20.0, ratio in 1.05..2.4) {
        let band: [f64; 2] = [low, low * ratio];
        let filter = Butterworth::band_pass(order, band, 0.01).unwrap();
        prop_assert!(filter.sections().iter().all(|s| s.a[2] < 1.0 && s.a[1].abs() < 1.0 + s.a[2]));
        prop_assert!(band.iter().all(|&edge| (filter.response(edge).norm_sqr() - 0.5).abs() < 1e-5));
    }
}

#[test]
fn a_causal_pass_has_the_stated_response() {
    let filter = Butterworth::band_pass(4, [2.0, 10.0], 0.01).unwrap();
    let (gain, phase) = filter.response(3.0).to_polar();
    let passed = filter.causal(sampled(3000, 0.01, |t| (TAU * 3.0 * t).sin()).view());
    assert!(
        largest_error(
            &passed,
            &sampled(3000, 0.01, |t| gain * (TAU * 3.0 * t + phase).sin()),
            1000
        ) < 1e-9
    );
}

#[test]
fn both_band_passes_keep_the_phase_and_the_gaps() {
    let wanted = sampled(4000, 0.01, |t| (TAU * 5.0 * t + 1.0).sin());
    let mut mixed =
        &wanted + sampled(4000, 0.01, |t| 981.0 + (TAU * 0.2 * t).sin() + (TAU * 40.0 * t).sin());
    mixed.slice_mut(s![100..110, ..]).fill(f64::NAN);
    let butterworth =
        Butterworth::band_pass(4, [2.0, 12.0], 0.01).unwrap().zero_phase(mixed.view());
    let sharp = fft_band_pass(mixed.view(), 0.01, [2.0, 12.0]).unwrap();
    // A sharp edge Δf from a sine rings at about 1 / (2π² Δf t) from each end of the record and of
    // the gap, which sums to a hundredth here.
    for (passed, within) in [(butterworth, 2e-3), (sharp, 1e-2)] {
        assert!(largest_error(&passed, &wanted, 1000) < within);
        assert_eq!(passed.is_nan(), mixed.is_nan());
    }
}

#[test]
fn open_edges_leave_that_side_unfiltered() {
    let line = sampled(500, 0.01, |t| 3.0 + t);
    let low_pass = Butterworth::band_pass(4, [0.0, 10.0], 0.01).unwrap();
    assert!(largest_error(&low_pass.zero_phase(line.view()), &line, 0) < 1e-5);
    assert_eq!(Butterworth::band_pass(4, [1.0, 80.0], 0.01), Butterworth::high_pass(4, 1.0, 0.01));
    assert!(Butterworth::band_pass(4, [0.0, 50.0], 0.01).unwrap().sections().is_empty());
    for band in [[5.0, 2.0], [60.0, 70.0], [f64::NAN, 3.0]] {
        assert!(matches!(Butterworth::band_pass(4, band, 0.01), Err(Error::Band { .. })));
    }
}

#[test]
fn tiny_records_keep_their_length() {
    let filter = Butterworth::band_pass(4, [1.0, 10.0], 0.01).unwrap();
    for samples in 0..4 {
        let tiny = sampled(samples, 0.01, f64::cos);
        let results = [
            filter.zero_phase(tiny.view()),
            integrate(tiny.view(), 0.01),
            correct_baseline(tiny.view(), 2),
            remove_trend(tiny.view(), 3),
        ];
        assert!(results.iter().all(|result| result.nrows() == samples && !result.is_any_nan()));
    }
}

#[test]
fn gaps_are_bridged_by_straight_lines() {
    let nan = f64::NAN;
    assert_eq!(
        fill_gaps(column(array![nan, 1.0, nan, nan, 4.0, nan]).view()),
        column(array![1.0, 1.0, 2.0, 3.0, 4.0, 4.0])
    );
}

#[test]
fn a_polynomial_trend_goes_even_across_a_gap() {
    let mut drift = sampled(300, 0.1, |t| 2.0 - t + 0.3 * t * t);
    drift.slice_mut(s![40..90, ..]).fill(f64::NAN);
    let left = remove_trend(drift.view(), 2);
    assert_eq!(left.iter().filter(|value| value.abs() < 1e-10).count(), 250);
}

#[test]
fn baseline_correction_removes_a_parabola_from_a_record_that_starts_in_motion() {
    let clean = sampled(6000, 0.01, |t| (TAU * t).sin());
    let drifting = &clean + sampled(6000, 0.01, |t| 0.1 + 0.01 * t - 1e-4 * t * t);
    assert!(largest_error(&correct_baseline(drifting.view(), 2), &clean, 0) < 2e-4);
}

#[test]
fn integrals_match_the_closed_form() {
    let omega = TAU * 20.0;
    let fast = sampled(2001, 0.01, |t| omega * (omega * t).sin());
    assert!(
        largest_error(
            &integrate(fast.view(), 0.01),
            &sampled(2001, 0.01, |t| 1.0 - (omega * t).cos()),
            0
        ) < 2e-3
    );
    let in_band = integrate_in_band((fast + 5.0).view(), 0.01, [1.0, 45.0]).unwrap();
    assert!(largest_error(&in_band, &sampled(2001, 0.01, |t| -(omega * t).cos()), 500) < 2e-3);
    let ramp = integrate_trapezoid(sampled(50, 0.1, |t| 2.0 * t).view(), 0.1);
    assert!(largest_error(&ramp, &sampled(50, 0.1, |t| t * t), 0) < 1e-12);
}
