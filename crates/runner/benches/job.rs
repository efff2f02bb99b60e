//! Times one job of `cargo xtask bench`, which describes it in the JSON file named by the argument.
//! Reading the record is left out of the time, as it is for the peers.

use std::error::Error;
use std::time::Instant;

use ndarray::{Array2, s};
use openblas_src as _;
use serde::Deserialize;
use yure_dynamics::{
    BetweenSamples, Building, Input, Placement, PlanBuilding, Problem, Record, Sensor,
    ShearBuilding, Spring,
};
use yure_kalman::{Filter, Noise, Tuning};
use yure_signal::{Search, Ssi};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

#[derive(Deserialize)]
struct Job {
    method: String,
    /// Little-endian numbers, row by row: the inputs, and then one response for each of `floors`.
    data: String,
    dt: f64,
    floors: Vec<usize>,
    masses: Vec<f64>,
    bilinear: bool,
    /// With one, the inputs are x and y, and each floor has a sensor along x and two along y.
    plan: Option<[f64; 2]>,
    /// For the unknowns, storey by storey; empty for an automatic start.
    starts: Vec<f64>,
    noise: Vec<f64>,
    repeats: usize,
}

impl Job {
    fn problem(&self) -> Result<Problem> {
        let springs =
            vec![if self.bilinear { Spring::Bilinear } else { Spring::Linear }; self.masses.len()];
        let sensors: Vec<Sensor> = self.floors.iter().copied().map(Sensor::accelerometer).collect();
        let mut problem = match (self.method.as_str(), self.plan) {
            (_, Some([a, b])) => {
                let places = [
                    Placement::along_x([0.0, 0.2 * b]),
                    Placement::along_y([-0.45 * a, 0.0]),
                    Placement::along_y([0.45 * a, 0.0]),
                ];
                let sensors = Vec::from_iter(sensors.into_iter().zip(places.into_iter().cycle()));
                let inputs = [Placement::along_x([0.0; 2]), Placement::along_y([0.0; 2])]
                    .map(|place| (Input::Base, place));
                PlanBuilding::new([a, b], &vec![1.0; springs.len()], &inputs, &sensors)?.problem()
            }
            ("causes", _) => {
                Building::new(&springs, &vec![1.0; springs.len()], Input::Base, &sensors)?.problem()
            }
            _ => Problem::new(ShearBuilding::new(&springs, Input::Base, &sensors)?.system()),
        };
        let system = problem.system().clone();
        for (storey, &mass) in (1..).zip(&self.masses) {
            problem = problem.known(&format!("storey{storey}.mass"), mass)?;
        }
        for (index, &start) in problem.unknowns().into_iter().zip(&self.starts) {
            problem = problem.start(&system.parameters()[index].name, start)?;
        }
        Ok(problem)
    }

    /// The unknowns, or for SSI the frequencies.
    fn solve(&self, record: &Record) -> Result<Vec<f64>> {
        if self.method == "ssi" {
            let found = Ssi::default().identify(record.outputs(), self.dt, &Search::default())?;
            return Ok(found.modes.iter().map(|mode| mode.frequency).collect());
        }
        let problem = self.problem()?;
        let values = match self.method.as_str() {
            "ekf" => self.filter(&problem, record)?,
            "warm-ekf" => {
                let mut settings = yure_kalman::Settings::default();
                settings.method = yure_kalman::Method::Ekf;
                yure_kalman::identify(&problem, record, &settings)?.values
            }
            _ => {
                let mut settings = yure_pem::Settings::default();
                settings.causes = (self.method == "causes").then(Default::default);
                yure_pem::identify(&problem, std::slice::from_ref(record), &settings)?.values
            }
        };
        Ok(problem.unknowns().into_iter().map(|index| values[index]).collect())
    }

    /// One pass, from starts that are taken to be right within 20 %.
    fn filter(&self, problem: &Problem, record: &Record) -> Result<Vec<f64>> {
        let start: Vec<f64> = problem.given().into_iter().flatten().collect();
        let mut tuning =
            Tuning::new(Noise::new(0.0, self.noise.iter().map(|level| level * level).collect()));
        tuning.parameter_variance = start.iter().map(|value| (0.2 * value).powi(2)).collect();
        let (mut filter, outputs) =
            (Filter::new(problem, &start, self.dt, &tuning)?, record.outputs());
        let rows = outputs
            .as_slice()
            .ok_or("the record is not row-major")?
            .chunks_exact(self.floors.len());
        for (&input, responses) in record.input().iter().zip(rows) {
            filter.feed(input, responses)?;
        }
        Ok(filter.values().to_vec())
    }

    fn record(&self) -> Result<Record> {
        let numbers: Vec<f64> = std::fs::read(&self.data)?
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f64::from_le_bytes(bytes))
            .collect();
        let inputs = 1 + usize::from(self.plan.is_some());
        let columns = inputs + self.floors.len();
        let table = Array2::from_shape_vec((numbers.len() / columns, columns), numbers)?;
        Ok(Record::of_inputs(
            self.dt,
            table.slice(s![.., ..inputs]).to_owned(),
            table.slice(s![.., inputs..]).to_owned(),
        )?
        .with_between(if self.method == "causes" {
            BetweenSamples::Smooth
        } else {
            BetweenSamples::Linear
        }))
    }
}

/// The process's peak memory, where Linux tells it.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes: f64 = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?
        .split_whitespace()
        .next()?
        .parse()
        .ok()?;
    Some(kilobytes * 1024.0 / 1e6)
}

fn main() -> Result<()> {
    // A plain `cargo bench` names no job.
    let Some(path) = std::env::args().nth(1).filter(|argument| argument.ends_with(".json")) else {
        return Ok(());
    };
    let job: Job = serde_json::from_slice(&std::fs::read(path)?)?;
    let record = job.record()?;
    let (mut seconds, mut values) = (f64::INFINITY, Vec::new());
    for _ in 0..job.repeats {
        let began = Instant::now();
        values = job.solve(&record)?;
        seconds = seconds.min(began.elapsed().as_secs_f64());
    }
    println!(
        "{}",
        serde_json::json!({ "seconds": seconds, "values": values, "megabytes": peak_megabytes() })
    );
    Ok(())
}
