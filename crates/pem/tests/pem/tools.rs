//! What is built on `identify`, and how much work it does.

use approx::assert_relative_eq;
use yure_pem::dynamics::{Input, ModalModel, Problem, Record, Sensor, Spring};
use yure_pem::ndarray::{Axis, aview1, concatenate};
use yure_pem::{Finding, Settings, choose_order, cost_surface, identify, moving_windows};

use crate::{DT, Rig};

fn oscillator(stiffness: f64) -> Rig {
    Rig::new(&[Spring::Linear], &[Sensor::accelerometer(1)], &[1.0, stiffness, 1.0])
}

#[test]
fn moving_windows_follow_a_softening() {
    let [before, after] =
        [400.0, 250.0].map(|stiffness| oscillator(stiffness).record(1, 600, [0.0, 0.02]));
    let (input, outputs) = (
        concatenate![Axis(0), before.input(), after.input()],
        concatenate![Axis(0), before.outputs(), after.outputs()],
    );
    let (record, rig) = (Record::new(DT, input, outputs).unwrap(), oscillator(1.0));
    let windows = moving_windows(
        &rig.problem(),
        &record,
        &rig.identify(&record).values,
        300,
        300,
        &Settings::default(),
    )
    .unwrap();
    let found: Vec<f64> =
        windows.iter().map(|window| window.fit.as_ref().unwrap().values[1]).collect();
    assert_relative_eq!(found[..], [400.0, 400.0, 250.0, 250.0], max_relative = 0.005);
}

#[test]
fn the_surface_is_lowest_at_the_fit() {
    let rig = oscillator(400.0);
    let records = [rig.record(2, 600, [0.0, 0.05])];
    let fit = rig.identify(&records[0]);
    let [rows, columns] =
        [1, 2].map(|index| [0.8, 0.99, 1.0, 1.01].map(|factor| factor * fit.values[index]));
    let surface = cost_surface(
        &rig.problem(),
        &records,
        &fit.values,
        [(1, &rows), (2, &columns)],
        &Settings::default(),
    )
    .unwrap();
    assert!(surface.iter().all(|&cost| cost >= surface[[2, 2]]));
    assert_relative_eq!(surface[[2, 2]], fit.history.last().unwrap().cost, max_relative = 1e-4);
}

#[test]
fn the_number_of_modes_is_found() {
    let models = (1..=6).map(|modes| {
        Problem::new(
            ModalModel::new(modes, Input::Base, &[Sensor::accelerometer(1)]).unwrap().system(),
        )
    });
    let record = Rig::three_storeys(&[1]).record(3, 1500, [0.0, 0.02]);
    assert_eq!(choose_order(models, &[record], &Settings::default()).unwrap().1.modes.len(), 3);
}

#[test]
fn the_answer_does_not_depend_on_the_threads() {
    let rig = Rig::three_storeys(&[3]);
    let record = rig.record(4, 600, [0.0, 0.05]);
    let alone = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap()
        .install(|| rig.identify(&record));
    assert_eq!(alone.values, rig.identify(&record).values);
}

/// A slowdown of the search shows here without a clock.
#[test]
fn evaluation_counts() {
    let truth = [1.0, 900.0, 1.5, 0.003, 0.2, 1.0, 700.0, 1.0, 0.002, 0.2];
    let bilinear = Rig::new(&[Spring::Bilinear; 2], &[1, 2].map(Sensor::accelerometer), &truth);
    let storey = |i: i32| [1.0, 9000.0 - 150.0 * f64::from(i) + 900.0 * f64::from(i).sin(), 40.0];
    let floors = Vec::from_iter((1..=24).map(Sensor::accelerometer));
    let tall = Rig::new(&[Spring::Linear; 24], &floors, &Vec::from_iter((0..24).flat_map(storey)));
    for (rig, most_starts, most_jacobians) in
        [(Rig::three_storeys(&[1, 2, 3]), 1, 7), (tall, 1, 12), (bilinear, 3, 40)]
    {
        let work =
            identify(&rig.problem(), &[rig.record(5, 2000, [0.0, 0.05])], &Settings::default())
                .unwrap()
                .evaluations;
        assert!(
            work.starts <= most_starts
                && work.jacobians <= most_jacobians
                && work.costs <= 2 * most_jacobians,
            "{work:?}"
        );
    }
}

/// No such building has this record.
#[test]
fn a_model_that_cannot_fit_is_given_up_in_good_time() {
    let record = Rig::three_storeys(&[1, 3]).record(6, 800, [0.0, 0.05]);
    let wrong =
        Record::new(DT, record.input().to_owned(), &record.outputs() * &aview1(&[1.7, 1.0]))
            .unwrap();
    let truth = [25e3, 7e7, 2e5, 0.003, 0.2, 19e3, 5e7, 1e5, 30e3, 4e7, 1e5];
    let springs = [Spring::Bilinear, Spring::Linear, Spring::Linear];
    let fit = Rig::new(&springs, &[1, 3].map(Sensor::accelerometer), &truth).identify(&wrong);
    assert!(fit.findings.iter().any(|finding| matches!(finding, Finding::ModelMismatch { .. })));
    assert!(
        fit.evaluations.starts <= 24 && fit.evaluations.jacobians <= 400,
        "{:?}",
        fit.evaluations
    );
}
