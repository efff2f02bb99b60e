//! A few wild samples among a model's errors.

use ndarray::{Array1, ArrayView1};

/// A spike is this many times the spread of its neighbours. Gaussian noise never reaches it.
const WILD: f64 = 8.0;
/// And this share of the response's standard deviation.
const SMALL: f64 = 0.3;
/// The neighbours on each side.
const REACH: usize = 25;
/// The upper quartile of the size of a standard normal deviate.
const QUARTILE: f64 = 1.15;

/// The samples of a model's `errors` that stand far above their neighbours, in order.
///
/// Up to a quarter of the neighbours may be wild too. An error that is small beside the `response`,
/// as at the corner of a loop, is no spike.
pub fn spikes(errors: ArrayView1<f64>, response: ArrayView1<f64>) -> Vec<usize> {
    let sizes = errors.mapv(|error| if error.is_nan() { 0.0 } else { error.abs() }).to_vec();
    // No sample counts unless it is large for the whole series too, which keeps the search cheap.
    let least = WILD * 1.25 * sizes.iter().sum::<f64>() / sizes.len() as f64;
    if sizes.iter().all(|&size| size <= least) {
        return Vec::new();
    }

    let present = Array1::from_iter(response.iter().copied().filter(|y| !y.is_nan()));
    let least = least.max(SMALL * present.std(0.0));
    let is_wild = |&k: &usize| {
        let mut around = sizes[k.saturating_sub(REACH)..sizes.len().min(k + REACH + 1)].to_vec();
        let rank = around.len() * 3 / 4;
        QUARTILE * sizes[k] > WILD * *around.select_nth_unstable_by(rank, f64::total_cmp).1
    };
    (0..sizes.len()).filter(|&k| sizes[k] > least).filter(is_wild).collect()
}
