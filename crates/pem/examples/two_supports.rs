//! The mode of a simulated deck on two supports that move differently.

use openblas_src as _;
use yure_pem::dynamics::{Input, ModalModel, Problem, Record, Sensor, Shapes, Simulation};
use yure_pem::ndarray::Array2;
use yure_pem::{Settings, identify};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let model = ModalModel::with_inputs(1, &[Input::Base; 2], &[Sensor::accelerometer(1)])?;
    let system = model.with_shapes(Shapes::Real).system();
    // The frequency, damping ratio and shape; each support's participation, and its static share.
    let truth = [4.2, 0.05, 1.0, 0.7, 0.5, 0.6, 0.4];
    let sweeps =
        Array2::from_shape_fn((2000, 2), |(k, j)| ([2e-4, 3e-4][j] * (k * k) as f64).sin());
    let deck = system.simulate_all(&truth, sweeps.view(), &Simulation::new(0.01))?.outputs;

    let record = Record::of_inputs(0.01, sweeps, deck)?;
    let fit = identify(&Problem::new(system), &[record], &Settings::default())?;
    println!("{:.3} Hz, damping ratio {:.3}", fit.modes[0].frequency, fit.modes[0].damping_ratio);
    Ok(())
}
