//! Opens each file of a record once, and takes its checksum on the way.

use std::fmt::Display;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use yure_records::{Limits, Record, Stations};

use crate::error::{Refusal, Warning};
use crate::files::folder_of;
use crate::key::Key;
use crate::record::Source;
use crate::settings::{ChannelSpec, RecordSpec};

/// A file that has been read.
pub(super) struct File {
    /// The path as the study gives it.
    pub(super) name: String,
    pub(super) record: Record,
    /// Its own path, and that of the StationXML that was applied to it.
    paths: (PathBuf, Option<PathBuf>),
    /// Those two files.
    sources: Vec<Source>,
}

/// Adds the channel's file to `files`, unless it has been read already, and returns its index.
pub(super) fn open(
    files: &mut Vec<File>,
    channel: &ChannelSpec,
    record: &RecordSpec,
    folder: &Path,
) -> Result<usize, Refusal> {
    let (given, key) = match (&channel.file, &record.file) {
        (Some(file), _) => (file, channel.key.join("file")),
        (None, Some(file)) => (file, record.key.join("file")),
        (None, None) => {
            return Err(Refusal::at(&channel.key, "the channel has no `file`")
                .with_help("give `file` here, or once for the whole record"));
        }
    };
    let stations = match (&channel.station_xml, &record.station_xml) {
        (Some(file), _) => Some((file, channel.key.join("station_xml"))),
        (None, file) => file.as_ref().map(|file| (file, record.key.join("station_xml"))),
    };
    let paths =
        (resolve(given, folder), stations.as_ref().map(|(given, _)| resolve(given, folder)));
    if let Some(index) = files.iter().position(|file| file.paths == paths) {
        return Ok(index);
    }
    let (name, mut hash) = (given.display().to_string(), Sha256::new());
    let file =
        fs::File::open(&paths.0).map_err(|error| cannot_open(&key, given, &paths.0, &error))?;
    let mut record = yure_records::read_file(file, &Limits::default(), &mut hash)
        .map_err(|error| Refusal::at(&key, error.in_file(given)))?;
    tracing::info!(file = ?name, format = %record.format, channels = record.channels.len(), "read");
    let mut sources = vec![source(given, &record.format, hash)];
    if let Some(((given, key), path)) = stations.zip(paths.1.as_ref()) {
        let (file, mut hash) = (fs::File::open(path), Sha256::new());
        let file = file.map_err(|error| cannot_open(&key, given, path, &error))?;
        let stations = Stations::read_stream(file, &Limits::default(), &mut hash);
        stations.map_err(|error| Refusal::at(&key, error.in_file(given)))?.calibrate(&mut record);
        sources.push(source(given, &"StationXML", hash));
    }
    files.push(File { name, record, paths, sources });
    Ok(files.len() - 1)
}

fn resolve(given: &Path, folder: &Path) -> PathBuf {
    let mut path = folder.join(given);
    if !path.exists() {
        // A study written on Windows should run anywhere.
        path = folder.join(given.display().to_string().replace('\\', "/"));
    }
    path.canonicalize().unwrap_or(path)
}

fn cannot_open(key: &Key, given: &Path, path: &Path, error: &io::Error) -> Refusal {
    let refusal = Refusal::at(key, format!("cannot open {}: {error}", given.display()));
    match error.kind() {
        io::ErrorKind::NotFound => suggest(refusal, path),
        _ => refusal,
    }
}

/// The readers' notices that bear on the result. A rate in the study settles those on the step.
pub(super) fn warnings(files: &[File], has_rate: bool) -> Vec<Warning> {
    let matters = |code: &str| match code {
        "text-column" | "part-skipped" | "time-unit-unknown" => false,
        "time-assumed" | "step-differs" => !has_rate,
        "date-assumed" => files.len() > 1,
        _ => true,
    };
    let mut warnings = Vec::new();
    for file in files {
        for notice in file.record.notices.iter().filter(|notice| matters(notice.code)) {
            super::warn(
                &mut warnings,
                notice.code,
                format!("In {}, {}.", file.name, notice.message),
            );
        }
    }
    warnings
}

fn source(given: &Path, format: &dyn Display, hash: Sha256) -> Source {
    Source {
        file: given.display().to_string(),
        format: format.to_string(),
        sha256: format!("{:x}", hash.finalize()),
    }
}

/// Every file that was read, once.
pub(super) fn sources(files: Vec<File>) -> Vec<Source> {
    let mut sources: Vec<Source> = Vec::new();
    for source in files.into_iter().flat_map(|file| file.sources) {
        if sources.iter().all(|other| other.file != source.file) {
            sources.push(source);
        }
    }
    sources
}

/// Offers the files that stand where a missing one should.
fn suggest(refusal: Refusal, missing: &Path) -> Refusal {
    let entries = fs::read_dir(folder_of(missing)).into_iter().flatten().flatten();
    let mut names: Vec<String> = (entries.take(10_000).filter(|entry| entry.path().is_file()))
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .filter(|name| !name.starts_with('.') && !name.ends_with(".toml"))
        .collect();
    names.sort();
    let given = missing.file_name().unwrap_or_default().to_string_lossy();
    refusal.with_help("paths are relative to the study file").with_choices(&given, &names)
}
