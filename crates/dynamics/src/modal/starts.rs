//! Starting values for the modal model: poles from the peaks, and shapes by least squares.

use ndarray::{Array1, Array2};
use ndarray_linalg::Solve;

use super::{ModalModel, Shapes};
use crate::{Clues, Peak, Record};

/// A frequency in Hz and a damping ratio.
type Pole = [f64; 2];

/// How many places a new mode is tried at.
const CANDIDATES: usize = 4;
/// The log ratio of two frequencies that belong to different peaks.
const APART: f64 = 0.1;

fn strongest_first(peaks: &[Peak]) -> Vec<Pole> {
    let mut peaks = peaks.to_vec();
    peaks.sort_by(|a, b| b.strength.total_cmp(&a.strength));
    peaks.iter().map(|peak| [peak.frequency, peak.damping_ratio.clamp(0.005, 0.15)]).collect()
}

impl ModalModel {
    pub(super) fn propose(&self, clues: &Clues) -> Vec<Vec<f64>> {
        let peaks = strongest_first(clues.peaks);
        let mut sets: Vec<Vec<Pole>> = Vec::new();
        if let Some(fit) = &clues.simpler {
            let found: Vec<Pole> = fit
                .values
                .chunks(self.stride())
                .take(self.modes - 1)
                .map(|own| [own[0], own[1].max(0.002)])
                .collect();
            // A peak that is not quite a pole, as in any slightly nonlinear structure, leaves more
            // error behind than a weak mode does. A second mode on it is the last resort.
            let is_new =
                |pole: &Pole| found.iter().all(|known| (pole[0] / known[0]).ln().abs() > APART);
            let leftover = strongest_first(fit.leftover);
            let is_seen =
                |pole: &Pole| peaks.iter().any(|peak| (pole[0] / peak[0]).ln().abs() < APART);
            let mut additions: Vec<Pole> =
                leftover.iter().copied().filter(|pole| is_new(pole) && is_seen(pole)).collect();
            let count = if additions.is_empty() { CANDIDATES - 1 } else { 0 };
            additions.extend(leftover.iter().take(count));
            additions.extend(peaks.iter().copied().filter(is_new).take(2));
            sets.extend(
                additions.iter().take(CANDIDATES).map(|&pole| [&found[..], &[pole]].concat()),
            );
        } else if self.modes == 1 {
            sets.extend(peaks.iter().take(CANDIDATES).map(|&pole| vec![pole]));
        }
        sets.push(peaks.iter().take(self.modes).copied().collect());
        let nyquist = 0.5 / clues.record.dt();
        sets.into_iter()
            .filter_map(|poles| self.with_fitted_shapes(self.completed(poles, nyquist), clues))
            .collect()
    }

    /// Adds modes above the others until there are enough.
    fn completed(&self, mut poles: Vec<Pole>, nyquist: f64) -> Vec<Pole> {
        while poles.len() < self.modes {
            let highest =
                poles.iter().map(|pole| pole[0]).reduce(f64::max).unwrap_or(0.02 * nyquist);
            poles.push([(2.0 * highest).min(0.5 * (highest + nyquist)), 0.05]);
        }
        poles.sort_by(|a, b| a[0].total_cmp(&b[0]));
        poles
    }

    fn with_fitted_shapes(&self, poles: Vec<Pole>, clues: &Clues) -> Option<Vec<f64>> {
        let mut values = vec![0.0; clues.given.len()];
        for (mode, pole) in poles.iter().enumerate() {
            for (offset, &value) in pole.iter().enumerate() {
                let index = mode * self.stride() + offset;
                values[index] = clues.given[index].unwrap_or(value);
            }
        }
        let (record, states) = (clues.record, clues.states(&self.system(), &values)?);
        let m = self.sensors.len();
        for channel in 0..m {
            let of_mode = |mode: usize| {
                (0..self.factors())
                    .map(move |factor| mode * self.stride() + 2 + factor * m + channel)
            };
            let residual =
                (self.shapes == Shapes::Complex).then_some(self.modes * self.stride() + channel);
            let indices: Vec<usize> = (0..self.modes).flat_map(of_mode).chain(residual).collect();
            let factors = self.regress(&values, &indices, &states, record, channel)?;
            indices.iter().zip(factors).for_each(|(&index, factor)| values[index] = factor);
        }
        Some(values)
    }

    /// The least-squares values of the parameters at `indices`, in which `channel` is linear.
    fn regress(
        &self,
        values: &[f64],
        indices: &[usize],
        states: &Array2<f64>,
        record: &Record,
        channel: usize,
    ) -> Option<Array1<f64>> {
        // Each regressor is a row of the output matrices' derivative, applied to the states and the input.
        let system = self.system();
        let rows = system.linearised_slopes(values, indices).ok()?;
        let unexplained = system.linearise(values).ok()?;
        let excitation = record.excitation();
        let input = ndarray::aview1(excitation.samples());
        let respond = |matrices: &crate::StateSpace| {
            states.dot(&matrices.c.row(channel)) + &input * matrices.d[channel]
        };
        let mut regressors = Array2::ones((rows.len() + 1, record.samples()));
        rows.iter()
            .zip(regressors.rows_mut())
            .for_each(|(matrices, mut row)| row.assign(&respond(matrices)));
        let mut target = &record.outputs().column(channel) - respond(&unexplained);
        for (y, mut column) in
            target.iter_mut().zip(regressors.columns_mut()).filter(|(y, _)| y.is_nan())
        {
            *y = 0.0;
            column.fill(0.0);
        }
        let mut normal = regressors.dot(&regressors.t());
        normal.diag_mut().mapv_inplace(|v| v * (1.0 + 1e-8) + f64::MIN_POSITIVE);
        normal.solve_into(regressors.dot(&target)).ok()
    }
}
