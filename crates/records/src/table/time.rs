//! Finds a table's time column, and its unit.

use super::body::{Column, LineMap};
use super::dialect::Kind;
use crate::error::{ErrorKind, Result};
use crate::number::{excerpt, short};
use crate::sampling::{Sampling, typical_step};
use crate::workbook::DAYS_TO_1970;
use crate::{Channel, Limits, Notice, Start};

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

pub(super) fn roles(columns: &[Column]) -> Result<Vec<Role>> {
    let filled = columns.iter().filter(|column| !column.values.is_empty()).count();
    let mut roles: Vec<Role> = Vec::new();
    for Column { title, kind, values, .. } in columns {
        let is_first = !roles.iter().any(|role| matches!(role, Role::Time | Role::Channel));
        let counts = || values.len() > 2 && values.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
        let rises = || matches!(trend(values), [up, down, _] if up > 0.0 && down < 0.02);
        let steps_evenly = || matches!(trend(values), [up, _, even] if up > 0.9 && even > 0.7);
        roles.push(match kind {
            _ if values.is_empty() => Role::Unused,
            Kind::Stamp => Role::Time,
            _ if filled == 1 && !title.is_plainly_time() => Role::Channel,
            _ if is_first && title.is_spectral() && rises() => {
                let what = format!("a spectrum over `{}`", excerpt(&title.name));
                return Err(ErrorKind::NotTimeHistory(what).into());
            }
            _ if title.is_plainly_time() || title.hints_at_time() && rises() => Role::Time,
            _ if is_first && title.hints_at_counter() && counts() => Role::Counter,
            _ if is_first && !title.names_quantity() && steps_evenly() => Role::Time,
            _ => Role::Channel,
        });
    }
    Ok(roles)
}

/// A time column that has been studied.
pub(super) struct TimeAxis {
    sampling: Sampling,
    /// The rows that have a time.
    rows: usize,
    /// `None` if the unit of the times is unknown.
    start: Option<Start>,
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

impl TimeAxis {
    pub(super) fn new(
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
        let name = match column.title.name.as_str() {
            "" => "the first column".to_owned(),
            name => format!("column `{}`", excerpt(name)),
        };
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
        Ok(Self { sampling, rows, start })
    }

    pub(super) fn length(&self) -> usize {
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
