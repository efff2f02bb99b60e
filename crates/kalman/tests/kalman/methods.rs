//! The methods with their default settings, on linear structures.

use approx::assert_relative_eq;
use yure_kalman::dynamics::{Input, Knowledge, ModalModel, Problem, Record, Sensor, Spring};
use yure_kalman::ndarray::s;
use yure_kalman::{Error, Finding, Identification, Method, Settings, identify};

use crate::support::{DT, METHODS, Truth, codes};

fn by_default(problem: &Problem, record: &Record) -> Identification {
    identify(problem, record, &Settings::default()).unwrap()
}

#[test]
fn every_method_finds_three_storeys_and_the_noise_with_no_start() {
    let truth = Truth::three_storeys();
    let record = truth.shaken(2000, [0.05, 0.05], 1);
    for method in METHODS {
        let found = identify(&truth.problem(), &record, &Settings::new(method)).unwrap();
        truth.assert_found(&found);
        assert_eq!((truth.scores(&found).len(), codes(&found)), (6, vec![]), "{method:?}");
        assert_relative_eq!(found.noise.input.sqrt(), 0.05, max_relative = 0.2);
        let roof = 0.05 * record.outputs().column(2).std(0.0);
        assert_relative_eq!(found.noise.responses[2].sqrt(), roof, max_relative = 0.1);
    }
}

#[test]
fn a_tenth_of_noise_on_both_channels_loses_no_method_and_the_errors_are_honest() {
    let truth = Truth::oscillator(1.0, 0.02, Sensor::accelerometer(1));
    for method in METHODS {
        let mut scores = Vec::new();
        for seed in 0..100 {
            let record = truth.shaken(1000, [0.1, 0.1], seed);
            let found = identify(&truth.problem(), &record, &Settings::new(method)).unwrap();
            assert!(found.converged, "{method:?}, seed {seed}: {:?}", found.warnings);
            assert_relative_eq!(found.values[1], truth.values[1], max_relative = 0.02);
            scores.extend(truth.scores(&found));
        }
        let covered = scores.iter().filter(|score| score.abs() < 1.96).count();
        assert!((180..=198).contains(&covered), "{method:?} covers {covered} of 200");
    }
}

#[test]
fn more_passes_do_not_shrink_the_standard_errors() {
    let truth = Truth::oscillator(2.0, 0.03, Sensor::accelerometer(1));
    let record = truth.shaken(1000, [0.0, 0.05], 2);
    let mut settings = Settings::default();
    (settings.weight, settings.passes, settings.tolerance) = (1.0, 9, Some(0.0));
    let many = identify(&truth.problem(), &record, &settings).unwrap();
    assert_eq!(many.passes.len(), 9);
    assert!(many.passes[8].std_errors[1] < 0.4 * many.std_error(1));
    let usual = by_default(&truth.problem(), &record);
    assert_relative_eq!(many.std_error(1), usual.std_error(1), max_relative = 0.1);
}

#[test]
fn a_storey_at_a_fifth_of_the_sampling_rate_comes_out_exactly_without_noise() {
    let truth = Truth::oscillator(20.0, 0.02, Sensor::accelerometer(1));
    let record = truth.shaken(600, [0.0; 2], 3);
    for method in METHODS {
        let found = identify(&truth.problem(), &record, &Settings::new(method)).unwrap();
        assert_relative_eq!(&found.values[..], &truth.values[..], max_relative = 1e-4);
        assert!(found.converged && found.warnings.is_empty(), "{:?}", found.warnings);
    }
}

#[test]
fn gaps_offsets_and_a_start_in_mid_motion_are_allowed_for() {
    let truth = Truth::three_storeys();
    let whole = truth.shaken(2500, [0.0, 0.03], 4).part(600..2500).unwrap();
    let (mut input, mut responses) = (whole.input().to_owned(), &whole.outputs() + 0.7);
    responses.slice_mut(s![200..320, 1]).fill(f64::NAN);
    let found =
        by_default(&truth.problem(), &Record::new(DT, input.clone(), responses.clone()).unwrap());
    truth.assert_found(&found);
    assert_eq!(codes(&found), [""; 0]);
    assert!(
        (&found.simulated - &responses).column(2).std(0.0) < 0.04 * responses.column(2).std(0.0)
    );

    input.slice_mut(s![400..420]).fill(f64::NAN);
    let found = by_default(&truth.problem(), &Record::new(DT, input, responses).unwrap());
    truth.assert_found(&found);
    assert_relative_eq!(found.values[1], truth.values[1], max_relative = 0.01);
}

#[test]
fn a_band_keeps_a_hum_out_and_is_no_mismatch() {
    let truth = Truth::oscillator(2.0, 0.03, Sensor::accelerometer(1));
    let record = truth.shaken(3000, [0.02, 0.05], 5);
    let mut responses = record.outputs().to_owned();
    responses.indexed_iter_mut().for_each(|((k, _), y)| *y += (1.9 * k as f64).sin());
    let record = Record::new(DT, record.input().to_owned(), responses).unwrap();
    let mut settings = Settings::default();
    settings.band = Some([0.5, 8.0]);
    let found = identify(&truth.problem(), &record, &settings).unwrap();
    truth.assert_found(&found);
    assert_eq!(codes(&found), [""; 0]);
}

#[test]
fn the_modal_model_finds_the_frequencies() {
    let truth = Truth::building(&[Spring::Linear; 2], &[2.0, 1500.0, 3.0, 1.5, 900.0, 2.0]);
    let sensors = [Sensor::accelerometer(1), Sensor::accelerometer(2)];
    let modal = ModalModel::new(2, Input::Base, &sensors).unwrap().system();
    let found = by_default(&Problem::new(modal.clone()), &truth.shaken(2000, [0.0, 0.03], 6));
    let expected = truth.system.modes(&truth.values).unwrap();
    for (mode, expected) in modal.modes(&found.values).unwrap().iter().zip(expected) {
        assert_relative_eq!(mode.frequency, expected.frequency, max_relative = 2e-3);
        assert_relative_eq!(mode.damping_ratio, expected.damping_ratio, max_relative = 0.05);
    }
}

#[test]
fn a_wrong_model_a_missing_mass_and_a_bound_are_each_warned_of() {
    let roof = Truth::with_sensors(
        &[Spring::Linear; 2],
        &[1.0, 400.0, 1.0, 1.0, 400.0, 1.0],
        &[Sensor::accelerometer(2)],
    );
    let one = Truth::oscillator(2.0, 0.03, Sensor::accelerometer(1));
    let found = by_default(&one.problem(), &roof.shaken(1500, [0.0, 0.02], 7));
    assert!(codes(&found).contains(&"model-mismatch"));

    let record = one.shaken(1000, [0.0, 0.02], 8);
    let found = by_default(&one.knowing(&[]), &record);
    assert_eq!((codes(&found), found.identified), (vec!["unidentifiable"], vec![false; 3]));

    let (mut bounded, most) = (one.problem(), 0.8 * one.values[2]);
    let knowledge = Knowledge::Unknown { start: None, min: None, max: Some(most) };
    bounded.set("storey1.damping", knowledge).unwrap();
    let found = by_default(&bounded, &record);
    assert!(codes(&found).contains(&"at-bound"), "{:?}", found.warnings);
    assert_relative_eq!(found.values[2], most, max_relative = 1e-3);
}

#[test]
fn a_filter_that_is_sure_of_a_wrong_start_has_not_converged() {
    let truth = Truth::oscillator(2.0, 0.03, Sensor::accelerometer(1));
    let record = truth.shaken(1000, [0.0, 0.02], 9);
    for factor in [1.1, 4.0] {
        let problem = truth.problem().start("storey1.stiffness", factor * truth.values[1]).unwrap();
        let mut settings = Settings::new(Method::Ekf);
        settings.parameter_variance = vec![(1, 1e-8)];
        let found = identify(&problem, &record, &settings).unwrap();
        assert!(!found.converged && codes(&found).contains(&"not-converged"));
    }
}

#[test]
fn bad_settings_and_records_name_what_is_wrong() {
    let truth = Truth::oscillator(2.0, 0.03, Sensor::accelerometer(1));
    let record = truth.shaken(200, [0.0; 2], 1);
    let fault = |record: &Record, change: fn(&mut Settings)| {
        let mut settings = Settings::default();
        change(&mut settings);
        match identify(&truth.problem(), record, &settings) {
            Err(Error::Invalid { what, .. }) => what,
            other => panic!("{other:?}"),
        }
    };
    assert_eq!(fault(&record, |s| s.weight = f64::NAN), "weight");
    assert_eq!(fault(&record, |s| s.interval = 11), "interval");
    assert_eq!(fault(&record, |s| s.drifting = vec![1]), "drifting");
    assert_eq!(fault(&record, |s| s.parameter_variance = vec![(0, 1.0)]), "parameter_variance");
    assert_eq!(fault(&record.part(0..5).unwrap(), |_| {}), "the record");
    let flat = Record::new(DT, record.input().to_owned(), &record.outputs() * 0.0).unwrap();
    assert_eq!(fault(&flat, |_| {}), "the record");
}

#[test]
fn a_roof_sensor_alone_gives_the_modes_and_names_the_other_building() {
    let values = [25e3, 7.5e7, 1.8e5, 19e3, 3e7, 0.8e5];
    let truth = Truth::with_sensors(&[Spring::Linear; 2], &values, &[Sensor::accelerometer(2)]);
    let found = by_default(&truth.problem(), &truth.shaken(1500, [0.0, 0.05], 10));
    let Finding::Ambiguous { other_values, .. } = &found.findings[0] else { panic!("{found:?}") };
    let [near, far] = [found.values[1], other_values[1]].map(|k| (k / values[1] - 1.0).abs());
    assert!(near.min(far) < 0.02 && near.max(far) > 0.05, "{near} {far}");
    assert!(!found.identified[1] && !found.identified[4]);
    for (mode, expected) in found.modes.iter().zip(truth.system.modes(&values).unwrap()) {
        let error = mode.frequency_error.unwrap();
        assert!(error < 0.01 && (mode.frequency - expected.frequency).abs() < 4.0 * error);
    }
}

#[test]
fn a_mode_outside_the_band_is_poorly_excited() {
    let truth = Truth::with_sensors(
        &[Spring::Linear; 2],
        &[1.0, 200.0, 0.5, 0.05, 1500.0, 0.5],
        &[Sensor::accelerometer(1), Sensor::accelerometer(2)],
    );
    let mut settings = Settings::default();
    settings.band = Some([0.5, 5.0]);
    let found =
        identify(&truth.problem(), &truth.shaken(1500, [0.0, 0.05], 11), &settings).unwrap();
    assert!(found.findings.contains(&Finding::PoorExcitation { modes: vec![1] }), "{found:?}");
    assert!(codes(&found).contains(&"poor-excitation"));
}

/// `Noise` now lives in `yure-estimate`.
#[test]
fn noise_is_used_by_its_released_path() {
    let mut noise = yure_kalman::Noise::new(0.0, vec![1.0]);
    (noise.input, noise.responses[0]) = (2.0_f64, 3.0_f64);
    let tuning = yure_kalman::Tuning::new(noise.clone());
    assert_eq!(tuning.noise, noise);
}
