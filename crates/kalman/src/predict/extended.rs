//! The extended filter's prediction. The factor's columns go through the integrator as the
//! directions of its derivatives, which gives Φ S exactly and without forming Φ.

use std::array::from_fn;

use multiversion::multiversion;
use yure_dynamics::{Dual, Error, Stepper, System};

use super::Drive;
use super::first_order::FirstOrder;
use super::tabulated::Tabulated;
use crate::Transition;
use crate::factor::{Factor, Shape};
use crate::unknown::Unknown;

#[derive(Debug)]
pub(crate) struct Extended {
    /// One for each block of columns, with the parameters that it was last given.
    steppers: Vec<(Stepper<Dual>, Vec<Dual>)>,
    parameters: Vec<Dual>,
    motion: Vec<Dual>,
    responses: Vec<Dual>,
    /// The inputs, and their errors alone.
    inputs: [Vec<Dual>; 2],
    /// Takes the place of the integrator, where Φ is not to be exact.
    first_order: Option<FirstOrder>,
    /// Takes its place while the parameters of a linear model hardly move.
    tabulated: Option<Tabulated>,
}

impl Extended {
    pub(super) fn new(system: &System, dt: f64, shape: Shape, transition: Transition) -> Self {
        let blocks = shape.columns().div_ceil(Dual::LANES);
        Self {
            steppers: (0..blocks).map(|_| (system.dual_stepper(dt), Vec::new())).collect(),
            parameters: vec![Dual::default(); system.parameters().len()],
            motion: vec![Dual::default(); shape.motion],
            responses: vec![Dual::default(); shape.responses],
            inputs: from_fn(|_| vec![Dual::default(); shape.inputs]),
            first_order: (transition == Transition::FirstOrder)
                .then(|| FirstOrder::new(system, dt)),
            tabulated: Tabulated::new(system, dt, shape)
                .filter(|_| transition != Transition::FirstOrder),
        }
    }

    pub(super) fn integrate_every_step(&mut self) {
        self.tabulated = None;
    }

    pub(super) fn hold(&mut self) {
        self.steppers.iter_mut().for_each(|(stepper, _)| stepper.keep_matrices());
    }

    pub(super) fn predict(
        &mut self,
        factor: &mut Factor,
        unknowns: &[Unknown],
        values: &[f64],
        drive: Drive<'_>,
    ) -> Result<(), Error> {
        let from_table =
            self.tabulated.as_mut().map(|table| table.predict(factor, unknowns, values, drive));
        if from_table.transpose()? != Some(true) {
            predict(self, factor, unknowns, values, drive)?;
        }
        let shape = factor.shape;
        for channel in 0..shape.offsets {
            let (offset, response) = (shape.moving() + channel, shape.response_row(channel));
            factor.mean[response] += factor.mean[offset];
            for column in shape.spare + offset..shape.columns() {
                *factor.at(response, column) += factor.get(offset, column);
            }
        }
        Ok(())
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
    let Extended {
        steppers,
        parameters,
        motion,
        responses,
        inputs: [inputs, errors],
        first_order,
        ..
    } = extended;
    let shape = factor.shape;
    parameters.iter_mut().zip(values).for_each(|(parameter, &value)| parameter.value = value);
    if let Some((first_order, pieces)) = first_order.as_mut().zip(drive.pieces) {
        first_order.begin(values, &factor.mean[..shape.motion], pieces)?;
    }
    for (block, (stepper, given)) in steppers.iter_mut().enumerate() {
        for (unknown, row) in unknowns.iter().zip(shape.parameter_rows()) {
            let slope = unknown.slope(values[unknown.index]);
            parameters[unknown.index].slope = factor.lanes(row, block).map(|entry| entry * slope);
        }
        // A stepper that keeps its parameters gets faster.
        if given != parameters {
            stepper.set_parameters(parameters)?;
            given.clone_from(parameters);
        }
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
            factor.set_lanes(shape.response_row(channel), block, response.slope);
        }
    }
    factor.mean.iter_mut().zip(&*motion).for_each(|(mean, state)| *mean = state.value);
    for (channel, response) in responses.iter().enumerate() {
        factor.mean[shape.response_row(channel)] = response.value;
    }
    Ok(())
}
