//! Complex eigenanalysis: the modes of a damped model, and their uncertainty.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use ndarray_linalg::Eig;
use num_complex::Complex64;

use crate::{Error, StateSpace, System};

const TASK: &str = "the eigenanalysis";

/// One mode of vibration.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// The undamped natural frequency in Hz.
    pub frequency: f64,
    /// The share of critical damping. It may be negative, or above one.
    pub damping_ratio: f64,
    /// The mode as the outputs see it, scaled so that its largest entry is 1.
    pub shape: Vec<Complex64>,
    /// The standard error of the frequency, if a covariance was given.
    pub frequency_error: Option<f64>,
    /// The standard error of the damping ratio, if a covariance was given.
    pub damping_error: Option<f64>,
}

struct Eigen {
    values: Array1<Complex64>,
    vectors: Array2<Complex64>,
}

impl Eigen {
    fn of(matrix: ArrayView2<f64>) -> Result<Self, Error> {
        Error::check_finite(TASK, matrix)?;
        let (values, vectors) =
            matrix.as_standard_layout().eig().map_err(|_| Error::Singular { task: TASK })?;
        Ok(Self { values, vectors })
    }

    /// The two eigenvalues of each mode, by ascending frequency: conjugates, or for an overdamped
    /// mode a slow and a fast real one. Zeros belong to sliders and ground motion, and are no mode.
    fn pairs(&self, most: usize) -> Vec<[usize; 2]> {
        let zero = 1e-7 * self.values.fold(0.0, |largest: f64, v| largest.max(v.norm()));
        let moving = || (0..self.values.len()).filter(|&i| self.values[i].norm() > zero);
        let mut real: Vec<usize> = moving().filter(|&i| self.values[i].im == 0.0).collect();
        real.sort_by(|&i, &j| self.values[i].norm().total_cmp(&self.values[j].norm()));
        let conjugates = moving()
            .filter(|&i| self.values[i].im > 0.0)
            .map(|i| [i, self.nearest(self.values[i].conj())]);
        let overdamped = (0..real.len() / 2).map(|i| [real[i], real[real.len() - 1 - i]]);
        let mut pairs: Vec<[usize; 2]> =
            conjugates.chain(overdamped).filter(|&pair| self.circular(pair) > 0.0).collect();
        pairs.sort_by(|&a, &b| self.circular(a).total_cmp(&self.circular(b)));
        let creeps = |pair: &[usize; 2]| self.values[pair[0]].im < 0.3 * self.circular(*pair);
        while let Some(fastest) = pairs.iter().rposition(creeps).filter(|_| pairs.len() > most) {
            pairs.remove(fastest);
        }
        pairs
    }

    fn circular(&self, [i, j]: [usize; 2]) -> f64 {
        (self.values[i] * self.values[j]).re.sqrt()
    }

    fn nearest(&self, value: Complex64) -> usize {
        let distance = |&i: &usize| (self.values[i] - value).norm_sqr();
        (0..self.values.len()).min_by(|i, j| distance(i).total_cmp(&distance(j))).unwrap_or(0)
    }

    fn mode(&self, pair: [usize; 2], c: ArrayView2<f64>) -> Mode {
        let mut shape = apply(c, self.vectors.column(pair[0]));
        let largest = shape.iter().copied().max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
        if let Some(largest) = largest.filter(|largest| largest.norm_sqr() > 0.0) {
            shape.iter_mut().for_each(|v| *v /= largest);
        }
        let circular = self.circular(pair);
        let damping_ratio = -(self.values[pair[0]] + self.values[pair[1]]).re / (2.0 * circular);
        Mode {
            frequency: circular / TAU,
            damping_ratio,
            shape,
            frequency_error: None,
            damping_error: None,
        }
    }
}

fn apply(matrix: ArrayView2<f64>, vector: ArrayView1<Complex64>) -> Vec<Complex64> {
    matrix.rows().into_iter().map(|row| row.iter().zip(&vector).map(|(a, v)| v * a).sum()).collect()
}

impl StateSpace {
    /// The modes by ascending frequency.
    ///
    /// # Errors
    /// If the state matrix is not finite.
    pub fn modes(&self) -> Result<Vec<Mode>, Error> {
        self.modes_up_to(usize::MAX)
    }

    fn modes_up_to(&self, most: usize) -> Result<Vec<Mode>, Error> {
        let eigen = Eigen::of(self.a.view())?;
        Ok(eigen.pairs(most).into_iter().map(|pair| eigen.mode(pair, self.c.view())).collect())
    }
}

impl System {
    /// The modes by ascending frequency; for a nonlinear model, those of small motion about rest.
    ///
    /// # Errors
    /// If the number of values is wrong, or they are not finite.
    pub fn modes(&self, values: &[f64]) -> Result<Vec<Mode>, Error> {
        self.own_matrices(values)?.modes_up_to(self.layout().most_modes)
    }

    /// The matrices with the [stand-ins](crate::Layout::stand_ins) held still.
    fn own_matrices(&self, values: &[f64]) -> Result<StateSpace, Error> {
        let mut matrices = self.linearise(values)?;
        self.layout().stand_ins.iter().for_each(|&state| matrices.a.row_mut(state).fill(0.0));
        Ok(matrices)
    }

    /// The modes with standard errors, carried to first order from the parameters' `covariance`
    /// (over all parameters, in their own units; zero for known ones).
    ///
    /// # Errors
    /// As [`modes`](Self::modes), or if the covariance has the wrong size.
    pub fn modes_with_errors(
        &self,
        values: &[f64],
        covariance: ArrayView2<f64>,
    ) -> Result<Vec<Mode>, Error> {
        Error::check_length("the covariance", values.len(), covariance.nrows())?;
        Error::check_length("a row of the covariance", values.len(), covariance.ncols())?;
        let matrices = self.own_matrices(values)?;
        let (right, left) = (Eigen::of(matrices.a.view())?, Eigen::of(matrices.a.t())?);
        let uncertain: Vec<usize> =
            (0..values.len()).filter(|&i| covariance[[i, i]] != 0.0).collect();
        // A parameter touches few entries of the state matrix.
        let entries = |slope: StateSpace| {
            slope.a.indexed_iter().filter(|e| *e.1 != 0.0).map(|(at, &v)| (at, v)).collect()
        };
        let slopes: Vec<Vec<((usize, usize), f64)>> =
            self.linearised_slopes(values, &uncertain)?.into_iter().map(entries).collect();
        let relative_shifts = |index: usize| -> Vec<Complex64> {
            let (v, w) = (
                right.vectors.column(index),
                left.vectors.column(left.nearest(right.values[index])),
            );
            let scale =
                w.iter().zip(&v).map(|(w, v)| w * v).sum::<Complex64>() * right.values[index];
            slopes
                .iter()
                .map(|slope| {
                    slope.iter().map(|&((i, j), a)| w[i] * v[j] * a).sum::<Complex64>() / scale
                })
                .collect()
        };
        let spread = |gradient: &[f64]| {
            let terms = || uncertain.iter().zip(gradient).filter(|(_, g)| **g != 0.0);
            let variance: f64 = terms()
                .map(|(&i, g)| g * terms().map(|(&j, h)| covariance[[i, j]] * h).sum::<f64>())
                .sum();
            Some(variance.abs().sqrt()).filter(|error| error.is_finite())
        };
        let with_errors = |pair: [usize; 2]| {
            let mut mode = right.mode(pair, matrices.c.view());
            let ([p, q], [dp, dq]) = (pair.map(|i| right.values[i]), pair.map(relative_shifts));
            let (mut frequency, mut damping) = (Vec::new(), Vec::new());
            for (dp, dq) in dp.iter().zip(&dq) {
                let relative = 0.5 * (dp + dq).re;
                frequency.push(mode.frequency * relative);
                damping.push(
                    -(p * dp + q * dq).re / (2.0 * TAU * mode.frequency)
                        - mode.damping_ratio * relative,
                );
            }
            (mode.frequency_error, mode.damping_error) = (spread(&frequency), spread(&damping));
            mode
        };
        Ok(right.pairs(self.layout().most_modes).into_iter().map(with_errors).collect())
    }
}
