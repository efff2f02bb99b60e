//! Turns an outcome into report.html and its figures.

use crate::output::File;
use crate::result::Outcome;

/// The report and its figures, to be written beside result.json.
pub(crate) fn files(_outcome: &Outcome) -> Vec<File> {
    Vec::new()
}
