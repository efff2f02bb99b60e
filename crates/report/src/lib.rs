#![doc = include_str!("../README.md")]

mod axis;
mod contour;
mod escape;
mod figure;
mod html;
mod layer;
mod page;
mod svg;
mod table;
mod thin;

pub use axis::Axis;
pub use escape::escape_markdown;
pub use figure::{Figure, Plot};
pub use layer::{Ink, Layer};
pub use page::{Page, Report, Tone};
pub use table::Table;

/// A pair of x and y.
type Point = (f64, f64);
