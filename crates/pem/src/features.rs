//! Switches off the parts of a model that the record does not show, such as the yielding of a
//! storey that stayed elastic. Left on, they would fit the noise and bend the other parameters.

use yure_dynamics::{Feature, Simulation};

use crate::candidate::Candidate;
use crate::columns::Point;
use crate::covariance::covariance;
use crate::objective::Task;

/// The fall in deviance that a feature must bring. A yield point can slide to wherever the noise
/// suits it best, so this is far above the usual chi-squared limit.
const EARNED: f64 = 25.0;
/// A feature whose parameters are all known this well, relative to their size, needs no test.
const CERTAIN: f64 = 0.03;

/// The model's features at `point`, each with the furthest that any segment reached.
pub(crate) fn features_at(task: Task, point: &Point) -> Vec<Feature> {
    let system = task.problem.system();
    let mut features: Vec<Feature> = Vec::new();
    for (segment, nuisance) in
        task.segments.iter().zip(&point.nuisances).filter(|_| !system.is_linear())
    {
        let mut simulation = Simulation::new(segment.dt());
        (simulation.between, simulation.initial_state) =
            (segment.record.between(), Some(nuisance.state.clone()));
        let Ok(motion) = system.simulate(&point.values, segment.record.input(), &simulation) else {
            continue;
        };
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

/// `best` without the features that do not earn their place, and those features.
pub(crate) fn prune(mut best: Candidate<'_>) -> (Candidate<'_>, Vec<Feature>) {
    let task = best.objective.task;
    let mut inactive = Vec::new();
    for index in 0..features_at(task, &best.minimum.point).len() {
        let Some(feature) = features_at(task, &best.minimum.point).into_iter().nth(index) else {
            break;
        };
        let pruned = is_doubtful(&best, &feature).then(|| without(&best, &feature)).flatten();
        if let Some(pruned) = pruned.filter(|pruned| is_as_good(pruned, &best)) {
            best = pruned;
            inactive.push(index);
        }
    }
    let features = features_at(task, &best.minimum.point);
    (best, inactive.into_iter().filter_map(|index| features.get(index).cloned()).collect())
}

fn is_doubtful(best: &Candidate, feature: &Feature) -> bool {
    let (problem, free, values) =
        (best.objective.task.problem, &best.objective.columns.parameters, best.values());
    // A user who fixed or bounded the yield point inside the drift has said that the storey yields.
    let excluded = feature
        .lower_bound
        .is_some_and(|(index, reach)| problem.bounds(index)[1] < reach || !free.contains(&index));
    let Some(covariance) =
        covariance(&best.minimum.normal, &best.minimum.axes, free, values.len(), best.white)
    else {
        return false;
    };
    let vague = |&(index, _): &(usize, f64)| {
        covariance[[index, index]].sqrt() > CERTAIN * problem.system().size(values, index)
    };
    !excluded && feature.off.iter().any(vague)
}

fn without<'a>(best: &Candidate<'a>, feature: &Feature) -> Option<Candidate<'a>> {
    let (task, mut point) = (best.objective.task, best.minimum.point.clone());
    let mut free = best.objective.columns.parameters.clone();
    for &(index, value) in &feature.off {
        if task.problem.unknowns().contains(&index) {
            point.values[index] = value;
            free.retain(|&other| other != index);
        }
    }
    // A slider's position is a share of a yield displacement that has just moved.
    for nuisance in &mut point.nuisances {
        task.problem
            .system()
            .layout()
            .sliders
            .iter()
            .for_each(|&slider| nuisance.state[slider] = 0.0);
    }
    Candidate::finish(task, free, point, best.history.clone())
}

fn is_as_good(pruned: &Candidate, best: &Candidate) -> bool {
    // Errors that are not white, such as those of rounding, let any parameter gain a few per cent.
    let slack = if best.white { EARNED } else { EARNED + 0.05 * best.objective.task.weight() };
    best.lead_over(pruned) < slack && (pruned.mismatch.is_none() || best.mismatch.is_some())
}
