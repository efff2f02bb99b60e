//! Where a blow begins in responses that may still ring from another.

use ndarray::{ArrayView1, ArrayView2, s};

use crate::ringing::{HISTORY, Predictor};

const BLOCK: usize = 8;
/// The fewest blocks that show what went before.
const FEWEST: usize = 4;
/// A blow lifts a response, or what its past does not foretell, this many times above what went before. A model
/// that slowly drifts out of step with the structure never does.
const RISE: f64 = 3.0;

/// The first sample of the first sudden rise in `responses` (samples × sensors, without gaps), and the samples
/// that it took. A rise counts from the sample `after`, and a sensor only once it moves by more than its `least`.
pub(crate) fn next_onset(
    responses: ArrayView2<f64>,
    after: usize,
    least: &[f64],
) -> Option<(usize, usize)> {
    let mut first: Option<(usize, usize)> = None;
    for (sensor, &least) in responses.columns().into_iter().zip(least) {
        let predictor = Predictor::fit(sensor.slice(s![..HISTORY.min(sensor.len())]));
        let level = sensor.slice(s![..(FEWEST * BLOCK).min(sensor.len())]).mean()?;
        let sizes: [&dyn Fn(usize) -> f64; 2] =
            [&|k| sensor[k] - level, &|k| predictor.surprise(sensor, k)];
        for size in sizes {
            let end = first.map_or(sensor.len(), |(onset, took)| onset + took);
            let found = rise(size, end, |k| {
                k >= after && swing(sensor.slice(s![k..(k + 32 * BLOCK).min(sensor.len())])) > least
            });
            first = first.into_iter().chain(found).min();
        }
    }
    first
}

/// Half the range.
pub(crate) fn swing(sensor: ArrayView1<f64>) -> f64 {
    0.5 * (sensor.fold(f64::MIN, |a, &b| a.max(b)) - sensor.fold(f64::MAX, |a, &b| a.min(b)))
}

fn rise(
    size: impl Fn(usize) -> f64,
    end: usize,
    matters: impl Fn(usize) -> bool,
) -> Option<(usize, usize)> {
    let (mut peaks, mut first) = (Vec::new(), 0);
    for block in 0..end / BLOCK {
        peaks.push(
            (block * BLOCK..(block + 1) * BLOCK).map(|k| size(k).abs()).fold(f64::NAN, f64::max),
        );
        first += usize::from(peaks[block].is_nan());
        // What went before ends a quarter of the way back, which leaves a slow blow time to rise.
        let to = block - ((block + 1 - first) / 4).min(HISTORY / 2 / BLOCK);
        if to < first + FEWEST {
            continue;
        }
        let from = to.saturating_sub(HISTORY / BLOCK).max(first);
        let before = peaks[from..to].iter().copied().fold(0.0, f64::max);
        if peaks[block] > RISE * before && matters(block * BLOCK) {
            let rising = peaks[to..block].iter().rev().take_while(|&&own| own > before).count();
            return Some(((block - rising) * BLOCK, (rising + 1) * BLOCK));
        }
    }
    None
}
