//! `yure init`.

mod roles;
mod sensor;
mod signals;
mod text;

use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};
use std::process::ExitCode;

use serde_json::json;
use yure_records::{Dimension, Record, Unit};

use super::{Console, Done, inspect};
use crate::direction::Direction;
use crate::files::{folder_of, stage};
use crate::text::printable;

const EXAMPLES: &str = "\
Examples:
  yure init frame.csv --unit gal                     a building; writes study.toml
  yure init base.smc roof.smc --out tower.toml       one file for each channel
  yure init station.zip --direction transverse       a bridge, driven by its supports
  yure init tower.zip --direction both               a building that twists
  yure init site.EW1 site.EW2 --model soil-column    a KiK-net pair
  yure init hanger.csv --model cable --out -         print the study instead

What the records do not tell is written as `?`. Fill it in, then `yure run study.toml`.";

/// Write a commented study for the channels of some record files
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The record files of one event
    #[arg(required = true, value_name = "RECORD", value_hint = clap::ValueHint::FilePath)]
    records: Vec<PathBuf>,
    /// What was measured
    #[arg(long, value_enum, default_value_t = Structure::Building)]
    model: Structure,
    /// The direction to study: transverse, longitudinal, vertical, x, y, ns, ew, degrees from north, or both
    #[arg(long, value_parser = Direction::parse)]
    direction: Option<Direction>,
    /// The unit of the responses whose file states none, such as gal
    #[arg(long, value_parser = sensor_unit)]
    unit: Option<Unit>,
    /// The sampling rate of files with no time, such as 100 or 5kHz
    #[arg(long, value_parser = rate)]
    rate: Option<f64>,
    /// A StationXML file, whose sensitivities turn counts into motion
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    station_xml: Option<PathBuf>,
    /// The study to write, or - for standard output
    #[arg(long, value_name = "STUDY", default_value = "study.toml", value_hint = clap::ValueHint::FilePath)]
    out: PathBuf,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Structure {
    /// Its modes and, given its masses, each storey's stiffness and damping
    #[value(alias = "shear", alias = "modal")]
    Building,
    /// The soil between two depths, as it softens
    #[value(alias = "soil")]
    SoilLayer,
    /// The layers between a borehole and the surface
    SoilColumn,
    /// Its tension and flexural rigidity
    Cable,
    /// The load of an impact on it
    Beam,
}

/// A record file, and its path from the study's folder.
struct File {
    path: String,
    record: Record,
}

fn sensor_unit(text: &str) -> Result<Unit, String> {
    let unit = Unit::parse(text).map_err(|error| error.to_string())?;
    match unit.quantity() {
        Some(_) => Ok(unit),
        None => Err(format!("it is {}, which no channel can measure", unit.dimension())),
    }
}

fn rate(text: &str) -> Result<f64, String> {
    match yure_records::parse_value(text, Dimension::FREQUENCY) {
        Ok(rate) if rate > 0.0 => Ok(rate),
        Ok(_) => Err("it must be positive".to_owned()),
        Err(error) => Err(error.to_string()),
    }
}

pub(super) fn run(mut arguments: Arguments, console: &Console) -> Done {
    let to_stdout = arguments.out == Path::new("-");
    let folder = folder_of(&arguments.out);
    let shown = printable(arguments.out.display());
    let cannot_write = |error: io::Error| match error.kind() {
        io::ErrorKind::AlreadyExists => format!(
            "{shown} exists already, and was left as it is\n  help: name another file with `--out`"
        ),
        _ => format!("cannot write {shown}: {error}"),
    };

    let read_all = || {
        arguments
            .records
            .iter()
            .map(|path| inspect::read(path, arguments.station_xml.as_deref()))
            .collect()
    };
    let records = console.during::<Result<Vec<_>, _>>("reading", read_all)?;
    fs::create_dir_all(folder).map_err(cannot_write)?;
    let mut files: Vec<File> = Vec::new();
    for (path, record) in arguments.records.iter().zip(records) {
        let path = relative(path, folder)?;
        if files.iter().all(|file| file.path != path) {
            files.push(File { path, record });
        }
    }
    arguments.station_xml = arguments
        .station_xml
        .as_deref()
        .map(|path| relative(path, folder))
        .transpose()?
        .map(PathBuf::from);
    let roles = roles::assign(&files, arguments.model, arguments.direction)?;
    let study = text::study(&files, &roles, &arguments);

    if !to_stdout {
        // The file appears whole or not at all, and never replaces one.
        let staged = stage(&arguments.out, study.text.as_bytes()).map_err(cannot_write)?;
        staged.persist_noclobber(&arguments.out).map_err(|failed| cannot_write(failed.error))?;
    }
    if console.json {
        let file = (!to_stdout).then(|| arguments.out.to_string_lossy());
        return console.data(format!(
            "{:#}\n",
            json!({ "study": file, "to_fill_in": study.blanks, "guessed": study.guessed, "text": study.text })
        ));
    }
    if to_stdout {
        return console.data(study.text);
    }
    let next = match study.blanks.join("`, `") {
        blanks if blanks.is_empty() => "Check its channels".to_owned(),
        blanks => format!("Check its channels and fill in each ? (`{blanks}`)"),
    };
    console.note(format_args!("{}", study.guessed));
    console.note(format_args!("Wrote {shown}. {next}, then: yure run {shown}"));
    Ok(ExitCode::SUCCESS)
}

/// The path of `file` from `folder`, with forward slashes, so that the two can be moved together.
fn relative(file: &Path, folder: &Path) -> Result<String, String> {
    let refuse = |cause: &dyn std::fmt::Display| printable(format!("{}: {cause}", file.display()));
    // Only the folders are resolved, so that a link to a record keeps its name.
    let real = |folder: &Path| folder.canonicalize().map_err(|error| refuse(&error));
    let to = real(folder_of(file))?.join(file.file_name().unwrap_or_default());
    let from = real(folder)?;
    let shared = to.components().zip(from.components()).take_while(|(a, b)| a == b);
    let path = match shared.clone().any(|(step, _)| matches!(step, Component::Normal(_))) {
        true => {
            let shared = shared.count();
            let up = from.components().skip(shared).map(|_| Component::ParentDir);
            up.chain(to.components().skip(shared)).collect()
        }
        false => to.clone(),
    };
    let path = path
        .to_str()
        .ok_or_else(|| refuse(&"the path is not Unicode, so a study cannot hold it"))?;
    Ok(path.replace(std::path::MAIN_SEPARATOR, "/"))
}
