//! What the channels' signals say: which move together, and at what frequencies.

use ndarray::{Array1, ArrayView1, Axis, s, stack};
use yure_signal::{Welch, fill_gaps, time_shift};

use super::sensor::Sensor;

/// No more of a record than so many samples is looked at.
const MOST_SAMPLES: usize = 1 << 16;
/// The shares of the responses' power that a band leaves out below and above, before it is widened.
const LEFT_OUT: [f64; 2] = [0.005, 0.02];

fn samples<'a>(sensor: &Sensor<'a>) -> ArrayView1<'a, f64> {
    let all = &sensor.channel.samples;
    all[..all.len().min(MOST_SAMPLES)].into()
}

/// The share of one's motion that follows the other's linearly, from 0 to 1: their coherence, averaged
/// over the frequencies by their amplitudes. The clocks may differ.
pub(super) fn kinship(first: &Sensor, second: &Sensor) -> Option<f64> {
    let (dt, [a, b]) = (first.channel.dt.unwrap_or(0.01), [samples(first), samples(second)]);
    if (second.channel.dt.unwrap_or(0.01) / dt - 1.0).abs() > 1e-3 {
        return None;
    }
    let shift = time_shift(a, b, a.len() / 40).unwrap_or(0);
    let (a, b) = (
        a.slice(s![(-shift).clamp(0, a.len() as isize)..]),
        b.slice(s![shift.clamp(0, b.len() as isize)..]),
    );
    let length = a.len().min(b.len());
    let both = stack![Axis(1), a.slice(s![..length]), b.slice(s![..length])];
    let cross = Welch::with_segment(length / 24).cross(fill_gaps(both.view()).view(), dt).ok()?;
    let (mut sum, mut weights) = (0.0, 0.0);
    for at in cross.density.outer_iter().skip(1) {
        let product = at[[0, 0]].re * at[[1, 1]].re;
        (sum, weights) =
            (sum + at[[0, 1]].norm_sqr() / product.powf(0.75), weights + product.powf(0.25));
    }
    Some(sum / weights).filter(|share| share.is_finite())
}

/// The frequencies that hold nearly all of the responses' power, in Hz.
pub(super) fn band(responses: &[Sensor]) -> Option<[f64; 2]> {
    let edges = |sensor: &Sensor| {
        let (dt, series) = (sensor.channel.dt?, samples(sensor).insert_axis(Axis(1)));
        let power = Welch::default().power(fill_gaps(series).view(), dt).ok()?;
        let mut running: Array1<f64> = power.values.column(0).to_owned();
        running.accumulate_axis_inplace(Axis(0), |before, sum| *sum += before);
        let reached = |share: f64| {
            Some(
                power.frequencies
                    [running.iter().position(|&sum| sum >= share * running[running.len() - 1])?],
            )
        };
        // A filter needs a few of its longest periods to settle.
        let lowest = 10.0 / (dt * series.len() as f64);
        Some([
            (0.6 * reached(LEFT_OUT[0])?).max(lowest),
            (1.2 * reached(1.0 - LEFT_OUT[1])?).min(0.4 / dt),
        ])
    };
    let [low, high] =
        responses.iter().filter_map(edges).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
    (high > 2.0 * low).then_some([low, high])
}
