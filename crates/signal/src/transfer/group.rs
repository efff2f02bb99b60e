//! The fit of the modes that overlap in one band.
//!
//! Each response is `G U + T`. `G` is a sum of modes with free complex residues, and a quadratic for
//! everything further away. `T` is the same modes' free vibration, from the motion at the record's
//! two ends. Noise on the input `U` scales `G` by a factor that is smooth in frequency, which the
//! residues and the quadratic take up, so the poles do not move.

use ndarray::{Array1, Array2, s};
use num_complex::Complex64;

use super::record::{Cell, Forced};
use crate::least_squares::least_squares;
use crate::modal::{Pole, PoleFit, fit_poles};

const CELLS_A_MODE: usize = 120;

/// A band's spectra, and the model for them but for its poles.
#[derive(Clone)]
pub(super) struct Model {
    pub(super) band: [f64; 2],
    /// Modes outside the band, which stay where they are.
    neighbours: Vec<Pole>,
    free_vibration: bool,
    /// Responses × cells: one over the noise's standard deviation.
    weights: Array2<f64>,
}

/// The fitted modes of one band.
#[derive(Clone)]
pub(super) struct Group {
    pub(super) model: Model,
    pub(super) poles: Vec<Pole>,
    pub(super) errors: Vec<[f64; 2]>,
    /// Responses × terms. The first terms are the modes' residues.
    pub(super) coefficients: Array2<Complex64>,
    /// For each mode, the squared error without it over that with it, less one.
    pub(super) gains: Vec<f64>,
    /// The independent values in the residual.
    pub(super) freedom: f64,
    /// For each mode, the responses' power in its peak, and the share of its amplitude unexplained.
    pub(super) strengths: Vec<f64>,
    pub(super) misfits: Vec<f64>,
}

impl Model {
    /// The terms of `G` at one frequency.
    fn transfer_terms<'a>(
        &'a self,
        poles: &'a [Pole],
        frequency: f64,
    ) -> impl Iterator<Item = Complex64> + 'a {
        let x = (2.0 * frequency - self.band[0] - self.band[1]) / (self.band[1] - self.band[0]);
        let modes = poles.iter().chain(&self.neighbours).map(move |pole| pole.response(frequency));
        modes.chain([1.0, x, x * x].map(Complex64::from))
    }

    /// Cells × terms.
    fn terms(&self, poles: &[Pole], cells: &[Cell]) -> Array2<Complex64> {
        let mut terms = Vec::new();
        for cell in cells {
            // Two points give the mean over the cell to second order.
            let [below, above] = [-1.0, 1.0]
                .map(|side| self.transfer_terms(poles, cell.frequency + side * cell.spread));
            terms.extend(below.zip(above).map(|(a, b)| 0.5 * cell.input * (a + b)));
            if self.free_vibration {
                let count = poles.len() + self.neighbours.len() + 1;
                terms.extend(
                    self.transfer_terms(poles, cell.frequency)
                        .take(count)
                        .map(|term| term * cell.free),
                );
            }
        }
        Array2::from_shape_vec((cells.len(), terms.len() / cells.len()), terms)
            .expect("every cell has every term")
    }

    /// The best coefficients, and the weighted residual: by response, then cell, then real and
    /// imaginary part.
    fn solve(&self, poles: &[Pole], cells: &[Cell]) -> (Array2<Complex64>, Array1<f64>) {
        let terms = self.terms(poles, cells);
        let mut coefficients = Array2::zeros((self.weights.nrows(), terms.ncols()));
        let mut residuals = Vec::with_capacity(2 * self.weights.len());
        for (c, weights) in self.weights.rows().into_iter().enumerate() {
            let stack = |value: &dyn Fn(usize) -> Complex64| {
                let mut parts = Vec::with_capacity(2 * cells.len());
                parts.extend(
                    weights
                        .iter()
                        .enumerate()
                        .map(|(k, w)| w * value(k))
                        .flat_map(|z| [z.re, z.im]),
                );
                Array1::from(parts)
            };
            let columns = terms.columns().into_iter();
            let basis = columns
                .flat_map(|term| [stack(&|k| term[k]), stack(&|k| Complex64::I * term[k])])
                .collect();
            let mut residual = stack(&|k| cells[k].responses[c]);
            let parts = least_squares(basis, &mut residual);
            coefficients.row_mut(c).assign(
                &parts.chunks(2).map(|z| Complex64::new(z[0], z[1])).collect::<Array1<_>>(),
            );
            residuals.extend(residual);
        }
        (coefficients, residuals.into())
    }

    fn fit(&self, start: &[Pole], cells: &[Cell], spacing: f64) -> PoleFit {
        fit_poles(start, 1e-3 * spacing, |poles| self.solve(poles, cells).1)
    }

    /// The fitted `G` of every response.
    pub(super) fn transfer(
        &self,
        poles: &[Pole],
        coefficients: &Array2<Complex64>,
        frequency: f64,
    ) -> Array1<Complex64> {
        let terms: Vec<_> = self.transfer_terms(poles, frequency).collect();
        coefficients
            .rows()
            .into_iter()
            .map(|row| row.iter().zip(&terms).map(|(a, b)| a * b).sum())
            .collect()
    }

    /// Weights for noise that is flat on the response and, passed through `G`, on the input. The
    /// likeliest mix of the two is found from the residual.
    fn reweigh(&mut self, poles: &[Pole], cells: &[Cell]) {
        let (coefficients, residual) = self.solve(poles, cells);
        let transfers: Vec<_> =
            cells.iter().map(|cell| self.transfer(poles, &coefficients, cell.frequency)).collect();
        for (c, mut weights) in self.weights.rows_mut().into_iter().enumerate() {
            let error = |k: usize| {
                residual
                    .slice(s![2 * (c * cells.len() + k)..;1])
                    .iter()
                    .take(2)
                    .map(|e| (e / weights[k]).powi(2))
                    .sum()
            };
            let errors: Array1<f64> = (0..cells.len()).map(error).collect();
            let power: Array1<f64> =
                transfers.iter().map(|transfer| transfer[c].norm_sqr()).collect();
            let top = power.fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
            let variances = [0.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 1e4].map(|mix| {
                let shape = 1.0 + &power * (mix / top);
                let level = (&errors / &shape).sum() / cells.len() as f64;
                shape * level.max(1e-30)
            });
            let best = variances
                .iter()
                .min_by(|a, b| a.ln().sum().total_cmp(&b.ln().sum()))
                .unwrap_or(&variances[0]);
            weights.assign(&best.mapv(|variance| variance.sqrt().recip()));
        }
    }
}

impl Group {
    /// Fits the modes from `start` over `band`, if it has enough bins.
    pub(super) fn fit(
        record: &Forced,
        start: &[Pole],
        neighbours: Vec<Pole>,
        band: [f64; 2],
    ) -> Option<Self> {
        let (bins, spacing) = (record.spectra.bins(band), record.spectra.spacing());
        let size = bins.len().div_ceil(CELLS_A_MODE * start.len());
        let cells: Vec<Cell> =
            bins.clone().step_by(size).map(|k| record.cell(k..bins.end.min(k + size))).collect();
        let weights = Array2::ones((record.gains().len(), cells.len()));
        let mut model = Model { band, neighbours, free_vibration: true, weights };
        let spare = |model: &Model| {
            cells.len() as f64 - (model.terms(start, &cells[..1]).len() + start.len()) as f64
        };
        if spare(&model) < 3.0 {
            model.neighbours.clear();
        }
        if spare(&model) < 2.0 {
            return None;
        }
        let mut fit = model.fit(start, &cells, spacing);
        model.reweigh(&fit.poles, &cells);
        fit = model.fit(&fit.poles, &cells, spacing);
        // A record that begins and ends at rest has no free vibration, and the fit is surer without.
        let at_rest = Model { free_vibration: false, ..model.clone() };
        let simpler = at_rest.fit(&fit.poles, &cells, spacing);
        let cost = |residual: &Array1<f64>| residual.dot(residual);
        let allowed = (spare(&at_rest) - spare(&model) + 3.0) / spare(&model);
        if cost(&simpler.residual) < cost(&fit.residual) * (1.0 + allowed) {
            (model, fit) = (at_rest, simpler);
        }
        model.reweigh(&fit.poles, &cells);
        fit = model.fit(&fit.poles, &cells, spacing);

        let residual = Array2::from_shape_fn(model.weights.dim(), |(c, k)| {
            let at = 2 * (c * cells.len() + k);
            Complex64::new(fit.residual[at], fit.residual[at + 1])
        });
        let inflation = serial_inflation(&residual);
        let errors = errors(&fit, &residual, inflation * cells.len() as f64 / spare(&model));
        let gain = |i: usize| {
            let rest = [&fit.poles[..i], &fit.poles[i + 1..]].concat();
            cost(&model.fit(&rest, &cells, spacing).residual) / cost(&fit.residual) - 1.0
        };
        let in_peak = |pole: &Pole| {
            let near = (0..cells.len()).filter(|&k| {
                (cells[k].frequency - pole.frequency).abs() < (3.0 * pole.width).max(2.0 * spacing)
            });
            let power = |k: usize| cells[k].responses.iter().map(Complex64::norm_sqr).sum::<f64>();
            let error = |k: usize| {
                (&residual.column(k) / &model.weights.column(k))
                    .iter()
                    .map(Complex64::norm_sqr)
                    .sum::<f64>()
            };
            let strength: f64 = near.clone().map(power).sum();
            (strength, (near.map(error).sum::<f64>() / strength).sqrt())
        };
        let (strengths, misfits) = fit.poles.iter().map(in_peak).unzip();
        Some(Self {
            errors,
            coefficients: model.solve(&fit.poles, &cells).0,
            gains: (0..fit.poles.len()).map(gain).collect(),
            freedom: spare(&model) / inflation,
            strengths,
            misfits,
            poles: fit.poles,
            model,
        })
    }
}

/// The factor by which likeness between neighbouring cells, which a misfit leaves, raises variances.
fn serial_inflation(residual: &Array2<Complex64>) -> f64 {
    let pairs = residual.slice(s![.., 1..]).into_iter().zip(residual.slice(s![.., ..-1]));
    let likeness = pairs.map(|(a, b)| a * b.conj()).sum::<Complex64>().norm()
        / residual.iter().map(Complex64::norm_sqr).sum::<f64>();
    let beyond_chance = (likeness - 1.5 / (residual.ncols() as f64).sqrt()).clamp(0.0, 0.9);
    (1.0 + beyond_chance) / (1.0 - beyond_chance)
}

/// The poles' errors. The responses' noise is correlated, since they share that of the input. It is
/// taken both as even over the band and as found in each cell, and the larger error stands.
fn errors(fit: &PoleFit, residual: &Array2<Complex64>, inflation: f64) -> Vec<[f64; 2]> {
    let cells = residual.ncols();
    let noise = residual.dot(&residual.mapv(|z| z.conj()).t()) / cells as f64;
    let influence = fit.influence();
    let error = |i: usize| {
        let moves = Array2::from_shape_fn(residual.dim(), |(c, k)| {
            let at = 2 * (c * cells + k);
            Complex64::new(influence[[i, at]], -influence[[i, at + 1]])
        });
        let even = (&moves * &noise.dot(&moves.mapv(|z| z.conj()))).sum().re;
        let found: f64 =
            (&moves * residual).columns().into_iter().map(|cell| cell.sum().norm_sqr()).sum();
        (0.5 * inflation * even.max(found)).sqrt()
    };
    (0..fit.poles.len()).map(|mode| [error(2 * mode), error(2 * mode + 1)]).collect()
}
