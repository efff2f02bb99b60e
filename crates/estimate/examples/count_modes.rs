//! Finds how many modes a simulated record shows, and where they are.

use std::f64::consts::TAU;

use openblas_src as _;
use yure_dynamics::ndarray::Array1;
use yure_dynamics::{Input, ModalModel, Record, Sensor, ShearBuilding, Simulation, Spring};
use yure_estimate::{Segment, find_modes};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let roof = [Sensor::accelerometer(3)];
    let building = ShearBuilding::new(&[Spring::Linear; 3], Input::Base, &roof)?.system();
    let sweep = Array1::from_shape_fn(3000, |k| (2e-4 * (k * k) as f64).sin());
    let motion =
        building.simulate(&[2e4, 3e7, 4e4].repeat(3), sweep.view(), &Simulation::new(0.01))?;

    let model = ModalModel::new(1, Input::Base, &roof)?;
    let segments =
        Segment::split(&model.system(), &[Record::new(0.01, sweep, motion.outputs)?], None)?;
    for mode in find_modes(&segments, model.any_count()).ok_or("the record is too short")?.modes {
        println!("{:.3} Hz", mode.pole.norm() / TAU);
    }
    Ok(())
}
