//! Tables as people and loggers save them.
//!
//! The first megabyte shows the layout. The rows are then read as a stream, so that a long record
//! costs little more memory than its samples.

mod body;
mod cells;
mod dialect;
mod header;
mod lines;
mod settings;
mod stamp;
mod time;
mod title;

use std::io::Read;

use body::{Body, Column, Tally};
use dialect::{Dialect, Kind};
use header::Header;
use lines::Lines;
use settings::Settings;
use time::{Role, TimeAxis};

use crate::error::{ErrorKind, Result};
use crate::number::{excerpt, short};
use crate::{Channel, Format, Limits, Notice, Record, StatedUnit};

/// Numbers that loggers write for a missing sample.
const SENTINELS: [f64; 6] = [-999.0, -9999.0, -99_999.0, -999.9, -999.99, -9999.9];

/// The words of a line, parted by spaces or by a minus sign that touches the number before it.
pub(crate) fn split_at_spaces(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    cells::split(line, cells::SPACES)
}

/// Reads a table from `stream`, which is UTF-8 and starts with `head`; `whole` if that is all of it.
pub(crate) fn read(head: &str, whole: bool, stream: impl Read, limits: &Limits) -> Result<Record> {
    let mut texts = Vec::new();
    let mut head_lines = Lines::new(head.as_bytes(), u64::MAX);
    while let Some(line) = head_lines.next()? {
        if line.ended || whole {
            texts.push(String::from_utf8_lossy(line.text).into_owned());
        }
    }
    let head: Vec<&str> = texts.iter().map(String::as_str).collect();
    let dialect = Dialect::find(&head, limits)?;
    let header = Header::find(&head, &dialect)?;
    let above = &head[..header.lines];
    let body = Body::read(Lines::new(stream, limits.table_bytes), &dialect, header, above, limits)?;
    assemble(body, &Settings::find(above), limits)
}

/// Makes channels of the columns. Each takes its time from the nearest time column to its left.
fn assemble(mut body: Body, settings: &Settings, limits: &Limits) -> Result<Record> {
    let roles = time::roles(&body.columns)?;
    let count = roles.iter().filter(|&&role| role == Role::Channel).count();
    if count == 0 || body.rows < 2 {
        let cause = "it needs a column of numbers beside the time, and at least two rows";
        return Err(ErrorKind::Empty(cause.into()).into());
    }
    limits.check_channels(count)?;
    if !roles.contains(&Role::Time) && is_one_series(&body.columns) {
        let cause = "the numbers run on from each row into the next, as one series written several to a line does; \
                     put one sample on each line, or a time column before the channels";
        return Err(ErrorKind::Ambiguous(cause.into()).into());
    }
    let sources = time_columns(&body.columns, &roles);
    let mut notices = std::mem::take(&mut body.notices);
    let mut channels = Vec::new();
    let mut axis: Option<(usize, TimeAxis)> = None;
    let has_units = body.columns.iter().any(|column| column.title.is_measured());
    let shared_unit = settings.unit.as_ref().filter(|_| !has_units);
    for (index, source) in sources {
        let mut channel =
            channel(&mut body.columns[index], channels.len() + 1, shared_unit, &mut notices);
        if let Some(source) = source.filter(|&s| axis.as_ref().is_none_or(|axis| axis.0 != s)) {
            let new = TimeAxis::new(&mut body.columns[source], &body.lines, limits, &mut notices)?;
            limits.check_samples(new.length().saturating_mul(count))?;
            axis = Some((source, new));
        }
        if let Some((_, axis)) = &axis {
            axis.apply(&mut channel, &body.lines)?;
        }
        channels.push(channel);
    }
    if let Some((dt, line)) =
        settings.dt.filter(|_| channels.iter().all(|c| c.dt.is_none() && c.times.is_none()))
    {
        channels.iter_mut().for_each(|channel| channel.dt = Some(dt));
        notices.retain(|notice| notice.code != "time-unit-unknown");
        let message = format!("the time step, {} s, was taken from line {line}", short(dt));
        notices.push(Notice::new("time-assumed", message));
    }
    // With a time column, a row that was lost shows as a gap.
    if let (None, Tally { count: count @ 1.., first }) = (&axis, body.blank)
        && count + 1 < body.rows
    {
        let message = format!(
            "{count} empty rows were left out, the first at line {first}; if they are missing samples, write NaN in them"
        );
        notices.push(Notice::new("lines-skipped", message));
    }
    for column in body.columns.iter().filter(|c| c.kind == Kind::Text && !c.title.name.is_empty()) {
        let message =
            format!("column `{}` holds text, and is no channel", excerpt(&column.title.name));
        notices.push(Notice::new("text-column", message));
    }
    Ok(Record { format: Format::Table, channels, notices })
}

/// Whether every value is far closer to the next one in reading order than to the one below it.
fn is_one_series(columns: &[Column]) -> bool {
    let columns: Vec<&[f64]> = columns
        .iter()
        .map(|column| &column.values[..])
        .filter(|values| values.len() > 50)
        .collect();
    let distance =
        |a: &[f64], b: &[f64]| a.iter().zip(b).take(5000).map(|(a, b)| (a - b).abs()).sum::<f64>();
    let [first, _, _, .., last] = columns[..] else { return false };
    let down = distance(first, &first[1..]);
    let mut across = columns
        .windows(2)
        .map(|pair| distance(pair[0], pair[1]))
        .chain([distance(last, &first[1..])]);
    across.all(|across| 1.5 * across < down)
}

/// Each channel's column, with its time column.
fn time_columns(columns: &[Column], roles: &[Role]) -> Vec<(usize, Option<usize>)> {
    // Of time columns side by side, the one that never repeats and tells most is taken.
    let merit = |index: usize| {
        let Column { title, kind, values, .. } = &columns[index];
        let rises = values.windows(2).take(1000).all(|pair| pair[1] > pair[0]);
        (rises, title.time_unit().is_some(), *kind == Kind::Stamp)
    };
    let mut pairs: Vec<(usize, Option<usize>)> = Vec::new();
    let (mut source, mut used) = (None, false);
    for (index, role) in roles.iter().enumerate() {
        match role {
            Role::Time if used || source.is_none_or(|old| merit(index) > merit(old)) => {
                (source, used) = (Some(index), false);
            }
            Role::Channel => {
                pairs.push((index, source));
                used = source.is_some();
            }
            _ => {}
        }
    }
    let first = pairs.iter().find_map(|pair| pair.1).or(source);
    pairs.iter_mut().for_each(|pair| pair.1 = pair.1.or(first));
    pairs
}

fn channel(
    column: &mut Column,
    number: usize,
    shared_unit: Option<&StatedUnit>,
    notices: &mut Vec<Notice>,
) -> Channel {
    let mut samples = std::mem::take(&mut column.values);
    samples.shrink_to_fit();
    let title = &column.title;
    let named = |name: &str| if name.is_empty() { number.to_string() } else { name.to_owned() };
    let lowest = samples.iter().fold(0.0, |lowest: f64, &x| lowest.min(x));
    let stands_out =
        || samples.iter().all(|&x| x == lowest || x.is_nan() || x.abs() < -0.5 * lowest);
    if SENTINELS.contains(&lowest) && stands_out() {
        samples.iter_mut().filter(|x| **x == lowest).for_each(|x| *x = f64::NAN);
        let message = format!(
            "{lowest} in channel `{}` was taken to mark a missing sample",
            named(&title.name)
        );
        notices.push(Notice::new("missing-marker", message));
    }
    let unit = match title.stated_unit() {
        StatedUnit::Absent => shared_unit.cloned().unwrap_or(StatedUnit::Absent),
        unit => unit,
    };
    Channel {
        label: named(&title.label),
        ..Channel::new(named(&title.name), number, unit, samples)
    }
}
