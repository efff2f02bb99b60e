use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use yure_dynamics::ndarray::{Array1, Array2};
use yure_dynamics::*;

use crate::{multisine, peak, sampled};

/// The spring's force at each turning point of a drift path. The mass is so large that the floor
/// keeps the velocity that it is given, and each leg is a single time step.
fn forces(spring: Spring, own: &[f64], path: &[f64]) -> Vec<f64> {
    const MASS: f64 = 1e12;
    let system =
        ShearBuilding::new(&[spring], Input::Force { floor: 1 }, &[Sensor::accelerometer(1)])
            .unwrap()
            .system();
    let mut stepper = system.stepper(1.0);
    stepper.set_parameters(&[&[MASS, 10.0, 0.0], own].concat()).unwrap();
    let (mut state, mut output) = (vec![0.0; system.layout().states], [0.0]);
    let leg = |target: &f64| {
        state[1] = target - state[0];
        stepper.advance(&mut state, &Piece::default());
        stepper.output(&state, 0.0, &mut output);
        -output[0] * MASS
    };
    path.iter().map(leg).collect()
}

#[test]
fn bilinear_path_by_hand() {
    // Slopes 10 and 2, yield at 1: unloading is elastic over a range of 2.
    let found = forces(Spring::Bilinear, &[1.0, 0.2], &[0.5, 3.0, 1.5, -2.0, 0.0, 4.0]);
    assert_abs_diff_eq!(found[..], [5.0, 14.0, -1.0, -12.0, 8.0, 16.0], epsilon = 1e-7);
}

#[test]
fn trilinear_path_by_hand_with_nested_reversals() {
    // Slopes 10, 4 and 1, corners at 1 and 3. Each branch is the skeleton doubled, from its
    // reversal: 20 over the first 2, then slope 4 up to 6. A closed inner loop is forgotten.
    let path = [5.0, 0.0, 3.0, 2.0, 3.0, 4.0, 0.0, -3.0, -6.0];
    let found = forces(Spring::Trilinear, &[1.0, 0.4, 3.0, 0.1], &path);
    assert_abs_diff_eq!(
        found[..],
        [20.0, -12.0, 12.0, 2.0, 12.0, 16.0, -12.0, -18.0, -21.0],
        epsilon = 1e-7
    );
}

#[test]
fn trilinear_elements_in_either_order_are_one_spring() {
    let system = ShearBuilding::new(&[Spring::Trilinear], Input::Base, &[]).unwrap().system();
    let mut values = [1.0, 10.0, 0.0, 3.0, 0.7, 1.0, 0.1];
    let before = forces(Spring::Trilinear, &values[3..], &[2.0, -5.0]);
    system.tidy(&mut values);
    assert_abs_diff_eq!(values[3..], [1.0, 0.4, 3.0, 0.1], epsilon = 1e-12);
    assert_abs_diff_eq!(
        before[..],
        forces(Spring::Trilinear, &values[3..], &[2.0, -5.0])[..],
        epsilon = 1e-7
    );
}

#[test]
fn peak_oriented_path_by_hand() {
    // Slopes 10 and 1, yield at 1. From 13 at a drift of 4 it unloads with 10 / √4 to rest at 1.4, and heads
    // for (-1, -10). From -11 at -2 it unloads with 10 / √2, and heads back for (4, 13).
    let found = forces(
        Spring::PeakOriented,
        &[1.0, 0.1, 0.5],
        &[0.5, 4.0, 3.0, 0.2, -2.0, 2.0, 1.5, 2.0, 5.0],
    );
    let rest = -2.0 + 1.1 * 2f64.sqrt();
    let on_line = 13.0 * (2.0 - rest) / (4.0 - rest);
    assert_abs_diff_eq!(
        found[..],
        [5.0, 13.0, 8.0, -5.0, -11.0, on_line, on_line - 2.5, on_line, 14.0],
        epsilon = 1e-6
    );
}

#[test]
fn bouc_wen_follows_its_closed_forms() {
    // Exponent 1: z = (1 - exp(-(β + γ) x)) / (β + γ) on loading, and dz/dx = 1 + (β - γ) z on unloading.
    let z = (1.0 - (-2.0f64 * 1.5).exp()) / 2.0;
    let back = ((1.0 + z) * (-0.2f64).exp() - 1.0) / 1.0;
    let found = forces(Spring::BoucWen, &[0.1, 1.5, 0.5, 1.0], &[1.5, 1.3]);
    assert_abs_diff_eq!(found[..], [1.5 + 9.0 * z, 1.3 + 9.0 * back], epsilon = 2e-5);
    // Exponent 2: z = tanh(x) when β + γ = 1.
    assert_abs_diff_eq!(
        forces(Spring::BoucWen, &[0.0, 0.7, 0.3, 2.0], &[1.2])[0],
        10.0 * 1.2f64.tanh(),
        epsilon = 2e-5
    );
}

fn mixed(first: Spring) -> (ShearBuilding, Vec<f64>) {
    let sensors = [1, 2, 3].map(Sensor::accelerometer);
    let building =
        ShearBuilding::new(&[first, Spring::Trilinear, Spring::Bilinear], Input::Base, &sensors)
            .unwrap();
    let own: &[f64] = if first == Spring::BoucWen { &[0.2, 150.0, -30.0, 1.0] } else { &[] };
    let above = [1.0, 900.0, 1.5, 0.002, 0.5, 0.004, 0.1, 1.0, 600.0, 1.0, 0.002, 0.2];
    (building, [&[1.0, 1200.0, 2.0], own, &above].concat())
}

#[test]
fn one_step_a_sample_agrees_with_fine_classical_integration() {
    for first in [Spring::Linear, Spring::BoucWen] {
        let (building, values) = mixed(first);
        let input = sampled(300, multisine(5, 0.2)) * 3.0;
        let ours = building
            .system()
            .simulate(&values, input.view(), &Simulation::new(0.01))
            .unwrap()
            .outputs;
        for integrator in
            [Integrator::RungeKuttaGill, Integrator::Newmark(NewmarkRule::AverageAcceleration)]
        {
            let mut fine = Simulation::new(0.01);
            (fine.integrator, fine.substeps) = (integrator, 100);
            let theirs = building.system().simulate(&values, input.view(), &fine).unwrap().outputs;
            assert_abs_diff_eq!(ours, theirs, epsilon = 1e-4 * peak(&ours));
        }
    }
}

proptest! {
    #![proptest_config(crate::cases(6))]

    #[test]
    fn the_energy_balance_closes(seed in 0u64..1000, smooth in any::<bool>()) {
        let (building, values) = mixed(if smooth { Spring::BoucWen } else { Spring::Linear });
        // Shaking fades out, and the building comes to rest with only locked-in stress.
        let (signal, dt) = (multisine(seed, 0.1), 0.01);
        let input = sampled(2500, |k| 3.0 * signal(k) * (-((k - 300.0) / 100.0).powi(2)).exp());
        let motion = building.system().simulate(&values, input.view(), &Simulation::new(dt)).unwrap();
        let momentum: Array1<f64> = (3..6).fold(Array1::zeros(2500), |sum, i| sum + motion.states.column(i));
        let work = -momentum.dot(&input) * dt;

        let record = Record::new(dt, input, Array2::zeros((2500, 3))).unwrap();
        let rest = motion.states.row(0).to_vec();
        let storeys = building.storey_responses(&values, &rest, &record).unwrap();
        let dissipated: f64 = storeys.iter().map(|storey| storey.viscous_energy + storey.hysteretic_energy).sum();
        let end = motion.states.row(2499).to_vec();
        let [second, third] = [end[1] - end[0], end[2] - end[1]];
        let z = &end[end.len() - 3..];
        let first = if smooth { 240.0 * end[0].powi(2) + 960.0 * end[6].powi(2) } else { 1200.0 * end[0].powi(2) };
        let locked = first + 90.0 * second.powi(2) + 450.0 * (0.002 * z[0]).powi(2) + 360.0 * (0.004 * z[1]).powi(2)
            + 120.0 * third.powi(2) + 480.0 * (0.002 * z[2]).powi(2);
        assert_relative_eq!(dissipated + 0.5 * locked, work, max_relative = 5e-4);
        prop_assert!(storeys[1].hysteretic_energy > 0.05 * work && storeys[1].ductility.unwrap() > 2.0);
        prop_assert_eq!(storeys[0].hysteretic_energy == 0.0, !smooth);
    }
}
