//! The outcome as a table for the terminal.

mod run;
mod side_by_side;
mod text;
mod units;

use std::fmt;

pub(crate) use run::is_modal;
pub(crate) use text::{Grid, printable, width};
pub(crate) use units::{engineering_unit, significant, to_precision};

use crate::result::Outcome;

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", printable(&self.title))?;
        if self.simulated {
            writeln!(f, "The response is simulated, not measured.")?;
        }
        self.runs.iter().try_for_each(|one| run::write(f, one))?;
        side_by_side::write(f, self)?;
        self.sweep.iter().try_for_each(|sweep| write!(f, "{sweep}"))
    }
}
