//! The building that twists against closed forms, the plane building and finite differences.

use std::f64::consts::TAU;

use approx::assert_relative_eq;
use proptest::prelude::*;
use yure_dynamics::ndarray::{Axis, stack};
use yure_dynamics::{
    Building, Frame, Input, Placement, PlanBuilding, Quantity, Sensor, Simulation, Spring,
};

use crate::{cases, multisine, peak, sampled};

const PLAN: [f64; 2] = [30.0, 18.0];
/// The square of its radius of gyration.
const SQUARE: f64 = 102.0;

fn both_ways() -> [(Input, Placement); 2] {
    [Placement::along_x([0.0; 2]), Placement::along_y([0.0; 2])].map(|place| (Input::Base, place))
}

/// These `storeys`, with one damping ratio and no cause.
fn values(building: &PlanBuilding, storeys: &[[f64; 6]]) -> Vec<f64> {
    let mut values = storeys.concat();
    values.resize(9 * storeys.len(), 0.03);
    values.resize(building.system().parameters().len(), 0.0);
    values
}

/// The coupled frequencies of one storey that is eccentric one way are the roots of a quadratic.
#[test]
fn one_storey_has_the_textbook_frequencies_and_shares() {
    let (mass, lateral, torsional, eccentricity) = (4e5, 6e8, 9e10, 3.0);
    let building = PlanBuilding::new(PLAN, &[4.0], &both_ways(), &[]).unwrap();
    let modes = building
        .modes(&values(&building, &[[mass, 2e8, lateral, torsional, eccentricity, 0.0]]))
        .unwrap();
    let (own, twist) =
        (lateral / mass, (torsional + lateral * eccentricity * eccentricity) / (mass * SQUARE));
    let gap =
        ((own - twist).powi(2) / 4.0 + own * own * eccentricity * eccentricity / SQUARE).sqrt();
    for (mode, square) in
        modes.iter().zip([2e8 / mass, (own + twist) / 2.0 - gap, (own + twist) / 2.0 + gap])
    {
        assert_relative_eq!(TAU * mode.frequency, square.sqrt(), max_relative = 1e-10);
    }
    assert_relative_eq!(modes[0].shares[0], 1.0, epsilon = 1e-12);
    assert_relative_eq!(modes[1].shares[2], 0.5 - (twist - own) / (4.0 * gap), epsilon = 1e-10);
    // The side away from the centre of rigidity moves the more.
    assert!(modes[1].shape[0][1] * modes[1].shape[0][2] < 0.0);
}

#[test]
fn a_steady_force_twists_a_storey_about_its_centre_of_rigidity() {
    let (force, sensor) = (Input::Force { floor: 1 }, Sensor::new(1, Quantity::Displacement));
    let sensors = [Placement::along_y([2.0, 0.0]), Placement::along_x([0.0, 7.0])]
        .map(|place| (sensor, place));
    let building =
        PlanBuilding::new(PLAN, &[4.0], &[(force, Placement::along_y([12.0, 0.0]))], &sensors)
            .unwrap();
    let values = values(&building, &[[4e5, 5e8, 6e8, 9e10, 2.0, -1.0]]);
    let motion = building
        .system()
        .simulate(&values, sampled(4000, |_| 1e6).view(), &Simulation::new(0.01))
        .unwrap();
    assert_relative_eq!(motion.outputs[[3999, 0]], 1e6 / 6e8, max_relative = 1e-6);
    assert_relative_eq!(motion.outputs[[3999, 1]], -8.0 * 1e6 * 10.0 / 9e10, max_relative = 1e-6);
}

#[test]
fn a_symmetric_one_is_a_plane_building_with_all_its_causes() {
    let sensors =
        [Sensor::accelerometer(1), Sensor::new(2, Quantity::Velocity).in_frame(Frame::Absolute)];
    let plane =
        Building::new(&[Spring::Linear; 2], &[4.0, 3.0], Input::Base, &sensors).unwrap().system();
    let of_plane = [4e5, 6e8, 0.0, 3e5, 4e8, 0.0, 0.03, 0.03, 0.2, 0.1, 0.15, 0.05];
    let building = PlanBuilding::new(
        PLAN,
        &[4.0, 3.0],
        &both_ways(),
        &sensors.map(|sensor| (sensor, Placement::along_y([9.0, 2.0]))),
    )
    .unwrap();
    let mut values =
        values(&building, &[[4e5, 9e8, 6e8, 9e10, 0.0, 0.0], [3e5, 7e8, 4e8, 7e10, 0.0, 0.0]]);
    values[21..25].copy_from_slice(&of_plane[8..]);
    let ([along_x, along_y], simulation) =
        ([1, 2].map(|seed| sampled(600, multisine(seed, 0.2))), Simulation::new(0.01));
    let own = building
        .system()
        .simulate_all(&values, stack![Axis(1), along_x, along_y].view(), &simulation)
        .unwrap()
        .outputs;
    let expected = plane.simulate(&of_plane, along_y.view(), &simulation).unwrap().outputs;
    assert!(peak(&(&own - &expected)) < 1e-8 * peak(&expected));
}

#[test]
fn two_parallel_sensors_give_the_twist_of_the_base() {
    let inputs = [-10.0, 10.0].map(|x| (Input::Base, Placement::along_y([x, 0.0])));
    let sensor = (Sensor::accelerometer(1), Placement::along_x([0.0, 5.0]));
    let building = PlanBuilding::new(PLAN, &[4.0], &inputs, &[sensor]).unwrap();
    let ground = stack![Axis(1), sampled(4000, |_| 1.0), sampled(4000, |_| 3.0)];
    let values = values(&building, &[[4e5, 5e8, 6e8, 9e10, 2.0, -1.0]]);
    let motion =
        building.system().simulate_all(&values, ground.view(), &Simulation::new(0.01)).unwrap();
    assert_relative_eq!(motion.outputs[[3999, 0]], -5.0 * 2.0 / 20.0, max_relative = 1e-6);
}

#[test]
fn modes_that_change_places_keep_their_damping() {
    let building = PlanBuilding::new(PLAN, &[4.0], &both_ways(), &[]).unwrap();
    let mut from = values(&building, &[[4e5, 5.9e8, 6e8, 9e10, 0.0, 0.0]]);
    from[6..9].copy_from_slice(&[0.01, 0.02, 0.03]);
    let mut to = from.clone();
    to[1] = 6.1e8;
    building.system().follow(&from, &mut to);
    assert_eq!(to[6..9], [0.02, 0.01, 0.03]);
}

proptest! {
    #![proptest_config(cases(12))]

    #[test]
    fn slopes_are_those_of_finite_differences(numbers in prop::array::uniform10(0.5f64..1.5), turn in -0.5f64..0.5) {
        let sensors = [(Sensor::accelerometer(2), Placement::new(0.4, [6.0, -3.0]))];
        let building = PlanBuilding::new(PLAN, &[4.0, 3.0], &both_ways(), &sensors).unwrap();
        let storey = |n: &[f64]| [4e5, 5e8 * n[0], 9e8 * n[1], 9e10 * n[2], 2.0 * n[3], -n[4]];
        let (system, mut values) = (building.system(), values(&building, &[storey(&numbers), storey(&numbers[5..])]));
        (values[13], values[18], values[25]) = (0.05, 0.1, turn);
        let slopes = system.linearised_slopes(&values, &Vec::from_iter(0..values.len())).unwrap();
        let whole = system.linearise(&values).unwrap();
        for (index, slope) in slopes.iter().enumerate() {
            let size = system.size(&values, index);
            let [less, more] = [-1e-6, 1e-6].map(|share| {
                let mut moved = values.clone();
                moved[index] += share * size;
                system.linearise(&moved).unwrap()
            });
            prop_assert!(peak(&((&more.a - &less.a) / 2e-6 - &slope.a * size)) < 1e-6 * peak(&whole.a));
            prop_assert!(peak(&((&more.b - &less.b) / 2e-6 - &slope.b * size)) < 1e-6);
            prop_assert!(peak(&((&more.c - &less.c) / 2e-6 - &slope.c * size)) < 1e-6 * peak(&whole.c));
        }
    }
}
