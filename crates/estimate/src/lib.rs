#![doc = include_str!("../README.md")]

mod coordinates;
mod covariance;
mod diagnostics;
mod error;
mod estimator;
mod features;
mod finding;
mod noise;
mod profile;
mod rivals;
mod search;
mod segment;
mod starts;

pub use coordinates::Coordinates;
pub use covariance::{BLOCKS, Covariance, Information};
pub use diagnostics::Diagnostics;
pub use error::Error;
pub use estimator::{Estimator, LocalFit, Residuals, Route, Start};
pub use finding::Finding;
pub use noise::{Noise, NoisePath};
pub use search::{Estimate, Search};
pub use segment::Segment;
