//! Why a file was refused.

use std::fmt;
use std::path::{Path, PathBuf};

/// A refused file: the place and the cause.
#[derive(Debug)]
#[non_exhaustive]
pub struct Error {
    /// The file, where it is known.
    pub path: Option<PathBuf>,
    /// The member of a zip archive, the sheet of a workbook, or the variable of a file of arrays.
    pub part: Option<String>,
    /// The line or row, counted from 1.
    pub line: Option<usize>,
    /// The cause.
    pub kind: ErrorKind,
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be read.
    #[error("cannot be read: {0}")]
    Io(std::io::Error),
    /// The file holds no samples.
    #[error("holds no samples: {0}")]
    Empty(String),
    /// The file is in a format that is recognised but not read.
    #[error("is {format}, which is not read; {advice}")]
    Unsupported {
        /// The format, with an article.
        format: &'static str,
        /// What to do instead.
        advice: &'static str,
    },
    /// The file ends before its own header says it should.
    #[error("is truncated: {0}")]
    Truncated(String),
    /// The file holds a spectrum, or another function that is not of time.
    #[error("holds {0}, not a time history")]
    NotTimeHistory(String),
    /// The time column runs backwards or stands still.
    #[error("{0}")]
    Time(String),
    /// The file can be read in two ways that give different numbers.
    #[error("{0}")]
    Ambiguous(String),
    /// The file breaks the rules of its format.
    #[error("{0}")]
    Malformed(String),
    /// The file is past one of the [`Limits`](crate::Limits).
    #[error("is past the limit of {limit} {what}")]
    TooLarge {
        /// The limit.
        limit: u64,
        /// What it counts.
        what: &'static str,
    },
}

impl ErrorKind {
    pub(crate) fn at(self, line: usize) -> Error {
        Error { line: Some(line), ..self.into() }
    }
}

impl Error {
    /// Names the file, for an error that came from bytes or a stream.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.path = Some(path.as_ref().to_owned());
        self
    }

    /// Names the member or the sheet, before any part within it.
    pub(crate) fn in_part(self, name: &str) -> Self {
        let part = self.part.map_or(name.to_owned(), |inner| format!("{name}/{inner}"));
        Self { part: Some(part), ..self }
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self { path: None, part: None, line: None, kind }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        ErrorKind::Io(error).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => write!(f, "{}", path.display())?,
            None => f.write_str("the file")?,
        }
        if let Some(part) = &self.part {
            write!(f, " ({part})")?;
        }
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        let is_sentence = matches!(
            self.kind,
            ErrorKind::Time(_) | ErrorKind::Ambiguous(_) | ErrorKind::Malformed(_)
        );
        match (is_sentence, self.line) {
            (true, _) => write!(f, ": {}", self.kind),
            (false, Some(_)) => write!(f, ": the file {}", self.kind),
            (false, None) => write!(f, " {}", self.kind),
        }
    }
}

impl std::error::Error for Error {}

pub(crate) type Result<T> = std::result::Result<T, Error>;
