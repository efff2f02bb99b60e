//! How strongly each resonance of a forced record shows in each sensor.
//!
//! The mass is known, so these strengths say much about which mode a peak is, and with one mode
//! they alone tell tension from rigidity.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1, Axis, s};
use ndarray_linalg::Inverse;
use num_complex::Complex64;
use yure_minimise::{self as minimise, Normal, Objective, Settings};

use crate::{Peak, Quantity, Record};

const MOST_SAMPLES: usize = 12_000;
/// A pole is real if it lowers the squared error by this many variances of the noise, and by this
/// share of the error.
const EVIDENCE: f64 = 40.0;
const LEAST_CONTRIBUTION: f64 = 0.02;

/// A peak with `φ(sensor) φ(force)` for each sensor, in 1/kg.
#[derive(Debug, Clone)]
pub(super) struct Resonance {
    pub peak: Peak,
    pub residues: Vec<f64>,
}

/// The real and imaginary parts of a pole's forced response, of its free one, and of the slope of
/// the first by the pole.
const TERMS: usize = 6;

/// A stretch of the record, with responses whose squares each add up to 1.
struct Stretch<'a> {
    force: ArrayView1<'a, f64>,
    outputs: Array2<f64>,
}

/// The normal equations of the responses on the terms of each pole, the force and a constant.
struct Products {
    /// In radians a sample.
    poles: Vec<Complex64>,
    /// What each term was divided by.
    sizes: Array1<f64>,
    normal: Array2<f64>,
    /// Terms × sensors.
    projections: Array2<f64>,
    /// The sum of the squared responses.
    total: f64,
}

/// The regression on some of the poles, without their slopes.
struct Regression {
    /// The terms used, and the inverse of their normal matrix.
    terms: Vec<usize>,
    inverse: Array2<f64>,
    /// Those terms × sensors.
    solution: Array2<f64>,
    /// The squared error.
    error: f64,
}

/// The peaks, sharpened by a few steps of a modal curve fit, with their strengths. Those that
/// explain nothing, such as the side lobes of a sine, are dropped.
pub(super) fn resonances(
    record: &Record,
    quantities: impl Iterator<Item = Quantity> + Clone,
    peaks: &[Peak],
) -> Option<Vec<Resonance>> {
    let (dt, excitation) = (record.dt(), record.excitation());
    let force = excitation.samples();
    let swing = force.iter().fold(0.0, |most: f64, f| most.max((f - force[0]).abs()));
    let onset = force.iter().position(|f| (f - force[0]).abs() > 0.2 * swing)?;
    let from = onset.saturating_sub(MOST_SAMPLES / 10);
    let to = force.len().min(from + MOST_SAMPLES);
    let mut outputs = record.outputs().slice(s![from..to, ..]).to_owned();
    let mut sizes = Vec::new();
    for mut column in outputs.columns_mut() {
        let present = || column.iter().filter(|y| !y.is_nan());
        let mean = present().sum::<f64>() / present().count() as f64;
        let size = present().map(|y| (y - mean).powi(2)).sum::<f64>().sqrt();
        column.mapv_inplace(|y| (y - mean) / size);
        sizes.push(size);
    }
    let mut stretch = Stretch { force: ArrayView1::from(&force[from..to]), outputs };

    let pole = |peak: &Peak| {
        let damping = peak.damping_ratio.min(0.7);
        Complex64::new(-damping, (1.0 - damping * damping).sqrt()) * (TAU * peak.frequency * dt)
    };
    let start = stretch.regress(peaks.iter().map(pole).collect())?;
    // The poles only start a fit, and each trial is a pass over the record.
    let mut settings = Settings::new(4, 1.0);
    (settings.shortest_step, settings.fractions) = (0.01, 2);
    let (products, mut fit) = minimise::minimise(&mut stretch, start, settings)?.point;
    let mut kept: Vec<usize> = (0..peaks.len()).collect();
    while kept.len() > 1 {
        let contribution: Vec<f64> =
            (0..kept.len()).map(|i| fit.contribution(i)).collect::<Option<_>>()?;
        let (weakest, &contribution) =
            contribution.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))?;
        if contribution
            > fit.error * LEAST_CONTRIBUTION.max(EVIDENCE / stretch.outputs.len() as f64) + 1e-5
        {
            break;
        }
        kept.remove(weakest);
        fit = products.solve(kept.iter().copied())?;
    }
    let resonance = |(i, &index): (usize, &usize)| {
        let pole = products.poles[index] / dt;
        let of_sensor = |((sensor, size), quantity): ((usize, &f64), Quantity)| {
            let derivatives = quantity.of(0, 1, 2);
            let residue = products.residue(&fit, i, sensor);
            (residue * Complex64::new(0.0, pole.im) / pole.powi(derivatives)).re * size / dt
        };
        Resonance {
            peak: Peak::new(pole.norm() / TAU, -pole.re / pole.norm(), peaks[index].strength),
            residues: sizes.iter().enumerate().zip(quantities.clone()).map(of_sensor).collect(),
        }
    };
    Some(kept.iter().enumerate().map(resonance).collect())
}

impl Stretch<'_> {
    fn regress(&self, poles: Vec<Complex64>) -> Option<(Products, Regression)> {
        let mut rows = Array2::zeros((TERMS * poles.len() + 2, self.force.len()));
        let mean = self.force.mean()?;
        for (i, pole) in poles.iter().enumerate() {
            let (turn, mut sum, mut free, mut slope) =
                (pole.exp(), Complex64::ZERO, Complex64::ONE, Complex64::ZERO);
            for (k, &f) in self.force.iter().enumerate() {
                slope = (slope + sum) * turn;
                sum = sum * turn + (f - mean);
                for (kind, z) in [sum - 0.5 * (f - mean), free, slope].iter().enumerate() {
                    let row = TERMS * i + 2 * kind;
                    (rows[[row, k]], rows[[row + 1, k]]) = (z.re, -z.im);
                }
                free = if free.norm_sqr() > 1e-40 { free * turn } else { Complex64::ZERO };
            }
        }
        rows.slice_mut(s![-2, ..]).assign(&self.force);
        rows.slice_mut(s![-1, ..]).fill(1.0);
        let mut targets = self.outputs.clone();
        for (mut sample, mut column) in targets.rows_mut().into_iter().zip(rows.columns_mut()) {
            if sample.iter().any(|y| y.is_nan()) {
                sample.fill(0.0);
                column.fill(0.0);
            }
        }
        let sizes = rows.map_axis(Axis(1), |row| row.dot(&row).sqrt().max(1e-100));
        rows /= &sizes.view().insert_axis(Axis(1));
        let mut normal = rows.dot(&rows.t());
        for (row, diagonal) in normal.diag_mut().iter_mut().enumerate() {
            // Where the record cannot tell them apart, forced motion is likelier than anything else.
            let is_forced = row < TERMS * poles.len() && row % TERMS / 2 != 1;
            *diagonal += if is_forced { 1e-9 } else { 1e-3 };
        }
        normal.iter().all(|v| v.is_finite()).then_some(())?;
        let (projections, total) = (rows.dot(&targets), targets.pow2().sum());
        let products = Products { poles, sizes, normal, projections, total };
        let fit = products.solve(0..products.poles.len())?;
        Some((products, fit))
    }
}

impl Objective for Stretch<'_> {
    type Point = (Products, Regression);

    fn cost(&self, (_, fit): &Self::Point) -> f64 {
        self.outputs.len() as f64 * fit.error.ln()
    }

    fn linearise(&mut self, (products, fit): &Self::Point) -> Option<Normal> {
        let size = 2 * products.poles.len();
        let slopes: Vec<usize> = (0..size).map(|j| TERMS * (j / 2) + 4 + j % 2).collect();
        // The slopes count only for what the other terms cannot follow (variable projection).
        let rows = products.normal.select(Axis(0), &slopes);
        let cross = rows.select(Axis(1), &fit.terms);
        let normal = rows.select(Axis(1), &slopes) - cross.dot(&fit.inverse).dot(&cross.t());
        let errors = products.projections.select(Axis(0), &slopes) - cross.dot(&fit.solution);
        let (mut information, mut gradient) = (Array2::zeros((size, size)), Array1::zeros(size));
        for (sensor, errors) in errors.columns().into_iter().enumerate() {
            // A pole's change times its residue is the factor of its slope.
            let factors = Array2::from_shape_fn((size, size), |(j, k)| {
                let z = products.residue(fit, j / 2, sensor) * f64::from(j / 2 == k / 2);
                [[z.re, -z.im], [z.im, z.re]][j % 2][k % 2] * products.sizes[slopes[j]]
            });
            information += &factors.t().dot(&normal).dot(&factors);
            gradient += &errors.dot(&factors);
        }
        let axes = products.poles.iter().flat_map(|pole| {
            let axis = minimise::Axis::limited((-0.6 * pole.re).max(1.0 / self.force.len() as f64));
            // A pole keeps some of its damping.
            [axis.within([f64::NEG_INFINITY, -0.7 * pole.re]), axis]
        });
        let weight = self.outputs.len() as f64 / fit.error;
        Some(Normal::new(information * weight, gradient * weight, axes.collect()))
    }

    fn moved(&mut self, (products, _): &Self::Point, changes: &[f64]) -> Option<Self::Point> {
        let changes = changes.chunks(2).map(|change| Complex64::new(change[0], change[1]));
        self.regress(
            products.poles.iter().zip(changes).map(|(pole, change)| pole + change).collect(),
        )
    }
}

impl Products {
    fn solve(&self, poles: impl Iterator<Item = usize>) -> Option<Regression> {
        let shared = self.sizes.len() - 2..self.sizes.len();
        let terms: Vec<usize> =
            poles.flat_map(|i| TERMS * i..TERMS * i + 4).chain(shared).collect();
        let inverse = self.normal.select(Axis(0), &terms).select(Axis(1), &terms).inv().ok()?;
        let projections = self.projections.select(Axis(0), &terms);
        let solution = inverse.dot(&projections);
        // Rounding can leave less than nothing of a record without noise.
        let error = (self.total - (&solution * &projections).sum()).max(1e-12);
        Some(Regression { terms, inverse, solution, error })
    }

    /// The factor of the forced response of the `i`th pole of `fit`.
    fn residue(&self, fit: &Regression, i: usize, sensor: usize) -> Complex64 {
        let part = |row: usize| fit.solution[[row, sensor]] / self.sizes[fit.terms[row]];
        Complex64::new(part(4 * i), part(4 * i + 1))
    }
}

impl Regression {
    /// How much the squared error would grow without the `i`th pole.
    fn contribution(&self, i: usize) -> Option<f64> {
        let own = 4 * i..4 * (i + 1);
        let block = self.inverse.slice(s![own.clone(), own.clone()]).to_owned();
        let factors = self.solution.slice(s![own, ..]);
        Some((block.inv().ok()?.dot(&factors) * factors).sum())
    }
}
