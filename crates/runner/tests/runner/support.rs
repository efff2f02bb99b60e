//! A folder with a simulated record in it, and the `yure` command run there.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tempfile::TempDir;
use yure::{Channel, Measure, Outcome, Record};
use yure_dynamics::ndarray::Array1;
use yure_dynamics::{Input, Sensor, ShearBuilding, Simulation, Spring};

/// The mass, stiffness and damping of each storey of the frame in [`Folder::with_frame`].
pub(crate) const FRAME: [f64; 6] = [25e3, 60e6, 90e3, 20e3, 40e6, 70e3];

/// A study of that frame.
pub(crate) const STUDY: &str = r#"title = "Two storeys"
[record]
file = "frame.csv"
input = { channel = "ground", unit = "m/s2" }
responses = [
  { channel = "floor1", unit = "m/s2", floor = 1 },
  { channel = "floor2", unit = "m/s2", floor = 2 },
]
[model]
type = "shear"
storeys = [
  { mass = "25 t" },
  { mass = "20 t" },
]
[[method]]
type = "pem"
"#;

/// The root of the workspace.
pub(crate) fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// 10 s at 100 Hz of a building on a base shaken by noise, with 1 % noise on every floor.
pub(crate) fn shake(springs: &[Spring], values: &[f64], strength: f64, seed: u64) -> Record {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut normal = move || random.sample::<f64, _>(StandardNormal);
    let white: Vec<f64> = (0..1004).map(|_| normal()).collect();
    let smooth = |w: &[f64]| strength * (w[0] + 4.0 * w[1] + 6.0 * w[2] + 4.0 * w[3] + w[4]) / 8.0;
    let ground: Array1<f64> = white.windows(5).map(smooth).collect();
    let sensors: Vec<_> = (1..=springs.len()).map(Sensor::accelerometer).collect();
    let building = ShearBuilding::new(springs, Input::Base, &sensors).unwrap().system();
    let motion = building.simulate(values, ground.view(), &Simulation::new(0.01)).unwrap();
    let floors = (1..).zip(motion.outputs.columns()).map(|(floor, clean)| {
        let noise = 0.01 * clean.std(0.0);
        let samples: Vec<_> = clean.iter().map(|value| value + noise * normal()).collect();
        Channel::new(format!("floor{floor}"), Measure::Acceleration, samples).on_floor(floor)
    });
    let floors = floors.collect();
    Record::new(0.01, Some(Channel::new("ground", Measure::Acceleration, ground.to_vec())), floors)
}

/// A record of the two-storey [`FRAME`].
pub(crate) fn frame(seed: u64) -> Record {
    shake(&[Spring::Linear; 2], &FRAME, 1.0, seed)
}

/// A record as a table with a time column.
pub(crate) fn csv(record: &Record) -> String {
    let mut text = "time".to_owned();
    record.channels().for_each(|channel| write!(text, ",{}", channel.name).unwrap());
    for sample in 0..record.samples() {
        write!(text, "\n{}", record.time(sample)).unwrap();
        record.channels().for_each(|c| write!(text, ",{:.9e}", c.samples[sample]).unwrap());
    }
    text + "\n"
}

/// A temporary folder to run `yure` in.
pub(crate) struct Folder(TempDir);

/// How a command ended.
#[derive(Debug)]
pub(crate) struct Ended {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With `frame.csv` for [`STUDY`].
    pub(crate) fn with_frame() -> Self {
        let folder = Self::new();
        folder.write("frame.csv", csv(&frame(1)));
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn yure(&self, arguments: &[&str]) -> Ended {
        let mut command = Command::new(env!("CARGO_BIN_EXE_yure"));
        let output = command.args(arguments).current_dir(self.0.path()).output().unwrap();
        Ended {
            status: output.status.code().expect("yure was not killed"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Saves `study` as `study.toml` and runs it into `out`.
    pub(crate) fn run(&self, study: impl AsRef<[u8]>) -> Ended {
        self.write("study.toml", study);
        self.yure(&["run", "study.toml", "--out", "out"])
    }

    /// What the last run wrote to `out/result.json`.
    pub(crate) fn outcome(&self) -> Outcome {
        serde_json::from_str(&self.read("out/result.json")).unwrap()
    }
}
