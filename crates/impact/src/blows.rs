//! A long record taken blow by blow.
//!
//! No real structure repeats its calibration exactly. Its ringing drifts out of step with the model's, and a fit to
//! the whole record then invents loads to keep them together. So each blow is fitted on a short stretch around it.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use yure_signal::fill_gaps;

use crate::contact::{SIGNIFICANCE, in_contact};
use crate::influence::convolve;
use crate::onset::{next_onset, swing};
use crate::quiet_start::QuietStart;
use crate::ringing::{HISTORY, continued};
use crate::smoother::WHOLE;
use crate::{Error, Influence, Load};

/// The samples of a stretch before its blow, and the fewest after it.
const BEFORE: usize = 64;
const AFTER: usize = 200;

/// A response under this share of the record's largest is no blow.
const FAINT: f64 = 0.02;
/// A response of so many times that has plainly left its rest.
const PLAIN: f64 = 5.0;

/// The load by `fit`, and what else `fit` gave for the largest blow.
pub(crate) fn estimate<T>(
    influence: &Influence,
    responses: ArrayView2<f64>,
    fit: impl Fn(ArrayView2<f64>) -> Result<(Load, T), Error>,
) -> Result<(Load, T), Error> {
    let fit = |responses: ArrayView2<f64>| {
        let (mut load, more) = fit(responses)?;
        influence.add_own_error(responses, &mut load)?;
        Ok((load, more))
    };
    let by_blows = || {
        if responses.nrows() > WHOLE && responses.ncols() == influence.coefficients.ncols() {
            by_blows(influence, responses, &fit)
        } else {
            None
        }
    };
    if influence.calibration.is_some() {
        return by_blows().map_or_else(|| fit(responses), Ok);
    }
    // A computed structure may be exact, and then the whole record tells more and any load is found.
    match fit(responses) {
        Ok(found) if !found.0.reverses() => Ok(found),
        whole => by_blows().map_or(whole, Ok),
    }
}

/// None if the record shows no blow, or a load that does not end.
fn by_blows<T>(
    influence: &Influence,
    responses: ArrayView2<f64>,
    fit: &impl Fn(ArrayView2<f64>) -> Result<(Load, T), Error>,
) -> Option<(Load, T)> {
    let (rest, samples) = (QuietStart::of(responses).ok()?, responses.nrows());
    let whole = fill_gaps(responses);
    let mut left = whole.clone();
    let least = Vec::from_iter(left.columns().into_iter().map(|sensor| FAINT * swing(sensor)));
    let still =
        Vec::from_iter(least.iter().zip(&rest.noise).map(|(least, noise)| least.min(6.0 * noise)));
    // The structure rings freely from `free` on, and has been searched up to `searched`.
    let (mut found, mut free, mut searched) = (Vec::new(), 0, 0);
    let mut simulated = Array2::zeros(left.dim()) + ArrayView1::from(&rest.offsets);
    let mut first = first_onset(left.view(), &rest, &least);
    while let Some((onset, took)) =
        first.take().or_else(|| next_onset(left.slice(s![free.., ..]), searched - free, &least))
    {
        let (onset, mut after) = (free + onset, AFTER.max(8 * took).max(4 * influence.lead));
        let from = onset.saturating_sub(BEFORE + took).max(free);
        let history = left.slice(s![from.saturating_sub(HISTORY).max(free)..from, ..]);
        searched = searched.max(onset + took) + AFTER / 4;
        // A drift can rise as well, but its own past foretells it.
        let next = left.slice(s![from..(onset + after).min(samples), ..]);
        let news = &next - &ringing(history, &still, next.nrows());
        if news.columns().into_iter().zip(&least).all(|(y, least)| swing(y) < *least) {
            continue;
        }
        // Where the motion itself grows, something struck it, however badly a load explains it.
        let is_plain = whole.columns().into_iter().any(|y| {
            swing(y.slice(s![onset..(onset + after).min(samples)]))
                > 1.5 * swing(y.slice(s![onset.saturating_sub(2 * after)..=from]))
        });
        let is_sure = |load: &Load| {
            load.contact
                .is_some_and(|blow| is_plain || blow.peak.abs() > SIGNIFICANCE * blow.peak_error)
        };
        let (stretch, ringing, (mut load, more)) = loop {
            let stretch = from..(onset + after).min(samples);
            let ringing = ringing(history, &still, stretch.len());
            let mut own = &left.slice(s![stretch.clone(), ..]) - &ringing;
            // The gaps were bridged for the search, and are gaps again for the fit.
            own.zip_mut_with(&responses.slice(s![stretch.clone(), ..]), |own, y| *own += 0.0 * y);
            let grows = own
                .columns()
                .into_iter()
                .all(|y| swing(y) > 3.0 * swing(y.slice(s![..2 * y.len() / 3])));
            let own = fit(own.view()).ok()?;
            match (
                grows || (is_sure(&own.0) && goes_on(&own.0, influence.dt())),
                stretch.end == samples,
            ) {
                (true, false) => after *= 3,
                (true, true) if found.is_empty() => return None,
                _ => break (stretch, ringing, own),
            }
        };
        let kept = if stretch.end == samples { load.load.len() } else { settled(&load) };
        let stretch = from..from + kept;
        let own = &whole.slice(s![stretch.clone(), ..]) - &left.slice(s![stretch.clone(), ..]);
        let fitted =
            own + ringing.slice(s![..stretch.len(), ..]) + load.simulated.slice(s![..kept, ..]);

        load.blows.retain(|blow| blow.peak_time < kept as f64 * influence.dt());
        if is_sure(&load) && load.contact.is_some_and(|blow| load.blows.contains(&blow)) {
            let end = load.blows.iter().map(|blow| blow.end).fold(0.0, f64::max) / influence.dt();
            free = (from + end as usize + 4).clamp(onset + 1, samples);
            searched = stretch.end.max(free);
            let response =
                whole_response(influence, load.in_blows(influence.dt()).view(), samples - from);
            let reached = s![from..from + response.nrows(), ..];
            left.slice_mut(reached).scaled_add(-1.0, &response);
            simulated.slice_mut(reached).scaled_add(1.0, &response);
            simulated.slice_mut(s![stretch.clone(), ..]).assign(&fitted);
            found.push((stretch, load, more));
        }
    }
    joined(found, simulated, influence.dt())
}

/// As [`next_onset`] from the first sample, but a blow out of `rest` can rise too slowly to be sudden.
fn first_onset(
    responses: ArrayView2<f64>,
    rest: &QuietStart,
    least: &[f64],
) -> Option<(usize, usize)> {
    let has_moved = |row: ArrayView1<f64>| {
        (0..row.len())
            .any(|i| (row[i] - rest.offsets[i]).abs() > (PLAIN * least[i]).max(6.0 * rest.noise[i]))
    };
    let moved = responses.rows().into_iter().position(has_moved).filter(|_| !rest.in_motion);
    let sudden = next_onset(responses, 0, least);
    let slow = moved.filter(|&moved| sudden.is_none_or(|sudden| sudden.0 > moved));
    slow.map(|moved| (rest.quiet.min(moved), moved.saturating_sub(rest.quiet))).or(sudden)
}

/// What each sensor would have done without the blow, in the `count` samples after `history`. One that swings by less
/// than its `still` is at rest.
fn ringing(history: ArrayView2<f64>, still: &[f64], count: usize) -> Array2<f64> {
    let mut ringing = Array2::zeros((count, history.ncols()));
    for ((mut own, history), still) in
        ringing.columns_mut().into_iter().zip(history.columns()).zip(still)
    {
        if history.len() >= BEFORE / 2 && swing(history.slice(s![history.len() / 2..])) > *still {
            own.assign(&continued(history, count));
        }
    }
    ringing
}

/// The samples of a stretch's load that enough of the response follows.
fn settled(found: &Load) -> usize {
    found.load.len() * 7 / 8
}

/// Whether a large load still acts in the last third of a stretch. An estimate that only rings pulls as much as it
/// pushes, so such a load must be larger to count.
fn goes_on(found: &Load, dt: f64) -> bool {
    let Some(blow) = found.contact else { return false };
    let marks = in_contact(&found.load.to_vec(), &found.std_error.to_vec(), 0.0, 0);
    let late = 2 * found.load.len() / 3..settled(found);
    let most = |sign: f64| {
        late.clone()
            .filter(|&k| marks[k])
            .map(|k| sign * found.load[k] / blow.peak)
            .fold(0.0, f64::max)
    };
    let [push, pull] = [1.0, -1.0].map(most);
    push - pull > 0.15 || push.max(pull) > 0.5 || blow.peak_time >= late.end as f64 * dt
}

/// The response to `load`, over up to `most` samples. Lest the coefficients' end pass for a blow, it is continued
/// if they are a little short, and else fades out from the start.
fn whole_response(influence: &Influence, load: ArrayView1<f64>, most: usize) -> Array2<f64> {
    let (lags, sensors) = influence.coefficients.dim();
    let known = most.min(lags - influence.lead);
    let is_near = most - known <= HISTORY.min(known / 4);
    let mut response = Array2::zeros((if is_near { most } else { known }, sensors));
    for (mut response, own) in
        response.columns_mut().into_iter().zip(influence.coefficients.columns())
    {
        let mut own = convolve(own, load, influence.lead + known).slice_move(s![influence.lead..]);
        if is_near {
            let history = own.slice(s![known - HISTORY.min(known / 2)..]);
            response.slice_mut(s![known..]).assign(&continued(history, most - known));
        } else if !influence.dies_out() {
            own *= &Array1::linspace(0.0, FRAC_PI_2, known).cos();
        }
        response.slice_mut(s![..known]).assign(&own);
    }
    response
}

/// One load from those of the stretches. Between them it is zero, as surely as it is beside the largest blow.
fn joined<T>(
    found: Vec<(Range<usize>, Load, T)>,
    simulated: Array2<f64>,
    dt: f64,
) -> Option<(Load, T)> {
    let size = |own: &Load| own.contact.map_or(0.0, |blow| blow.peak.abs());
    let largest =
        (0..found.len()).max_by(|&a, &b| size(&found[a].1).total_cmp(&size(&found[b].1)))?;
    let (stretch, top, _) = &found[largest];
    let mut errors = top.std_error.to_vec();
    errors.sort_by(f64::total_cmp);
    let mut all = Load {
        load: Array1::zeros(simulated.nrows()),
        std_error: Array1::from_elem(simulated.nrows(), errors[errors.len() / 2]),
        simulated,
        contact: top.contact.map(|blow| blow.later(stretch.start as f64 * dt)),
        blows: Vec::new(),
        stretches: Vec::new(),
        ..top.clone()
    };
    for (stretch, own, _) in &found {
        all.load.slice_mut(s![stretch.clone()]).assign(&own.load.slice(s![..stretch.len()]));
        all.std_error
            .slice_mut(s![stretch.clone()])
            .assign(&own.std_error.slice(s![..stretch.len()]));
        all.blows.extend(own.blows.iter().map(|blow| blow.later(stretch.start as f64 * dt)));
        if let Some(last) = all.stretches.last_mut() {
            last.end = last.end.min(stretch.start);
        }
        all.stretches.push(stretch.clone());
    }
    Some((all, found.into_iter().nth(largest)?.2))
}
