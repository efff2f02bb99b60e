//! Writes an outcome to a folder.

mod atomic;
mod csv;
mod names;

use std::path::Path;

pub(crate) use atomic::{File, write_all};
pub(crate) use csv::{csv_bytes, csv_text};
pub(crate) use names::{file_stem, name_files, unused};

use crate::error::WriteError;
use crate::result::Outcome;

impl Outcome {
    /// Writes result.json, the CSV tables and the report into `folder`, creating it if need be.
    ///
    /// Every file is written whole under a temporary name before any is renamed into place, and
    /// result.json comes last, so an interrupted run leaves earlier results whole.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<(), WriteError> {
        let tables = self.runs.iter().flat_map(|run| run.series.iter().chain(run.tables.values()));
        // A result read back from JSON has its tables' names but not their numbers.
        let mut files: Vec<_> = tables
            .filter(|_| self.study.is_some())
            .map(|table| File::new(&table.file, csv_bytes(table)))
            .collect();
        files.extend(self.sweep.iter().flat_map(|sweep| sweep.files()));
        files.extend(crate::page::files(self));
        files.push(File::new("result.json", self.to_json()));
        write_all(folder.as_ref(), &files)
    }
}
