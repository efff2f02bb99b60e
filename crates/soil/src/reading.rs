//! What follows from a fitted column, with its errors.

use ndarray::{Array1, Array2};
use yure_dynamics::SoilColumn;

use crate::solve::Solution;
use crate::space::{LOGGED, Space};

/// A velocity or a thickness is identified if the record halves the variance that a log leaves. A damping ratio,
/// which nothing logs, is if its logarithm is known to this.
const VAGUE_DAMPING: f64 = 0.4;
/// The depth that site classes are set by, in m.
const CLASS_DEPTH: f64 = 30.0;
/// A rival's odds fall by e for so much deviance. That is twice the usual, since the weights are only estimates.
const TEMPER: f64 = 4.0;
const NUDGE: f64 = 1e-7;

/// A value in SI.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The most probable one.
    pub value: f64,
    /// It covers the other columns that fit about as well. It is zero if the value was given.
    pub std_error: f64,
    /// False where it does little but repeat its prior.
    pub is_identified: bool,
}

impl Estimate {
    pub(crate) fn relative_variance(self) -> f64 {
        (self.std_error / self.value).powi(2)
    }

    pub(crate) fn of_logarithm(logarithm: f64, variance: f64, vague: f64) -> Self {
        Self {
            value: logarithm.exp(),
            std_error: logarithm.exp() * variance.sqrt(),
            is_identified: variance < vague * vague,
        }
    }
}

/// A mode of the column held at its deepest sensor.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ColumnMode {
    /// Undamped, in Hz.
    pub frequency: Estimate,
    /// The layers' mean, weighted by their strain energies.
    pub damping_ratio: Estimate,
    /// The surface's amplitude over that sensor's there, as fitted but with no smoothing.
    pub amplification: Estimate,
}

/// A column and its figures.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The most probable one.
    pub column: SoilColumn,
    /// Each layer's shear velocity, damping ratio , and thickness.
    pub layers: Vec<[Estimate; 3]>,
    /// From the deepest sensor to the surface.
    pub travel_time: Estimate,
    /// The layers' mean over that time.
    pub damping_ratio: Estimate,
    /// The mean velocity of the top 30 m, if the column is that deep.
    pub vs30: Option<Estimate>,
    /// From the first.
    pub modes: Vec<ColumnMode>,
}

/// The mean over the travel time of each layer's value.
pub(crate) fn mean_in_time(column: &SoilColumn, values: impl Iterator<Item = f64>) -> f64 {
    let weighted = column
        .layers
        .iter()
        .zip(values)
        .map(|(layer, value)| value * layer.thickness / layer.shear_velocity);
    weighted.sum::<f64>() / column.travel_time(f64::INFINITY)
}

/// As logarithms: three of the whole column, three of each mode, and three of each layer.
fn figures(space: &Space, point: &Array1<f64>, modes: usize) -> Array1<f64> {
    let column = space.column(point);
    let damping = mean_in_time(&column, column.layers.iter().map(|layer| layer.damping_ratio));
    let whole =
        [column.travel_time(f64::INFINITY), damping, CLASS_DEPTH / column.travel_time(CLASS_DEPTH)];
    let of_modes = (1..=modes).map(|number| column.mode(number, &[])).flat_map(|mode| {
        [
            mode.frequency,
            mode.damping_ratio,
            space.amplification(point, column.motion(mode.frequency, f64::INFINITY).norm()),
        ]
    });
    let of_layers = column
        .layers
        .iter()
        .flat_map(|layer| [layer.shear_velocity, layer.damping_ratio, layer.thickness]);
    whole
        .into_iter()
        .chain(of_modes)
        .chain(of_layers)
        .map(|value| value.max(f64::MIN_POSITIVE).ln())
        .collect()
}

impl Reading {
    /// That of the first of `solutions`, with so many `modes`. The others widen its errors as far as they are likely.
    pub(crate) fn of(solutions: &[Solution], modes: usize) -> Self {
        let (best, modes) = (&solutions[0], modes.max(1));
        let column = best.space.column(&best.point);
        let here = figures(&best.space, &best.point, modes);
        let mut slopes = Array2::zeros((here.len(), best.space.free.len()));
        for (&i, mut slope) in best.space.free.iter().zip(slopes.columns_mut()) {
            let mut moved = best.point.clone();
            moved[i] += NUDGE;
            slope.assign(&((figures(&best.space, &moved, modes) - &here) / NUDGE));
        }
        let mut variances = (slopes.dot(&best.covariance) * &slopes).sum_axis(ndarray::Axis(1));
        let odds = |own: &Solution| ((best.deviance(best) - own.deviance(best)) / TEMPER).exp();
        let (all, first_layer) = (solutions.iter().map(odds).sum::<f64>(), 3 + 3 * modes);
        for rival in &solutions[1..] {
            let own = figures(&rival.space, &rival.point, modes);
            // Another count of layers shares only the figures of the whole.
            (0..if own.len() == here.len() { own.len() } else { first_layer })
                .for_each(|i| variances[i] += odds(rival) / all * (own[i] - here[i]).powi(2));
        }

        let vague = LOGGED[1] / 2f64.sqrt();
        let at =
            |i: usize, vague: f64| Estimate::of_logarithm(here[i], variances[i].max(0.0), vague);
        let mode = |i: usize| ColumnMode {
            frequency: at(i, vague),
            damping_ratio: at(i + 1, VAGUE_DAMPING),
            amplification: at(i + 2, VAGUE_DAMPING),
        };
        Self {
            layers: (first_layer..here.len())
                .step_by(3)
                .map(|i| [at(i, vague), at(i + 1, VAGUE_DAMPING), at(i + 2, vague)])
                .collect(),
            travel_time: at(0, vague),
            damping_ratio: at(1, VAGUE_DAMPING),
            vs30: (column.depth() >= CLASS_DEPTH * (1.0 - 1e-9)).then(|| at(2, vague)),
            modes: (3..first_layer).step_by(3).map(mode).collect(),
            column,
        }
    }
}
