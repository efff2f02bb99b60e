#![doc = include_str!("../README.md")]

mod array;
mod deconvolution;
mod error;
mod fit;
mod layer;
mod ratios;
mod reading;
mod search;
mod softening;
mod solve;
mod space;
mod strain;
mod weights;

pub use array::{ArrayRecord, shake};
pub use error::Error;
pub use fit::{Fit, identify};
pub use layer::Layer;
pub use ndarray;
pub use ratios::Ratio;
pub use reading::{ColumnMode, Estimate, Reading};
pub use softening::{Softening, State, StateFit, Window};
pub use yure_dynamics as dynamics;
pub use yure_estimate::{Change, Changed, Quality};
