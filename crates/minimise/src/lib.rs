#![doc = include_str!("../README.md")]

mod cholesky;
mod closures;
mod golden;
mod normal;
mod search;
mod step;

pub use closures::minimise_with;
pub use golden::golden_section;
pub use ndarray;
pub use normal::{Axis, Normal};
pub use search::{Minimum, Objective, Settings, Stop, minimise};
pub use step::Shortening;
