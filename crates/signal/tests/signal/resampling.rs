use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use yure_signal::ndarray::{Array1, array};
use yure_signal::*;

use crate::support::*;

fn wave(t: f64) -> f64 {
    9.81 + (TAU * 38.0 * t).sin() + (TAU * 3.0 * t).cos()
}

#[test]
fn a_higher_rate_and_a_fractional_shift_follow_the_signal() {
    let record = sampled(1001, 0.01, wave);
    assert!(
        largest_error(
            &resample(record.view(), 0.01, 0.004).unwrap(),
            &sampled(2501, 0.004, wave),
            100
        ) < 5e-5
    );
    let shifted = resample_at(record.view(), 0.01, 0.0037, 0.01, 1001).unwrap();
    assert!(largest_error(&shifted, &sampled(1001, 0.01, |t| wave(t + 0.0037)), 40) < 5e-5);
    assert!(largest_error(&resample(record.view(), 0.01, 0.01).unwrap(), &record, 0) < 1e-12);
}

#[test]
fn a_lower_rate_does_not_alias() {
    let slow = resample(sampled(1001, 0.01, wave).view(), 0.01, 0.025).unwrap();
    assert!(
        largest_error(&slow, &sampled(401, 0.025, |t| 9.81 + (TAU * 3.0 * t).cos()), 40) < 5e-5
    );
}

#[test]
fn gaps_and_times_outside_the_record_are_missing() {
    let record = column(array![0.0, 1.0, f64::NAN, 3.0, 4.0]);
    let times = Array1::range(0.0, 6.1, 0.5);
    let expected = [3, 4, 5, 11, 12];
    let splined = resample_spline(Array1::range(0.0, 5.0, 1.0).view(), record.view(), times.view());
    for result in [resample_at(record.view(), 1.0, 0.0, 0.5, 13), splined].map(Result::unwrap) {
        assert_eq!((0..13).filter(|&i| result[[i, 0]].is_nan()).collect::<Vec<_>>(), expected);
    }
}

#[test]
fn the_spline_agrees_with_scipy_on_uneven_times() {
    let (times, values) =
        (array![0.0, 0.7, 1.1, 2.5, 3.0, 4.2], column(array![1.0, -1.0, 2.0, 0.5, 0.0, 3.0]));
    let splined =
        resample_spline(times.view(), values.view(), array![0.3, 1.9, 4.0].view()).unwrap();
    assert_abs_diff_eq!(
        splined,
        column(array![-2.1634084764685353, 2.4259761887745688, 2.2230175336527918]),
        epsilon = 1e-12
    );
}

#[test]
fn a_time_that_goes_back_is_named() {
    let times = array![0.0, 1.0, 0.5];
    let refusal = resample_spline(times.view(), column(times.clone()).view(), times.view());
    assert_eq!(refusal, Err(Error::TimeOrder { index: 2 }));
}

#[test]
fn a_spline_shows_its_knots_and_no_other_record_has_any() {
    let knots = column(Noise::new(1).white(400));
    for (first, stride) in [(0, 2), (1, 3), (3, 10), (0, 25)] {
        let times = Array1::from_shape_fn(390 * stride, |k| {
            1.0 + (k as f64 - first as f64) / stride as f64
        });
        let fine =
            resample_spline(Array1::range(0.0, 400.0, 1.0).view(), knots.view(), times.view())
                .unwrap();
        let as_in_a_file = fine.column(0).mapv(|value| (value * 1e8).round() / 1e8);
        assert_eq!(spline_knots(as_in_a_file.view()), Some((first, stride)));
    }
    let band_limited = resample(knots.view(), 1.0, 0.2).unwrap();
    let pulse = sampled(2000, 0.01, |t| (TAU * t.min(0.5)).sin());
    for other in
        [knots, band_limited, pulse, sampled(2000, 0.001, wave), sampled(2000, 1.0, |_| 0.0)]
    {
        assert_eq!(spline_knots(other.column(0)), None);
    }
}
