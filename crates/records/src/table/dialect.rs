//! Finds a table's delimiter and what each column holds, from a sample of its lines.

use std::collections::BTreeMap;

use super::cells::{self, DELIMITERS, SPACES};
use super::stamp::Stamp;
use crate::error::{ErrorKind, Result};
use crate::number::{self, Mark, excerpt};
use crate::{Dimension, Limits, Unit};

/// How many lines are sampled, and about how many bytes at most.
const SAMPLE: usize = 200;
const SAMPLE_BYTES: usize = 100 << 10;

/// What a column holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Number(Mark),
    /// Times of day, with or without a date.
    Stamp,
    Date,
    Text,
    /// Nothing so far.
    Empty,
}

/// What a single cell shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cell {
    Whole,
    Decimal(u8),
    /// `1.234` or `1,234`: a decimal, or thousands.
    Ambiguous(u8),
    Stamp,
    Date,
    Text,
    Missing,
}

impl Cell {
    pub(super) fn of(cell: &[u8]) -> Self {
        match (number::parse(cell, Mark::Point), number::parse(cell, Mark::Comma)) {
            (Some(value), _) if value.is_nan() => Self::Missing,
            (Some(point), Some(comma)) if point == comma => Self::Whole,
            (Some(_), Some(_)) => Self::Ambiguous(if cell.contains(&b',') { b',' } else { b'.' }),
            (Some(_), None) => Self::Decimal(b'.'),
            (None, Some(_)) => Self::Decimal(b','),
            (None, None) => match Stamp::parse(cell) {
                Some(Stamp { time: Some(_), .. }) => Self::Stamp,
                Some(_) => Self::Date,
                None => Self::Text,
            },
        }
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Whole | Self::Decimal(_) | Self::Ambiguous(_))
    }

    pub(super) fn is_value(self) -> bool {
        !matches!(self, Self::Text | Self::Missing)
    }
}

#[derive(Debug)]
pub(super) struct Dialect {
    pub(super) delimiter: u8,
    pub(super) columns: Vec<Kind>,
    /// The decimal mark of most cells.
    pub(super) mark: Mark,
    /// The column whose times each end in their unit, as a spreadsheet may show them, and that unit.
    times_with_unit: Option<(usize, String)>,
}

/// The sample as one delimiter splits it.
struct Reading<'a> {
    delimiter: u8,
    /// The digits within values, over the rows of the commonest width.
    score: usize,
    rows: Vec<Vec<(&'a [u8], Cell)>>,
    times_with_unit: Option<(usize, String)>,
}

impl<'a> Reading<'a> {
    fn new(sample: &[&'a str], delimiter: u8) -> Self {
        let mut by_width: BTreeMap<usize, (usize, Vec<_>)> = BTreeMap::new();
        for line in sample {
            if delimiter != SPACES && !line.as_bytes().contains(&delimiter) {
                continue;
            }
            let cells = cells::split(line.as_bytes(), delimiter);
            let row: Vec<_> = cells.map(|cell| (cell, Cell::of(cell))).collect();
            let values = row.iter().filter(|cell| cell.1.is_value());
            let digits = values.flat_map(|cell| cell.0).filter(|b| b.is_ascii_digit()).count();
            if digits > 0 && (row.len() > 1 || delimiter == SPACES) {
                let group = by_width.entry(row.len()).or_default();
                group.0 += digits;
                group.1.push(row);
            }
        }
        let (score, rows) = by_width.into_values().max_by_key(|group| group.0).unwrap_or_default();
        let mut reading = Self { delimiter, score, rows, times_with_unit: None };
        reading.times_with_unit = reading.strip_time_unit();
        reading
    }

    fn width(&self) -> usize {
        self.rows.first().map_or(0, Vec::len)
    }

    fn count(&self, column: usize, test: impl Fn(Cell) -> bool) -> usize {
        self.rows.iter().filter(|row| test(row[column].1)).count()
    }

    fn kind(&self, column: usize, table_mark: Option<Mark>) -> Result<Kind> {
        let count = |cell| self.count(column, |other| other == cell);
        let numbers = self.count(column, Cell::is_number);
        let (stamps, dates, texts) = (count(Cell::Stamp), count(Cell::Date), count(Cell::Text));
        Ok(match numbers.max(stamps).max(dates).max(texts) {
            0 => Kind::Empty,
            most if most == numbers => Kind::Number(self.mark(column, table_mark)?),
            most if most == stamps => Kind::Stamp,
            most if most == dates => Kind::Date,
            _ => Kind::Text,
        })
    }

    /// Takes the unit off the cells of a column of times such as `0.01 s`, if there is one.
    fn strip_time_unit(&mut self) -> Option<(usize, String)> {
        let split = |cell: &'a [u8]| {
            cell.split_at(cell.iter().rposition(u8::is_ascii_digit).map_or(0, |last| last + 1))
        };
        let unit_of = |column: usize| {
            let cells = || self.rows.iter().map(|row| split(row[column].0));
            let (first, unit) = cells().next()?;
            let name = str::from_utf8(unit).ok()?.trim();
            Unit::factor_of(name, Dimension::TIME)?;
            // A setting that is repeated in every row is no time.
            let is_times = cells().all(|cell| cell.1 == unit && Cell::of(cell.0).is_number())
                && 2 * cells().filter(|cell| cell.0 == first).count() < self.rows.len();
            is_times.then(|| (column, name.to_owned()))
        };
        let (column, unit) = (0..self.width()).find_map(unit_of)?;
        for row in &mut self.rows {
            let number = split(row[column].0).0;
            row[column] = (number, Cell::of(number));
            self.score += number.iter().filter(|byte| byte.is_ascii_digit()).count();
        }
        Some((column, unit))
    }

    fn mark(&self, column: usize, table_mark: Option<Mark>) -> Result<Mark> {
        let count = |cell| self.count(column, |other| other == cell);
        if let Some(mark) = commoner(count(Cell::Decimal(b'.')), count(Cell::Decimal(b','))) {
            return Ok(mark);
        }
        let ambiguous = commoner(count(Cell::Ambiguous(b'.')), count(Cell::Ambiguous(b',')));
        // Among whole numbers, as raw counts are, `1,234` may well be a thousand and more.
        let among_whole = count(Cell::Whole) > 2;
        match (ambiguous, table_mark) {
            (Some(_), Some(mark)) if among_whole => Ok(mark),
            (Some(mark), None)
                if among_whole && (mark == Mark::Comma || self.delimiter == b';') =>
            {
                let mut cells = self.rows.iter().map(|row| row[column]);
                let example = cells.find(|cell| matches!(cell.1, Cell::Ambiguous(_)));
                let cause = format!(
                    "the mark in `{}` (column {}) may be a decimal mark or a thousands separator; \
                     save the numbers with no thousands separator, or with other than three decimals",
                    excerpt(example.map_or(&[][..], |cell| cell.0)),
                    column + 1
                );
                Err(ErrorKind::Ambiguous(cause).into())
            }
            _ => Ok(table_mark.or(ambiguous).unwrap_or(Mark::Either)),
        }
    }
}

fn commoner(points: usize, commas: usize) -> Option<Mark> {
    (points + commas > 0).then_some(if commas > points { Mark::Comma } else { Mark::Point })
}

impl Dialect {
    pub(super) fn unit_in_cells(&self, column: usize) -> Option<&str> {
        self.times_with_unit.as_ref().filter(|times| times.0 == column).map(|times| &*times.1)
    }

    pub(super) fn without_unit<'a>(&self, column: usize, cell: &'a [u8]) -> &'a [u8] {
        let bare = self.unit_in_cells(column).and_then(|unit| cell.strip_suffix(unit.as_bytes()));
        bare.filter(|bare| !bare.is_empty()).map_or(cell, <[u8]>::trim_ascii_end)
    }

    /// The delimiter is the one that leaves the most digits inside values, in rows of one width.
    pub(super) fn find(lines: &[&str], limits: &Limits) -> Result<Self> {
        let has_digit = |line: &str| line.chars().any(char::is_numeric);
        let mut sample: Vec<&str> = lines.to_vec();
        sample.retain(|line| has_digit(line) && !cells::is_comment(line.as_bytes()));
        let bytes: usize = sample.iter().map(|line| line.len()).sum();
        let stride = sample.len().div_ceil(SAMPLE).max(bytes / SAMPLE_BYTES).max(1);
        // An odd stride does not fall in step with round times.
        let sample: Vec<&str> = sample.into_iter().rev().step_by(stride | 1).collect();

        let readings = DELIMITERS.map(|delimiter| Reading::new(&sample, delimiter));
        let [.., commas, _, spaces] = &readings;
        let best = readings.iter().rev().max_by_key(|reading| reading.score);
        let mut best = best.filter(|best| best.score > 0).ok_or_else(|| {
            ErrorKind::Empty("no rows of numbers were found, and it is in no known format".into())
        })?;
        if (commas.width(), spaces.width()) == (2, 1)
            && 10 * commas.score.min(spaces.score) >= 9 * best.score
        {
            best = if is_two_columns(lines, commas)? { commas } else { spaces };
        }
        // The time column is no channel.
        limits.check_channels(best.width() - 1)?;

        let all = |mark| {
            (0..best.width()).map(move |c| best.count(c, |cell| cell == Cell::Decimal(mark)))
        };
        let table_mark = commoner(all(b'.').sum(), all(b',').sum());
        let columns = (0..best.width()).map(|column| best.kind(column, table_mark));
        Ok(Self {
            delimiter: best.delimiter,
            columns: columns.collect::<Result<_>>()?,
            mark: table_mark.unwrap_or(Mark::Either),
            times_with_unit: best.times_with_unit.clone(),
        })
    }
}

/// Tells two columns of whole numbers from one column with decimal commas: `12,5`.
fn is_two_columns(lines: &[&str], commas: &Reading) -> Result<bool> {
    let seconds = || commas.rows.iter().map(|row| row[1].0);
    if seconds().any(|cell| cell.contains(&b'.')) || seconds().all(<[u8]>::is_empty) {
        return Ok(true);
    }
    if seconds().any(|cell| matches!(cell, [b'0', b'0'..=b'9', ..])) {
        return Ok(false);
    }
    let is_words = |line: &&&str| !Cell::of(line.trim().as_bytes()).is_value();
    let filled = lines.iter().filter(|line| !line.trim().is_empty());
    match filled.take_while(is_words).last() {
        Some(header) => Ok(cells::words(header, b',').len() == 2),
        None => Err(ErrorKind::Ambiguous(format!(
            "`{}` may be two columns, or one with a decimal comma; add a header line that names the columns",
            excerpt(lines.iter().find(|line| line.contains(',')).unwrap_or(&""))
        ))
        .into()),
    }
}
