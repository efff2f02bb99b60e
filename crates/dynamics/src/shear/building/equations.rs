//! The building's equations of motion.
//!
//! A yielding spring is in series with the rocking, the bending and the beams, so its own drift is not
//! that of its storey. It follows the elastic rate, and is drawn to what those others leave of the
//! storey's drift. That pull is nothing while it is elastic, or while the building only shears.

use ndarray::ArrayView2;

use super::Building;
use crate::shear::equations::drift;
use crate::springs::{Law, with_law};
use crate::{Clues, Feature, Input, Layout, Model, Problem, Quantity, Scalar, SimplerFit, System};

/// A storey's extension is its drift if it is linear, and its spring's force over its initial
/// stiffness if it yields.
#[derive(Clone, Copy)]
pub(super) enum Matrix {
    /// From the storeys' extensions to the floors' decelerations.
    Restoring,
    /// From the floors' velocities, likewise.
    Damping,
    /// From the extensions to the springs' own drifts, less the storey's if it yields.
    Own,
    /// From the storeys' drifts to their springs' own, while all are elastic.
    Elastic,
}

impl Building {
    #[inline(always)]
    fn row<'a, S>(&self, coefficients: &'a [S], matrix: Matrix, i: usize) -> &'a [S] {
        let n = self.levels.len();
        &coefficients[self.coefficients + (matrix as usize * n + i) * n..][..n]
    }

    /// The force of the spring that yields at `place` among them, over its initial stiffness.
    #[inline(always)]
    fn held<S: Scalar>(&self, coefficients: &[S], state: &[S], place: usize) -> S {
        let storey = &self.shear.storeys[self.yielding[place]];
        let softness = coefficients[coefficients.len() - 1 - place];
        storey.spring_force(coefficients, state[self.first_drift() + place], state) * softness
    }

    /// The product of `row` with the storeys' extensions.
    #[inline(always)]
    fn times_extensions<S: Scalar>(&self, row: &[S], coefficients: &[S], state: &[S]) -> S {
        let mut sum = times_drifts(row, state);
        for (place, &i) in self.yielding.iter().enumerate() {
            sum += row[i] * (self.held(coefficients, state, place) - drift(state, i));
        }
        sum
    }

    /// That of the spring of storey `i`.
    #[inline(always)]
    pub(super) fn own_drift<S: Scalar>(&self, coefficients: &[S], state: &[S], i: usize) -> S {
        let own =
            self.times_extensions(self.row(coefficients, Matrix::Own, i), coefficients, state);
        if self.yielding.contains(&i) { own + drift(state, i) } else { own }
    }

    /// That of floor `i`, relative to the base.
    #[inline(always)]
    fn acceleration<S: Scalar>(&self, coefficients: &[S], state: &[S], i: usize, input: S) -> S {
        let (n, row) = (self.levels.len(), |matrix| self.row(coefficients, matrix, i));
        let mut sum = -self.times_extensions(row(Matrix::Restoring), coefficients, state);
        for (&damping, &velocity) in row(Matrix::Damping).iter().zip(&state[n..]) {
            sum -= damping * velocity;
        }
        match self.shear.input {
            Input::Base => sum - input,
            Input::Force { floor } if floor == i + 1 => {
                sum + input * coefficients[self.coefficients + 4 * n * n + i]
            }
            Input::Force { .. } => sum,
        }
    }
}

#[inline(always)]
fn times_drifts<S: Scalar>(row: &[S], floors: &[S]) -> S {
    let mut sum = S::from(0.0);
    for (j, &factor) in row.iter().enumerate() {
        sum += factor * drift(floors, j);
    }
    sum
}

impl Model for Building {
    fn layout(&self) -> Layout {
        let (shear, ratios) = (self.shear.layout(), self.first_ratio()..self.first_cause());
        Layout {
            parameters: self.parameters(),
            states: shear.states + self.yielding.len(),
            most_modes: self.levels.len(),
            alike: ratios.skip(1).map(|index| [index - 1, index]).collect(),
            ..shear
        }
    }

    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        self.shear.prepare(values, coefficients);
        self.matrices(values, coefficients);
        coefficients.extend(
            self.yielding.iter().rev().map(|&i| values[self.shear.storeys[i].stiffness].recip()),
        );
    }

    #[inline(always)]
    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        let n = self.levels.len();
        for i in 0..n {
            (rate[i], rate[n + i]) =
                (state[n + i], self.acceleration(coefficients, state, i, input));
        }
        for (place, &i) in self.yielding.iter().enumerate() {
            let (storey, pull) =
                (&self.shear.storeys[i], coefficients[self.coefficients + 4 * n * n + n]);
            let lacking =
                self.own_drift(coefficients, state, i) - state[self.first_drift() + place];
            let own_rate = times_drifts(self.row(coefficients, Matrix::Elastic, i), &state[n..])
                + lacking * pull;
            rate[self.first_drift() + place] = own_rate;
            let (own, at) = (&coefficients[storey.coefficients + 2..], storey.inner);
            with_law!(storey.spring, L => L::evolve(own, own_rate, &state[at..], &mut rate[at..]));
        }
        self.shear.ground.derivative(state, input, rate);
    }

    #[inline(always)]
    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        for (sensor, output) in self.shear.sensors.iter().zip(output) {
            let i = sensor.floor - 1;
            let relative = match sensor.quantity {
                Quantity::Displacement => state[i],
                Quantity::Velocity => state[self.levels.len() + i],
                Quantity::Acceleration => self.acceleration(coefficients, state, i, input),
            };
            *output = self.shear.ground.reading(sensor, relative, state, input);
        }
    }

    #[inline(always)]
    fn remember<S: Scalar>(&self, coefficients: &[S], state: &mut [S]) {
        for (place, &i) in self.yielding.iter().enumerate() {
            self.shear.storeys[i].remember(coefficients, state[self.first_drift() + place], state);
        }
    }

    /// The shear building's, with no cause. A twin's damping has stood in for the loops too.
    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        let (n, others) = (self.levels.len(), self.parameters().len() - self.first_ratio());
        let split = |fit: &SimplerFit<'_>| fit.values.len() - others;
        let simpler = clues.simpler.map(|fit| {
            SimplerFit::new(&fit.values[..split(&fit)], fit.states.reborrow(), fit.leftover)
        });
        let mut rest = vec![0.0; others];
        rest[..n].fill(0.03);
        if let Some(fit) = &clues.simpler {
            rest.copy_from_slice(&fit.values[split(fit)..]);
            rest[..n].iter_mut().for_each(|ratio| *ratio = ratio.clamp(0.005, 0.04));
        }
        // Its starts are simulated, and need its dampers.
        let mut given = clues.given[..self.first_ratio()].to_vec();
        self.shear
            .storeys
            .iter()
            .filter_map(|storey| storey.damping)
            .for_each(|index| given[index] = None);
        let of_shear =
            Clues { record: clues.record, peaks: clues.peaks, given: &given, simpler, modes: None };
        self.shear
            .propose(&of_shear)
            .into_iter()
            .map(|values| [&values[..], &rest].concat())
            .collect()
    }

    fn simpler(&self) -> Option<System> {
        let simpler = Self::around(self.shear.simplified()?, self.levels.clone(), self.compliances);
        Some(Self { pinned: self.pinned.clone(), ..simpler }.system())
    }

    fn pinned(&self, values: &[f64]) -> Option<System> {
        let pinned =
            Some(self.shear.storeys.iter().map(|storey| values[storey.stiffness]).collect());
        Some(Self { pinned, ..self.clone() }.system())
    }

    fn look_alikes(
        &self,
        problem: &Problem,
        values: &[f64],
        errors: &[f64],
    ) -> Option<Vec<Vec<f64>>> {
        // Only the shear building can list them.
        let only_shears =
            values[self.first_cause()..].iter().chain(&self.compliances).all(|&v| v == 0.0);
        let (own, rest) = values.split_at(self.first_ratio());
        let all = only_shears.then(|| self.shear.isospectral(problem, own, errors))??;
        Some(all.into_iter().map(|values| [&values[..], rest].concat()).collect())
    }

    fn tidy(&self, values: &mut [f64]) {
        self.shear.tidy(values);
    }

    fn features(&self, values: &[f64], states: ArrayView2<f64>) -> Vec<Feature> {
        let mut coefficients = Vec::new();
        self.prepare(values, &mut coefficients);
        let of_storey = |&i: &usize| {
            let storey = &self.shear.storeys[i];
            let drifts = states
                .rows()
                .into_iter()
                .map(|state| self.own_drift(&coefficients, &state.to_vec(), i));
            let peak = drifts.fold(0.0, |peak: f64, drift| peak.max(drift.abs()));
            with_law!(storey.spring, L => L::features(&values[storey.own.clone()], storey.own.start, peak))
        };
        self.yielding.iter().flat_map(of_storey).collect()
    }
}
