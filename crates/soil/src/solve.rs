//! The most probable column near a start.

use ndarray::{Array1, Array2, Axis, s};
use ndarray_linalg::{DeterminantC, FactorizeC, InverseC, UPLO};
use yure_minimise::{Normal, Settings, minimise_with};

use crate::deconvolution::Arrival;
use crate::ratios::Ratios;
use crate::space::Space;
use crate::weights::Weights;

/// The shares of the errors' variance that are tried for the misfit, as against the noise.
const MISFIT_SHARES: [f64; 6] = [1.0, 0.7, 0.3, 0.1, 0.02, 0.004];
/// The correlations between neighbouring bands that are tried. Their overlap alone gives the first. A higher one
/// would fit only a ratio's wiggles and not its level, so what is left of it widens the errors instead.
const TIES: [f64; 2] = [0.3, 0.45];
/// A deconvolution can have taken the wrong peak, so its error has Student's distribution with so many degrees of freedom.
const DECONVOLUTION_FREEDOM: f64 = 4.0;
/// Columns are ranked as if at most so many rows repeated each other. With more, a few rows would be left, and
/// the simplest column would win however badly it fits.
const MOST_REPEATS: f64 = 2.0;
/// No ratio is taken to be known better than this share.
const FINEST: f64 = 1e-4;
/// A search weights its starts as for a real site: this standard deviation, and this correlation.
const PLAIN: (f64, f64) = (0.2, 0.4);

/// The ratios of some records, and the columns that may explain them.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) space: &'a Space,
    pub(crate) ratios: &'a [Ratios],
    /// The travel time by deconvolution. A ratio has no phase, so that is evidence of its own.
    pub(crate) deconvolved: Option<Arrival>,
}

/// A minimum, with the weights that suit its errors.
#[derive(Debug, Clone)]
pub(crate) struct Solution {
    pub(crate) space: Space,
    pub(crate) point: Array1<f64>,
    /// Of its free entries.
    pub(crate) covariance: Array2<f64>,
    /// The parts of its deviance: the ratios', as if their rows were independent, and all else.
    misfit: f64,
    rest: f64,
    /// How many rows are worth one that is.
    repeats: f64,
    pub(crate) errors: Array1<f64>,
}

impl Solution {
    /// Minus twice the logarithm of its evidence, by Laplace's approximation, with errors as correlated as those
    /// of the `yardstick`.
    pub(crate) fn deviance(&self, yardstick: &Self) -> f64 {
        self.misfit / yardstick.repeats.min(MOST_REPEATS) + self.rest
    }

    /// The likeliest first. The errors of the one that fits closest tell most of the record's own.
    pub(crate) fn rank(all: &mut [Self]) {
        let Some(closest) = all.iter().min_by(|a, b| a.misfit.total_cmp(&b.misfit)).cloned() else {
            return;
        };
        all.sort_by(|a, b| a.deviance(&closest).total_cmp(&b.deviance(&closest)));
    }
}

impl Task<'_> {
    /// Each record's ratios with the places of its own entries among the unknowns.
    pub(crate) fn records(&self) -> impl Iterator<Item = (&Ratios, std::ops::Range<usize>)> {
        self.ratios.iter().scan(self.space.first_own(), |next, own| {
            let count = 3 * own.depths.len() - 2;
            *next += count;
            Some((own, *next - count..*next))
        })
    }

    pub(crate) fn errors(&self, point: &Array1<f64>) -> Array1<f64> {
        let column = self.space.column(point);
        self.records()
            .flat_map(|(own, places)| own.errors(&column, point.slice(s![places]), None))
            .collect()
    }

    /// The errors, and the model's slopes by the free entries.
    fn slopes(&self, point: &Array1<f64>) -> (Array1<f64>, Array2<f64>) {
        let (column, n, first) =
            (self.space.column(point), self.space.layers(), self.space.first_own());
        let (mut errors, mut slopes) =
            (Vec::new(), Array2::zeros((self.ratios.iter().map(Ratios::rows).sum(), point.len())));
        for (own, places) in self.records() {
            let (mut part, rows) = (
                Array2::zeros((own.rows(), first + places.len())),
                errors.len()..errors.len() + own.rows(),
            );
            errors.extend(own.errors(
                &column,
                point.slice(s![places.clone()]),
                Some(part.view_mut()),
            ));
            slopes.slice_mut(s![rows.clone(), ..first]).assign(&part.slice(s![.., ..first]));
            slopes.slice_mut(s![rows, places]).assign(&part.slice(s![.., first..]));
        }
        // A layer whose share grows takes from all.
        let thicknesses = Array1::from_iter(column.layers.iter().map(|layer| layer.thickness));
        for mut row in slopes.slice_mut(s![.., 2 * n..3 * n]).rows_mut() {
            row -= row.dot(&thicknesses) / self.space.depth;
            row *= &thicknesses;
        }
        (errors.into(), slopes.select(Axis(1), &self.space.free))
    }

    fn ties(&self, tie: f64) -> Array1<f64> {
        self.ratios
            .iter()
            .flat_map(|own| {
                (0..own.rows()).map(move |row| if row % own.bands.len() == 0 { 0.0 } else { tie })
            })
            .collect()
    }

    /// Even weights on this `share` of each curve's bands, from the lowest.
    pub(crate) fn plain_weights(&self, share: f64) -> Weights {
        let is_kept = |own: &Ratios, row: usize| {
            ((row % own.bands.len()) as f64) < share * own.bands.len() as f64
        };
        let kept = Array1::from_iter(
            self.ratios
                .iter()
                .flat_map(|own| (0..own.rows()).map(|row| f64::from(is_kept(own, row)))),
        );
        Weights { ties: self.ties(PLAIN.1) * &kept, deviations: PLAIN.0 / kept }
    }

    /// What the prior and the deconvolution add to the cost.
    fn beforehand(&self, point: &Array1<f64>) -> f64 {
        let pull = self.space.pull(point);
        pull.dot(&self.space.precision.dot(&pull))
            + (DECONVOLUTION_FREEDOM + 1.0)
                * (self.late(point).powi(2) / DECONVOLUTION_FREEDOM).ln_1p()
    }

    /// By how many of its errors the deconvolution's arrival is later than the column's.
    fn late(&self, point: &Array1<f64>) -> f64 {
        self.deconvolved.map_or(0.0, |Arrival { time, error }| {
            (time / self.space.column(point).travel_time(self.space.depth)).ln() / error
        })
    }

    /// Their part of the normal equations.
    fn normal_beforehand(&self, point: &Array1<f64>) -> (Array2<f64>, Array1<f64>) {
        const NUDGE: f64 = 1e-6;
        let (space, late) = (self.space, self.late(point));
        let slope = |&i: &usize| {
            let mut moved = point.clone();
            moved[i] += NUDGE;
            (late - self.late(&moved)) / NUDGE
        };
        let (slopes, weight) = (
            Array1::from_iter(space.free.iter().map(slope)),
            (DECONVOLUTION_FREEDOM + 1.0) / (DECONVOLUTION_FREEDOM + late * late),
        );
        (
            &space.precision + weight * &slopes * slopes.view().insert_axis(Axis(1)),
            space.precision.dot(&space.pull(point)) + weight * late * slopes,
        )
    }

    pub(crate) fn cost(&self, point: &Array1<f64>, errors: Array1<f64>, weights: &Weights) -> f64 {
        weights.whiten(errors).pow2().sum() + self.beforehand(point)
    }

    /// The cost and the place of the minimum.
    pub(crate) fn descend(
        &self,
        start: Array1<f64>,
        weights: &Weights,
        settings: Settings,
    ) -> Option<(f64, Array1<f64>)> {
        let space = self.space;
        let with_cost = |point: Array1<f64>| {
            Some((self.cost(&point, self.errors(&point), weights), point))
                .filter(|own| own.0.is_finite())
        };
        let linearise = |point: &Array1<f64>| {
            let (errors, slopes) = self.slopes(point);
            let (errors, slopes) = (weights.whiten(errors), weights.whiten(slopes));
            let axis = |&i: &usize| {
                yure_minimise::Axis::limited((space.bounds[i][1] - space.bounds[i][0]).min(0.5))
                    .within(space.bounds[i].map(|bound| bound - point[i]))
            };
            let (precision, pull) = self.normal_beforehand(point);
            Some(Normal::new(
                slopes.t().dot(&slopes) + precision,
                slopes.t().dot(&errors) + pull,
                space.free.iter().map(axis).collect(),
            ))
        };
        minimise_with(
            with_cost(start)?,
            linearise,
            |point, changes| with_cost(space.moved(point, changes)),
            settings,
        )
    }

    /// The weights under which the ratios are likeliest, and the solution at `point` with them.
    pub(crate) fn weigh(&self, point: &Array1<f64>) -> Option<(Weights, Solution)> {
        let ((errors, slopes), space) = (self.slopes(point), self.space);
        let noise = Array1::from_iter(
            self.records()
                .flat_map(|(own, places)| own.variances(Array1::ones(places.len()).view())),
        );
        let (noise, rows, (precision, _)) =
            (&noise / noise.mean()?, errors.len() as f64, self.normal_beforehand(point));
        // Level layers describe the lowest modes best.
        let misfit = Array1::from_iter(self.ratios.iter().flat_map(Ratios::frequencies));
        let misfit = &misfit / misfit.mean()?;
        let weighed = |share: f64, tie: f64| {
            let weights = Weights {
                deviations: (share * &misfit + (1.0 - share) * &noise).sqrt(),
                ties: self.ties(tie),
            };
            let errors = weights.whiten(errors.clone());
            (
                rows * (errors.dot(&errors) / rows).max(FINEST * FINEST).ln()
                    + weights.log_determinant(),
                weights,
                errors,
            )
        };
        let all = MISFIT_SHARES.iter().flat_map(|&share| TIES.map(|tie| weighed(share, tie)));
        let (misfit, mut weights, whitened) = all.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (slopes, squares) =
            (weights.whiten(slopes), whitened.dot(&whitened).max(rows * FINEST * FINEST));
        let left =
            (whitened.slice(s![1..]).dot(&whitened.slice(s![..-1])) / squares).clamp(0.0, 0.9);
        let (information, repeats) = (slopes.t().dot(&slopes), (1.0 + left) / (1.0 - left));
        // The fit has taken up as many values as the records determine. Two more allow for a variance that is
        // itself uncertain, as Student's distribution does.
        let rough = &information * (rows / squares / repeats);
        let taken = (&rough * (&rough + &precision).invc().ok()?).sum();
        let variance = repeats * squares / (rows - taken - 2.0).max(1.0);
        weights.deviations *= variance.sqrt();
        let factor = (information / variance + precision).factorizec(UPLO::Lower).ok()?;
        let rest = self.beforehand(point) + 2.0 * space.root.diag().ln().sum() + factor.ln_detc();
        let solution = Solution {
            space: space.clone(),
            point: point.clone(),
            covariance: factor.invc().ok()?,
            misfit,
            rest,
            repeats,
            errors,
        };
        (misfit + rest).is_finite().then_some((weights, solution))
    }

    /// Learns the weights and fits again, until the two agree.
    pub(crate) fn settle(&self, start: &Array1<f64>) -> Option<Solution> {
        let (mut weights, mut best) = self.weigh(start)?;
        for _ in 0..8 {
            let (_, point) = self.descend(best.point.clone(), &weights, Settings::new(30, 0.02))?;
            let (next, solution) = self.weigh(&point)?;
            let gain = best.deviance(&solution) - solution.deviance(&solution);
            (weights, best) = (next, solution);
            if gain < 0.5 {
                break;
            }
        }
        Some(best)
    }

    /// The share of the measured logarithms' variance about each curve's mean that these `errors` leave explained.
    pub(crate) fn explained(&self, errors: &Array1<f64>) -> f64 {
        let spread = |own: &Ratios| {
            let curves = Vec::from_iter(own.measured());
            curves
                .chunks(own.bands.len())
                .map(|curve| ndarray::aview1(curve).var(0.0) * curve.len() as f64)
                .sum::<f64>()
        };
        1.0 - errors.dot(errors) / self.ratios.iter().map(spread).sum::<f64>()
    }
}
