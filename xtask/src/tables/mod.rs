//! `cargo xtask tables`: runs the studies of configs/papers, and writes docs/tables.
//!
//! A study `NAME.toml` has its published values, layout and notes in `published/NAME.toml`.

mod cell;
mod grid;
mod kernels;
mod layout;
mod page;
mod pivot;
mod plot;
mod summary;
mod verdict;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::shell::{self, Result, stems};
use layout::Layout;
use page::Page;
use summary::Summary;

const STUDIES: &str = "configs/papers";
const PAGES: &str = "docs/tables";
const INDEX: &str = "README";

const USAGE: &str = "\
usage: cargo xtask tables [--check] [--kernels] [--kernel K] [--yure PATH] [--threads N] [NAME...]

  --check      write nothing, and fail with every cell and plot that is out of date
  --kernels    check under each of OpenBLAS's kernels that this processor runs
  --kernel K   check under this kernel, such as Nehalem; may be repeated
  --yure PATH  use this binary instead of building one for release
  --threads N  use at most so many threads
  NAME         run only the studies of configs/papers whose names begin so";

#[derive(Debug, Default)]
struct Options {
    check: bool,
    /// Leaves out the studies that are marked as slow.
    quick: bool,
    kernels: Vec<String>,
    yure: Option<PathBuf>,
    threads: Option<String>,
    names: Vec<String>,
}

pub(crate) fn run(arguments: &[String]) -> Result {
    if arguments.iter().any(|argument| argument == "--help" || argument == "-h") {
        println!("{USAGE}");
        return Ok(());
    }
    run_with(&Options::parse(arguments)?)
}

/// Checks the tables that are not marked as slow, with this binary.
pub(crate) fn check_quick_ones(yure: PathBuf) -> Result {
    run_with(&Options { check: true, quick: true, yure: Some(yure), ..Options::default() })
}

fn run_with(options: &Options) -> Result {
    let all = stems(&shell::root().join(STUDIES), "toml")?;
    let layouts: Vec<Layout> = all.iter().map(|name| Layout::read(name)).collect::<Result<_>>()?;
    let chosen = options.choose(&all)?;
    let mut studies: Vec<_> = all.iter().zip(&layouts).collect();
    studies.retain(|(name, layout)| chosen.contains(name) && !(options.quick && layout.slow));
    let yure = options.yure.clone().map_or_else(shell::release_binary, Ok)?;

    let mut stale = Vec::new();
    for kernel in options.offered_kernels(&yure)? {
        let (began, under) = (Instant::now(), kernel.map(|k| format!("{k}: ")).unwrap_or_default());
        for (name, layout) in &studies {
            let started = Instant::now();
            let committed =
                if options.check { committed(&format!("{name}.md")) } else { String::new() };
            let page = sweep(&yure, name, kernel, options)
                .and_then(|summary| Page::of_study(name, layout, &summary, &committed));
            eprintln!("{under}{name:<24}{:>7.1} s", started.elapsed().as_secs_f64());
            let faults = match page {
                Ok(Page { text, plot }) => [
                    deliver(&format!("{name}.md"), &text, options.check)?,
                    deliver(&format!("{name}.svg"), &plot, options.check)?,
                ]
                .concat(),
                // One kernel that crashes must not hide what the others find.
                Err(error) if kernel.is_some() => vec![format!("{name}: {error}")],
                Err(error) => return Err(format!("{name}: {error}").into()),
            };
            stale.extend(faults.iter().map(|fault| format!("{under}{fault}")));
        }
        eprintln!("{under}{:<24}{:>7.1} s", "in all", began.elapsed().as_secs_f64());
    }
    let pages = all
        .iter()
        .zip(&layouts)
        .map(|(name, layout)| (name, layout, committed(&format!("{name}.md"))));
    stale.extend(deliver(&format!("{INDEX}.md"), &page::index(pages), options.check)?);
    for kind in ["md", "svg"] {
        let files = stems(&shell::root().join(PAGES), kind).unwrap_or_default();
        let orphans = files.into_iter().filter(|name| name != INDEX && !all.contains(name));
        stale.extend(orphans.map(|name| format!("{PAGES}/{name}.{kind} has no study; delete it")));
    }
    if stale.is_empty() {
        return Ok(());
    }
    let mend = "`cargo xtask tables` regenerates them, if a method or a study has changed";
    Err(format!("tables differ from those committed\n{}\n{mend}", stale.join("\n")).into())
}

impl Options {
    fn parse(arguments: &[String]) -> Result<Self> {
        let (mut options, mut words) = (Self::default(), arguments.iter());
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or(format!("`{word}` needs a value\n\n{USAGE}"));
            match word.as_str() {
                "--check" => options.check = true,
                "--kernels" if kernels::runnable().is_empty() => {
                    return Err("name this processor's kernels with `--kernel`".into());
                }
                "--kernels" => options.kernels.extend(kernels::runnable()),
                "--kernel" => options.kernels.push(value()?.clone()),
                "--yure" => options.yure = Some(std::path::absolute(value()?)?),
                "--threads" => options.threads = Some(value()?.clone()),
                _ if word.starts_with('-') => {
                    return Err(format!("unexpected argument `{word}`\n\n{USAGE}").into());
                }
                _ => options.names.push(word.clone()),
            }
        }
        options.check |= !options.kernels.is_empty();
        Ok(options)
    }

    /// The kernels to run under, where `None` leaves the choice to OpenBLAS.
    fn offered_kernels(&self, yure: &Path) -> Result<Vec<Option<&str>>> {
        if self.kernels.is_empty() {
            return Ok(vec![None]);
        }
        let mut offered = Vec::new();
        for kernel in &self.kernels {
            match kernels::is_offered(yure, kernel)? {
                true => offered.push(Some(kernel.as_str())),
                false => eprintln!("{kernel}: left out, as this OpenBLAS does not offer it"),
            }
        }
        if offered.is_empty() {
            return Err("this OpenBLAS offers none of these kernels".into());
        }
        Ok(offered)
    }

    /// A whole name stands for itself alone, and any other for all that begin with it.
    fn choose<'a>(&self, all: &'a [String]) -> Result<Vec<&'a String>> {
        let mut chosen = if self.names.is_empty() { all.iter().collect() } else { Vec::new() };
        for wanted in &self.names {
            let exact = all.contains(wanted);
            let fits =
                |name: &&String| if exact { *name == wanted } else { name.starts_with(wanted) };
            if !all.iter().any(|name| fits(&name)) {
                return Err(format!("there is no study `{wanted}` among {}", all.join(", ")).into());
            }
            chosen.extend(all.iter().filter(fits));
        }
        Ok(chosen)
    }
}

/// Runs a study. Its full results stay in target/tables, from which an unchanged one resumes.
fn sweep(yure: &Path, name: &str, kernel: Option<&str>, options: &Options) -> Result<Summary> {
    let out = shell::target().join("tables").join(kernel.unwrap_or_default()).join(name);
    let mut command = shell::command(yure);
    command.envs(kernel.map(|kernel| (kernels::VARIABLE, kernel)));
    command.args(["run", &format!("{STUDIES}/{name}.toml"), "--json", "--out"]).arg(out);
    command.args(options.check.then_some("--fresh"));
    command.args(options.threads.iter().flat_map(|threads| ["--threads", threads]));
    let output = command.output().map_err(|e| format!("cannot run {}: {e}", yure.display()))?;
    // Status 1 means that some run failed, which is for the table to show.
    if !matches!(output.status.code(), Some(0 | 1)) {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(format!("yure ended with {}\n{said}", output.status).into());
    }
    Summary::from_result(&output.stdout)
}

/// A file of docs/tables as it stands; empty if there is none.
fn committed(file: &str) -> String {
    fs::read_to_string(shell::root().join(PAGES).join(file)).unwrap_or_default()
}

/// Writes a file of docs/tables, or with `check` tells how the committed one differs from it.
fn deliver(file: &str, text: &str, check: bool) -> Result<Vec<String>> {
    if !check {
        fs::create_dir_all(shell::root().join(PAGES))?;
        fs::write(shell::root().join(PAGES).join(file), text)?;
        return Ok(Vec::new());
    }
    Ok(match committed(file) {
        old if old == text => Vec::new(),
        old if old.is_empty() => vec![format!("{PAGES}/{file} is missing")],
        _ if file.ends_with(".svg") => vec![format!("{PAGES}/{file} is out of date")],
        old => page::differences(text, &old)
            .iter()
            .map(|place| format!("{PAGES}/{file}:{place}"))
            .collect(),
    })
}
