//! Modes from responses alone, under steady broadband excitation.

mod checks;
mod decay;
mod fdd;
mod machines;
mod peak_search;
mod record;
mod single_mode_fit;
mod ssi;

pub use decay::*;
pub use fdd::{Fdd, SingularValues};
pub use single_mode_fit::Bell;
pub use ssi::{Ssi, StabilisationPole};
