//! Simulated buildings and records.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use yure_kalman::dynamics::{
    Input, Problem, Record, Sensor, ShearBuilding, Simulation, Spring, System,
};
use yure_kalman::ndarray::{Array1, Array2, ArrayViewMut1, Axis};
use yure_kalman::{Identification, Method};
use yure_signal::Butterworth;

pub(crate) const DT: f64 = 0.01;
pub(crate) const METHODS: [Method; 5] =
    [Method::Ekf, Method::Ukf, Method::EkWgi, Method::AdaptiveEkf, Method::AfAwp];

pub(crate) fn random(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn white(samples: usize, random: &mut ChaCha8Rng) -> Array1<f64> {
    Array1::from_shape_simple_fn(samples, || random.sample(StandardNormal))
}

/// Noise from 0.3 to 15 Hz that swells and fades, with an RMS of 1 m/s².
pub(crate) fn earthquake(samples: usize, random: &mut ChaCha8Rng) -> Array1<f64> {
    let band = Butterworth::band_pass(4, [0.3, 15.0], DT).unwrap();
    let noise = band.zero_phase(white(samples, random).insert_axis(Axis(1)).view());
    let motion = Array1::from_shape_fn(samples, |k| {
        let time = 5.0 * k as f64 / samples as f64;
        noise[[k, 0]] * time * time * (-1.5 * time).exp()
    });
    &motion / motion.std(0.0)
}

pub(crate) fn add_noise(mut series: ArrayViewMut1<f64>, share: f64, random: &mut ChaCha8Rng) {
    let deviation = share * series.std(0.0);
    let noise = white(series.len(), random);
    series.scaled_add(deviation, &noise);
}

/// A structure with its true values.
pub(crate) struct Truth {
    pub system: System,
    pub values: Vec<f64>,
}

impl Truth {
    /// An accelerometer on every floor.
    pub(crate) fn building(springs: &[Spring], values: &[f64]) -> Self {
        let sensors: Vec<Sensor> = (1..=springs.len()).map(Sensor::accelerometer).collect();
        Self::with_sensors(springs, values, &sensors)
    }

    pub(crate) fn with_sensors(springs: &[Spring], values: &[f64], sensors: &[Sensor]) -> Self {
        let system = ShearBuilding::new(springs, Input::Base, sensors).unwrap().system();
        Self { system, values: values.to_vec() }
    }

    /// One storey of unit mass.
    pub(crate) fn oscillator(frequency: f64, damping_ratio: f64, sensor: Sensor) -> Self {
        let circular = TAU * frequency;
        let values = [1.0, circular * circular, 2.0 * damping_ratio * circular];
        Self::with_sensors(&[Spring::Linear], &values, &[sensor])
    }

    pub(crate) fn three_storeys() -> Self {
        let values = [25e3, 7.5e7, 1.8e5, 19e3, 5e7, 1.7e5, 30e3, 3.8e7, 1.2e5];
        Self::building(&[Spring::Linear; 3], &values)
    }

    /// The problem in which the parameters whose names end in one of `endings` are known.
    pub(crate) fn knowing(&self, endings: &[&str]) -> Problem {
        let mut problem = Problem::new(self.system.clone());
        for (parameter, &value) in self.system.parameters().iter().zip(&self.values) {
            if endings.iter().any(|ending| parameter.name.ends_with(ending)) {
                problem = problem.known(&parameter.name, value).unwrap();
            }
        }
        problem
    }

    pub(crate) fn problem(&self) -> Problem {
        self.knowing(&["mass"])
    }

    pub(crate) fn responses(&self, input: &Array1<f64>) -> Array2<f64> {
        self.system.simulate(&self.values, input.view(), &Simulation::new(DT)).unwrap().outputs
    }

    /// The record of `input`, with noise of the given shares on it and on the responses.
    pub(crate) fn record(
        &self,
        mut input: Array1<f64>,
        [on_input, on_responses]: [f64; 2],
        random: &mut ChaCha8Rng,
    ) -> Record {
        let mut responses = self.responses(&input);
        add_noise(input.view_mut(), on_input, random);
        responses.columns_mut().into_iter().for_each(|y| add_noise(y, on_responses, random));
        Record::new(DT, input, responses).unwrap()
    }

    pub(crate) fn shaken(&self, samples: usize, noise: [f64; 2], seed: u64) -> Record {
        let mut random = random(seed);
        self.record(earthquake(samples, &mut random), noise, &mut random)
    }

    /// The error of each identified unknown, in standard errors.
    pub(crate) fn scores(&self, found: &Identification) -> Vec<f64> {
        let unknowns =
            (0..self.values.len()).filter(|&i| found.std_error(i) > 0.0 && found.identified[i]);
        unknowns.map(|i| (found.values[i] - self.values[i]) / found.std_error(i)).collect()
    }

    pub(crate) fn assert_found(&self, found: &Identification) {
        assert!(found.converged, "{:?}", found.warnings);
        let scores = self.scores(found);
        assert!(scores.iter().all(|score| score.abs() < 4.5), "{scores:?} {:?}", found.values);
    }
}

pub(crate) fn codes(found: &Identification) -> Vec<&'static str> {
    found.warnings.iter().map(yure_kalman::Warning::code).collect()
}
