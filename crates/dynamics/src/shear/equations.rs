//! The shear building's equations of motion.

use ndarray::ArrayView2;

use super::{ShearBuilding, Storey};
use crate::springs::{Law, with_law};
use crate::{Clues, Feature, Input, Layout, Model, Problem, Quantity, Scalar, System};

impl Storey {
    #[inline(always)]
    pub(super) fn damper<S: Scalar>(&self, values: &[S]) -> S {
        match self.damping {
            Some(index) => values[index],
            None => values[values.len() - 1] * values[self.stiffness],
        }
    }

    #[inline(always)]
    pub(super) fn spring_force<S: Scalar>(&self, coefficients: &[S], drift: S, state: &[S]) -> S {
        with_law!(self.spring, L => L::force(&coefficients[self.coefficients + 2..], drift, &state[self.inner..]))
    }

    #[inline(always)]
    pub(super) fn remember<S: Scalar>(&self, coefficients: &[S], drift: S, state: &mut [S]) {
        with_law!(self.spring, L => L::remember(&coefficients[self.coefficients + 2..], drift, &mut state[self.inner..]));
    }
}

/// The motion of floor `i` (from 0) less that of the one below.
#[inline(always)]
pub(super) fn drift<S: Scalar>(floors: &[S], i: usize) -> S {
    if i == 0 { floors[0] } else { floors[i] - floors[i - 1] }
}

/// The largest drift of storey `i` (from 0) in a history of states.
pub(super) fn peak_drift(states: ArrayView2<f64>, i: usize) -> f64 {
    let drifts =
        states.rows().into_iter().map(|row| row[i] - if i == 0 { 0.0 } else { row[i - 1] });
    drifts.fold(0.0, |peak, drift| peak.max(drift.abs()))
}

impl ShearBuilding {
    /// The shear force in storey `i`, which is none above the roof.
    #[inline(always)]
    fn shear<S: Scalar>(&self, coefficients: &[S], state: &[S], i: usize) -> S {
        let Some(storey) = self.storeys.get(i) else { return S::from(0.0) };
        let viscous =
            coefficients[storey.coefficients + 1] * drift(&state[self.storeys.len()..], i);
        viscous + storey.spring_force(coefficients, drift(state, i), state)
    }

    /// The acceleration of floor `i` relative to the base, from the net force of its two storeys.
    #[inline(always)]
    fn acceleration<S: Scalar>(&self, coefficients: &[S], i: usize, net: S, input: S) -> S {
        let inverse_mass = coefficients[self.storeys[i].coefficients];
        match self.input {
            Input::Base => net * inverse_mass - input,
            Input::Force { floor } if floor == i + 1 => (net + input) * inverse_mass,
            Input::Force { .. } => net * inverse_mass,
        }
    }
}

impl Model for ShearBuilding {
    fn layout(&self) -> Layout {
        let slides = |storey: &&Storey| with_law!(storey.spring, L => L::SLIDES);
        let inner =
            |storey: &Storey| storey.inner..storey.inner + with_law!(storey.spring, L => L::STATES);
        let sliders = self.storeys.iter().filter(slides).flat_map(inner).collect();
        let corners = Vec::from_iter(
            self.storeys.iter().filter(|storey| !slides(storey)).map(|storey| storey.inner),
        );
        let remembers = |storey: &&Storey| with_law!(storey.spring, L => L::REMEMBERS);
        let mut layout = Layout::new(self.parameters.clone(), self.states, self.sensors.len())
            .with_sliders(sliders);
        layout.memory = self.storeys.iter().filter(remembers).flat_map(inner).collect();
        layout.first_start_near = self.accelerometers().is_some();
        if corners.is_empty() { layout.linear() } else { layout.with_corners(corners) }
    }

    #[inline(always)]
    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        for storey in &self.storeys {
            coefficients.extend([values[storey.mass].recip(), storey.damper(values)]);
            let (stiffness, own) = (values[storey.stiffness], &values[storey.own.clone()]);
            with_law!(storey.spring, L => L::prepare(stiffness, own, coefficients));
        }
    }

    #[inline(always)]
    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        let n = self.storeys.len();
        let mut above = S::from(0.0);
        for (i, storey) in self.storeys.iter().enumerate().rev() {
            let shear = self.shear(coefficients, state, i);
            rate[i] = state[n + i];
            rate[n + i] = self.acceleration(coefficients, i, above - shear, input);
            above = shear;
            let (own, at) = (&coefficients[storey.coefficients + 2..], storey.inner);
            with_law!(storey.spring, L => L::evolve(own, drift(&state[n..], i), &state[at..], &mut rate[at..]));
        }
        self.ground.derivative(state, input, rate);
    }

    #[inline(always)]
    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        // Sensors mostly go up the floors, so that the storey above one is the storey below the next.
        let (mut last, mut above) = (None, S::from(0.0));
        for (sensor, output) in self.sensors.iter().zip(output) {
            let i = sensor.floor - 1;
            let relative = match sensor.quantity {
                Quantity::Displacement => state[i],
                Quantity::Velocity => state[self.storeys.len() + i],
                Quantity::Acceleration => {
                    let below =
                        if last == Some(i) { above } else { self.shear(coefficients, state, i) };
                    (last, above) = (Some(i + 1), self.shear(coefficients, state, i + 1));
                    self.acceleration(coefficients, i, above - below, input)
                }
            };
            *output = self.ground.reading(sensor, relative, state, input);
        }
    }

    #[inline(always)]
    fn remember<S: Scalar>(&self, coefficients: &[S], state: &mut [S]) {
        for (i, storey) in self.storeys.iter().enumerate() {
            storey.remember(coefficients, drift(state, i), state);
        }
    }

    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        self.propose(clues)
    }

    fn simpler(&self) -> Option<System> {
        self.simplified().map(|building| building.system())
    }

    fn look_alikes(
        &self,
        problem: &Problem,
        values: &[f64],
        errors: &[f64],
    ) -> Option<Vec<Vec<f64>>> {
        self.isospectral(problem, values, errors)
    }

    fn tidy(&self, values: &mut [f64]) {
        for storey in &self.storeys {
            with_law!(storey.spring, L => L::tidy(&mut values[storey.own.clone()]));
        }
    }

    fn features(&self, values: &[f64], states: ArrayView2<f64>) -> Vec<Feature> {
        let of_storey = |(i, storey): (usize, &Storey)| with_law!(storey.spring, L => L::features(&values[storey.own.clone()], storey.own.start, peak_drift(states, i)));
        self.storeys.iter().enumerate().flat_map(of_storey).collect()
    }
}
