//! Which modes the transfer function has, and which of them must be fitted together.

use super::group::{EVIDENCE, Group, Layout, Member};
use super::record::ForcedRecord;
use crate::modal::{Pole, Search, mac};
/// How many of the places where a further mode may lie get a full fit.
const FULL_TRIALS: usize = 2;

/// A slightly nonlinear mode is also fitted better by two poles, but they have one shape.
fn differ(a: &Member, b: &Member) -> bool {
    !a.pole.is_within(2.0, b.pole) || mac(a.shape.view(), b.shape.view()) < 0.9
}

pub(super) fn members(groups: &[Group]) -> impl Iterator<Item = &Member> {
    groups.iter().flat_map(|group| &group.members)
}

/// The poles that the record proves, by ascending frequency.
pub(super) fn proven(groups: &[Group]) -> Vec<Pole> {
    let mut poles: Vec<Pole> = members(groups).filter(|m| m.proven).map(|m| m.pole).collect();
    poles.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    poles
}

/// Fits the modes from `starts`, drops those that are not needed and adds those that are missing.
pub(super) fn find_groups(record: &ForcedRecord, starts: Vec<Pole>, search: &Search) -> Vec<Group> {
    let mut groups = fit_all(record, starts);
    loop {
        // Two poles on one peak each look needless, so a group loses one at a time.
        let (mut kept, mut settled) = (Vec::new(), true);
        for mut group in groups {
            let unproven = group.members.iter().enumerate().filter(|(_, member)| !member.proven);
            if let Some((weakest, _)) =
                unproven.min_by(|a, b| a.1.evidence.total_cmp(&b.1.evidence))
            {
                group.members.remove(weakest);
                settled = false;
            }
            kept.extend(group.poles());
        }
        // Once more even then, since the bands follow the fitted widths.
        groups = fit_all(record, kept);
        if settled {
            break;
        }
    }
    while let Some(more) = one_more(record, &groups, search) {
        groups = more;
    }
    if let Some(top) = groups.last_mut() {
        allow_for_unseen(record, top);
    }
    groups
}

/// Heavily damped modes overlap, and the highest one seen may stand for two. Where one more pole
/// above it fits better, the errors are widened by how far that pole moves the others.
fn allow_for_unseen(record: &ForcedRecord, group: &mut Group) {
    let highest = group.poles().into_iter().max_by(|a, b| a.frequency.total_cmp(&b.frequency));
    let Some(top) = highest.filter(|top| top.damping_ratio() > 0.05) else { return };
    let poles = [group.poles(), vec![top.moved([1.5, 0.0])]].concat();
    let layout =
        Layout { poles, neighbours: group.model.neighbours.clone(), band: group.model.band };
    let helps = |wider: &Group| wider.members.iter().all(|m| m.evidence > 0.3 * EVIDENCE);
    let Some(wider) = Group::fit(record, &layout).filter(helps) else { return };
    for (Member { pole, errors, .. }, moved) in group.members.iter_mut().zip(wider.poles()) {
        errors[0] = errors[0].hypot(pole.distance(moved) / pole.width);
        errors[1] = errors[1].hypot((moved.width / pole.width).ln());
    }
}

fn fit_all(record: &ForcedRecord, poles: Vec<Pole>) -> Vec<Group> {
    layouts(record, poles).iter().filter_map(|layout| Group::fit(record, layout)).collect()
}

/// Groups the poles that overlap, and gives each group its band.
fn layouts(record: &ForcedRecord, mut poles: Vec<Pole>) -> Vec<Layout> {
    poles.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    let (spacing, [lowest, highest]) = (record.spectra.spacing(), record.spectra.band);
    let edge = |end: Pole, side: f64, next: Option<&Pole>| {
        let octave = if side < 0.0 { 0.5 } else { 1.0 } * end.frequency;
        let reach = (20.0 * end.width).min(octave).max(20.0 * spacing);
        let reach = next.map_or(reach, |next| reach.min(0.65 * next.distance(end)));
        (end.frequency + side * reach).clamp(lowest, highest)
    };
    let overlap =
        |a: &Pole, b: &Pole| a.distance(*b) < (3.0 * (a.width + b.width)).max(16.0 * spacing);
    let mut done = 0;
    let layout = |own: &[Pole]| {
        let (below, above) = (poles[..done].last(), poles.get(done + own.len()));
        done += own.len();
        Layout {
            poles: own.to_vec(),
            neighbours: below.into_iter().chain(above).copied().collect(),
            band: [edge(own[0], -1.0, below), edge(own[own.len() - 1], 1.0, above)],
        }
    };
    poles.chunk_by(overlap).map(layout).collect()
}

/// The groups with one more mode, if the record proves one. The quick search for resonances takes
/// two modes in one peak for one, and passes over the heavily damped.
fn one_more(record: &ForcedRecord, groups: &[Group], search: &Search) -> Option<Vec<Group>> {
    let poles = proven(groups);
    let wanted = search.modes.is_some_and(|count| count > poles.len());
    // One sensor cannot show that two poles in one peak are two modes.
    if !wanted && record.gains().len() == 1 {
        return None;
    }
    let with = |trial: Pole| {
        let layout = layouts(record, [&poles[..], &[trial]].concat())
            .into_iter()
            .find(|layout| layout.poles.contains(&trial))?;
        Some((Group::predicted_gain(record, &layout, trial)?, layout))
    };
    let inside =
        |pole: &Pole| (record.spectra.band[0]..record.spectra.band[1]).contains(&pole.frequency);
    let mut trials: Vec<_> =
        places(groups, wanted).into_iter().filter(inside).filter_map(with).collect();
    trials.retain(|(predicted_gain, _)| wanted || *predicted_gain > 0.3);
    trials.sort_by(|a, b| b.0.total_cmp(&a.0));
    let next = trials.iter().take(FULL_TRIALS).find_map(|(_, layout)| {
        let group = Group::fit(record, layout)?;
        let all = || group.members.iter();
        let clear = |a: &Member| a.gain > 1.0 && all().all(|b| std::ptr::eq(a, b) || differ(a, b));
        let others = poles.iter().copied().filter(|pole| !layout.poles.contains(pole));
        let holds = all().all(|member| member.proven && (wanted || clear(member)));
        holds.then(|| others.chain(group.poles()).collect())
    })?;
    Some(fit_all(record, next)).filter(|groups| proven(groups).len() > poles.len())
}

/// Where a further mode may lie: in a peak that is poorly fitted and, if more modes are `wanted`,
/// between the known ones or above them.
fn places(groups: &[Group], wanted: bool) -> Vec<Pole> {
    let suspects = members(groups).filter(|m| m.proven && (wanted || m.misfit > 0.02));
    let mut places: Vec<Pole> =
        suspects.flat_map(|m| [-1.0, 1.0].map(|side| m.pole.moved([side, 0.0]))).collect();
    let poles = proven(groups);
    if wanted && let [.., last] = poles[..] {
        let between = |a: Pole, b: Pole| Pole {
            frequency: 0.5 * (a.frequency + b.frequency),
            width: 0.5 * (a.width + b.width),
        };
        places.extend(poles.windows(2).map(|pair| between(pair[0], pair[1])));
        let step =
            poles.iter().rev().nth(1).map_or(1.6 * last.frequency, |before| before.distance(last));
        let above = [0.5, 1.0].map(|share| last.frequency + share * step);
        places.extend(above.map(|frequency| Pole {
            frequency,
            width: frequency * last.damping_ratio().max(0.03),
        }));
    }
    places
}
