#![doc = include_str!("../README.md")]

// The library runs whole studies, so it links the LAPACK back end for its users.
use openblas_src as _;

mod blas;
#[doc(hidden)]
pub mod cli;
mod compare;
mod direction;
mod error;
mod files;
mod key;
mod load;
mod methods;
mod models;
mod output;
mod page;
mod record;
mod result;
mod run;
mod settings;
mod simulation;
mod study;
mod sweep;
mod terminal;
mod text;

pub use error::{Place, Refusal, Warning, WriteError};
pub use record::{BetweenSamples, Channel, Frame, Measure, Record, Source};
pub use result::*;
pub use study::Study;
pub use sweep::{SweepOptions, merge_shards};
pub use toml;
