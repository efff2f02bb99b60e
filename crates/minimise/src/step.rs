//! One Gauss-Newton step, kept inside the bounds and to a length that can be trusted.

use ndarray::{Array1, Array2};

use crate::Normal;
use crate::cholesky::{Solver, by_lapack};

/// The longest step, in units of the axes.
pub(crate) const LONGEST: f64 = 1.0;
/// A ridge this small leaves alone every direction that the data say anything about.
const LEAST_RIDGE: f64 = 1e-3;
/// A ridge in proportion to the diagonal, against rounding.
const ROUNDING: f64 = 1e-11;

/// How a step is brought down to the length that is trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shortening {
    /// A ridge holds back the poorly determined directions and leaves the others their whole step.
    /// It takes several solutions to find. The default.
    Ridge,
    /// The step keeps its direction, which suits the smallest fits, where a solution costs as much
    /// as an evaluation.
    Scale,
}

pub(crate) struct Step {
    /// In the units of the axes.
    pub change: Vec<f64>,
    /// The largest change on an axis that is limited.
    pub length: f64,
    /// The fall in the cost that the linearised errors promise.
    pub decrease: f64,
}

impl Normal {
    /// The change in each unknown, in its own unit, that the loop would try first. Nothing if the
    /// equations are not finite.
    pub fn correction(&self) -> Option<Vec<f64>> {
        Some(self.changes(&self.step(LONGEST, Shortening::Ridge, by_lapack)?, 1.0))
    }

    /// What `fraction` of `step` does to each unknown, in its own unit.
    pub(crate) fn changes(&self, step: &Step, fraction: f64) -> Vec<f64> {
        self.axes
            .iter()
            .zip(&step.change)
            .map(|(axis, step)| axis.change(step * fraction))
            .collect()
    }

    /// The Gauss-Newton step, shortened if it is longer than `radius`.
    pub(crate) fn step(&self, radius: f64, shortening: Shortening, solve: Solver) -> Option<Step> {
        let mut ridge = LEAST_RIDGE;
        for _ in 0..60 {
            match self.bounded(ridge, solve) {
                Some(step) if step.length <= radius => return Some(step),
                Some(step) if shortening == Shortening::Scale => {
                    return Some(self.scaled(step, radius));
                }
                Some(step) => ridge *= (step.length / radius).clamp(3.0, 30.0),
                None => ridge *= 30.0,
            }
        }
        None
    }

    /// The part of `step` that has this `length`.
    pub(crate) fn scaled(&self, step: Step, length: f64) -> Step {
        let change = Array1::from(step.change) * (length / step.length);
        Step { decrease: self.decrease(&change), change: change.to_vec(), length }
    }

    fn decrease(&self, change: &Array1<f64>) -> f64 {
        (change * (&self.gradient + self.remaining(change))).sum()
    }

    /// The gradient after `change`. `dot` would call BLAS, which a small fit does without.
    fn remaining(&self, change: &Array1<f64>) -> Array1<f64> {
        let rows = self.information.rows().into_iter();
        let made = rows.map(|row| row.iter().zip(change).map(|(a, b)| a * b).sum::<f64>());
        &self.gradient - Array1::from_iter(made)
    }

    /// Pins each unknown that would leave its bounds, the first to do so first, and solves for the rest.
    fn bounded(&self, ridge: f64, solve: Solver) -> Option<Step> {
        let size = self.axes.len();
        let pressed = |i: usize| self.axes[i].room[usize::from(self.gradient[i] > 0.0)] == 0.0;
        let mut free: Vec<usize> = (0..size).filter(|&i| !pressed(i)).collect();
        let mut change = Array1::zeros(size);
        while !free.is_empty() {
            free.iter().for_each(|&i| change[i] = 0.0);
            let remaining = self.remaining(&change);
            let mut matrix = Array2::from_shape_fn((free.len(), free.len()), |(i, j)| {
                self.information[[free[i], free[j]]]
            });
            for (value, &i) in matrix.diag_mut().iter_mut().zip(&free) {
                *value += ROUNDING * *value
                    + if self.axes[i].limited { ridge } else { f64::MIN_POSITIVE };
            }
            let solved = solve(matrix, free.iter().map(|&i| remaining[i]).collect())?;
            free.iter().zip(&solved).for_each(|(&i, &value)| change[i] = value);
            let allowed = |i: usize| change[i].max(self.axes[i].room[0]).min(self.axes[i].room[1]);
            let outside = (0..free.len()).filter(|&k| allowed(free[k]) != solved[k]);
            let Some(first) = outside.min_by(|&a, &b| {
                (allowed(free[a]) / solved[a]).total_cmp(&(allowed(free[b]) / solved[b]))
            }) else {
                break;
            };
            let pinned = free.remove(first);
            change[pinned] = allowed(pinned);
        }
        let decrease = self.decrease(&change);
        let length = change
            .iter()
            .zip(&self.axes)
            .filter(|(_, axis)| axis.limited)
            .fold(0.0, |length: f64, (v, _)| length.max(v.abs()));
        (decrease >= 0.0).then(|| Step { change: change.to_vec(), length, decrease })
    }
}
