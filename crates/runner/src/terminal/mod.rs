//! The outcome as a table for the terminal.

mod grid;
mod run;
mod side_by_side;
mod sweep;

use std::fmt;

pub(crate) use grid::aligned;

use crate::result::Outcome;
use crate::text::printable;

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", printable(&self.title))?;
        if self.simulated {
            writeln!(f, "The response is simulated, not measured.")?;
        }
        self.runs.iter().try_for_each(|one| run::write(f, one, self.has_lost(one)))?;
        side_by_side::write(f, self)?;
        self.sweep.iter().try_for_each(|sweep| write!(f, "{sweep}"))
    }
}
