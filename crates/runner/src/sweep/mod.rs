//! Runs a study over the settings and seeds of its `[sweep]`, or once if it has none.
//!
//! A *case* is one combination of the varied settings, and a *trial* is one case with one seed.
//! The summary is made from the trials in the order of the [`Plan`], however they were computed.

mod execute;
mod journal;
mod merge;
mod patch;
mod plan;
mod statistics;
mod summary;
mod trial;
mod vary;

use std::path::PathBuf;

use rayon::prelude::*;

pub use merge::merge_shards;

use crate::error::Refusal;
use crate::result::{Outcome, Shard};
use crate::study::{Study, Sweep};
use plan::{Plan, Variant};

/// How a sweep is carried out. It runs on the threads of rayon's current pool.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SweepOptions {
    /// The folder in which finished runs are kept, and from which a sweep resumes.
    pub keep_in: Option<PathBuf>,
    /// Computes again what `keep_in` already holds.
    pub fresh: bool,
    /// Runs this share alone. [`merge_shards`] joins the shares from their `keep_in` folders.
    pub shard: Option<Shard>,
    /// Draws a progress bar on standard error, for a sweep or for many states.
    pub progress: bool,
}

impl Study {
    /// Reads the records and refuses whatever [`Study::run`] would, without running a method.
    pub fn check(&self) -> Result<(), Refusal> {
        let checked = match &self.spec.sweep {
            Some(sweep) => sweep.checked(self).map(drop),
            None => self.check_once(),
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
            Some(sweep) => sweep.checked(self).and_then(|(plan, variants)| {
                let trials = execute::run(self, &plan, &variants, options)?;
                Ok(plan.outcome(self, trials, options.shard))
            }),
            None => {
                let mut study = self.clone();
                study.progress = options.progress;
                study.run_once(None, false).map(|(outcome, _)| outcome)
            }
        };
        outcome.map_err(|refusal| self.locate(refusal))
    }
}

impl Sweep {
    /// Checks every case as far as can be done without running a method.
    fn checked(&self, study: &Study) -> Result<(Plan, Vec<Variant>), Refusal> {
        let (plan, variants) = Plan::new(study, self)?;
        let refusal = variants.par_iter().find_map_first(|variant| variant.check().err());
        refusal.map_or(Ok((plan, variants)), Err)
    }
}
