//! Units, and readers for strong-motion, laboratory and logger files.

mod encoding;
#[allow(dead_code)]
mod error;
#[allow(dead_code)]
mod limits;
#[allow(dead_code)]
mod record;
mod units;

pub use encoding::decode_text;
pub use error::{Error, ErrorKind};
pub use limits::Limits;
pub use record::{Channel, Format, Notice, Record, Start, StatedUnit};
pub use units::{Dimension, GRAVITY, Quantity, Unit, UnitError, parse_value, split_value};
