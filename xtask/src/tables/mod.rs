//! `cargo xtask tables`: runs the studies of configs/papers, and writes docs/tables.
//!
//! A study `NAME.toml` has its published values, layout and notes in `published/NAME.toml`.

mod cell;
mod layout;
mod page;
mod pivot;
mod summary;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::shell::{self, Result};
use layout::Layout;
use page::Page;
use summary::Summary;

const STUDIES: &str = "configs/papers";
const PAGES: &str = "docs/tables";
const INDEX: &str = "README";

const USAGE: &str = "\
usage: cargo xtask tables [--check] [--yure PATH] [--threads N] [NAME...]

  --check      write nothing, and fail if a committed table is out of date
  --yure PATH  use this binary instead of building one for release
  --threads N  use at most so many threads
  NAME         run only the studies of configs/papers whose names begin so";

#[derive(Debug, Default)]
struct Options {
    check: bool,
    yure: Option<PathBuf>,
    threads: Option<String>,
    names: Vec<String>,
}

pub(crate) fn run(arguments: &[String]) -> Result {
    if arguments.iter().any(|argument| argument == "--help" || argument == "-h") {
        println!("{USAGE}");
        return Ok(());
    }
    let options = Options::parse(arguments)?;
    let all = stems(&shell::root().join(STUDIES), "toml")?;
    let layouts: Vec<Layout> = all.iter().map(|name| Layout::read(name)).collect::<Result<_>>()?;
    let chosen = options.choose(&all)?;
    let yure = options.yure.clone().map_or_else(shell::release_binary, Ok)?;

    let (began, mut stale) = (Instant::now(), Vec::new());
    for (name, layout) in all.iter().zip(&layouts).filter(|(name, _)| chosen.contains(name)) {
        let started = Instant::now();
        let summary = sweep(&yure, name, &options)?;
        eprintln!("{name:<24}{:>7.1} s", started.elapsed().as_secs_f64());
        let page = Page::of_study(name, layout, &summary).map_err(|e| format!("{name}: {e}"))?;
        stale.extend(deliver(name, &page, options.check)?);
    }
    eprintln!("{:<24}{:>7.1} s", "in all", began.elapsed().as_secs_f64());
    stale.extend(deliver(INDEX, &Page::index(all.iter().zip(&layouts)), options.check)?);
    let pages = stems(&shell::root().join(PAGES), "md").unwrap_or_default();
    let orphans = pages.into_iter().filter(|name| name != INDEX && !all.contains(name));
    stale.extend(orphans.map(|name| format!("{PAGES}/{name}.md has no study; delete it")));
    if stale.is_empty() {
        return Ok(());
    }
    let mend = "`cargo xtask tables` regenerates them";
    Err(format!("tables are out of date\n{}\n{mend}", stale.join("\n")).into())
}

impl Options {
    fn parse(arguments: &[String]) -> Result<Self> {
        let (mut options, mut words) = (Self::default(), arguments.iter());
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or(format!("`{word}` needs a value\n\n{USAGE}"));
            match word.as_str() {
                "--check" => options.check = true,
                "--yure" => options.yure = Some(std::path::absolute(value()?)?),
                "--threads" => options.threads = Some(value()?.clone()),
                _ if word.starts_with('-') => {
                    return Err(format!("unexpected argument `{word}`\n\n{USAGE}").into());
                }
                _ => options.names.push(word.clone()),
            }
        }
        Ok(options)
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

/// The names of a folder's files of one type, with `3-9` before `3-11`.
fn stems(folder: &Path, extension: &str) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        names.extend(name.strip_suffix(&format!(".{extension}")).map(str::to_owned));
    }
    let part = |part: &str| (part.parse::<u32>().ok(), part.to_owned());
    names.sort_by_key(|name| name.split('-').map(part).collect::<Vec<_>>());
    Ok(names)
}

/// Runs a study. Its full results stay in target/tables, from which an unchanged one resumes.
fn sweep(yure: &Path, name: &str, options: &Options) -> Result<Summary> {
    let out = shell::target().join("tables").join(name);
    let mut command = shell::command(yure);
    command.args(["run", &format!("{STUDIES}/{name}.toml"), "--json", "--out"]).arg(out);
    command.args(options.check.then_some("--fresh"));
    command.args(options.threads.iter().flat_map(|threads| ["--threads", threads]));
    let output = command.output().map_err(|e| format!("cannot run {}: {e}", yure.display()))?;
    // Status 1 means that some run failed, which is for the table to show.
    if !matches!(output.status.code(), Some(0 | 1)) {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{name} ended with {}\n{said}", output.status).into());
    }
    Summary::from_result(&output.stdout).map_err(|error| format!("{name}: {error}").into())
}

/// Writes a page, or with `check` tells how the committed one differs from it.
fn deliver(name: &str, page: &Page, check: bool) -> Result<Option<String>> {
    let file = format!("{PAGES}/{name}.md");
    let path = shell::root().join(&file);
    if !check {
        fs::create_dir_all(shell::root().join(PAGES))?;
        fs::write(path, page.text())?;
        return Ok(None);
    }
    Ok(match fs::read_to_string(path) {
        Ok(committed) => page.difference(&committed).map(|place| format!("{file}:{place}")),
        Err(error) => Some(format!("{file}: {error}")),
    })
}
