//! Egawa's state equation: a layer with its input carried in the state.

use yure_dynamics::{Domain, Layout, Model, Parameter, Scalar};

/// What EK-WLI observes. Velocities and displacements are integrated from the accelerations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Observations {
    /// The two accelerations as they were recorded.
    #[default]
    Accelerations,
    /// The acceleration and the velocity of the input and of the response.
    AccelerationsAndVelocities,
    /// The input's acceleration, velocity and displacement, and the response's velocity and
    /// displacement (Egawa, equation 9).
    Five,
    /// Those and the response's acceleration.
    Six,
}

/// One observation: an absolute motion.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Observed {
    pub of_response: bool,
    /// 0 for the acceleration, 1 for the velocity and 2 for the displacement.
    pub integrations: usize,
}

impl Observations {
    /// The input's come first, so that the response's innovations are what the layer leaves.
    pub(super) fn list(self) -> Vec<Observed> {
        let response = usize::from(self == Self::Five)..=self.integrations();
        let input = (0..=self.integrations()).map(|integrations| (false, integrations));
        let all = input.chain(response.map(|integrations| (true, integrations)));
        all.map(|(of_response, integrations)| Observed { of_response, integrations }).collect()
    }

    pub(super) fn integrations(self) -> usize {
        match self {
            Self::Accelerations => 0,
            Self::AccelerationsAndVelocities => 1,
            Self::Five | Self::Six => 2,
        }
    }
}

/// The eight states of equation 7, per unit mass, driven by the rate of the input's acceleration
/// (equation 2).
///
/// The states are the relative displacement and velocity, which keep their digits where absolute
/// ones would drift together, and the input's acceleration, velocity and displacement. Those that
/// nothing observes are left out, since the weight would only blow them up. Stiffness and damping
/// are the parameters, and the response's acceleration follows from the rest, as in equation 3.
#[derive(Debug)]
pub(super) struct ArrayModel {
    pub observed: Vec<Observed>,
    pub integrations: usize,
}

impl Model for ArrayModel {
    fn layout(&self) -> Layout {
        let parameters = vec![
            Parameter::new("stiffness", "1/s2", Domain::Positive, 100.0),
            Parameter::new("damping", "1/s", Domain::UsuallyPositive, 1.0),
        ];
        Layout::new(parameters, 3 + self.integrations, self.observed.len()).linear()
    }

    #[inline(always)]
    fn derivative<S: Scalar>(&self, layer: &[S], state: &[S], jerk: S, rate: &mut [S]) {
        rate[0] = state[1];
        rate[1] = -state[2] - layer[0] * state[0] - layer[1] * state[1];
        rate[2] = jerk;
        rate[3..].iter_mut().zip(&state[2..]).for_each(|(rate, state)| *rate = *state);
    }

    #[inline(always)]
    fn output<S: Scalar>(&self, layer: &[S], state: &[S], _jerk: S, output: &mut [S]) {
        for (observed, output) in self.observed.iter().zip(output) {
            *output = match (observed.of_response, observed.integrations) {
                (false, n) => state[2 + n],
                (true, 0) => -(layer[0] * state[0] + layer[1] * state[1]),
                (true, n) => state[2 + n] + state[2 - n],
            };
        }
    }
}
