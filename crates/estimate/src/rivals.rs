//! Other answers that fit as well. With few sensors there are many, and the curvature at one minimum
//! says nothing of the others.

use crate::search::Task;
use crate::{Estimator, LocalFit, Start};

/// Two fits whose deviances differ by less than this are equally good.
const EQUAL: f64 = 12.0;
/// Two fits disagree on a parameter when they differ by more standard errors than their costs could
/// in one bowl, and by this share of its size.
const DISAGREEMENT: (f64, f64) = (4.0, 0.01);
/// The most look-alikes that are fitted. The next then counts as a rival, unrefuted.
const MOST_LOOK_ALIKES: usize = 10;

/// A fit that is about as good as the best.
#[derive(Debug, Clone)]
pub(crate) struct Rival {
    pub values: Vec<f64>,
    pub std_errors: Vec<f64>,
    /// Its likelihood over that of the best.
    pub odds: f64,
    /// Parameters that its like leave open, whatever its own values.
    pub open: Vec<usize>,
}

impl Rival {
    /// One that is only known by its values.
    pub(crate) fn at(values: Vec<f64>) -> Self {
        Self { std_errors: vec![0.0; values.len()], values, odds: 1.0, open: Vec::new() }
    }

    /// Those of `others` that are as good as `best`, and lie in a bowl of their own.
    pub(crate) fn among<Own>(best: &LocalFit<Own>, others: &[LocalFit<Own>]) -> Vec<Self> {
        let is_equal = |other: &&LocalFit<Own>| {
            // Errors that are not white give the deviance no scale, so a search must have ended.
            best.lead_over(other) <= EQUAL
                && best.residuals.white == other.residuals.white
                && (other.converged || other.residuals.white)
        };
        let rival = |other: &LocalFit<Own>| {
            let (mut values, mut std_errors) = (other.values.clone(), other.std_errors());
            best.problem.system().tidy(&mut values);
            // The errors belong to the parameters as they were ordered.
            if values != other.values {
                std_errors.fill(0.0);
            }
            let odds = (-0.5 * best.lead_over(other).max(0.0)).exp();
            Self { std_errors, odds, ..Self::at(values) }
        };
        let mut rivals: Vec<Self> = others.iter().filter(is_equal).map(rival).collect();
        let errors = best.std_errors();
        rivals
            .retain(|rival| (0..errors.len()).any(|i| best.disagrees(&rival.values, i, errors[i])));
        rivals
    }
}

impl<Own> LocalFit<Own> {
    fn std_errors(&self) -> Vec<f64> {
        let error = |index| self.covariance().map_or(0.0, |found| found.std_error(index));
        (0..self.values.len()).map(error).collect()
    }

    /// Whether `other` values disagree on parameter `index`, whose standard error is `std_error`.
    pub(crate) fn disagrees(&self, other: &[f64], index: usize, std_error: f64) -> bool {
        let size = self.problem.system().size(&self.values, index);
        (other[index] - self.values[index]).abs()
            > (DISAGREEMENT.0 * std_error).max(DISAGREEMENT.1 * size)
    }

    /// The structures that the model knows to respond nearly like this fit.
    pub(crate) fn look_alikes(&self) -> Option<Vec<Vec<f64>>> {
        let covariance = self.covariance()?.for_modes();
        self.problem.look_alikes(&self.values, covariance.view())
    }
}

/// Fits the `look_alikes` of the best of `found` and ranks them there, until one proves as good or
/// all are refuted. Returns the rival that then stands for them all.
///
/// They are only a sample of a large family, so once it is in play, a parameter on which the few that
/// were fitted happen to agree is no better known than the others.
pub(crate) fn try_look_alikes<E: Estimator>(
    task: &Task<E>,
    found: &mut Vec<LocalFit<E::Own>>,
    mut look_alikes: Vec<Vec<f64>>,
) -> Option<Rival> {
    let mut next = 0;
    for tried in 0.. {
        let best = &found[0];
        let untried = look_alikes.get(next).cloned();
        let unrefuted = untried.clone().filter(|_| tried == MOST_LOOK_ALIKES).map(Rival::at);
        if let Some(rival) = Rival::among(best, &found[1..]).into_iter().next().or(unrefuted) {
            let varies = |&i: &usize| {
                look_alikes.iter().any(|values| values[i] != look_alikes[0][i])
                    || best.disagrees(&rival.values, i, 0.0)
            };
            return Some(Rival { open: (0..best.values.len()).filter(varies).collect(), ..rival });
        }
        next += 1;
        if let Some(fit) = task.estimator.fit(&best.problem, untried?, Start::Alike(best)) {
            tracing::debug!(?fit.values, ?fit.residuals, "tried a look-alike");
            // A far better fit has other modes, and so other look-alikes.
            if fit.lead_over(best) > EQUAL {
                (look_alikes, next) = (fit.look_alikes().unwrap_or_default(), 0);
            }
            fit.rank_among(found);
        }
    }
    None
}
