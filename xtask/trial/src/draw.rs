//! Seeded random buildings, and simulated records of them.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use ndarray::{Array1, Array2, ArrayViewMut1, s};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use yure_dynamics::{
    Building, Complex64, Input, Integrator, Problem, Record, Sensor, ShearBuilding, Simulation,
    Spring, System,
};
use yure_signal::{fft_frequencies, inverse_fft};

use crate::imperfect::Site;

pub(crate) const DT: f64 = 0.01;
pub(crate) const SAMPLES: usize = 3000;
/// The truth is simulated from a finer input with a classical integrator, so that it shares
/// neither the estimator's interpolation between samples nor its stepping.
pub(crate) const FINER: usize = 4;

/// A building, what the estimator is told of it, and its record.
pub(crate) struct Case {
    pub problem: Problem,
    /// The parameters that have a true value, by name.
    pub truth: Vec<(String, f64)>,
    /// A quantity that the record cannot show, so that the right answer is to say so.
    pub hidden: &'static str,
    /// The true first frequency in Hz, where the model is not the true one.
    pub frequency: Option<f64>,
    /// The true causes, where they are to be searched for.
    pub causes: Option<Vec<&'static str>>,
    pub record: Record,
    pub description: String,
}

pub(crate) struct Draw(pub ChaCha8Rng);

impl Draw {
    pub(crate) fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub(crate) fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub(crate) fn log_between(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    /// Kanai-Tajimi noise from 0.2 to 35 Hz, under an envelope that rises, holds and decays.
    pub(crate) fn earthquake(&mut self) -> Array1<f64> {
        let (samples, dt) = (SAMPLES * FINER, DT / FINER as f64);
        let (ground, damping) = (self.between(1.5, 4.0), self.between(0.4, 0.7));
        let spectrum = fft_frequencies(samples, dt).mapv(|f| {
            let soil = Complex64::new(1.0, 2.0 * damping * f / ground);
            let gain =
                f64::from(f < 35.0) * f * f / (f * f + 0.04) * soil / (soil - (f / ground).powi(2));
            gain * Complex64::new(self.normal(), self.normal())
        });
        let (strong, decay) = (self.between(8.0, 16.0), self.between(0.12, 0.3));
        let envelope = |t: f64| (t / 3.0).min(1.0).powi(2) * (-decay * (t - strong).max(0.0)).exp();
        let motion = inverse_fft(spectrum.view(), samples)
            * Array1::from_shape_fn(samples, |k| envelope(k as f64 * dt));
        &motion / motion.std(0.0) * self.log_between(0.05, 1.0)
    }

    /// The same at the records' own rate, fading out in its last second.
    pub(crate) fn sampled_earthquake(&mut self) -> Array1<f64> {
        let fade = Array1::from_shape_fn(SAMPLES, |k| ((SAMPLES - k) as f64 * DT).min(1.0));
        &self.earthquake().slice(s![..;FINER]) * &fade
    }

    /// Each storey's mass, stiffness and damping, and the first frequency.
    pub(crate) fn storeys(&mut self, count: usize) -> (Vec<[f64; 3]>, f64) {
        let system = building(&vec![Spring::Linear; count], &[]);
        loop {
            let (mass, taper) = (self.log_between(1.25, 8e5), self.between(0.0, 0.5));
            let storey = |i: usize| {
                [
                    mass * self.between(0.8, 1.25),
                    (1.0 - taper * i as f64 / count as f64) * self.between(0.7, 1.3),
                    0.0,
                ]
            };
            let mut storeys: Vec<[f64; 3]> = (0..count).map(storey).collect();
            storeys.iter_mut().for_each(|storey| storey[1] *= mass);
            let modes = system.modes(storeys.as_flattened()).expect("a building has modes");
            let (first, ratio) = (self.log_between(0.5, 4.0), self.log_between(0.005, 0.05));
            let speed = first / modes[0].frequency;
            if modes[count - 1].frequency * speed < 30.0 {
                for storey in &mut storeys {
                    storey[1] *= speed * speed;
                    storey[2] = storey[1] * 2.0 * ratio / (TAU * first) * self.between(0.7, 1.3);
                }
                return (storeys, first);
            }
        }
    }

    pub(crate) fn add_noise(&mut self, mut series: ArrayViewMut1<f64>, ratio: f64) {
        let level = ratio * series.std(0.0);
        series.mapv_inplace(|v| v + level * self.normal());
    }

    fn measure(
        mut self,
        system: System,
        truth: Vec<f64>,
        ground: &Array1<f64>,
        input_noise: Option<f64>,
        description: String,
    ) -> Case {
        let mut outputs: Array2<f64> =
            respond(&system, &truth, ground).1.slice(s![..;FINER, ..]).to_owned();
        let mut input = ground.slice(s![..;FINER]).to_owned();
        let noise = self.between(0.01, 0.1);
        let input_noise = input_noise.unwrap_or_else(|| if self.0.random() { 0.03 } else { 0.0 });
        outputs.columns_mut().into_iter().for_each(|column| self.add_noise(column, noise));
        self.add_noise(input.view_mut(), input_noise);
        let mut problem = Problem::new(system.clone());
        for (parameter, &mass) in system
            .parameters()
            .iter()
            .zip(&truth)
            .filter(|(parameter, _)| parameter.name.ends_with("mass"))
        {
            problem = problem.known(&parameter.name, mass).expect("a mass is positive");
        }
        let description = format!(
            "{description}, noise {:.1} % and {:.0} % on the input",
            100.0 * noise,
            100.0 * input_noise
        );
        Case {
            problem,
            truth: system.parameters().iter().map(|one| one.name.clone()).zip(truth).collect(),
            hidden: "",
            frequency: None,
            causes: None,
            record: Record::new(DT, input, outputs).expect("a simulated record is whole"),
            description,
        }
    }
}

fn building(springs: &[Spring], floors: &[usize]) -> System {
    let sensors: Vec<Sensor> = floors.iter().copied().map(Sensor::accelerometer).collect();
    ShearBuilding::new(springs, Input::Base, &sensors).expect("the floors exist").system()
}

/// The states and the outputs.
fn respond(system: &System, values: &[f64], ground: &Array1<f64>) -> (Array2<f64>, Array2<f64>) {
    let mut simulation = Simulation::new(DT / FINER as f64);
    (simulation.integrator, simulation.substeps) =
        (Integrator::RungeKuttaGill, if system.is_linear() { 2 } else { 4 });
    let motion =
        system.simulate(values, ground.view(), &simulation).expect("the building is stable");
    (motion.states, motion.outputs)
}

fn elastic(
    seed: u64,
    storeys: RangeInclusive<usize>,
    has_sensor: fn(&mut Draw, usize) -> bool,
    input_noise: Option<f64>,
) -> Case {
    let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed));
    let count = draw.0.random_range(storeys);
    let ((storeys, first), ground) = (draw.storeys(count), draw.earthquake());
    let floors: Vec<usize> =
        (1..=count).filter(|&floor| floor == count || has_sensor(&mut draw, floor)).collect();
    let description = format!("{count} storeys at {first:.2} Hz, sensors on {floors:?}");
    let system = building(&vec![Spring::Linear; count], &floors);
    draw.measure(system, storeys.concat(), &ground, input_noise, description)
}

/// One to ten linear storeys, with sensors on the first floor, the roof and about half of the others.
pub(crate) fn linear(seed: u64) -> Case {
    elastic(seed, 1..=10, |draw, floor| floor == 1 || draw.0.random(), None)
}

/// Two to six linear storeys with a sensor on the roof alone, where several buildings can fit alike.
pub(crate) fn roof_only(seed: u64) -> Case {
    elastic(seed | 2 << 32, 2..=6, |_, _| false, None)
}

/// One to six linear storeys with every floor measured, and 25 % noise on the input.
pub(crate) fn noisy_input(seed: u64) -> Case {
    elastic(seed | 3 << 32, 1..=6, |_, _| true, Some(0.25))
}

/// One to three bilinear or trilinear storeys with ductilities from 2 to 10, and every floor measured.
pub(crate) fn yielding(seed: u64) -> Case {
    let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed | 1 << 32));
    loop {
        let count = draw.0.random_range(1..=3);
        let ((storeys, first), ground) = (draw.storeys(count), draw.earthquake());
        let springs: Vec<Spring> = (0..count)
            .map(|_| if draw.0.random() { Spring::Bilinear } else { Spring::Trilinear })
            .collect();
        let system = building(&springs, &(1..=count).collect::<Vec<_>>());
        let targets: Vec<f64> = (0..count).map(|_| draw.between(2.0, 10.0)).collect();
        let shapes: Vec<[f64; 3]> = (0..count)
            .map(|_| [draw.between(0.05, 0.25), draw.between(0.35, 0.6), draw.between(1.5, 3.0)])
            .collect();
        // Yield displacements start out of reach, and then follow the drift until the ductilities are met.
        let mut yields = vec![1e3; count];
        for round in 0..8 {
            let own = |i: usize, [last, middle, spread]: [f64; 3]| match springs[i] {
                Spring::Bilinear => vec![yields[i], last],
                _ => vec![yields[i], middle, yields[i] * spread, last],
            };
            let truth: Vec<f64> =
                (0..count).flat_map(|i| [&storeys[i][..], &own(i, shapes[i])].concat()).collect();
            let states = system
                .simulate(&truth, ground.slice(s![..;FINER]), &Simulation::new(DT))
                .expect("it is stable")
                .states;
            let drift = |i: usize| {
                states
                    .rows()
                    .into_iter()
                    .map(|x| (x[i] - if i > 0 { x[i - 1] } else { 0.0 }).abs())
                    .fold(0.0, f64::max)
            };
            let ductilities: Vec<f64> = (0..count).map(|i| drift(i) / yields[i]).collect();
            if round >= 3 && ductilities.iter().all(|ductility| (2.0..10.0).contains(ductility)) {
                let description =
                    format!("{springs:?} at {first:.2} Hz, ductilities {ductilities:.1?}");
                return draw.measure(system, truth, &ground, None, description);
            }
            let pace = if round == 0 { 1.0 } else { 0.6 };
            (0..count).for_each(|i| yields[i] *= (ductilities[i] / targets[i]).powf(pace));
        }
    }
}

/// An imperfect building with up to three causes, taken for the textbook's. A fifth of them twist too.
pub(crate) fn wrong_model(seed: u64) -> Case {
    let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed | 4 << 32));
    let mut causes = draw.causes(3);
    causes.extend(draw.0.random_bool(0.2).then_some("twist"));
    let site = Site::draw(&mut draw, &causes);
    let problem = Problem::new(building(&vec![Spring::Linear; site.masses.len()], &site.floors));
    Case { causes: None, ..on_site(site, problem, causes) }
}

/// An imperfect building with up to three causes, which are to be found.
pub(crate) fn imperfect(seed: u64) -> Case {
    let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed | 5 << 32));
    let causes = draw.causes(3);
    as_built(&mut draw, causes)
}

/// One that twists, which is no cause that can be found, and has up to one that can.
pub(crate) fn twisting(seed: u64) -> Case {
    let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed | 6 << 32));
    let causes = [draw.causes(1), vec!["twist"]].concat();
    as_built(&mut draw, causes)
}

fn as_built(draw: &mut Draw, causes: Vec<&'static str>) -> Case {
    let site = Site::draw(draw, &causes);
    let (springs, sensors) = (
        vec![Spring::Linear; site.masses.len()],
        Vec::from_iter(site.floors.iter().copied().map(Sensor::accelerometer)),
    );
    let building = Building::new(&springs, &site.heights.to_vec(), Input::Base, &sensors)
        .expect("the floors exist");
    on_site(site, building.problem(), causes)
}

fn on_site(site: Site, mut problem: Problem, causes: Vec<&'static str>) -> Case {
    for (storey, &mass) in (1..).zip(&site.masses) {
        problem = problem.known(&format!("storey{storey}.mass"), mass).expect("a mass is positive");
    }
    Case {
        problem,
        truth: (1..)
            .map(|storey| format!("storey{storey}.stiffness"))
            .zip(site.stiffnesses)
            .collect(),
        hidden: "",
        frequency: Some(site.frequencies[0]),
        description: format!(
            "{} storeys at {:.2} Hz, sensors on {:?}, {causes:?}",
            site.masses.len(),
            site.frequencies[0],
            site.floors
        ),
        causes: Some(causes),
        record: Record::new(DT, site.ground, site.responses).expect("a simulated record is whole"),
    }
}
