//! One machine's share of a sweep.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// One of several equal shares of a sweep, written `K/N` with K from 1 to N.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    number: usize,
    count: usize,
}

/// Text that names no [`Shard`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("a shard is K/N with K from 1 to N, such as 3/8")]
#[non_exhaustive]
pub struct InvalidShard;

impl Shard {
    /// The whole of a sweep.
    pub(crate) const WHOLE: Self = Self { number: 1, count: 1 };

    /// Share `number`, counted from 1, of `count`.
    pub fn new(number: usize, count: usize) -> Result<Self, InvalidShard> {
        if (1..=count).contains(&number) { Ok(Self { number, count }) } else { Err(InvalidShard) }
    }

    /// Which share it is, counted from 1.
    pub fn number(self) -> usize {
        self.number
    }

    /// How many shares there are.
    pub fn count(self) -> usize {
        self.count
    }

    /// The shard of this split that has the trial at `index`. Trials are dealt out like cards, so
    /// that every shard gets its part of the slow cases.
    pub(crate) fn owner(self, index: usize) -> Self {
        Self { number: index % self.count + 1, ..self }
    }
}

impl FromStr for Shard {
    type Err = InvalidShard;

    fn from_str(text: &str) -> Result<Self, InvalidShard> {
        let (number, count) = text.split_once('/').ok_or(InvalidShard)?;
        let whole = |text: &str| text.trim().parse().map_err(|_| InvalidShard);
        Self::new(whole(number)?, whole(count)?)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = InvalidShard;

    fn try_from(text: String) -> Result<Self, InvalidShard> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}
