//! Development tasks: `cargo xtask TASK`. They need only Rust, and install what else they use.

mod bench;
mod compat;
mod demo;
mod package;
mod python;
mod shell;
mod system;
mod tables;
mod test;
mod trial;

use std::process::ExitCode;

use shell::Result;

/// A task's name, what it does, and the function that is given its arguments.
type Task = (&'static str, &'static str, fn(&[String]) -> Result);

const TASKS: &[Task] = &[
    ("bench", "time yure beside its peers and its first release, and against size", bench::run),
    ("compat", "check that programs and files of every release still work", compat::run),
    ("demo", "find the late sensor and the rocking base of a simulated building", demo::run),
    (
        "tables",
        "regenerate docs/tables, or check them, also as other processors round; see --help",
        tables::run,
    ),
    ("package", "install and use the project from outside the checkout [--debug]", package::run),
    (
        "test",
        "run the linters, every test and the quick tables; --full adds the rest, and compat",
        test::run,
    ),
    ("trial", "identify random buildings blind, and count the right answers [--help]", trial::run),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let name = arguments.first().map_or("help", String::as_str);
    if ["help", "--help", "-h"].contains(&name) {
        print!("{}", usage());
        return ExitCode::SUCCESS;
    }
    let Some((_, _, run)) = TASKS.iter().find(|task| task.0 == name) else {
        eprint!("error: there is no task `{name}`\n\n{}", usage());
        return ExitCode::from(2);
    };
    match run(&arguments[1..]) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn usage() -> String {
    let lines = TASKS.iter().map(|(name, about, _)| format!("  {name:<9}{about}\n"));
    format!("usage: cargo xtask TASK\n\n{}", lines.collect::<String>())
}
