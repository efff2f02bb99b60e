#![doc = include_str!("../README.md")]

// The library runs whole studies, so it links the LAPACK back end for its users.
use openblas_src as _;

mod blas;
#[doc(hidden)]
pub mod cli;
mod compare;
mod error;
mod key;
mod load;
mod methods;
mod models;
mod output;
mod page;
mod record;
mod result;
mod run;
mod simulation;
mod study;
mod sweep;
mod terminal;

pub use error::{Place, Refusal, WriteError};
pub use record::{BetweenSamples, Channel, Frame, Measure, Record};
pub use result::*;
pub use study::Study;
pub use sweep::*;
pub use toml;
