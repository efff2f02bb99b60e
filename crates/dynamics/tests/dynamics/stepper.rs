//! The stepper's short cuts against its plain way, and the work that they save.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use proptest::prelude::*;
use yure_dynamics::ndarray::Array2;
use yure_dynamics::*;

use crate::{cases, multisine, peak, sampled};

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

    fn remember<S: Scalar>(&self, coefficients: &[S], state: &mut [S]) {
        self.0.remember(coefficients, state);
    }
}

/// The roof's motion and its slopes by the first storey's parameters and the input's error, and the
/// evaluations that they took.
fn run(
    springs: &[Spring],
    values: &[f64],
    seed: u64,
    set_up: fn(&mut Stepper<Dual>),
) -> (Array2<f64>, usize) {
    let building = ShearBuilding::new(springs, Input::Base, &[Sensor::accelerometer(1)]).unwrap();
    let (layout, count) = (building.layout(), Arc::<AtomicUsize>::default());
    let mut state = vec![Dual::default(); layout.states];
    let mut stepper = System::new(Counted(building, layout, count.clone())).dual_stepper(0.01);
    set_up(&mut stepper);
    let (mut duals, mut shift) =
        (Vec::from_iter(values.iter().map(|&v| Dual::from(v))), Dual::default());
    (0..5).for_each(|i| duals[i].slope[i] = 1.0);
    shift.slope[5] = 1.0;
    stepper.set_parameters(&duals).unwrap();
    let input = sampled(1500, multisine(seed, 0.15)) * 3.0;
    let (excitation, mut found) =
        (Excitation::new(input.view(), BetweenSamples::Smooth), Array2::zeros((1500, 7)));
    for (k, mut row) in found.rows_mut().into_iter().enumerate() {
        stepper.advance_shifted(&mut state, &excitation.piece(k), shift);
        row.iter_mut()
            .zip([state[1].value].iter().chain(&state[1].slope))
            .for_each(|(to, from)| *to = *from);
    }
    (found, count.load(Relaxed))
}

proptest! {
    #![proptest_config(cases(12))]

    #[test]
    fn matrices_give_what_the_series_gives(seed in 0..1000u64, power in 2.7..6.5f64, yielding in 0.001..0.01f64) {
        let upper = 10f64.powf(power);
        let values = [1.0, 900.0, 1.5, yielding, 0.5, 2.0 * yielding, 0.1, 1.0, upper, 0.002 * upper, 1.5 / upper, 0.3];
        let springs = [Spring::Trilinear, Spring::Bilinear];
        let (plain, _) = run(&springs, &values, seed, |_| {});
        let (quick, _) = run(&springs, &values, seed, Stepper::keep_matrices);
        for (plain, quick) in plain.columns().into_iter().zip(quick.columns()) {
            prop_assert!(peak(&(&plain - &quick)) < 1e-5 * peak(plain), "{}", peak(&(&plain - &quick)) / peak(plain));
        }
    }
}

#[test]
fn with_matrices_a_stiff_storey_costs_few_evaluations() {
    let (springs, values) =
        ([Spring::Bilinear, Spring::Linear], [1.0, 900.0, 1.5, 0.01, 0.2, 1.0, 4e6, 8e3]);
    let (plain, quick) =
        (run(&springs, &values, 1, |_| {}).1, run(&springs, &values, 1, Stepper::keep_matrices).1);
    assert!(50 * quick < plain, "{quick} against {plain}");
}

#[test]
fn a_rough_stepper_is_within_a_per_cent_for_a_third_of_the_evaluations() {
    let values = [1.0, 900.0, 1.5, 0.004, 0.2, 0.3, 1.0, 700.0, 1.0, 0.003, 0.2, 0.3];
    let (fine, many) = run(&[Spring::PeakOriented; 2], &values, 1, |_| {});
    let (rough, few) = run(&[Spring::PeakOriented; 2], &values, 1, Stepper::roughen);
    let error = peak(&(&fine.column(0) - &rough.column(0))) / peak(fine.column(0));
    assert!(error < 0.01 && 3 * few < many, "{error}, {few} against {many}");
}

#[test]
fn with_every_floor_measured_the_first_start_is_all_but_the_answer() {
    let sensors = Vec::from_iter((1..=8).rev().map(Sensor::accelerometer));
    let system = ShearBuilding::new(&[Spring::Linear; 8], Input::Base, &sensors).unwrap().system();
    let storey = |i: i32| {
        [1.0 + 0.2 * f64::from(i).cos(), 3000.0 * (0.7 * f64::from(2 * i).sin()).exp(), 12.0]
    };
    let (truth, input) =
        (Vec::from_iter((0..8).flat_map(storey)), sampled(3000, multisine(4, 0.1)));
    let outputs = system.simulate(&truth, input.view(), &Simulation::new(0.01)).unwrap().outputs;
    let masses = Vec::from_iter(truth.iter().copied().enumerate().step_by(3));
    let record = Record::new(0.01, input, outputs).unwrap();
    let start = &Problem::new(system).holding(&masses).starts(&record, &[], None)[0];
    assert!((1..24).step_by(3).all(|i| (start[i] / truth[i] - 1.0).abs() < 0.05), "{start:?}");
}
