//! Opens each file of a record once, and takes its checksum on the way.

use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use yure_records::{Limits, Record};

use crate::error::{Refusal, Warning};
use crate::files::folder_of;
use crate::record::Source;
use crate::settings::{ChannelSpec, RecordSpec};

/// A file that has been read.
pub(super) struct File {
    /// The path as the study gives it.
    pub(super) name: String,
    pub(super) record: Record,
    path: PathBuf,
    sha256: String,
}

struct Hashing {
    file: fs::File,
    hash: Sha256,
}

impl Read for Hashing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.hash.update(&buffer[..count]);
        Ok(count)
    }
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
    let name = given.display().to_string();
    let mut path = folder.join(given);
    if !path.exists() {
        // A study written on Windows should run anywhere.
        path = folder.join(name.replace('\\', "/"));
    }
    let path = path.canonicalize().unwrap_or(path);
    if let Some(index) = files.iter().position(|file| file.path == path) {
        return Ok(index);
    }
    let file = fs::File::open(&path).map_err(|error| {
        let refusal = Refusal::at(&key, format!("cannot open {name}: {error}"));
        match error.kind() {
            io::ErrorKind::NotFound => suggest(refusal, &path),
            _ => refusal,
        }
    })?;
    let size = file.metadata().ok().map(|metadata| metadata.len());
    let mut stream = Hashing { file, hash: Sha256::new() };
    let record = yure_records::read_stream(&mut stream, size, &Limits::default())
        .map_err(|error| Refusal::at(&key, error.in_file(given)))?;
    tracing::info!(file = ?name, format = %record.format, channels = record.channels.len(), "read");
    files.push(File { name, record, path, sha256: format!("{:x}", stream.hash.finalize()) });
    Ok(files.len() - 1)
}

/// The readers' notices that bear on the result. A rate in the study settles those on the step.
pub(super) fn warnings(files: &[File], has_rate: bool) -> Vec<Warning> {
    let matters = |code: &str| match code {
        "text-column" | "part-skipped" | "time-unit-unknown" => false,
        "time-assumed" => !has_rate,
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

pub(super) fn source(file: File) -> Source {
    Source { file: file.name, format: file.record.format.to_string(), sha256: file.sha256 }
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
