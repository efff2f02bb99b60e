//! The fit of the modes that overlap in one band, with their errors and the evidence for each.

use ndarray::{Array1, Array2, s};
use num_complex::Complex64;

use super::model::{Model, Solution};
use super::record::{Cell, ForcedRecord};
use crate::fourier::energy;
use crate::modal::{Pole, PoleFit, real_shape};

/// A cell's width in half-widths of the narrowest peak, as far as the next two limits allow.
const CELL_WIDTH: f64 = 0.4;
const MOST_CELLS: usize = 1000;
const LEAST_CELLS_A_MODE: usize = 40;
/// The fall in the squared error, in units of the noise variance, that proves a mode.
pub(super) const EVIDENCE: f64 = 15.0;

/// The fitted modes of one band.
pub(super) struct Group {
    pub(super) model: Model,
    pub(super) members: Vec<Member>,
    /// Responses × terms. The first terms are the modes' residues.
    pub(super) coefficients: Array2<Complex64>,
}

/// One mode of a group.
pub(super) struct Member {
    pub(super) pole: Pole,
    pub(super) errors: [f64; 2],
    pub(super) shape: Array1<f64>,
    /// The squared error without it over that with it, less one.
    pub(super) gain: f64,
    /// That gain times the independent values in the residual.
    pub(super) evidence: f64,
    pub(super) proven: bool,
    /// The responses' power in its peak, and the share of its amplitude unexplained.
    pub(super) strength: f64,
    pub(super) misfit: f64,
}

/// Poles that are fitted together, and where.
pub(super) struct Layout {
    pub(super) poles: Vec<Pole>,
    pub(super) neighbours: Vec<Pole>,
    pub(super) band: [f64; 2],
}

impl Layout {
    /// The band's cells and an unweighted model of them, if there are enough.
    fn prepare(&self, record: &ForcedRecord) -> Option<(Vec<Cell>, Model)> {
        let bins = record.spectra.bins(self.band);
        let narrowest = self.poles.iter().map(|pole| pole.width).fold(f64::INFINITY, f64::min);
        let size = ((CELL_WIDTH * narrowest * record.spectra.duration) as usize)
            .max(bins.len().div_ceil(MOST_CELLS));
        let size = size.min(bins.len() / (LEAST_CELLS_A_MODE * self.poles.len())).max(1);
        let cells: Vec<Cell> =
            bins.clone().step_by(size).map(|k| record.cell(k..bins.end.min(k + size))).collect();
        let weights = Array2::ones((record.gains().len(), cells.len()));
        let mut model = Model {
            band: self.band,
            neighbours: self.neighbours.clone(),
            free_vibration: true,
            weights,
        };
        if model.spare_cells(self.poles.len()) < 3.0 {
            model.neighbours.clear();
        }
        (model.spare_cells(self.poles.len()) >= 2.0).then_some((cells, model))
    }
}

impl Group {
    pub(super) fn poles(&self) -> Vec<Pole> {
        self.members.iter().map(|member| member.pole).collect()
    }

    /// A cheap forecast of the gain from the pole `trial`, with no pole moved.
    pub(super) fn predicted_gain(
        record: &ForcedRecord,
        layout: &Layout,
        trial: Pole,
    ) -> Option<f64> {
        let (cells, model) = layout.prepare(record)?;
        let cost = |poles: &[Pole]| model.squared_error(poles, &cells);
        let rest: Vec<Pole> = layout.poles.iter().copied().filter(|&pole| pole != trial).collect();
        Some(cost(&rest) / cost(&layout.poles) - 1.0)
    }

    /// Fits the modes, if their band has enough bins.
    pub(super) fn fit(record: &ForcedRecord, layout: &Layout) -> Option<Self> {
        let (cells, mut model) = layout.prepare(record)?;
        let (start, spacing) = (&layout.poles, record.spectra.spacing());
        let spare = |model: &Model| model.spare_cells(start.len());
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

        let Solution { coefficients, residual, .. } = model.solve(&fit.poles, &cells, false);
        let inflation = serial_inflation(&residual);
        let errors = errors(&fit, &residual, inflation * cells.len() as f64 / spare(&model));
        let member = |(i, &pole): (usize, &Pole)| {
            let rest = [&fit.poles[..i], &fit.poles[i + 1..]].concat();
            // A pole close by could move over and take this one's place.
            let crowds = |other: &Pole| other.distance(pole) < other.width + pole.width + spacing;
            let without = match rest.iter().any(crowds) {
                true => cost(&model.fit(&rest, &cells, spacing).residual),
                false => model.squared_error(&rest, &cells),
            };
            let gain = without / cost(&fit.residual) - 1.0;
            let evidence = gain * (spare(&model) / inflation);
            let inside = (model.band[0]..model.band[1]).contains(&pole.frequency);
            let proven = evidence > EVIDENCE && inside && pole.damping_ratio() < 0.5;

            let reach = (3.0 * pole.width).max(2.0 * spacing);
            let near =
                (0..cells.len()).filter(|&k| (cells[k].frequency - pole.frequency).abs() < reach);
            let error = |k: usize| energy(&(&residual.column(k) / &model.weights.column(k)));
            let strength: f64 = near.clone().map(|k| energy(&cells[k].responses)).sum();
            let misfit = (near.map(error).sum::<f64>() / strength).sqrt();
            let shape = real_shape(coefficients.column(i));
            Member { pole, errors: errors[i], shape, gain, evidence, proven, strength, misfit }
        };
        Some(Self {
            members: fit.poles.iter().enumerate().map(member).collect(),
            coefficients,
            model,
        })
    }
}

/// The factor by which likeness between neighbouring cells, which a misfit leaves, raises variances.
fn serial_inflation(residual: &Array2<Complex64>) -> f64 {
    let pairs = residual.slice(s![.., 1..]).into_iter().zip(residual.slice(s![.., ..-1]));
    let correlation = pairs.map(|(a, b)| a * b.conj()).sum::<Complex64>().norm() / energy(residual);
    let beyond_chance = (correlation - 1.5 / (residual.ncols() as f64).sqrt()).clamp(0.0, 0.9);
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
