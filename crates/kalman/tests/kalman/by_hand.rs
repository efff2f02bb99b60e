//! The filters as published, against their papers' equations worked with dense matrices.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use ndarray_linalg::{Inverse, Solve};
use yure_kalman::dynamics::{BetweenSamples, Quantity, Record, Sensor};
use yure_kalman::ndarray::{Array1, Array2, Axis, array, s};
use yure_kalman::{Error, Identification, LayerSettings, Method, Settings, identify, track_layer};

use crate::support::{DT, Truth, random, white};

const R: f64 = 1e-6;
const WEIGHT: f64 = 1000.0;
const STAGE: usize = 12;

/// An oscillator of unit mass, whose states are its displacement, velocity, stiffness and damper.
#[derive(Clone)]
struct ByHand {
    x: Array1<f64>,
    p: Array2<f64>,
    /// The variances added through the input, the stiffness and the damper.
    q: Array1<f64>,
}

fn truth() -> Truth {
    Truth::oscillator(1.0, 0.02, Sensor::new(1, Quantity::Velocity))
}

fn record(samples: usize, noise: f64) -> Record {
    let mut random = random(3);
    truth()
        .record(white(samples, &mut random), [0.0, noise], &mut random)
        .with_between(BetweenSamples::Linear)
}

impl ByHand {
    fn far_off() -> Self {
        Self {
            x: array![0.0, 0.0, 120.0, 1.0],
            p: Array2::from_diag(&array![0.0, 0.0, 1e3, 1e2]),
            q: Array1::zeros(3),
        }
    }

    /// Furukawa's 2.35, by Runge-Kutta, on the way to sample `k`. Returns Φ (Sasa's 12) and G.
    fn advance(&mut self, record: &Record, k: usize) -> [Array2<f64>; 2] {
        let [x, v, stiffness, damper] = [0, 1, 2, 3].map(|i| self.x[i]);
        let mut phi = Array2::eye(4);
        phi.slice_mut(s![..2, ..])
            .scaled_add(DT, &array![[0.0, 1.0, 0.0, 0.0], [-stiffness, -damper, -x, -v]]);
        let input = |at: f64| record.input()[k - 1] * (1.0 - at) + record.input()[k] * at;
        let rate = |z: &Array1<f64>, at: f64| {
            array![z[1], -stiffness * z[0] - damper * z[1] - input(at), 0.0, 0.0] * (DT / 20.0)
        };
        for at in (0..20).map(|i| f64::from(i) / 20.0) {
            let a = rate(&self.x, at);
            let b = rate(&(&self.x + &a / 2.0), at + 0.025);
            let c = rate(&(&self.x + &b / 2.0), at + 0.025);
            let d = rate(&(&self.x + &c), at + 0.05);
            self.x += &((a + b * 2.0 + c * 2.0 + d) / 6.0);
        }
        let mut g = phi.slice(s![.., 1..]).to_owned();
        g.column_mut(0).assign(&array![0.0, -DT, 0.0, 0.0]);
        [phi, g]
    }

    /// Equations 2.36 and 2.38 to 2.40. Returns the stiffness and the damper.
    fn step(&mut self, record: &Record, k: usize) -> [f64; 2] {
        if k > 0 {
            let [phi, g] = self.advance(record, k);
            self.p = phi.dot(&self.p).dot(&phi.t()) + (&g * &self.q).dot(&g.t());
        }
        let m = array![[0.0, 1.0, 0.0, 0.0]];
        let gain = self.p.dot(&m.t()).dot(&(m.dot(&self.p).dot(&m.t()) + R).inv().unwrap());
        self.x = &self.x + &gain.column(0) * (record.outputs()[[k, 0]] - self.x[1]);
        let kept = Array2::eye(4) - gain.dot(&m);
        self.p = kept.dot(&self.p).dot(&kept.t()) + gain.dot(&gain.t()) * R;
        [self.x[2], self.x[3]]
    }

    /// Equations 2.55 to 2.62, for the ten samples after `k`.
    fn adapt(&mut self, record: &Record, k: usize) {
        let (mut ahead, mut paths, mut squares) = (self.clone(), Vec::<Array2<f64>>::new(), 0.0);
        let (mut a, mut excess) = (Array2::zeros((10, 3)), Array1::zeros(10));
        for p in 0..10 {
            let [phi, g] = ahead.advance(record, k + p + 1);
            ahead.p = phi.dot(&ahead.p).dot(&phi.t());
            paths = paths.iter().map(|path| phi.dot(path)).chain([g]).collect();
            paths.iter().for_each(|path| a.row_mut(p).scaled_add(1.0, &path.row(1).pow2()));
            squares += (record.outputs()[[k + p + 1, 0]] - ahead.x[1]).powi(2);
            excess[p] = squares / (p + 1) as f64 - ahead.p[[1, 1]] - R;
        }
        self.q = a.t().dot(&a).solve(&a.t().dot(&excess)).unwrap().mapv(|q: f64| q.max(0.0));
    }
}

fn as_published(method: Method, record: &Record) -> Result<Identification, Error> {
    let problem =
        truth().problem().start("storey1.stiffness", 120.0)?.start("storey1.damping", 1.0)?;
    let mut settings = Settings::published(method);
    (settings.parameter_variance, settings.response_variance) =
        (vec![(1, 1e3), (2, 1e2)], Some(vec![R]));
    (settings.passes, settings.tolerance, settings.first_stage) = (2, Some(0.0), STAGE);
    identify(&problem, record, &settings)
}

/// The first estimates of pass `number` must be those `by_hand`.
fn assert_follows(method: Method, record: &Record, number: usize, by_hand: &[[f64; 2]]) {
    let found = as_published(method, record).unwrap();
    let history = &found.passes[number].history.as_ref().unwrap().values;
    for (k, expected) in by_hand.iter().enumerate() {
        assert_relative_eq!(
            history.slice(s![k, 1..]),
            Array1::from(expected.to_vec()),
            epsilon = 1e-4,
            max_relative = 1e-5
        );
    }
    assert!((by_hand[by_hand.len() - 1][0] - by_hand[0][0]).abs() > 0.01, "{by_hand:?}");
}

#[test]
fn the_extended_filter_is_its_equations() {
    let (record, mut filter) = (record(60, 0.05), ByHand::far_off());
    assert_follows(
        Method::Ekf,
        &record,
        0,
        &Vec::from_iter((0..60).map(|k| filter.step(&record, k))),
    );
}

#[test]
fn ek_wgi_sets_out_again_from_rest_with_the_covariance_weighted() {
    let (record, mut filter) = (record(60, 0.05), ByHand::far_off());
    (0..60).for_each(|k| _ = filter.step(&record, k));
    let mut again = ByHand::far_off();
    again.x.slice_mut(s![2..]).assign(&filter.x.slice(s![2..]));
    again.p.slice_mut(s![2.., 2..]).assign(&(&filter.p.slice(s![2.., 2..]) * WEIGHT));
    assert_follows(
        Method::EkWgi,
        &record,
        1,
        &Vec::from_iter((0..60).map(|k| again.step(&record, k))),
    );
}

/// The first `samples` estimates, with the noise set at every third of the first `adapted`.
fn adapting(record: &Record, samples: usize, adapted: usize) -> Vec<[f64; 2]> {
    let (mut filter, mut has_added) = (ByHand::far_off(), false);
    let step = |k: usize| {
        let estimates = filter.step(record, k);
        if k + 1 == adapted {
            (filter.p, filter.q) = (&filter.p * WEIGHT, Array1::zeros(3));
        } else if k < adapted && k.is_multiple_of(3) {
            filter.adapt(record, k);
            has_added |= filter.q[1] > 0.0 || filter.q[2] > 0.0;
        }
        estimates
    };
    let estimates = (0..samples).map(step).collect();
    assert!(has_added);
    estimates
}

#[test]
fn the_adaptive_filter_solves_for_its_noise_and_zeroes_what_is_negative() {
    let record = record(60, 0.0);
    assert_follows(Method::AdaptiveEkf, &record, 0, &adapting(&record, 16, usize::MAX));
}

#[test]
fn af_awp_adapts_and_then_weighs_the_whole_covariance() {
    let record = record(60, 0.0);
    assert_follows(Method::AfAwp, &record, 0, &adapting(&record, 2 * STAGE, STAGE));
}

#[test]
fn from_one_far_start_the_four_write_four_histories() {
    let record = record(300, 0.001);
    let histories =
        [Method::Ekf, Method::EkWgi, Method::AdaptiveEkf, Method::AfAwp].map(|method| {
            let found = as_published(method, &record).unwrap();
            assert_eq!(found.warm_up_moved, None);
            found.passes.last().unwrap().history.clone().unwrap().values
        });
    for (i, history) in histories.iter().enumerate() {
        for other in &histories[..i] {
            assert!((history - other).abs().fold(0.0, |most, &by| by.max(most)) > 0.1, "{i}");
        }
    }
}

#[test]
fn under_noise_the_adaptive_filter_goes_astray_and_says_so() {
    let record = record(600, 0.1);
    let found = as_published(Method::AdaptiveEkf, &record);
    assert!(
        matches!(found, Ok(Identification { converged: false, .. }) | Err(Error::Diverged { .. })),
        "{:?}",
        found.map(|found| found.values)
    );
    truth().assert_found(
        &identify(&truth().problem(), &record, &Settings::new(Method::AdaptiveEkf)).unwrap(),
    );
}

#[test]
fn all_that_is_lacking_is_named_at_once() {
    let problem = truth().problem().start("storey1.stiffness", 120.0).unwrap();
    assert_eq!(
        Settings::published(Method::Ekf).check(&problem).unwrap_err().to_string(),
        "as_published needs what the paper needs, and lacks a `start` for storey1.damping; an \
         `initial_variance` for storey1.stiffness, storey1.damping; `response_variance`"
    );
}

#[test]
fn ek_wli_finds_a_constant_layer_from_a_far_start() {
    let truth = Truth::oscillator(2.0, 0.1, Sensor::accelerometer(1));
    let record = truth.shaken(1000, [0.001; 2], 1);
    let mut settings = LayerSettings::published();
    (settings.start_frequency, settings.start_damping_ratio) = (Some(3.0), Some(0.3));
    (settings.frequency_variance, settings.damping_ratio_variance) = (Some(1.0), Some(0.04));
    (settings.response_variance, settings.window) = (Some(1e-4), Some(10));
    let track = track_layer(&record, &settings).unwrap();
    let strong = track.layer.values.slice(s![200..600, ..]).mean_axis(Axis(0)).unwrap();
    assert_relative_eq!(strong, array![2.0, 0.1], max_relative = 0.03);
    assert_relative_eq!(
        track.stiffness[400],
        (TAU * track.layer.values[[400, 0]]).powi(2),
        max_relative = 1e-12
    );
    assert_eq!((track.warm_up_moved, track.weight), (None, 0.1_f64.exp()));
}
