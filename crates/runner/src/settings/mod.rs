//! How the tables of a study are read, and the values that they share.

mod angle;
mod entry;
mod parameter;
pub(crate) mod quantity;
mod read;
mod record;

pub(crate) use angle::Angle;
pub(crate) use entry::{Entry, OneOrMany};
pub(crate) use parameter::Parameter;
pub(crate) use read::read;
pub(crate) use record::{ChannelId, ChannelSpec, RecordSpec};
