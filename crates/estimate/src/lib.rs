#![doc = include_str!("../README.md")]

mod changes;
mod coordinates;
mod covariance;
mod diagnostics;
mod draws;
mod error;
mod estimator;
mod features;
mod finding;
mod modes;
mod noise;
mod placement;
mod profile;
mod quality;
mod queue;
mod rivals;
mod search;
mod segment;
mod starts;

pub use changes::{Baseline, Change, Changed, Reading, Scales};
pub use coordinates::Coordinates;
pub use covariance::{BLOCKS, Covariance, Information};
pub use diagnostics::Diagnostics;
pub use draws::draws;
pub use error::Error;
pub use estimator::{Estimator, LocalFit, Mismatch, Residuals, Route, Start};
pub use finding::Finding;
pub use modes::find_modes;
pub use noise::{Noise, NoisePath};
pub use placement::errors_with_one_more;
pub use quality::Quality;
pub use search::{Estimate, Search};
pub use segment::Segment;
pub use yure_dynamics as dynamics;
pub use yure_minimise as minimise;
