//! The papers' own settings.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use yure_kalman::dynamics::{Problem, Quantity, Sensor, SoilLayer};
use yure_kalman::ndarray::Array1;
use yure_kalman::{Method, Scale, Settings, identify};

use crate::support::{DT, Truth, random, white};

/// A square centimetre.
const CM2: f64 = 1e-4;

#[test]
fn sasa_s_table_1_gives_his_oscillator() {
    let system = SoilLayer::new(&[Sensor::new(1, Quantity::Displacement)]).system();
    let truth = Truth { system: system.clone(), values: vec![7.07 / TAU, 0.1] };
    let sine = Array1::from_shape_fn(501, |k| (TAU * k as f64 * DT / 0.88).sin());
    let record = truth.record(sine, [0.0; 2], &mut random(0));

    let problem = Problem::new(system).start("frequency", 20.0 / TAU).unwrap();
    let problem = problem.start("damping_ratio", 0.5).unwrap();
    let mut settings = Settings::new(Method::EkWgi);
    (settings.scale, settings.offsets) = (Scale::Linear, false);
    settings.parameter_variance = vec![(0, 1e3 / (TAU * TAU)), (1, 1e3)];
    (settings.displacement_variance, settings.velocity_variance) = (Some(CM2), Some(CM2));
    (settings.response_variance, settings.input_variance) = (Some(vec![1e-2 * CM2]), Some(0.0));
    (settings.weight, settings.passes, settings.tolerance) = (1e3, 3, Some(0.0));
    let found = identify(&problem, &record, &settings).unwrap();

    assert!(found.converged && found.warnings.is_empty(), "{:?}", found.warnings);
    for (pass, tolerance) in found.passes.iter().zip([1e-2, 1e-4, 1e-4]) {
        assert_relative_eq!(TAU * pass.values[0], 7.07, max_relative = 0.1 * tolerance);
        assert_relative_eq!(pass.values[1], 0.1, max_relative = tolerance);
    }
}

/// Furukawa's oscillator of 1 Hz, its relative velocity observed, from `factor` times the truth.
fn furukawa(method: Method, factor: f64, adjust: fn(&mut Settings)) -> (Truth, Vec<f64>) {
    let truth = Truth::oscillator(1.0, 0.02, Sensor::new(1, Quantity::Velocity));
    let mut random = random(1);
    let record = truth.record(white(600, &mut random), [0.0; 2], &mut random);
    let problem = truth.problem().start("storey1.stiffness", factor * truth.values[1]).unwrap();
    let problem = problem.start("storey1.damping", factor * truth.values[2]).unwrap();
    let mut settings = Settings::new(method);
    (settings.scale, settings.offsets) = (Scale::Linear, false);
    settings.parameter_variance = vec![(1, 1e3), (2, 1e2)];
    (settings.displacement_variance, settings.velocity_variance) = (Some(0.0), Some(0.0));
    (settings.weight, settings.passes, settings.threshold) = (1e3, 5, 0.0);
    adjust(&mut settings);
    let found = identify(&problem, &record, &settings).unwrap();
    (truth, found.values)
}

#[test]
fn furukawa_s_settings_reach_the_truth_from_his_starts() {
    for method in [Method::EkWgi, Method::AdaptiveEkf, Method::AfAwp] {
        for factor in [0.05, 0.5, 1.1, 2.0] {
            let (truth, values) = furukawa(method, factor, |_| {});
            assert_relative_eq!(&values[..], &truth.values[..], max_relative = 5e-3);
        }
    }
}

#[test]
fn adaptation_frees_a_filter_that_is_too_sure_of_its_start() {
    let sure = |settings: &mut Settings| settings.parameter_variance = vec![(1, 1e-6), (2, 1e-6)];
    let (truth, plain) = furukawa(Method::Ekf, 1.3, sure);
    assert!(plain[1] > 1.1 * truth.values[1]);
    for method in [Method::AdaptiveEkf, Method::AfAwp] {
        assert_relative_eq!(furukawa(method, 1.3, sure).1[1], truth.values[1], max_relative = 0.01);
    }
}
