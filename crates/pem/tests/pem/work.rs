//! How much work a search does, which shows a slowdown without a clock.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use yure_pem::dynamics::{
    Clues, Input, Layout, Model, Record, Scalar, Sensor, ShearBuilding, Simulation, Spring, System,
};
use yure_pem::ndarray::{aview1, s};
use yure_pem::{Finding, Settings, identify};

use crate::{DT, Rig, shaking};

/// A building that counts the evaluations of its equations.
struct Counted(ShearBuilding, Arc<AtomicUsize>);

impl Model for Counted {
    fn layout(&self) -> Layout {
        self.0.layout()
    }

    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        self.0.prepare(values, coefficients);
    }

    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        self.1.fetch_add(1, Relaxed);
        self.0.derivative(coefficients, state, input, rate);
    }

    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        self.0.output(coefficients, state, input, output);
    }

    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        self.0.starts(clues)
    }
}

/// With every floor measured.
fn tall(storeys: usize) -> (Rig, Arc<AtomicUsize>) {
    let storey = |i: usize| [1.0, 9000.0 - 150.0 * i as f64 + 900.0 * (i as f64).sin(), 40.0];
    let floors = Vec::from_iter((1..=storeys).map(Sensor::accelerometer));
    let building =
        ShearBuilding::new(&vec![Spring::Linear; storeys], Input::Base, &floors).unwrap();
    let count = Arc::<AtomicUsize>::default();
    let system = System::new(Counted(building, count.clone()));
    (Rig { system, truth: (0..storeys).flat_map(storey).collect() }, count)
}

#[test]
fn the_answer_does_not_depend_on_the_threads() {
    for rig in [Rig::three_storeys(&[3]), tall(24).0] {
        let record = rig.record(4, 600, [0.0, 0.05]);
        let [alone, shared] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| rig.identify(&record))
        });
        assert_eq!((alone.values, alone.covariance), (shared.values, shared.covariance));
        let outside = rig.identify(&record);
        assert_eq!(outside.evaluations, alone.evaluations);
    }
}

/// A twelfth of the record is missing, which must show in the errors.
#[test]
fn small_gaps_cost_few_recursions_and_still_count() {
    let (rig, count) = tall(8);
    let whole = rig.record(7, 1500, [0.0, 0.05]);
    let mut outputs = whole.outputs().to_owned();
    outputs.slice_mut(s![600..725, ..]).fill(f64::NAN);
    let holed = Record::new(DT, whole.input().to_owned(), outputs).unwrap();
    let start = |problem: yure_pem::dynamics::Problem, i: usize| {
        problem.start(&rig.system.parameters()[i].name, 0.85 * rig.truth[i]).unwrap()
    };
    let problem = rig.problem().unknowns().into_iter().fold(rig.problem(), start);
    let [(of_whole, few), (of_holed, more)] = [whole, holed].map(|record| {
        count.store(0, Relaxed);
        (identify(&problem, &[record], &Settings::default()).unwrap(), count.load(Relaxed))
    });
    rig.assert_found(&of_holed);
    let widened = of_holed.std_error(1).unwrap() / of_whole.std_error(1).unwrap();
    assert!((1.02..1.12).contains(&widened), "{widened}");
    // A Jacobian by the recursion takes over five times the evaluations of one in modal coordinates.
    assert!(more < 4 * few, "{more} against {few}");
}

#[test]
fn evaluation_counts() {
    let truth = [1.0, 900.0, 1.5, 0.003, 0.2, 1.0, 700.0, 1.0, 0.002, 0.2];
    let bilinear = Rig::new(&[Spring::Bilinear; 2], &[1, 2].map(Sensor::accelerometer), &truth);
    for (rig, most_starts, most_jacobians) in
        [(Rig::three_storeys(&[1, 2, 3]), 1, 7), (tall(24).0, 1, 12), (bilinear, 3, 40)]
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

/// In so narrow a band the misfit is not significant enough to be hopeless at once.
#[test]
fn a_wrong_spring_is_not_searched_to_the_end_for_white_errors() {
    let sensors = [1, 2].map(Sensor::accelerometer);
    let truth = [1.0, 900.0, 1.5, 0.005, 0.2, 0.3, 1.0, 700.0, 1.0];
    let degrading = Rig::new(&[Spring::PeakOriented, Spring::Linear], &sensors, &truth).system;
    let input = shaking(6, 1200, 34.0, 1) * 3.0;
    let outputs = degrading.simulate(&truth, input.view(), &Simulation::new(DT)).unwrap().outputs;
    let wrong = Rig::new(&[Spring::Bilinear, Spring::Linear], &sensors, &[1.0; 8]).problem();
    let mut settings = Settings::default();
    settings.band = Some([1.0, 5.0]);
    let fit = identify(&wrong, &[Record::new(DT, input, outputs).unwrap()], &settings).unwrap();
    assert!(fit.findings.iter().any(|finding| matches!(finding, Finding::ModelMismatch { .. })));
    // Searching each start to its end takes over 70.
    assert!(fit.evaluations.costs < 60 * fit.evaluations.starts, "{:?}", fit.evaluations);
}
