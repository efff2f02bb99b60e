//! Finds the blows in a load history, and the figures of the largest.

use std::ops::Range;

use crate::peak;

/// The standard errors by which a load must stand out.
pub(crate) const SIGNIFICANCE: f64 = 3.5;
/// A flank is carried to zero along the line through these shares of the peak.
const FLANK: [f64; 2] = [0.3, 0.1];

/// A lesser blow counts from this share of the largest.
const LESSER: f64 = 0.15;

/// One blow. Times are in seconds from the first sample.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Contact {
    /// The load that is largest in size, with its sign, in N.
    pub peak: f64,
    /// Its standard error.
    pub peak_error: f64,
    /// When it acts.
    pub peak_time: f64,
    /// When the load leaves zero.
    pub start: f64,
    /// When it is back at zero.
    pub end: f64,
    /// The integral of the load over the blow, in N s.
    pub impulse: f64,
    /// Its standard error.
    pub impulse_error: f64,
}

impl Contact {
    /// The blows, the largest first. `sum_error` is the standard error of a sum of loads in that one.
    pub(crate) fn all(
        load: &[f64],
        std_error: &[f64],
        is_evident: bool,
        dt: f64,
        sum_error: impl FnOnce(Range<usize>) -> f64,
    ) -> Vec<Self> {
        let mut blows = Vec::from_iter(Self::largest(load, std_error, is_evident, dt, sum_error));
        let Some(&top) = blows.first() else { return blows };
        // An estimate that rings pushes as much as it pulls.
        let least = load.iter().map(|x| -2.0 * x / top.peak).fold(LESSER, f64::max);
        let mut from = 0;
        for lobe in
            load.chunk_by(|a, b| (a / top.peak > 0.5 * LESSER) == (b / top.peak > 0.5 * LESSER))
        {
            let own = from..from + lobe.len();
            from = own.end;
            let is_new = !(own.start as f64 - 0.5..own.end as f64).contains(&(top.peak_time / dt));
            if is_new && lobe.iter().any(|x| x / top.peak > least) {
                // Its flanks reach beyond the lobe, where nothing can be its peak.
                let near = own.start.saturating_sub(own.len())..load.len().min(own.end + own.len());
                let errors = Vec::from_iter(
                    near.clone()
                        .map(|k| if own.contains(&k) { std_error[k] } else { f64::INFINITY }),
                );
                let bound = |samples: Range<usize>| std_error[near.clone()][samples].iter().sum();
                let blow = Self::largest(&load[near.clone()], &errors, false, dt, bound);
                blows.extend(blow.map(|blow| blow.later(near.start as f64 * dt)));
            }
        }
        blows
    }

    pub(crate) fn later(self, by: f64) -> Self {
        Self { peak_time: self.peak_time + by, start: self.start + by, end: self.end + by, ..self }
    }

    /// If a load `is_evident` from the responses, the best-known samples count even if none stands out.
    fn largest(
        load: &[f64],
        std_error: &[f64],
        is_evident: bool,
        dt: f64,
        sum_error: impl FnOnce(Range<usize>) -> f64,
    ) -> Option<Self> {
        let surest =
            load.iter().zip(std_error).map(|(x, error)| x.abs() / error).fold(0.0, f64::max);
        let needed = if is_evident { SIGNIFICANCE.min(0.5 * surest) } else { SIGNIFICANCE };
        let significant = (0..load.len()).filter(|&k| load[k].abs() > needed * std_error[k]);
        let top = significant.max_by(|&a, &b| load[a].abs().total_cmp(&load[b].abs()))?;
        let shares = |k: usize| load[k] / load[top];
        let before = flank((0..=top).rev().map(shares).collect());
        let after = flank((top..load.len()).map(shares).collect());
        let samples = top - before.ceil() as usize..top + after.ceil() as usize + 1;
        Some(Self {
            peak: load[top],
            peak_error: std_error[top],
            peak_time: top as f64 * dt,
            start: (top as f64 - before) * dt,
            end: (top as f64 + after) * dt,
            impulse: load[samples.clone()].iter().sum::<f64>() * dt,
            impulse_error: sum_error(samples) * dt,
        })
    }
}

/// The samples from the peak to the foot of one flank, given as shares of the peak.
fn flank(shares: Vec<f64>) -> f64 {
    let last = (shares.len() - 1) as f64;
    let Some(foot) = shares.iter().position(|&share| share < FLANK[1]) else { return last };
    let [upper, lower] = FLANK.map(|level| {
        let k = shares[..foot].iter().rposition(|&share| share >= level).unwrap_or(0);
        k as f64 + (shares[k] - level) / (shares[k] - shares[k + 1])
    });
    // A long plateau between the two levels must not carry the line past the load's own zero.
    let zero = shares.iter().position(|&share| share <= 0.0).map_or(last, |k| k as f64);
    (lower + (lower - upper) * FLANK[1] / (FLANK[0] - FLANK[1])).min(zero)
}

/// Marks the samples around every significant load, out to its zero crossings and `margin` more.
/// A load under `share` of the largest near it does not count.
pub(crate) fn in_contact(load: &[f64], std_error: &[f64], share: f64, margin: usize) -> Vec<bool> {
    const NEAR: usize = 400;
    let (mut marks, mut from) = (vec![false; load.len()], 0);
    for lobe in load.chunk_by(|a, b| a * b > 0.0) {
        let to = from + lobe.len();
        let around = |reach: usize| from.saturating_sub(reach)..load.len().min(to + reach);
        if (from..to).any(|k| load[k].abs() > SIGNIFICANCE * std_error[k])
            && peak(lobe) >= share * peak(&load[around(NEAR)])
        {
            marks[around(margin)].fill(true);
        }
        from = to;
    }
    marks
}
