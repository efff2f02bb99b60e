//! How often the filters evaluate a model's equations, which shows a slowdown without a clock.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use yure_kalman::dynamics::{
    Clues, Input, Layout, Model, Scalar, Sensor, ShearBuilding, Spring, System,
};
use yure_kalman::{Filter, Method, Noise, Settings, Tuning, identify};

use crate::support::{DT, Truth};

/// A building that counts the evaluations of its equations.
struct Counted(ShearBuilding, Layout, Arc<AtomicUsize>);

impl Model for Counted {
    fn layout(&self) -> Layout {
        self.1.clone()
    }

    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        self.0.prepare(values, coefficients);
    }

    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        self.2.fetch_add(1, Relaxed);
        self.0.derivative(coefficients, state, input, rate);
    }

    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        self.0.output(coefficients, state, input, output);
    }

    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        self.0.starts(clues)
    }
}

/// Three storeys. Unless they are said to be linear, the filter must integrate every step.
fn counted(is_linear: bool) -> (Truth, Arc<AtomicUsize>) {
    let sensors = [1, 2, 3].map(Sensor::accelerometer);
    let building = ShearBuilding::new(&[Spring::Linear; 3], Input::Base, &sensors).unwrap();
    let (mut layout, count) = (building.layout(), Arc::<AtomicUsize>::default());
    layout.linear_equations = is_linear;
    let system = System::new(Counted(building, layout, count.clone()));
    (Truth { system, ..Truth::three_storeys() }, count)
}

#[test]
fn a_tabulated_step_gives_the_integrated_answer_for_a_few_evaluations() {
    let record = Truth::three_storeys().shaken(2000, [0.01, 0.05], 3);
    let [(tabulated, evaluations), (integrated, _)] = [true, false].map(|is_linear| {
        let (truth, count) = counted(is_linear);
        let mut tuning = Tuning::new(Noise::new(1e-4, vec![0.01; 3]));
        tuning.offset_variance = vec![1e-4; 3];
        let start = Vec::from_iter(truth.values.iter().map(|value| 1.1 * value));
        let mut filter = Filter::new(&truth.problem(), &start, DT, &tuning).unwrap();
        for (&input, responses) in record.input().iter().zip(record.outputs().rows()) {
            filter.feed(input, responses.to_slice().unwrap()).unwrap();
        }
        (filter, count.load(Relaxed))
    });
    for i in (0..9).filter(|i| i % 3 > 0) {
        let error = integrated.std_error(i);
        assert!((tabulated.values()[i] - integrated.values()[i]).abs() < 0.02 * error, "{i}");
        assert!((tabulated.std_error(i) / error - 1.0).abs() < 0.01, "{i}");
    }
    // Integrating a step takes over twenty.
    assert!(evaluations < 10 * 2000, "{evaluations}");
}

#[test]
fn the_warm_up_takes_fewer_evaluations_than_one_integrated_pass() {
    let (record, (truth, count)) =
        (Truth::three_storeys().shaken(2000, [0.0, 0.05], 4), counted(true));
    let mut settings = Settings::default();
    settings.method = Method::Ekf;
    truth.assert_found(&identify(&truth.problem(), &record, &settings).unwrap());
    assert!(count.load(Relaxed) < 15 * 2000, "{count:?}");
}
