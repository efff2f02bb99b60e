//! Runs the trials of a plan on every thread.

use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

use super::SweepOptions;
use super::journal::{self, Header, Journal};
use super::plan::{Plan, Variant};
use crate::error::Refusal;
use crate::result::{Shard, Trial, TrialId};
use crate::study::Study;

/// The trials of the shard in the plan's order, each with the index of its case.
pub(super) fn run(
    study: &Study,
    plan: &Plan,
    variants: &[Variant],
    options: &SweepOptions,
) -> Result<Vec<(usize, Trial)>, Refusal> {
    let shard = options.shard.unwrap_or(Shard::WHOLE);
    let own = plan.trials().enumerate().filter(|(index, _)| shard.owner(*index) == shard);
    let wanted: Vec<(usize, TrialId)> = own.map(|(_, trial)| trial).collect();

    let header = Header::new(study, plan, shard);
    let resume_from = options.keep_in.as_deref().filter(|_| !options.fresh);
    let mut kept = resume_from.map(|folder| journal::kept(folder, &header)).unwrap_or_default();
    let mut trials: Vec<Option<Trial>> = wanted.iter().map(|(_, id)| kept.remove(id)).collect();
    let begin = |folder| Journal::begin(folder, &header, trials.iter().flatten());
    let journal = options.keep_in.as_deref().map(begin).transpose()?;

    let pending: Vec<usize> = (0..wanted.len()).filter(|&i| trials[i].is_none()).collect();
    let resumed = wanted.len() - pending.len();
    tracing::info!(trials = wanted.len(), resumed, "sweeping");
    let bar = progress_bar(options.progress, wanted.len(), resumed);
    // Each thread takes the next trial. Splitting the list instead would let a thread that waits
    // inside one method's parallel loop start on another trial, and hold back the first.
    let next = AtomicUsize::new(0);
    let work = |_: rayon::BroadcastContext<'_>| -> Result<Vec<(usize, Trial)>, Refusal> {
        let mut done = Vec::new();
        while let Some(&slot) = pending.get(next.fetch_add(1, Ordering::Relaxed)) {
            let (case, id) = &wanted[slot];
            let trial = Trial::run(&variants[*case].study, id.clone());
            journal.iter().try_for_each(|journal| journal.add(&trial))?;
            bar.inc(1);
            done.push((slot, trial));
        }
        Ok(done)
    };
    let shares = rayon::broadcast(work);
    bar.finish_and_clear();
    for share in shares {
        share?.into_iter().for_each(|(slot, trial)| trials[slot] = Some(trial));
    }
    Ok(wanted.into_iter().map(|(case, _)| case).zip(trials.into_iter().flatten()).collect())
}

fn progress_bar(shown: bool, total: usize, resumed: usize) -> ProgressBar {
    if !shown {
        return ProgressBar::hidden();
    }
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} trials, {eta} left{msg}");
    let bar = ProgressBar::new(total as u64).with_position(resumed as u64);
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    if resumed > 0 {
        bar.set_message(format!(", {resumed} resumed"));
    }
    bar.reset_eta();
    bar
}
