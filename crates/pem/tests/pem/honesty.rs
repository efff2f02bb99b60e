//! Error bars that match the scatter, and warnings where the record cannot be trusted.

use approx::assert_relative_eq;
use yure_pem::dynamics::{Record, Sensor, Spring};
use yure_pem::ndarray::{Axis, array, concatenate};
use yure_pem::{Finding, Focus, Settings, cramer_rao, identify};

use crate::{DT, Rig};

#[test]
fn errors_match_the_scatter_and_the_bound_with_a_noisy_input() {
    let rig = Rig::new(&[Spring::Linear], &[Sensor::accelerometer(1)], &[1.0, 400.0, 1.2]);
    let fits: Vec<_> =
        (0..150).map(|seed| rig.identify(&rig.record(seed, 1000, [0.15, 0.05]))).collect();
    let clean = rig.record(0, 1000, [0.0, 0.0]);
    let bound = cramer_rao(
        &rig.problem(),
        &rig.truth,
        &clean,
        0.15,
        &[0.05 * clean.outputs().std(0.0)],
        &Settings::default(),
    )
    .unwrap();
    for index in [1, 2] {
        let scores: Vec<f64> = fits
            .iter()
            .map(|fit| (fit.values[index] - rig.truth[index]) / fit.std_error(index).unwrap())
            .collect();
        let (mean, square) =
            (scores.iter().sum::<f64>() / 150.0, scores.iter().map(|z| z * z).sum::<f64>() / 150.0);
        assert!(
            mean.abs() < 0.3 && (0.8..1.2).contains(&square.sqrt()),
            "{index}: mean {mean}, RMS {}",
            square.sqrt()
        );
        assert_relative_eq!(
            fits[0].std_error(index).unwrap(),
            bound[[index, index]].sqrt(),
            max_relative = 0.2
        );
    }
    for fit in fits {
        assert!(
            fit.findings.is_empty() && (fit.input_noise - 0.15).abs() < 0.05,
            "{:?} {}",
            fit.findings,
            fit.input_noise
        );
    }
}

#[test]
fn a_reversed_sensor_is_a_mismatch_with_wider_errors() {
    let rig = Rig::three_storeys(&[1, 2, 3]);
    let record = rig.record(1, 1000, [0.0, 0.05]);
    let fit = rig.identify(
        &Record::new(DT, record.input().to_owned(), &record.outputs() * array![1.0, -1.0, 1.0])
            .unwrap(),
    );
    assert!(
        matches!(fit.findings[0], Finding::ModelMismatch { channel: 1, .. }),
        "{:?}",
        fit.findings
    );
    assert_eq!(fit.focus, Focus::Simulation);
}

#[test]
fn a_linear_model_of_a_yielding_storey_is_a_mismatch_and_ranks_lower() {
    let sensors = [Sensor::accelerometer(1)];
    let rig = Rig::new(&[Spring::Bilinear], &sensors, &[1.0, 200.0, 0.5, 0.006, 0.3]);
    let record = rig.record(2, 1500, [0.0, 0.05]);
    let bilinear = rig.identify(&record);
    rig.assert_found(&bilinear);
    let linear = Rig::new(&[Spring::Linear], &sensors, &[1.0; 3]).identify(&record);
    assert!(linear.is_mismatched() && linear.bic > bilinear.bic + 100.0);
    assert!(linear.std_error(1).unwrap() > 10.0 * bilinear.std_error(1).unwrap());

    // A second corner that is not there is switched off, and is not worth its parameters.
    let trilinear = Rig::new(&[Spring::Trilinear], &sensors, &[1.0; 7]).identify(&record);
    assert_eq!(trilinear.identified, [true, true, true, true, true, false, false]);
    assert!(trilinear.bic > bilinear.bic);
    assert_relative_eq!(trilinear.values[3], bilinear.values[3], max_relative = 1e-3);
}

#[test]
fn a_storey_that_never_yields_gives_a_lower_bound() {
    let rig = Rig::new(
        &[Spring::Bilinear; 2],
        &[1, 2].map(Sensor::accelerometer),
        &[1.0, 900.0, 1.5, 0.003, 0.2, 1.0, 700.0, 1.0, 1.0, 0.2],
    );
    for (seed, noise) in [(3, 0.05), (4, 0.02), (5, 0.0)] {
        let fit = rig.identify(&rig.record(seed, 1200, [0.0, noise]));
        assert_eq!(fit.findings, [Finding::Inactive { parameters: vec![8, 9] }]);
        assert_relative_eq!(fit.values[..8], rig.truth[..8], max_relative = 0.05);
        let (input, _) = rig.shake(seed, 1200, 1.0);
        let states = rig
            .system
            .simulate(&rig.truth, input.view(), &yure_pem::dynamics::Simulation::new(DT))
            .unwrap()
            .states;
        let drift = (&states.column(1) - &states.column(0))
            .abs()
            .fold(0.0, |peak: f64, &drift| peak.max(drift));
        assert_relative_eq!(fit.lower_bounds[8].unwrap(), drift, max_relative = 0.02);
    }
}

#[test]
fn a_second_corner_out_of_reach_is_not_invented_from_noise_free_data() {
    let rig = Rig::new(
        &[Spring::Trilinear],
        &[Sensor::accelerometer(1)],
        &[1.0, 200.0, 0.5, 0.006, 0.3, 1.0, 0.05],
    );
    for seed in 0..4 {
        let fit = rig.identify(&rig.record(seed, 800, [0.0, 0.0]));
        assert_eq!(fit.findings, [Finding::Inactive { parameters: vec![5, 6] }]);
        assert_relative_eq!(fit.values[..5], rig.truth[..5], max_relative = 1e-3);
    }
}

#[test]
fn base_motion_alone_cannot_give_mass_and_stiffness() {
    let rig = Rig::new(&[Spring::Linear], &[Sensor::accelerometer(1)], &[5.0, 2000.0, 4.0]);
    for noise in [0.05, 0.0] {
        let fit =
            identify(&rig.knowing(&[]), &[rig.record(6, 800, [0.0, noise])], &Settings::default())
                .unwrap();
        assert_eq!(fit.findings, [Finding::Unidentifiable { parameters: vec![0, 1, 2] }]);
        assert!(fit.std_error(1).is_none());
        assert_relative_eq!(
            fit.modes[0].frequency,
            20.0 / std::f64::consts::TAU,
            max_relative = 1e-3
        );
    }
}

#[test]
fn a_roof_sensor_leaves_two_storeys_ambiguous() {
    // With proportional damping the roof sees only the poles, and two profiles share them.
    let building = yure_pem::dynamics::ShearBuilding::new(
        &[Spring::Linear; 2],
        yure_pem::dynamics::Input::Base,
        &[Sensor::accelerometer(2)],
    );
    let rig = Rig {
        system: building.unwrap().with_proportional_damping(1..=2).unwrap().system(),
        truth: vec![1.0, 1000.0, 1.0, 800.0, 1e-3],
    };
    let fit = rig.identify(&rig.record(7, 1500, [0.0, 0.02]));
    let Some(Finding::Ambiguous { parameters, other_values }) = fit.findings.first() else {
        panic!("{:?}", fit.findings)
    };
    assert_eq!(parameters, &[1, 3]);
    let mut first_storey = [fit.values[1], other_values[1]];
    first_storey.sort_by(f64::total_cmp);
    assert_relative_eq!(first_storey[..], [1000.0, 1600.0], max_relative = 0.01);
}

#[test]
fn the_same_channel_twice_does_not_break_the_determinant() {
    let record = Rig::three_storeys(&[1, 3]).record(8, 1000, [0.0, 0.05]);
    let outputs =
        concatenate![Axis(1), record.outputs(), record.outputs().slice_axis(Axis(1), (1..).into())];
    let rig = Rig::three_storeys(&[1, 3, 3]);
    rig.assert_found(&rig.identify(&Record::new(DT, record.input().to_owned(), outputs).unwrap()));
}
