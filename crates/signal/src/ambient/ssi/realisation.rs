//! State-space models of every order from one singular value decomposition, and their poles.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView2, s};
use ndarray_linalg::{Cholesky, Diag, Eig, Inverse, JobSvd, SVDDC, SolveTriangularInto, UPLO};
use num_complex::Complex64;

use super::covariances::Covariances;
use crate::ambient::record::Ambient;
use crate::error::{Error, factorisation};
use crate::fourier::energy;
use crate::modal::{MOST_DAMPING, Pole};

/// The weighting treats the record as if it had at least this share of white noise, and so does not
/// magnify bands that hold only rounding errors.
const NOISE_FLOOR: f64 = 1e-4;
const SPARE_ORDERS: usize = 24;

/// The balanced realisation. The model of order n is the leading n rows and columns.
pub(super) struct Realisation<'a> {
    covariances: &'a Covariances,
    transition: Array2<f64>,
    /// Channels × states.
    output: Array2<f64>,
    /// Each state as a sum over the future samples, and over the past ones.
    future: Array2<f64>,
    past: Array2<f64>,
    /// The canonical correlations of future and past.
    correlations: Array1<f64>,
    /// The largest correlation that sampling noise gives.
    noise_limit: f64,
}

/// A pole of the model of one order.
#[derive(Clone)]
pub(super) struct Point {
    pub(super) order: usize,
    pub(super) pole: Pole,
    pub(super) shape: Array1<Complex64>,
    /// Its state's future and past are correlated by more than chance.
    pub(super) significant: bool,
    eigenvalue: Complex64,
    left: Array1<Complex64>,
    right: Array1<Complex64>,
}

/// The inverse of `triangle`, which fills one `half`, times `matrix`.
fn divided(
    triangle: ArrayView2<f64>,
    half: UPLO,
    matrix: ArrayView2<f64>,
) -> Result<Array2<f64>, Error> {
    if matrix.is_empty() {
        return Ok(matrix.to_owned());
    }
    let [triangle, matrix] =
        [triangle.t(), matrix.t()].map(|one| one.as_standard_layout().into_owned().reversed_axes());
    triangle.solve_triangular_into(half, Diag::NonUnit, matrix).map_err(factorisation)
}

impl<'a> Realisation<'a> {
    pub(super) fn new(
        covariances: &'a Covariances,
        max_order: Option<usize>,
    ) -> Result<Self, Error> {
        let root = |future: bool| {
            let matrix = covariances.toeplitz(future);
            let with = |floor: f64| {
                (&matrix + floor * Array2::<f64>::eye(matrix.nrows())).cholesky(UPLO::Lower)
            };
            // A line much narrower than the covariances' cells can leave them slightly indefinite.
            with(NOISE_FLOOR).or_else(|_| with(100.0 * NOISE_FLOOR)).map_err(factorisation)
        };
        let (of_future, of_past) = (root(true)?, root(false)?);
        let hankel = covariances.hankel(1);
        let half = divided(of_past.view(), UPLO::Lower, hankel.t())?;
        let weighted = divided(of_future.view(), UPLO::Lower, half.t())?;
        let (Some(u), correlations, Some(vt)) =
            weighted.svddc(JobSvd::Some).map_err(factorisation)?
        else {
            return Err(Error::Factorisation("no singular vectors".to_owned()));
        };
        let noise_limit = (2.2
            * (hankel.nrows() as f64 / (covariances.samples * covariances.stretches) as f64)
                .sqrt())
        .min(0.8);
        let above = |level: f64| correlations.iter().filter(|&&value| value > level).count();
        let order =
            max_order.unwrap_or((above(noise_limit) + SPARE_ORDERS).min(140)).min(above(1e-9));
        let scale = correlations.slice(s![..order]).mapv(|value| value.sqrt().recip());
        let future = divided(of_future.t(), UPLO::Upper, u.slice(s![.., ..order]))? * &scale;
        let past = divided(of_past.t(), UPLO::Upper, vt.slice(s![..order, ..]).t())? * &scale;
        Ok(Self {
            transition: future.t().dot(&covariances.hankel(2)).dot(&past),
            output: covariances
                .components
                .dot(&hankel.slice(s![..covariances.channels(), ..]).dot(&past)),
            covariances,
            future,
            past,
            correlations,
            noise_limit,
        })
    }

    /// How many orders are tried: every second one.
    pub(super) fn orders(&self) -> usize {
        self.transition.nrows() / 2
    }

    /// The poles of every order that could be modes.
    pub(super) fn poles(&self) -> Result<Vec<Point>, Error> {
        let (dt, samples) = (self.covariances.dt, self.covariances.samples as f64);
        let output = self.output.mapv(Complex64::from);
        let mut points = Vec::new();
        for order in (1..=self.orders()).map(|half| 2 * half) {
            let (eigenvalues, rights) = self
                .transition
                .slice(s![..order, ..order])
                .to_owned()
                .eig()
                .map_err(factorisation)?;
            let Ok(lefts) = rights.inv() else { continue };
            for (i, &eigenvalue) in
                eigenvalues.iter().enumerate().filter(|(_, value)| value.im > 0.0)
            {
                // Fewer pairs of samples reach each further lag, which looks like a decay over the
                // record's length.
                let (seen, apparent) = (-eigenvalue.norm().ln(), 1.0 / samples);
                let decay = (seen - apparent).max(0.5 * seen);
                let pole = Pole::from_damped(eigenvalue.arg() / (TAU * dt), decay / (TAU * dt));
                if decay > 0.0 && pole.damping_ratio() < MOST_DAMPING {
                    let (left, right) = (lefts.row(i).to_owned(), rights.column(i).to_owned());
                    let size = |v: &Array1<Complex64>| {
                        v.iter().zip(&self.correlations).map(|(z, c)| z.norm_sqr() / c).sum::<f64>()
                    };
                    let significant =
                        (size(&left) * size(&right)).sqrt().recip() > self.noise_limit.min(0.3);
                    let shape = output.slice(s![.., ..order]).dot(&right);
                    points.push(Point { order, pole, shape, significant, eigenvalue, left, right });
                }
            }
        }
        Ok(points)
    }

    /// The error of a pole's frequency and of its width alike, in units of the width, as far as it
    /// comes from one stretch of the record.
    ///
    /// With `a` and `b` the pole's state over the future and the past, its eigenvalue moves by
    /// `aᵀ (δH₂ - λ δH₁) b` to first order, where `Hₖ` is the Hankel matrix from lag k. That is a
    /// sum over the record's bins, which are independent, so their variances add.
    pub(super) fn error(&self, record: &Ambient, point: &Point) -> f64 {
        let variance = self.covariances.variance();
        let Covariances { components, samples, rows, dt, .. } = self.covariances;
        // Channels × lags.
        let [a, b] =
            [(&self.future, &point.left), (&self.past, &point.right)].map(|(states, vector)| {
                let (states, parts) =
                    (states.slice(s![.., ..point.order]), vector.view().split_complex());
                let [re, im] = [parts.re, parts.im].map(|part| states.dot(&part));
                let by_lag = Array2::from_shape_fn((components.ncols(), *rows), |(c, lag)| {
                    let row = lag * components.ncols() + c;
                    Complex64::new(re[row], im[row])
                });
                components.mapv(Complex64::from).dot(&by_lag)
            });
        let spectra = &record.spectra;
        let reach = (50.0 * point.pole.width).max(20.0 * spectra.spacing());
        let bins = spectra.bins(point.pole.around(reach, [0.0, 0.5 / dt]));
        let size = ((0.5 * point.pole.width * spectra.duration) as usize).max(1);
        let starts: Vec<usize> = bins.clone().step_by(size).collect();
        let turn = |&from: &usize| {
            Complex64::cis(TAU * (from as f64 + 0.5 * (size - 1) as f64) / *samples as f64)
        };
        let turn = Vec::from_iter(starts.iter().map(turn));
        let mut turns = Array2::<Complex64>::ones((*rows, starts.len()));
        for (lag, i) in ndarray::indices((rows - 1, starts.len())) {
            turns[[lag + 1, i]] = turns[[lag, i]] * turn[i];
        }
        let (a, b) = (a.dot(&turns), b.dot(&turns).mapv(|z| z.conj()));
        let mut sum = 0.0;
        for (i, &from) in starts.iter().enumerate() {
            // A sample of the cell's bins is enough for its level.
            let seen = from..bins.end.min(from + size.min(40));
            let power = |weights: &Array2<Complex64>| {
                energy(&spectra.combine(&weights.column(i).to_owned(), seen.clone()))
            };
            // The two powers rise and fall together, so that their product is high by (n + 1) / n.
            let level = power(&a) * power(&b) / (seen.len() * (seen.len() + 1)) as f64;
            sum += size as f64 * level * (turn[i] / point.eigenvalue - 1.0).norm_sqr();
        }
        // The covariances are the real part of a sum over positive frequencies, which halves each
        // term, and the real and imaginary parts of the eigenvalue share the variance.
        0.5 * (0.5 * sum).sqrt() / (variance * TAU * dt * point.pole.width)
    }
}
