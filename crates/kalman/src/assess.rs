//! What a record says about an estimate: its standard errors, how far it is from settled, and
//! whether the model explains the record.
//!
//! A filter's own covariance cannot tell. Passes reuse the data, and a start leaves its mark. So
//! one more pass is made with the filter linearised about the estimate and no prior at all.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use ndarray_linalg::{Eigh, UPLO};
use yure_dynamics::Problem;
use yure_signal::{Whiteness, fft};

use crate::data::Data;
use crate::{Error, Filter, Tuning};

/// The information, per squared size, of a direction that the record says nothing about.
const UNINFORMED: f64 = 1e-6;
/// Frequencies whose power is pooled to weigh coloured innovations.
const POOLED: usize = 8;

#[derive(Debug)]
pub(crate) struct Assessment {
    /// The innovations over their standard deviations, samples × responses.
    pub innovations: Array2<f64>,
    pub whiteness: Whiteness,
    /// Of all the model's parameters, in their own units.
    pub covariance: Array2<f64>,
    /// The change in each parameter that the record still asks for, in its own unit.
    pub shift: Vec<f64>,
    /// See [`Likelihood::cost`].
    pub cost: f64,
}

impl Assessment {
    pub(crate) fn new(
        problem: &Problem,
        values: &[f64],
        data: &Data,
        tuning: &Tuning,
    ) -> Result<Self, Error> {
        let tuning = Tuning { sigma_points: None, drift: Vec::new(), ..tuning.clone() };
        let mut filter = Filter::new(problem, values, data.dt(), &tuning)?;
        filter.hold_parameters();
        let mut likelihood = Likelihood::new(&filter);
        let (innovations, information, score) = accumulate(&mut filter, data, &mut likelihood)?;
        let whiteness = data.whiteness(innovations.view());
        let level = level(data, innovations.view(), whiteness.is_white());

        // In units of each unknown's size, so that the matrices are well scaled.
        let sizes: Array1<f64> = filter.unknowns.iter().map(|unknown| unknown.size).collect();
        let column = sizes.view().insert_axis(Axis(1));
        let information = information * &sizes * column / level;
        let covariance = inverse(&information, UNINFORMED)? * &sizes * column;
        let steps = shift(&filter, information, score * &sizes / level)? * &sizes;
        let mut shift = vec![0.0; values.len()];
        for (unknown, step) in filter.unknowns.iter().zip(steps) {
            shift[unknown.index] = step * unknown.slope(values[unknown.index]);
        }
        let covariance = filter.in_own_units(|i, j| covariance[[i, j]]);
        Ok(Self { innovations, whiteness, covariance, shift, cost: likelihood.cost() })
    }
}

/// For each response: the samples, and the sums of the logarithms of the innovations' variances
/// and of their normalised squares.
#[derive(Debug)]
pub(crate) struct Likelihood(Vec<[f64; 3]>);

impl Likelihood {
    pub(crate) fn new(filter: &Filter) -> Self {
        Self(vec![[0.0; 3]; filter.innovations().len()])
    }

    /// Counts the last sample that `filter` took.
    pub(crate) fn add(&mut self, filter: &Filter) {
        let last = filter.innovations().iter().zip(filter.innovation_variances());
        for ([count, logs, squares], (innovation, variance)) in self.0.iter_mut().zip(last) {
            if !innovation.is_nan() {
                *count += 1.0;
                *logs += variance.ln();
                *squares += innovation * innovation / variance;
            }
        }
    }

    /// How much stronger each response's innovations were than expected.
    pub(crate) fn scales(&self) -> impl Iterator<Item = f64> {
        self.0.iter().map(|[count, _, squares]| (squares / count).max(1e-12))
    }

    /// Twice the negative log-likelihood with the variances so scaled, less a constant.
    pub(crate) fn cost(&self) -> f64 {
        self.0
            .iter()
            .zip(self.scales())
            .map(|([count, logs, _], scale)| logs + count * scale.ln())
            .sum()
    }
}

type Sums = (Array2<f64>, Array2<f64>, Array1<f64>);

/// The normalised innovations, the information matrix and the score.
fn accumulate(
    filter: &mut Filter,
    data: &Data,
    likelihood: &mut Likelihood,
) -> Result<Sums, Error> {
    let count = filter.unknowns.len();
    let mut innovations = Array2::zeros(data.record.outputs().dim());
    let (mut information, mut score) = (vec![0.0; count * count], vec![0.0; count]);
    for (sample, row) in innovations.rows_mut().into_iter().enumerate() {
        data.feed(filter, sample)?;
        likelihood.add(filter);
        for (channel, normalised) in row.into_iter().enumerate() {
            let innovation = filter.innovations()[channel];
            let weight = filter.innovation_variances()[channel].recip();
            *normalised = innovation * weight.sqrt();
            let slopes = filter.sensitivities(channel);
            for (i, slope) in slopes.iter().enumerate().filter(|_| !innovation.is_nan()) {
                let sums = information[i * count..].iter_mut().zip(slopes);
                sums.for_each(|(sum, other)| *sum += weight * slope * other);
                score[i] += weight * slope * innovation;
            }
        }
    }
    let information = Array2::from_shape_fn((count, count), |(i, j)| information[i * count + j]);
    Ok((innovations, information, score.into()))
}

/// The power density of normalised `innovations` where it matters: one if the noise is as assumed.
/// Unless they are `white`, it is taken where the responses are strong, which widens the errors
/// for the correlation that a misfit leaves.
pub(crate) fn level(data: &Data, innovations: ArrayView2<f64>, white: bool) -> f64 {
    let (length, kept) = data.frequencies();
    let density = |series: ArrayView1<f64>| -> Vec<f64> {
        let present = series.iter().filter(|v| !v.is_nan()).count() as f64;
        let spectrum = fft(series.mapv(|v| if v.is_nan() { 0.0 } else { v }).view(), length);
        let power = |&(i, undo): &(usize, f64)| (spectrum[i] * undo).norm_sqr() / present;
        let pool = |group: &[_]| group.iter().map(power).sum::<f64>() / group.len() as f64;
        kept.chunks(POOLED).map(pool).collect()
    };
    let responses = data.record.outputs();
    let of_channel = |(innovations, response)| {
        let innovations = density(innovations);
        let flat = innovations.iter().sum::<f64>() / innovations.len() as f64;
        if white {
            return flat;
        }
        let weights = density(response);
        let weighted: f64 = innovations.iter().zip(&weights).map(|(v, weight)| v * weight).sum();
        flat.max(weighted / weights.iter().sum::<f64>())
    };
    let levels = innovations.columns().into_iter().zip(responses.columns()).map(of_channel);
    (levels.sum::<f64>() / innovations.ncols() as f64).max(1e-12)
}

/// The inverse of a symmetric matrix, none of whose eigenvalues is taken to be below `least`.
fn inverse(matrix: &Array2<f64>, least: f64) -> Result<Array2<f64>, Error> {
    let singular = || yure_dynamics::Error::Singular { task: "the standard errors" }.into();
    if matrix.is_empty() {
        return Ok(matrix.clone());
    }
    if matrix.iter().any(|v| !v.is_finite()) {
        return Err(singular());
    }
    let (values, vectors) = matrix.eigh(UPLO::Lower).map_err(|_| -> Error { singular() })?;
    // Below the rounding error of the largest, an eigenvalue is none.
    let rounding = 1e-14 * values[values.len() - 1];
    let inverses =
        values.mapv(|value| if value > rounding { value.max(least) } else { least }.recip());
    Ok((&vectors * &inverses).dot(&vectors.t()))
}

/// The linearised filter's correction, with the unknowns that press on a bound left there.
fn shift(
    filter: &Filter,
    mut information: Array2<f64>,
    mut score: Array1<f64>,
) -> Result<Array1<f64>, Error> {
    for (i, (unknown, coordinate)) in filter.unknowns.iter().zip(filter.coordinates()).enumerate() {
        let bound = unknown.bounds[usize::from(score[i] > 0.0)];
        if (coordinate - bound).abs() <= (3.0 / information[[i, i]].sqrt()).min(0.01) * unknown.size
        {
            information.row_mut(i).fill(0.0);
            information.column_mut(i).fill(0.0);
            score[i] = 0.0;
        }
        // What the record hardly determines must not drag the rest along.
        information[[i, i]] += (unknown.size / unknown.doubt).powi(2);
    }
    Ok(inverse(&information, UNINFORMED)?.dot(&score))
}
