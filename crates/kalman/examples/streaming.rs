//! Feeds the extended filter a simulated three-storey frame one sample at a time, and times it.
//!
//! `cargo run --release -p yure-kalman --example streaming`

use std::error::Error;
use std::time::Instant;

use openblas_src as _;
use yure_kalman::dynamics::{Input, Problem, Record, Sensor, ShearBuilding, Simulation, Spring};
use yure_kalman::ndarray::Array1;
use yure_kalman::{Filter, Noise, Tuning};

const DT: f64 = 0.01;
const SAMPLES: usize = 2000;
/// The mass, stiffness and damping of each storey.
const TRUTH: [f64; 9] = [25e3, 7.5e7, 1.8e5, 19e3, 5e7, 1.7e5, 30e3, 3.8e7, 1.2e5];

fn main() -> Result<(), Box<dyn Error>> {
    let sensors = [1, 2, 3].map(Sensor::accelerometer);
    let system = ShearBuilding::new(&[Spring::Linear; 3], Input::Base, &sensors)?.system();
    let sweep = Array1::from_shape_fn(SAMPLES, |k| (3.0 * (k as f64 * DT).powi(2)).sin());
    let responses = system.simulate(&TRUTH, sweep.view(), &Simulation::new(DT))?.outputs;
    let record = Record::new(DT, sweep, responses)?;

    let (mut problem, mut start) = (Problem::new(system.clone()), TRUTH);
    for storey in 0..3 {
        problem = problem.known(&format!("storey{}.mass", storey + 1), TRUTH[3 * storey])?;
        start[3 * storey + 1] *= 0.9;
        start[3 * storey + 2] *= 1.2;
    }
    let tuning = Tuning::new(Noise::new(1e-4, vec![1e-2; 3]));
    let (excitation, responses) = (record.excitation(), record.outputs());
    let responses = responses.as_slice().ok_or("the responses are in row-major order")?;

    let mut fastest = f64::INFINITY;
    for round in 0..50 {
        let began = Instant::now();
        let mut filter = Filter::new(&problem, &start, DT, &tuning)?;
        for (k, (&input, sample)) in
            excitation.samples().iter().zip(responses.chunks(3)).enumerate()
        {
            // A live program that cannot wait for later samples calls `feed` instead.
            filter.feed_along(&excitation.piece(k.saturating_sub(1)), input, sample)?;
        }
        fastest = fastest.min(began.elapsed().as_secs_f64());
        for index in problem.unknowns().into_iter().filter(|_| round == 0) {
            let (name, value) = (&system.parameters()[index].name, filter.values()[index]);
            println!(
                "{name:18} {value:.4e} ± {:.1e} (true {:.1e})",
                filter.std_error(index),
                TRUTH[index]
            );
        }
    }
    println!("{:.2} µs a step", 1e6 * fastest / SAMPLES as f64);
    Ok(())
}
