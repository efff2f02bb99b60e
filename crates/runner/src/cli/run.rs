//! `yure run`.

use std::path::{Path, PathBuf};

use super::{Console, Done};
use crate::result::Shard;
use crate::study::Study;
use crate::sweep::SweepOptions;
use crate::text::printable;

const EXAMPLES: &str = "\
Examples:
  yure run study.toml                         write to out/
  yure run study.toml --out after-repair      keep this run apart
  yure run study.toml --json | jq '.runs[0].modes'";

/// Identify, print a table, and write the results and the report
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The study file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    study: PathBuf,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR", default_value = "out")]
    #[arg(value_hint = clap::ValueHint::DirPath)]
    out: PathBuf,
    /// Run share K of N of a sweep, for `yure merge` to join
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,
    /// Start a sweep again, instead of resuming from the folder's finished runs
    #[arg(long)]
    fresh: bool,
}

pub(super) fn run(arguments: Arguments, console: &Console) -> Done {
    let study = Study::read(&arguments.study)?;
    check_folder(&arguments.out)?;
    let Arguments { shard, fresh, .. } = arguments;
    if shard.is_some() && study.spec.sweep.is_none() {
        return Err("--shard needs a study with a `[sweep]`".into());
    }
    let keep_in = Some(arguments.out.clone());
    let options = SweepOptions { keep_in, fresh, shard, progress: console.progress };
    // A sweep draws its own bar, and so do states.
    let has_bar = study.spec.sweep.is_some()
        || study.spec.records.iter().any(|record| record.each.is_some() || record.state.is_some());
    let run = || study.run_with(&options);
    let outcome = if has_bar { run() } else { console.during("identifying", run) }?;
    if shard.is_some() {
        // Shards may share a folder, so each leaves only its trials there.
        return console.print(&outcome);
    }
    console.deliver(&outcome, &arguments.out)
}

/// Refuses a folder that cannot be made before the work is done, and not after it.
fn check_folder(folder: &Path) -> Result<(), String> {
    match folder.ancestors().find(|path| path.exists()) {
        Some(path) if !path.is_dir() => Err(format!(
            "cannot write the results: {} is not a folder\n  help: choose another with --out",
            printable(path.display())
        )),
        _ => Ok(()),
    }
}
