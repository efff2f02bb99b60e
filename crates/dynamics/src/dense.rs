//! What buildings' dense matrices are made of, in numbers that carry their derivatives.

use ndarray::{Array1, Array2};
use ndarray_linalg::{Eigh, UPLO};

use crate::{Error, Scalar};

/// Modes whose squared frequencies differ by less than this share coincide.
const COINCIDENT: f64 = 1e-9;

pub(crate) fn sum<S: Scalar>(terms: impl Iterator<Item = S>) -> S {
    terms.fold(S::from(0.0), |sum, term| sum + term)
}

/// The change of `entry` from the floor below `i` to `i`, which is none at the base.
fn rise<S: Scalar>(i: usize, entry: impl Fn(usize) -> S) -> S {
    if i == 0 { entry(0) } else { entry(i) - entry(i - 1) }
}

/// Exchanges cause and effect at each of `places`, by Gauss and Jordan. At all of them, that is the inverse.
pub(crate) fn swept<S: Scalar>(
    mut matrix: Array2<S>,
    places: impl Iterator<Item = usize>,
) -> Array2<S> {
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

/// The squared circular frequencies and the shapes of unit masses with this `stiffness`.
pub(crate) fn normal_modes<S: Scalar>(stiffness: &Array2<S>) -> Option<(Array1<f64>, Array2<f64>)> {
    let plain = stiffness.mapv(S::value);
    plain.iter().all(|v| v.is_finite()).then(|| plain.eigh(UPLO::Lower).ok())?
}

/// For unit masses with this `stiffness`, the damping that gives each mode one of `ratios`, and the
/// lowest and the highest circular frequency.
pub(crate) fn modal_damping<S: Scalar>(stiffness: &Array2<S>, ratios: &[S]) -> (Array2<S>, [S; 2]) {
    let Some((squares, vectors)) = normal_modes(stiffness) else {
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
        false if (squares[i] - squares[j]).abs() <= COINCIDENT * squares[i] => {
            in_modes[[i, j]] * ((dampers[i] + dampers[j]).value() / (4.0 * squares[i]))
        }
        false => in_modes[[i, j]] * ((dampers[i] - dampers[j]).value() / (squares[i] - squares[j])),
    });
    (
        rotated(&damping, &vectors.reversed_axes()),
        [0, ratios.len() - 1].map(|i| in_modes[[i, i]].sqrt()),
    )
}

/// The roof's displacement under a unit force there, for a unit of each compliance of [`swing`].
pub(crate) fn at_roof(levels: &[f64]) -> [f64; 2] {
    let top = levels[levels.len() - 1];
    [top * top, top.powi(3) / 3.0]
}

/// The drift of storey `i` under a unit shear in storey `j` that comes from rocking and from bending,
/// given one over the stiffness against each. `levels` are the floors' heights.
pub(crate) fn swing<S: Scalar>(
    levels: &[f64],
    [rocking, bending]: [S; 2],
    i: usize,
    j: usize,
) -> S {
    let cantilever = |i: usize, j: usize| {
        levels[i.min(j)].powi(2) * (3.0 * levels[i.max(j)] - levels[i.min(j)]) / 6.0
    };
    rocking * (rise(i, |i| levels[i]) * rise(j, |j| levels[j]))
        + bending * rise(i, |i| rise(j, |j| cantilever(i, j)))
}

/// `masses` with each floor below the roof heavier by one of `shares`, and the roof keeping the total.
pub(crate) fn shifted_masses<S: Scalar>(mut masses: Vec<S>, shares: &[S]) -> Vec<S> {
    let roof = masses.len() - 1;
    for (i, &share) in shares[..roof].iter().enumerate() {
        let more = masses[i] * share;
        masses[i] += more;
        masses[roof] -= more;
    }
    masses
}

/// Each floor's height above the base.
pub(crate) fn levels(heights: &[f64]) -> Result<Vec<f64>, Error> {
    heights.iter().try_for_each(|&height| Error::check_positive("a storey's height", height))?;
    Ok(heights
        .iter()
        .scan(0.0, |level, height| Some(*level + height).inspect(|top| *level = *top))
        .collect())
}

/// Entry `[i, j]` of the own flexibility of so many `storeys`, whose beams couple neighbours by the share `beams`
/// of their `yardstick`. Where a `stiffness` has left that, the columns alone have changed, by as much as moves
/// the storey's shear over its drift in that proportion when all storeys carry one shear.
pub(crate) fn sheared<S: Scalar>(
    [i, j]: [usize; 2],
    storeys: usize,
    beams: S,
    stiffness: S,
    yardstick: impl Fn(usize) -> S,
) -> S {
    let coupling = |j: usize| beams / (yardstick(i) * yardstick(j)).sqrt();
    match i.abs_diff(j) {
        0 => {
            let neighbours = i.checked_sub(1).into_iter().chain((i + 1 < storeys).then_some(i + 1));
            stiffness.recip() + (yardstick(i) / stiffness - 1.0) * sum(neighbours.map(coupling))
        }
        1 => coupling(j),
        _ => S::from(0.0),
    }
}
