//! The criterion's gradient against finite differences, for every kind of predictor.

use ndarray::Array1;
use openblas_src as _;
use rand::{Rng, SeedableRng};
use yure_dynamics::{
    BetweenSamples, Input, Problem, Quantity, Record, Sensor, ShearBuilding, Simulation, Spring,
};
use yure_estimate::{Noise, Segment};

use crate::Settings;
use crate::objective::{Tally, Task};
use crate::predictor::Gain;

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
    let (normal, _) = objective.normal(&point, &evaluation).unwrap();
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
fn linear_prediction_through_the_riccati_gain_and_a_band() {
    check(Spring::Linear, &[], 0.3, None, 0.03);
    check(Spring::Linear, &[], 0.3, Some([1.0, 20.0]), 0.03);
}

#[test]
fn yielding_with_and_without_a_gain() {
    check(Spring::Bilinear, &[0.003, 0.2], 0.0, Some([1.0, 20.0]), 0.03);
    check(Spring::Trilinear, &[0.002, 0.5, 0.004, 0.1], 0.01, None, 0.03);
}
