//! `cargo xtask package [--debug]`: installs and uses the project from outside the checkout.
//!
//! The archives hold the working tree, and the install from git holds the last commit. `--debug`
//! installs without optimisation, which proves the same in less time.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::shell::{self, Result};
use crate::system;

const STUDY: &str = "configs/examples/building.toml";
const IN_EVERY_ARCHIVE: [&str; 4] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "examples"];

/// A folder outside the checkout, so that none of the workspace's settings reach it.
struct Outside {
    folder: tempfile::TempDir,
    debug: bool,
}

/// An unpacked archive.
struct Crate {
    name: String,
    folder: PathBuf,
}

pub(crate) fn run(arguments: &[String]) -> Result {
    let debug = shell::only_flag(arguments, "--debug")?;
    system::OPENBLAS.ensure()?;
    let outside = Outside { folder: tempfile::Builder::new().prefix("yure-").tempdir()?, debug };

    let crates = outside.unpack_archives()?;
    let url = format!("file://{}", shell::root().display());
    outside.install("from-git", outside.cargo("install --locked --git").args([&url, "yure"]))?;
    let yure = crates.iter().find(|one| one.name == "yure").ok_or("yure was not packaged")?;
    let mut install = outside.cargo("install --path");
    outside.install("from-archives", patched(install.arg(&yure.folder), &crates))?;
    crates.iter().try_for_each(|one| outside.run_readme(one, &crates))?;

    eprintln!("\nBoth installs ran {STUDY}, and {} README examples ran alone.", crates.len());
    Ok(())
}

/// One build folder serves every step, and the next run.
fn builds() -> PathBuf {
    shell::target().join("outside")
}

impl Outside {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn cargo(&self, arguments: &str) -> Command {
        let mut cargo = shell::cargo(arguments);
        cargo.current_dir(self.folder.path()).env("CARGO_TARGET_DIR", builds());
        // The workspace's configuration sets this for xtask. A user has only what a README says.
        cargo.env_remove("OPENBLAS_NUM_THREADS");
        cargo
    }

    fn unpack_archives(&self) -> Result<Vec<Crate>> {
        // The later steps build every archive, so cargo need not.
        let mut package = shell::cargo(
            "package --workspace --exclude xtask --exclude trial --locked --no-verify --allow-dirty",
        );
        shell::run(package.arg("--target-dir").arg(self.path("packed")))?;
        let mut crates = Vec::new();
        for entry in fs::read_dir(self.path("packed/package"))? {
            let archive = entry?.path();
            let file = archive.file_name().unwrap_or_default().to_string_lossy();
            let Some(stem) = file.strip_suffix(".crate") else { continue };
            // Without `-m` the files would keep a fixed date, and pass for those of an older build.
            shell::run(
                Command::new("tar").arg("-xmzf").arg(&archive).current_dir(self.folder.path()),
            )?;
            let folder = self.path(stem);
            if let Some(missing) = IN_EVERY_ARCHIVE.iter().find(|name| !folder.join(name).exists())
            {
                return Err(format!("{file} has no {missing}").into());
            }
            let name = stem.trim_end_matches(concat!("-", env!("CARGO_PKG_VERSION"))).to_owned();
            crates.push(Crate { name, folder });
        }
        crates.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(crates)
    }

    /// Installs into a folder of this `name`, and runs a study with what was installed.
    fn install(&self, name: &str, install: &mut Command) -> Result {
        let root = self.path(name);
        install.args(self.debug.then_some("--debug"));
        shell::run(install.arg("--root").arg(&root))?;
        let mut yure = Command::new(root.join("bin/yure"));
        yure.current_dir(&root).env_remove("OPENBLAS_NUM_THREADS");
        shell::run(yure.args(["run", "--quiet"]).arg(shell::root().join(STUDY)))?;
        let result: serde_json::Value =
            serde_json::from_slice(&fs::read(root.join("out/result.json"))?)?;
        let drawn = fs::read_to_string(root.join("out/report.html"))?.contains("<svg");
        if result["runs"][0]["status"] != "converged" || !drawn {
            return Err(format!("the install {name} did not give a result and a report").into());
        }
        Ok(())
    }

    /// Builds and runs each example of a README in a project that depends on that crate alone.
    fn run_readme(&self, one: &Crate, crates: &[Crate]) -> Result {
        let readme = fs::read_to_string(one.folder.join("README.md"))?;
        let examples = blocks(&readme, "rust");
        if examples.is_empty() {
            return Err(format!("the README of {} has no example", one.name).into());
        }
        // A crate that calls LAPACK leaves the back end to its user, and its README says how.
        let back_end = back_end(&readme);
        let manifest = format!(
            "[package]\nname = \"user\"\nedition = \"2024\"\n\n[dependencies]\n{} = \"{}\"\n{}\n",
            one.name,
            env!("CARGO_PKG_VERSION"),
            back_end.as_deref().unwrap_or_default(),
        );
        let project = self.path(&format!("uses-{}", one.name));
        fs::create_dir_all(project.join("src"))?;
        fs::write(project.join("Cargo.toml"), manifest)?;
        for example in examples {
            eprintln!("\nThe README of {}:", one.name);
            fs::write(project.join("src/main.rs"), program(&example))?;
            let mut run = self.cargo("run --quiet");
            run.current_dir(&project)
                .envs(back_end.as_ref().map(|_| ("OPENBLAS_NUM_THREADS", "1")));
            shell::run(patched(&mut run, crates))?;
        }
        Ok(())
    }
}

/// Has cargo take the project's crates from their archives, as it would from the registry.
fn patched<'a>(cargo: &'a mut Command, crates: &[Crate]) -> &'a mut Command {
    for Crate { name, folder } in crates {
        cargo.arg("--config").arg(format!("patch.crates-io.{name}.path = {}", quoted(folder)));
    }
    cargo
}

fn quoted(path: &Path) -> toml::Value {
    path.to_string_lossy().as_ref().into()
}

/// The dependency on OpenBLAS that a README gives, in a block or in its running text.
fn back_end(readme: &str) -> Option<String> {
    let (_, after) = readme.split_once("openblas-src = {")?;
    Some(format!("openblas-src = {{{}}}", after.split_once('}')?.0.replace('\n', " ")))
}

/// The fenced blocks of this `language`.
fn blocks(markdown: &str, language: &str) -> Vec<String> {
    let fenced = markdown.split("\n```").skip(1).step_by(2);
    fenced
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .map(String::from)
        .collect()
}

/// An example as a whole program, by the rules of rustdoc.
fn program(example: &str) -> String {
    let shown = |line| str::strip_prefix(line, "# ").unwrap_or(line);
    let code = example.lines().map(shown).collect::<Vec<_>>().join("\n");
    match code.trim_end().ends_with("(())") {
        _ if code.contains("fn main(") => code,
        true => format!("fn main() -> Result<(), impl std::fmt::Debug> {{\n{code}\n}}\n"),
        false => format!("fn main() {{\n{code}\n}}\n"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_example_becomes_a_program() {
        let readme = "# a\n```toml\nb = 1\n```\n\n```rust\nf()?;\n# Ok::<_, E>(())\n```\n";
        let programs: Vec<_> = blocks(readme, "rust").iter().map(|block| program(block)).collect();
        let whole = "fn main() -> Result<(), impl std::fmt::Debug> {\nf()?;\nOk::<_, E>(())\n}\n";
        assert_eq!(programs, [whole]);
    }
}
