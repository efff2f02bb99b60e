//! Other buildings with the same natural frequencies and modal damping.
//!
//! The roof's response to the base is fixed by those almost alone: its zeros, at each storey's
//! stiffness over its damping, lie far above the modes. A roof sensor thus gives one equation for
//! each unknown stiffness, and they have up to n! solutions.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2};
use ndarray_linalg::Solve;
use yure_minimise::{Axis, Normal, Settings, minimise_with};

use super::ShearBuilding;
use super::starts::Scatter;
use crate::{Input, Problem};

/// The searches for each storey, and the most in all.
const SEARCHES: (usize, usize) = (12, 80);
/// They start from the fitted stiffnesses, each up to e to this power larger or smaller.
const SPREAD: f64 = 1.2;
/// A frequency is matched to this share, unless the record fixes it less well.
const CLOSE: f64 = 2e-3;
/// Two buildings whose stiffnesses all agree to this share are one.
const SAME: f64 = 0.03;
/// A damper that would have to be negative keeps this share of the mean ratio to the stiffness.
const LEAST_DAMPER: f64 = 0.05;

/// A building with the logarithms of its frequencies.
struct Spectrum {
    values: Vec<f64>,
    logs: Array1<f64>,
    /// The squared drift of each storey in each mode over its squared circular frequency, modes ×
    /// storeys. Times the stiffnesses, these are the shares of the strain energy.
    strains: Array2<f64>,
}

impl ShearBuilding {
    /// See [`Model::look_alikes`](crate::Model::look_alikes).
    pub(super) fn isospectral(
        &self,
        problem: &Problem,
        values: &[f64],
        errors: &[f64],
    ) -> Option<Vec<Vec<f64>>> {
        let n = self.storeys.len();
        let roof_alone = self.input == Input::Base && self.sensors.iter().all(|s| s.floor == n);
        let own = (roof_alone && errors.len() >= n).then(|| self.spectrum(values.to_vec()))??;
        let free: Vec<usize> =
            (0..n).filter(|&i| problem.unknowns().contains(&self.storeys[i].stiffness)).collect();
        let weights = Array1::from_shape_fn(n, |mode| errors[mode].clamp(CLOSE, 1.0).recip());
        let misses = |other: &Spectrum| (&own.logs - &other.logs) * &weights;
        let scaled = |from: &[f64], logs: &[f64]| {
            let mut values = from.to_vec();
            for (index, log) in free.iter().map(|&i| self.storeys[i].stiffness).zip(logs) {
                let [low, high] = problem.bounds(index);
                values[index] = (values[index] * log.exp()).clamp(low, high);
            }
            self.spectrum(values).map(|other| (misses(&other).pow2().sum(), other))
        };
        let linearise = |other: &Spectrum| {
            let jacobian = Array2::from_shape_fn((n, free.len()), |(mode, j)| {
                let stiffness = other.values[self.storeys[free[j]].stiffness];
                0.5 * weights[mode] * stiffness * other.strains[[mode, free[j]]]
            });
            Some(Normal::of(
                jacobian.view(),
                misses(other).view(),
                vec![Axis::limited(1.0); free.len()],
            ))
        };

        let (mut scatter, mut found) = (Scatter::default(), vec![(0.0, values.to_vec())]);
        for _ in 0..(SEARCHES.0 * n).min(SEARCHES.1) {
            let logs: Vec<f64> =
                free.iter().map(|_| SPREAD * (2.0 * scatter.next() - 1.0)).collect();
            let moved = |from: &Spectrum, logs: &[f64]| scaled(&from.values, logs);
            let search = |start| minimise_with(start, linearise, moved, Settings::new(12, 1.0));
            let Some((cost, other)) = scaled(values, &logs).and_then(search) else { continue };
            let is_same = |(_, known): &(f64, Vec<f64>)| {
                let ratio = |index: usize| other.values[index] / known[index];
                self.storeys.iter().all(|storey| ratio(storey.stiffness).ln().abs() < SAME)
            };
            // Within about three errors on each mode.
            if cost < 9.0 * n as f64 && !found.iter().any(is_same) {
                found.push(self.damped_like(problem, &own, other));
            }
        }
        found[1..].sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(found.into_iter().skip(1).map(|(_, values)| values).collect())
    }

    fn spectrum(&self, values: Vec<f64>) -> Option<Spectrum> {
        let modes = self.matrices(&values).ok()?.normal_modes().ok()?;
        let strains = Array2::from_shape_fn(modes.shapes.dim(), |(mode, i)| {
            let below = if i == 0 { 0.0 } else { modes.shapes[[i - 1, mode]] };
            ((modes.shapes[[i, mode]] - below) / (TAU * modes.frequencies[mode])).powi(2)
        });
        Some(Spectrum { values, logs: modes.frequencies.ln(), strains })
    }

    /// The values of `other` with the dampers that give it the modal damping of `own`, and how far
    /// it misses that, in shares of each mode's, for want of negative or known dampers.
    fn damped_like(&self, problem: &Problem, own: &Spectrum, other: Spectrum) -> (f64, Vec<f64>) {
        let dampers = |values: &[f64]| -> Array1<f64> {
            self.storeys.iter().map(|storey| storey.damper(values)).collect()
        };
        let (wanted, mut values) = (own.strains.dot(&dampers(&own.values)), other.values);
        let exact = other.strains.solve(&wanted).unwrap_or_else(|_| dampers(&values));
        for (storey, damper) in self.storeys.iter().zip(exact) {
            if let Some(index) = storey.damping {
                let least = LEAST_DAMPER * wanted.mean().unwrap_or(0.0) * values[storey.stiffness];
                let [low, high] = problem.bounds(index);
                values[index] = damper.max(least).clamp(low, high);
            }
        }
        ((other.strains.dot(&dampers(&values)) / wanted - 1.0).pow2().sum(), values)
    }
}
