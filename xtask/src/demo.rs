//! `cargo xtask demo`: builds yure and runs the building example.

use crate::shell::{self, Result};

const STUDY: &str = "configs/examples/building.toml";
const OUT: &str = "out/demo";

pub(crate) fn run(arguments: &[String]) -> Result {
    shell::no_arguments(arguments)?;
    let yure = shell::release_binary()?;
    shell::run(shell::command(yure).args(["run", STUDY, "--out", OUT]))?;
    eprintln!("\nThe ground motion is the real El Centro record; the building is simulated.");
    eprintln!("Open {} to see the figures.", shell::root().join(OUT).join("report.html").display());
    Ok(())
}
