//! `cargo xtask trial`: the blind trial on random buildings, whose program is in `xtask/trial`.

use crate::shell::{self, Result, cargo};
use crate::system;

pub(crate) fn run(arguments: &[String]) -> Result {
    system::OPENBLAS.ensure()?;
    shell::run(cargo("run --locked --release --package trial --").args(arguments))
}
