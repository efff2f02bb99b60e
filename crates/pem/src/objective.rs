//! The criterion over all segments, as a function of the unknowns.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ndarray::{Array1, Array2};
use yure_dynamics::Problem;
use yure_estimate::{BLOCKS, Segment};
use yure_minimise::Normal;

use crate::columns::{Columns, Point};
use crate::criterion::{Criterion, Weighting};
use crate::predictor::{self, Gain, Gaps, Pass, Predictor, Subject};
use crate::{Evaluations, Settings};

/// Counts the work done, from any thread.
#[derive(Debug, Default)]
pub(crate) struct Tally {
    starts: AtomicUsize,
    costs: AtomicUsize,
    jacobians: AtomicUsize,
}

impl Tally {
    pub(crate) fn count_start(&self) {
        self.starts.fetch_add(1, Relaxed);
    }

    pub(crate) fn count_cost(&self) {
        self.costs.fetch_add(1, Relaxed);
    }

    pub(crate) fn count_jacobian(&self) {
        self.jacobians.fetch_add(1, Relaxed);
    }

    /// Adds the `work` of a fit, or takes it back.
    pub(crate) fn book(&self, work: Evaluations, is_used: bool) {
        for (count, done) in [
            (&self.starts, work.starts),
            (&self.costs, work.costs),
            (&self.jacobians, work.jacobians),
        ] {
            if is_used {
                count.fetch_add(done, Relaxed)
            } else {
                count.fetch_sub(done, Relaxed)
            };
        }
    }

    pub(crate) fn read(&self) -> Evaluations {
        Evaluations {
            starts: self.starts.load(Relaxed),
            costs: self.costs.load(Relaxed),
            jacobians: self.jacobians.load(Relaxed),
        }
    }
}

/// What every step of one identification shares.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub problem: &'a Problem,
    pub segments: &'a [Segment],
    pub settings: &'a Settings,
    pub tally: &'a Tally,
}

impl<'a> Task<'a> {
    pub(crate) fn point(&self, values: Vec<f64>) -> Point {
        Point::new(self.problem, values, self.segments, self.settings.estimate_offsets)
    }

    /// The number of independent measurements.
    pub(crate) fn weight(&self) -> f64 {
        self.segments.iter().map(Segment::weight).sum()
    }

    /// Simulation errors, channel by channel, with the unknowns and the nuisances free.
    pub(crate) fn objective(self) -> Objective<'a> {
        let (layout, parameters) = (self.problem.system().layout(), self.problem.unknowns());
        let states = if self.settings.estimate_initial_state { layout.states } else { 0 };
        let offsets = if self.settings.estimate_offsets { layout.outputs } else { 0 };
        let gains = vec![Gain::None; self.segments.len()];
        Objective {
            task: self,
            columns: Columns { parameters, states, offsets },
            gains,
            weighting: Weighting::Separate,
            tilt: Vec::new(),
            is_rough: false,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Objective<'a> {
    pub task: Task<'a>,
    pub columns: Columns,
    /// One for each segment.
    pub gains: Vec<Gain>,
    pub weighting: Weighting,
    /// Parameters by index, each with a slope that is taken off the criterion; see
    /// [`Noise::excess`](yure_estimate::Noise::excess).
    pub tilt: Vec<(usize, f64)>,
    /// Whether the errors are so large that the model need only be integrated roughly.
    pub is_rough: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Evaluation {
    /// What the search makes small.
    pub cost: f64,
    /// The same without the allowance for input noise, which makes it comparable between noise levels.
    pub deviance: f64,
    pub passes: Vec<Pass>,
    /// The weights of each segment; see [`Criterion::root`].
    pub roots: Vec<Array2<f64>>,
}

impl Objective<'_> {
    fn subject<'b>(&'b self, point: &'b Point, segment: usize) -> Subject<'b> {
        Subject {
            system: self.task.problem.system(),
            values: &point.values,
            segment: &self.task.segments[segment],
            gain: &self.gains[segment],
            is_rough: self.is_rough,
        }
    }

    /// The criterion at `point`, unless the model cannot be run there.
    pub(crate) fn evaluate(&self, point: &Point) -> Option<Evaluation> {
        self.task.tally.count_cost();
        let mut evaluation =
            Evaluation { cost: 0.0, deviance: 0.0, passes: Vec::new(), roots: Vec::new() };
        for (index, (segment, nuisance)) in
            self.task.segments.iter().zip(&point.nuisances).enumerate()
        {
            let predictor = Predictor::new(self.subject(point, index))?;
            let pass = predictor.errors(nuisance)?;
            let criterion = Criterion::of(segment, &pass.errors, self.weighting)?;
            evaluation.cost += criterion.cost - predictor.allowance();
            evaluation.deviance += criterion.cost;
            evaluation.passes.push(pass);
            evaluation.roots.push(criterion.root);
        }
        evaluation.cost -= self.tilt.iter().map(|&(i, slope)| slope * point.values[i]).sum::<f64>();
        evaluation.cost.is_finite().then_some(evaluation)
    }

    /// The normal equations of all segments together, with the errors and weights of `evaluation`,
    /// and their [scores](crate::normal::Sums::scores).
    pub(crate) fn normal(
        &self,
        point: &Point,
        evaluation: &Evaluation,
        gaps: Gaps,
    ) -> Option<(Normal, Array2<f64>)> {
        let roots = &evaluation.roots;
        self.task.tally.count_jacobian();
        let size = self.columns.of_segment(roots.len()).start;
        let mut scores = Array2::zeros((BLOCKS * roots.len(), size));
        let (mut information, mut gradient) = (Array2::zeros((size, size)), Array1::zeros(size));
        for (index, (nuisance, root)) in point.nuisances.iter().zip(roots).enumerate() {
            let part = predictor::normal(
                self.subject(point, index),
                nuisance,
                &self.columns,
                root,
                &evaluation.passes[index],
                gaps,
            )?;
            let place: Vec<usize> =
                (0..self.columns.parameters.len()).chain(self.columns.of_segment(index)).collect();
            part.information
                .indexed_iter()
                .for_each(|((i, j), value)| information[[place[i], place[j]]] += value);
            part.gradient.iter().zip(&place).for_each(|(value, &i)| gradient[i] += value);
            part.scores.indexed_iter().for_each(|((block, j), &value)| {
                scores[[index * BLOCKS + block, place[j]]] = value
            });
        }
        self.tilt.iter().zip(&mut gradient).for_each(|((_, slope), sum)| *sum += 0.5 * slope);
        let peaks: Vec<&[f64]> = evaluation.passes.iter().map(|pass| &pass.peaks[..]).collect();
        let axes = self.columns.axes(self.task.problem, point, self.task.segments, &peaks);
        Some((Normal::new(information, gradient, axes), scores))
    }
}
