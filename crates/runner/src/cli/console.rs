//! What goes to standard output and standard error, and in which colours.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
use tracing_subscriber::filter::{EnvFilter, LevelFilter};
use tracing_subscriber::prelude::*;

use super::spinner;
use super::{Common, Done, NOT_CONVERGED};
use crate::result::Outcome;
use crate::text::printable;

const BOLD: Style = Style::new().bold();
const ERROR: Style = AnsiColor::Red.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();

/// The two output streams, under `--json`, `--quiet` and `--verbose`.
///
/// Colours reach only a terminal, and not even that under `NO_COLOR`.
#[derive(Debug)]
pub(super) struct Console {
    /// Whether standard output is to hold JSON and nothing else.
    pub(super) json: bool,
    /// Whether progress may be drawn on standard error.
    pub(super) progress: bool,
    quiet: bool,
}

impl Console {
    /// Also starts the log.
    pub(super) fn new(common: &Common) -> Self {
        let levels = ["warn", "info", "debug", "trace"];
        let level = if common.quiet { "off" } else { levels[usize::from(common.verbose).min(3)] };
        let colour = anstream::AutoStream::choice(&std::io::stderr());
        let progress = std::io::stderr().is_terminal() && !common.quiet && common.verbose == 0;
        let log = tracing_subscriber::fmt::layer()
            .with_timer(tracing_subscriber::fmt::time::uptime())
            .with_ansi(colour != anstream::ColorChoice::Never)
            .with_writer(std::io::stderr)
            .with_filter(EnvFilter::new(level));
        let steps = progress.then(|| spinner::Steps.with_filter(LevelFilter::INFO));
        tracing_subscriber::registry().with(log).with(steps).init();
        Self { json: common.json, progress, quiet: common.quiet }
    }

    /// Writes what was asked for to standard output as it is, even under `--quiet`.
    pub(super) fn data(&self, bytes: impl AsRef<[u8]>) -> Done {
        write_out(std::io::stdout().lock(), bytes.as_ref())
    }

    /// Writes text for people to standard output, unless `--quiet` or `--json` is given.
    pub(super) fn table(&self, text: impl Display) -> Done {
        if self.quiet || self.json {
            return Ok(ExitCode::SUCCESS);
        }
        let lines: String = text.to_string().lines().map(coloured).collect();
        write_out(anstream::stdout().lock(), lines.as_bytes())
    }

    /// Writes a line to standard error, unless `--quiet` is given.
    pub(super) fn note(&self, text: impl Display) {
        if !self.quiet {
            // There is nowhere left to say that standard error is closed.
            let _ = writeln!(anstream::stderr(), "{text}");
        }
    }

    pub(super) fn error(&self, error: &dyn Display) {
        let text = error.to_string().replace("\n  help:", &format!("\n  {BOLD}help:{BOLD:#}"));
        let _ = writeln!(anstream::stderr(), "{ERROR}error:{ERROR:#} {text}");
    }

    /// Shows a spinner while `work` goes on.
    pub(super) fn during<T>(&self, doing: &'static str, work: impl FnOnce() -> T) -> T {
        if self.progress { spinner::during(doing, work) } else { work() }
    }

    /// Prints an outcome, and gives the exit status that it calls for.
    pub(super) fn print(&self, outcome: &Outcome) -> Done {
        if self.json { self.data(outcome.to_json()) } else { self.table(outcome) }?;
        Ok(if outcome.converged() { ExitCode::SUCCESS } else { ExitCode::from(NOT_CONVERGED) })
    }

    /// Writes an outcome to `folder`, and prints it.
    pub(super) fn deliver(&self, outcome: &Outcome, folder: &Path) -> Done {
        let written = self.during("writing", || outcome.write(folder));
        // The answer is printed even if it could not be written, so that the work is not lost.
        let status = self.print(outcome)?;
        written?;
        let report = printable(folder.join("report.html").display());
        self.note(format_args!(
            "\nThe report is {report}, with result.json and the CSV beside it."
        ));
        Ok(status)
    }
}

fn write_out(mut out: impl Write, bytes: &[u8]) -> Done {
    match out.write_all(bytes).and_then(|()| out.flush()) {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}

/// One line of a table with its newline. A warning's label and a bad status stand out.
fn coloured(line: &str) -> String {
    if line.trim_start().starts_with("warning [")
        && let Some((label, rest)) = line.split_once(':')
    {
        return format!("{WARNING}{label}:{WARNING:#}{rest}\n");
    }
    let statuses =
        [(": converged in ", BOLD), (": not converged in ", ERROR), (": failed in ", ERROR)];
    match statuses.iter().find(|(words, _)| line.contains(words) && !line.starts_with(' ')) {
        Some((_, style)) => format!("{style}{line}{style:#}\n"),
        None => format!("{line}\n"),
    }
}
