//! `cargo xtask test [--full]`: the checks and tests, the quickest first. CI runs them in full.

use crate::shell::{self, Result, cargo};
use crate::{compat, python, system, tables};

pub(crate) fn run(arguments: &[String]) -> Result {
    let full = shell::only_flag(arguments, "--full")?;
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
    if full {
        tables::run(&["--check".into()])?;
        return compat::run(&[]);
    }
    // The tests have built this binary, and the crates that compute are optimised in it.
    tables::check_quick_ones(shell::binary("debug"))
}
