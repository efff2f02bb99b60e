//! The building's stiffness and damping, in numbers that carry their derivatives.

use ndarray::Array2;
use ndarray_linalg::{Eigh, UPLO};

use super::Building;
use crate::Scalar;

/// The rate at which a yielding spring's drift is drawn to its place is so many times the lowest circular
/// frequency, and the highest. Its lag then changes the response by about 1 %.
const PULL: [f64; 2] = [16.0, 1.0];

fn sum<S: Scalar>(terms: impl Iterator<Item = S>) -> S {
    terms.fold(S::from(0.0), |sum, term| sum + term)
}

/// The change of `entry` from the floor below `i` to `i`, which is none at the base.
fn rise<S: Scalar>(i: usize, entry: impl Fn(usize) -> S) -> S {
    if i == 0 { entry(0) } else { entry(i) - entry(i - 1) }
}

/// Exchanges cause and effect at each of `places`, by Gauss and Jordan. At all of them, that is the inverse.
fn swept<S: Scalar>(mut matrix: Array2<S>, places: impl Iterator<Item = usize>) -> Array2<S> {
    let n = matrix.nrows();
    for k in places {
        let pivot = std::mem::replace(&mut matrix[[k, k]], S::from(1.0)).recip();
        (0..n).for_each(|j| matrix[[k, j]] = matrix[[k, j]] * pivot);
        for i in (0..n).filter(|&i| i != k) {
            let factor = std::mem::replace(&mut matrix[[i, k]], S::from(0.0));
            (0..n).for_each(|j| matrix[[i, j]] = matrix[[i, j]] - factor * matrix[[k, j]]);
        }
    }
    matrix
}

/// `Vᵀ matrix V`.
fn rotated<S: Scalar>(matrix: &Array2<S>, vectors: &Array2<f64>) -> Array2<S> {
    let all = || 0..matrix.nrows();
    let half = Array2::from_shape_fn(matrix.dim(), |(i, j)| {
        sum(all().map(|k| matrix[[i, k]] * vectors[[k, j]]))
    });
    Array2::from_shape_fn(matrix.dim(), |(i, j)| sum(all().map(|k| half[[k, j]] * vectors[[k, i]])))
}

/// For unit masses with this `stiffness`, the damping that gives each mode one of `ratios`, and the
/// lowest and the highest circular frequency.
fn modal_damping<S: Scalar>(stiffness: &Array2<S>, ratios: &[S]) -> (Array2<S>, [S; 2]) {
    let plain = stiffness.mapv(S::value);
    let found = plain.iter().all(|v| v.is_finite()).then(|| plain.eigh(UPLO::Lower).ok()).flatten();
    let Some((squares, vectors)) = found else {
        return (stiffness.mapv(|_| S::from(f64::NAN)), [S::from(f64::NAN); 2]);
    };
    // In the modes' coordinates the stiffness is diagonal but its derivatives are not, and a function
    // of it takes those up by divided differences (Daleckii and Krein).
    let in_modes = rotated(stiffness, &vectors);
    let dampers = Vec::from_iter(
        ratios.iter().zip(in_modes.diag()).map(|(&ratio, square)| ratio * square.sqrt() * 2.0),
    );
    let damping = Array2::from_shape_fn(in_modes.dim(), |(i, j)| match i == j {
        true => dampers[i],
        false => in_modes[[i, j]] * ((dampers[i] - dampers[j]).value() / (squares[i] - squares[j])),
    });
    (
        rotated(&damping, &vectors.reversed_axes()),
        [0, ratios.len() - 1].map(|i| in_modes[[i, i]].sqrt()),
    )
}

impl Building {
    /// One over the rocking stiffness, and over the flexural rigidity.
    pub(super) fn all_compliances<S: Scalar>(&self, values: &[S]) -> [S; 2] {
        let sheared = sum(self.shear.storeys.iter().map(|storey| values[storey.stiffness].recip()));
        let top = self.levels[self.levels.len() - 1];
        let at_roof = [top * top, top.powi(3) / 3.0];
        [0, 1].map(|i| values[self.first_cause() + i] * sheared / at_roof[i] + self.compliances[i])
    }

    fn masses<S: Scalar>(&self, values: &[S]) -> Vec<S> {
        let mut masses =
            Vec::from_iter(self.shear.storeys.iter().map(|storey| values[storey.mass]));
        for (i, &error) in values[self.first_cause() + 3..].iter().enumerate() {
            let (more, roof) = (masses[i] * error, masses.len() - 1);
            masses[i] += more;
            masses[roof] -= more;
        }
        masses
    }

    /// From the storeys' shear forces to their drifts.
    fn flexibility<S: Scalar>(&self, values: &[S]) -> Array2<S> {
        let (levels, [rocking, bending]) = (&self.levels, self.all_compliances(values));
        let stiffness = |i: usize| values[self.shear.storeys[i].stiffness];
        let cantilever = |i: usize, j: usize| {
            levels[i.min(j)].powi(2) * (3.0 * levels[i.max(j)] - levels[i.min(j)]) / 6.0
        };
        Array2::from_shape_fn((levels.len(), levels.len()), |(i, j)| {
            let own = match i.abs_diff(j) {
                0 => stiffness(i).recip(),
                1 => values[self.first_cause() + 2] / (stiffness(i) * stiffness(j)).sqrt(),
                _ => S::from(0.0),
            };
            own + rocking * (rise(i, |i| levels[i]) * rise(j, |j| levels[j]))
                + bending * rise(i, |i| rise(j, |j| cantilever(i, j)))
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
