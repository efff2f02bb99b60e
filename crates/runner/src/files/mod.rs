//! Writes files through temporary ones, so that none is ever seen half written.

mod names;

use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

pub(crate) use names::{file_stem, name_files, unused};

use crate::error::WriteError;

/// A file to write.
#[derive(Debug, Clone)]
pub(crate) struct File {
    /// Relative to the output folder. Users' text goes through [`file_stem`].
    pub(crate) path: PathBuf,
    pub(crate) bytes: Vec<u8>,
}

impl File {
    pub(crate) fn new(path: impl Into<PathBuf>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { path: path.into(), bytes: bytes.into() }
    }
}

/// Writes all `files` under temporary names in `folder`, and then renames them in order.
pub(crate) fn write_all(folder: &Path, files: &[File]) -> Result<(), WriteError> {
    let mut staged = Vec::with_capacity(files.len());
    for file in files {
        let path = folder.join(&file.path);
        match stage(&path, &file.bytes) {
            Ok(temporary) => staged.push((temporary, path)),
            Err(source) => return Err(WriteError { path, source }),
        }
    }
    staged.into_iter().try_for_each(|(temporary, path)| {
        temporary.persist(&path).map_err(|error| WriteError { path, source: error.error })
    })
}

/// Writes `bytes` under a temporary name beside `path`.
pub(crate) fn stage(path: &Path, bytes: &[u8]) -> std::io::Result<TempPath> {
    if path.is_dir() {
        // Found now, this spares the other files, which the failing rename would not.
        return Err(std::io::ErrorKind::IsADirectory.into());
    }
    let folder = folder_of(path);
    std::fs::create_dir_all(folder)?;
    // `File::create_new` gives the usual permissions, where tempfile's own are private.
    let mut file = tempfile::Builder::new()
        .prefix(".yure-")
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    file.write_all(bytes)?;
    Ok(file.into_temp_path())
}

/// The folder that holds `path`, which for a bare name is the current one.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
