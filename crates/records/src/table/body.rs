//! Reads a table's rows into columns, one line at a time.

use std::io::Read;

use super::cells::{self, SPACES};
use super::dialect::{Cell, Dialect, Kind};
use super::header::Header;
use super::lines::{Line, Lines};
use super::marks::OtherMarks;
use super::stamp::{Clock, Stamp};
use super::title::Title;
use crate::error::{Error, ErrorKind, Result};
use crate::number::{self, Mark, excerpt};
use crate::{Limits, Notice};

/// A quoted note may run over this many lines.
const NOTE_LINES: usize = 20;

pub(super) struct Column {
    pub(super) title: Title,
    pub(super) kind: Kind,
    /// As long as the table once it is read, unless the column holds no values.
    pub(super) values: Vec<f64>,
    pub(super) clock: Clock,
    other_marks: OtherMarks,
}

/// The line of each row, kept only where it is not the line after the row before.
#[derive(Default)]
pub(super) struct LineMap(Vec<(usize, usize)>);

impl LineMap {
    /// For rows that are counted from 1 themselves.
    pub(super) fn of_rows() -> Self {
        Self(vec![(0, 1)])
    }

    pub(super) fn line(&self, row: usize) -> usize {
        let known = self.0[..self.0.partition_point(|known| known.0 <= row)].last();
        known.map_or(0, |known| known.1 + row - known.0)
    }
}

/// How many lines had some oddity, and the first of them.
#[derive(Default, Clone, Copy)]
pub(super) struct Tally {
    pub(super) count: usize,
    pub(super) first: usize,
}

impl Tally {
    fn add(&mut self, line: usize, count: usize) {
        if self.count == 0 {
            self.first = line;
        }
        self.count += count;
    }
}

#[derive(Default)]
pub(super) struct Body {
    pub(super) columns: Vec<Column>,
    pub(super) rows: usize,
    pub(super) lines: LineMap,
    /// Empty lines between rows.
    pub(super) blank: Tally,
    pub(super) notices: Vec<Notice>,
    delimiter: u8,
    /// The cells that a whole row has.
    width: usize,
    short: Tally,
    /// Empty lines since the last row.
    waiting: Tally,
    /// The first line of words since the last row: a footer, unless more rows follow.
    words: Option<Error>,
}

impl Body {
    pub(super) fn read(
        mut lines: Lines<impl Read>,
        dialect: &Dialect,
        header: Header,
        above: &[&str],
        limits: &Limits,
    ) -> Result<Self> {
        let kinds = dialect.columns.iter().copied().chain(std::iter::repeat(Kind::Empty));
        let column = |(title, kind)| Column::new(title, kind, Vec::new());
        let is_valued = |kind: &Kind| matches!(kind, Kind::Number(_) | Kind::Stamp);
        let mut body = Self {
            columns: header.titles.into_iter().zip(kinds).map(column).collect(),
            notices: header.notices,
            delimiter: dialect.delimiter,
            width: dialect.columns.iter().rposition(is_valued).map_or(0, |last| last + 1),
            ..Self::default()
        };
        limits.check_channels(body.columns.len().saturating_sub(1))?;
        let repeatable = &above[above.len().saturating_sub(4)..];
        let mut repeated = Tally::default();
        while let Some(line) = lines.next()? {
            if line.number <= header.lines || cells::is_comment(line.text) {
                continue;
            }
            if line.text.iter().all(|&b| b == body.delimiter || b.is_ascii_whitespace()) {
                body.waiting.add(line.number, 1);
            } else if repeatable.iter().any(|title| title.as_bytes() == line.text) {
                repeated.add(line.number, 1);
            } else if cells::is_open(line.text, body.delimiter) {
                let (mut text, number) = (line.text.to_vec(), line.number);
                for _ in 0..NOTE_LINES {
                    let Some(next) = lines.next()? else { break };
                    text.extend([b" ", next.text].concat());
                    if !cells::is_open(&text, body.delimiter) {
                        break;
                    }
                }
                if cells::is_open(&text, body.delimiter) {
                    return Err(
                        ErrorKind::Malformed("a quotation mark is never closed".into()).at(number)
                    );
                }
                body.row(&Line { text: &text, number, ended: true }, dialect)?;
            } else {
                body.row(&line, dialect)?;
            }
            let samples = body.rows * body.columns.len().saturating_sub(1).max(1);
            limits.check_samples(samples)?;
            // Short rows are filled up, which must not let a small file claim gigabytes.
            if samples as u64 > (1 << 20) + 8 * lines.bytes {
                let cause =
                    "the rows are far shorter than the header, so the table is nearly empty";
                return Err(ErrorKind::Malformed(cause.into()).at(body.lines.line(body.rows)));
            }
        }
        body.finish(repeated);
        for (column, number) in body.columns.iter().zip(1..) {
            body.notices
                .extend(column.other_marks.check(&column.values, &column.title.mention(number))?);
        }
        Ok(body)
    }

    fn row(&mut self, line: &Line, dialect: &Dialect) -> Result<()> {
        let mut cells = cells::split(line.text, self.delimiter);
        let (mut count, mut date, mut begun) = (0, None, false);
        for (column, cell) in self.columns.iter_mut().zip(&mut cells) {
            count += 1;
            let value = match column.kind {
                Kind::Number(mark) => number::usual(cell, mark).or_else(|| {
                    column.other_marks.parse(
                        dialect.without_unit(count - 1, cell),
                        mark,
                        line.number,
                    )
                }),
                Kind::Text => continue,
                _ => match column.other_value(cell, &mut date, self.words.is_some()) {
                    Some(value) if value.is_nan() => continue,
                    value => value,
                },
            };
            let Some(value) = value else {
                let column = column.title.mention(count);
                return self.not_a_value(line, cell, &column, begun);
            };
            if column.values.len() < self.rows {
                column.values.resize(self.rows, f64::NAN);
            }
            column.values.push(value);
            begun |= !value.is_nan();
        }
        if let Some(words) = self.words.take() {
            return Err(words);
        }
        if count < self.width {
            self.short_row(line, count)?;
        }
        if cells.any(|cell| !cell.is_empty() && Cell::of(cell).is_number()) {
            let cause = format!("there are more numbers than the {count} columns of the table");
            return Err(ErrorKind::Malformed(cause).at(line.number));
        }
        if self.waiting.count > 0 {
            self.blank.add(self.waiting.first, std::mem::take(&mut self.waiting).count);
        }
        if self.lines.0.last().is_none_or(|&(row, first)| first + self.rows - row != line.number) {
            self.lines.0.push((self.rows, line.number));
        }
        self.rows += 1;
        Ok(())
    }

    #[cold]
    fn not_a_value(&mut self, line: &Line, cell: &[u8], column: &str, begun: bool) -> Result<()> {
        let cause = format!(
            "`{}` in column {column} is not a value like those above it; write NaN or nothing for a missing sample",
            excerpt(cell)
        );
        let error = ErrorKind::Malformed(cause).at(line.number);
        let numeric = matches!(cell, [b'0'..=b'9', ..] | [b'-' | b'.', b'0'..=b'9', ..] | [b'-']);
        if !line.ended && numeric {
            return Err(
                ErrorKind::Truncated(format!("it ends in `{}`", excerpt(cell))).at(line.number)
            );
        }
        if begun || numeric {
            return Err(self.words.take().unwrap_or(error));
        }
        self.columns.iter_mut().for_each(|column| column.values.truncate(self.rows));
        self.words.get_or_insert(error);
        Ok(())
    }

    #[cold]
    fn short_row(&mut self, line: &Line, count: usize) -> Result<()> {
        let seen = format!("{count} of {} cells", self.width);
        if !line.ended && self.short.count == 0 {
            let cause = format!("its last line has {seen}; delete that line to use the rest");
            return Err(ErrorKind::Truncated(cause).at(line.number));
        }
        if self.delimiter == SPACES {
            let cause = format!(
                "the line has {seen}, and spaces do not show which are missing; write NaN for each"
            );
            return Err(ErrorKind::Ambiguous(cause).at(line.number));
        }
        self.short.add(line.number, 1);
        Ok(())
    }

    fn finish(&mut self, repeated: Tally) {
        for column in self.columns.iter_mut().filter(|column| !column.values.is_empty()) {
            column.values.resize(self.rows, f64::NAN);
        }
        if let Some(line) = self.words.take().and_then(|words| words.line) {
            let message = format!("the text from line {line} on, below the samples, was left out");
            self.notices.push(Notice::new("lines-skipped", message));
        }
        if let Tally { count: 1.., first } = repeated {
            let message = format!(
                "the header stands again at line {first}; the rows below it were joined to those above"
            );
            self.notices.push(Notice::new("lines-skipped", message));
        }
        if let Tally { count: count @ 1.., first } = self.short {
            let message = format!(
                "{count} rows are short, the first at line {first}; their last cells were taken as missing"
            );
            self.notices.push(Notice::new("short-rows", message));
        }
    }
}

impl Column {
    pub(super) fn new(title: Title, kind: Kind, values: Vec<f64>) -> Self {
        Self { title, kind, values, clock: Clock::default(), other_marks: OtherMarks::default() }
    }

    /// A cell of a column that is not known to hold numbers. NaN is nothing to keep; `None` is a fault.
    fn other_value(
        &mut self,
        cell: &[u8],
        date: &mut Option<[i64; 2]>,
        in_footer: bool,
    ) -> Option<f64> {
        if self.kind == Kind::Empty {
            if in_footer {
                return Some(f64::NAN);
            }
            let value = number::parse(cell, Mark::Either);
            match value {
                Some(value) if value.is_nan() => {}
                Some(_) => self.kind = Kind::Number(Mark::Either),
                None => self.kind = Kind::Text,
            }
            return value.or(Some(f64::NAN));
        }
        let Some(stamp) = Stamp::parse(cell) else {
            return number::parse(cell, Mark::Point).filter(|value| value.is_nan());
        };
        *date = stamp.date.or(*date);
        let midnight = || Stamp::parse(b"0:00:00")?.time;
        // Spreadsheets leave the time of day out at midnight.
        match stamp.time.or_else(midnight).filter(|_| self.kind == Kind::Stamp) {
            Some(time) => Some(self.clock.seconds(*date, time)),
            None => Some(f64::NAN),
        }
    }
}
