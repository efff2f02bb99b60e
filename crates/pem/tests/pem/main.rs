//! Whole identifications of simulated records, judged against the truth.

mod field;
mod honesty;
mod released;
mod thesis;
mod tools;
mod work;

use openblas_src as _;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use yure_pem::dynamics::{
    Input, Integrator, Problem, Record, Sensor, ShearBuilding, Simulation, Spring, System,
};
use yure_pem::ndarray::{Array1, Array2, Axis, s};
use yure_pem::{Fit, Settings, identify};

const DT: f64 = 0.01;

fn white(seed: u64, samples: usize) -> Array1<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Array1::from_shape_fn(samples, |_| rng.sample(rand_distr::StandardNormal))
}

/// Noise up to `highest` Hz with a standard deviation of one, `finer` times as densely sampled as the records.
fn shaking(seed: u64, samples: usize, highest: f64, finer: usize) -> Array1<f64> {
    let spectrum = yure_signal::fft(white(seed, samples).view(), samples);
    let kept = (highest * samples as f64 * DT) as usize;
    let motion = yure_signal::inverse_fft(spectrum.slice(s![..kept]), samples * finer);
    &motion / motion.std(0.0)
}

/// A structure and its true parameter values.
struct Rig {
    system: System,
    truth: Vec<f64>,
}

impl Rig {
    fn new(springs: &[Spring], sensors: &[Sensor], truth: &[f64]) -> Self {
        Self {
            system: ShearBuilding::new(springs, Input::Base, sensors).unwrap().system(),
            truth: truth.to_vec(),
        }
    }

    fn three_storeys(floors: &[usize]) -> Self {
        let sensors: Vec<Sensor> = floors.iter().copied().map(Sensor::accelerometer).collect();
        Self::new(
            &[Spring::Linear; 3],
            &sensors,
            &[25e3, 7e7, 1.8e5, 19e3, 5e7, 1.5e5, 30e3, 3.8e7, 1.1e5],
        )
    }

    /// The masses are known.
    fn problem(&self) -> Problem {
        self.knowing(&["mass"])
    }

    fn knowing(&self, endings: &[&str]) -> Problem {
        let known = self
            .system
            .parameters()
            .iter()
            .zip(&self.truth)
            .filter(|(p, _)| endings.iter().any(|end| p.name.ends_with(end)));
        known.fold(Problem::new(self.system.clone()), |problem, (p, &value)| {
            problem.known(&p.name, value).unwrap()
        })
    }

    /// The input and the outputs under `size` times [`shaking`], by a classical integrator on a finer grid.
    fn shake(&self, seed: u64, samples: usize, size: f64) -> (Array1<f64>, Array2<f64>) {
        let input = shaking(seed, samples, 34.0, 4) * size;
        let mut simulation = Simulation::new(DT / 4.0);
        (simulation.integrator, simulation.substeps) =
            (Integrator::RungeKuttaGill, if self.system.is_linear() { 2 } else { 10 });
        let outputs = self.system.simulate(&self.truth, input.view(), &simulation).unwrap().outputs;
        (input.slice(s![..;4]).to_owned(), outputs.slice(s![..;4, ..]).to_owned())
    }

    /// A record with noise on the input and on the outputs, as shares of their standard deviations.
    fn record(&self, seed: u64, samples: usize, noise: [f64; 2]) -> Record {
        let (input, outputs) = self.shake(seed, samples, 1.0);
        let scatter =
            white(seed + 1000, outputs.len()).into_shape_with_order(outputs.dim()).unwrap()
                * outputs.std_axis(Axis(0), 0.0);
        Record::new(
            DT,
            input + white(seed + 2000, samples) * noise[0],
            outputs + scatter * noise[1],
        )
        .unwrap()
    }

    fn identify(&self, record: &Record) -> Fit {
        identify(&self.problem(), std::slice::from_ref(record), &Settings::default()).unwrap()
    }

    /// The largest relative error of any parameter.
    fn worst(&self, fit: &Fit) -> f64 {
        fit.values
            .iter()
            .zip(&self.truth)
            .map(|(value, truth)| (value / truth - 1.0).abs())
            .fold(0.0, f64::max)
    }

    /// Converged with no finding, and within four standard errors of the truth.
    #[track_caller]
    fn assert_found(&self, fit: &Fit) {
        assert!(
            fit.stop.converged() && fit.findings.is_empty(),
            "{:?} {:?}",
            fit.stop,
            fit.findings
        );
        for (index, truth) in self.truth.iter().enumerate() {
            assert!(
                (fit.values[index] - truth).abs() <= 4.0 * fit.std_error(index).unwrap(),
                "{index}: {}",
                fit.values[index]
            );
        }
    }
}
