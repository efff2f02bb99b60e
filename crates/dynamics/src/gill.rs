//! The fourth-order Runge-Kutta-Gill method at a fixed step.

use std::f64::consts::FRAC_1_SQRT_2 as ROOT;

use crate::{Piece, Stepper};

const NODES: [f64; 4] = [0.0, 0.5, 0.5, 1.0];
/// The weights of the earlier stages in each stage, and last in the result.
const WEIGHTS: [&[f64]; 5] = [
    &[],
    &[0.5],
    &[ROOT - 0.5, 1.0 - ROOT],
    &[0.0, -ROOT, 1.0 + ROOT],
    &[1.0 / 6.0, (1.0 - ROOT) / 3.0, (1.0 + ROOT) / 3.0, 1.0 / 6.0],
];

/// Steps of `dt` seconds for a model of so many `states`, whose derivative `equations` gives.
pub(crate) fn steps(
    equations: Stepper<f64>,
    states: usize,
    dt: f64,
) -> impl FnMut(&mut [f64], &Piece) {
    let mut probe = vec![0.0; states];
    let mut stages = [(); 4].map(|()| probe.clone());
    move |state, input| {
        for (stage, weights) in WEIGHTS.into_iter().enumerate() {
            for (i, probe) in probe.iter_mut().enumerate() {
                let slope: f64 = weights.iter().zip(&stages).map(|(w, rate)| w * rate[i]).sum();
                *probe = state[i] + dt * slope;
            }
            equations.confine(&mut probe);
            if let Some(&node) = NODES.get(stage) {
                equations.derivative(&probe, input.at(node), &mut stages[stage]);
            }
        }
        state.copy_from_slice(&probe);
    }
}
