//! The [published search](crate::published) within a trust radius and the bounds, on the scale that
//! suits each unknown.

use ndarray::Array2;
use yure_estimate::Information;
use yure_minimise::{Normal, Settings};

use crate::columns::Point;
use crate::objective::{Evaluation, Objective};
use crate::predictor::{Gain, Gaps};
use crate::{Iteration, Reason};

/// The first step of a simulation, which goes out of phase long before a predictor does.
const SIMULATION_RADIUS: f64 = 0.3;
/// Corners in a loop, and the integrator's own error, roughen the criterion by up to this much for
/// each measurement.
const ROUGHNESS: f64 = 2e-3;

/// Steps that overlook this share of a channel still go nearly all the way.
const SMALL_GAPS: f64 = 0.1;
/// With fewer, the exact recursion is hardly slower than the modal form.
const MANY_STATES: usize = 8;

/// Where a search ended.
#[derive(Debug, Clone)]
pub(crate) struct Minimum {
    pub point: Point,
    pub evaluation: Evaluation,
    pub information: Information,
    pub reason: Reason,
}

impl Objective<'_> {
    /// A promised fall up to this size that no step keeps is no sign that the search has stalled.
    pub(crate) fn roughness(&self) -> f64 {
        (ROUGHNESS * self.task.weight()).max(1.0)
    }

    /// Whether a search gains by first [overlooking](Gaps::Overlooked) the gaps.
    fn has_small_gaps(&self) -> bool {
        let system = self.task.problem.system();
        let shares = self.task.segments.iter().flat_map(|segment| {
            segment.counts.iter().map(|&count| 1.0 - count as f64 / segment.samples() as f64)
        });
        let largest = shares.fold(0.0, f64::max);
        (largest > 0.0 && largest <= SMALL_GAPS)
            && (system.is_linear() && system.layout().states >= MANY_STATES)
            && !self.columns.parameters.is_empty()
            && self.gains.iter().all(|gain| matches!(gain, Gain::None))
    }

    /// `point` as a step of the history.
    pub(crate) fn iteration(
        &self,
        stage: usize,
        point: &Point,
        evaluation: &Evaluation,
    ) -> Iteration {
        let cost = (evaluation.deviance / self.task.weight()).exp();
        tracing::trace!(stage, cost, values = ?point.values);
        Iteration { stage, cost, values: point.values.clone() }
    }

    /// Searches from `point` for at most `iterations`, until a step promises less than `tolerance`,
    /// and adds the path to `history` as a new stage. A fall of one is a move of one standard error.
    pub(crate) fn minimise(
        &self,
        point: Point,
        (iterations, tolerance): (usize, f64),
        history: &mut Vec<Iteration>,
    ) -> Option<Minimum> {
        let mut settings = Settings::new(iterations, tolerance);
        settings.roughness = self.roughness();
        if self.gains.iter().all(|gain| matches!(gain, Gain::None)) {
            settings.first_radius = SIMULATION_RADIUS;
        }
        let stage = history.last().map_or(0, |last| last.stage + 1);
        let scores = Array2::zeros((0, 0));
        let gaps =
            if iterations > 1 && self.has_small_gaps() { Gaps::Overlooked } else { Gaps::Exact };
        let mut path = Path { objective: self, stage, history, scores, gaps };
        let start = (self.evaluate(&point)?, point);
        yure_minimise::Objective::reached(&mut path, &start);
        let before = path.history.len();
        let mut found = yure_minimise::minimise(&mut path, start, settings)?;
        if std::mem::replace(&mut path.gaps, Gaps::Exact) == Gaps::Overlooked {
            settings.iterations -= path.history.len() - before;
            found = yure_minimise::minimise(&mut path, found.point, settings)?;
        }
        let (evaluation, point) = found.point;
        let information = Information::new(found.normal, path.scores);
        Some(Minimum { point, evaluation, information, reason: found.stop })
    }
}

/// One stage of the search, as the loop drives it.
struct Path<'a> {
    objective: &'a Objective<'a>,
    stage: usize,
    history: &'a mut Vec<Iteration>,
    /// Those of the last normal equations.
    scores: Array2<f64>,
    gaps: Gaps,
}

impl yure_minimise::Objective for Path<'_> {
    type Point = (Evaluation, Point);

    fn cost(&self, (evaluation, _): &Self::Point) -> f64 {
        evaluation.cost
    }

    fn linearise(&mut self, (evaluation, point): &Self::Point) -> Option<Normal> {
        let mut found = self.objective.normal(point, evaluation, self.gaps);
        if found.is_none() && self.gaps == Gaps::Overlooked {
            self.gaps = Gaps::Exact;
            found = self.objective.normal(point, evaluation, self.gaps);
        }
        let normal;
        (normal, self.scores) = found?;
        Some(normal)
    }

    fn moved(&mut self, (_, point): &Self::Point, changes: &[f64]) -> Option<Self::Point> {
        let moved = self.objective.columns.moved(self.objective.task.problem, point, changes);
        Some((self.objective.evaluate(&moved)?, moved))
    }

    fn reached(&mut self, (evaluation, point): &Self::Point) {
        self.history.push(self.objective.iteration(self.stage, point, evaluation));
    }
}
