//! Yielding storeys, with no starting values.

use approx::assert_relative_eq;
use yure_kalman::dynamics::{Record, Sensor, Spring};
use yure_kalman::{Method, Settings, identify};

use crate::support::{DT, METHODS, Truth, codes};

fn assert_identified(truth: &Truth, known: &[&str], within: f64) {
    let record = truth.shaken(2000, [0.0, 0.02], 1);
    for method in [Method::EkWgi, Method::Ukf] {
        let found = identify(&truth.knowing(known), &record, &Settings::new(method)).unwrap();
        truth.assert_found(&found);
        assert_eq!(codes(&found), [""; 0], "{method:?}");
        assert_relative_eq!(&found.values[..], &truth.values[..], max_relative = within);
    }
}

#[test]
fn two_bilinear_storeys() {
    let values = [25e3, 1.5e7, 4e4, 0.003, 0.2, 19e3, 9e6, 3e4, 0.003, 0.15];
    assert_identified(&Truth::building(&[Spring::Bilinear; 2], &values), &["mass"], 0.05);
}

#[test]
fn a_trilinear_storey() {
    let values = [2e4, 5e6, 1.2e4, 0.002, 0.5, 0.006, 0.1];
    assert_identified(&Truth::building(&[Spring::Trilinear], &values), &["mass"], 0.1);
}

#[test]
fn a_bouc_wen_storey() {
    let values = [2.2e4, 4e6, 2e4, 0.17, 120.0, 60.0, 1.0];
    assert_identified(&Truth::building(&[Spring::BoucWen], &values), &["mass", "exponent"], 0.1);
}

#[test]
fn a_storey_that_stayed_elastic_gets_no_yield_point_and_keeps_its_stiffness() {
    let values = [25e3, 1.5e7, 4e4, 0.003, 0.2, 19e3, 9e6, 3e4, 1.0, 0.15];
    let truth = Truth::building(&[Spring::Bilinear; 2], &values);
    let record = truth.shaken(2000, [0.0, 0.02], 2);
    let found = identify(&truth.problem(), &record, &Settings::default()).unwrap();
    truth.assert_found(&found);
    assert_eq!(found.identified, [[true; 8].as_slice(), &[false; 2]].concat());
    assert_eq!(codes(&found), ["unidentifiable"]);
    for pass in &found.passes {
        let history = pass.history.as_ref().unwrap();
        let last = [history.values.row(1999).to_vec(), history.std_errors.row(1999).to_vec()];
        for shown in last.iter().chain([&pass.values, &pass.std_errors]) {
            assert!(shown.iter().map(|v| v.is_nan()).eq((0..10).map(|index| index >= 8)));
        }
    }

    let simulation = yure_kalman::dynamics::Simulation::new(record.dt());
    let states = truth.system.simulate(&values, record.input(), &simulation).unwrap().states;
    let drift = (&states.column(1) - &states.column(0)).fold(0.0, |peak: f64, d| peak.max(d.abs()));
    let [(8, bound)] = found.lower_bounds[..] else { panic!("{:?}", found.lower_bounds) };
    assert_relative_eq!(bound, drift, max_relative = 0.02);
}

#[test]
fn a_band_keeps_a_drift_and_a_hum_out_of_a_yielding_fit() {
    let truth = Truth::building(&[Spring::Bilinear], &[2e4, 5e6, 1.2e4, 0.004, 0.2]);
    let record = truth.shaken(1500, [0.0, 0.02], 3);
    let mut responses = record.outputs().to_owned();
    for ((k, _), y) in responses.indexed_iter_mut() {
        *y += (0.004 * k as f64).sin() + (2.4 * k as f64).sin();
    }
    responses[[700, 0]] = f64::NAN;
    let record = Record::new(DT, record.input().to_owned(), responses).unwrap();
    for method in METHODS {
        let mut settings = Settings::new(method);
        settings.band = Some([0.7, 10.0]);
        let found = identify(&truth.problem(), &record, &settings).unwrap();
        truth.assert_found(&found);
        assert_eq!(codes(&found), [""; 0], "{method:?}");
        // With the disturbances counted as noise, the error would be thirty times this.
        assert!(found.std_error(1) < 1e-3 * found.values[1], "{method:?}: {}", found.std_error(1));
    }
}

#[test]
fn a_building_that_stayed_elastic_has_the_rivals_of_a_linear_one() {
    let values = [1.0, 900.0, 2.0, 1.0, 0.2, 1.0, 300.0, 1.0];
    let springs = [Spring::Bilinear, Spring::Linear];
    let truth = Truth::with_sensors(&springs, &values, &[Sensor::accelerometer(2)]);
    let record = truth.shaken(1200, [0.0, 0.03], 4);
    let found = identify(&truth.problem(), &record, &Settings::default()).unwrap();
    assert!(!found.identified[1] && !found.identified[6], "{:?}", found.findings);
}
