//! Tells a table from one series that is written several values to a line, as Fortran does.

use super::body::Column;
use super::time::{Role, steps_evenly};
use crate::error::{ErrorKind, Result};

/// Fewer rows than this show nothing of how the values run.
const FEWEST_ROWS: usize = 50;
/// So many rows are looked at.
const MOST_ROWS: usize = 5000;

/// Refuses columns that are no channels. `above` are the lines above the samples.
pub(super) fn check(columns: &[Column], roles: &[Role], above: &[&str]) -> Result<()> {
    let values = |wanted: &[Role]| -> Vec<&[f64]> {
        let chosen = columns.iter().zip(roles).filter(|pair| wanted.contains(pair.1));
        chosen.map(|pair| &pair.0.values[..]).collect()
    };
    let (all, channels) = (values(&[Role::Time, Role::Channel]), values(&[Role::Channel]));
    let is_titled = columns
        .iter()
        .zip(roles)
        .any(|(column, role)| *role == Role::Channel && !column.title.name.is_empty());
    let has_time = all.len() > channels.len();
    let cause = if has_pairs(&all) {
        "each row holds several pairs of a time and a value, which run on into the next row; put one pair on each line"
    } else if !(has_time && is_titled) && is_one_series(&channels)
        || !is_titled && is_counted(&channels, above)
    {
        "the numbers run on from each row into the next, as one series written several to a line does; \
         put one sample on each line, or a time column before the channels"
    } else {
        return Ok(());
    };
    Err(ErrorKind::Ambiguous(cause.into()).into())
}

/// Whether every second column, read along the rows, is one series of times.
fn has_pairs(columns: &[&[f64]]) -> bool {
    let is_times = |first: usize| {
        let columns: Vec<&[f64]> = columns.iter().copied().skip(first).step_by(2).collect();
        let rows = columns[0].len().min(MOST_ROWS);
        let times: Vec<f64> = (0..rows)
            .flat_map(|row| columns.iter().map(move |column| column[row]))
            .filter(|time| !time.is_nan())
            .collect();
        let rising = times.windows(2).filter(|pair| pair[1] > pair[0]).count();
        // Zeros may pad the last row, and a digitiser may repeat a time.
        rows > 4 && rising + columns.len() >= times.len() - times.len() / 20
    };
    // Channels that each have their own clock are stamped one just after another, and then comes a pause.
    let is_spread = |first: usize| {
        let (own, next) = (columns[first], columns[first + 2]);
        let mean = |later: &[f64]| {
            later.iter().zip(own).take(own.len() - 2).map(|(later, own)| later - own).sum::<f64>()
        };
        mean(next) * columns.len() as f64 > 1.6 * mean(&own[1..])
    };
    let are_ramps = || columns.iter().all(|column| steps_evenly(column));
    columns.len() >= 4
        && columns.len().is_multiple_of(2)
        && (0..2).any(|first| is_times(first) && is_spread(first))
        && !are_ramps()
}

/// Whether every value is far closer to the next one in reading order than to the one below it.
fn is_one_series(columns: &[&[f64]]) -> bool {
    let distance = |a: &[f64], b: &[f64]| {
        a.iter().zip(b).take(MOST_ROWS).map(|(a, b)| (a - b).abs()).sum::<f64>()
    };
    let [first, _, _, .., last] = columns[..] else { return false };
    let down = distance(first, &first[1..]);
    let mut across = columns
        .windows(2)
        .map(|pair| distance(pair[0], pair[1]))
        .chain([distance(last, &first[1..])]);
    first.len() > FEWEST_ROWS && across.all(|across| 1.5 * across < down)
}

/// Whether the header counts the values of all the columns together, and nowhere the rows.
fn is_counted(columns: &[&[f64]], above: &[&str]) -> bool {
    let [first, _, _, ..] = columns[..] else { return false };
    let (rows, cells) = (first.len(), first.len() * columns.len());
    let counts = || {
        let lines = above.iter().map(|line| line.to_lowercase());
        let lines = lines.filter(|line| {
            ["points", "npts", "samples", "ndata", "values"].iter().any(|word| line.contains(word))
        });
        lines.flat_map(|line| {
            line.split(|c: char| !c.is_ascii_digit())
                .filter_map(|word| word.parse().ok())
                .collect::<Vec<usize>>()
        })
    };
    rows > FEWEST_ROWS
        && counts().any(|count| count <= cells && count + columns.len() > cells)
        && counts().all(|count| count != rows)
}
