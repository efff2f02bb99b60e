use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use yure_dynamics::ndarray::{Array1, array};
use yure_dynamics::*;

use crate::{multisine, peak, sampled};

const DT: f64 = 0.01;

/// A unit mass under a force, with its displacement measured.
fn oscillator(frequency: f64, damping: f64) -> (System, [f64; 3]) {
    let sensors = [Sensor::new(1, Quantity::Displacement)];
    let building =
        ShearBuilding::new(&[Spring::Linear], Input::Force { floor: 1 }, &sensors).unwrap();
    let w = TAU * frequency;
    (building.system(), [1.0, w * w, 2.0 * damping * w])
}

fn step_response(w: f64, h: f64, t: f64) -> f64 {
    let wd = w * (1.0 - h * h).sqrt();
    (1.0 - (-h * w * t).exp() * ((wd * t).cos() + h * w / wd * (wd * t).sin())) / (w * w)
}

fn settings(between: BetweenSamples, integrator: Integrator, substeps: usize) -> Simulation {
    let mut settings = Simulation::new(DT);
    (settings.between, settings.integrator, settings.substeps) = (between, integrator, substeps);
    settings
}

fn step_error(integrator: Integrator, substeps: usize, frequency: f64) -> f64 {
    let (system, values) = oscillator(frequency, 0.02);
    let settings = settings(BetweenSamples::Hold, integrator, substeps);
    let motion = system.simulate(&values, Array1::ones(200).view(), &settings).unwrap();
    let exact = sampled(200, |k| step_response(TAU * frequency, 0.02, k * DT));
    peak(&(&motion.outputs.column(0) - &exact)) / peak(&exact)
}

#[test]
fn held_step_is_exact_even_past_the_nyquist_frequency() {
    for frequency in [0.3, 20.0, 130.0] {
        assert!(step_error(Integrator::Exact, 1, frequency) < 1e-11);
    }
}

#[test]
fn linear_ramp_is_exact() {
    let (system, values) = oscillator(7.0, 0.0);
    let settings = settings(BetweenSamples::Linear, Integrator::Exact, 1);
    let motion = system.simulate(&values, sampled(300, |k| k * DT).view(), &settings).unwrap();
    let w = TAU * 7.0;
    let exact = sampled(300, |k| (k * DT - (w * k * DT).sin() / w) / (w * w));
    assert_abs_diff_eq!(motion.outputs.column(0), exact, epsilon = 1e-14);
}

#[test]
fn smooth_sine_keeps_its_steady_state_up_to_the_ends() {
    for drive in [3.0, 20.0, 40.0] {
        let (system, values) = oscillator(20.0, 0.02);
        let w = TAU * drive;
        let gain = Complex64::new(values[1] - w * w, values[2] * w).inv();
        let mut settings = Simulation::new(DT);
        settings.initial_state = Some(vec![gain.im, gain.re * w]);
        let motion = system
            .simulate(&values, sampled(400, |k| (w * k * DT).sin()).view(), &settings)
            .unwrap();
        let exact = sampled(400, |k| (gain * Complex64::cis(w * k * DT)).im);
        assert_abs_diff_eq!(motion.outputs.column(0), exact, epsilon = 1e-3 * gain.norm());
    }
}

#[test]
fn classical_integrators_have_their_order() {
    let order =
        |integrator| (step_error(integrator, 2, 2.0) / step_error(integrator, 4, 2.0)).log2();
    assert_abs_diff_eq!(order(Integrator::RungeKuttaGill), 4.0, epsilon = 0.1);
    let [linear, average] = [NewmarkRule::LinearAcceleration, NewmarkRule::AverageAcceleration]
        .map(Integrator::Newmark);
    assert_abs_diff_eq!(order(linear), 2.0, epsilon = 0.1);
    // The period lengthens by (ω dt)² / 12 with average acceleration, and by half that with linear.
    assert_abs_diff_eq!(
        step_error(average, 4, 2.0) / step_error(linear, 4, 2.0),
        2.0,
        epsilon = 0.05
    );
}

#[test]
fn newmark_reproduces_a_textbook_table() {
    // Chopra, "Dynamics of Structures", examples 5.3 and 5.4: a half-sine pulse at dt = 0.1 s.
    let matrices = Matrices::new(array![[0.2533]], array![[0.1592]], array![[10.0]]).unwrap();
    let published = [
        (NewmarkRule::AverageAcceleration, [0.0437, 0.2326, 0.6121, 1.0825, 1.4309]),
        (NewmarkRule::LinearAcceleration, [0.0300, 0.2193, 0.6166, 1.1130, 1.4782]),
    ];
    for (rule, displacements) in published {
        let mut newmark = Newmark::new(&matrices, 0.1, rule).unwrap();
        for (k, expected) in (1..).zip(displacements) {
            newmark.step(array![10.0 * (TAU * f64::from(k) / 12.0).sin()].view());
            assert_abs_diff_eq!(newmark.displacement()[0], expected, epsilon = 2e-4);
        }
    }
}

#[test]
fn an_unstable_step_is_an_error_with_its_time() {
    let (system, values) = oscillator(80.0, 0.0);
    let settings = settings(BetweenSamples::Hold, Integrator::RungeKuttaGill, 1);
    assert!(
        matches!(system.simulate(&values, Array1::ones(900).view(), &settings), Err(Error::Diverged { time }) if time > 1.0)
    );
}

#[test]
fn smooth_pieces_follow_a_band_limited_signal() {
    let signal = multisine(3, 0.4);
    let samples = sampled(500, &signal);
    let excitation = Excitation::new(samples.view(), BetweenSamples::Smooth);
    for k in 40..460 {
        let piece = excitation.piece(k);
        assert_abs_diff_eq!(piece.at(0.37), signal(k as f64 + 0.37), epsilon = 5e-4);
        assert_abs_diff_eq!(piece.part(1.0, 0.5).at(0.5), piece.at(0.75), epsilon = 1e-12);
    }
}

#[test]
fn gaps_in_the_input_are_bridged() {
    let samples = array![f64::NAN, 1.0, f64::NAN, f64::NAN, 4.0, f64::NAN];
    assert_eq!(
        Excitation::new(samples.view(), BetweenSamples::Linear).samples(),
        [1.0, 1.0, 2.0, 3.0, 4.0, 4.0]
    );
}

#[test]
fn exponential_of_a_rotation_and_of_a_jordan_block() {
    let rotation = matrix_exponential(array![[0.0, 1.0], [-1e4, 0.0]].view()).unwrap();
    let (sin, cos) = 100f64.sin_cos();
    assert_abs_diff_eq!(rotation, array![[cos, sin / 100.0], [-100.0 * sin, cos]], epsilon = 1e-11);
    let jordan = matrix_exponential(array![[-2.0, 1.0], [0.0, -2.0]].view()).unwrap();
    assert_abs_diff_eq!(jordan, array![[1.0, 1.0], [0.0, 1.0]] * (-2f64).exp(), epsilon = 1e-15);
    assert!(matrix_exponential(array![[f64::NAN]].view()).is_err());
}

#[test]
fn every_sensor_of_one_real_mode_matches_one_storey() {
    let quantities = [Quantity::Displacement, Quantity::Velocity, Quantity::Acceleration];
    let both_frames = |quantity| {
        [Frame::Absolute, Frame::Relative].map(|frame| Sensor::new(1, quantity).in_frame(frame))
    };
    let sensors: Vec<Sensor> = quantities.into_iter().flat_map(both_frames).collect();
    let input = sampled(300, |k| k * DT);
    let settings = settings(BetweenSamples::Linear, Integrator::Exact, 1);
    let storey = ShearBuilding::new(&[Spring::Linear], Input::Base, &sensors).unwrap().system();
    let storey =
        storey.simulate(&oscillator(2.0, 0.05).1, input.view(), &settings).unwrap().outputs;
    let mode =
        ModalModel::new(1, Input::Base, &sensors).unwrap().with_shapes(Shapes::Real).system();
    let mode = mode
        .simulate(&[2.0, 0.05, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0], input.view(), &settings)
        .unwrap()
        .outputs;
    assert_abs_diff_eq!(storey, mode, epsilon = 1e-11);
    // Absolute less relative is the ground's own motion under a ramp.
    for (pair, (power, divisor)) in [(3, 6.0), (2, 2.0), (1, 1.0)].into_iter().enumerate() {
        let ground = &storey.column(2 * pair) - &storey.column(2 * pair + 1);
        assert_abs_diff_eq!(ground, input.mapv(|t| t.powi(power) / divisor), epsilon = 1e-11);
    }
}
