//! The building against closed forms, the shear building and finite differences.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use proptest::prelude::*;
use yure_dynamics::{Building, Input, Sensor, ShearBuilding, Simulation, Spring};

use crate::{cases, multisine, peak, sampled};

fn building(springs: &[Spring], height: f64) -> Building {
    let sensors = Vec::from_iter((1..=springs.len()).map(Sensor::accelerometer));
    Building::new(springs, &vec![height; springs.len()], Input::Base, &sensors).unwrap()
}

#[test]
fn a_storey_is_in_series_with_its_base_and_its_columns() {
    let (mass, stiffness, height, rocking, bending) = (2e4, 3e7, 4.0, 2e9, 3e9);
    let storey = building(&[Spring::Linear], height).with_rigidities(rocking, bending).unwrap();
    let mode = &storey.system().modes(&[mass, stiffness, 0.0, 0.04, 0.0, 0.0, 0.0]).unwrap()[0];
    let flexibility =
        1.0 / stiffness + height * height / rocking + height.powi(3) / (3.0 * bending);
    assert_relative_eq!(
        TAU * mode.frequency,
        (mass * flexibility).sqrt().recip(),
        max_relative = 1e-9
    );
    assert_relative_eq!(mode.damping_ratio, 0.04, max_relative = 1e-9);
}

/// Its first three frequencies are (βL)² √(EI / m L⁴), with βL from any table of beams.
#[test]
fn rigid_storeys_that_bend_are_a_cantilever() {
    let (n, length) = (30, 60.0);
    let mut values = [2.0, 1e9, 0.0].repeat(n);
    values[3 * (n - 1)] = 1.0;
    values.resize(5 * n + 2, 0.0);
    let tower = building(&vec![Spring::Linear; n], length / n as f64)
        .with_rigidities(f64::INFINITY, 1e5)
        .unwrap();
    for (mode, root) in
        tower.system().modes(&values).unwrap().iter().zip([1.8751f64, 4.6941, 7.8548])
    {
        assert_relative_eq!(
            TAU * mode.frequency,
            root.powi(2) * (1e5 / length.powi(4)).sqrt(),
            max_relative = 4e-3
        );
    }
}

#[test]
fn without_causes_it_yields_as_the_shear_building_does() {
    let (springs, ground) =
        ([Spring::Bilinear, Spring::Linear], sampled(600, multisine(1, 0.1)) * 3.0);
    let values = [2e4, 3e7, 5e4, 3e-3, 0.2, 1e4, 2e7, 3e4];
    let shear =
        ShearBuilding::new(&springs, Input::Base, &[1, 2].map(Sensor::accelerometer)).unwrap();
    let expected = shear.system().simulate(&values, ground.view(), &Simulation::new(0.01)).unwrap();
    let found = building(&springs, 3.0).system().simulate(
        &[&values[..], &[0.0; 6]].concat(),
        ground.view(),
        &Simulation::new(0.01),
    );
    assert!(peak(expected.states.column(0)) > 3.0 * values[3]);
    assert!(peak(&(found.unwrap().outputs - &expected.outputs)) < 1e-6 * peak(&expected.outputs));
}

/// A bilinear spring in series with a linear one is bilinear, with the same yield force.
#[test]
fn a_yielding_spring_is_in_series_with_the_rocking() {
    let (mass, stiffness, reach, ratio, rocking) = (2e4, 3e7, 2e-3, 0.2, 0.3);
    let (ground, joint) = (sampled(600, multisine(2, 0.1)) * 3.0, stiffness / (1.0 + rocking));
    let equivalent =
        [mass, joint, 2e4, reach * (1.0 + rocking), (1.0 + rocking) / (1.0 / ratio + rocking)];
    let shear =
        ShearBuilding::new(&[Spring::Bilinear], Input::Base, &[Sensor::accelerometer(1)]).unwrap();
    let expected =
        shear.system().simulate(&equivalent, ground.view(), &Simulation::new(0.01)).unwrap();
    let values = [mass, stiffness, 2e4, reach, ratio, 0.0, rocking, 0.0, 0.0];
    let found = building(&[Spring::Bilinear], 3.0).system().simulate(
        &values,
        ground.view(),
        &Simulation::new(0.01),
    );
    assert!(peak(expected.states.column(0)) > 3.0 * equivalent[3]);
    let error = (found.unwrap().outputs - &expected.outputs).std(0.0) / expected.outputs.std(0.0);
    assert!(error < 0.01, "{error}");
}

proptest! {
    #![proptest_config(cases(20))]

    #[test]
    fn each_mode_has_its_ratio_and_the_slopes_are_exact(
        ratios in prop::array::uniform3(0.005..0.1),
        causes in prop::array::uniform5(0.0..0.3),
    ) {
        let system = building(&[Spring::Linear; 3], 3.0).system();
        let values = [&[2.0, 3e3, 0.0, 1.5, 2e3, 0.0, 2.0, 1e3, 0.0][..], &ratios, &causes].concat();
        for (mode, ratio) in system.modes(&values).unwrap().iter().zip(ratios) {
            assert_relative_eq!(mode.damping_ratio, ratio, max_relative = 1e-8);
        }
        let slopes = system.linearised_slopes(&values, &Vec::from_iter(0..values.len())).unwrap();
        for (i, slope) in slopes.iter().enumerate() {
            let step = 1e-6 * values[i].max(1.0);
            let [up, down] = [step, -step].map(|step| {
                let mut moved = values.clone();
                moved[i] += step;
                system.linearise(&moved).unwrap().a
            });
            prop_assert!(peak(&((up - down) / (2.0 * step) - &slope.a)) < 1e-5 * peak(&slope.a), "{i}");
        }
    }
}
