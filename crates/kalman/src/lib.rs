#![doc = include_str!("../README.md")]

mod data;
mod diagnostics;
mod drift;
mod error;
mod factor;
mod filter;
mod identify;
mod linearised;
mod methods;
mod pass;
mod plan;
mod predict;
mod published;
mod replay;
mod settings;
mod smoother;
mod tuning;
mod unknown;
mod warm_up;
mod warning;
mod wli;

pub use error::Error;
pub use filter::Filter;
pub use identify::{Identification, identify};
pub use ndarray;
pub use pass::{History, Pass};
pub use settings::{Method, Settings};
pub use smoother::{Smoothed, Smoother};
pub use tuning::{Scale, SigmaPoints, Transition, Tuning};
pub use warning::Warning;
pub use wli::{LayerSettings, LayerTrack, Observations, track_layer};
pub use yure_dynamics as dynamics;
pub use yure_estimate::{Finding, Noise};
pub use yure_signal::Whiteness;

/// Load estimation, which is the crate `yure-impact`.
pub mod impact {
    pub use yure_impact::{
        Contact, Error, Filter, FilterTuning, Influence, Load, Matrix, Smoother,
    };
}
