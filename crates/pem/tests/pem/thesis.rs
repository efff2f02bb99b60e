//! The searches of Furukawa's sections 3.4, 6.2 and 6.3.

use std::f64::consts::TAU;

use ndarray_linalg::{Determinant, Inverse, Solve};
use yure_pem::dynamics::{BetweenSamples, Problem, Quantity, Record, Sensor, Simulation, Spring};
use yure_pem::ndarray::{Array1, Array2, array};
use yure_pem::{Settings, identify};

use crate::{DT, Rig, white};

/// A fixture at 50 Hz, in m/s².
fn earthquake(name: &str, every: usize) -> Array1<f64> {
    let text = std::fs::read_to_string(format!(
        "{}/../../fixtures/{name}.at2",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    text.lines()
        .skip(4)
        .flat_map(str::split_whitespace)
        .step_by(every)
        .map(|g| 9.80665 * g.parse::<f64>().unwrap())
        .collect()
}

fn started(mut problem: Problem, starts: impl Fn(usize) -> f64) -> Problem {
    for index in problem.unknowns() {
        let name = problem.system().parameters()[index].name.clone();
        problem = problem.start(&name, starts(index)).unwrap();
    }
    problem
}

#[test]
fn all_120_combinations_of_section_3_4_reach_the_truth() {
    let inputs = [
        (earthquake("el-centro-1940", 2), 0.02),
        (earthquake("corralitos-1989", 4), 0.02),
        (white(1, 600) * 0.005, DT),
    ];
    for (input, dt) in inputs {
        for circular in [1.0, 5.0, 10.0, 20.0].map(|frequency| TAU * frequency) {
            let rig = Rig::new(
                &[Spring::Linear],
                &[Sensor::new(1, Quantity::Velocity)],
                &[1.0, circular * circular, 0.04 * circular],
            );
            let mut simulation = Simulation::new(dt);
            simulation.between = BetweenSamples::Linear;
            let outputs =
                rig.system.simulate(&rig.truth, input.view(), &simulation).unwrap().outputs;
            let records = [Record::new(dt, input.clone(), outputs)
                .unwrap()
                .with_between(BetweenSamples::Linear)];
            for factor in [0.05, 0.1, 0.2, 0.5, 0.67, 0.9, 1.1, 1.5, 2.0, 5.0] {
                let fit = identify(
                    &started(rig.problem(), |i| factor * rig.truth[i]),
                    &records,
                    &Settings::default(),
                )
                .unwrap();
                assert!(
                    fit.stop.converged() && rig.worst(&fit) < 1e-6,
                    "{circular} rad/s, dt {dt}, from {factor}: {:?}",
                    fit.values
                );
            }
        }
    }
}

/// Equations 2.72 to 2.78, with the Jacobian from differences of simulations.
#[test]
fn as_published_each_step_is_gauss_newton_s_halved_until_the_determinant_falls() {
    let sensors = [Sensor::new(1, Quantity::Displacement), Sensor::new(1, Quantity::Velocity)];
    let rig = Rig::new(&[Spring::Linear], &sensors, &[1.0, 39.478, 0.2513]);
    let record = rig.record(1, 600, [0.0, 0.02]);
    let errors = |values: &Array1<f64>| {
        let simulated =
            rig.system.simulate(&[1.0, values[0], values[1]], record.input(), &Simulation::new(DT));
        &record.outputs() - &simulated.unwrap().outputs
    };
    let cost = |values: &Array1<f64>| errors(values).t().dot(&errors(values)).det().unwrap();
    let problem = started(rig.problem(), |i| 2.0 * rig.truth[i]);
    let fit = identify(&problem, std::slice::from_ref(&record), &Settings::published()).unwrap();

    let (mut values, mut halvings) = (array![2.0 * 39.478, 2.0 * 0.2513], 0);
    for reached in &fit.history[1..8] {
        let here = errors(&values);
        let weight = here.t().dot(&here).inv().unwrap();
        let slopes = [array![1e-5, 0.0], array![0.0, 1e-5]]
            .map(|by| (errors(&(&values - &by)) - errors(&(&values + &by))) / 2e-5);
        let along = |i: usize, other: &Array2<f64>| (slopes[i].dot(&weight) * other).sum();
        let normal = Array2::from_shape_fn((2, 2), |(i, j)| along(i, &slopes[j]));
        let mut step = normal.solve(&array![along(0, &here), along(1, &here)]).unwrap();
        // The determinant of a motion that has blown up is lost in rounding.
        while (&values + &step)[1] < -5.0 || cost(&(&values + &step)) > cost(&values) {
            (step, halvings) = (step / 2.0, halvings + 1);
        }
        values += &step;
        approx::assert_relative_eq!(
            &reached.values[1..],
            &values.to_vec()[..],
            max_relative = 1e-3
        );
    }
    assert!(
        fit.stop.converged() && rig.worst(&fit) < 0.02,
        "{:?} after {halvings} halvings",
        fit.values
    );
    assert_eq!((fit.evaluations.starts, &fit.records[0].offsets[..]), (1, &[0.0; 2][..]));
}

/// From the thesis's start, from 1.5 times the truth, and from none.
fn check_starts(rig: &Rig, problem: &Problem, size: f64, published: &[f64]) {
    let (input, outputs) = rig.shake(6, 1000, size);
    let records = [Record::new(DT, input, outputs).unwrap()];
    let problems = [
        started(problem.clone(), |i| published[i]),
        started(problem.clone(), |i| 1.5 * rig.truth[i]),
        problem.clone(),
    ];
    for (which, problem) in problems.iter().enumerate() {
        let fit = identify(problem, &records, &Settings::default()).unwrap();

        assert!(
            fit.stop.converged() && rig.worst(&fit) < 0.005,
            "start {which}: {:?} {:?} {:?}",
            fit.stop,
            fit.values,
            fit.findings
        );
        assert!(fit.findings.is_empty(), "start {which}: {:?}", fit.findings);
    }
}

/// In the thesis's units, tf, cm and s. Its masses are lost; these put the first mode at 2.7 Hz.
#[test]
fn bilinear_model_with_each_sensor_layout_of_table_6_3() {
    let truth = [0.01, 7.5, 0.016, 0.2, 0.05, 0.01, 7.0, 0.014, 0.15, 0.05];
    let far = [0.01, 5.0, 0.01, 0.1, 0.02, 0.01, 5.0, 0.01, 0.1, 0.02];
    let near =
        |first: f64, second: f64| [0.01, first, 0.015, 0.15, 0.03, 0.01, second, 0.013, 0.1, 0.03];
    let [d1, d2] = [1, 2].map(|floor| Sensor::new(floor, Quantity::Displacement));
    let [v1, v2] = [1, 2].map(|floor| Sensor::new(floor, Quantity::Velocity));
    let layouts: [(&[Sensor], _); 8] = [
        (&[d1, d2], far),
        (&[v1, v2], far),
        (&[d2, v2], near(6.0, 5.5)),
        (&[d1, v1], near(6.0, 5.5)),
        (&[d2], near(6.0, 5.0)),
        (&[v2], near(6.0, 5.0)),
        (&[d1], near(6.5, 5.5)),
        (&[v1], near(6.5, 5.5)),
    ];
    for (sensors, published) in layouts {
        let rig = Rig::new(&[Spring::Bilinear; 2], sensors, &truth);
        check_starts(&rig, &rig.problem(), 250.0, &published);
    }
}

#[test]
fn trilinear_model_of_table_6_4() {
    let truth = [0.2, 150.0, 0.25, 0.4, 0.3, 0.8, 0.05, 0.2, 120.0, 0.2, 0.25, 0.3, 0.5, 0.05];
    let sensors = [Quantity::Displacement, Quantity::Velocity]
        .map(|quantity| [1, 2].map(|floor| Sensor::new(floor, quantity)));
    let rig = Rig::new(&[Spring::Trilinear; 2], sensors.as_flattened(), &truth);
    check_starts(
        &rig,
        &rig.knowing(&["mass", "stiffness"]),
        700.0,
        &truth.map(|value| 1.2 * value),
    );
}
