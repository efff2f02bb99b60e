//! The building's stiffness and damping, in numbers that carry their derivatives.

use ndarray::Array2;

use super::Building;
use crate::Scalar;
use crate::dense::{at_roof, modal_damping, sheared, shifted_masses, sum, swept, swing};

/// The rate at which a yielding spring's drift is drawn to its place is so many times the lowest circular
/// frequency, and the highest. Its lag then changes the response by about 1 %.
const PULL: [f64; 2] = [16.0, 1.0];

impl Building {
    /// The stiffness of storey `i`, as the causes are measured against it.
    fn yardstick<S: Scalar>(&self, values: &[S], i: usize) -> S {
        self.pinned.as_ref().map_or(values[self.shear.storeys[i].stiffness], |own| own[i].into())
    }

    /// One over the rocking stiffness, and over the flexural rigidity.
    pub(super) fn all_compliances<S: Scalar>(&self, values: &[S]) -> [S; 2] {
        let sheared = sum((0..self.levels.len()).map(|i| self.yardstick(values, i).recip()));
        let at_roof = at_roof(&self.levels);
        [0, 1].map(|i| values[self.first_cause() + i] * sheared / at_roof[i] + self.compliances[i])
    }

    fn masses<S: Scalar>(&self, values: &[S]) -> Vec<S> {
        shifted_masses(
            self.shear.storeys.iter().map(|storey| values[storey.mass]).collect(),
            &values[self.first_cause() + 3..],
        )
    }

    /// From the storeys' shear forces to their drifts.
    fn flexibility<S: Scalar>(&self, values: &[S]) -> Array2<S> {
        let (levels, compliances) = (&self.levels, self.all_compliances(values));
        let stiffness = |i: usize| values[self.shear.storeys[i].stiffness];
        Array2::from_shape_fn((levels.len(), levels.len()), |(i, j)| {
            let own =
                sheared([i, j], levels.len(), values[self.first_cause() + 2], stiffness(i), |k| {
                    self.yardstick(values, k)
                });
            own + swing(levels, compliances, i, j)
        })
    }

    /// Appends four square matrices row by row, as [`Matrix`](super::equations::Matrix) lists them,
    /// then one over each mass, and then the rate of the pull on a yielding spring's drift.
    pub(super) fn matrices<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        let (storeys, masses) = (&self.shear.storeys, self.masses(values));
        let (n, yields) = (storeys.len(), |i: &usize| self.yielding.contains(i));
        let mixed = swept(self.flexibility(values), (0..n).filter(|i| !yields(i)));
        let shears = swept(mixed.clone(), self.yielding.iter().copied());
        let square =
            |entry: &dyn Fn(usize, usize) -> S| Array2::from_shape_fn((n, n), |(i, j)| entry(i, j));
        // A floor feels the storey below it less the one above.
        let net = |i: usize, entry: &dyn Fn(usize) -> S| {
            if i + 1 < n { entry(i) - entry(i + 1) } else { entry(i) }
        };
        let pushes = square(&|i, j| net(i, &|i| shears[[i, j]]));
        let roots = Vec::from_iter(masses.iter().map(|mass| mass.sqrt()));
        let stiffness = square(&|i, j| net(j, &|j| pushes[[i, j]]) / (roots[i] * roots[j]));
        let (modal, [lowest, highest]) =
            modal_damping(&stiffness, &values[self.first_ratio()..][..n]);
        let dashpot =
            |i: usize, j: usize| if i == j { storeys[i].damper(values) } else { S::from(0.0) };
        let damping = square(&|i, j| {
            (modal[[i, j]] * roots[i] * roots[j] + net(i, &|i| net(j, &|j| dashpot(i, j))))
                / masses[i]
        });
        let initial = |i: usize| values[storeys[i].stiffness];
        let relative = square(&|i, j| shears[[i, j]] / initial(i));
        let mixed =
            square(&|i, j| if yields(&j) { mixed[[i, j]] * initial(j) } else { mixed[[i, j]] });
        let unit = |i: usize, j: usize| S::from(f64::from(i == j));
        let forces =
            square(&|i, j| if yields(&i) { unit(i, j) * initial(i) } else { mixed[[i, j]] });
        let own = square(&|i, j| {
            if yields(&i) { unit(i, j) - mixed[[i, j]] } else { mixed[[i, j]] / initial(i) }
        });
        let restoring = square(&|i, j| net(i, &|i| forces[[i, j]]) / masses[i]);
        coefficients.extend([restoring, damping, own, relative].iter().flatten());
        coefficients.extend(
            masses.iter().map(|mass| mass.recip()).chain([lowest * PULL[0] + highest * PULL[1]]),
        );
    }
}
