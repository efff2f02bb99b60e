//! LabVIEW's LVM: a header for the file, then segments, each with a header for its channels and
//! rows of samples.

use std::collections::HashMap;

use super::text::Text;
use crate::error::{ErrorKind, Result};
use crate::number::{self, Mark, excerpt};
use crate::table::{self, Title};
use crate::{Format, Limits, Notice, Record, Start, StatedUnit};

/// The title of a column of times.
const TIMES: &str = "X_Value";
/// `Delta_X` is written to as few as three digits, so a segment's stamp may be off by this share
/// of the time before it with no sample lost.
const STEP_ROUNDING: f64 = 0.005;

pub(super) fn starts(lines: &[String]) -> bool {
    lines.first().is_some_and(|line| line.starts_with("LABVIEW MEASUREMENT"))
}

/// The rows of a segment's header by their first cell. A channel's entry stands above its samples.
type Header<'a> = HashMap<&'a str, Vec<&'a str>>;

/// One channel's part of a segment.
struct Piece<'a> {
    column: usize,
    /// The column of its times.
    time_column: Option<usize>,
    title: &'a str,
    unit: &'a str,
    /// When it began, in seconds since 1970.
    stamp: Option<f64>,
    x0: f64,
    dx: Option<f64>,
    line: usize,
    times: Vec<f64>,
    samples: Vec<f64>,
}

fn value(cell: &str) -> Option<f64> {
    number::parse(cell.as_bytes(), Mark::Either)
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    let is_commas =
        text.clone().take(10).any(|line| line.starts_with("Separator") && line.contains("Comma"));
    let separator = if is_commas { ',' } else { '\t' };
    let (mut header, mut pieces, mut channels) = (Header::new(), Vec::<Piece>::new(), Vec::new());
    let (mut samples, mut in_header) = (0, true);
    while let Some(line) = text.next() {
        let cells: Vec<&str> = line.split(separator).map(str::trim).collect();
        match cells[0] {
            "***Start_Special***" => drop(text.find(|line| line.starts_with("***End_Special***"))),
            TIMES => {
                join(&mut channels, pieces, limits)?;
                (pieces, in_header) = (begin(&header, &cells, text.line + 1)?, false);
                limits.check_channels(pieces.len())?;
            }
            _ if cells.iter().all(|cell| cell.is_empty()) => {}
            key if in_header || key.starts_with(char::is_alphabetic) && value(key).is_none() => {
                if !in_header && !text.clone().take(100).any(|line| line.starts_with(TIMES)) {
                    return Err(
                        text.malformed(format!("`{}` is not a row of samples", excerpt(line)))
                    );
                }
                in_header = true;
                header.insert(key, cells);
            }
            _ => {
                samples += pieces.len();
                limits.check_samples(samples)?;
                for piece in &mut pieces {
                    piece.push(&cells, text.ended).map_err(|cause| text.malformed(cause))?;
                }
            }
        }
    }
    join(&mut channels, pieces, limits)?;
    let mut record = Record { format: Format::Lvm, channels: Vec::new(), notices: Vec::new() };
    for channel in channels {
        add(&mut record, channel, limits)?;
    }
    match record.channels.is_empty() {
        true => Err(ErrorKind::Empty("it is an LVM file with no rows of samples".into()).into()),
        false => Ok(record),
    }
}

/// The channels of a segment with these `titles`, whose samples begin at `line`.
fn begin<'a>(header: &Header<'a>, titles: &[&'a str], line: usize) -> Result<Vec<Piece<'a>>> {
    let entry = |key: &str, column: usize| {
        header.get(key).and_then(|row| row.get(column)).copied().unwrap_or_default()
    };
    let number =
        |key: &str, column: usize| value(entry(key, column)).filter(|value| !value.is_nan());
    let (mut pieces, mut time_column) = (Vec::new(), 0);
    for (column, &title) in titles.iter().enumerate() {
        if title == TIMES {
            time_column = column;
            continue;
        } else if title == "Comment" && titles[column + 1..].iter().all(|title| title.is_empty()) {
            break;
        }
        if entry("X_Dimension", column).eq_ignore_ascii_case("Frequency") {
            return Err(ErrorKind::NotTimeHistory("a spectrum".into()).into());
        }
        let dx = number("Delta_X", column);
        // A column of times is right only for the channel beside it, and those at the same rate.
        let has_times = entry("X_Columns", 1) != "No"
            && (dx == number("Delta_X", time_column + 1) || dx == Some(1.0));
        pieces.push(Piece {
            column,
            time_column: has_times.then_some(time_column),
            title,
            unit: entry("Y_Unit_Label", column),
            stamp: table::instant(&format!(
                "{} {}",
                entry("Date", column),
                cut_to_nanoseconds(entry("Time", column))
            )),
            x0: number("X0", column).unwrap_or(0.0),
            dx,
            line,
            times: Vec::new(),
            samples: Vec::new(),
        });
    }
    Ok(pieces)
}

fn cut_to_nanoseconds(time: &str) -> &str {
    time.get(.."00:00:00.000000000".len()).unwrap_or(time)
}

impl Piece<'_> {
    fn push(&mut self, cells: &[&str], is_whole_line: bool) -> std::result::Result<(), String> {
        let cell = |column: usize| match cells.get(column) {
            Some(cell) => value(cell).ok_or_else(|| format!("`{}` is not a number", excerpt(cell))),
            None if is_whole_line || self.samples.last().is_some_and(|last| last.is_nan()) => {
                Ok(f64::NAN)
            }
            None => Err("a sample is missing".to_owned()),
        };
        let (time, sample) = (self.time_column.map(cell).transpose()?, cell(self.column)?);
        self.times.extend(time);
        self.samples.push(sample);
        Ok(())
    }
}

/// A channel's pieces so far, as one piece with all their times.
struct Joined<'a> {
    piece: Piece<'a>,
    /// Whether a piece was stamped before the end of the one before.
    overlaps: bool,
}

/// Appends a segment's pieces to the channels in the same columns under the same titles.
fn join<'a>(channels: &mut Vec<Joined<'a>>, pieces: Vec<Piece<'a>>, limits: &Limits) -> Result<()> {
    for mut piece in pieces {
        let length =
            piece.samples.iter().rposition(|sample| !sample.is_nan()).map_or(0, |last| last + 1);
        piece.samples.truncate(length);
        piece.times.truncate(length);
        if length == 0 {
            continue;
        } else if piece.times.iter().all(|time| time.is_nan()) {
            let dx = super::step(piece.dx, piece.line - 2)?;
            piece.times = (0..length).map(|row| piece.x0 + row as f64 * dx).collect();
            piece.time_column = None;
        }
        let key = |piece: &Piece<'a>| (piece.column, piece.title, piece.unit, piece.dx);
        match channels.iter_mut().find(|channel| key(&channel.piece) == key(&piece)) {
            Some(channel) => channel.append(piece),
            None => channels.push(Joined { piece, overlaps: false }),
        }
        limits.check_channels(channels.len())?;
    }
    Ok(())
}

impl Joined<'_> {
    fn append(&mut self, next: Piece) {
        let Self { piece, overlaps } = self;
        let (first, last) = (piece.times[0], piece.times[piece.times.len() - 1]);
        let mut shift = 0.0;
        // Either the times run on through the segments, or each starts again and its stamp tells when.
        let starts_again = next.times[0] <= first;
        if let Some(dx) = piece.dx.filter(|_| starts_again || piece.time_column.is_none()) {
            let passed = next
                .stamp
                .zip(piece.stamp)
                .filter(|_| starts_again)
                .map_or(0.0, |(now, then)| now - then);
            let lost = ((next.times[0] + passed - last) / dx - 1.0).round();
            let slack = STEP_ROUNDING * piece.samples.len() as f64;
            *overlaps |= lost < -slack;
            shift = last + dx * (1.0 + if lost > slack { lost } else { 0.0 }) - next.times[0];
        }
        piece.times.extend(next.times.iter().map(|time| time + shift));
        piece.samples.extend(next.samples);
    }
}

/// Whether a step has at most three digits and gives no whole rate, as 0.000195 for 5120 Hz.
fn is_rounded(dx: f64) -> bool {
    let is_whole = |value: f64| (value - value.round()).abs() < 1e-6;
    dx < 1e-3 && is_whole(dx * 1e6) && !is_whole(dx.recip())
}

fn add(record: &mut Record, Joined { piece, overlaps, .. }: Joined, limits: &Limits) -> Result<()> {
    let (title, number) = (Title::parse(piece.title), record.channels.len() + 1);
    let unit =
        if piece.unit.is_empty() { title.stated_unit() } else { StatedUnit::of_label(piece.unit) };
    let mut channel = title.channel(number, unit, piece.samples);
    let mut notices = Vec::new();
    let first =
        super::apply_times(&mut channel, piece.times, [piece.line, 1], limits, &mut notices)?;
    channel.start = match piece.stamp.filter(|_| piece.time_column.is_none()) {
        Some(stamp) => Start::Date(stamp),
        None => Start::Seconds(first),
    };
    if channel.dt == Some(1.0) {
        (channel.dt, channel.start) = (None, Start::Unknown);
        notices.push(super::step_of_one());
    } else if overlaps {
        let message = "the stamps of its segments do not follow one another; the segments were joined end to end";
        notices.push(Notice::new("time-overlap", message.into()));
    }
    if let Some(dx) = piece.dx.filter(|&dx| piece.time_column.is_none() && is_rounded(dx)) {
        let message =
            format!("the time step, {dx} s, is written to six decimals, which may have rounded it");
        notices.push(Notice::new("time-assumed", message));
    }
    record.note(notices);
    super::push(&mut record.channels, channel, limits)
}
