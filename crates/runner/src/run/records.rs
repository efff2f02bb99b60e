//! Reads the records that a study names.

use rayon::prelude::*;

use super::check::check_record;
use crate::error::{Refusal, Warning};
use crate::load;
use crate::record::Record;
use crate::settings::RecordSpec;
use crate::study::Study;

/// The records of a study, read or simulated.
#[derive(Debug, Clone, Default)]
pub(crate) struct Records {
    pub(crate) fitted: Vec<Record>,
    pub(crate) validation: Vec<Record>,
    /// One for each event whose file is bad.
    pub(crate) left_out: Vec<Warning>,
}

impl Records {
    pub(super) fn all(&self) -> impl Iterator<Item = &Record> {
        self.fitted.iter().chain(&self.validation)
    }
}

impl Study {
    /// Reads the files of `[record]` and `[validation]`.
    pub(crate) fn load(&self) -> Result<Records, Refusal> {
        for spec in &self.spec.validation {
            spec.key.require(
                spec.state.is_none(),
                "state",
                "a validation record is tried on the first state's answer, and has no `state`",
            )?;
            spec.key.require(
                !spec.baseline,
                "baseline",
                "a validation record is no part of the baseline",
            )?;
        }
        let mut left_out = Vec::new();
        let fitted = self.load_all(&self.spec.records, "record", &mut left_out)?;
        Ok(Records {
            fitted,
            validation: self.load_all(&self.spec.validation, "validation", &mut left_out)?,
            left_out,
        })
    }

    fn load_all(
        &self,
        specs: &[RecordSpec],
        stem: &str,
        left_out: &mut Vec<Warning>,
    ) -> Result<Vec<Record>, Refusal> {
        let mut records = Vec::new();
        for (i, spec) in specs.iter().enumerate() {
            let Some(pattern) = &spec.each else {
                let is_alone = |state: &&String| {
                    specs.iter().filter(|other| other.state.as_ref() == Some(*state)).count() == 1
                };
                let number = if specs.len() > 1 { (i + 1).to_string() } else { String::new() };
                let name = spec
                    .state
                    .as_ref()
                    .filter(is_alone)
                    .cloned()
                    .unwrap_or_else(|| format!("{stem}{number}"));
                records.push(self.load_one(spec, name)?);
                continue;
            };
            let events = load::events(spec, pattern, self.folder())?;
            let checked = |event: &RecordSpec| {
                self.load_one(event, String::new())
                    .and_then(|record| check_record(&record).map(|()| record))
            };
            let read: Vec<_> = events.par_iter().map(checked).collect();
            // What is wrong with every file is wrong with the study.
            if read.iter().all(Result::is_err) {
                return read.into_iter().collect();
            }
            // The event that most others agree with has the sensors that were meant.
            let some = || read.iter().flatten().take(9);
            let usual = some()
                .max_by_key(|one| some().filter(|other| one.has_sensors_of(other)).count())
                .cloned();
            for (event, record) in events.iter().zip(read) {
                let name = event.name.as_deref().unwrap_or_default();
                match record {
                    Ok(record)
                        if usual.as_ref().is_some_and(|usual| record.has_sensors_of(usual)) =>
                    {
                        records.push(record)
                    }
                    Ok(_) => left_out.push(Warning::left_out(
                        name,
                        "its channels measure other things than the other events'",
                    )),
                    Err(refusal) => left_out.push(Warning::left_out(name, refusal.cause())),
                }
            }
        }
        Ok(records)
    }

    fn load_one(&self, spec: &RecordSpec, name: String) -> Result<Record, Refusal> {
        let mut record = load::record(spec, self.folder()).map_err(|r| r.or_at(&spec.key))?;
        record.name = spec.name.clone().unwrap_or(name);
        let (samples, dt, start) = (record.samples(), record.dt, record.start);
        tracing::info!(name = ?record.name, samples, dt, start, "read the record");
        Ok(record)
    }
}
