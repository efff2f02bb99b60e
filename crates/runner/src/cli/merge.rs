//! `yure merge`.

use std::path::PathBuf;

use super::{Console, Done};

const EXAMPLES: &str = "\
Examples:
  parallel yure run study.toml --shard {}/4 ::: 1 2 3 4
  yure merge out                              the shards shared one folder
  yure merge node1/ node2/ --out all          each had its own";

/// Join the shards of a sweep, and write its results and report
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The folders that the shards were run into, or their files
    #[arg(required = true, value_name = "DIR", value_hint = clap::ValueHint::AnyPath)]
    shards: Vec<PathBuf>,
    /// The folder for the results [default: the one folder given, or else out]
    #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, console: &Console) -> Done {
    let outcome = crate::sweep::merge_shards(&arguments.shards)?;
    let out = arguments.out.unwrap_or_else(|| match arguments.shards.as_slice() {
        [folder] if folder.is_dir() => folder.clone(),
        _ => PathBuf::from("out"),
    });
    console.deliver(&outcome, &out)
}
