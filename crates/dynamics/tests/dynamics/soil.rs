use std::f64::consts::TAU;

use approx::assert_relative_eq;
use yure_dynamics::ndarray::{Array1, s};
use yure_dynamics::{Sensor, Simulation, SoilLayer};

#[test]
fn a_layer_amplifies_a_resonant_sine_by_its_transmissibility() {
    let (frequency, damping, dt) = (2.5, 0.1, 0.01);
    let system = SoilLayer::new(&[Sensor::accelerometer(1)]).system();
    let input = Array1::from_shape_fn(3000, |k| (TAU * frequency * k as f64 * dt).sin());
    let motion = system.simulate(&[frequency, damping], input.view(), &Simulation::new(dt));
    let steady = motion.unwrap().outputs.slice(s![2000..2800, 0]).to_owned();
    let amplitude = (2.0 * steady.mapv(|v| v * v).mean().unwrap()).sqrt();
    assert_relative_eq!(amplitude, (2.0 * damping).hypot(1.0) / (2.0 * damping), epsilon = 1e-3);
}
