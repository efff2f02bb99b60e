//! Points in a column of decimal commas, and commas in a column of decimal points.

use super::dialect::Cell;
use crate::Notice;
use crate::error::{ErrorKind, Result};
use crate::number::{self, Mark, excerpt};

/// What a column has shown of the mark that is not its decimal one.
#[derive(Debug, Default)]
pub(super) struct OtherMarks {
    /// Whether a cell such as `1.234,5` has shown that the column groups its thousands.
    is_grouped: bool,
    /// The first cell such as `1.234`, which was read as thousands, and its line.
    doubtful: Option<(String, usize)>,
}

impl OtherMarks {
    /// Reads a cell that is no usual number with the column's `mark`.
    pub(super) fn parse(&mut self, cell: &[u8], mark: Mark, line: usize) -> Option<f64> {
        let (other, other_mark) =
            if mark == Mark::Comma { (b'.', Mark::Point) } else { (b',', Mark::Comma) };
        if mark != Mark::Either && cell.contains(&other) {
            match Cell::of(cell) {
                // A spreadsheet mixes its own numbers with those that were pasted in as text.
                Cell::Decimal(own) if own == other => return number::parse(cell, other_mark),
                Cell::Decimal(_) => self.is_grouped = true,
                Cell::Ambiguous(_) => {
                    self.doubtful.get_or_insert_with(|| (excerpt(cell), line));
                }
                _ => {}
            }
        }
        number::parse(cell, mark)
    }

    /// Refuses a doubtful cell among decimals. Among whole `values` it is likely to be thousands.
    pub(super) fn check(&self, values: &[f64], column: &str) -> Result<Option<Notice>> {
        let Some((cell, line)) = self.doubtful.as_ref().filter(|_| !self.is_grouped) else {
            return Ok(None);
        };
        if values.iter().any(|value| value.fract().abs() > 0.0) {
            let cause = format!(
                "the mark in `{cell}` is not the decimal mark of the rest of column {column}, and may or may not \
                 separate thousands; write the column with one decimal mark and no separator"
            );
            return Err(ErrorKind::Ambiguous(cause).at(*line));
        }
        let message = format!(
            "the mark in `{cell}` (line {line}, column {column}) was taken to separate thousands"
        );
        Ok(Some(Notice::new("separator-assumed", message)))
    }
}
