//! `cargo xtask compat`: what was written against a release must still compile and open.
//!
//! cargo-semver-checks compares each released crate's public interface with today's. It sees names,
//! fields, variants, bounds and traits, but not the types of arguments, results and fields.

use std::collections::BTreeSet;
use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};

use crate::shell::{self, Result, cargo};
use crate::system;

/// The commit of each release, in full, since a shallow clone can fetch it only so.
pub(crate) const RELEASES: &[&str] = &["e9ee0a2092d2d56ec34e818628312ee944ec2a52"];

/// Released paths that are now re-exports from another crate, which the tool takes for removals. A
/// module stands for the items in it.
///
/// This task proves that each such path still imports. The tool no longer sees the item's fields,
/// variants and methods, so each line needs a test that uses them by the released path.
const MOVED: &[&str] = &[
    // To yure-impact.
    "yure_kalman::impact",
    // To yure-estimate.
    "yure_kalman::Noise",
    "yure_pem::Error",
    "yure_pem::Finding",
];

const TOOL: &str = "cargo-semver-checks";
const TOOL_VERSION: &str = "0.51.0";
/// The tool's exit status for a broken interface, as against a failure of its own.
const BROKEN: i32 = 100;
/// The lints that report a path as gone.
const REMOVALS: [&str; 8] = [
    "enum_missing",
    "function_missing",
    "module_missing",
    "pub_module_level_const_missing",
    "pub_static_missing",
    "struct_missing",
    "trait_missing",
    "union_missing",
];

pub(crate) fn run(arguments: &[String]) -> Result {
    shell::no_arguments(arguments)?;
    let sources: Vec<PathBuf> =
        RELEASES.iter().map(|commit| unpack(commit)).collect::<Result<_>>()?;
    let tool = install()?;
    let target = folder().join("today");
    let today = describe(&shell::root(), &target)?;

    let (mut breaks, mut moved) = (Vec::new(), BTreeSet::new());
    for (commit, source) in RELEASES.iter().zip(sources) {
        let released = describe(&source, &source.join("target"))?;
        let names = shell::stems(&released, "json")?;
        if names.is_empty() {
            return Err(format!("rustdoc described no crate in {}", released.display()).into());
        }
        for name in names {
            let [old, new] = [&released, &today].map(|docs| docs.join(format!("{name}.json")));
            eprintln!("Comparing {name} with release {commit:.7}");
            for finding in compare(&tool, &old, &new)? {
                match finding.moved_path(&name, MOVED) {
                    Some(path) => drop(moved.insert(path)),
                    None => breaks.push(format!("  {name} of {commit:.7}: {finding}")),
                }
            }
        }
    }
    if !breaks.is_empty() {
        let mend = format!("If an item only moved to another crate, list it in {}", file!());
        return Err(format!("released programs would break\n{}\n{mend}", breaks.join("\n")).into());
    }
    import(&moved, &target)?;
    open_stored_files()?;
    eprintln!("\nThe released interfaces hold, with {} paths as re-exports.", moved.len());
    Ok(())
}

fn folder() -> PathBuf {
    shell::target().join("compat")
}

/// The source of a release, from the history.
pub(crate) fn unpack(commit: &str) -> Result<PathBuf> {
    let source = folder().join(commit);
    if source.exists() {
        return Ok(source);
    }
    if !shell::root().join(".git").exists() || !shell::succeeds("git --version") {
        let cause = "is taken from the history, so this task needs git and a clone";
        return Err(format!("release {commit:.7} {cause}").into());
    }
    if !shell::succeeds(&format!("git cat-file -e {commit}^{{commit}}")) {
        shell::run(shell::command("git").args(["fetch", "--no-tags", "origin", commit])).map_err(
            |error| format!("this clone lacks release {commit:.7}; use a full one. {error}"),
        )?;
    }
    // Renamed last, so that an interrupted unpacking is done again.
    let (archive, unfinished) = (source.with_extension("tar"), source.with_extension("part"));
    fs::create_dir_all(&unfinished)?;
    shell::run(shell::command("git").args(["archive", commit, "--output"]).arg(&archive))?;
    shell::run(shell::command("tar").arg("-xf").arg(&archive).arg("-C").arg(&unfinished))?;
    fs::remove_file(archive)?;
    fs::rename(unfinished, &source)?;
    Ok(source)
}

/// Installs the tool under the build folder, unless it is there, and gives its path.
fn install() -> Result<PathBuf> {
    let root = folder().join(format!("{TOOL}-{TOOL_VERSION}"));
    let tool = root.join("bin").join(format!("{TOOL}{EXE_SUFFIX}"));
    if !tool.exists() {
        eprintln!("{TOOL} is missing. Building it takes some minutes, once.");
        let mut install = cargo(&format!("install {TOOL} --version {TOOL_VERSION} --locked"));
        // Optimising it would take far longer than it runs.
        install.args(["--debug", "--config", "profile.dev.debug = false"]);
        install.args(["--config", "profile.dev.package.'*'.opt-level = 0"]);
        shell::run(install.env("CARGO_INCREMENTAL", "0").arg("--root").arg(root))?;
    }
    Ok(tool)
}

/// Cargo for a `task` that reads the crates and links nothing.
fn reading(task: &str, workspace: &Path, target: &Path) -> Result<std::process::Command> {
    let host = shell::output(shell::command("rustc").args(["--print", "host-tuple"]))?;
    // Unlike the dev profile, this one has optimised no build script or macro in any release.
    let mut cargo = cargo(&format!("{task} --release --quiet"));
    // This stands in for the build script of openblas-src, which is slow to compile.
    cargo.args(["--config", &format!("target.{}.openblas.rustc-link-lib = []", host.trim())]);
    // The stable rustdoc writes JSON only with this, which the tool would set too.
    cargo.env("RUSTC_BOOTSTRAP", "1").env("CARGO_TARGET_DIR", target).current_dir(workspace);
    Ok(cargo)
}

/// Has rustdoc describe each library of a workspace as JSON, and gives the folder of those files.
///
/// The tool could do that itself, but ignores Cargo.lock. Two workspaces must not share a `target`,
/// where cargo would take the crates of one for those of the other.
fn describe(workspace: &Path, target: &Path) -> Result<PathBuf> {
    let docs = target.join("doc");
    if docs.exists() {
        fs::remove_dir_all(&docs)?;
    }
    let flags = "-Z unstable-options --output-format json --cap-lints allow \
        --document-private-items --document-hidden-items";
    let mut doc = reading("doc --locked --no-deps --lib", workspace, target)?;
    shell::run(doc.env("RUSTDOCFLAGS", flags))?;
    Ok(docs)
}

/// What the tool finds broken between two descriptions of a crate.
fn compare(tool: &Path, old: &Path, new: &Path) -> Result<Vec<Finding>> {
    if !new.exists() {
        return Ok(vec![Finding { lint: "crate_missing".into(), item: "the crate".into() }]);
    }
    let mut command = shell::command(tool);
    // Left to the version numbers, the tool would allow anything from 0.1 to 0.2.
    command.args(["semver-checks", "--release-type", "minor", "--color", "never"]);
    let output =
        command.arg("--baseline-rustdoc").arg(old).arg("--current-rustdoc").arg(new).output()?;
    let report = String::from_utf8_lossy(&output.stdout);
    let said = String::from_utf8_lossy(&output.stderr);
    let findings = findings(&report);
    match (output.status.code(), findings.is_empty()) {
        (Some(0), true) | (Some(BROKEN), false) => Ok(findings),
        _ => Err(format!("{TOOL} ended with {}\n{report}{said}", output.status).into()),
    }
}

/// One item that breaks one lint.
#[derive(Debug)]
struct Finding {
    lint: String,
    /// In the tool's words.
    item: String,
}

/// The failures in the tool's report, without its warnings.
fn findings(report: &str) -> Vec<Finding> {
    let mut found = Vec::new();
    for failure in report.split("\n--- ").filter_map(|section| section.strip_prefix("failure ")) {
        let lint = failure.split(':').next().unwrap_or_default();
        let items = failure.split_once("Failed in:").map_or(failure, |(_, items)| items);
        let items = items.lines().map(str::trim).filter(|item| !item.is_empty());
        found.extend(items.map(|item| Finding { lint: lint.into(), item: item.into() }));
    }
    found
}

impl Finding {
    /// The item's path, if all that is wrong is that it is among those `moved`.
    fn moved_path(&self, crate_name: &str, moved: &[&str]) -> Option<String> {
        if !REMOVALS.contains(&self.lint.as_str()) {
            return None;
        }
        let words: Vec<&str> = self.item.split([' ', ',']).collect();
        match words[..] {
            // A constant is reported by its name alone, so it needs a line of its own.
            [name, "in", ..] => moved
                .iter()
                .find(|path| {
                    path.starts_with(&format!("{crate_name}::"))
                        && path.ends_with(&format!("::{name}"))
                })
                .map(|path| (*path).to_owned()),
            [_, path, ..] => moved
                .iter()
                .any(|listed| path == *listed || path.starts_with(&format!("{listed}::")))
                .then(|| path.to_owned()),
            _ => None,
        }
    }
}

impl std::fmt::Display for Finding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({})", self.item, self.lint)
    }
}

/// Compiles a program that imports each of `paths`, so that no real removal passes for a move.
fn import(paths: &BTreeSet<String>, target: &Path) -> Result {
    let program = folder().join("imports.rs");
    fs::write(
        &program,
        paths.iter().map(|path| format!("use {path} as _;\n")).collect::<String>(),
    )?;
    let mut rustc = shell::command("rustc");
    rustc.args("--edition 2024 --crate-type lib --emit metadata --allow unused".split(' '));
    rustc.arg(&program).arg("--out-dir").arg(folder()).arg("-L").arg(target.join("release/deps"));
    let mut check = reading("check --locked --lib --message-format json", &shell::root(), target)?;
    for message in shell::output(&mut check)?.lines() {
        let built: serde_json::Value = serde_json::from_str(message)?;
        if let (Some(name), Some(file)) =
            (built["target"]["name"].as_str(), built["filenames"][0].as_str())
            && paths.iter().any(|path| path.split("::").next() == Some(name))
        {
            rustc.args(["--extern", &format!("{name}={file}")]);
        }
    }
    shell::run(&mut rustc).map_err(|_| "a path that is listed as moved is gone".into())
}

/// Runs the tests of crates/runner/tests/stored.
fn open_stored_files() -> Result {
    system::OPENBLAS.ensure()?;
    // With the whole workspace, the build is that of `cargo xtask test`.
    let report = shell::output(&mut cargo("test --locked --workspace --test runner stored::"))?;
    eprint!("{report}");
    if report.contains("running 0 tests") {
        return Err("the tests of the stored files are gone".into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const REPORT: &str = "
--- failure struct_missing: pub struct removed or renamed ---

Description:
A struct is gone.

Failed in:
  struct a::loads::Filter, previously in file src/loads.rs:9
  struct a::Noise, previously in file src/noise.rs:3
  struct a::NoiseLevel, previously in file src/noise.rs:8

--- failure pub_module_level_const_missing: pub module-level const is missing ---

Failed in:
  LIMIT in file src/lib.rs:2
  STEP in file src/loads.rs:2

--- failure struct_marked_non_exhaustive: struct marked #[non_exhaustive] ---

Failed in:
  struct a::loads::Load in src/loads.rs:20

--- warning type_marked_deprecated: #[deprecated] added on type ---

Failed in:
  Struct Old in src/lib.rs:30
";

    #[test]
    fn only_the_removal_of_a_listed_path_is_a_move() {
        let moved = ["a::loads", "a::Noise", "a::LIMIT", "b::STEP"];
        let paths: Vec<_> = findings(REPORT).iter().map(|f| f.moved_path("a", &moved)).collect();
        let expected =
            [Some("a::loads::Filter"), Some("a::Noise"), None, Some("a::LIMIT"), None, None];
        assert_eq!(paths.iter().map(Option::as_deref).collect::<Vec<_>>(), expected);
    }
}
