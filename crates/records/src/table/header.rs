//! Finds where a table's samples begin, and reads the lines above them.

use std::collections::HashSet;

use super::cells::{self, DELIMITERS, SPACES};
use super::dialect::{Cell, Dialect, Kind};
use super::title::{self, Title};
use crate::error::{ErrorKind, Result};
use crate::number::excerpt;
use crate::units::fold_width;
use crate::{Dimension, Notice, Unit};

/// Fewer rows of numbers than this, above a row of titles, are settings and not samples.
const SETTINGS_ROWS: usize = 8;
/// How far above the samples the titles and units are looked for.
const HEADER_ROWS: usize = 16;
/// Further up, as far as this, only a row of nothing but units is believed, with the titles above it.
const LONGEST_HEADER: usize = 256;

#[derive(Debug, Default)]
pub(super) struct Header {
    /// How many lines stand above the first sample.
    pub(super) lines: usize,
    /// One for each column; empty where it has none.
    pub(super) titles: Vec<Title>,
    pub(super) notices: Vec<Notice>,
}

#[derive(PartialEq)]
enum Row {
    Samples,
    /// Words in every column of numbers.
    Titles,
    /// Samples but for a cell such as `1.5x`.
    Corrupt,
    Other,
    Blank,
}

fn is_valued(kind: &Kind) -> bool {
    !matches!(kind, Kind::Text | Kind::Empty)
}

/// Whether a cell is a value, or has a digit in it as the label of a setting does not.
fn is_like_sample(cell: &[u8]) -> bool {
    Cell::of(cell) != Cell::Text || cell.iter().any(u8::is_ascii_digit)
}

fn classify(line: &str, dialect: &Dialect) -> Row {
    if cells::is_comment(line.as_bytes()) {
        return Row::Blank;
    }
    let split = cells::split(line.as_bytes(), dialect.delimiter).enumerate();
    let split: Vec<_> = split.map(|(column, cell)| dialect.without_unit(column, cell)).collect();
    // Dashes rule off a header, or stand for no unit.
    if split.iter().all(|cell| cell.iter().all(|byte| b"-=".contains(byte))) {
        return Row::Blank;
    }
    let kinds = || dialect.columns.iter().filter(|kind| is_valued(kind));
    let cells = split.iter().zip(&dialect.columns).filter(|pair| is_valued(pair.1));
    let cells: Vec<Cell> = cells.map(|pair| Cell::of(pair.0)).collect();
    let (valued, texts) =
        (kinds().count(), cells.iter().filter(|&&cell| cell == Cell::Text).count());
    let fits = cells.iter().zip(kinds()).all(|(&cell, kind)| match kind {
        _ if cell == Cell::Missing => true,
        Kind::Number(_) => cell.is_number(),
        _ => matches!(cell, Cell::Stamp | Cell::Date),
    });
    let extra = split.iter().skip(dialect.columns.len()).any(|cell| !cell.is_empty());
    match fits && cells.len() == valued && !(extra && dialect.delimiter == SPACES) {
        true => Row::Samples,
        false if texts == valued => Row::Titles,
        false
            if texts == 1
                && cells.len() == valued
                && !extra
                && split.iter().all(|cell| is_like_sample(cell)) =>
        {
            Row::Corrupt
        }
        false => Row::Other,
    }
}

/// The index of the first line of samples.
fn first_sample(lines: &[&str], dialect: &Dialect) -> Option<usize> {
    let rows = lines.iter().map(|line| classify(line, dialect)).enumerate();
    let (mut first, mut run, mut titled) = (None, 0, false);
    let mut corrupt = None;
    for (index, row) in rows.filter(|(_, row)| *row != Row::Blank) {
        match row {
            Row::Samples if first.is_none() || run == 0 => {
                (first, run) = (corrupt.or(Some(index)), 1)
            }
            Row::Samples => run += 1,
            Row::Corrupt if run == 0 && titled => corrupt = corrupt.or(Some(index)),
            Row::Titles if run == 0 => (titled, corrupt) = (true, None),
            Row::Titles if !titled => (run, titled) = (0, true),
            _ if run == 0 => corrupt = None,
            // A fault among the samples, which is reported when they are read.
            _ => break,
        }
        if run >= SETTINGS_ROWS {
            break;
        }
    }
    first
}

/// The lines above the samples as rows of words, the nearest first.
fn rows_above(lines: &[&str], dialect: &Dialect) -> Vec<(usize, Vec<String>)> {
    let mut joined: Vec<(usize, String)> = Vec::new();
    let from = lines.len().saturating_sub(LONGEST_HEADER);
    for (index, line) in lines.iter().enumerate().skip(from) {
        match joined.last_mut() {
            // A quoted title may run over several lines.
            Some((_, last))
                if cells::is_open(last.as_bytes(), dialect.delimiter) && line.contains('"') =>
            {
                *last = format!("{last} {line}");
            }
            _ => joined.push((index + 1, (*line).to_owned())),
        }
    }
    let rows = joined.iter().rev().map(|(number, line)| (*number, split_titles(line, dialect)));
    let is_filled =
        |row: &[String]| row.iter().any(|word| !word.trim_matches(['-', '=']).is_empty());
    rows.filter(|row| is_filled(&row.1)).collect()
}

fn split_titles(line: &str, dialect: &Dialect) -> Vec<String> {
    let width = dialect.columns.len();
    let own = cells::words(line, dialect.delimiter);
    let is_counter = own.first().is_some_and(|first| first == "#") && own.len() == width;
    let line = match cells::is_comment(line.as_bytes()) && !is_counter {
        true => line.trim_start().trim_start_matches(['#', '%', '!', '/']).trim_start_matches(' '),
        false => line,
    };
    let own = cells::words(line, dialect.delimiter);
    if width == 1 {
        return vec![if own.len() == 1 { own[0].clone() } else { line.trim().to_owned() }];
    }
    if own.len() == width || dialect.delimiter != SPACES && own.len() > 1 {
        return own;
    }
    // Titles hold spaces, so a row of them may be split otherwise than the numbers are.
    let mut with_units: Vec<String> = Vec::new();
    for word in cells::words(line, SPACES) {
        match with_units.last_mut() {
            Some(last) if word.starts_with(['(', '[']) && !last.ends_with([')', ']']) => {
                *last = format!("{last} {word}");
            }
            _ => with_units.push(word),
        }
    }
    let aligned = line.split("  ").map(|word| word.trim().to_owned()).filter(|w| !w.is_empty());
    let others = DELIMITERS.map(|delimiter| cells::words(line, delimiter));
    let mut ways = [aligned.collect(), with_units].into_iter().chain(others);
    let is_likely =
        |way: &[String]| dialect.delimiter == SPACES || Title::parse(&way[0]).hints_at_time();
    if let Some(way) = ways.find(|way| way.len() == width && is_likely(way)) {
        return way;
    }
    // A timestamp with a space in it is two columns under one title.
    match dialect.columns[..] {
        [Kind::Date, Kind::Stamp, ..] if own.len() + 1 == width => {
            [vec![String::new()], own].concat()
        }
        _ => own,
    }
}

fn unbracketed(word: &str) -> String {
    let word = fold_width(word);
    let inside = word.strip_prefix(['(', '[']).and_then(|word| word.strip_suffix([')', ']']));
    inside.unwrap_or(&word).trim().to_owned()
}

impl Header {
    pub(super) fn find(lines: &[&str], dialect: &Dialect) -> Result<Self> {
        let start = first_sample(lines, dialect)
            .ok_or_else(|| ErrorKind::Empty("no line has a number in every column".into()))?;
        let valued: Vec<usize> =
            (0..dialect.columns.len()).filter(|&c| is_valued(&dialect.columns[c])).collect();
        let mut header = Self { lines: start, ..Self::default() };
        let mut rows = rows_above(&lines[..start], dialect);
        if let Some((line, nearest)) = rows.first_mut() {
            header.check_width(*line, nearest, &lines[start..], dialect)?;
        }
        // What each row has above the columns of numbers.
        let above = |row: &[String]| -> Vec<String> {
            valued.iter().filter_map(|&c| row.get(c)).filter(|w| !w.is_empty()).cloned().collect()
        };
        let near = rows.get(HEADER_ROWS).map_or(0, |row| row.0);
        rows.retain(|(_, row)| dialect.delimiter != SPACES || row.len() == dialect.columns.len());
        let near = rows.partition_point(|row| row.0 > near);
        let is_units = |index: usize| {
            let (row, titles) = (&rows[index].1, rows.get(index + 1).map_or(&[][..], |row| &row.1));
            let words = above(row);
            let units = words.iter().filter(|word| title::is_unit(&unbracketed(word))).count();
            // What stands under each title of time.
            let mut of_time = (valued.iter().filter_map(|&c| titles.get(c).zip(row.get(c))))
                .filter(|(title, _)| Title::parse(title).hints_at_time())
                .map(|(_, word)| unbracketed(word));
            let is_labelled = words.iter().any(|word| Title::parse(word).is_plainly_time());
            let is_most = 2 * units > words.len() || 2 * units == words.len() && near > 1;
            let is_time_unit = |word: &str| {
                title::is_unit(word) && Unit::factor_of(word, Dimension::TIME).is_some()
            };
            match () {
                () if units == 0 => false,
                () if is_labelled => {
                    index < near
                        && 2 * units >= words.len()
                        && of_time.any(|word| Title::parse(&word).is_plainly_time())
                }
                () if of_time.any(|word| is_time_unit(&word)) => true,
                // Whatever the first column is called, `ms` above it and below its title is its unit.
                () if index < near
                    && titles.len() >= row.len()
                    && words[0].len() > 1
                    && is_time_unit(&unbracketed(&words[0])) =>
                {
                    true
                }
                () if index < near => is_most,
                () => units == valued.len(),
            }
        };
        let units = (0..rows.len()).find(|&index| is_units(index));
        rows.truncate(near.max(units.map_or(0, |units| units + 2)));
        let distinct_words = |row: &[String]| {
            let words = above(row).into_iter();
            words
                .filter(|word| !Cell::of(word.as_bytes()).is_number())
                .collect::<HashSet<_>>()
                .len()
        };
        let reach = valued.last().map_or(0, |last| last + 1);
        let names = (rows.iter().enumerate())
            .filter(|&(index, (_, row))| {
                let spans = row.len() >= reach && 2 * above(row).len() >= valued.len();
                Some(index) != units && spans && distinct_words(row) > 0
            })
            .min_by_key(|&(index, (_, row))| {
                let timed =
                    above(row).first().is_some_and(|word| Title::parse(word).is_plainly_time());
                let nearest_timed = index == 0 && timed;
                // Loggers write rows of settings, one for each channel, between the units and the samples.
                let is_settings =
                    |row: &[String]| above(row).iter().all(|word| word.contains([':', '=']));
                let is_over_units = units.is_some_and(|units| {
                    let is_timed =
                        above(row).first().is_some_and(|word| Title::parse(word).hints_at_time());
                    index == units + 1 && (is_timed || units >= near || is_settings(&rows[0].1))
                });
                (!nearest_timed, std::cmp::Reverse(distinct_words(row)), !is_over_units, index)
            })
            .map(|(index, _)| index);

        let row = |index: Option<usize>| index.map_or(&[][..], |index| &rows[index].1);
        let (names, units) = (row(names.or(units)), row(units));
        for column in 0..dialect.columns.len().max(names.len()) {
            let mut title = Title::parse(names.get(column).map_or("", String::as_str));
            let unit = units.get(column).map(|word| unbracketed(word));
            title.unit = title.unit.or(unit.filter(|unit| title::is_unit(unit)));
            header.titles.push(title.or_unit(dialect.unit_in_cells(column)));
        }
        Ok(header)
    }

    /// Looks into a row of titles that is narrower than the samples below it.
    fn check_width(
        &mut self,
        line: usize,
        titles: &mut Vec<String>,
        body: &[&str],
        dialect: &Dialect,
    ) -> Result<()> {
        let width = dialect.columns.iter().rposition(is_valued).map_or(0, |last| last + 1);
        let is_words = titles.iter().all(|word| Cell::of(word.as_bytes()) == Cell::Text);
        if titles.len() >= width || titles.len() < 2 || !is_words {
            return Ok(());
        }
        let first_cells =
            body.iter().filter_map(|row| cells::split(row.as_bytes(), dialect.delimiter).next());
        if titles.len() + 1 == width && first_cells.take(3).eq([b"1", b"2", b"3"].map(|n| &n[..])) {
            // R numbers its rows, and gives that column no title.
            titles.insert(0, String::new());
        } else if dialect.delimiter == b',' && !body.iter().take(100).any(|row| row.contains('.')) {
            let cause = format!(
                "there are {} titles but {width} cells in `{}`, as if commas both separate the cells \
                 and mark the decimals; save the table with semicolons or with decimal points",
                titles.len(),
                excerpt(body[0]),
            );
            return Err(ErrorKind::Ambiguous(cause).at(line));
        } else if dialect.delimiter != SPACES {
            let message = format!(
                "line {line} has {} titles for {width} columns, so it was not taken for the header",
                titles.len()
            );
            self.notices.push(Notice::new("header-ignored", message));
        }
        Ok(())
    }
}
