//! Carries the mean and the covariance factor through the model, to the next sample's responses.

mod extended;
mod first_order;
mod tabulated;
mod unscented;

use yure_dynamics::{Error, Piece, System};

use crate::factor::{Factor, Shape};
use crate::unknown::Unknown;
use crate::{SigmaPoints, Transition};
use extended::Extended;
use unscented::Unscented;

/// The inputs that lead to a sample.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Drive<'a> {
    /// The inputs since the sample before; absent at the first, where nothing moves.
    pub pieces: Option<&'a [Piece]>,
    /// The inputs at the sample.
    pub inputs: &'a [f64],
    /// The standard deviation of each input's error. One error shifts both the piece and the
    /// sample, so a response that reads the input directly stays correlated with the motion.
    pub deviations: &'a [f64],
}

#[derive(Debug)]
pub(crate) enum Predictor {
    Extended(Box<Extended>),
    Unscented(Box<Unscented>),
}

impl Predictor {
    /// The spare columns that a factor of this `shape` needs.
    pub(crate) fn spare(shape: Shape, points: Option<SigmaPoints>) -> usize {
        if points.is_some() { Unscented::spare(shape) } else { shape.inputs }
    }

    pub(crate) fn new(
        system: &System,
        dt: f64,
        shape: Shape,
        points: Option<SigmaPoints>,
        transition: Transition,
    ) -> Self {
        match points {
            None => Self::Extended(Box::new(Extended::new(system, dt, shape, transition))),
            Some(points) => Self::Unscented(Box::new(Unscented::new(system, dt, shape, points))),
        }
    }

    /// Does without [the table](tabulated), as the papers do.
    pub(crate) fn integrate_every_step(&mut self) {
        if let Self::Extended(extended) = self {
            extended.integrate_every_step();
        }
    }

    /// Prepares for a pass in which no parameter moves.
    pub(crate) fn hold(&mut self) {
        if let Self::Extended(extended) = self {
            extended.hold();
        }
    }

    /// Advances the motion's rows and writes the responses' rows. `values` are all the model's
    /// parameters at the mean. The inputs' errors enter through the first columns.
    pub(crate) fn predict(
        &mut self,
        factor: &mut Factor,
        unknowns: &[Unknown],
        values: &[f64],
        drive: Drive<'_>,
    ) -> Result<(), Error> {
        match self {
            Self::Extended(extended) => extended.predict(factor, unknowns, values, drive),
            Self::Unscented(unscented) => unscented.predict(factor, unknowns, values, drive),
        }
    }
}
