//! The `[sweep]` table: a study repeated over settings and seeds.
//!
//! A *case* is one combination of the varied settings, and a *trial* is one case with one seed.
//! The summary is made from the trials in the order of the [`Plan`], however they were computed.

mod execute;
mod files;
mod journal;
mod merge;
mod patch;
mod plan;
mod shard;
mod statistics;
mod summary;
mod terminal;
mod trial;
mod vary;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Deserialize;

pub use merge::merge_shards;
pub use shard::{InvalidShard, Shard};
pub use statistics::{QuantityKind, Statistics};
pub use summary::{SweepRow, SweepSetting, SweepSummary};

use crate::error::Refusal;
use crate::result::Outcome;
use crate::study::{OneOrMany, Study};
use plan::{Plan, Variant};
use vary::Vary;

/// Repeats the study over settings and seeds.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Sweep")]
pub(crate) struct Settings {
    /// How many seeds to simulate, counting up from the simulation's own.
    seeds: Option<NonZeroUsize>,
    /// The settings to vary. Every combination is run.
    #[schemars(with = "OneOrMany<Vary>")]
    vary: Vec<Vary>,
}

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
    /// Draws a progress bar on standard error.
    pub progress: bool,
}

impl Settings {
    /// Checks every case as far as can be done without running a method.
    pub(crate) fn check(&self, study: &Study) -> Result<(), Refusal> {
        self.checked(study).map(drop)
    }

    /// Runs every case of the study with every seed.
    pub(crate) fn run(&self, study: &Study, options: &SweepOptions) -> Result<Outcome, Refusal> {
        let (plan, variants) = self.checked(study)?;
        let trials = execute::run(study, &plan, &variants, options)?;
        Ok(plan.outcome(study, trials, options.shard))
    }

    fn checked(&self, study: &Study) -> Result<(Plan, Vec<Variant>), Refusal> {
        let (plan, variants) = Plan::new(study, self)?;
        let refusal = variants.par_iter().find_map_first(|variant| variant.check().err());
        refusal.map_or(Ok((plan, variants)), Err)
    }
}
