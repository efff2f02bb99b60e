//! `yure simulate`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::{Console, Done};
use crate::error::Refusal;
use crate::files::{File, write_all};
use crate::output::csv_bytes;
use crate::record::Record;
use crate::result::Table;
use crate::simulation::Simulated;
use crate::study::Study;
use crate::text::printable;

const EXAMPLES: &str = "\
Examples:
  yure simulate study.toml --out record.csv
  yure simulate study.toml --seed 7 --clean > clean.csv";

/// Write the record that a study simulates, as CSV in SI units
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A study file with a `[simulation]`
    #[arg(value_hint = clap::ValueHint::FilePath)]
    study: PathBuf,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    out: Option<PathBuf>,
    /// Use this seed in place of the study's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Leave out the noise, and include an input that is not measured
    #[arg(long)]
    clean: bool,
}

pub(super) fn run(arguments: Arguments, console: &Console) -> Done {
    let study = Study::read(&arguments.study)?;
    let simulated = simulate(&study, arguments.seed).map_err(|refusal| study.locate(refusal))?;
    let record = if arguments.clean { &simulated.truth.clean } else { &simulated.record };
    let bytes = csv_bytes(&table(record));
    let Some(out) = arguments.out else { return console.data(bytes) };

    let shown = printable(out.display());
    let sources = record.sources.iter().map(|source| study.folder().join(&source.file));
    let mut read = sources.chain([arguments.study]).filter_map(|path| path.canonicalize().ok());
    if out.canonicalize().is_ok_and(|out| read.any(|path| path == out)) {
        return Err(format!("cannot write {shown}: the simulation reads it").into());
    }
    if out.exists() && !out.is_file() {
        // A pipe or a device is written to, not replaced.
        std::fs::write(&out, bytes).map_err(|error| format!("cannot write {shown}: {error}"))?;
    } else {
        write_all(Path::new(""), &[File::new(out, bytes)])?;
    }
    console.note(format!("Wrote {} simulated samples to {shown}", record.samples()));
    Ok(ExitCode::SUCCESS)
}

fn simulate(study: &Study, seed: Option<u64>) -> Result<Simulated, Refusal> {
    let Some(simulation) = &study.spec.simulation else {
        return Err(Refusal::new("the study has no `[simulation]`"));
    };
    study.simulate(simulation, seed.unwrap_or(simulation.seed()))
}

/// The units stand in the headings, where yure's own reader finds them.
fn table(record: &Record) -> Table {
    let mut table = Table::default().with("time (s)", "s", record.times());
    for channel in record.channels() {
        let unit = channel.measure.unit();
        table.push(format!("{} ({unit})", channel.name), unit, &channel.samples);
    }
    table
}
