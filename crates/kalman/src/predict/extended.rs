//! The extended filter's prediction. The factor's columns go through the integrator as the
//! directions of its derivatives, which gives Φ S exactly and without forming Φ.

use std::array::from_fn;

use multiversion::multiversion;
use yure_dynamics::{Dual, Error, Stepper, System};

use super::Drive;
use super::first_order::FirstOrder;
use crate::Transition;
use crate::factor::{Factor, Shape};
use crate::unknown::Unknown;

#[derive(Debug)]
pub(crate) struct Extended {
    /// One for each block of columns.
    steppers: Vec<Stepper<Dual>>,
    parameters: Vec<Dual>,
    motion: Vec<Dual>,
    responses: Vec<Dual>,
    /// The inputs, and their errors alone.
    inputs: [Vec<Dual>; 2],
    /// Takes the place of the integrator, where Φ is not to be exact.
    first_order: Option<FirstOrder>,
}

impl Extended {
    pub(super) fn new(system: &System, dt: f64, shape: Shape, transition: Transition) -> Self {
        let blocks = shape.columns().div_ceil(Dual::LANES);
        Self {
            steppers: (0..blocks).map(|_| system.dual_stepper(dt)).collect(),
            parameters: vec![Dual::default(); system.parameters().len()],
            motion: vec![Dual::default(); shape.motion],
            responses: vec![Dual::default(); shape.responses],
            inputs: from_fn(|_| vec![Dual::default(); shape.inputs]),
            first_order: (transition == Transition::FirstOrder)
                .then(|| FirstOrder::new(system, dt)),
        }
    }

    pub(super) fn predict(
        &mut self,
        factor: &mut Factor,
        unknowns: &[Unknown],
        values: &[f64],
        drive: Drive<'_>,
    ) -> Result<(), Error> {
        predict(self, factor, unknowns, values, drive)
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn predict<'a>(
    extended: &mut Extended,
    factor: &mut Factor,
    unknowns: &[Unknown],
    values: &[f64],
    drive: Drive<'a>,
) -> Result<(), Error> {
    let Extended { steppers, parameters, motion, responses, inputs: [inputs, errors], first_order } =
        extended;
    let shape = factor.shape;
    parameters.iter_mut().zip(values).for_each(|(parameter, &value)| parameter.value = value);
    if let Some((first_order, pieces)) = first_order.as_mut().zip(drive.pieces) {
        first_order.begin(values, &factor.mean[..shape.motion], pieces)?;
    }
    for (block, stepper) in steppers.iter_mut().enumerate() {
        for (unknown, row) in unknowns.iter().zip(shape.parameter_rows()) {
            let slope = unknown.slope(values[unknown.index]);
            parameters[unknown.index].slope = factor.lanes(row, block).map(|entry| entry * slope);
        }
        stepper.set_parameters(parameters)?;
        for (row, state) in motion.iter_mut().enumerate() {
            *state = Dual { value: factor.mean[row], slope: factor.lanes(row, block) };
        }
        for (j, (input, error)) in inputs.iter_mut().zip(&mut *errors).enumerate() {
            error.slope[j % Dual::LANES] =
                if block == j / Dual::LANES { drive.deviations[j] } else { 0.0 };
            *input = *error + drive.inputs[j];
        }
        match (drive.pieces, &mut *first_order) {
            (Some(pieces), None) => stepper.advance_all(motion, pieces, errors),
            (Some(pieces), Some(first_order)) => first_order.carry(stepper, motion, pieces, errors),
            (None, _) => {}
        }
        stepper.output_all(motion, inputs, responses);
        for (row, state) in motion.iter().enumerate() {
            factor.set_lanes(row, block, state.slope);
        }
        for (channel, response) in responses.iter().enumerate() {
            let mut lanes = response.slope;
            if channel < shape.offsets {
                let offset = factor.lanes(shape.moving() + channel, block);
                lanes = from_fn(|lane| lanes[lane] + offset[lane]);
            }
            factor.set_lanes(shape.response_row(channel), block, lanes);
        }
    }
    factor.mean.iter_mut().zip(&*motion).for_each(|(mean, state)| *mean = state.value);
    for (channel, response) in responses.iter().enumerate() {
        let offset =
            if channel < shape.offsets { factor.mean[shape.moving() + channel] } else { 0.0 };
        factor.mean[shape.response_row(channel)] = response.value + offset;
    }
    Ok(())
}
