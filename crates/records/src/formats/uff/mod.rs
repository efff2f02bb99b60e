//! Universal File Format: dataset 58 (a function, as text or binary) and dataset 164 (the units).

mod function;

use super::text::Text;
use crate::error::{Error, ErrorKind, Result};
use crate::{Format, Limits, Notice, Record, number};
use function::Function;

/// The lines of a function's header.
const HEADER: usize = 11;

/// The file's bytes, line by line. Binary blocks keep it from being decoded as a whole.
struct Bytes<'a> {
    rest: &'a [u8],
    line: usize,
}

impl<'a> Bytes<'a> {
    fn next(&mut self) -> Option<&'a [u8]> {
        let end = memchr::memchr(b'\n', self.rest).map_or(self.rest.len(), |end| end + 1);
        let line;
        (line, self.rest) = self.rest.split_at(end);
        self.line += 1;
        (end > 0).then_some(line)
    }

    fn needed(&mut self) -> Result<&'a [u8]> {
        self.next().ok_or_else(|| ErrorKind::Truncated("it ends within a dataset".into()).into())
    }

    /// Everything up to the line that closes the dataset.
    fn body(&mut self) -> Result<&'a [u8]> {
        let start = self.rest;
        loop {
            let length = start.len() - self.rest.len();
            if is_delimiter(self.needed()?) {
                return Ok(&start[..length]);
            }
        }
    }

    /// A binary body, which should be `length` bytes long. Some writers state another length, so
    /// the line that closes the dataset decides.
    fn binary_body(&mut self, length: usize) -> Result<&'a [u8]> {
        let is_closing = |at: &usize| {
            let mut lines = self
                .rest
                .get(*at..)
                .map(|rest| rest.trim_ascii_start().split(|&byte| byte == b'\n'));
            // Not every writer closes a binary dataset that ends the file.
            matches!(
                lines.as_mut().and_then(Iterator::next).map(<[u8]>::trim_ascii),
                Some(b"-1" | b"")
            )
        };
        let found = Some(length)
            .filter(is_closing)
            .or_else(|| memchr::memmem::find_iter(self.rest, b"    -1").find(is_closing));
        let cut = || {
            ErrorKind::Truncated(format!(
                "a dataset promises {length} bytes, and {} follow",
                self.rest.len()
            ))
        };
        let body;
        (body, self.rest) = self.rest.split_at(
            found.or((length <= self.rest.len()).then_some(self.rest.len())).ok_or_else(cut)?,
        );
        while self.next().is_some_and(|line| line.trim_ascii() != b"-1") {}
        Ok(body)
    }

    fn malformed(&self, cause: &str) -> Error {
        ErrorKind::Malformed(cause.into()).at(self.line)
    }
}

fn is_delimiter(line: &[u8]) -> bool {
    line.trim_ascii() == b"-1" && line.trim_ascii_end().len() <= 6
}

fn words(line: &[u8]) -> Vec<f64> {
    let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.take(8).map(|word| number::finite(word).unwrap_or(f64::NAN)).collect()
}

pub(crate) fn starts(head: &str) -> bool {
    let mut lines = Text::new(head);
    let is_number = |line: &str| {
        let word = line.split_whitespace().next().unwrap_or_default();
        word.trim_end_matches(['b', 'B']).parse::<u16>().is_ok() && line.starts_with(' ')
    };
    // A column of whole numbers could start alike, but has no words.
    let has_words = |line: &str| {
        line.contains(|c: char| c.is_alphabetic()) || line.split_whitespace().count() > 1
    };
    match (lines.next(), lines.next()) {
        (Some(first), Some(second)) if is_delimiter(first.as_bytes()) && is_number(second) => {
            second.starts_with("    58") || lines.take(HEADER).any(has_words)
        }
        _ => false,
    }
}

pub(crate) fn read(bytes: &[u8], limits: &Limits) -> Result<Record> {
    let mut bytes = Bytes { rest: bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes), line: 0 };
    let mut record = Record { format: Format::Uff58, channels: Vec::new(), notices: Vec::new() };
    let (mut system, mut spectra, mut first_spectrum) = (None, 0, None);
    while let Some(line) = bytes.next() {
        if !is_delimiter(line) {
            continue;
        }
        let title = bytes.needed()?.trim_ascii();
        match title.split(u8::is_ascii_whitespace).next().unwrap_or_default() {
            b"58" | b"58b" | b"58B" => {
                let function = Function::read(&mut bytes, title)?;
                if let Some(what) = function.other_than_time() {
                    first_spectrum.get_or_insert(what);
                    spectra += 1;
                } else {
                    let channel = function.channel(&mut record, system, limits)?;
                    super::push(&mut record.channels, channel, limits)?;
                }
            }
            b"164" => {
                system = bytes
                    .body()?
                    .split(|&byte| byte == b'\n')
                    .nth(1)
                    .and_then(|line| words(line).first_chunk().copied())
            }
            _ => drop(bytes.body()?),
        }
    }
    match first_spectrum {
        Some(what) if record.channels.is_empty() => {
            return Err(ErrorKind::NotTimeHistory(what.into()).into());
        }
        Some(_) => record.notices.push(Notice::new(
            "part-skipped",
            format!("{spectra} functions are no time histories, and were left out"),
        )),
        None if record.channels.is_empty() => {
            return Err(ErrorKind::Empty("it is a Universal File with no dataset 58".into()).into());
        }
        None => {}
    }
    Ok(record)
}
