//! Modes from responses alone, under steady broadband excitation.

mod bell;
mod checks;
mod decay;
mod fdd;
mod record;
mod ssi;
mod survey;

pub use bell::Bell;
pub use decay::{
    AmplitudeDamping, Autocorrelation, Decay, DecayFit, DecaySettings, Decays, Filter,
    RandomDecrement, Separation, StoreyStiffness, Trigger,
};
pub use fdd::{Fdd, SingularValues};
pub use ssi::{Ssi, StabilisationPole};
