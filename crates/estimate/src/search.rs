//! The whole search: the starts, then the features, then the rivals that are left.

use ndarray::Array2;
use yure_dynamics::{Feature, Problem};

use crate::rivals::{Rival, try_look_alikes};
use crate::{Error, Estimator, LocalFit, Segment, Start, features, profile, starts};

/// No search gains this much deviance for each measurement once it has roughly converged: 12 % of the error.
const HOPELESS: f64 = 0.25;

/// How widely to search. The defaults need no tuning.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Search {
    /// The most starts to try; automatic if absent. With 1, the user's start is never given up.
    pub starts: Option<usize>,
    /// Whether a start may take a [route](crate::Route) through high gains.
    pub staged: bool,
    /// The most starts to try while no fit describes the records; automatic if absent. It is for a caller
    /// that will look for the cause.
    pub patience: Option<usize>,
    /// The [deviance](crate::Residuals::simulation_deviance) of a fit that the caller has, and would only give up for
    /// a better one. A search that falls far short of it is left [rough](LocalFit::rough).
    pub to_beat: Option<f64>,
}

impl Default for Search {
    fn default() -> Self {
        Self { starts: None, staged: true, patience: None, to_beat: None }
    }
}

/// The best fit that a search found, and what it learnt on the way.
#[derive(Debug, Clone)]
pub struct Estimate<Own> {
    /// With the features that the records do not show held at values that switch them off.
    pub best: LocalFit<Own>,
    /// Those features.
    pub(crate) inactive: Vec<Feature>,
    /// The fits that are as good, and yet different.
    pub(crate) rivals: Vec<Rival>,
    /// Errors that the criterion allows beyond what its curvature at the minimum says.
    pub(crate) excess_errors: Vec<Vec<f64>>,
    pub(crate) doubt: Option<Array2<f64>>,
}

/// What every step of one search shares.
pub(crate) struct Task<'a, E> {
    pub estimator: &'a E,
    /// As the user gave it.
    pub problem: &'a Problem,
    pub search: Search,
}

impl<E: Estimator> Task<'_, E> {
    /// The number of independent measurements.
    pub(crate) fn weight(&self) -> f64 {
        self.estimator.segments().iter().map(Segment::weight).sum()
    }

    /// `fit` searched to its end.
    pub(crate) fn finished(&self, fit: LocalFit<E::Own>) -> LocalFit<E::Own> {
        let search = || self.estimator.fit(&fit.problem, fit.values.clone(), Start::Rough(&fit));
        fit.rough.then(search).flatten().unwrap_or(fit)
    }
}

impl Search {
    /// Finds the unknowns of `problem` with the local fits of `estimator`. It needs no start.
    ///
    /// # Errors
    /// If the model cannot be run from any start.
    pub fn run<E: Estimator>(
        self,
        estimator: &E,
        problem: &Problem,
    ) -> Result<Estimate<E::Own>, Error> {
        let task = &Task { estimator, problem, search: self };
        let (mut found, mut alike) = starts::explore(task);
        if found.is_empty() {
            return Err(Error::NoUsableStart);
        }
        let behind = self.to_beat.map_or(0.0, |bar| found[0].residuals.simulation_deviance - bar);
        if found[0].converged && behind > HOPELESS * task.weight() && problem.system().is_linear() {
            return Ok(Estimate::alone(found.remove(0)));
        }
        let features = features::retry_yield_points(task, &mut found);
        let (mut best, inactive) = features::prune(task, task.finished(found.remove(0)), &features);
        // With all its yielding switched off, a structure has the look-alikes of a linear one.
        let is_elastic = !inactive.is_empty() && inactive.len() == features.len();
        if let Some(values) =
            (is_elastic && self.starts != Some(1)).then(|| best.look_alikes()).flatten()
        {
            let mut elastic = vec![best];
            alike = try_look_alikes(task, &mut elastic, values);
            best = elastic.remove(0);
        }
        let excess_errors = profile::excess_errors(task, &best, &features::faint(&best, &features));
        let rivals = alike.into_iter().chain(Rival::among(&best, &found)).collect();
        Ok(Estimate { best, inactive, rivals, excess_errors, doubt: None })
    }
}

impl<Own> Estimate<Own> {
    /// An estimate for which nothing else was tried.
    pub fn alone(best: LocalFit<Own>) -> Self {
        Self {
            best,
            inactive: Vec::new(),
            rivals: Vec::new(),
            excess_errors: Vec::new(),
            doubt: None,
        }
    }

    /// With the rivals that a `later` search found, or with none, in place of its own.
    #[must_use]
    pub fn with_rivals_of(self, later: Option<Self>) -> Self {
        Self { rivals: later.map(|later| later.rivals).unwrap_or_default(), ..self }
    }

    /// With a further `covariance` of the parameters, for a doubt that the fit itself does not show.
    /// It is one between structures with the same modes, so their errors stay.
    #[must_use]
    pub fn doubting(self, covariance: Array2<f64>) -> Self {
        Self { doubt: Some(covariance), ..self }
    }

    /// With `answer` in place of the best fit, for a method that has the last word after a search
    /// that only prepared it. If the two `should_agree`, that fit becomes its first rival.
    #[must_use]
    pub fn ending_at(mut self, answer: LocalFit<Own>, should_agree: bool) -> Self {
        let best = std::mem::replace(&mut self.best, answer);
        self.rivals.splice(..0, should_agree.then(|| Rival::at(best.values)));
        self
    }
}
