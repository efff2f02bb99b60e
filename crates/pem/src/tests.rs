//! The criterion's gradient against finite differences, for every kind of predictor.

use ndarray::{Array1, Array2, Axis, s};
use openblas_src as _;
use rand::{Rng, SeedableRng};
use yure_dynamics::{
    BetweenSamples, Input, Problem, Quantity, Record, Sensor, ShearBuilding, Simulation, Spring,
};
use yure_estimate::{Noise, Segment};

use crate::Settings;
use crate::columns::{Columns, Nuisance};
use crate::normal::Accumulator;
use crate::objective::{Tally, Task};
use crate::predictor::{Gain, Gaps, Predictor, Subject, modal};

fn check(spring: Spring, own: &[f64], input_noise: f64, band: Option<[f64; 2]>, missing: f64) {
    let sensors = [Sensor::new(1, Quantity::Velocity), Sensor::accelerometer(2)];
    let system = ShearBuilding::new(&[spring, Spring::Linear], Input::Force { floor: 2 }, &sensors)
        .unwrap()
        .system();
    let truth = [&[1.0, 900.0, 1.5], own, &[0.8, 700.0, 1.0]].concat();
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let input = Array1::from_shape_fn(300, |_| rng.random_range(-6.0..6.0));
    let mut outputs =
        system.simulate(&truth, input.view(), &Simulation::new(0.01)).unwrap().outputs;
    outputs.mapv_inplace(|y| {
        if rng.random_bool(missing) { f64::NAN } else { y + rng.random_range(-0.01..0.01) }
    });

    let (problem, settings) =
        (Problem::new(system.clone()), Settings { band, ..Settings::default() });
    // A smooth curve through white noise is at the limit of the stepper's series, whose small error
    // then moves with each yield. Straight lines leave the sensitivities alone to be tested.
    let between = if system.is_linear() { BetweenSamples::Smooth } else { BetweenSamples::Linear };
    let record = Record::new(0.01, input, outputs).unwrap().with_between(between);
    let segments = Segment::split(&system, &[record], band).unwrap();
    let task = Task {
        problem: &problem,
        segments: &segments,
        settings: &settings,
        tally: &Tally::default(),
    };
    let mut point = task.point(
        truth
            .iter()
            .enumerate()
            .map(|(i, value)| value * (1.0 + 0.02 * (i as f64).cos()))
            .collect(),
    );
    point.nuisances[0].state[..4].copy_from_slice(&[1e-3, 2e-3, -0.02, 0.01]);
    let mut objective = task.objective();
    let noise = Noise::new(input_noise, vec![1e-4, 1e-3]);
    objective.gains = vec![
        Gain::optimal(&system, &point.values, &point.nuisances[0], &segments[0], &noise).unwrap().0,
    ];
    objective.weighting = crate::criterion::Weighting::Correlated;

    let evaluation = objective.evaluate(&point).unwrap();
    let (normal, _) = objective.normal(&point, &evaluation, Gaps::Exact).unwrap();
    for (i, axis) in normal.axes().iter().enumerate() {
        let cost = |h: f64| {
            let mut changes = vec![0.0; normal.axes().len()];
            changes[i] = h * axis.unit();
            objective.evaluate(&objective.columns.moved(&problem, &point, &changes)).unwrap().cost
        };
        let (found, expected) = (-2.0 * normal.gradient()[i], (cost(1e-6) - cost(-1e-6)) / 2e-6);
        let scale = normal.information()[[i, i]].sqrt();
        assert!(
            (found - expected).abs() < 1e-4 * (expected.abs() + scale),
            "unknown {i}: {found} against {expected}"
        );
    }
}

#[test]
fn linear_simulation() {
    check(Spring::Linear, &[], 0.0, None, 0.03);
}

#[test]
fn linear_simulation_in_modal_coordinates() {
    check(Spring::Linear, &[], 0.0, None, 0.0);
    check(Spring::Linear, &[], 0.0, Some([1.0, 20.0]), 0.0);
}

#[test]
fn a_band_so_low_that_samples_are_passed_over() {
    for missing in [0.0, 0.03] {
        check(Spring::Linear, &[], 0.0, Some([1.0, 8.0]), missing);
    }
    check(Spring::Bilinear, &[0.003, 0.2], 0.0, Some([1.0, 8.0]), 0.0);
}

/// Ten storeys, whose higher modes do not swing at all, and whose columns go in two blocks.
#[test]
fn modal_coordinates_give_the_sums_of_the_recursion() {
    let sensors = [1, 4, 10].map(Sensor::accelerometer);
    let system = ShearBuilding::new(&[Spring::Linear; 10], Input::Base, &sensors).unwrap().system();
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(2);
    let storey = |_| [1.0, rng.random_range(600.0..1200.0), rng.random_range(20.0..60.0)];
    let values = Vec::from_iter((0..10).flat_map(storey));
    let mut noise =
        |columns| Array2::from_shape_fn((400, columns), |_| rng.random_range(-1.0..1.0));
    let record = Record::of_inputs(0.01, noise(1), noise(3)).unwrap();
    for band in [None, Some([0.5, 8.0])] {
        let segment = &Segment::whole(&system, record.clone(), band).unwrap();
        let subject = Subject {
            system: &system,
            values: &values,
            segment,
            gain: &Gain::None,
            is_rough: false,
        };
        let nuisance = Nuisance {
            state: noise(1).iter().take(20).map(|x| 0.01 * x).collect(),
            offsets: vec![0.1; 3],
        };
        let columns = Columns { parameters: (0..30).collect(), states: 20, offsets: 3 };
        let (predictor, root) =
            (Predictor::new(subject).unwrap(), noise(3).slice_move(s![..3, ..]));
        let errors = predictor.errors(&nuisance).unwrap().errors;
        let found = modal::normal(subject, &nuisance, &columns, &root, &errors).unwrap();
        let [expected, shared] = [1, 3].map(|threads| {
            let sink = Accumulator::new(segment, &root, columns.count());
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| predictor.normal(&nuisance, &columns, sink).unwrap())
        });
        assert_eq!(
            (&expected.information, &expected.scores),
            (&shared.information, &shared.scores)
        );
        let sizes = expected.information.diag().sqrt();
        let apart =
            (found.information - expected.information) / &sizes / sizes.view().insert_axis(Axis(1));
        let scores_apart = (found.scores - expected.scores) / &sizes;
        assert!(
            apart.iter().chain(&scores_apart).all(|gap| gap.abs() < 1e-4),
            "{apart} {scores_apart}"
        );
    }
}

#[test]
fn linear_prediction_through_the_riccati_gain_and_a_band() {
    check(Spring::Linear, &[], 0.3, None, 0.03);
    check(Spring::Linear, &[], 0.3, Some([1.0, 20.0]), 0.03);
}

#[test]
fn yielding_with_and_without_a_gain() {
    check(Spring::Bilinear, &[0.003, 0.2], 0.0, Some([1.0, 20.0]), 0.03);
    check(Spring::Trilinear, &[0.002, 0.5, 0.004, 0.1], 0.01, None, 0.03);
}
