//! Each channel's time step, and its start on the record's clock.

use std::mem::discriminant;
use std::sync::Arc;

use yure_records::Start;

use super::files::File;
use super::{Track, UnevenTimes};
use crate::error::{Refusal, Warning};
use crate::settings::RecordSpec;
use crate::text::figure;

/// The step that the study gives by `rate` or `dt`.
pub(super) fn stated_step(spec: &RecordSpec) -> Result<Option<f64>, Refusal> {
    let (name, value, dt) = match (spec.rate.map(|rate| rate.si()), spec.dt.map(|dt| dt.si())) {
        (Some(rate), Some(dt)) if (rate * dt - 1.0).abs() > 1e-3 => {
            return Err(Refusal::at(&spec.key.join("dt"), "`rate` and `dt` disagree")
                .with_help("give one of them"));
        }
        (Some(rate), _) => ("rate", rate, 1.0 / rate),
        (None, Some(dt)) => ("dt", dt, dt),
        (None, None) => return Ok(None),
    };
    let cause = format!("`{name}` must be positive, not {value}");
    spec.key.require(dt.is_normal() && dt > 0.0, name, &cause)?;
    Ok(Some(dt))
}

/// Whether a file's step is the study's, or the study's rounded to a few decimals.
fn agree(in_file: f64, stated: f64) -> bool {
    let is_rounding = |decimals| {
        let scale = 10_f64.powi(decimals);
        ((stated * scale).round() - in_file * scale).abs() < 1e-6
    };
    let error = (in_file / stated - 1.0).abs();
    error < 1e-3 || error < 0.05 && (2..9).any(is_rounding)
}

/// A channel's step, with its samples' times in seconds if they are uneven.
pub(super) fn step(
    spec: &RecordSpec,
    stated: Option<f64>,
    channel: &yure_records::Channel,
    file: &File,
) -> Result<(f64, UnevenTimes), Refusal> {
    let times = channel.times.clone();
    match (channel.dt, stated) {
        (Some(own), None) => Ok((own, times)),
        // The times of uneven samples are in seconds already, and are brought to the study's rate.
        (Some(own), Some(stated))
            if agree(own, stated) || times.is_some() && (own / stated - 1.0).abs() < 0.2 =>
        {
            Ok((stated, times))
        }
        (Some(own), Some(stated)) => {
            let name = if spec.rate.is_some() { "rate" } else { "dt" };
            let cause = format!(
                "`{name}` means {} Hz, but the time in {} runs at {} Hz",
                figure(1.0 / stated),
                file.name,
                figure(1.0 / own)
            );
            Err(Refusal::at(&spec.key.join(name), cause).with_help(format!(
                "leave `{name}` out; if the time column is not in seconds, put its unit in its title, as in `time (ms)`"
            )))
        }
        (None, Some(stated)) => Ok((
            stated,
            times.map(|steps| Arc::new(steps.iter().map(|step| step * stated).collect())),
        )),
        (None, None) => {
            let unknown =
                file.record.notices.iter().find(|notice| notice.code == "time-unit-unknown");
            let cause = match unknown {
                Some(notice) => format!("in {}, {}", file.name, notice.message),
                None => format!("{} has no time column", file.name),
            };
            Err(Refusal::at(&spec.key, cause)
                .with_help("give `rate` or `dt` in the record, as in `rate = \"100 Hz\"`"))
        }
    }
}

fn reading(start: Start) -> f64 {
    match start {
        Start::Seconds(seconds) | Start::Clock(seconds) | Start::Date(seconds) => seconds,
        _ => 0.0,
    }
}

/// The time of each track's first sample on the record's clock.
///
/// That clock is the first track's: its time column if that is plain seconds, else zero at its first
/// sample. A track whose file keeps another kind of time is taken to start with it.
pub(super) fn starts(tracks: &[Track], warnings: &mut Vec<Warning>) -> Vec<f64> {
    let by_file = || tracks.iter().filter(|track| track.spec.start.is_none());
    let lead = by_file().next().unwrap_or(&tracks[0]);
    let origin = if let Start::Seconds(seconds) = lead.start { seconds } else { 0.0 };
    let start = |track: &Track| {
        if let Some(start) = track.spec.start {
            return start.si();
        }
        let is_alike = |other: &&Track| discriminant(&other.start) == discriminant(&track.start);
        let first_alike = by_file().find(is_alike).unwrap_or(track);
        if !is_alike(&lead) {
            let message = format!(
                "The clocks of `{}` and `{}` cannot be compared, so their first samples were taken to be simultaneous. If they are not, give `start`.",
                lead.channel.name, first_alike.channel.name
            );
            super::warn(warnings, "start-assumed", message);
        }
        let later = reading(track.start) - reading(first_alike.start);
        match track.start {
            // Seconds since 1970 hold no more than microseconds.
            Start::Date(_) => origin + (later * 1e6).round() / 1e6,
            _ => origin + later,
        }
    };
    tracks.iter().map(start).collect()
}
