//! Runs a study: records, then checks, then every method on every model.

mod check;
mod dispatch;
mod knots;
mod quality;
mod records;
mod simulated;

use crate::error::Refusal;
use crate::record::Record;
use crate::result::{Outcome, Provenance};

use crate::compare;
use crate::study::Study;
pub(crate) use records::Records;

impl Study {
    /// Runs every method on records in memory, in place of any that the study names.
    ///
    /// The `fitted` records of one `state` are fitted together, and the answer is tried on those in `validation`.
    pub fn run_on(&self, fitted: Vec<Record>, validation: Vec<Record>) -> Result<Outcome, Refusal> {
        self.identify(Records { fitted, validation, left_out: Vec::new() }, false)
            .map_err(|refusal| self.locate(refusal))
    }

    /// Checks the study as if it had no sweep.
    pub(crate) fn check_once(&self) -> Result<(), Refusal> {
        let Some(simulation) = &self.spec.simulation else {
            return self.check_on(&self.as_modelled(self.load()?));
        };
        let (started, records, _) = self.prepare(simulation, simulation.seed())?;
        started.as_ref().unwrap_or(self).check_on(&records)
    }

    /// Tells each record how the study's models take its motions.
    pub(crate) fn as_modelled(&self, mut records: Records) -> Records {
        let linear = self.spec.models.iter().all(|model| model.settings.structure().is_linear());
        for record in records.fitted.iter_mut().chain(&mut records.validation).filter(|_| linear) {
            record.order_shift = record.common_order();
        }
        records
    }

    /// An outcome of the study with no runs yet.
    pub(crate) fn empty_outcome(&self) -> Outcome {
        let subject = match &self.spec.models[..] {
            [] => None,
            [model] => Some(format!("of {}", model.settings.structure().subject())),
            models => Some(format!("with {} candidate models", models.len())),
        };
        let study = Provenance { text: self.text(), folder: self.folder().to_owned(), subject };
        Outcome { study: Some(study), ..Outcome::new(self.title()) }
    }

    /// Checks the study against `records`, and then runs every method on every model.
    pub(crate) fn identify(&self, records: Records, brief: bool) -> Result<Outcome, Refusal> {
        let records = self.as_modelled(records);
        self.check_on(&records)?;
        let mut outcome = self.empty_outcome();
        outcome.runs = self.tasks(&records, brief).map(|task| task.run()).collect();
        outcome.comparison = compare::modes(&outcome.runs);
        outcome.ranking = compare::models(&outcome.runs, self.spec.methods.len());
        crate::files::name_files(&mut outcome.runs);
        outcome.add_sources(records.all().flat_map(|record| &record.sources));
        Ok(Outcome { records: records.fitted, validation: records.validation, ..outcome })
    }
}
