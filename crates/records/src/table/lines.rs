//! The lines of a stream, whatever ends them.

use std::io::{self, Read};

use crate::error::{ErrorKind, Result};
use crate::limits::within;

const CHUNK: usize = 64 << 10;
const LONGEST_LINE: u64 = 1 << 20;

pub(super) struct Line<'a> {
    pub(super) text: &'a [u8],
    /// Counted from 1.
    pub(super) number: usize,
    /// False for a last line with no line end.
    pub(super) ended: bool,
}

pub(super) struct Lines<R> {
    reader: R,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read and not yet handed out.
    start: usize,
    end: usize,
    finished: bool,
    number: usize,
    pub(super) bytes: u64,
    limit: u64,
}

impl<R: Read> Lines<R> {
    pub(super) fn new(reader: R, limit: u64) -> Self {
        let buffer = vec![0; CHUNK];
        Self { reader, buffer, start: 0, end: 0, finished: false, number: 0, bytes: 0, limit }
    }

    pub(super) fn next(&mut self) -> Result<Option<Line<'_>>> {
        loop {
            let waiting = &self.buffer[self.start..self.end];
            let found = memchr::memchr2(b'\n', b'\r', waiting);
            // The whole line end must be in view: Windows programs even write CR CR LF.
            let (length, skip) = match found.map(|at| (at, &waiting[at..])) {
                Some((at, [b'\r', b'\n', ..])) => (at, 2),
                Some((at, [b'\r', b'\r', b'\n', ..])) => (at, 3),
                Some((at, rest)) if rest[0] == b'\n' || rest.len() > 2 || self.finished => (at, 1),
                None if self.finished && waiting.is_empty() => return Ok(None),
                None if self.finished => (waiting.len(), 0),
                _ => {
                    self.fill()?;
                    continue;
                }
            };
            let mut text = &self.buffer[self.start..self.start + length];
            // DOS ends a file with Ctrl-Z, and a logger that loses power leaves zeros.
            while let [rest @ .., 0x1A | 0] = text {
                text = rest;
            }
            self.start += length + skip;
            self.number += 1;
            return Ok(Some(Line { text, number: self.number, ended: skip > 0 }));
        }
    }

    fn fill(&mut self) -> Result<()> {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end as u64 > LONGEST_LINE {
            let (limit, what) = (LONGEST_LINE, "bytes in a line");
            return Err(ErrorKind::TooLarge { limit, what }.at(self.number + 1));
        }
        if self.end == self.buffer.len() {
            self.buffer.resize(2 * self.end, 0);
        }
        match self.reader.read(&mut self.buffer[self.end..]) {
            Ok(count) => {
                self.finished = count == 0;
                self.end += count;
                self.bytes += count as u64;
                within(self.bytes, self.limit, "bytes in a table")
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Ok(()),
            Err(error) => Err(error.into()),
        }
    }
}
