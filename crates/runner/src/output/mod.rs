//! Writes an outcome to a folder.

mod csv;
mod sweep;

use std::path::Path;

pub(crate) use csv::csv_bytes;

use crate::error::WriteError;
use crate::files::{File, write_all};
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
        self.check_not_a_record(folder.as_ref(), &files)?;
        write_all(folder.as_ref(), &files)
    }

    /// Refuses to put a result where a record is, as a method named like the record would.
    fn check_not_a_record(&self, folder: &Path, files: &[File]) -> Result<(), WriteError> {
        let Some(study) = &self.study else { return Ok(()) };
        let sources = self.sources.iter().chain(self.runs.iter().flat_map(|run| &run.sources));
        let records: Vec<_> = sources
            .filter_map(|source| study.folder.join(&source.file).canonicalize().ok())
            .collect();
        let mut paths = files.iter().map(|file| folder.join(&file.path));
        match paths.find(|path| path.canonicalize().is_ok_and(|path| records.contains(&path))) {
            Some(path) => {
                let cause = "it is a record of this study; write the results to another folder";
                Err(WriteError { path, source: std::io::Error::other(cause) })
            }
            None => Ok(()),
        }
    }
}
