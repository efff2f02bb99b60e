#![doc = include_str!("../README.md")]

mod bound;
mod candidate;
mod columns;
mod covariance;
mod criterion;
mod error;
mod features;
mod fit;
mod gram;
mod identify;
mod kernel;
mod noise;
mod normal;
mod objective;
mod order;
mod predictor;
mod profile;
mod search;
mod segment;
mod settings;
mod start;
mod step;
mod surface;
mod validate;
mod verdict;
mod windows;

#[cfg(test)]
mod tests;

pub use bound::cramer_rao;
pub use error::Error;
pub use fit::{Evaluations, Finding, Fit, Iteration, RecordFit, Stop};
pub use identify::identify;
pub use order::choose_order;
pub use settings::{Focus, Settings};
pub use surface::cost_surface;
pub use validate::validate;
pub use windows::{Window, moving_windows};
pub use yure_dynamics::{self as dynamics, ndarray};
