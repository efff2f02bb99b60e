//! Passes of the filter that are linearised about one set of values, with no prior on them.
//!
//! They tell what a record says about an estimate, which a filter's own covariance cannot: passes
//! reuse the data, and a start leaves its mark. They also free a fit that has stalled. Where a record
//! separates two parameters only weakly, the extended filter sees the valley between them from a new
//! angle at every sample, takes that for information, and stops short.

use ndarray::{Array1, Array2, Array3, Axis};
use yure_dynamics::Problem;
use yure_estimate::{BLOCKS, Coordinates, Information};
use yure_minimise::{Normal, Objective, Settings, Stop, minimise};

use crate::data::{Data, LEAST_NOISE};
use crate::unknown::Unknown;
use crate::{Error, Filter, Noise, Tuning};

/// The innovations of a filter that knows all the parameters.
#[derive(Debug, Clone)]
pub(crate) struct Innovations {
    pub values: Vec<f64>,
    /// Over their standard deviations, samples × responses.
    pub normalised: Array2<f64>,
    /// How much stronger each response's were than expected, inside the band.
    levels: Vec<f64>,
    /// Minus twice the log likelihood at those levels.
    pub deviance: f64,
    /// The same without the expected variances, which would reward a model for responding less to a
    /// noisy input.
    pub cost: f64,
    /// Present if the pass carried derivatives.
    products: Option<Products>,
}

/// The sensitivities' products with each other and, block by block, with the innovations. Each response
/// has its own, since its level is known only at the end.
#[derive(Debug, Clone)]
struct Products {
    unknowns: Vec<Unknown>,
    information: Array3<f64>,
    scores: Array3<f64>,
}

impl Products {
    fn new(filter: &Filter) -> Self {
        let (count, responses) = (filter.unknowns.len(), filter.innovations().len());
        Self {
            unknowns: filter.unknowns.clone(),
            information: Array3::zeros((responses, count, count)),
            scores: Array3::zeros((responses, BLOCKS, count)),
        }
    }

    /// Adds the sample that `filter` has just taken. Only the information's lower half is summed.
    fn add(&mut self, filter: &Filter, block: usize) {
        let count = self.unknowns.len();
        let [information, scores] = [&mut self.information, &mut self.scores]
            .map(|all| all.as_slice_mut().unwrap_or_default());
        for (channel, innovation) in filter.innovations().iter().enumerate() {
            let weight = filter.innovation_variances()[channel].recip();
            let slopes = filter.sensitivities(channel);
            for (i, slope) in slopes.iter().enumerate().filter(|_| !innovation.is_nan()) {
                let sums =
                    information[(channel * count + i) * count..].iter_mut().zip(&slopes[..=i]);
                sums.for_each(|(sum, other)| *sum += weight * slope * other);
                scores[(channel * BLOCKS + block) * count + i] += weight * slope * innovation;
            }
        }
    }
}

/// The search over such passes.
pub(crate) struct Linearised<'a> {
    problem: &'a Problem,
    origin: &'a [f64],
    data: &'a Data,
    tuning: Tuning,
    /// Those of the last normal equations.
    scores: Array2<f64>,
}

impl<'a> Linearised<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        origin: &'a [f64],
        data: &'a Data,
        tuning: &Tuning,
    ) -> Self {
        let tuning = Tuning { sigma_points: None, drift: Vec::new(), ..tuning.clone() };
        Self { problem, origin, data, tuning, scores: Array2::zeros((0, 0)) }
    }

    /// Where the search from `values` ends, and what the record says there.
    pub(crate) fn search(
        mut self,
        values: Vec<f64>,
        settings: Settings,
    ) -> Result<(Innovations, Information, Stop), Error> {
        let start = self.innovations(values, true)?;
        let found = minimise(&mut self, start, settings);
        let found = found.ok_or(yure_dynamics::Error::Singular { task: "the standard errors" })?;
        Ok((found.point, Information::new(found.normal, self.scores), found.stop))
    }

    /// One pass at `values`. It takes twice as long `with_derivatives`, which a point that may be given up goes without.
    fn innovations(&self, values: Vec<f64>, with_derivatives: bool) -> Result<Innovations, Error> {
        let mut filter = match with_derivatives {
            true => Filter::new(self.problem, &values, self.data.dt(), &self.tuning)?,
            false => Filter::knowing(self.problem.system(), &values, self.data.dt(), &self.tuning)?,
        };
        let mut products = with_derivatives.then(|| {
            filter.hold_parameters();
            Products::new(&filter)
        });
        let raw = &self.data.raw;
        let mut normalised = Array2::zeros(raw.outputs().dim());
        let mut logs = vec![0.0; raw.counts.len()];
        for sample in 0..raw.samples() {
            self.data.feed(&mut filter, sample)?;
            filter.note_innovations(&mut normalised, sample);
            if let Some(products) = &mut products {
                products.add(&filter, sample * BLOCKS / raw.samples());
            }
            let variances = logs.iter_mut().zip(filter.innovation_variances());
            variances.filter(|pair| !pair.1.is_nan()).for_each(|(sum, v)| *sum += v.ln());
        }
        let (mut levels, mut cost, mut deviance) = (Vec::new(), 0.0, 0.0);
        for (i, channel) in normalised.columns().into_iter().enumerate() {
            let count = raw.share * raw.counts[i] as f64;
            let squares: f64 = channel.iter().filter(|v| !v.is_nan()).map(|v| v * v).sum();
            levels.push(squares / count + LEAST_NOISE);
            cost += count * levels[i].ln();
            deviance += count * (levels[i] / raw.scales[i].powi(2)).ln() + raw.share * logs[i];
        }
        Ok(Innovations { values, normalised, levels, deviance, cost, products })
    }
}

/// What a filter's scores lack on average, for each unknown. The input's noise is in the sensitivities
/// and in the innovations alike, and their product pulls toward a model that responds less.
pub(crate) fn compensation(
    problem: &Problem,
    values: &[f64],
    Data { raw, .. }: &Data,
    noise: &Noise,
) -> Option<Array1<f64>> {
    let system = problem.system();
    if !noise.is_biasing(raw) || !system.is_linear() {
        return Some(Array1::zeros(problem.unknowns().len()));
    }
    let half = |at: &[f64]| {
        Some(0.5 * (noise.log_determinant(system, at, raw)? + noise.excess(system, at, raw)?))
    };
    Coordinates::new(problem, values).slopes(values, half).map(Array1::from)
}

impl Objective for Linearised<'_> {
    type Point = Innovations;

    fn cost(&self, point: &Innovations) -> f64 {
        point.cost
    }

    fn linearise(&mut self, point: &Innovations) -> Option<Normal> {
        let Innovations { values, levels, .. } = point;
        let afresh = || self.innovations(values.clone(), true).ok()?.products;
        let Products { unknowns, information, scores } = point.products.clone().or_else(afresh)?;
        let levels = Array3::from_shape_vec((levels.len(), 1, 1), levels.clone()).ok()?;
        let [lower, scores] = [information, scores].map(|all| (all / &levels).sum_axis(Axis(0)));
        // From the filter's coordinates to the parameters' own units.
        let slopes: Array1<f64> = unknowns.iter().map(|u| u.slope(values[u.index])).collect();
        let entry = |(i, j): (usize, usize)| lower[[i.max(j), i.min(j)]] / (slopes[i] * slopes[j]);
        let information = Array2::from_shape_fn(lower.dim(), entry);
        self.scores = scores / &slopes;
        let coordinates = Coordinates::new(self.problem, self.origin);
        let axes = unknowns.iter().map(|u| coordinates.axis(values, u.index)).collect();
        let lacking = compensation(self.problem, values, self.data, &self.tuning.noise)?;
        let gradient = self.scores.sum_axis(Axis(0)) + lacking;
        Some(Normal::new(information, gradient, axes))
    }

    fn moved(&mut self, point: &Innovations, changes: &[f64]) -> Option<Innovations> {
        let changes = self.problem.unknowns().into_iter().zip(changes.iter().copied());
        let values = Coordinates::new(self.problem, self.origin).moved(&point.values, changes);
        self.innovations(values, false).ok()
    }
}
