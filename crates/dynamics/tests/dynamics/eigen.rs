use std::f64::consts::{PI, TAU};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use yure_dynamics::ndarray::Array2;
use yure_dynamics::*;

fn building(storeys: usize) -> ShearBuilding {
    let sensors: Vec<Sensor> = (1..=storeys).map(Sensor::accelerometer).collect();
    ShearBuilding::new(&vec![Spring::Linear; storeys], Input::Base, &sensors).unwrap()
}

#[test]
fn furukawa_table_5_5() {
    let modes = building(3).system().modes(&[0.025, 80.0, 0.191].repeat(3)).unwrap();
    for (mode, (circular, damping)) in
        modes.iter().zip([(25.1754, 0.0301), (70.5398, 0.0842), (101.9330, 0.1217)])
    {
        assert_abs_diff_eq!(TAU * mode.frequency, circular, epsilon = 1e-4);
        assert_abs_diff_eq!(mode.damping_ratio, damping, epsilon = 1e-4);
    }
    assert_eq!(modes.len(), 3);
}

#[test]
fn furukawa_table_7_6_with_its_negative_dampers() {
    let weights = [19.58, 19.41, 19.04, 18.66, 23.81, 54.56];
    let stiffness = [16.14, 15.86, 17.93, 16.70, 20.81, 30.94];
    let damping = [-0.0593, 0.05636, -0.00015, -0.01189, -0.02998, 0.34911];
    let values: Vec<f64> =
        (0..6).flat_map(|i| [weights[i] / 980.0, stiffness[i], damping[i]]).collect();
    let modes = building(6).system().modes(&values).unwrap();
    let circular = [5.5918, 19.5236, 34.2862, 44.4859, 51.9145, 57.7503];
    let ratios = [0.00001, 0.00146, 0.02660, 0.08123, 0.08061, 0.01559];
    for i in 0..6 {
        assert_abs_diff_eq!(TAU * modes[i].frequency, circular[i], epsilon = 1e-4);
        assert_abs_diff_eq!(modes[i].damping_ratio.abs(), ratios[i], epsilon = 2e-5);
    }
}

#[test]
fn sliders_are_no_modes_and_an_overdamped_mode_is_one() {
    let system = ShearBuilding::new(&[Spring::Trilinear], Input::Base, &[]).unwrap().system();
    let modes = system.modes(&[1.0, 100.0, 40.0, 0.01, 0.5, 0.02, 0.1]).unwrap();
    assert_eq!(modes.len(), 1);
    assert_relative_eq!(TAU * modes[0].frequency, 10.0, max_relative = 1e-10);
    assert_relative_eq!(modes[0].damping_ratio, 2.0, max_relative = 1e-10);
}

#[test]
fn mode_errors_follow_finite_differences() {
    let system = building(2).system();
    let values = [2.0, 900.0, 3.0, 1.0, 500.0, 0.4];
    let direction = [0.0, 9.0, -0.2, 0.0, -3.0, 0.05];
    let covariance = Array2::from_shape_fn((6, 6), |(i, j)| direction[i] * direction[j]);
    let moved: Vec<f64> = values.iter().zip(direction).map(|(v, d)| v + 1e-5 * d).collect();
    let modes = system.modes_with_errors(&values, covariance.view()).unwrap();
    for (mode, moved) in modes.iter().zip(system.modes(&moved).unwrap()) {
        let expected = [moved.frequency - mode.frequency, moved.damping_ratio - mode.damping_ratio]
            .map(|d| d.abs() / 1e-5);
        assert_relative_eq!(mode.frequency_error.unwrap(), expected[0], max_relative = 1e-4);
        assert_relative_eq!(mode.damping_error.unwrap(), expected[1], max_relative = 1e-4);
    }
}

proptest! {
    #![proptest_config(crate::cases(24))]

    #[test]
    fn uniform_buildings_match_the_closed_form(n in 1usize..15, mass in 0.1..1e6f64, square in 50.0..5e3f64) {
        let building = building(n).with_proportional_damping(1..=n).unwrap();
        let values = [[mass, mass * square].repeat(n), vec![1e-3]].concat();
        let real = building.matrices(&values).unwrap().normal_modes().unwrap();
        for (j, mode) in building.system().modes(&values).unwrap().iter().enumerate() {
            let angle = (2 * j + 1) as f64 * PI / (2 * n + 1) as f64;
            let circular = 2.0 * square.sqrt() * (angle / 2.0).sin();
            assert_relative_eq!(TAU * mode.frequency, circular, max_relative = 1e-9);
            assert_relative_eq!(TAU * real.frequencies[j], circular, max_relative = 1e-9);
            assert_relative_eq!(mode.damping_ratio, 0.5e-3 * circular, max_relative = 1e-8);
            let roof = (n as f64 * angle).sin() / angle.sin();
            assert_relative_eq!((mode.shape[n - 1] / mode.shape[0]).re, roof, max_relative = 1e-6);
            assert_relative_eq!(real.shapes[[n - 1, j]] / real.shapes[[0, j]], roof, max_relative = 1e-6);
        }
    }
}

/// Two storeys keep their frequencies when the two terms of the trace, k₁/m₁ and k₂ (1/m₁ + 1/m₂),
/// trade places. A second sensor, a known stiffness or a bound rules that building out.
#[test]
fn a_roof_sensor_leaves_two_storeys_one_look_alike() {
    let values = [2.0, 3000.0, 6.0, 1.0, 600.0, 1.5];
    let problem = |floors: &[usize]| {
        let sensors: Vec<Sensor> = floors.iter().copied().map(Sensor::accelerometer).collect();
        let building = ShearBuilding::new(&[Spring::Linear; 2], Input::Base, &sensors).unwrap();
        Problem::new(building.system()).holding(&[(0, 2.0), (3, 1.0)])
    };
    let found = |problem: Problem| problem.look_alikes(&values, Array2::zeros((6, 6)).view());
    let [other] = &found(problem(&[2])).unwrap()[..] else { panic!("not one") };
    assert_relative_eq!(other[1], 2.0 * 600.0 * 1.5, max_relative = 0.01);
    assert_relative_eq!(other[4], 1500.0 / 1.5, max_relative = 0.01);
    let [own, others] =
        [&values[..], other].map(|values| building(2).system().modes(values).unwrap());
    for (own, other) in own.iter().zip(others) {
        assert_relative_eq!(own.damping_ratio, other.damping_ratio, max_relative = 0.01);
    }

    assert_eq!(found(problem(&[1, 2])), None);
    assert_eq!(found(problem(&[2]).holding(&[(1, 3000.0)])), Some(vec![]));
    let mut bounded = problem(&[2]);
    let knowledge = Knowledge::Unknown { start: None, min: Some(2500.0), max: None };
    bounded.set("storey1.stiffness", knowledge).unwrap();
    assert_eq!(found(bounded), Some(vec![]));
}
