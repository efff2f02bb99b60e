//! The parts of a model that the record barely shows, or not at all, such as the yielding of a storey
//! that stayed elastic. Left on, they would fit the noise and bend the other parameters.
//!
//! A feature is switched off by holding its parameters, so a fit with it and one without are local
//! fits of two problems over one model.

use ndarray::Array2;

use yure_dynamics::Feature;

use crate::queue::in_order;
use crate::search::Task;
use crate::{Estimator, LocalFit, Segment, Start};

/// The fall in deviance that a feature must bring. A yield point can slide to wherever the noise
/// suits it best, so this is far above the usual chi-squared limit. Each parameter of a linear feature can
/// move a mode to a peak of the noise, and adds half as much.
const EARNED: f64 = 25.0;
/// A feature whose parameters are all known this well, relative to their size, needs no test.
const CERTAIN: f64 = 0.02;
/// One with a parameter known less well than this may have other minima.
const FAINT: f64 = 0.012;
/// One with a parameter known less well than this must bring twice the fall. Each fit finds its own
/// noise levels, and with a noisy input those alone can move the deviance by as much.
const VAGUE: f64 = 0.1;
/// Errors under this share of the responses are those of interpolation and rounding.
const EXACT: f64 = 3e-4;
/// Switching a feature off changes the responses by less than this share if it does nothing.
const IDLE: f64 = 50.0 * EXACT;

/// Searches again from the alternatives of each feature that is faint, or of all if the model fits
/// poorly, and ranks what it finds among `found`. A yield point that was passed only once or twice
/// has several minima, and its curvature at one of them says nothing of the others.
/// Returns the features of the best.
pub(crate) fn retry_yield_points<E: Estimator>(
    task: &Task<E>,
    found: &mut Vec<LocalFit<E::Own>>,
) -> Vec<Feature> {
    let (mut features, mut first) = (task.tidy(&mut found[0]), 0);
    while first < features.len()
        && task.search.starts != Some(1)
        && !task.problem.system().is_linear()
    {
        let best = found[0].clone();
        let is_worthwhile = |&index: &usize| {
            // A second yield point can end in a sharp minimum at the wrong place, with white errors.
            let contains = |later: &Feature| {
                later.off.iter().any(|own| features[index].off.iter().any(|off| off.0 == own.0))
            };
            best.residuals.mismatch.is_some()
                || features[index + 1..].iter().any(contains)
                || is_vague(&best, &features[index], FAINT)
        };
        let alternatives =
            |index: usize| (0..features[index].alternatives.len()).map(move |i| (index, i));
        let jobs =
            Vec::from_iter((first..features.len()).filter(is_worthwhile).flat_map(alternatives));
        let search = |&(index, i): &(usize, usize)| {
            let values = task.changed(&best, &features[index].alternatives[i]);
            task.estimator.fit(task.problem, values, Start::Near(&best))
        };
        // The next feature sets out from a better fit, if this one finds any.
        let taken = in_order(task.estimator, &jobs, search, |&(index, i), fit| {
            if let Some(fit) = fit {
                tracing::debug!(?fit.values, ?fit.residuals, "retried");
                fit.rank_among(found);
            }
            tracing::info!("searched again for yield point {} of {}", index + 1, features.len());
            i + 1 < features[index].alternatives.len() || found[0].values == best.values
        });
        let Some(&(last, _)) = jobs[..taken].last() else { break };
        (features, first) = (task.tidy(&mut found[0]), last + 1);
    }
    features
}

/// `best` without those of its `features` that do not earn their place, and those features.
pub(crate) fn prune<E: Estimator>(
    task: &Task<E>,
    mut best: LocalFit<E::Own>,
    features: &[Feature],
) -> (LocalFit<E::Own>, Vec<Feature>) {
    let (mut features, mut inactive) = (features.to_vec(), Vec::new());
    for index in 0..features.len() {
        let faint = features.get(index).filter(|feature| task.needs_test(&best, feature));
        let pruned = faint.and_then(|feature| task.without(&best, feature));
        if let Some(pruned) =
            pruned.filter(|pruned| task.is_as_good(pruned, &best, &features[index]))
        {
            (features, best) = (features_of(&pruned, task.estimator.segments()), pruned);
            inactive.push(index);
        }
    }
    let inactive = inactive.into_iter().filter_map(|index| features.get(index));
    (best, inactive.map(|feature| task.without_known(feature)).collect())
}

/// The yield points of those `features` that are in the fit, but faint.
pub(crate) fn faint<Own>(best: &LocalFit<Own>, features: &[Feature]) -> Vec<usize> {
    let vague = features.iter().filter(|feature| is_vague(best, feature, FAINT));
    let points = vague.filter_map(|feature| Some(feature.lower_bound?.0));
    points.filter(|index| best.problem.unknowns().contains(index)).collect()
}

/// The model's features, each with the furthest that any segment reached.
pub(crate) fn features_of<Own>(fit: &LocalFit<Own>, segments: &[Segment]) -> Vec<Feature> {
    let (system, mut features) = (fit.problem.system(), Vec::new());
    if system.is_linear() {
        let none = Array2::zeros((0, system.layout().states));
        return if system.layout().has_features {
            system.features(&fit.values, none.view())
        } else {
            features
        };
    }
    for (segment, state) in segments.iter().zip(&fit.initial_states) {
        let Ok(motion) = segment.simulate(system, &fit.values, state) else { continue };
        let reach = |feature: &Feature| feature.lower_bound.map_or(0.0, |(_, reach)| reach);
        for (index, feature) in
            system.features(&fit.values, motion.states.view()).into_iter().enumerate()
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

/// Whether a parameter of `feature` has a standard error beyond `limit` times its size.
fn is_vague<Own>(fit: &LocalFit<Own>, feature: &Feature, limit: f64) -> bool {
    let mut parameters = feature.off.iter().chain(feature.alternatives.iter().flatten());
    let size = |index: usize| fit.problem.system().size(&fit.values, index);
    fit.covariance().is_some_and(|covariance| {
        parameters.any(|&(index, _)| covariance.std_error(index) > limit * size(index))
    })
}

impl<E: Estimator> Task<'_, E> {
    /// Puts the parameters of `fit` in their usual order if the bounds allow, and gives its features.
    fn tidy(&self, fit: &mut LocalFit<E::Own>) -> Vec<Feature> {
        let mut values = fit.values.clone();
        self.problem.system().tidy(&mut values);
        let allowed = |index: usize| {
            let [low, high] = self.problem.bounds(index);
            (low..=high).contains(&values[index])
        };
        if values != fit.values
            && (0..values.len()).all(allowed)
            && let Some(tidied) =
                self.estimator.fit(&self.problem.anchored(&values), values, Start::Alike(fit))
        {
            *fit = tidied;
        }
        features_of(fit, self.estimator.segments())
    }

    /// The values of `fit` with `changes` made, as far as the bounds allow.
    fn changed(&self, fit: &LocalFit<E::Own>, changes: &[(usize, f64)]) -> Vec<f64> {
        let mut values = fit.values.clone();
        for &(index, value) in changes {
            let [low, high] = self.problem.bounds(index);
            values[index] = value.max(low).min(high);
        }
        values
    }

    /// `feature` without the parameters that the user knows, which are never switched off.
    fn without_known(&self, feature: &Feature) -> Feature {
        let mut feature = feature.clone();
        feature.off.retain(|(index, _)| self.problem.unknowns().contains(index));
        feature
    }

    /// The values from which to search without `feature`.
    fn switched_off(&self, fit: &LocalFit<E::Own>, feature: &Feature) -> Vec<f64> {
        let mut values = self.changed(fit, feature.alternatives.first().map_or(&[], Vec::as_slice));
        self.without_known(feature).off.iter().for_each(|&(index, value)| values[index] = value);
        values
    }

    fn without(&self, fit: &LocalFit<E::Own>, feature: &Feature) -> Option<LocalFit<E::Own>> {
        let problem = fit.problem.holding(&self.without_known(feature).off);
        let pruned =
            self.estimator.fit(&problem, self.switched_off(fit, feature), Start::Near(fit))?;
        Some(self.finished(pruned))
    }

    fn needs_test(&self, fit: &LocalFit<E::Own>, feature: &Feature) -> bool {
        // A user who fixed or bounded the yield point inside the drift has said that the storey yields.
        let excluded = feature.lower_bound.is_some_and(|(index, reach)| {
            self.problem.bounds(index)[1] < reach || !fit.problem.unknowns().contains(&index)
        });
        // Without noise every parameter is certain, even those of a feature that does nothing. So is
        // the frequency of a linear one that has found a peak in the noise.
        !excluded
            && (self.problem.system().is_linear()
                || is_vague(fit, feature, CERTAIN)
                || self.is_exact(fit) && self.is_idle(fit, feature))
    }

    fn is_idle(&self, fit: &LocalFit<E::Own>, feature: &Feature) -> bool {
        let (system, off) = (self.problem.system(), self.switched_off(fit, feature));
        self.estimator.segments().iter().all(|segment| {
            let rest = vec![0.0; system.layout().states];
            let simulate = |values: &[f64]| segment.simulate(system, values, &rest).ok();
            simulate(&fit.values).zip(simulate(&off)).is_some_and(|(on, off)| {
                let fits = segment.fit(on.outputs.view(), off.outputs.view());
                fits.iter().all(|&fit| fit > 100.0 * (1.0 - IDLE))
            })
        })
    }

    fn is_exact(&self, fit: &LocalFit<E::Own>) -> bool {
        (0.5 * fit.residuals.deviance / self.weight()).exp() < EXACT
    }

    fn is_as_good(
        &self,
        pruned: &LocalFit<E::Own>,
        best: &LocalFit<E::Own>,
        feature: &Feature,
    ) -> bool {
        let earned = match self.problem.system().is_linear() {
            true => EARNED * (1.0 + 0.5 * feature.off.len() as f64),
            false if is_vague(best, feature, VAGUE) => 2.0 * EARNED,
            false => EARNED,
        };
        // Errors that are not white, such as those of rounding, let any parameter gain a few per cent.
        let slack = if best.residuals.white { earned } else { earned + 0.05 * self.weight() };
        (best.lead_over(pruned) < slack || self.is_exact(pruned))
            && (pruned.residuals.mismatch.is_none() || best.residuals.mismatch.is_some())
    }
}
