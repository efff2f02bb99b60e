//! The matrices of a building that twists, in numbers that carry their derivatives.

use ndarray::{Array2, s};

use super::{OF_STOREY, PlanBuilding};
use crate::dense::{at_roof, modal_damping, sheared, shifted_masses, sum, swept, swing};
use crate::{Frame, Input, Quantity, Scalar};

impl PlanBuilding {
    /// From the storeys' shears and torques to their drifts, with three of each to a storey.
    fn flexibility<S: Scalar>(&self, values: &[S]) -> Array2<S> {
        let (n, zero, one) = (self.levels.len(), S::from(0.0), S::from(1.0));
        let own = |storey: usize| &values[OF_STOREY * storey..];
        let stiffness = |storey: usize, axis: usize| {
            own(storey)[1 + axis] / if axis == 2 { self.radius.powi(2) } else { 1.0 }
        };
        let yardstick = |storey: usize, axis: usize| {
            let at = OF_STOREY * storey + 1 + axis;
            stiffness(storey, axis)
                * self.pinned.as_ref().map_or(one, |own| values[at].recip() * own[at])
        };
        // How the centre of mass moves with a twist about the centre of rigidity.
        let lever =
            |storey: usize| [own(storey)[5] / self.radius, -own(storey)[4] / self.radius, one];
        let cause = |axis: usize, which: usize| {
            values[self.flexibilities()].get(3 * axis + which).copied().unwrap_or(zero)
        };
        let beams = [cause(0, 2), cause(1, 2), (cause(0, 2) + cause(1, 2)) * 0.5];
        let compliances = [0, 1].map(|axis| {
            let sheared = sum((0..n).map(|storey| yardstick(storey, axis).recip()));
            [0, 1].map(|which| cause(axis, which) * sheared / at_roof(&self.levels)[which])
        });
        Array2::from_shape_fn((3 * n, 3 * n), |(row, column)| {
            let ([i, a], [j, b]) = ([row / 3, row % 3], [column / 3, column % 3]);
            let sheared = |axis: usize| {
                sheared([i, j], n, beams[axis], stiffness(i, axis), |k| yardstick(k, axis))
            };
            let along = if a == b && a < 2 {
                sheared(a) + swing(&self.levels, compliances[a], i, j)
            } else {
                zero
            };
            along + sheared(2) * lever(i)[a] * lever(j)[b]
        })
    }

    /// The stiffness in coordinates in which every mass is one, and the roots of the masses.
    pub(super) fn for_unit_masses<S: Scalar>(&self, values: &[S]) -> (Array2<S>, Vec<S>) {
        let (size, given) =
            (self.freedoms(), values.iter().step_by(OF_STOREY).take(self.levels.len()));
        let masses = shifted_masses(given.copied().collect(), &values[self.flexibilities().end..]);
        let roots =
            Vec::from_iter((0..size).map(|i| {
                (masses[i / 3] * if i % 3 == 2 { self.inertias[i / 3] } else { 1.0 }).sqrt()
            }));
        let shears = swept(self.flexibility(values), 0..size);
        // A floor feels the storey below it less the one above.
        let net = |i: usize, entry: &dyn Fn(usize) -> S| {
            if i + 3 < size { entry(i) - entry(i + 3) } else { entry(i) }
        };
        let entry = |(i, j): (usize, usize)| {
            net(i, &|i| net(j, &|j| shears[[i, j]])) / (roots[i] * roots[j])
        };
        (Array2::from_shape_fn((size, size), entry), roots)
    }

    /// What each sensor and then each input sees of its floor's three motions.
    pub(super) fn rows<S: Scalar>(&self, turns: &[S]) -> Vec<[S; 3]> {
        let of_sensors = self.sensors.iter().map(|(_, place)| (place, true));
        let all = of_sensors
            .chain(self.inputs.iter().map(|(input, place)| (place, *input == Input::Base)));
        let turn = |channel: usize, turns_at_all: bool| {
            turns.get(channel).copied().filter(|_| turns_at_all).unwrap_or(S::from(0.0))
        };
        all.enumerate()
            .map(|(channel, (place, turns))| place.row(turn(channel, turns), self.radius))
            .collect()
    }

    /// From the inputs, which have these `rows`, to the base's three accelerations.
    pub(super) fn ground<S: Scalar>(&self, rows: &[[S; 3]]) -> Array2<S> {
        let of_base = rows
            .iter()
            .zip(&self.inputs)
            .map(|(row, (input, _))| row.map(|v| v * f64::from(*input == Input::Base)));
        self.base.mix(&Vec::from_iter(of_base))
    }

    /// The base's three displacements and velocities follow the floors' states, if a sensor reads one.
    pub(super) fn states(&self) -> usize {
        let is_read =
            !self.base.0.is_empty() && self.sensors.iter().any(|(sensor, _)| sensor.integrates());
        2 * self.freedoms() + if is_read { 6 } else { 0 }
    }

    /// From the states and then the inputs to the floors' accelerations, the base's, and the readings.
    pub(super) fn equations<S: Scalar>(&self, values: &[S]) -> Array2<S> {
        let (size, states, m) = (self.freedoms(), self.states(), self.sensors.len());
        let ((stiffness, roots), rows) =
            (self.for_unit_masses(values), self.rows(&values[self.turns()]));
        let (damping, ground) =
            (modal_damping(&stiffness, &values[self.ratios()]).0, self.ground(&rows[m..]));
        let mut all = Array2::from_elem((size + 3 + m, states + self.inputs.len()), S::from(0.0));
        all.slice_mut(s![size..size + 3, states..]).assign(&ground);
        for i in 0..size {
            for j in 0..size {
                let scale = -roots[j] / roots[i];
                (all[[i, j]], all[[i, size + j]]) =
                    (stiffness[[i, j]] * scale, damping[[i, j]] * scale);
            }
            for (j, (input, _)) in self.inputs.iter().enumerate() {
                all[[i, states + j]] = match *input == (Input::Force { floor: i / 3 + 1 }) {
                    true => rows[m + j][i % 3] / (roots[i] * roots[i]),
                    false => -ground[[i % 3, j]],
                };
            }
        }
        for ((out, (sensor, _)), row) in (size + 3..).zip(&self.sensors).zip(&rows) {
            let is_absolute = sensor.frame == Frame::Absolute && !self.base.0.is_empty();
            for (axis, &factor) in row.iter().enumerate() {
                let own = 3 * (sensor.floor - 1) + axis;
                if sensor.quantity == Quantity::Acceleration {
                    for from in [own].into_iter().chain(is_absolute.then_some(size + axis)) {
                        (0..all.ncols())
                            .for_each(|j| all[[out, j]] = all[[out, j]] + all[[from, j]] * factor);
                    }
                } else {
                    let rate = usize::from(sensor.quantity == Quantity::Velocity);
                    let read = [own + rate * size]
                        .into_iter()
                        .chain(is_absolute.then_some(2 * size + 3 * rate + axis));
                    read.for_each(|state| all[[out, state]] = factor);
                }
            }
        }
        all
    }
}
