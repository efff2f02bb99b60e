//! Finished trials on disk: a header line, and then one line of JSON for each trial as it ends.
//!
//! A line that an interruption cut short does not parse, and its trial is simply run again.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use crate::error::{Refusal, WriteError};
use crate::files;
use crate::result::{Shard, Trial, TrialId};
use crate::study::Study;

/// Where journals lie within a folder of results.
const FOLDER: &str = "trials";
const EXTENSION: &str = "jsonl";
/// Keeps some other large file from being read whole in search of a header.
const LONGEST_HEADER: u64 = 64 << 20;

/// What a journal is a share of.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Header {
    pub(super) version: String,
    /// Tells apart two builds of one version, whose methods may differ.
    build: String,
    pub(super) title: String,
    /// The study's text.
    pub(super) study: String,
    pub(super) shard: Shard,
    pub(super) plan: Plan,
}

impl Header {
    pub(super) fn new(study: &Study, plan: &Plan, shard: Shard) -> Self {
        let program = std::env::current_exe().and_then(fs::metadata);
        let build = program.map(|file| format!("{} {:?}", file.len(), file.modified().ok()));
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            build: build.unwrap_or_default(),
            title: study.title(),
            study: study.text(),
            shard,
            plan: plan.clone(),
        }
    }
}

/// A journal that is being written.
#[derive(Debug)]
pub(super) struct Journal {
    path: PathBuf,
    file: Mutex<File>,
}

impl Journal {
    /// Starts this shard's journal in the folder of `results`, with the trials `done` so far.
    pub(super) fn begin<'a>(
        results: &Path,
        header: &Header,
        done: impl Iterator<Item = &'a Trial>,
    ) -> Result<Self, Refusal> {
        let (digest, shard) = (header.plan.digest(), header.shard);
        let name = format!("{}-{}-of-{}.{EXTENSION}", &digest[..8], shard.number(), shard.count());
        let bytes: Vec<u8> = line(header).into_iter().chain(done.flat_map(line)).collect();
        let folder = results.join(FOLDER);
        files::write_all(&folder, &[files::File::new(&name, bytes)]).map_err(Refusal::new)?;
        let path = folder.join(name);
        let file = File::options().append(true).open(&path).map_err(|e| unwritable(&path, e))?;
        Ok(Self { path, file: Mutex::new(file) })
    }

    pub(super) fn add(&self, trial: &Trial) -> Result<(), Refusal> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.write_all(&line(trial)).map_err(|error| unwritable(&self.path, error))
    }
}

fn line(value: impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(&value).expect("every key of a trial is text");
    bytes.push(b'\n');
    bytes
}

fn unwritable(path: &Path, source: io::Error) -> Refusal {
    Refusal::new(WriteError { path: path.to_owned(), source })
}

/// The trials that this build of yure has finished in the folder of `results`, for any sweep.
pub(super) fn kept(results: &Path, current: &Header) -> HashMap<TrialId, Trial> {
    let mut trials = HashMap::new();
    for path in within(results) {
        match open(&path) {
            Ok((header, rest))
                if header.version == current.version && header.build == current.build =>
            {
                trials.extend(rest.map(|trial| (trial.id.clone(), trial)));
            }
            _ => tracing::info!(?path, "not resumed: it is unreadable, or from another build"),
        }
    }
    trials
}

/// The journals of a folder of results, or of a folder that they were gathered in.
pub(super) fn within(folder: &Path) -> Vec<PathBuf> {
    let entries = [folder.join(FOLDER), folder.to_owned()].map(fs::read_dir);
    let paths = entries.into_iter().flatten().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<_> = paths
        .filter(|path| path.is_file() && path.extension() == Some(EXTENSION.as_ref()))
        .collect();
    paths.sort();
    paths
}

/// The header of a journal, and its whole trials.
pub(super) fn open(path: &Path) -> io::Result<(Header, impl Iterator<Item = Trial> + use<>)> {
    let (mut reader, mut first) = (BufReader::new(File::open(path)?), Vec::new());
    reader.by_ref().take(LONGEST_HEADER).read_until(b'\n', &mut first)?;
    let header = serde_json::from_slice::<Header>(&first).ok().filter(|h| h.plan.is_sound());
    let header =
        header.ok_or_else(|| io::Error::other("it does not hold the trials of a sweep"))?;
    let lines = reader.split(b'\n').map_while(Result::ok);
    Ok((header, lines.filter_map(|line| serde_json::from_slice(&line).ok())))
}
