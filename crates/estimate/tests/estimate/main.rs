//! The shared rules against closed forms and simulated records. The search is tested through the
//! estimators, and by the blind trial.

use ndarray::{Array1, Array2, Axis as Along};
use openblas_src as _;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use yure_dynamics::{Input, Record, Sensor, ShearBuilding, Simulation, Spring};
use yure_estimate::{BLOCKS, Information, Noise, Segment};
use yure_minimise::{Axis, Normal};
use yure_signal::Butterworth;

fn white(samples: usize, random: &mut ChaCha8Rng) -> Array1<f64> {
    Array1::from_shape_simple_fn(samples, || random.sample(rand_distr::StandardNormal))
}

/// That of a regression of `errors` on the columns of `jacobian`, with unit noise.
fn regression(jacobian: &Array2<f64>, errors: &Array1<f64>) -> Information {
    let mut scores = Array2::zeros((BLOCKS, jacobian.ncols()));
    for (k, row) in jacobian.rows().into_iter().enumerate() {
        scores.row_mut(k * BLOCKS / errors.len()).scaled_add(errors[k], &row);
    }
    let axes = vec![Axis::limited(10.0); jacobian.ncols()];
    Information::new(Normal::of(jacobian.view(), errors.view(), axes), scores)
}

#[test]
fn a_straight_line_has_the_textbook_errors() {
    let n = 100.0_f64;
    let jacobian = Array2::from_shape_fn((100, 2), |(k, j)| (k as f64).powi(j as i32));
    let information = regression(&jacobian, &Array1::zeros(100));
    let covariance = information.covariance(&[2, 0], 3, true).unwrap();
    let (intercept, slope) = ((4.0 * n - 2.0) / (n * (n + 1.0)), 12.0 / (n * (n * n - 1.0)));
    assert!((covariance.std_error(2) / intercept.sqrt() - 1.0).abs() < 1e-6);
    assert!((covariance.std_error(0) / slope.sqrt() - 1.0).abs() < 1e-6);
    assert_eq!(covariance.std_error(1), 0.0);
}

#[test]
fn two_unknowns_that_trade_exactly_are_unknown_and_leave_a_third_alone() {
    let sign = |k: usize| if k.is_multiple_of(2) { 1.0 } else { -1.0 };
    let jacobian = Array2::from_shape_fn((100, 3), |(k, j)| if j < 2 { 1e6 } else { sign(k) });
    let information = regression(&jacobian, &Array1::zeros(100));
    let covariance = information.covariance(&[0, 1, 2], 3, true).unwrap();
    assert!(covariance.std_error(0) > 1e3 && covariance.std_error(1) > 1e3);
    assert!((covariance.std_error(2) - 0.1).abs() < 1e-4);
}

/// The mean of a first-order autoregression has (1 + a) / (1 - a) times the variance of white noise's.
#[test]
fn correlated_errors_widen_the_error_of_a_mean() {
    let (mut random, a, samples) = (ChaCha8Rng::seed_from_u64(1), 0.8_f64, 9600);
    let variance = |_| {
        let mut errors = white(samples, &mut random) * (1.0 - a * a).sqrt();
        errors.accumulate_axis_inplace(Along(0), |last, next| *next += a * last);
        let information =
            regression(&Array2::ones((samples, 1)), &(&errors - errors.mean().unwrap()));
        information.covariance(&[0], 1, false).unwrap().std_error(0).powi(2) * samples as f64
    };
    let mean = (0..30).map(variance).sum::<f64>() / 30.0;
    assert!((0.9..1.4).contains(&(mean / ((1.0 + a) / (1.0 - a)))), "{mean}");
}

#[test]
fn noise_on_the_input_is_told_from_noise_on_the_responses() {
    let sensors = [Sensor::accelerometer(1), Sensor::accelerometer(2)];
    let system = ShearBuilding::new(&[Spring::Linear; 2], Input::Base, &sensors).unwrap().system();
    let (values, simulation) = ([1.0, 900.0, 3.0, 0.8, 700.0, 2.0], Simulation::new(0.01));
    for (seed, on_input) in [(1, 0.0), (2, 0.03), (3, 0.15)] {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let band = Butterworth::band_pass(8, [0.3, 12.0], 0.01).unwrap();
        let ground = band.zero_phase(white(4000, &mut random).insert_axis(Along(1)).view());
        let mut outputs = system.simulate(&values, ground.column(0), &simulation).unwrap().outputs;
        outputs.column_mut(0).scaled_add(0.02, &white(4000, &mut random));
        outputs.column_mut(1).scaled_add(0.05, &white(4000, &mut random));
        let input = &ground.column(0) + white(4000, &mut random) * on_input;
        let errors =
            &outputs - system.simulate(&values, input.view(), &simulation).unwrap().outputs;
        let segment =
            Segment::whole(&system, Record::new(0.01, input, outputs).unwrap(), None).unwrap();

        let noise = Noise::estimate(&system, &values, &segment, errors.view(), 1.0).unwrap();
        assert!((noise.input.sqrt() - on_input).abs() <= 0.1 * on_input, "{noise:?}");
        for (found, truth) in noise.responses.iter().zip([0.02, 0.05]) {
            assert!((found.sqrt() / truth - 1.0).abs() < 0.07, "{noise:?}");
        }
    }
}
