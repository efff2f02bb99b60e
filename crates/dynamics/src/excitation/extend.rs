//! Stand-ins for samples that were not recorded.

const ORDER: usize = 24;
const HISTORY: usize = 256;

/// The `count` samples that follow `series`, by Burg's linear prediction, which cannot blow up.
pub(super) fn predict(series: impl DoubleEndedIterator<Item = f64>, count: usize) -> Vec<f64> {
    let mut recent: Vec<f64> = series.rev().take(HISTORY).collect();
    recent.reverse();
    let known = recent.len();
    let mean = recent.iter().sum::<f64>() / known.max(1) as f64;
    recent.iter_mut().for_each(|v| *v -= mean);
    let weights = burg(&recent, ORDER.min(known / 3));
    for _ in 0..count {
        recent.push(-weights.iter().zip(recent.iter().rev()).map(|(a, x)| a * x).sum::<f64>());
    }
    recent[known..].iter().map(|v| v + mean).collect()
}

fn burg(series: &[f64], order: usize) -> Vec<f64> {
    let (mut forward, mut backward) = (series.to_vec(), series.to_vec());
    let floor = 1e-14 * series.iter().map(|v| v * v).sum::<f64>();
    let mut weights: Vec<f64> = Vec::new();
    for lag in 1..=order {
        let pairs = || forward[lag..].iter().zip(&backward);
        let power: f64 = pairs().map(|(f, b)| f * f + b * b).sum();
        if power <= floor {
            break;
        }
        let reflection = -2.0 * pairs().map(|(f, b)| f * b).sum::<f64>() / power;
        for (f, b) in forward[lag..].iter_mut().zip(&mut backward) {
            (*f, *b) = (*f + reflection * *b, *b + reflection * *f);
        }
        let mirrored = weights.iter().zip(weights.iter().rev()).map(|(a, b)| a + reflection * b);
        weights = mirrored.chain([reflection]).collect();
    }
    weights
}

/// Replaces each run of NaN by a straight line, and one at an end by the nearest sample.
pub(super) fn bridge_gaps(samples: &mut [f64]) {
    let mut last: Option<usize> = None;
    for i in 0..samples.len() {
        let end = samples[i];
        if end.is_nan() {
            continue;
        }
        let (first, start) = last.map_or((0, end), |last| (last, samples[last]));
        for (step, sample) in samples[first..i].iter_mut().enumerate() {
            *sample = start + (end - start) * step as f64 / (i - first) as f64;
        }
        last = Some(i);
    }
    let (from, value) = last.map_or((0, 0.0), |last| (last, samples[last]));
    samples[from..].fill(value);
}
