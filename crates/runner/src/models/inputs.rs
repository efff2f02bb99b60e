//! A record's inputs, as models take them: accelerations of the base, and forces.
//!
//! A linear structure relates velocities to each other just as it does accelerations. So where every
//! channel is a velocity or a displacement, the models are simply told that each is one derivative
//! higher, or two, and white noise on the input stays white. What an input then still lacks of an
//! acceleration is made by differentiation.

use ndarray::{Array1, Array2, ArrayView1, aview1};
use yure_dynamics::{self as dynamics, Excitation, System};

use crate::error::{Failure, Refusal};
use crate::record::{BetweenSamples, Channel, Measure, Record};

impl Measure {
    /// How many derivatives it is short of an acceleration; none if it is no motion.
    pub(crate) fn derivatives_short(self) -> usize {
        match self {
            Self::Displacement => 2,
            Self::Velocity => 1,
            _ => 0,
        }
    }
}

impl Record {
    /// How many derivatives every channel is short of an acceleration.
    pub(crate) fn common_order(&self) -> usize {
        let orders = self.channels().map(|channel| channel.measure.derivatives_short());
        orders.min().filter(|_| self.input.is_some()).unwrap_or(0)
    }

    /// Whether the models read `input` as it was measured.
    pub(crate) fn reads_directly(&self, input: &Channel) -> bool {
        input.measure.derivatives_short() == self.order_shift
    }

    pub(crate) fn check_inputs(&self) -> Result<(), Refusal> {
        if self.input.is_none() && !self.further_inputs.is_empty() {
            return Err(Refusal::at(&self.key, "the record has further inputs, but no first one"));
        }
        for input in self.inputs() {
            let (name, measure) = (&input.name, input.measure.name());
            if input.measure == Measure::Strain {
                return Err(Refusal::at(&input.key, format!("the input `{name}` is a {measure}"))
                    .with_help("an input is a motion of the base, or a force"));
            }
            if !self.reads_directly(input) && self.between_samples != BetweenSamples::Smooth {
                let cause = format!(
                    "the {measure} `{name}` must be differentiated, which needs a smooth input"
                );
                return Err(self
                    .key
                    .refusal("between_samples", cause)
                    .with_help("leave `between_samples` out"));
            }
        }
        Ok(())
    }

    /// What drives a building or modal model. With no input, the base is taken to move.
    pub(crate) fn drives(&self) -> Vec<dynamics::Input> {
        let drive = |input: &Channel| match input.measure {
            Measure::Force => dynamics::Input::Force { floor: input.floor.unwrap_or(1) },
            _ => dynamics::Input::Base,
        };
        self.inputs()
            .map(drive)
            .chain(self.input.is_none().then_some(dynamics::Input::Base))
            .collect()
    }

    /// Each input with the name of its column in a series: `input`, or `input1`, `input2` and so on.
    pub(crate) fn input_columns(&self) -> impl Iterator<Item = (String, &Channel)> {
        let name = |number: usize| {
            if self.further_inputs.is_empty() {
                "input".to_owned()
            } else {
                format!("input{number}")
            }
        };
        (1..).map(name).zip(self.inputs())
    }

    /// The first of the [`drives`](Self::drives).
    pub(crate) fn drive(&self) -> dynamics::Input {
        self.drives()[0]
    }

    /// The raw inputs and responses, for an estimator.
    pub(crate) fn arrays(&self) -> Result<dynamics::Record, Failure> {
        self.arrays_short_by(self.order_shift)
    }

    /// With each motion among the inputs brought to so many derivatives short of an acceleration.
    fn arrays_short_by(&self, order: usize) -> Result<dynamics::Record, Failure> {
        self.input.as_ref().ok_or_else(|| Failure::new("the record has no input"))?;
        let mut inputs = Array2::zeros((self.samples(), self.inputs().count()));
        for (input, mut column) in self.inputs().zip(inputs.columns_mut()) {
            let lacking = input.measure.derivatives_short().saturating_sub(order);
            column.assign(&(0..lacking).fold(aview1(&input.samples).to_owned(), |samples, _| {
                derivative(samples.view(), self.dt)
            }));
        }
        let record = dynamics::Record::of_inputs(self.dt, inputs, self.outputs())?;
        Ok(record.with_between(self.between_samples.into()))
    }

    /// The record with its base's true acceleration, and the true state that goes with the `state`
    /// which an estimator found at the first sample.
    pub(crate) fn in_true_units(
        &self,
        system: &System,
        values: &[f64],
        state: &[f64],
    ) -> Result<(dynamics::Record, Vec<f64>), Failure> {
        let (model, mut state) = (system.linearise(values)?, aview1(state).to_owned());
        for order in (1..=self.order_shift).rev() {
            let first = self
                .arrays_short_by(order)?
                .excitations()
                .iter()
                .map(|input| input.samples()[0])
                .collect::<Array1<f64>>();
            state = model.a.dot(&state) + model.input_matrix().dot(&first);
        }
        Ok((self.arrays_short_by(0)?, state.to_vec()))
    }
}

/// The slope of the band-limited curve through `samples`, and NaN where they are missing.
fn derivative(samples: ArrayView1<f64>, dt: f64) -> Array1<f64> {
    let curve = Excitation::new(samples, dynamics::BetweenSamples::Smooth);
    let slope =
        |k: usize| if samples[k].is_nan() { f64::NAN } else { curve.piece(k).coefficients[1] / dt };
    Array1::from_shape_fn(samples.len(), slope)
}
