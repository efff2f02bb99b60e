//! The core against dense textbook algebra.

use approx::assert_relative_eq;
use ndarray_linalg::{Cholesky, Inverse, UPLO};
use proptest::prelude::*;
use yure_kalman::dynamics::Domain;
use yure_kalman::dynamics::{
    Discrete, Frame, Layout, Model, Parameter, Piece, Problem, Scalar, Sensor, Spring, System,
};
use yure_kalman::ndarray::{Array1, Array2, ArrayView1, Axis, s};
use yure_kalman::{Error, Filter, Noise, SigmaPoints, Smoother, Tuning};

use crate::support::{DT, Truth, random, white};

const INPUT_NOISE: f64 = 0.04;
const RESPONSE_NOISE: [f64; 2] = [0.01, 0.03];
const INITIAL: [f64; 4] = [1e-4, 2e-4, 1e-2, 3e-2];

/// Two known storeys, with a record in which some responses are missing.
struct Case {
    truth: Truth,
    model: Discrete,
    input: Array1<f64>,
    responses: Array2<f64>,
}

impl Case {
    fn new(samples: usize, seed: u64) -> Self {
        let sensors = [Sensor::accelerometer(1), Sensor::accelerometer(2)];
        let values = [2.0, 900.0, 2.0, 1.5, 500.0, 1.0];
        let truth = Truth::with_sensors(&[Spring::Linear; 2], &values, &sensors);
        let model = truth.system.linearise(&values).unwrap().discretise(DT).unwrap();
        let record = truth.shaken(samples, [0.2, 0.1], seed);
        let mut responses = record.outputs().to_owned();
        responses.slice_mut(s![5..9, 1]).fill(f64::NAN);
        responses.row_mut(12).fill(f64::NAN);
        Self { truth, model, input: record.input().to_owned(), responses }
    }

    fn filter(&self, sigma_points: Option<SigmaPoints>) -> Filter {
        let mut tuning = Tuning::new(Noise::new(INPUT_NOISE, RESPONSE_NOISE.to_vec()));
        (tuning.motion_variance, tuning.sigma_points) = (INITIAL.to_vec(), sigma_points);
        Filter::new(&self.truth.knowing(&[""]), &self.truth.values, DT, &tuning).unwrap()
    }

    /// What the input adds to the state on the way to sample `k`.
    fn forced(&self, k: usize) -> Array1<f64> {
        let piece = Piece::line(self.input[k - 1], self.input[k]);
        self.model.b.dot(&ArrayView1::from(&piece.coefficients))
    }

    fn sample(&self, k: usize) -> Vec<f64> {
        self.responses.row(k).to_vec()
    }
}

fn outer(a: ArrayView1<f64>, b: ArrayView1<f64>) -> Array2<f64> {
    a.insert_axis(Axis(1)).dot(&b.insert_axis(Axis(0)))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn with_known_parameters_both_filters_are_the_textbook_one(seed in 0..1000u64) {
        let case = Case::new(120, seed);
        let Discrete { a, b, c, .. } = &case.model;
        let [mut extended, mut unscented] = [None, Some(SigmaPoints::default())].map(|p| case.filter(p));
        let (mut x, mut p) = (Array1::zeros(4), Array2::from_diag(&ArrayView1::from(&INITIAL)));
        for k in 0..120 {
            if k > 0 {
                x = a.dot(&x) + case.forced(k);
                p = a.dot(&p).dot(&a.t()) + outer(b.column(0), b.column(0)) * INPUT_NOISE;
            }
            let seen: Vec<usize> = (0..2).filter(|&i| !case.responses[[k, i]].is_nan()).collect();
            if !seen.is_empty() {
                let h = c.select(Axis(0), &seen);
                let r = Array2::from_diag(&ArrayView1::from(&RESPONSE_NOISE).select(Axis(0), &seen));
                let gain = p.dot(&h.t()).dot(&(h.dot(&p).dot(&h.t()) + r).inv().unwrap());
                x = &x + gain.dot(&(case.responses.row(k).select(Axis(0), &seen) - h.dot(&x)));
                p = &p - gain.dot(&h).dot(&p);
            }
            for filter in [&mut extended, &mut unscented] {
                filter.feed(case.input[k], &case.sample(k)).unwrap();
                // The textbook filter has the matrix exponential, and ours a series of eight digits.
                assert_relative_eq!(ArrayView1::from(filter.motion()), x, epsilon = 1e-9);
                assert_relative_eq!(filter.motion_covariance(), p, epsilon = 1e-13, max_relative = 1e-7);
            }
            assert_relative_eq!(extended.motion(), unscented.motion(), epsilon = 1e-13);
        }
    }
}

#[test]
fn the_smoother_is_batch_least_squares() {
    let (samples, case) = (40, Case::new(40, 3));
    let Discrete { a, b, c, .. } = &case.model;
    // The unknowns are the initial state and the input's error in each step.
    let priors = INITIAL.into_iter().chain(vec![INPUT_NOISE; samples - 1]).map(f64::recip);
    let mut normal = Array2::from_diag(&priors.collect::<Array1<f64>>());
    let mut right = Array1::<f64>::zeros(3 + samples);
    let mut states = vec![(Array1::zeros(4), Array2::eye(3 + samples).slice_move(s![..4, ..]))];
    for k in 1..samples {
        let mut slopes = a.dot(&states[k - 1].1);
        slopes.column_mut(3 + k).assign(&b.column(0));
        states.push((a.dot(&states[k - 1].0) + case.forced(k), slopes));
    }
    for ((k, i), y) in case.responses.indexed_iter().filter(|entry| !entry.1.is_nan()) {
        let row = c.row(i).dot(&states[k].1);
        normal += &(outer(row.view(), row.view()) / RESPONSE_NOISE[i]);
        right.scaled_add((y - c.row(i).dot(&states[k].0)) / RESPONSE_NOISE[i], &row);
    }
    let covariance = normal.inv().unwrap();

    for points in [None, Some(SigmaPoints::default())] {
        let mut smoother = Smoother::new(case.filter(points));
        (0..samples).for_each(|k| smoother.feed(case.input[k], &case.sample(k)).unwrap());
        let motion = smoother.smooth().motion;
        for (k, (forced, slopes)) in states.iter().enumerate() {
            let state = forced + slopes.dot(&covariance.dot(&right));
            let errors = slopes.dot(&covariance).dot(&slopes.t()).diag().mapv(f64::sqrt);
            assert_relative_eq!(motion.values.row(k), state, epsilon = 1e-9);
            assert_relative_eq!(motion.std_errors.row(k), errors, max_relative = 1e-6);
        }
    }
}

#[test]
fn the_covariance_stays_positive_over_a_million_steps_with_almost_no_noise() {
    let truth = Truth::oscillator(2.0, 0.02, Sensor::accelerometer(1));
    let mut tuning = Tuning::new(Noise::new(1e-24, vec![1e-20]));
    (tuning.motion_variance, tuning.parameter_variance) = (vec![1.0; 2], vec![0.0, 1.0, 0.01]);
    let mut filter = Filter::new(&truth.problem(), &truth.values, DT, &tuning).unwrap();
    let mut stepper = truth.system.stepper(DT);
    stepper.set_parameters(&truth.values).unwrap();
    let (input, mut state, mut response) = (white(1_000_000, &mut random(1)), [0.0; 2], [0.0]);
    for k in 0..input.len() {
        if k > 0 {
            stepper.advance(&mut state, &Piece::line(input[k - 1], input[k]));
        }
        stepper.output(&state, input[k], &mut response);
        filter.feed(input[k], &response).unwrap();
        assert!(filter.innovation_variances()[0] >= 1e-20);
    }
    for covariance in [filter.motion_covariance(), filter.covariance().slice_move(s![1.., 1..])] {
        covariance.cholesky(UPLO::Lower).expect("the covariance is positive definite");
    }
    assert_relative_eq!(filter.values(), &truth.values[..], max_relative = 1e-8);
}

/// A constant that is seen squared.
struct Square;

impl Model for Square {
    fn layout(&self) -> Layout {
        Layout::new(vec![Parameter::new("x", "1", Domain::Signed, 1.0)], 1, 1).linear()
    }

    fn derivative<S: Scalar>(&self, _: &[S], _: &[S], _: S, rate: &mut [S]) {
        rate[0] = S::from(0.0);
    }

    fn output<S: Scalar>(&self, x: &[S], _: &[S], _: S, output: &mut [S]) {
        output[0] = x[0] * x[0];
    }
}

#[test]
fn the_unscented_transform_has_the_moments_of_a_squared_normal_variable() {
    let (mean, variance, noise) = (1.5, 0.3, 0.1);
    let mut points = SigmaPoints::default();
    // With one curved direction, β = α² + 2 - γ² makes the variance exact.
    (points.alpha, points.beta) = (Some(1e-3), 2.0 + 1e-6 - 3e-6);
    let mut tuning = Tuning::new(Noise::new(0.0, vec![noise]));
    (tuning.parameter_variance, tuning.sigma_points) = (vec![variance], Some(points));
    let mut filter = Filter::new(&Problem::new(System::new(Square)), &[mean], DT, &tuning).unwrap();
    filter.feed(0.0, &[4.0]).unwrap();
    assert_relative_eq!(filter.innovations()[0], 4.0 - mean * mean - variance, epsilon = 1e-8);
    let expected = 4.0 * mean * mean * variance + 2.0 * variance * variance + noise;
    assert_relative_eq!(filter.innovation_variances()[0], expected, epsilon = 1e-8);
}

#[test]
fn noise_on_the_input_reaches_a_sensor_that_reads_it_directly() {
    let truth = Truth::oscillator(1.0, 0.02, Sensor::accelerometer(1).in_frame(Frame::Relative));
    let tuning = Tuning::new(Noise::new(0.5, vec![0.1]));
    let mut filter = Filter::new(&truth.knowing(&[""]), &truth.values, DT, &tuning).unwrap();
    filter.feed(0.0, &[0.0]).unwrap();
    assert_relative_eq!(filter.innovation_variances()[0], 0.6, epsilon = 1e-12);
}

#[test]
fn bad_arguments_and_divergence_are_errors() {
    let truth = Truth::oscillator(1.0, 0.02, Sensor::accelerometer(1));
    let new = |start: &[f64], noise: Vec<f64>| {
        Filter::new(&truth.problem(), start, DT, &Tuning::new(Noise::new(0.0, noise)))
    };
    for (start, noise) in [
        (&truth.values[..2], vec![1.0]),
        (&[1.0, -5.0, 1.0][..], vec![1.0]),
        (&truth.values[..], vec![0.0]),
        (&truth.values[..], vec![1.0, 1.0]),
    ] {
        assert!(matches!(new(start, noise), Err(Error::Invalid { .. })));
    }
    let mut filter = new(&truth.values, vec![1e-12]).unwrap();
    assert!(matches!(filter.feed(0.0, &[]), Err(Error::Invalid { .. })));
    let failure =
        (0..10).find_map(|k| filter.feed(1.0, &[if k < 7 { f64::NAN } else { 1e9 }]).err());
    let Some(Error::Diverged { time, .. }) = failure else { panic!("{failure:?}") };
    assert_relative_eq!(time, 0.07, epsilon = 1e-9);
}
