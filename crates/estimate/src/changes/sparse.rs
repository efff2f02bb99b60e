//! The fewest changes that explain the difference between two states.

use ndarray::{Array1, Array2, Axis};
use ndarray_linalg::InverseC;

/// Another place explains the difference as well if it falls short by less than this, which is odds of 20.
const AS_GOOD: f64 = 6.0;

/// A difference, with the ways in which it could have come about.
pub(super) struct Sparse {
    /// The normal equations of the ways, with those that are always open solved for.
    information: Array2<f64>,
    pull: Array1<f64>,
    /// The standard errors that make a change significant.
    critical: f64,
    /// The share of the largest change by which the model may misplace it.
    leak: f64,
}

/// The changes along some ways.
pub(super) struct Solution {
    pub ways: Vec<usize>,
    pub sizes: Array1<f64>,
    pub covariance: Array2<f64>,
    /// The fall in the deviance.
    gain: f64,
}

impl Sparse {
    /// `ways` has a column for each way, and `weights` is the inverse of the difference's covariance.
    pub(super) fn new(
        ways: &Array2<f64>,
        weights: &Array2<f64>,
        difference: &Array1<f64>,
        critical: f64,
        leak: f64,
    ) -> Self {
        let weighted = ways.t().dot(weights);
        Self { information: weighted.dot(ways), pull: weighted.dot(difference), critical, leak }
    }

    /// Nothing if one of the `ways` only repeats the others.
    pub(super) fn solve(&self, ways: Vec<usize>) -> Option<Solution> {
        let (own, pull) = (
            self.information.select(Axis(0), &ways).select(Axis(1), &ways),
            self.pull.select(Axis(0), &ways),
        );
        let mut covariance = if ways.is_empty() { own } else { own.invc().ok()? };
        let sizes = covariance.dot(&pull);
        let leaked = self.leak * sizes.fold(0.0, |largest: f64, size| largest.max(size.abs()));
        covariance.diag_mut().mapv_inplace(|variance| variance + leaked * leaked);
        Some(Solution { gain: sizes.dot(&pull), ways, sizes, covariance })
    }

    /// `solution` with one more way, which comes last.
    pub(super) fn with(&self, solution: &Solution, way: usize) -> Option<Solution> {
        (!solution.ways.contains(&way))
            .then(|| self.solve([&solution.ways[..], &[way]].concat()))?
    }

    /// Every solution that has another way at this `place`, the best first.
    fn exchanges(&self, solution: &Solution, place: usize) -> Vec<Solution> {
        let exchanged = |way: usize| {
            let mut ways = solution.ways.clone();
            ways[place] = way;
            self.solve(ways)
        };
        let mut all = Vec::from_iter(
            (0..self.pull.len()).filter(|way| !solution.ways.contains(way)).filter_map(exchanged),
        );
        all.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        all
    }

    fn is_significant(&self, solution: &Solution, place: usize) -> bool {
        solution.sizes[place].abs() > self.critical * solution.covariance[[place, place]].sqrt()
    }

    /// Adds the way that explains most for as long as it is significant. After each, the others may be
    /// exchanged or dropped, since the first to come may only have stood between two.
    pub(super) fn select(&self) -> Option<Solution> {
        let mut best = self.solve(Vec::new())?;
        for _ in 0..2 * self.pull.len() {
            let further = (0..self.pull.len()).filter_map(|way| self.with(&best, way));
            let further = further.filter(|one| self.is_significant(one, best.ways.len()));
            let Some(mut next) = further.max_by(|a, b| a.gain.total_cmp(&b.gain)) else { break };
            for place in 0..next.ways.len() {
                next = self
                    .exchanges(&next, place)
                    .into_iter()
                    .next()
                    .filter(|other| other.gain > next.gain)
                    .unwrap_or(next);
            }
            while let Some(idle) =
                (0..next.ways.len()).rfind(|&place| !self.is_significant(&next, place))
            {
                next.ways.remove(idle);
                next = self.solve(next.ways)?;
            }
            if next.gain <= best.gain {
                break;
            }
            best = next;
        }
        Some(best)
    }

    /// The ways that would do about as well as the one at this `place`.
    pub(super) fn alternatives(&self, solution: &Solution, place: usize) -> Vec<usize> {
        let least = solution.gain * (1.0 - self.leak * self.leak) - AS_GOOD;
        self.exchanges(solution, place)
            .iter()
            .take_while(|other| other.gain > least)
            .map(|other| other.ways[place])
            .collect()
    }
}
