//! Tables as people and loggers save them.
//!
//! The first megabyte shows the layout. The rows are then read as a stream, so that a long record
//! costs little more memory than its samples.

mod body;
mod cells;
mod dialect;
mod header;
mod lines;
mod marks;
mod settings;
mod stamp;
mod time;
mod title;
mod wrapped;

use std::io::Read;

use body::{Body, Column, Tally};
use dialect::{Dialect, Kind};
use header::Header;
use lines::Lines;
use settings::Settings;
pub(crate) use settings::{names_unit, step_named};
pub(crate) use stamp::instant;
use time::Role;
pub(crate) use time::{TimeAxis, rises, steps_evenly};
pub(crate) use title::Title;

use crate::error::{ErrorKind, Result};
use crate::number::{self, excerpt, short};
use crate::{Channel, Format, Limits, Notice, Record, StatedUnit};

/// Numbers that loggers write for a missing sample.
const SENTINELS: [f64; 6] = [-999.0, -9999.0, -99_999.0, -999.9, -999.99, -9999.9];

/// So many rows show whether a column holds times.
const FIRST_ROWS: usize = 100;

/// The words of a line, parted by spaces or by a minus sign that touches the number before it.
pub(crate) fn split_at_spaces(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    cells::split(line, cells::SPACES)
}

/// Reads a table from `stream`, which is UTF-8 and starts with `head`; `whole` if that is all of it.
pub(crate) fn read(head: &str, whole: bool, stream: impl Read, limits: &Limits) -> Result<Record> {
    let texts = head_lines(head, whole)?;
    let head: Vec<&str> = texts.iter().map(String::as_str).collect();
    let dialect = Dialect::find(&head, limits)?;
    let header = Header::find(&head, &dialect)?;
    let above = &head[..header.lines];
    let body = Body::read(Lines::new(stream, limits.table_bytes), &dialect, header, above, limits)?;
    assemble(body, above, &Settings::find(above, dialect.mark), limits)
}

fn head_lines(head: &str, whole: bool) -> Result<Vec<String>> {
    let (mut texts, mut lines) = (Vec::new(), Lines::new(head.as_bytes(), u64::MAX));
    while let Some(line) = lines.next()? {
        if line.ended || whole {
            texts.push(String::from_utf8_lossy(line.text).into_owned());
        }
    }
    Ok(texts)
}

/// Whether the table that starts with `head` has a column of times, however damaged it is further
/// on. That tells a record from the lists and results that lie beside it.
pub(crate) fn has_time(head: &str, limits: &Limits) -> bool {
    let has_time = || -> Result<bool> {
        let texts = head_lines(head, false)?;
        let head: Vec<&str> = texts.iter().map(String::as_str).collect();
        let dialect = Dialect::find(&head, limits)?;
        let header = Header::find(&head, &dialect)?;
        let rows: Vec<Vec<&[u8]>> = (head[header.lines..].iter().take(FIRST_ROWS))
            .map(|line| cells::split(line.as_bytes(), dialect.delimiter).collect())
            .collect();
        let column = |(place, (title, kind)): (usize, (Title, &Kind))| {
            let values = rows.iter().filter_map(|row| match kind {
                Kind::Number(mark) => {
                    number::parse(dialect.without_unit(place, row.get(place)?), *mark)
                }
                _ => (*kind == Kind::Stamp).then_some(0.0),
            });
            Column::new(title, *kind, values.collect())
        };
        let columns: Vec<Column> =
            header.titles.into_iter().zip(&dialect.columns).enumerate().map(column).collect();
        // Runs, modes and storeys are numbered in even steps too.
        let is_numbering = |column: &Column| {
            column.kind != Kind::Stamp
                && !column.title.hints_at_time()
                && column.values.iter().all(|value| value.fract() == 0.0)
        };
        Ok(time::roles(&columns)?
            .iter()
            .zip(&columns)
            .any(|(role, column)| *role == Role::Time && !is_numbering(column)))
    };
    // A table that can be read in two ways has rows of numbers, and may well be a record.
    has_time().unwrap_or_else(|error| {
        matches!(error.kind, ErrorKind::Ambiguous(_)) && head.lines().count() > FIRST_ROWS
    })
}

/// Makes channels of the columns. Each takes its time from the nearest time column to its left.
fn assemble(
    mut body: Body,
    above: &[&str],
    settings: &Settings,
    limits: &Limits,
) -> Result<Record> {
    time::join_fractions(&mut body.columns);
    let roles = time::roles(&body.columns)?;
    let count = roles.iter().filter(|&&role| role == Role::Channel).count();
    wrapped::check(&body.columns, &roles, above)?;
    if count == 0 || body.rows < 2 {
        let cause = "it needs a column of numbers beside the time, and at least two rows";
        return Err(ErrorKind::Empty(cause.into()).into());
    }
    limits.check_channels(count)?;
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
            let column = &mut body.columns[source];
            let name = match column.title.name.as_str() {
                "" => "the first column".to_owned(),
                name => format!("column `{}`", excerpt(name)),
            };
            let new = TimeAxis::new(&name, column, &body.lines, limits, &mut notices)?;
            notices
                .extend(settings.dt.and_then(|(dt, line)| new.doubt(dt, &format!("line {line}"))));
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
    title.channel(number, unit, samples)
}
