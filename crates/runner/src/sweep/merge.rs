//! Joins the shards of a sweep.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::journal::{self, Header};
use crate::error::Refusal;
use crate::result::{Outcome, Shard};
use crate::study::Study;

/// The outcome of a sweep whose shards were kept in these folders, as one run would have given it.
///
/// A path may also be one shard's file. If they hold several sweeps, the one written last is
/// merged. A shard that is missing or unfinished is refused by name.
pub fn merge_shards(paths: &[impl AsRef<Path>]) -> Result<Outcome, Refusal> {
    let mut journals = Vec::new();
    for path in files(paths)? {
        let (header, _) = journal::open(&path).map_err(|error| unreadable(&path, &error))?;
        let written = path.metadata().and_then(|file| file.modified()).ok();
        journals.push((written, path, header));
    }
    journals.sort_by_key(|(written, ..)| *written);
    let Some((.., latest)) = journals.last() else {
        return Err(Refusal::new("there is no shard of a sweep in these folders")
            .with_help("give the `--out` folders of `yure run --shard K/N`"));
    };

    let (mut found, mut present, mut unrelated) = (HashMap::new(), Vec::new(), Vec::new());
    for (_, path, header) in &journals {
        if header.plan == latest.plan && header.version == latest.version {
            let trials = journal::open(path).into_iter().flat_map(|(_, trials)| trials);
            found.extend(trials.map(|trial| (trial.id.clone(), trial)));
            present.push(header.shard);
        } else {
            tracing::warn!(?path, "left out: it is of another study, record or version");
            unrelated.push(path.display().to_string());
        }
    }

    let (mut trials, mut lacking) = (Vec::new(), BTreeMap::new());
    for (index, (case, id)) in latest.plan.trials().enumerate() {
        match found.get(&id) {
            Some(trial) => trials.push((case, trial.clone())),
            None => *lacking.entry(latest.shard.owner(index).number()).or_insert(0) += 1,
        }
    }
    if !lacking.is_empty() {
        return Err(incomplete(latest, &lacking, &present, &unrelated));
    }
    let outcome = latest.plan.outcome(&Study::parse(&latest.study, "")?, trials, None);
    Ok(Outcome { title: latest.title.clone(), version: latest.version.clone(), ..outcome })
}

fn files(paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>, Refusal> {
    let mut files = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        match path.metadata().map_err(|error| unreadable(path, &error))?.is_dir() {
            true => files.extend(journal::within(path)),
            false => files.push(path.to_owned()),
        }
    }
    Ok(files)
}

fn unreadable(path: &Path, error: &std::io::Error) -> Refusal {
    Refusal::new(format!("cannot read {}: {error}", path.display()))
}

/// Names the shards that are `lacking` trials, which is keyed by their numbers.
fn incomplete(
    latest: &Header,
    lacking: &BTreeMap<usize, usize>,
    present: &[Shard],
    unrelated: &[String],
) -> Refusal {
    const MOST_NAMED: usize = 50;
    let count = latest.shard.count();
    let name = |(&number, &trials): (&usize, &usize)| {
        if Shard::new(number, count).is_ok_and(|shard| present.contains(&shard)) {
            format!("shard {number}/{count} is unfinished, with {trials} to go")
        } else {
            format!("shard {number}/{count} is missing")
        }
    };
    let mut causes: Vec<String> = lacking.iter().take(MOST_NAMED).map(name).collect();
    if lacking.len() > MOST_NAMED {
        causes.push(format!("and {} more", lacking.len() - MOST_NAMED));
    }
    let first = lacking.keys().next().unwrap_or(&1);
    let mut help =
        format!("run each, as in `yure run STUDY --shard {first}/{count}`, and merge again");
    if !unrelated.is_empty() {
        help += ". These are of another study, record or version of yure, and were left out: ";
        help += &unrelated.join(", ");
    }
    Refusal::new(causes.join("; ")).with_help(help)
}
