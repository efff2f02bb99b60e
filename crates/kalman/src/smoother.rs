//! The fixed-interval smoother.
//!
//! After each step the state is `mean + S ξ`, where ξ has unit covariance. The last step's ξ rides
//! through the next step as further rows of the factor, which gives `ξ = a + B ξ' + noise`. Going
//! back through these is the Rauch-Tung-Striebel recursion, but it inverts nothing, so it also
//! works where a variance is zero, and with the unscented filter.

use ndarray::{Array1, Array2, ArrayView1};
use yure_dynamics::Piece;

use crate::{Error, Filter, History};

/// A [`Filter`] that remembers its steps, so that each estimate can use the whole record.
/// It keeps about three covariance matrices a sample.
#[derive(Debug)]
pub struct Smoother {
    filter: Filter,
    steps: Vec<Step>,
}

#[derive(Debug)]
struct Step {
    mean: Array1<f64>,
    factor: Array2<f64>,
    /// `a`, `B` and the noise's covariance, which lead back to the step before.
    shift: Array1<f64>,
    gain: Array2<f64>,
    noise: Array2<f64>,
}

/// The estimates at every sample, given all samples.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Smoothed {
    /// The model's states.
    pub motion: History,
    /// All the model's parameters.
    pub parameters: History,
}

impl Smoother {
    /// Smooths the samples that are fed from now on.
    pub fn new(mut filter: Filter) -> Self {
        filter.take_passengers();
        Self { filter, steps: Vec::new() }
    }

    /// See [`Filter::feed`].
    ///
    /// # Errors
    /// As there.
    pub fn feed(&mut self, input: f64, responses: &[f64]) -> Result<(), Error> {
        self.step(|filter| filter.feed(input, responses))
    }

    /// See [`Filter::feed_along`].
    ///
    /// # Errors
    /// As there.
    pub fn feed_along(
        &mut self,
        piece: &Piece,
        input: f64,
        responses: &[f64],
    ) -> Result<(), Error> {
        self.step(|filter| filter.feed_along(piece, input, responses))
    }

    /// See [`Filter::feed_all`].
    ///
    /// # Errors
    /// As there.
    pub fn feed_all(
        &mut self,
        pieces: &[Piece],
        inputs: &[f64],
        responses: &[f64],
    ) -> Result<(), Error> {
        self.step(|filter| filter.feed_all(pieces, inputs, responses))
    }

    /// The filter, at the last sample.
    pub fn filter(&self) -> &Filter {
        &self.filter
    }

    /// Runs back through the samples so far.
    pub fn smooth(&self) -> Smoothed {
        let (shape, samples) = (self.filter.factor.shape, self.steps.len());
        let mut motion = History::zeros(samples, shape.motion);
        let mut parameters = History::zeros(samples, self.filter.values().len());
        parameters.values.assign(&ArrayView1::from(self.filter.values()));
        let (mut error, mut spread) = (Array1::zeros(shape.states()), Array2::eye(shape.states()));
        for (k, step) in self.steps.iter().enumerate().rev() {
            let mean = &step.mean + step.factor.dot(&error);
            let half = step.factor.dot(&spread);
            let deviation = |row: usize| half.row(row).dot(&step.factor.row(row)).max(0.0).sqrt();
            for row in 0..shape.motion {
                (motion.values[[k, row]], motion.std_errors[[k, row]]) =
                    (mean[row], deviation(row));
            }
            for (unknown, row) in self.filter.unknowns.iter().zip(shape.parameter_rows()) {
                let value = unknown.value(mean[row].clamp(unknown.bounds[0], unknown.bounds[1]));
                parameters.values[[k, unknown.index]] = value;
                parameters.std_errors[[k, unknown.index]] = deviation(row) * unknown.slope(value);
            }
            error = &step.shift + step.gain.dot(&error);
            spread = step.gain.dot(&spread).dot(&step.gain.t()) + &step.noise;
        }
        Smoothed { motion, parameters }
    }

    pub(crate) fn into_filter(self) -> Filter {
        self.filter
    }

    fn step(&mut self, feed: impl FnOnce(&mut Filter) -> Result<(), Error>) -> Result<(), Error> {
        self.filter.factor.board_passengers();
        feed(&mut self.filter)?;
        let factor = &self.filter.factor;
        let (shape, states) = (factor.shape, factor.shape.states());
        let block = |first: usize| {
            Array2::from_shape_fn((states, states), |(i, j)| factor.get(first + i, shape.spare + j))
        };
        self.steps.push(Step {
            mean: factor.mean[..states].to_vec().into(),
            factor: block(0),
            shift: factor.mean[shape.passenger_rows()].to_vec().into(),
            gain: block(shape.passenger_rows().start),
            noise: Array2::from_shape_fn((states, states), |(i, j)| {
                factor.left_behind[i * states + j]
            }),
        });
        Ok(())
    }
}
