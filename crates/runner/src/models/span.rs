//! Checks that cables and beams share.

use crate::error::Refusal;
use crate::key::Key;
use crate::record::Channel;

/// Refuses a `position` at `key` that is not between the ends of a span of `length`.
pub(super) fn check_inside(key: &Key, position: f64, length: f64) -> Result<(), Refusal> {
    if position > 0.0 && position < length {
        return Ok(());
    }
    let cause = format!("{position} m is not between the ends, which are {length} m apart");
    Err(Refusal::at(key, cause).with_help("a position is the distance from one end"))
}

/// Refuses a count of `elements` that is too small to bend or too large to solve at once.
pub(super) fn check_elements(table: &Key, elements: Option<usize>) -> Result<(), Refusal> {
    let holds = elements.is_none_or(|count| (2..=200).contains(&count));
    table.require(holds, "elements", "must be from 2 to 200")
}

impl Channel {
    /// Refuses a floor, and a position off a span of `length`.
    pub(super) fn check_on_span(&self, length: f64) -> Result<(), Refusal> {
        if self.floor.is_some() {
            return Err(self
                .key
                .refusal("floor", "this model has no floors")
                .with_help("give `position`, the distance from one end"));
        }
        self.position.map_or(Ok(()), |x| check_inside(&self.key.join("position"), x, length))
    }

    /// The position, which the study must give.
    pub(super) fn place(&self) -> Result<f64, Refusal> {
        self.position.ok_or_else(|| {
            Refusal::at(&self.key, format!("`{}` has no `position`", self.name))
                .with_help("add its distance from one end, such as `position = \"1.5 m\"`")
        })
    }
}
