//! `yure check`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde_json::{Value, json};

use super::{Console, Done, REFUSED};
use crate::error::Refusal;
use crate::record::Record;
use crate::study::Study;
use crate::text::{printable, significant};

const EXAMPLES: &str = "\
Examples:
  yure check study.toml
  yure check --quiet studies/*.toml     print only what is wrong
  yure check study.toml --json          the place of a fault, for an editor";

/// Check studies and their records without running a method
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The study files
    #[arg(required = true, value_name = "STUDY", value_hint = clap::ValueHint::FilePath)]
    studies: Vec<PathBuf>,
}

pub(super) fn run(arguments: Arguments, console: &Console) -> Done {
    let mut status = ExitCode::SUCCESS;
    for path in &arguments.studies {
        let checked = console.during("checking", || check(path));
        if console.json {
            console.data(format!("{}\n", to_json(path, &checked)))?;
        }
        match checked {
            Ok(records) => _ = console.table(summary(path, &records))?,
            Err(refusal) => {
                console.error(&refusal);
                status = ExitCode::from(REFUSED);
            }
        }
    }
    Ok(status)
}

/// Checks a study, and gives the records that it reads as they stand.
fn check(path: &Path) -> Result<Vec<Record>, Refusal> {
    let study = Study::read(path)?;
    if study.spec.sweep.is_some() || study.spec.simulation.is_some() {
        return study.check().map(|()| Vec::new());
    }
    let mut records = study.as_modelled(study.load().map_err(|refusal| study.locate(refusal))?);
    study.check_on(&records).map_err(|refusal| study.locate(refusal))?;
    records
        .fitted
        .iter_mut()
        .take(1)
        .for_each(|first| first.warnings.append(&mut records.left_out));
    Ok(records.fitted.into_iter().chain(records.validation).collect())
}

fn summary(path: &Path, records: &[Record]) -> String {
    let mut text = format!("{}: ready to run\n", printable(path.display()));
    for record in records {
        let inputs: Vec<_> = record.inputs().map(|c| c.name.as_str()).collect();
        let responses: Vec<_> = record.responses.iter().map(|c| c.name.as_str()).collect();
        let line = format!(
            "{}: {} s at {} Hz; input {}; responses {}",
            record.name,
            significant(record.samples() as f64 * record.dt, 3),
            significant(1.0 / record.dt, 3),
            if inputs.is_empty() { "not measured".to_owned() } else { inputs.join(", ") },
            responses.join(", "),
        );
        let _ = writeln!(text, "  {}", printable(&line));
        for warning in &record.warnings {
            let _ = writeln!(text, "  warning [{}]: {}", warning.code, printable(&warning.message));
        }
    }
    text
}

fn to_json(path: &Path, checked: &Result<Vec<Record>, Refusal>) -> Value {
    let study = path.to_string_lossy();
    match checked {
        Ok(records) => {
            let warnings: Vec<_> = records.iter().flat_map(|record| &record.warnings).collect();
            json!({ "study": study, "valid": true, "warnings": warnings })
        }
        Err(refusal) => json!({ "study": study, "valid": false, "error": {
            "cause": refusal.cause(),
            "help": refusal.help(),
            "key": refusal.key(),
            "line": refusal.place().map(|place| place.line),
            "column": refusal.place().map(|place| place.column),
        }}),
    }
}
