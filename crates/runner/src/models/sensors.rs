//! A study's records and channels, as the numerical crates take them.

use ndarray::{Array1, Array2};
use yure_dynamics as dynamics;

use crate::error::{Failure, Refusal};
use crate::record::{BetweenSamples, Channel, Frame, Measure, Record};

impl Record {
    /// The raw responses, samples × channels.
    pub(crate) fn outputs(&self) -> Array2<f64> {
        let shape = (self.samples(), self.responses.len());
        Array2::from_shape_fn(shape, |(sample, channel)| self.responses[channel].samples[sample])
    }

    /// The raw input and responses, for an estimator.
    pub(crate) fn arrays(&self) -> Result<dynamics::Record, Failure> {
        let input = self.input.as_ref().ok_or_else(|| Failure::new("the record has no input"))?;
        let record =
            dynamics::Record::new(self.dt, Array1::from(input.samples.clone()), self.outputs())?;
        Ok(record.with_between(self.between_samples.into()))
    }

    /// Whether the two have the same sensors in the same order. Names may differ from file to
    /// file, but a name that stands elsewhere in `other` means that the order is not the same.
    pub(crate) fn has_sensors_of(&self, other: &Self) -> bool {
        let place = |c: &Channel| (c.measure, c.floor, c.position, c.frame);
        let moved = |(own, twin): (&Channel, &Channel)| {
            own.name != twin.name && other.responses.iter().any(|c| c.name == own.name)
        };
        self.channels().map(place).eq(other.channels().map(place))
            && !self.responses.iter().zip(&other.responses).any(moved)
    }

    /// What drives a building or modal model. With no input, the base is taken to move.
    pub(crate) fn drive(&self) -> dynamics::Input {
        match &self.input {
            Some(force) if force.measure == Measure::Force => {
                dynamics::Input::Force { floor: force.floor.unwrap_or(1) }
            }
            _ => dynamics::Input::Base,
        }
    }

    /// The responses as the sensors of a building or modal model.
    pub(crate) fn sensors(&self) -> Result<Vec<dynamics::Sensor>, Refusal> {
        self.responses.iter().map(Channel::sensor).collect()
    }
}

impl Channel {
    /// The motion that it measures. A force or a strain is refused.
    pub(crate) fn motion(&self) -> Result<dynamics::Quantity, Refusal> {
        match self.measure {
            Measure::Acceleration => Ok(dynamics::Quantity::Acceleration),
            Measure::Velocity => Ok(dynamics::Quantity::Velocity),
            Measure::Displacement => Ok(dynamics::Quantity::Displacement),
            Measure::Force | Measure::Strain => {
                let cause = format!("the response `{}` is a {}", self.name, self.measure.name());
                Err(Refusal::at(&self.key, cause)
                    .with_help("this model gives acceleration, velocity and displacement"))
            }
        }
    }

    /// The channel as a sensor of a building or modal model.
    pub(crate) fn sensor(&self) -> Result<dynamics::Sensor, Refusal> {
        let frame = match self.frame {
            Frame::Absolute => dynamics::Frame::Absolute,
            Frame::Relative => dynamics::Frame::Relative,
        };
        Ok(dynamics::Sensor::new(self.floor.unwrap_or(1), self.motion()?).in_frame(frame))
    }
}

impl From<BetweenSamples> for dynamics::BetweenSamples {
    fn from(between: BetweenSamples) -> Self {
        match between {
            BetweenSamples::Smooth => Self::Smooth,
            BetweenSamples::Linear => Self::Linear,
            BetweenSamples::Hold => Self::Hold,
        }
    }
}
