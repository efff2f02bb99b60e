//! How strongly each resonance of a forced record shows in each sensor.
//!
//! The mass is known, so these strengths say much about which mode a peak is, and with one mode
//! they alone tell tension from rigidity.

use std::f64::consts::TAU;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};
use ndarray_linalg::Inverse;
use num_complex::Complex64;

use crate::{Peak, Quantity, Record};

const MOST_SAMPLES: usize = 12_000;
/// A pole is real if it lowers the squared error by this many variances of the noise, and by this
/// share of the error.
const EVIDENCE: f64 = 40.0;
const LEAST_WORTH: f64 = 0.02;

/// A peak with `φ(sensor) φ(force)` for each sensor, in 1/kg.
#[derive(Debug, Clone)]
pub(super) struct Resonance {
    pub peak: Peak,
    pub shares: Vec<f64>,
}

/// A regression of the responses on the response of each pole to the force.
struct Regression {
    /// Poles × sensors, of the forced response and of its derivative by the pole.
    forced: Array2<Complex64>,
    shifted: Array2<Complex64>,
    /// The squared error, of responses whose squares each add up to 1.
    error: f64,
    /// How much it would grow without each pole.
    worth: Vec<f64>,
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
    let force = ArrayView1::from(&force[from..to]);

    // Poles are in radians a sample.
    let pole = |peak: &Peak| {
        let damping = peak.damping_ratio.min(0.7);
        Complex64::new(-damping, (1.0 - damping * damping).sqrt()) * (TAU * peak.frequency * dt)
    };
    let mut poles: Vec<_> = peaks.iter().map(pole).collect();
    let mut fit = regress(force, outputs.view(), &poles, false)?;
    for _ in 0..4 {
        let slopes = regress(force, outputs.view(), &poles, true)?;
        let step = |(i, pole): (usize, &Complex64)| {
            let (forced, shifted) = (slopes.forced.row(i), slopes.shifted.row(i));
            let along: Complex64 = forced.iter().zip(&shifted).map(|(f, s)| f.conj() * s).sum();
            let step = along / forced.iter().map(Complex64::norm_sqr).sum::<f64>();
            let moved = pole
                + step * ((-0.6 * pole.re).max(1.0 / force.len() as f64) / step.norm()).min(1.0);
            Complex64::new(moved.re.min(0.3 * pole.re), moved.im)
        };
        let moved: Vec<_> = poles.iter().enumerate().map(step).collect();
        match regress(force, outputs.view(), &moved, false) {
            Some(new) if new.error < fit.error => (poles, fit) = (moved, new),
            _ => break,
        }
    }
    let mut peaks = peaks.to_vec();
    while poles.len() > 1 {
        let (weakest, &worth) = fit.worth.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))?;
        if worth > fit.error * LEAST_WORTH.max(EVIDENCE / outputs.len() as f64) + 1e-5 {
            break;
        }
        poles.remove(weakest);
        peaks.remove(weakest);
        fit = regress(force, outputs.view(), &poles, false)?;
    }
    let resonance = |(i, (pole, peak)): (usize, (&Complex64, &Peak))| {
        let pole = pole / dt;
        let share = |((residue, size), quantity): ((&Complex64, &f64), Quantity)| {
            let derivatives = match quantity {
                Quantity::Displacement => 0,
                Quantity::Velocity => 1,
                Quantity::Acceleration => 2,
            };
            (residue * Complex64::new(0.0, pole.im) / pole.powi(derivatives)).re * size / dt
        };
        Resonance {
            peak: Peak::new(pole.norm() / TAU, -pole.re / pole.norm(), peak.strength),
            shares: fit
                .forced
                .row(i)
                .iter()
                .zip(&sizes)
                .zip(quantities.clone())
                .map(share)
                .collect(),
        }
    };
    Some(poles.iter().zip(&peaks).enumerate().map(resonance).collect())
}

fn regress(
    force: ArrayView1<f64>,
    outputs: ArrayView2<f64>,
    poles: &[Complex64],
    with_slopes: bool,
) -> Option<Regression> {
    // Each pole has complex rows for its forced response, its free one, and the slope of the first.
    let kinds = if with_slopes { 3 } else { 2 };
    let mut rows = Array2::zeros((2 * kinds * poles.len() + 2, force.len()));
    let mean = force.mean()?;
    for (i, pole) in poles.iter().enumerate() {
        let (turn, mut sum, mut free, mut slope) =
            (pole.exp(), Complex64::ZERO, Complex64::ONE, Complex64::ZERO);
        for (k, &f) in force.iter().enumerate() {
            slope = (slope + sum) * turn;
            sum = sum * turn + (f - mean);
            for (kind, z) in [sum - 0.5 * (f - mean), free, slope].iter().take(kinds).enumerate() {
                let row = 2 * (kinds * i + kind);
                (rows[[row, k]], rows[[row + 1, k]]) = (z.re, -z.im);
            }
            free = if free.norm_sqr() > 1e-40 { free * turn } else { Complex64::ZERO };
        }
    }
    rows.slice_mut(s![-2, ..]).assign(&force);
    rows.slice_mut(s![-1, ..]).fill(1.0);
    let mut targets = outputs.to_owned();
    for (mut sample, mut column) in targets.rows_mut().into_iter().zip(rows.columns_mut()) {
        if sample.iter().any(|y| y.is_nan()) {
            sample.fill(0.0);
            column.fill(0.0);
        }
    }
    let sizes = rows.map_axis(Axis(1), |row| row.dot(&row).sqrt().max(1e-100)).insert_axis(Axis(1));
    rows /= &sizes;
    let mut normal = rows.dot(&rows.t());
    for (row, diagonal) in normal.diag_mut().iter_mut().enumerate() {
        // Where the record cannot tell them apart, forced motion is likelier than anything else.
        let is_forced = row < 2 * kinds * poles.len() && (row / 2) % kinds != 1;
        *diagonal += if is_forced { 1e-9 } else { 1e-3 };
    }
    normal.iter().all(|v| v.is_finite()).then_some(())?;
    let projections = rows.dot(&targets);
    let inverse = normal.inv().ok()?;
    let solution = inverse.dot(&projections);
    let error = targets.pow2().sum() - (&solution * &projections).sum();
    let worth = |i: usize| {
        let own = 2 * kinds * i..2 * kinds * (i + 1);
        let (block, factors) =
            (inverse.slice(s![own.clone(), own.clone()]), solution.slice(s![own, ..]));
        Some((block.to_owned().inv().ok()?.dot(&factors) * factors).sum())
    };
    let worth = (0..poles.len()).map(worth).collect::<Option<_>>()?;
    let factors = solution / sizes;
    let of_kind = |kind: usize| {
        Array2::from_shape_fn((poles.len(), outputs.ncols()), |(i, sensor)| {
            let row = 2 * (kinds * i + kind);
            Complex64::new(factors[[row, sensor]], factors[[row + 1, sensor]])
        })
    };
    Some(Regression { forced: of_kind(0), shifted: of_kind(kinds - 1), error, worth })
}
