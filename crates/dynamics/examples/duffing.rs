//! A model of your own: a hardening oscillator, simulated under a sine force.

use openblas_src as _;
use yure_dynamics::ndarray::Array1;
use yure_dynamics::{Domain, Error, Layout, Model, Parameter, Scalar, Simulation, System};

/// `x'' + damping x' + stiffness x + cubic x³ = force`, per unit mass.
struct Duffing;

impl Model for Duffing {
    fn layout(&self) -> Layout {
        let parameters = vec![
            Parameter::new("stiffness", "1/s2", Domain::Positive, 40.0),
            Parameter::new("damping", "1/s", Domain::Positive, 0.5),
            Parameter::new("cubic", "1/(m2*s2)", Domain::Signed, 100.0),
        ];
        Layout::new(parameters, 2, 1)
    }

    fn derivative<S: Scalar>(&self, p: &[S], state: &[S], force: S, rate: &mut [S]) {
        rate[0] = state[1];
        rate[1] = force - p[0] * state[0] - p[1] * state[1] - p[2] * state[0].powi(3);
    }

    fn output<S: Scalar>(&self, _p: &[S], state: &[S], _force: S, output: &mut [S]) {
        output[0] = state[0];
    }
}

fn main() -> Result<(), Error> {
    let system = System::new(Duffing);
    let force = Array1::from_shape_fn(3000, |k| (0.065 * k as f64).sin());
    for cubic in [0.0, 500.0] {
        let motion = system.simulate(&[40.0, 0.5, cubic], force.view(), &Simulation::new(0.01))?;
        let peak = motion.outputs.fold(0.0, |peak: f64, x| peak.max(x.abs()));
        println!("cubic {cubic:5}: peak displacement {peak:.4} m");
    }
    Ok(())
}
