//! The parts of a model that the record barely shows, or not at all, such as the yielding of a storey
//! that stayed elastic. Left on, they would fit the noise and bend the other parameters.

use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use yure_dynamics::Feature;

use crate::candidate::Candidate;
use crate::columns::Point;
use crate::covariance::covariance;
use crate::objective::{Evaluation, Task};

/// The fall in deviance that a feature must bring. A yield point can slide to wherever the noise
/// suits it best, so this is far above the usual chi-squared limit.
const EARNED: f64 = 25.0;
/// A feature whose parameters are all known this well, relative to their size, needs no test.
const CERTAIN: f64 = 0.02;
/// One with a parameter known less well than this may have other minima.
const FAINT: f64 = 0.012;
/// Errors under this share of the responses are those of interpolation and rounding.
const EXACT: f64 = 3e-4;

/// The model's features, each with the furthest that any segment reached.
fn features_of(fit: &Candidate) -> Vec<Feature> {
    let (task, point) = (fit.objective.task, &fit.minimum.point);
    let system = task.problem.system();
    let mut features: Vec<Feature> = Vec::new();
    for (segment, nuisance) in
        task.segments.iter().zip(&point.nuisances).filter(|_| !system.is_linear())
    {
        let Ok(motion) = segment.simulate(system, &point.values, &nuisance.state) else { continue };
        let reach = |feature: &Feature| feature.lower_bound.map_or(0.0, |(_, reach)| reach);
        for (index, feature) in
            system.features(&point.values, motion.states.view()).into_iter().enumerate()
        {
            match features.get_mut(index) {
                Some(kept) if reach(&feature) > reach(kept) => *kept = feature,
                Some(_) => {}
                None => features.push(feature),
            }
        }
    }
    features
}

/// Searches again from the alternatives of each feature that is faint, or of all if the model fits
/// poorly, and ranks what it finds among `found`. A yield point that was passed only once or twice
/// has several minima, and its curvature at one of them says nothing of the others.
/// Returns the features of the best.
pub(crate) fn rethink(found: &mut Vec<Candidate<'_>>) -> Vec<Feature> {
    let (mut features, mut index) = (promote(found), 0);
    while let Some(feature) = features.get(index) {
        let (best, task) = (&found[0], found[0].objective.task);
        let worthwhile = task.settings.starts != Some(1)
            && (best.mismatch.is_some() || is_vague(best, feature, FAINT));
        let search = |changes: &Vec<(usize, f64)>| {
            let mut point = unstressed(best);
            move_to(task, &mut point, changes);
            task.tally.starts.fetch_add(1, Relaxed);
            Candidate::finish(task, task.problem.unknowns(), point, best.history.clone())
        };
        if worthwhile {
            let others: Vec<Candidate> =
                feature.alternatives.par_iter().filter_map(search).collect();
            others.into_iter().for_each(|other| other.rank_among(found));
            features = promote(found);
        }
        index += 1;
    }
    features
}

/// Tidies the best of `found`, and gives its features.
fn promote(found: &mut Vec<Candidate<'_>>) -> Vec<Feature> {
    let best = found.remove(0).tidied();
    let features = features_of(&best);
    found.insert(0, best);
    features
}

/// `best` without the features that do not earn their place, and those features.
pub(crate) fn prune(
    mut best: Candidate<'_>,
    mut features: Vec<Feature>,
) -> (Candidate<'_>, Vec<Feature>) {
    let mut inactive = Vec::new();
    for index in 0..features.len() {
        let doubtful = features.get(index).filter(|feature| is_doubtful(&best, feature));
        if let Some(pruned) = doubtful
            .and_then(|feature| without(&best, feature))
            .filter(|pruned| is_as_good(pruned, &best))
        {
            (features, best) = (features_of(&pruned), pruned);
            inactive.push(index);
        }
    }
    (best, inactive.into_iter().filter_map(|index| features.get(index).cloned()).collect())
}

/// The yield points of those `features` that are in the fit, but faint.
pub(crate) fn faint(best: &Candidate, features: &[Feature]) -> Vec<usize> {
    let vague = features.iter().filter(|feature| is_vague(best, feature, FAINT));
    let points = vague.filter_map(|feature| Some(feature.lower_bound?.0));
    points.filter(|index| best.objective.columns.parameters.contains(index)).collect()
}

fn is_doubtful(best: &Candidate, feature: &Feature) -> bool {
    let (problem, free) = (best.objective.task.problem, &best.objective.columns.parameters);
    // A user who fixed or bounded the yield point inside the drift has said that the storey yields.
    let excluded = feature
        .lower_bound
        .is_some_and(|(index, reach)| problem.bounds(index)[1] < reach || !free.contains(&index));
    // Without noise every parameter is certain, even those of a feature that does nothing.
    let is_idle = || {
        let off = best.objective.evaluate(&switched_off(best, feature).0);
        off.is_some_and(|off| relative_error(best.objective.task, &off) < 50.0 * EXACT)
    };
    !excluded && (is_vague(best, feature, CERTAIN) || (is_exact(best) && is_idle()))
}

/// Whether a parameter of `feature` has a standard error beyond `limit` times its size.
fn is_vague(best: &Candidate, feature: &Feature, limit: f64) -> bool {
    let (system, values) = (best.objective.task.problem.system(), best.values());
    let covariance = covariance(
        &best.minimum.normal,
        &best.minimum.axes,
        &best.objective.columns.parameters,
        values.len(),
        best.white,
    );
    covariance.is_some_and(|covariance| {
        feature.off.iter().chain(feature.alternatives.iter().flatten()).any(|&(index, _)| {
            covariance[[index, index]].sqrt() > limit * system.size(values, index)
        })
    })
}

/// The point of `best` with its sliders centred: their positions are shares of yield displacements that are about to move.
fn unstressed(best: &Candidate) -> Point {
    let mut point = best.minimum.point.clone();
    for nuisance in &mut point.nuisances {
        best.objective
            .task
            .problem
            .system()
            .layout()
            .sliders
            .iter()
            .for_each(|&slider| nuisance.state[slider] = 0.0);
    }
    point
}

fn move_to(task: Task, point: &mut Point, changes: &[(usize, f64)]) {
    for &(index, value) in changes {
        let [low, high] = task.problem.bounds(index);
        point.values[index] = value.max(low).min(high);
    }
}

/// The point from which to search without `feature`, and the parameters that stay free.
fn switched_off(best: &Candidate, feature: &Feature) -> (Point, Vec<usize>) {
    let (task, mut point) = (best.objective.task, unstressed(best));
    let mut free = best.objective.columns.parameters.clone();
    move_to(task, &mut point, feature.alternatives.first().map_or(&[], Vec::as_slice));
    for &(index, value) in &feature.off {
        if task.problem.unknowns().contains(&index) {
            point.values[index] = value;
            free.retain(|&other| other != index);
        }
    }
    (point, free)
}

fn without<'a>(best: &Candidate<'a>, feature: &Feature) -> Option<Candidate<'a>> {
    let (point, free) = switched_off(best, feature);
    Candidate::finish(best.objective.task, free, point, best.history.clone())
        .map(Candidate::polished)
}

/// The typical error of a response over its standard deviation.
fn relative_error(task: Task, evaluation: &Evaluation) -> f64 {
    (0.5 * evaluation.deviance / task.weight()).exp()
}

fn is_exact(fit: &Candidate) -> bool {
    relative_error(fit.objective.task, &fit.minimum.evaluation) < EXACT
}

fn is_as_good(pruned: &Candidate, best: &Candidate) -> bool {
    // Errors that are not white, such as those of rounding, let any parameter gain a few per cent.
    let slack = if best.white { EARNED } else { EARNED + 0.05 * best.objective.task.weight() };
    (best.lead_over(pruned) < slack || is_exact(pruned))
        && (pruned.mismatch.is_none() || best.mismatch.is_some())
}
