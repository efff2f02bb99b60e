//! Runs a study: records, then checks, then every method on every model.

mod check;
mod dispatch;

use crate::error::Refusal;
use crate::record::Record;
use crate::result::Outcome;
use crate::study::{RecordSpec, Study};
use crate::sweep::SweepOptions;
use crate::{compare, load};

/// The records of a study, read or simulated.
#[derive(Debug, Clone, Default)]
pub(crate) struct Records {
    pub(crate) fitted: Vec<Record>,
    pub(crate) validation: Vec<Record>,
}

impl Study {
    /// Reads the records and refuses whatever [`Study::run`] would, without running a method.
    pub fn check(&self) -> Result<(), Refusal> {
        let checked = match (&self.spec.sweep, &self.spec.simulation) {
            (Some(sweep), _) => sweep.check(self),
            (None, Some(simulation)) => simulation.check(self),
            (None, None) => self.load().and_then(|records| self.check_on(&records)),
        };
        checked.map_err(|refusal| self.locate(refusal))
    }

    /// Reads or simulates the records and runs every method. It writes no file.
    ///
    /// A method that fails is a run with that status, not an error.
    pub fn run(&self) -> Result<Outcome, Refusal> {
        self.run_with(&SweepOptions::default())
    }

    /// As [`Study::run`], saying how to carry out the sweep if the study has one.
    pub fn run_with(&self, options: &SweepOptions) -> Result<Outcome, Refusal> {
        let outcome = match &self.spec.sweep {
            Some(sweep) => sweep.run(self, options),
            None => self.run_once(false),
        };
        outcome.map_err(|refusal| self.locate(refusal))
    }

    /// Runs every method on records in memory, in place of any that the study names.
    ///
    /// The `fitted` records are fitted together, and the answer is tried on those in `validation`.
    pub fn run_on(&self, fitted: Vec<Record>, validation: Vec<Record>) -> Result<Outcome, Refusal> {
        let outcome = self.identify(Records { fitted, validation }, false);
        let outcome = outcome.map_err(|refusal| self.locate(refusal))?;
        Ok(Outcome { simulated: false, ..outcome })
    }

    /// Runs the study as if it had no sweep. A `brief` run may leave out tables.
    pub(crate) fn run_once(&self, brief: bool) -> Result<Outcome, Refusal> {
        match &self.spec.simulation {
            Some(simulation) => simulation.run(self, brief),
            None => self.identify(self.load()?, brief),
        }
    }

    /// Reads the files of `[record]` and `[validation]`.
    pub(crate) fn load(&self) -> Result<Records, Refusal> {
        let all = |specs: &[RecordSpec], stem: &str| {
            let one = |(i, spec): (usize, &RecordSpec)| {
                let mut record =
                    load::record(spec, self.folder()).map_err(|r| r.or_at(&spec.key))?;
                let number = if specs.len() > 1 { (i + 1).to_string() } else { String::new() };
                record.name = spec.name.clone().unwrap_or_else(|| format!("{stem}{number}"));
                tracing::info!(name = ?record.name, samples = record.samples(), dt = record.dt, "read");
                Ok(record)
            };
            specs.iter().enumerate().map(one).collect::<Result<Vec<_>, Refusal>>()
        };
        Ok(Records {
            fitted: all(&self.spec.records, "record")?,
            validation: all(&self.spec.validation, "validation")?,
        })
    }

    /// Checks the study against `records`, and then runs every method on every model.
    pub(crate) fn identify(&self, records: Records, brief: bool) -> Result<Outcome, Refusal> {
        self.check_on(&records)?;
        let mut outcome = Outcome::new(self);
        outcome.runs = self.tasks(&records, brief).map(|task| task.run()).collect();
        outcome.comparison = compare::modes(&outcome.runs);
        outcome.ranking = compare::models(&outcome.runs, self.spec.methods.len());
        crate::output::name_files(&mut outcome.runs);
        for source in records.all().flat_map(|record| &record.sources) {
            if !outcome.sources.contains(source) {
                outcome.sources.push(source.clone());
            }
        }
        Ok(Outcome { records: records.fitted, validation: records.validation, ..outcome })
    }
}

impl Records {
    fn all(&self) -> impl Iterator<Item = &Record> {
        self.fitted.iter().chain(&self.validation)
    }
}
