#![doc = include_str!("../README.md")]

mod normal;
mod search;
mod step;

pub use ndarray;
pub use normal::{Axis, Normal};
pub use search::{Minimum, Objective, Settings, Stop, minimise};
