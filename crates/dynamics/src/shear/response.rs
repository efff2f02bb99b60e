//! Each storey's force-drift loop and the energy that it dissipates.

use ndarray::Array1;

use super::equations::drift;
use super::{ShearBuilding, Storey};
use crate::springs::{Law, with_law};
use crate::{Error, Model, Record, System};

/// Energies and peaks are taken on a finer grid than the samples, which cut the loops' corners.
const SUBSTEPS: usize = 16;

/// What one storey went through.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct StoreyResponse {
    /// The drift at each sample, in m.
    pub drift: Array1<f64>,
    /// The spring's force at each sample, in N, without the damper's.
    pub force: Array1<f64>,
    /// The largest drift, between samples too, in m.
    pub peak_drift: f64,
    /// When it was reached, in s from the first sample.
    pub peak_time: f64,
    /// When the spring first passed its yield displacement, if it did.
    pub first_yield_time: Option<f64>,
    /// The peak drift over the yield displacement, if the spring has one.
    pub ductility: Option<f64>,
    /// The energy dissipated in the damper, in J.
    pub viscous_energy: f64,
    /// The work done on the spring, less what it would give back, in J.
    pub hysteretic_energy: f64,
}

impl Storey {
    fn stored_energy(
        &self,
        values: &[f64],
        coefficients: &[f64],
        drift: f64,
        state: &[f64],
    ) -> f64 {
        let own = &coefficients[self.coefficients + 2..];
        with_law!(self.spring, L => L::stored_energy(own, &values[self.own.clone()], drift, &state[self.inner..]))
    }
}

impl ShearBuilding {
    /// Each storey's response to the input of `record`, from `initial_state`.
    ///
    /// # Errors
    /// If the lengths are wrong, or the response diverges.
    pub fn storey_responses(
        &self,
        values: &[f64],
        initial_state: &[f64],
        record: &Record,
    ) -> Result<Vec<StoreyResponse>, Error> {
        self.responses_in(self, values, initial_state, record, |_, state, i| drift(state, i))
    }

    /// The same for these storeys as part of `whole`, in which `own_drift` gives a spring's drift from the
    /// coefficients and the state.
    pub(super) fn responses_in(
        &self,
        whole: &(impl Model + Clone),
        values: &[f64],
        initial_state: &[f64],
        record: &Record,
        own_drift: impl Fn(&[f64], &[f64], usize) -> f64,
    ) -> Result<Vec<StoreyResponse>, Error> {
        let system = System::new(whole.clone());
        Error::check_length("the initial state", system.layout().states, initial_state.len())?;
        let (n, span) = (self.storeys.len(), 1.0 / SUBSTEPS as f64);
        let mut stepper = system.stepper_at(values, record.dt() * span)?;
        let mut coefficients = Vec::new();
        whole.prepare(values, &mut coefficients);
        let mut state = initial_state.to_vec();
        stepper.confine(&mut state);
        let read = |state: &[f64], i: usize| {
            let own = own_drift(&coefficients, state, i);
            [own, drift(&state[n..], i), self.storeys[i].spring_force(&coefficients, own, state)]
        };
        let stored = |state: &[f64], i: usize| {
            self.storeys[i].stored_energy(
                values,
                &coefficients,
                own_drift(&coefficients, state, i),
                state,
            )
        };

        let series = Array1::zeros(record.samples());
        let begin = |i: usize| StoreyResponse {
            drift: series.clone(),
            force: series.clone(),
            peak_drift: drift(&state, i).abs(),
            peak_time: 0.0,
            first_yield_time: None,
            ductility: None,
            viscous_energy: 0.0,
            hysteretic_energy: stored(&state, i),
        };
        let mut responses: Vec<StoreyResponse> = (0..n).map(begin).collect();
        let (excitation, mut before) = (record.excitation(), state.clone());
        let yields = Vec::from_iter(self.storeys.iter().map(|storey| with_law!(storey.spring, L => L::yield_displacement(&values[storey.own.clone()]))));
        let mut reaches = Vec::from_iter((0..n).map(|i| read(&state, i)[0].abs()));
        for k in 0..record.samples() {
            if state.iter().any(|x| !x.is_finite()) {
                return Err(Error::Diverged { time: k as f64 * record.dt() });
            }
            for (i, response) in responses.iter_mut().enumerate() {
                [response.drift[k], _, response.force[k]] = read(&state, i);
            }
            for (step, part) in (1..).zip(excitation.piece(k).parts(if k + 1 < record.samples() {
                SUBSTEPS
            } else {
                0
            })) {
                let time = (k as f64 + f64::from(step) * span) * record.dt();
                before.copy_from_slice(&state);
                stepper.advance(&mut state, &part);
                for (i, response) in responses.iter_mut().enumerate() {
                    let ([x0, v0, f0], [x1, v1, f1]) = (read(&before, i), read(&state, i));
                    if drift(&state, i).abs() > response.peak_drift {
                        (response.peak_drift, response.peak_time) = (drift(&state, i).abs(), time);
                    }
                    if response.first_yield_time.is_none()
                        && yields[i].is_some_and(|at| x1.abs() > at)
                    {
                        response.first_yield_time = Some(time);
                    }
                    reaches[i] = x1.abs().max(reaches[i]);
                    response.viscous_energy += self.storeys[i].damper(values)
                        * 0.5
                        * (v0 * v0 + v1 * v1)
                        * record.dt()
                        * span;
                    response.hysteretic_energy += 0.5 * (f0 + f1) * (x1 - x0);
                }
            }
        }
        for (i, (response, storey)) in responses.iter_mut().zip(&self.storeys).enumerate() {
            response.ductility = yields[i].map(|first_yield| reaches[i] / first_yield);
            let dissipated = response.hysteretic_energy - stored(&state, i);
            // What an elastic spring shows is rounding.
            let elastic =
                dissipated.abs() < 1e-9 * values[storey.stiffness] * response.peak_drift.powi(2);
            response.hysteretic_energy = if elastic { 0.0 } else { dissipated };
        }
        Ok(responses)
    }
}
