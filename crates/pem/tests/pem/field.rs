//! Records as they come from the field, and the other models.

use approx::assert_relative_eq;
use yure_pem::dynamics::*;
use yure_pem::ndarray::{Array1, array, s};
use yure_pem::{Error, Finding, Settings, identify, validate};

use crate::{DT, Rig, shaking};

#[test]
fn starts_in_motion_with_offsets_and_dropouts() {
    let rig = Rig::three_storeys(&[1, 2, 3]);
    let whole = rig.record(1, 1500, [0.0, 0.05]).part(500..1500).unwrap();
    let mut outputs = &whole.outputs() + array![3.0, -1.0, 0.5];
    outputs.slice_mut(s![200..400, 1]).fill(f64::NAN);
    outputs.slice_mut(s![..;17, 0]).fill(f64::NAN);
    let fit = rig.identify(&Record::new(DT, whole.input().to_owned(), outputs).unwrap());
    rig.assert_found(&fit);
    assert_relative_eq!(fit.records[0].offsets[..], [3.0, -1.0, 0.5], epsilon = 0.03);
    assert!(fit.records[0].fit.iter().all(|&fit| fit > 94.0));
}

#[test]
fn a_gap_in_the_input_restarts_the_simulation() {
    let rig = Rig::three_storeys(&[1, 3]);
    let record = rig.record(2, 1200, [0.0, 0.05]);
    let mut input = record.input().to_owned();
    input.slice_mut(s![500..560]).fill(f64::NAN);
    let fit = rig.identify(&Record::new(DT, input, record.outputs().to_owned()).unwrap());
    rig.assert_found(&fit);
    assert!(fit.records[0].simulated[[530, 0]].is_nan() && fit.records[0].fit[1] > 94.0);
}

#[test]
fn a_band_keeps_out_drift_and_hum() {
    let rig = Rig::three_storeys(&[1, 2, 3]);
    let record = rig.record(3, 2000, [0.0, 0.05]);
    let junk =
        Array1::from_shape_fn(2000, |k| (0.003 * k as f64).sin() + 0.5 * (2.8 * k as f64).sin());
    let outputs = &record.outputs() + junk.insert_axis(ndarray::Axis(1));
    let mut settings = Settings::default();
    settings.band = Some([1.0, 20.0]);
    let fit = identify(
        &rig.problem(),
        &[Record::new(DT, record.input().to_owned(), outputs).unwrap()],
        &settings,
    )
    .unwrap();
    assert!(
        rig.worst(&fit) < 0.04 && fit.records[0].fit.iter().all(|&fit| fit > 94.0),
        "{:?}",
        fit.values
    );
}

#[test]
fn a_tiny_model_and_a_huge_building_behave_alike() {
    let rig = Rig::three_storeys(&[1, 2, 3]);
    let record = rig.record(4, 1000, [0.05, 0.05]);
    let reference = rig.identify(&record);
    for scale in [1e-5, 2e3] {
        let scaled = Rig {
            truth: rig.truth.iter().map(|value| value * scale).collect(),
            system: rig.system.clone(),
        };
        let fit = scaled.identify(&record);
        assert_relative_eq!(fit.values[5] / scale, reference.values[5], max_relative = 1e-5);
        assert_relative_eq!(
            fit.std_error(5).unwrap() / scale,
            reference.std_error(5).unwrap(),
            max_relative = 1e-3
        );
    }
}

#[test]
fn a_force_also_gives_the_masses() {
    let sensors = [Sensor::new(1, Quantity::Displacement), Sensor::accelerometer(2)];
    let system = ShearBuilding::new(&[Spring::Linear; 2], Input::Force { floor: 2 }, &sensors)
        .unwrap()
        .system();
    let rig = Rig { system, truth: vec![300.0, 5e5, 700.0, 200.0, 3e5, 400.0] };
    rig.assert_found(
        &identify(&rig.knowing(&[]), &[rig.record(5, 1500, [0.0, 0.03])], &Settings::default())
            .unwrap(),
    );
}

#[test]
fn proportional_damping_above_a_bouc_wen_isolator() {
    let building = ShearBuilding::new(
        &[Spring::BoucWen, Spring::Linear, Spring::Linear],
        Input::Base,
        &[1, 3].map(Sensor::accelerometer),
    );
    let system = building.unwrap().with_proportional_damping(2..=3).unwrap().system();
    let rig = Rig {
        system,
        truth: vec![4e4, 1.2e7, 4e4, 0.15, 400.0, 150.0, 1.0, 2e4, 6e7, 2e4, 4e7, 1e-3],
    };
    rig.assert_found(
        &identify(
            &rig.knowing(&["mass", "exponent"]),
            &[rig.record(6, 1200, [0.0, 0.02])],
            &Settings::default(),
        )
        .unwrap(),
    );
}

#[test]
fn bouc_wen_exponent_is_found_too() {
    let rig = Rig::new(
        &[Spring::BoucWen],
        &[Sensor::accelerometer(1)],
        &[1.0, 200.0, 0.5, 0.1, 6e4, 2e4, 2.0],
    );
    rig.assert_found(&rig.identify(&rig.record(7, 1500, [0.0, 0.02])));
}

#[test]
fn modal_model_finds_the_building_s_modes() {
    let rig = Rig::three_storeys(&[1, 3]);
    let system = ModalModel::new(3, Input::Base, &[Sensor::accelerometer(1); 2]).unwrap().system();
    let fit =
        identify(&Problem::new(system), &[rig.record(8, 2000, [0.0, 0.03])], &Settings::default())
            .unwrap();
    assert!(!fit.is_mismatched());
    for (found, truth) in fit.modes.iter().zip(rig.system.modes(&rig.truth).unwrap()) {
        assert!((found.frequency - truth.frequency).abs() < 4.0 * found.frequency_error.unwrap());
        assert!(
            (found.damping_ratio - truth.damping_ratio).abs() < 4.0 * found.damping_error.unwrap()
        );
        assert!(found.frequency_error.unwrap() < 0.01 * truth.frequency);
    }
}

#[test]
fn two_events_halve_the_variance_and_a_third_validates() {
    let rig = Rig::three_storeys(&[1, 2, 3]);
    let records = [9, 10].map(|seed| rig.record(seed, 1000, [0.0, 0.05]));
    let both = identify(&rig.problem(), &records, &Settings::default()).unwrap();
    rig.assert_found(&both);
    let information: f64 =
        records.iter().map(|record| rig.identify(record).covariance[[1, 1]].recip()).sum();
    assert_relative_eq!(both.covariance[[1, 1]].recip(), information, max_relative = 0.05);
    let unseen = rig.record(11, 1000, [0.0, 0.0]).part(400..1000).unwrap();
    let check = validate(&rig.system, &both.values, &unseen, &Settings::default()).unwrap();
    assert!(check.fit.iter().all(|&fit| fit > 99.0), "{:?}", check.fit);
}

#[test]
fn a_bound_holds_and_is_reported() {
    let rig = Rig::three_storeys(&[1, 2, 3]);
    let mut problem = rig.problem();
    problem
        .set("storey2.damping", Knowledge::Unknown { start: None, min: None, max: Some(1.45e5) })
        .unwrap();
    let fit =
        identify(&problem, &[rig.record(12, 1000, [0.0, 0.01])], &Settings::default()).unwrap();
    assert_relative_eq!(fit.values[5], 1.45e5, max_relative = 1e-9);
    assert!(fit.stop.converged() && fit.findings.contains(&Finding::AtBound { parameter: 5 }));
}

#[test]
fn useless_records_are_refused() {
    let rig = Rig::three_storeys(&[3]);
    let refusal = |input: Array1<f64>, columns: usize| {
        let outputs = shaking(1, 100, 30.0, columns).into_shape_with_order((100, columns)).unwrap();
        let record =
            Record::new(DT, input.clone(), outputs.slice(s![..input.len(), ..]).to_owned())
                .unwrap();
        identify(&rig.problem(), &[record], &Settings::default()).unwrap_err().to_string()
    };
    assert!(refusal(Array1::from_elem(100, 0.1), 1).contains("input does not vary"));
    assert!(refusal(shaking(2, 100, 30.0, 1), 2).contains("2 responses"));
    assert!(refusal(array![1.0, 2.0, 0.0, 1.0], 1).contains("too few"));
    assert!(matches!(identify(&rig.problem(), &[], &Settings::default()), Err(Error::NoRecord)));
}

#[test]
fn isolated_buildings_from_two_sensors() {
    let springs = [Spring::Bilinear, Spring::Linear, Spring::Linear, Spring::Linear];
    for seed in 0..4 {
        let vary = crate::white(seed, 5).mapv(|z| (0.25 * z).exp());
        let isolator = [4e4, 7e6 * vary[0], 6e4, 0.003 * vary[1], 0.15];
        let storeys =
            [2.3e4, 1e8 * vary[2], 1.4e5, 2.6e4, 7e7 * vary[3], 6e4, 2.5e4, 5e7 * vary[4], 6e4];
        let rig = Rig::new(
            &springs,
            &[1, 4].map(Sensor::accelerometer),
            &[&isolator[..], &storeys].concat(),
        );
        let problem = rig.knowing(if seed % 2 == 0 {
            &["mass"]
        } else {
            &["mass", "3.stiffness", "3.damping", "4.damping"]
        });
        let fit = identify(&problem, &[rig.record(seed, 1500, [0.0, 0.03])], &Settings::default())
            .unwrap();
        rig.assert_found(&fit);
        assert!(fit.evaluations.jacobians < 250, "{:?}", fit.evaluations);
    }
}
