//! `cargo xtask test`: everything that CI runs, the quickest checks first.

use crate::shell::{self, Result, cargo};
use crate::{python, system};

pub(crate) fn run(arguments: &[String]) -> Result {
    shell::no_arguments(arguments)?;
    system::OPENBLAS.ensure()?;
    system::CHROMIUM.ensure()?;
    system::ensure_component("fmt", "rustfmt")?;
    system::ensure_component("clippy", "clippy")?;

    shell::run(&mut cargo("fmt --all --check"))?;
    python::lint()?;
    shell::run(&mut cargo("clippy --locked --workspace --all-targets -- --deny warnings"))?;
    shell::run(
        cargo("doc --locked --workspace --no-deps --lib").env("RUSTDOCFLAGS", "--deny warnings"),
    )?;
    // This runs the doctests too, and builds the examples.
    shell::run(&mut cargo("test --locked --workspace"))?;
    crate::tables::run(&["--check".into()])
}
