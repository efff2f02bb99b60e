//! A model of your own, identified by both `yure-pem` and `yure-kalman`.
//!
//! A tower carries a tuned mass damper. Has the damper drifted from its design? The record is
//! simulated, and has one accelerometer, on the tower.

use std::f64::consts::TAU;

use openblas_src as _;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use yure_dynamics::ndarray::Array1;
use yure_dynamics::{
    Domain, Layout, Model, Parameter, Problem, Record, Scalar, Simulation, System,
};
use yure_kalman::Method;

/// The damper's mass over the tower's.
const MASS_RATIO: f64 = 0.03;

/// The states are the tower's displacement from the ground, the damper's stroke, and their rates.
struct DampedTower;

/// The absolute accelerations of the tower and of the damper.
///
/// It is written for any `Scalar`, which is how both methods get exact derivatives of it.
fn accelerations<S: Scalar>(parameters: &[S], state: &[S]) -> (S, S) {
    let pull = |frequency: S, ratio: S, displacement: S, velocity: S| {
        let omega = frequency * TAU;
        omega * (omega * displacement + ratio * velocity * 2.0)
    };
    let tower = pull(parameters[0], parameters[1], state[0], state[2]);
    let damper = pull(parameters[2], parameters[3], state[1], state[3]);
    (damper * MASS_RATIO - tower, -damper)
}

impl Model for DampedTower {
    fn layout(&self) -> Layout {
        // Without `Model::starts`, the methods start from these values, here those of the design.
        let parameters = vec![
            Parameter::new("tower.frequency", "Hz", Domain::Positive, 1.0),
            Parameter::new("tower.damping_ratio", "1", Domain::Positive, 0.02),
            Parameter::new("damper.frequency", "Hz", Domain::Positive, 0.97),
            Parameter::new("damper.damping_ratio", "1", Domain::Positive, 0.1),
        ];
        let mut layout = Layout::new(parameters, 4, 1);
        // This only makes it faster. Leave it out for equations that are not linear.
        layout.linear_equations = true;
        layout
    }

    fn derivative<S: Scalar>(&self, parameters: &[S], state: &[S], ground: S, rate: &mut [S]) {
        let (tower, damper) = accelerations(parameters, state);
        rate.copy_from_slice(&[state[2], state[3], tower - ground, damper - tower]);
    }

    fn output<S: Scalar>(&self, parameters: &[S], state: &[S], _ground: S, output: &mut [S]) {
        output[0] = accelerations(parameters, state).0;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (system, truth, dt) = (System::new(DampedTower), [1.08, 0.012, 0.91, 0.07], 0.02);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut normal = move || random.sample::<f64, _>(StandardNormal);
    let ground = Array1::from_shape_simple_fn(3000, &mut normal);
    let clean = system.simulate(&truth, ground.view(), &Simulation::new(dt))?.outputs;
    let noise = 0.05 * clean.std(0.0);
    let record = Record::new(dt, ground, clean.mapv(|value| value + noise * normal()))?;

    let problem = Problem::new(system);
    let filtered =
        yure_kalman::identify(&problem, &record, &yure_kalman::Settings::new(Method::EkWgi))?;
    let fitted = yure_pem::identify(&problem, &[record], &yure_pem::Settings::default())?;
    assert!(filtered.converged && fitted.stop.converged());

    println!("{:22}{:>7}{:>21}{:>21}", "parameter", "truth", "pem", "ek-wgi");
    for (i, parameter) in problem.system().parameters().iter().enumerate() {
        print!("{:22}{:7.3}", parameter.name, truth[i]);
        let by_pem = (fitted.values[i], fitted.std_error(i).unwrap_or(f64::NAN));
        for (value, std_error) in [by_pem, (filtered.values[i], filtered.std_error(i))] {
            print!("{value:11.5} ± {std_error:.5}");
            assert!((value - truth[i]).abs() < 4.0 * std_error);
        }
        println!();
    }
    Ok(())
}
