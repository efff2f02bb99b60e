//! Why a study was refused, a method failed, or results could not be written; and warnings.

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use unicode_width::UnicodeWidthStr;

use crate::key::Key;
use crate::text::printable;

/// A study or a record that cannot be used, with the place and the cause.
#[derive(Debug, Clone, PartialEq)]
pub struct Refusal(Box<Details>);

#[derive(Debug, Clone, Default, PartialEq)]
struct Details {
    cause: String,
    help: Option<String>,
    key: Option<Key>,
    file: Option<PathBuf>,
    place: Option<Place>,
}

/// A stretch of one line of a study file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The line, counted from 1.
    pub line: usize,
    /// The first character at fault, counted from 1.
    pub column: usize,
    /// How many characters are at fault.
    pub length: usize,
    /// The text of the whole line.
    pub text: String,
}

impl Refusal {
    /// A refusal of the study as a whole.
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self(Box::new(Details { cause: cause.to_string(), ..Details::default() }))
    }

    /// A refusal of one key. If the study lacks the key, the table that should hold it is shown.
    pub(crate) fn at(key: &Key, cause: impl fmt::Display) -> Self {
        Self::new(cause).or_at(key)
    }

    /// Adds what to do about it.
    pub(crate) fn with_help(mut self, help: impl fmt::Display) -> Self {
        self.0.help = Some(help.to_string());
        self
    }

    /// Adds the valid choices, and the one nearest to what was `given`.
    pub(crate) fn with_choices<S: AsRef<str>>(self, given: &str, choices: &[S]) -> Self {
        const MOST_LISTED: usize = 24;
        let mut list: Vec<_> =
            choices.iter().take(MOST_LISTED).map(|c| format!("`{}`", c.as_ref())).collect();
        if choices.len() > MOST_LISTED {
            list.push(format!("and {} more", choices.len() - MOST_LISTED));
        }
        let list = list.join(", ");
        match nearest(given, choices) {
            _ if choices.is_empty() => self,
            Some(near) if choices.len() == 1 => self.with_help(format!("did you mean `{near}`?")),
            Some(near) => self.with_help(format!("did you mean `{near}`? The choices are {list}")),
            None => self.with_help(format!("the choices are {list}")),
        }
    }

    /// Names the key, unless a more exact one is named already.
    pub(crate) fn or_at(mut self, key: &Key) -> Self {
        if self.0.key.is_none() && !key.steps().is_empty() {
            self.0.key = Some(key.clone());
        }
        self
    }

    /// Names the study file and the place in it, unless they are named already.
    pub(crate) fn or_in(mut self, file: Option<PathBuf>, place: Option<Place>) -> Self {
        self.0.file = self.0.file.take().or(file);
        self.0.place = self.0.place.take().or(place);
        self
    }

    pub(crate) fn key_path(&self) -> Option<&Key> {
        self.0.key.as_ref()
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// What to do about it, such as the nearest valid choice.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The key at fault, such as `model.storeys[2].mass`, with list items counted from 1.
    pub fn key(&self) -> Option<String> {
        self.0.key.as_ref().map(Key::to_string)
    }

    /// The study file, if the study came from one.
    pub fn file(&self) -> Option<&std::path::Path> {
        self.0.file.as_deref()
    }

    /// The place in the study's text.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }
}

impl Key {
    /// A fault at the key `name` of this table.
    pub(crate) fn refusal(&self, name: &str, cause: impl fmt::Display) -> Refusal {
        Refusal::at(&self.join(name), cause)
    }

    /// Refuses the key `name` of this table unless what is asked of it `holds`.
    pub(crate) fn require(&self, holds: bool, name: &str, cause: &str) -> Result<(), Refusal> {
        if holds { Ok(()) } else { Err(self.refusal(name, cause)) }
    }

    /// Refuses the first of the `values`, named by their keys in this table, that is not positive.
    pub(crate) fn require_positive(&self, values: &[(&str, Option<f64>)]) -> Result<(), Refusal> {
        values.iter().try_for_each(|&(name, value)| match value {
            Some(x) if !(x > 0.0 && x.is_finite()) => {
                Err(self.refusal(name, format!("must be positive, but is {x}")))
            }
            _ => Ok(()),
        })
    }
}

/// The choice that `given` is most likely a slip for.
fn nearest<'a, S: AsRef<str>>(given: &str, choices: &'a [S]) -> Option<&'a str> {
    let given: String = given.chars().take(100).flat_map(char::to_lowercase).collect();
    choices
        .iter()
        .map(|c| (strsim::jaro_winkler(&given, &c.as_ref().to_lowercase()), c.as_ref()))
        .filter(|(likeness, _)| *likeness > 0.75)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, choice)| choice)
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { cause, help, key, file, place } = &*self.0;
        if let Some(key) = key {
            write!(f, "{}: ", printable(key))?;
        }
        f.write_str(&printable(cause))?;
        let file = file.as_ref().map(|file| printable(file.display()));
        match (file, place) {
            (file, Some(place)) => {
                let file = file.unwrap_or_else(|| "study".to_owned());
                write!(f, "\n  --> {file}:{}:{}\n{place}", place.line, place.column)?;
            }
            (Some(file), None) => write!(f, "\n  --> {file}")?,
            (None, None) => {}
        }
        match help {
            Some(help) => write!(f, "\n  help: {}", printable(help)),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Refusal {}

/// Shows the line with the fault underlined.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A whole study may stand on one line, so only the neighbourhood is shown.
        const CONTEXT: usize = 100;
        let skipped = (self.column - 1).saturating_sub(CONTEXT);
        let mut rest = self.text.chars().skip(skipped);
        let mut take = |count| printable(rest.by_ref().take(count).collect::<String>());
        let before = take(self.column - 1 - skipped);
        let fault = take(self.length.min(CONTEXT));
        let after = take(CONTEXT);
        let (gap, marks) = (" ".repeat(before.width()), "^".repeat(fault.width().max(1)));
        write!(f, "{:>4} | {before}{fault}{after}\n     | {gap}{marks}", self.line)
    }
}

/// Why a method gave no answer. It becomes a `failed` run, and the other methods still run.
///
/// Every error converts into it, so a method can use `?` on the numerical crates.
#[derive(Debug, Clone)]
pub(crate) struct Failure(pub(crate) String);

impl Failure {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}

/// A result file could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {source}", printable(path.display()))]
#[non_exhaustive]
pub struct WriteError {
    /// The file or folder.
    pub path: PathBuf,
    /// What the system said.
    pub source: std::io::Error,
}

/// Something that was seen, and what to try.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Warning {
    /// A fixed name for scripts, such as `model-mismatch`.
    pub code: String,
    /// What was seen and what to try.
    pub message: String,
}

impl Warning {
    /// For an event that the others go on without.
    pub(crate) fn left_out(event: &str, cause: impl std::fmt::Display) -> Self {
        Self::new("event-left-out", format!("`{event}` was left out: {cause}."))
    }

    pub(crate) fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.to_owned(), message: message.into() }
    }
}
