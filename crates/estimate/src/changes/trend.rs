//! What some quantities should be at an amplitude, from the states of the baseline.

use ndarray::{Array1, Array2, Axis};
use ndarray_linalg::{Cholesky, Eigh, Inverse, UPLO};

use super::student::NORMAL;

/// From so many states on, their line against the amplitude and their scatter are trusted.
pub(super) const ENOUGH_STATES: usize = 5;
/// Amplitudes whose logarithms spread less than this tell no slope.
const LEAST_SPREAD: f64 = 0.1;

/// Some quantities in one state, on scales where a unit is a large change.
#[derive(Debug, Clone)]
pub(super) struct Sample {
    pub values: Array1<f64>,
    pub covariance: Array2<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct Trend {
    count: f64,
    /// Of the logarithms of the amplitudes: their mean, and the sum of their squares about it if there is a slope.
    middle: f64,
    spread: Option<f64>,
    means: Array1<f64>,
    slopes: Array1<f64>,
    /// The states' usual covariance, and how much more they scatter than that.
    pub usual: Array2<f64>,
    scatter: Array2<f64>,
    pub freedom: usize,
}

/// What a state is compared with.
pub(super) struct Expected {
    pub values: Array1<f64>,
    /// What the baseline's own errors leave open of them.
    pub error: Array2<f64>,
    /// How far a sound structure may really lie from them.
    pub scatter: Array2<f64>,
}

impl Trend {
    /// From each state's amplitude and sample, of which there is at least one.
    pub(super) fn new(states: &[(f64, &Sample)]) -> Option<Self> {
        let (count, size) = (states.len() as f64, states.first()?.1.values.len());
        let places = Array1::from_iter(states.iter().map(|(amplitude, _)| amplitude.ln()));
        let values = Array2::from_shape_fn((states.len(), size), |(s, i)| states[s].1.values[i]);
        let (middle, means) = (places.mean()?, values.mean_axis(Axis(0))?);
        let (places, values) = (places - middle, values - &means);
        let spread = Some(places.dot(&places)).filter(|spread| {
            states.len() >= ENOUGH_STATES && *spread > count * LEAST_SPREAD.powi(2)
        });
        let slopes = spread.map_or(Array1::zeros(size), |spread| places.dot(&values) / spread);
        let left = values - places.insert_axis(Axis(1)) * &slopes;
        let usual = states
            .iter()
            .fold(Array2::zeros((size, size)), |sum, (_, sample)| sum + &sample.covariance)
            / count;
        let freedom = states.len() - 1 - usize::from(spread.is_some());
        let scatter = match freedom * size {
            0 => Array2::zeros((size, size)),
            _ => beyond(&(left.t().dot(&left) / freedom as f64), &usual)?,
        };
        let freedom = if states.len() >= ENOUGH_STATES { freedom } else { NORMAL };
        Some(Self { count, middle, spread, means, slopes, usual, scatter, freedom })
    }

    pub(super) fn at(&self, amplitude: f64) -> Expected {
        let place = amplitude.ln() - self.middle;
        let leverage =
            self.count.recip() + self.spread.map_or(0.0, |spread| place * place / spread);
        Expected {
            values: &self.means + &self.slopes * place,
            error: &self.usual * leverage,
            scatter: &self.scatter * (1.0 + leverage),
        }
    }

    /// The logarithm of an `amplitude` over the baseline's, as far as no slope allows for it.
    pub(super) fn unlearned(&self, amplitude: f64) -> f64 {
        if self.spread.is_some() { 0.0 } else { amplitude.ln() - self.middle }
    }
}

/// As much of the covariance `found` as exceeds the `expected` one, direction by direction.
fn beyond(found: &Array2<f64>, expected: &Array2<f64>) -> Option<Array2<f64>> {
    let root = expected.cholesky(UPLO::Lower).ok()?;
    let whitening = root.inv().ok()?;
    let (sizes, directions) = whitening.dot(found).dot(&whitening.t()).eigh(UPLO::Lower).ok()?;
    let more = root.dot(&directions) * sizes.mapv(|size| (size - 1.0).max(0.0).sqrt());
    Some(more.dot(&more.t()))
}
