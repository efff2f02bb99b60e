//! The path of a key in a study, such as `model.storeys[2].mass`.

use std::fmt;

use serde::Deserialize;

/// One step into a table or a list.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(untagged)]
pub(crate) enum Step {
    /// Counted from 0 here, and from 1 wherever a user sees it.
    Item(usize),
    Name(String),
}

/// Where a value stands in the study. Errors carry it, and the study turns it into a line.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(transparent)]
pub(crate) struct Key(Vec<Step>);

impl Key {
    /// A key at the top of the study.
    pub(crate) fn new(name: &str) -> Self {
        Self::default().join(name)
    }

    /// The key `name` of this table.
    pub(crate) fn join(&self, name: &str) -> Self {
        self.step(Step::Name(name.to_owned()))
    }

    /// The item of this list at `index`, counted from 0.
    pub(crate) fn item(&self, index: usize) -> Self {
        self.step(Step::Item(index))
    }

    pub(crate) fn steps(&self) -> &[Step] {
        &self.0
    }

    fn step(&self, step: Step) -> Self {
        Self(self.0.iter().cloned().chain([step]).collect())
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (i, step) in self.0.iter().enumerate() {
            match step {
                Step::Item(index) => write!(f, "[{}]", index + 1)?,
                Step::Name(name) if i == 0 => f.write_str(name)?,
                Step::Name(name) => write!(f, ".{name}")?,
            }
        }
        Ok(())
    }
}
