#![doc = include_str!("../README.md")]

mod approach;
mod band;
mod bound;
mod causes;
mod columns;
mod criterion;
mod fit;
mod gram;
mod identify;
mod kernel;
mod local;
mod normal;
mod objective;
mod order;
mod predictor;
mod published;
mod search;
mod settings;
mod states;
mod surface;
mod threads;
mod validate;
mod windows;

#[cfg(test)]
mod tests;

pub use bound::cramer_rao;
pub use causes::{Cause, Causes};
pub use fit::{Evaluations, Fit, Iteration, RecordFit, Stop};
pub use identify::identify;
pub use order::choose_order;
pub use settings::{Focus, Settings};
pub use states::{Comparison, State, StateFit, compare_states};
pub use surface::cost_surface;
pub use validate::validate;
pub use windows::{Window, moving_windows};
pub use yure_dynamics::{self as dynamics, ndarray};
pub use yure_estimate::{Baseline, Change, Changed, Error, Finding};
pub use yure_minimise::Stop as Reason;
