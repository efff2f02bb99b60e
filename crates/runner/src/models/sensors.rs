//! A study's records and channels, as the numerical crates take them.

use ndarray::Array2;
use yure_dynamics as dynamics;

use crate::error::Refusal;
use crate::record::{BetweenSamples, Channel, Frame, Measure, Record};

impl Record {
    /// The raw responses, samples × channels.
    pub(crate) fn outputs(&self) -> Array2<f64> {
        let shape = (self.samples(), self.responses.len());
        Array2::from_shape_fn(shape, |(sample, channel)| self.responses[channel].samples[sample])
    }

    /// Whether the two have the same sensors in the same order. Names may differ from file to
    /// file, but a name that stands elsewhere in `other` means that the order is not the same.
    pub(crate) fn has_sensors_of(&self, other: &Self) -> bool {
        let place = |c: &Channel| {
            (c.measure, c.floor, c.position, c.frame, c.direction, c.at.unwrap_or_default())
        };
        let moved = |(own, twin): (&Channel, &Channel)| {
            own.name != twin.name && other.channels().any(|c| c.name == own.name)
        };
        self.responses.len() == other.responses.len()
            && self.channels().map(place).eq(other.channels().map(place))
            && !self.channels().zip(other.channels()).any(moved)
    }

    /// The responses as the sensors of a building or modal model.
    pub(crate) fn sensors(&self) -> Result<Vec<dynamics::Sensor>, Refusal> {
        self.responses.iter().map(|response| response.sensor(self.order_shift)).collect()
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

    /// The channel as a sensor of a building or modal model, taken so many derivatives higher.
    fn sensor(&self, higher: usize) -> Result<dynamics::Sensor, Refusal> {
        let frame = match self.frame {
            Frame::Absolute => dynamics::Frame::Absolute,
            Frame::Relative => dynamics::Frame::Relative,
        };
        let motion = match self.measure.derivatives_short() - higher {
            _ if higher == 0 => self.motion()?,
            0 => dynamics::Quantity::Acceleration,
            _ => dynamics::Quantity::Velocity,
        };
        Ok(dynamics::Sensor::new(self.floor.unwrap_or(1), motion).in_frame(frame))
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
