//! The fourth-order Runge-Kutta-Gill method at a fixed step.

use std::f64::consts::FRAC_1_SQRT_2 as ROOT;

use crate::{Error, Piece, Stepper, System};

const NODES: [f64; 4] = [0.0, 0.5, 0.5, 1.0];
/// The weights of the earlier stages in each stage, and last in the result.
const WEIGHTS: [&[f64]; 5] = [
    &[],
    &[0.5],
    &[ROOT - 0.5, 1.0 - ROOT],
    &[0.0, -ROOT, 1.0 + ROOT],
    &[1.0 / 6.0, (1.0 - ROOT) / 3.0, (1.0 + ROOT) / 3.0, 1.0 / 6.0],
];

pub(crate) struct Gill {
    stepper: Stepper<f64>,
    dt: f64,
    stages: [Vec<f64>; 4],
    probe: Vec<f64>,
}

impl Gill {
    pub(crate) fn new(system: &System, values: &[f64], dt: f64) -> Result<Self, Error> {
        let mut stepper = system.stepper(0.0);
        stepper.set_parameters(values)?;
        let probe = vec![0.0; system.layout().states];
        Ok(Self { stepper, dt, stages: [(); 4].map(|()| probe.clone()), probe })
    }

    pub(crate) fn advance(&mut self, state: &mut [f64], input: &Piece) {
        for (stage, weights) in WEIGHTS.into_iter().enumerate() {
            for (i, probe) in self.probe.iter_mut().enumerate() {
                *probe = state[i]
                    + self.dt
                        * weights
                            .iter()
                            .zip(&self.stages)
                            .map(|(w, rate)| w * rate[i])
                            .sum::<f64>();
            }
            self.stepper.confine(&mut self.probe);
            if let Some(&node) = NODES.get(stage) {
                self.stepper.derivative(&self.probe, input.at(node), &mut self.stages[stage]);
            }
        }
        state.copy_from_slice(&self.probe);
    }
}
