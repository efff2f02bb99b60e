//! `cargo xtask demo`: builds yure and runs the example of a building with a late sensor and a rocking base.

use crate::shell::{self, Result};

const STUDY: &str = "configs/examples/causes.toml";
const OUT: &str = "out/demo";

pub(crate) fn run(arguments: &[String]) -> Result {
    shell::no_arguments(arguments)?;
    let yure = shell::release_binary()?;
    shell::run(shell::command(yure).args(["run", STUDY, "--out", OUT]))?;
    eprintln!("\nThe ground motion is the real El Centro record; the building is simulated.");
    eprintln!("Open {} to see the figures.", shell::root().join(OUT).join("report.html").display());
    Ok(())
}
