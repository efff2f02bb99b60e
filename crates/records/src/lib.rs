#![doc = include_str!("../README.md")]

mod archive;
mod binary;
mod calendar;
mod distinct;
mod encoding;
mod error;
mod foreign;
mod formats;
mod limits;
mod number;
mod parts;
mod read;
mod record;
mod sampling;
mod select;
mod stations;
mod table;
mod units;
mod workbook;

pub use encoding::decode_text;
pub use error::{Error, ErrorKind};
pub use limits::Limits;
pub use read::{read, read_bytes, read_file, read_stream};
pub use record::{Channel, Format, Notice, Record, Start, StatedUnit};
pub use select::{SelectError, Selector};
pub use stations::Stations;
pub use units::{Dimension, GRAVITY, Quantity, Unit, UnitError, parse_value, split_value};
