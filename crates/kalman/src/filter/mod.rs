//! The filter that every method is built on.

mod control;
mod safeguards;

use ndarray::Array2;
use yure_dynamics::{Piece, Problem, System};
use yure_estimate::Segment;
use yure_signal::Section;

use crate::factor::{Factor, Shape};
use crate::predict::{Drive, Predictor};
use crate::unknown::Unknown;
use crate::{Error, Noise, SigmaPoints, Transition, Tuning};

/// How many samples the input's power is averaged over.
const POWER_MEMORY: f64 = 100.0;
/// The error of an input bridged over a gap, over its power. The error is far from white, and this
/// is about its density near a resonance.
const GAP_ERROR: f64 = 10.0;

/// A square-root Kalman filter over a model's motion and unknown parameters, fed one sample at a
/// time. It allocates nothing after its first step, and keeps no history.
#[derive(Debug)]
pub struct Filter {
    pub(crate) system: System,
    pub(crate) dt: f64,
    pub(crate) unknowns: Vec<Unknown>,
    pub(crate) factor: Factor,
    pub(crate) noise: Noise,
    sigma_points: Option<SigmaPoints>,
    transition: Transition,
    /// Whether [the safeguards](safeguards) stand around the algorithm.
    guarded: bool,
    /// The filter that the errors pass through, if only a band of them counts.
    sections: Vec<Section>,
    predictor: Predictor,
    /// The predictor for the other direction of time, once it has been needed.
    reversed: Option<Predictor>,
    /// The initial standard deviations of the states before the parameters.
    initial: Vec<f64>,
    values: Vec<f64>,
    innovations: Vec<f64>,
    innovation_variances: Vec<f64>,
    /// With the parameters held, each response's derivatives with respect to their coordinates.
    sensitivities: Option<Vec<f64>>,
    /// Whether it has taken a sample.
    started: bool,
    /// For each input at the last sample: its value, its error's standard deviation, and its power.
    inputs: Vec<f64>,
    deviations: Vec<f64>,
    input_powers: Vec<f64>,
    time: f64,
    direction: f64,
}

impl Filter {
    /// A filter for samples `dt` seconds apart. `start` holds all the model's parameters; those
    /// that `problem` knows take its values instead.
    ///
    /// # Errors
    /// If the step, the start or the tuning does not suit the problem.
    pub fn new(problem: &Problem, start: &[f64], dt: f64, tuning: &Tuning) -> Result<Self, Error> {
        let (system, layout) = (problem.system(), problem.system().layout());
        Error::require_no_memory(problem)?;
        Error::require_positive("the time step", [&dt])?;
        Error::require_length("the start", start.len(), layout.parameters.len())?;
        tuning.check(problem)?;
        let bounded = |(i, value): (usize, &f64)| match problem.bounds(i) {
            [low, high] if low == high => low,
            _ => *value,
        };
        let values: Vec<f64> = start.iter().enumerate().map(bounded).collect();
        let unknown = |index: usize| {
            let mut unknown = Unknown::new(problem, &values, index, tuning.scale);
            unknown.drift = tuning.drift.get(index).unwrap_or(&0.0) * unknown.size * dt.sqrt();
            unknown
        };
        let mut unknowns: Vec<Unknown> = problem.unknowns().into_iter().map(unknown).collect();
        let usable = unknowns.iter().all(|u| u.coordinate(values[u.index]).is_finite());
        Error::require(usable, "the start", "must be finite, and positive where the parameter is")?;

        let band = tuning.band.map(|band| Segment::band_filter(band, dt)).transpose()?;
        let sections = band.map_or_else(Vec::new, |filter| filter.sections().to_vec());
        let mut shape = Shape {
            motion: layout.states,
            memories: 2 * sections.len() * layout.outputs,
            offsets: tuning.offset_variance.len(),
            parameters: unknowns.len(),
            responses: layout.outputs,
            inputs: layout.inputs,
            spare: 0,
            passengers: false,
        };
        shape.spare = Predictor::spare(shape, tuning.sigma_points);
        let mut factor = Factor::new(shape);
        for (unknown, row) in unknowns.iter_mut().zip(shape.parameter_rows()) {
            let value = values[unknown.index];
            let given = tuning.parameter_variance.get(unknown.index);
            let deviation = given.map(|variance| variance.sqrt() / unknown.slope(value));
            factor.mean[row] = unknown.coordinate(value);
            factor.set_independent(row, deviation.unwrap_or(unknown.prior_std_dev));
            unknown.prior_std_dev = unknown.prior_std_dev.max(deviation.unwrap_or(0.0));
        }
        let motion = (0..shape.moving()).map(|i| tuning.motion_variance.get(i).unwrap_or(&0.0));
        let mut filter = Self {
            system: system.clone(),
            dt,
            unknowns,
            factor,
            noise: tuning.noise.clone(),
            sigma_points: tuning.sigma_points,
            transition: tuning.transition,
            guarded: true,
            sections,
            predictor: Predictor::new(system, dt, shape, tuning.sigma_points, tuning.transition),
            reversed: None,
            initial: motion.chain(&tuning.offset_variance).map(|v| v.sqrt()).collect(),
            values,
            innovations: vec![f64::NAN; shape.responses],
            innovation_variances: vec![f64::NAN; shape.responses],
            sensitivities: None,
            started: false,
            inputs: vec![0.0; shape.inputs],
            deviations: vec![0.0; shape.inputs],
            input_powers: vec![0.0; shape.inputs],
            time: 0.0,
            direction: 1.0,
        };
        filter.restart();
        Ok(filter)
    }

    /// Takes the next sample, with the input running straight from the one before. NaN marks a
    /// missing value.
    ///
    /// # Errors
    /// If there are too few or too many responses, or the filter diverges. A filter that has
    /// diverged is of no further use.
    pub fn feed(&mut self, input: f64, responses: &[f64]) -> Result<(), Error> {
        let last = if self.started { self.inputs[0] } else { 0.0 };
        let end = if input.is_nan() { last } else { input };
        self.feed_along(&Piece::line(last, end), input, responses)
    }

    /// As [`feed`](Self::feed), with the input having followed `piece` since the sample before.
    /// The first sample's piece is ignored.
    ///
    /// # Errors
    /// As [`feed`](Self::feed).
    pub fn feed_along(
        &mut self,
        piece: &Piece,
        input: f64,
        responses: &[f64],
    ) -> Result<(), Error> {
        self.feed_all(std::slice::from_ref(piece), &[input], responses)
    }

    /// As [`feed_along`](Self::feed_along), with a piece and a value for each of the model's inputs.
    ///
    /// # Errors
    /// As [`feed`](Self::feed), or if there are too few or too many of those.
    pub fn feed_all(
        &mut self,
        pieces: &[Piece],
        inputs: &[f64],
        responses: &[f64],
    ) -> Result<(), Error> {
        let shape = self.factor.shape;
        Error::require_length("a sample of the inputs", inputs.len(), shape.inputs)?;
        Error::require_length("the inputs' path", pieces.len(), shape.inputs)?;
        Error::require_length("a sample of the responses", responses.len(), shape.responses)?;
        let pieces = std::mem::replace(&mut self.started, true).then_some(pieces);
        if pieces.is_some() {
            self.time += self.direction * self.dt;
            for (unknown, row) in self.unknowns.iter().zip(shape.parameter_rows()) {
                if unknown.drift > 0.0 {
                    self.factor.add_noise(row, unknown.drift);
                }
                if unknown.is_compensated(self.factor.mean[row]) {
                    self.factor.pull(row, unknown.compensation);
                }
            }
        }
        for (j, &input) in inputs.iter().enumerate() {
            let (mut variance, power) =
                (self.noise.input * self.noise.proportion(j), &mut self.input_powers[j]);
            if input.is_nan() {
                self.inputs[j] = pieces.map_or(0.0, |pieces| pieces[j].at(1.0));
                variance += GAP_ERROR * *power;
            } else {
                self.inputs[j] = input;
                *power += (input * input - *power) / POWER_MEMORY;
            }
            self.deviations[j] = variance.sqrt();
        }
        let drive = Drive { pieces, inputs: &self.inputs, deviations: &self.deviations };
        if self.predictor.predict(&mut self.factor, &self.unknowns, &self.values, drive).is_err() {
            return Err(self.diverged("the model became far too stiff for the sampling rate"));
        }
        self.factor.filter_errors(&self.sections, responses);
        self.correct(responses);
        let is_noisy = self.deviations.iter().any(|&deviation| deviation != 0.0);
        self.factor.end_step(is_noisy || self.sigma_points.is_some() || !self.guarded);
        if self.guarded {
            self.confine();
        }
        self.settle()
    }

    /// The estimates of all the model's parameters, known ones included.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The standard deviation of parameter `index` in its own unit; zero for a known one.
    pub fn std_error(&self, index: usize) -> f64 {
        let rows = self.factor.shape.parameter_rows();
        let found = self.unknowns.iter().zip(rows).find(|(unknown, _)| unknown.index == index);
        found.map_or(0.0, |(unknown, row)| {
            self.factor.covariance(row, row).sqrt() * unknown.slope(self.values[index])
        })
    }

    /// The covariance of all the model's parameters, in their own units.
    pub fn covariance(&self) -> Array2<f64> {
        let mut covariance = Array2::zeros((self.values.len(), self.values.len()));
        let unknowns = || self.unknowns.iter().zip(self.factor.shape.parameter_rows());
        let slope = |unknown: &Unknown| unknown.slope(self.values[unknown.index]);
        for (first, i) in unknowns() {
            for (second, j) in unknowns() {
                covariance[[first.index, second.index]] =
                    self.factor.covariance(i, j) * slope(first) * slope(second);
            }
        }
        covariance
    }

    /// The estimate of the model's state.
    pub fn motion(&self) -> &[f64] {
        &self.factor.mean[..self.factor.shape.motion]
    }

    /// The covariance of [`motion`](Self::motion).
    pub fn motion_covariance(&self) -> Array2<f64> {
        let states = self.factor.shape.motion;
        Array2::from_shape_fn((states, states), |(i, j)| self.factor.covariance(i, j))
    }

    /// The estimates of the responses' offsets, if the tuning asked for them.
    pub fn offsets(&self) -> &[f64] {
        &self.factor.mean[self.factor.shape.moving()..][..self.factor.shape.offsets]
    }

    /// What each response of the last sample held that was not expected; NaN for a missing one.
    /// They are taken in turn, so each is the surprise that is left after those before it.
    pub fn innovations(&self) -> &[f64] {
        &self.innovations
    }

    /// The variances that the filter expected of the [`innovations`](Self::innovations).
    pub fn innovation_variances(&self) -> &[f64] {
        &self.innovation_variances
    }

    fn correct(&mut self, responses: &[f64]) {
        let shape = self.factor.shape;
        let held = if self.sensitivities.is_some() { shape.parameters } else { 0 };
        let free = shape.columns() - held;
        for (channel, response) in responses.iter().enumerate() {
            let row = shape.response_row(channel);
            if let Some(sensitivities) = &mut self.sensitivities {
                for (j, slope) in sensitivities[channel * held..][..held].iter_mut().enumerate() {
                    *slope = self.factor.get(row, free + j);
                }
            }
            let innovation = response - self.factor.mean[row];
            self.innovations[channel] = innovation;
            self.innovation_variances[channel] = match response.is_nan() {
                true => f64::NAN,
                false => self.factor.update(row, innovation, self.noise.responses[channel], free),
            };
        }
    }

    /// Reads the parameters off the mean.
    fn settle(&mut self) -> Result<(), Error> {
        if !self.motion().iter().sum::<f64>().is_finite() {
            return Err(self.diverged("the motion grew without bound"));
        }
        for (unknown, row) in self.unknowns.iter().zip(self.factor.shape.parameter_rows()) {
            let coordinate = self.factor.mean[row];
            if unknown.has_run_away(coordinate) {
                let name = &self.system.parameters()[unknown.index].name;
                return Err(self.diverged(&format!("`{name}` ran away from its start")));
            }

            self.values[unknown.index] = unknown.value(coordinate);
        }
        Ok(())
    }

    #[cold]
    pub(crate) fn diverged(&self, seen: &str) -> Error {
        let pairs = self.innovations.iter().zip(&self.noise.responses);
        let surprised =
            pairs.into_iter().any(|(innovation, noise)| innovation.powi(2) > 1e2 * noise);
        let likely = match surprised {
            true => {
                "the responses were far from the prediction, so the start, the model or a unit is likely wrong, or the noise is set too low"
            }
            false => "the initial variances or the weight are likely too large for this start",
        };
        Error::Diverged { time: self.time, cause: format!("{seen}; {likely}") }
    }
}
