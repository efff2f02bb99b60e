//! One state's parameters and modes, on the scales on which states are compared.

use ndarray::{Array1, Array2, Axis};
use ndarray_linalg::{Eigh, UPLO};
use yure_dynamics::{Domain, Mode, Parameter, Problem, Role};

use super::trend::{ENOUGH_STATES, Sample};
use crate::LocalFit;

/// The number of independent directions that a model's error is taken to have, as the difference of two
/// states feels it: most of it is the same in both. The first comes from `cargo xtask trial damage`. The second
/// is for modes, where the baseline's own scatter will show the rest.
const MISFIT_DIRECTIONS: [f64; 2] = [12.0, 64.0];
/// Nothing is known better than to this share.
const FINEST: f64 = 1e-4;
/// A damper may be nothing, so its logarithm is taken with this share of the reference's added.
const SHIFT: f64 = 0.1;

/// The unknowns of a problem, measured from reference values: on a log scale if they are positive, and
/// otherwise over their size.
#[derive(Debug, Clone)]
pub struct Scales {
    pub(super) problem: Problem,
    pub(super) unknowns: Vec<usize>,
    reference: Vec<f64>,
    is_learned: bool,
}

/// What one state's records say.
#[derive(Debug, Clone)]
pub struct Reading {
    pub(super) parameters: Sample,
    /// The logarithms of the modes' frequencies.
    pub(super) frequencies: Sample,
    pub(super) amplitude: f64,
    /// The share of a response that is neither the model nor noise.
    pub(super) misfit: f64,
    /// The deviance of that.
    pub(super) excess: f64,
}

impl Scales {
    /// Those of the unknowns of `problem`, about the `reference` values of all its parameters, for a baseline of so
    /// many `states`.
    pub fn new(problem: &Problem, reference: &[f64], states: usize) -> Self {
        Self {
            is_learned: states >= ENOUGH_STATES,
            problem: problem.clone(),
            unknowns: problem.unknowns(),
            reference: reference.to_vec(),
        }
    }

    pub(super) fn parameter(&self, place: usize) -> &Parameter {
        &self.problem.system().parameters()[self.unknowns[place]]
    }

    /// Whether the structure differs from the textbook's.
    pub(super) fn has_causes(&self) -> bool {
        let mut all = self.problem.system().parameters().iter().zip(&self.reference);
        all.any(|(parameter, &value)| parameter.description.role == Role::Cause && value != 0.0)
    }

    /// Whether it is one of those among which a change is looked for in few: a stiffness, but no damper.
    pub(super) fn is_located(&self, place: usize) -> bool {
        let parameter = self.parameter(place);
        parameter.description.role == Role::Principal && parameter.domain != Domain::UsuallyPositive
    }

    /// What is added to the value before its logarithm is taken, unless its scale is linear.
    fn shift(&self, place: usize) -> Option<f64> {
        let (parameter, reference) = (self.parameter(place), self.reference[self.unknowns[place]]);
        let shift =
            if parameter.domain == Domain::UsuallyPositive { SHIFT * reference } else { 0.0 };
        (parameter.is_logarithmic() && reference > 0.0).then_some(shift)
    }

    /// Where `value` lies on the scale, and the scale's slope there.
    fn place_of(&self, place: usize, value: f64) -> [f64; 2] {
        let index = self.unknowns[place];
        let (reference, size) =
            (self.reference[index], self.problem.system().size(&self.reference, index));
        match self.shift(place) {
            Some(shift) => [((value + shift) / (reference + shift)).ln(), (value + shift).recip()],
            None => [(value - reference) / size, size.recip()],
        }
    }

    /// The other way: the value at `x`, and its slope.
    pub(super) fn value_at(&self, place: usize, x: f64) -> [f64; 2] {
        let index = self.unknowns[place];
        let (reference, size) =
            (self.reference[index], self.problem.system().size(&self.reference, index));
        match self.shift(place) {
            Some(shift) => [(reference + shift) * x.exp() - shift, (reference + shift) * x.exp()],
            None => [reference + size * x, size],
        }
    }

    /// All the parameters, with the unknowns at these places.
    pub(super) fn values(&self, places: &Array1<f64>) -> Vec<f64> {
        let mut values = self.reference.clone();
        for (place, (&index, &x)) in self.unknowns.iter().zip(places).enumerate() {
            let ([low, high], floor) = (
                self.problem.bounds(index),
                self.shift(place).map_or(f64::NEG_INFINITY, |shift| 1e-6 * shift),
            );
            values[index] = self.value_at(place, x)[0].max(floor).max(low).min(high);
        }
        values
    }

    /// The unknowns of `fit`, moved by the step that its records still ask for. `excess` is the deviance
    /// that is not noise.
    pub(super) fn sample<Own>(
        &self,
        fit: &LocalFit<Own>,
        excess: f64,
        step: bool,
    ) -> Option<Sample> {
        let (size, fitted) = (self.unknowns.len(), fit.problem.unknowns());
        let directions = MISFIT_DIRECTIONS
            [usize::from(self.is_learned && !(0..size).any(|place| self.is_located(place)))];
        let covariance = fit
            .covariance()?
            .with_misfit(excess / directions)
            .select(Axis(0), &self.unknowns)
            .select(Axis(1), &self.unknowns);
        let steps =
            if step { fit.information.normal().correction()? } else { vec![0.0; fitted.len()] };
        let (mut values, mut slopes) = (Array1::zeros(size), Array1::zeros(size));
        for (place, index) in self.unknowns.iter().enumerate() {
            let Ok(own) = fitted.binary_search(index) else { continue };
            [values[place], slopes[place]] = self.place_of(place, fit.values[*index] + steps[own]);
        }
        let mut covariance = covariance * &slopes * slopes.view().insert_axis(Axis(1));
        // What this state had switched off, it says nothing of.
        (0..size)
            .filter(|&place| slopes[place] == 0.0)
            .for_each(|place| covariance[[place, place]] = 1e3);
        let (variances, directions) = covariance.eigh(UPLO::Lower).ok()?;
        let root = directions
            * variances.mapv(|variance| (variance.clamp(0.0, 1.0) + FINEST * FINEST).sqrt());
        values
            .iter()
            .all(|x| x.is_finite())
            .then(|| Sample { values, covariance: root.dot(&root.t()) })
    }

    /// What `fit`, which has these `modes`, says of a state that was shaken to this `amplitude`.
    pub fn read<Own>(
        &self,
        fit: &LocalFit<Own>,
        modes: &[Mode],
        amplitude: f64,
    ) -> Option<Reading> {
        let (misfit, excess) = fit
            .residuals
            .mismatch
            .map_or((0.0, 0.0), |mismatch| (mismatch.misfit, mismatch.excess));
        // A mode that is overdamped in one state is missing from its list.
        let count = self.problem.system().modes(&self.reference).ok()?.len();
        let of_mode = |i: usize| {
            let own = |mode: &Mode| {
                [
                    mode.frequency.ln(),
                    mode.frequency_error
                        .map_or(1.0, |error| error / mode.frequency)
                        .clamp(FINEST, 1.0),
                ]
            };
            modes.get(i).map_or([0.0, 1e3], own)
        };
        let frequencies = Sample {
            values: (0..count).map(|i| of_mode(i)[0]).collect(),
            covariance: Array2::from_diag(&Array1::from_shape_fn(count, |i| of_mode(i)[1].powi(2))),
        };
        Some(Reading {
            parameters: self.sample(fit, excess, false)?,
            frequencies,
            amplitude,
            misfit,
            excess,
        })
    }
}
