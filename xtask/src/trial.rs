//! `cargo xtask trial`: the blind trial on random buildings.

use crate::shell::{self, Result, cargo};
use crate::system;

/// The arguments are the number of linear runs, of yielding runs, and the first seed.
pub(crate) fn run(arguments: &[String]) -> Result {
    system::OPENBLAS.ensure()?;
    shell::run(cargo("run --locked --release --example trial --").args(arguments))
}
