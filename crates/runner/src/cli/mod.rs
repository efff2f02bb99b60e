//! The command line. It is part of the library only so that it can reach the library's insides.
//!
//! Each subcommand is a file with its `Arguments` and its `run`.

mod check;
mod console;
mod init;
mod inspect;
mod merge;
mod run;
mod simulate;
mod spinner;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand, value_parser};

use crate::study::Study;
use console::Console;

/// How a subcommand ends. An error is printed, and gives [`REFUSED`].
type Done = Result<ExitCode, Box<dyn std::error::Error>>;

/// The exit status when a method did not converge. All results are still written.
const NOT_CONVERGED: u8 = 1;
/// The exit status when a study, a record or an argument is refused.
const REFUSED: u8 = 2;

const EXAMPLES: &str = "\
Examples:
  yure inspect frame.csv     see what a record holds
  yure init frame.csv        write a study for it, then fill in the masses
  yure run study.toml        identify, and write out/report.html

Exit status:
  0  every method converged
  1  a method did not; all results are still written
  2  a study, a record or an argument was refused";

const COMPLETION_EXAMPLES: &str = "\
Examples:
  yure completions bash > ~/.local/share/bash-completion/completions/yure
  yure completions zsh > ~/.zfunc/_yure
  yure completions fish > ~/.config/fish/completions/yure.fish
  yure completions powershell >> $PROFILE";

const SCHEMA_EXAMPLES: &str = "\
Examples:
  yure schema > yure.schema.json

Then begin a study with the line `#:schema ./yure.schema.json`, and an editor with TOML support
completes its keys.";

/// Finds stiffness, damping, yielding, cable tension and impact loads from vibration records.
#[derive(Debug, Parser)]
#[command(name = "yure", version, after_help = EXAMPLES, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Common options")]
struct Common {
    /// Print JSON to standard output instead of a table
    #[arg(long, global = true)]
    json: bool,
    /// Print only errors, and the JSON if it is asked for
    #[arg(short, long, global = true)]
    quiet: bool,
    /// Log what is being done; twice for each fit, three times for every iteration
    #[arg(short, long, global = true, action = clap::ArgAction::Count, conflicts_with = "quiet")]
    verbose: u8,
    /// Use at most this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Debug, Subcommand)]
enum Command {
    Run(run::Arguments),
    Inspect(inspect::Arguments),
    Init(init::Arguments),
    Check(check::Arguments),
    Simulate(simulate::Arguments),
    Merge(merge::Arguments),
    /// Print the JSON Schema of study files, for editors
    #[command(after_help = SCHEMA_EXAMPLES)]
    Schema,
    /// Print a script that completes yure's arguments in a shell
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// Runs the `yure` command.
pub fn main() -> ExitCode {
    let Arguments { command, common } = Arguments::parse();
    let console = Console::new(&common);
    dispatch(command, common.threads, &console).unwrap_or_else(|error| {
        console.error(&error);
        ExitCode::from(REFUSED)
    })
}

fn dispatch(command: Command, threads: Option<u16>, console: &Console) -> Done {
    if let Some(threads) = threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
    }
    match command {
        Command::Run(arguments) => run::run(arguments, console),
        Command::Inspect(arguments) => inspect::run(arguments, console),
        Command::Init(arguments) => init::run(arguments, console),
        Command::Check(arguments) => check::run(arguments, console),
        Command::Simulate(arguments) => simulate::run(arguments, console),
        Command::Merge(arguments) => merge::run(arguments, console),
        Command::Schema => console.data(Study::schema() + "\n"),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "yure", &mut script);
            console.data(script)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_subcommand_shows_examples() {
        Arguments::command().debug_assert();
        for command in Arguments::command().get_subcommands() {
            let after = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let name = command.get_name();
            assert!(after.contains(&format!("yure {name}")), "`{name}` has no example");
        }
    }
}
