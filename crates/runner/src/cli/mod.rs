//! The command line. It is part of the library only so that it can reach the library's insides.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::Study;

/// Structural system identification from vibration records.
#[derive(Debug, Parser)]
#[command(name = "yure", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Log what is being done; twice for every iteration
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Identify, print a table, and write the results
    Run {
        /// The study file
        study: PathBuf,
        /// The folder for the results
        #[arg(long, default_value = "out")]
        out: PathBuf,
    },
}

/// Runs the `yure` command.
pub fn main() -> ExitCode {
    let Arguments { command: Command::Run { study, out }, verbose } = Arguments::parse();
    let level = ["warn", "info", "debug", "trace"][usize::from(verbose).min(3)];
    tracing_subscriber::fmt().with_env_filter(level).with_writer(std::io::stderr).init();
    let run = || -> Result<bool, Box<dyn std::error::Error>> {
        let outcome = Study::read(study)?.run()?;
        outcome.write(out)?;
        print!("{outcome}");
        Ok(outcome.converged())
    };
    match run() {
        Ok(converged) => ExitCode::from(u8::from(!converged)),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
