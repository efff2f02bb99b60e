//! Looks for the faults of sensors: clipping, dropouts and missing samples.

use crate::error::Warning;
use crate::record::Channel;
use crate::text::figure;

/// A channel that holds one value for this many samples, straight after moving, has dropped out.
const DROPOUT: usize = 20;

/// The lowest and the highest sample.
fn extremes(samples: &[f64]) -> [f64; 2] {
    samples
        .iter()
        .fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &x| [low.min(x), high.max(x)])
}

/// The four highest values of `sign` times the samples, and how often each occurs.
fn top_levels(samples: &[f64], sign: f64) -> [(f64, usize); 4] {
    let mut top = [(f64::NEG_INFINITY, 0); 4];
    for value in samples.iter().map(|sample| sign * sample) {
        if value >= top[3].0
            && let Some(place) = top.iter().position(|level| value >= level.0)
        {
            if value > top[place].0 {
                top[place..].rotate_right(1);
                top[place] = (value, 0);
            }
            top[place].1 += 1;
        }
    }
    top
}

/// Clipping piles samples up at the extreme value. The rounded top of a smooth peak holds at most
/// 2.4 times as many as the level below it, and a periodic signal as many at every level.
pub(super) fn clipping(channel: &Channel, samples: &[f64]) -> Option<Warning> {
    let [low, high] = extremes(samples);
    let present = || samples.iter().filter(|sample| !sample.is_nan());
    let mean = present().sum::<f64>() / present().count() as f64;
    let steps = samples.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let resolution = steps.filter(|&step| step > 0.0).fold(f64::INFINITY, f64::min);
    // Where values are coarse, a few are equal by chance.
    let fewest = if resolution < 1e-3 * (high - low) { 3 } else { 8 };
    let piles: Vec<(f64, usize)> = [-1.0, 1.0]
        .into_iter()
        .filter_map(|sign| {
            let [(level, count), below @ ..] = top_levels(samples, sign);
            let usual = below.iter().map(|level| level.1).max()?;
            // A load rests at its lowest value between blows.
            let is_rest = level == 0.0 || (sign * level - mean).abs() < 0.2 * (high - low);
            (count >= fewest && usual > 0 && 2 * count > 5 * usual && !is_rest)
                .then_some((sign * level, count))
        })
        .collect();
    let levels: Vec<String> = piles.iter().map(|pile| figure(pile.0)).collect();
    let message = format!(
        "`{}` is clipped: {} samples lie at {} {}, which looks like the end of the sensor's range. The peaks are too low, \
         which biases damping and yielding. Choose a `window` without them, or leave the channel out.",
        channel.name,
        piles.iter().map(|pile| pile.1).sum::<usize>(),
        levels.join(" or "),
        channel.measure.unit(),
    );
    (!piles.is_empty()).then(|| Warning::new("clipped", message))
}

/// Loggers fill a lost stretch with zeros or with the last value, which a method would take for motion.
pub(super) fn dropout(channel: &Channel, samples: &[f64]) -> Option<Warning> {
    let [low, high] = extremes(samples);
    let (mut at, mut flat) = (0, 0);
    for run in samples.chunk_by(|a, b| a == b) {
        if run.len() >= DROPOUT && at >= DROPOUT && run[0] != low && run[0] != high {
            let [from, to] = extremes(&samples[at - DROPOUT..at]);
            let changes = samples[at - DROPOUT..at].windows(2).filter(|pair| pair[0] != pair[1]);
            if to - from > 0.02 * (high - low) && 4 * changes.count() > 3 * DROPOUT {
                flat += run.len();
            }
        }
        at += run.len();
    }
    let message = format!(
        "`{}` stops moving and holds one value for {flat} samples, as a sensor that has dropped out does. \
         Write NaN in their place, or choose a `window` without them.",
        channel.name
    );
    (flat > 0).then(|| Warning::new("flat-stretch", message))
}

pub(super) fn missing(channels: &[Channel]) -> Option<Warning> {
    const MOST_LISTED: usize = 8;
    let mut counts: Vec<String> = (channels.iter())
        .map(|channel| (channel, channel.samples.iter().filter(|sample| sample.is_nan()).count()))
        .filter(|&(_, count)| count > 0)
        .map(|(channel, count)| format!("{count} of `{}`", channel.name))
        .collect();
    if counts.len() > MOST_LISTED {
        let more = counts.drain(MOST_LISTED..).count();
        counts.push(format!("and some of {more} more channels"));
    }
    let message = format!(
        "Of {} samples, some are missing: {}. A gap in a response only widens the errors of `pem` and the Kalman \
         filters. A gap in the input, or any gap for other methods, has to be bridged, so choose a `window` without long ones.",
        channels.first()?.samples.len(),
        counts.join(", "),
    );
    (!counts.is_empty()).then(|| Warning::new("missing-samples", message))
}
