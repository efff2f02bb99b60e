//! The model of the spectra in one band.
//!
//! Each response is `G U + T`. `G` is a sum of modes with free complex residues, and a quadratic for
//! everything further away. `T` is the same modes' free vibration, from the motion at the record's
//! two ends. Noise on the input `U` scales `G` by a factor that is smooth in frequency, which the
//! residues and the quadratic take up, so the poles do not move.

use ndarray::{Array1, Array2, ArrayView1, Axis};
use ndarray_linalg::{FactorizeInto, Solve};
use num_complex::Complex64;

use super::record::Cell;
use crate::modal::{DELTA, Pole, PoleFit, fit_poles_with_slopes};

/// The model but for its poles.
#[derive(Clone)]
pub(super) struct Model {
    pub(super) band: [f64; 2],
    /// Modes outside the band, which stay where they are.
    pub(super) neighbours: Vec<Pole>,
    pub(super) free_vibration: bool,
    /// Responses × cells: one over the noise's standard deviation.
    pub(super) weights: Array2<f64>,
}

/// The best fit with given poles.
pub(super) struct Solution {
    /// Responses × terms. The first terms are the modes' residues.
    pub(super) coefficients: Array2<Complex64>,
    /// Responses × cells, weighted.
    pub(super) residual: Array2<Complex64>,
    /// Its derivative by each coordinate of the poles, if asked for.
    slopes: Vec<Array2<Complex64>>,
}

/// The real and imaginary parts in turn.
fn parts(values: &Array2<Complex64>) -> Array1<f64> {
    values.iter().flat_map(|z| [z.re, z.im]).collect()
}

/// A term's mean over a cell. Two points give it to second order.
fn mean_over(cell: &Cell, term: impl Fn(f64) -> Complex64) -> Complex64 {
    match cell.spread {
        0.0 => term(cell.frequency),
        spread => 0.5 * (term(cell.frequency - spread) + term(cell.frequency + spread)),
    }
}

impl Model {
    /// The terms of `G`, and of `T`, with `modes` poles.
    fn term_counts(&self, modes: usize) -> (usize, usize) {
        let poles = modes + self.neighbours.len();
        (poles + 3, if self.free_vibration { poles + 1 } else { 0 })
    }

    /// The cells that a response has beyond the unknowns.
    pub(super) fn spare_cells(&self, modes: usize) -> f64 {
        let (forced, free) = self.term_counts(modes);
        self.weights.ncols() as f64 - (forced + free + modes) as f64
    }

    /// One term of `G` or `T`: the modes, the neighbours, then rising powers of frequency.
    fn term(&self, poles: &[Pole], index: usize, frequency: f64) -> Complex64 {
        let x = (2.0 * frequency - self.band[0] - self.band[1]) / (self.band[1] - self.band[0]);
        match poles.get(index).or_else(|| self.neighbours.get(index - poles.len())) {
            Some(pole) => pole.response(frequency),
            None => [1.0, x, x * x][index - poles.len() - self.neighbours.len()].into(),
        }
    }

    /// The fitted `G` of every response.
    pub(super) fn transfer(
        &self,
        poles: &[Pole],
        coefficients: &Array2<Complex64>,
        frequency: f64,
    ) -> Array1<Complex64> {
        let forced = self.term_counts(poles.len()).0;
        let terms = Array1::from_shape_fn(forced, |j| self.term(poles, j, frequency));
        coefficients.map_axis(Axis(1), |row| row.iter().zip(&terms).map(|(a, b)| a * b).sum())
    }

    pub(super) fn solve(&self, poles: &[Pole], cells: &[Cell], with_slopes: bool) -> Solution {
        let (forced, free) = self.term_counts(poles.len());
        let means = Array2::from_shape_fn((forced, cells.len()), |(j, k)| {
            mean_over(&cells[k], |f| self.term(poles, j, f))
        });
        let terms = Array2::from_shape_fn((forced + free, cells.len()), |(j, k)| {
            match j.checked_sub(forced) {
                None => means[[j, k]] * cells[k].input,
                Some(j) => means[[j, k]] * cells[k].free,
            }
        });
        // How each mode's term changes with each of its two coordinates.
        let changes = Array2::from_shape_fn(
            (if with_slopes { 2 * poles.len() } else { 0 }, cells.len()),
            |(i, k)| {
                let moved = poles[i / 2].moved([[DELTA, 0.0], [0.0, DELTA]][i % 2]);
                (mean_over(&cells[k], |f| moved.response(f)) - means[[i / 2, k]]) / DELTA
            },
        );
        let mut solution = Solution {
            coefficients: Array2::zeros((self.weights.nrows(), forced + free)),
            residual: Array2::zeros(self.weights.dim()),
            slopes: vec![Array2::zeros(self.weights.dim()); changes.nrows()],
        };
        for (c, weights) in self.weights.rows().into_iter().enumerate() {
            let project = projector(&terms * &weights);
            let measured: Array1<Complex64> =
                cells.iter().zip(weights).map(|(cell, w)| cell.responses[c] * w).collect();
            let (coefficients, residual) = project(measured.view());
            for (i, slope) in solution.slopes.iter_mut().enumerate() {
                let [residue, ringing] = [i / 2, forced + i / 2]
                    .map(|j| coefficients.get(j).copied().unwrap_or_default());
                let change = |(k, cell): (usize, &Cell)| {
                    -weights[k] * changes[[i, k]] * (residue * cell.input + ringing * cell.free)
                };
                slope.row_mut(c).assign(
                    &project(cells.iter().enumerate().map(change).collect::<Array1<_>>().view()).1,
                );
            }
            solution.coefficients.row_mut(c).assign(&coefficients);
            solution.residual.row_mut(c).assign(&residual);
        }
        solution
    }

    pub(super) fn squared_error(&self, poles: &[Pole], cells: &[Cell]) -> f64 {
        self.solve(poles, cells, false).residual.mapv(|z| z.norm_sqr()).sum()
    }

    /// The best poles. The residual runs by response, then cell, then real and imaginary part.
    pub(super) fn fit(&self, start: &[Pole], cells: &[Cell], spacing: f64) -> PoleFit {
        fit_poles_with_slopes(
            start,
            1e-3 * spacing,
            |poles| parts(&self.solve(poles, cells, false).residual),
            |poles, _| self.solve(poles, cells, true).slopes.iter().map(parts).collect(),
        )
    }

    /// Weights for noise that is flat on the response and, passed through `G`, on the input. The
    /// likeliest mix of the two is found from the residual.
    pub(super) fn reweigh(&mut self, poles: &[Pole], cells: &[Cell]) {
        let solution = self.solve(poles, cells, false);
        let errors = (solution.residual / &self.weights).mapv(|z| z.norm_sqr());
        let transfers: Vec<_> = cells
            .iter()
            .map(|cell| self.transfer(poles, &solution.coefficients, cell.frequency))
            .collect();
        for (c, mut weights) in self.weights.rows_mut().into_iter().enumerate() {
            let power: Array1<f64> =
                transfers.iter().map(|transfer| transfer[c].norm_sqr()).collect();
            let top = power.fold(1e-100, |a: f64, &b| a.max(b));
            let variances = [0.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1e3, 1e4].map(|mix| {
                let shape = 1.0 + &power * (mix / top);
                let variances =
                    &shape * ((&errors.row(c) / &shape).sum() / cells.len() as f64).max(1e-30);
                (variances.ln().sum(), variances)
            });
            let (_, best) =
                variances.iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or(&variances[0]);
            weights.assign(&best.mapv(|variance| variance.sqrt().recip()));
        }
    }
}

/// A function from a target to its least-squares coefficients over `terms` (rows), and its residual.
fn projector(
    terms: Array2<Complex64>,
) -> impl Fn(ArrayView1<Complex64>) -> (Array1<Complex64>, Array1<Complex64>) {
    let conjugates = terms.mapv(|z| z.conj());
    let mut gram = conjugates.dot(&terms.t());
    // A blow at the first sample makes the terms of G and T the same.
    gram.diag_mut().mapv_inplace(|z| z * (1.0 + 1e-12) + 1e-200);
    let factors = gram.factorize_into().ok();
    move |target| {
        let overlaps = conjugates.dot(&target.insert_axis(Axis(1))).remove_axis(Axis(1));
        let solved = factors.as_ref().and_then(|factors| factors.solve(&overlaps).ok());
        let coefficients = solved.unwrap_or_else(|| Array1::zeros(terms.nrows()));
        let mut residual = target.to_owned();
        for (term, &coefficient) in terms.rows().into_iter().zip(&coefficients) {
            residual.scaled_add(-coefficient, &term);
        }
        (coefficients, residual)
    }
}
