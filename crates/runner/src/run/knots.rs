//! Takes a record that was interpolated by a spline back to the samples that were measured.

use yure_signal::spline_knots;

use crate::error::Warning;
use crate::record::{BetweenSamples, Record};
use crate::text::significant;

/// `records` at their knots, if any of them has some.
pub(super) fn as_measured(records: &[Record]) -> Option<Vec<Record>> {
    let thinned = Vec::from_iter(records.iter().map(at_knots));
    let own =
        |(thinned, record): (Option<Record>, &Record)| thinned.unwrap_or_else(|| record.clone());
    thinned.iter().any(Option::is_some).then(|| thinned.into_iter().zip(records).map(own).collect())
}

fn at_knots(record: &Record) -> Option<Record> {
    let mut knots = record.channels().map(|channel| spline_knots(channel.samples[..].into()));
    let (first, stride) = knots.next()??;
    let dt = record.dt * stride as f64;
    let keeps_band = record.band.is_none_or(|[_, high]| high < 0.5 / dt);
    if !keeps_band || knots.any(|own| own != Some((first, stride))) {
        return None;
    }
    let mut thinned = Record {
        dt,
        start: record.time(first),
        between_samples: BetweenSamples::Smooth,
        ..record.clone()
    };
    for channel in thinned.channels_mut() {
        channel.samples = channel.samples[first..].iter().step_by(stride).copied().collect();
    }
    let message = format!(
        "The record is a cubic spline through samples at {} Hz. Only those are used, since what lies \
         between them is the spline's error and not the structure's motion.",
        significant(dt.recip(), 4)
    );
    thinned.warnings.push(Warning::new("interpolated", message));
    Some(thinned)
}
