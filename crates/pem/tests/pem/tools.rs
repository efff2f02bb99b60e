//! What is built on `identify`.

use approx::assert_relative_eq;
use yure_pem::dynamics::{Input, ModalModel, Problem, Record, Sensor, Spring};
use yure_pem::ndarray::{Axis, concatenate};
use yure_pem::{Settings, choose_order, cost_surface, moving_windows};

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
