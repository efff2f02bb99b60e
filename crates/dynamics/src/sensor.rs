//! What drives a structure, and what its sensors measure.

use crate::Scalar;

/// The input of a building or modal model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// The acceleration of the base, in m/s².
    Base,
    /// A force in N.
    Force {
        /// Where it acts, counted from 1. The modal model ignores it.
        floor: usize,
    },
}

/// A measure of motion.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// In m.
    Displacement,
    /// In m/s.
    Velocity,
    /// In m/s².
    Acceleration,
}

impl Quantity {
    /// This one of a motion's three measures.
    #[inline(always)]
    pub(crate) fn of<T>(self, displacement: T, velocity: T, acceleration: T) -> T {
        match self {
            Self::Displacement => displacement,
            Self::Velocity => velocity,
            Self::Acceleration => acceleration,
        }
    }
}

/// What a motion is measured against. The two are the same under a force.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Frame {
    /// A fixed point.
    Absolute,
    /// The moving base.
    Relative,
}

/// One output of a building or modal model.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sensor {
    /// Where it sits, counted from 1. The modal model ignores it.
    pub floor: usize,
    /// What it measures.
    pub quantity: Quantity,
    /// Against what.
    pub frame: Frame,
}

impl Sensor {
    /// A sensor as they are usually made: absolute for acceleration, and otherwise relative.
    pub fn new(floor: usize, quantity: Quantity) -> Self {
        let frame =
            if quantity == Quantity::Acceleration { Frame::Absolute } else { Frame::Relative };
        Self { floor, quantity, frame }
    }

    /// An ordinary accelerometer.
    pub fn accelerometer(floor: usize) -> Self {
        Self::new(floor, Quantity::Acceleration)
    }

    /// Sets the frame.
    #[must_use]
    pub fn in_frame(mut self, frame: Frame) -> Self {
        self.frame = frame;
        self
    }
}

impl Sensor {
    /// Whether it reads an integral of the base's acceleration, if the base moves.
    pub(crate) fn integrates(&self) -> bool {
        self.frame == Frame::Absolute && self.quantity != Quantity::Acceleration
    }
}

/// The motion of the base. Its displacement and velocity become a model's last two states when a
/// sensor needs them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ground {
    moves: bool,
    pub states: usize,
}

impl Ground {
    pub(crate) fn new(input: Input, sensors: &[Sensor]) -> Self {
        let moves = input == Input::Base;
        Self { moves, states: if moves && sensors.iter().any(Sensor::integrates) { 2 } else { 0 } }
    }

    #[inline(always)]
    pub(crate) fn derivative<S: Scalar>(self, state: &[S], input: S, rate: &mut [S]) {
        if self.states > 0 {
            let last = state.len() - 1;
            (rate[last - 1], rate[last]) = (state[last], input);
        }
    }

    /// What `sensor` reads at a point whose motion relative to the base is `relative`.
    #[inline(always)]
    pub(crate) fn reading<S: Scalar>(
        self,
        sensor: &Sensor,
        relative: S,
        state: &[S],
        input: S,
    ) -> S {
        match sensor.quantity {
            _ if !self.moves || sensor.frame == Frame::Relative => relative,
            Quantity::Displacement => relative + state[state.len() - 2],
            Quantity::Velocity => relative + state[state.len() - 1],
            Quantity::Acceleration => relative + input,
        }
    }
}
