//! Finds a table's time column, and its unit.

use super::body::{Column, LineMap};
use super::dialect::Kind;
use super::title::Title;
use crate::error::{Error, ErrorKind, Result};
use crate::number::{Mark, excerpt, short};
use crate::sampling::{Sampling, typical_step};
use crate::workbook::DAYS_TO_1970;
use crate::{Channel, Limits, Notice, Start};

/// A lone column that rises evenly for more rows than this is times or row numbers, and no record.
const LONGEST_RAMP: usize = 50;

/// What a column is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Time,
    /// Row numbers, which are no channel.
    Counter,
    Channel,
    Unused,
}

/// The shares of a column's steps that go up, that go down, and that are near the typical step.
fn trend(values: &[f64]) -> [f64; 3] {
    let values: Vec<f64> = values.iter().copied().filter(|x| !x.is_nan()).take(20_000).collect();
    if values.len() < 2 {
        return [0.0; 3];
    }
    let typical = typical_step(&values);
    let share = |test: &dyn Fn(f64) -> bool| {
        let steps = values.windows(2).filter(|pair| test(pair[1] - pair[0]));
        steps.count() as f64 / (values.len() - 1) as f64
    };
    let is_typical = |step: f64| typical > 0.0 && (step - typical).abs() < 0.6 * typical;
    [share(&|step| step > 0.0), share(&|step| step < 0.0), share(&is_typical)]
}

pub(crate) fn rises(values: &[f64]) -> bool {
    matches!(trend(values), [up, down, _] if up > 0.0 && down < 0.02)
}

pub(crate) fn steps_evenly(values: &[f64]) -> bool {
    matches!(trend(values), [up, _, even] if up > 0.9 && even > 0.7)
}

/// Adds to a column of times the one beside it, where a logger keeps the fractions of its seconds.
pub(super) fn join_fractions(columns: &mut [Column]) {
    let filled: Vec<usize> =
        (0..columns.len()).filter(|&at| !columns[at].values.is_empty()).collect();
    let Some((mut whole, rest)) = filled.split_first().map(|(first, rest)| (*first, rest)) else {
        return;
    };
    for &next in rest {
        let (before, after) = columns.split_at_mut(next);
        if !add_fractions(&mut before[whole], &mut after[0]) {
            whole = next;
        }
    }
}

fn add_fractions(whole: &mut Column, fractions: &mut Column) -> bool {
    let is_time = whole.kind == Kind::Stamp || whole.title.hints_at_time();
    let in_micros = ["us", "µs", "μs"].contains(&&*fractions.title.label).then_some(1e-6);
    let unit = fractions.title.time_unit().or(in_micros);
    let Some(unit) = unit.filter(|_| is_time && fractions.kind != Kind::Stamp) else {
        return false;
    };
    let own_unit = whole.title.time_unit().filter(|_| whole.kind != Kind::Stamp).unwrap_or(1.0);
    let parts = (own_unit / unit).round();
    let steps = || {
        let pairs = whole.values.windows(2).zip(fractions.values.windows(2));
        pairs.map(|(whole, part)| (whole[1] - whole[0], part[1] - part[0]))
    };
    let tick = steps().map(|step| step.0).filter(|&tick| tick > 0.0).fold(f64::INFINITY, f64::min);
    // Fractions stay below one tick and start again with each, where a second clock would run on.
    let within = 0.0..parts * tick * (1.0 - 1e-9);
    let are_within = fractions.values.iter().all(|part| part.is_nan() || within.contains(part));
    let start_again = steps().any(|(whole, part)| whole > 0.0 && part < 0.0)
        && steps().any(|(whole, part)| whole == 0.0 && part > 0.0);
    let joins = parts > 1.0
        && are_within
        && (start_again || fractions.values.iter().all(|&part| part == 0.0));
    if joins {
        whole
            .values
            .iter_mut()
            .zip(std::mem::take(&mut fractions.values))
            .for_each(|(time, part)| *time += part / parts);
    }
    joins
}

pub(super) fn roles(columns: &[Column]) -> Result<Vec<Role>> {
    let filled = columns.iter().filter(|column| !column.values.is_empty()).count();
    let mut roles: Vec<Role> = Vec::new();
    for Column { title, kind, values, .. } in columns {
        let is_first = !roles.iter().any(|role| matches!(role, Role::Time | Role::Channel));
        let counts = || values.len() > 2 && values.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
        let is_axis = || is_first && !title.names_quantity() && steps_evenly(values);
        roles.push(match kind {
            _ if values.is_empty() => Role::Unused,
            Kind::Stamp => Role::Time,
            _ if filled == 1 && title.is_time_of(values) => Role::Time,
            _ if filled == 1 && !(values.len() > LONGEST_RAMP && is_axis()) => Role::Channel,
            _ if is_first && title.is_spectral() && rises(values) => {
                let what = format!("a spectrum over `{}`", excerpt(&title.name));
                return Err(ErrorKind::NotTimeHistory(what).into());
            }
            _ if title.is_time_of(values) => Role::Time,
            _ if is_first && title.hints_at_counter() && counts() => Role::Counter,
            _ if is_axis() => Role::Time,
            _ => Role::Channel,
        });
    }
    Ok(roles)
}

/// A time column that has been studied.
pub(crate) struct TimeAxis {
    sampling: Sampling,
    /// The rows that have a time.
    rows: usize,
    /// `None` if the unit of the times is unknown.
    start: Option<Start>,
    /// Whether the unit was told from the times alone.
    is_guessed: bool,
}

/// Seconds in the unit of a column whose title names none, if its values tell.
fn guess_unit(first: f64, step: f64) -> Option<f64> {
    // A count since 1970 tells its unit by its size.
    let since_1970 = [1.0, 1e-3, 1e-6, 1e-9]
        .into_iter()
        .find(|unit| (8e8..4e9).contains(&(first * unit)) && (1e-6..1.0).contains(&(step * unit)));
    // A spreadsheet's date is a count of days since 1900.
    let is_days = (3e4..7e4).contains(&first) && step < 5e-6;
    since_1970.or(is_days.then_some(86_400.0)).or((step < 0.5).then_some(1.0))
}

/// Turns the line in an error on an array into the place of the sample.
fn at_sample(error: Error) -> Error {
    match (error.line, error.kind) {
        (Some(sample), ErrorKind::Time(cause)) => {
            ErrorKind::Time(format!("at sample {sample}, {cause}")).into()
        }
        (_, kind) => kind.into(),
    }
}

impl TimeAxis {
    /// Studies the `times` of a file that is no table. Messages call them by `name`.
    pub(crate) fn of_array(
        name: &str,
        title: Title,
        times: Vec<f64>,
        limits: &Limits,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let mut column = Column::new(title, Kind::Number(Mark::Point), times);
        Self::new(name, &mut column, &LineMap::of_rows(), limits, notices).map_err(at_sample)
    }

    pub(crate) fn apply_to_array(&self, channel: &mut Channel) -> Result<()> {
        self.apply(channel, &LineMap::of_rows()).map_err(at_sample)
    }

    /// A notice if the times name no unit, and `source` gives a step `dt` that speaks for another.
    pub(crate) fn doubt(&self, dt: f64, source: &str) -> Option<Notice> {
        let own = self.sampling.step;
        (self.is_guessed && !(0.5..2.0).contains(&(own / dt))).then(|| {
            let message = format!(
                "the times name no unit and were read as stepping by {} s, but {source} gives {} s",
                short(own),
                short(dt)
            );
            Notice::new("step-differs", message)
        })
    }

    pub(super) fn new(
        name: &str,
        column: &mut Column,
        lines: &LineMap,
        limits: &Limits,
        notices: &mut Vec<Notice>,
    ) -> Result<Self> {
        let mut times = std::mem::take(&mut column.values);
        let rows = times.iter().rposition(|time| !time.is_nan()).map_or(0, |last| last + 1);
        times.truncate(rows);
        if let Some(row) = times.iter().position(|time| time.is_nan()) {
            return Err(ErrorKind::Time("the row has no time".into()).at(lines.line(row)));
        }
        if rows < 2 {
            return Err(ErrorKind::Empty("it has fewer than two rows with a time".into()).into());
        }
        let step = Some(typical_step(&times))
            .filter(|&step| step > 0.0)
            .unwrap_or((times[rows - 1] - times[0]) / rows as f64);
        let stated = (column.kind == Kind::Stamp).then_some(1.0).or(column.title.time_unit());
        let unit = stated.or_else(|| guess_unit(times[0], step));
        if stated.is_none() && unit == Some(1.0) && (step > 0.11 || !column.title.hints_at_time()) {
            notices
                .push(Notice::new("time-assumed", format!("{name} was taken for time in seconds")));
        } else if unit.is_none() {
            let message = format!(
                "{name} steps by {} and names no unit, so it may be seconds, milliseconds or a count; \
                 give the rate, or put the unit in its title, as in `time (ms)`",
                short(step)
            );
            notices.push(Notice::new("time-unit-unknown", message));
        }
        if column.clock.is_ambiguous() {
            let message = format!(
                "the dates of {name} were read with the month first, though the day could be"
            );
            notices.push(Notice::new("date-assumed", message));
        }
        match unit {
            // Dividing by 1000 is exact where multiplying by 0.001 is not.
            Some(unit @ ..1.0) => times.iter_mut().for_each(|time| *time /= (1.0 / unit).round()),
            Some(unit) => times.iter_mut().for_each(|time| *time *= unit),
            None => {}
        }
        let mut sampling =
            Sampling::of(times, limits).map_err(|fault| fault.at(|row| lines.line(row)))?;
        notices.append(&mut sampling.notices);
        let first = sampling.first;
        let start = unit.map(|unit| match column.clock.date() {
            Some(date) => Start::Date(date + first),
            None if stated.is_none() && unit > 1.0 => Start::Date(first - DAYS_TO_1970 * unit),
            None if (8e8..4e9).contains(&first) => Start::Date(first),
            None if column.kind == Kind::Stamp || column.title.is_uptime() => {
                Start::Clock(column.clock.time_of_day() + first)
            }
            None => Start::Seconds(first),
        });
        Ok(Self { sampling, rows, start, is_guessed: stated.is_none() && unit.is_some() })
    }

    pub(crate) fn length(&self) -> usize {
        self.sampling.length(self.rows)
    }

    pub(super) fn apply(&self, channel: &mut Channel, lines: &LineMap) -> Result<()> {
        if let Some(beyond) = channel.samples[self.rows..].iter().position(|x| !x.is_nan()) {
            return Err(
                ErrorKind::Time("the row has no time".into()).at(lines.line(self.rows + beyond))
            );
        }
        channel.samples.truncate(self.rows);
        self.sampling.apply(channel);
        match self.start {
            Some(start) => channel.start = start,
            None => {
                // The shape of uneven sampling holds in any unit, so it is kept in steps.
                let step = self.sampling.step;
                let in_steps = |times: &[f64]| times.iter().map(|time| time / step).collect();
                channel.times =
                    channel.times.take().map(|times| std::sync::Arc::new(in_steps(&times)));
                channel.dt = None;
            }
        }
        Ok(())
    }
}
