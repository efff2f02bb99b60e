//! The [routes](Route) from a start into the right basin.

use std::ops::Range;

use yure_estimate::{Route, Segment};

use crate::Iteration;
use crate::columns::Point;
use crate::objective::{Objective, Task};
use crate::predictor::Gain;
use crate::validate::settle;

/// The stages need no more of a record than this many samples, or this many of its longest periods.
const ENOUGH_SAMPLES: usize = 1200;
const ENOUGH_PERIODS: f64 = 20.0;

/// The input's noise at each stage; see [`Gain::artificial`].
fn ratios(route: Route) -> &'static [f64] {
    match route {
        Route::Staged => &[10.0, 1.0],
        Route::Gentle => &[1.5, 0.3],
        _ => &[],
    }
}

/// The part of the records that the stages work on.
pub(crate) struct Approach {
    excerpt: [Segment; 1],
    pub starts_in_motion: bool,
}

impl Approach {
    pub(crate) fn new(task: Task) -> Option<Self> {
        let segment = &task.segments[Segment::richest(task.segments)];
        let (power, period) = (power(segment), segment.longest_period() / segment.dt());
        // A yielding structure remembers its past, and each of its large swings says something new.
        let factor = if task.problem.system().is_linear() { 1 } else { 4 };
        let length = factor * ENOUGH_SAMPLES.max((ENOUGH_PERIODS * period) as usize);
        let window = match task.settings.estimate_initial_state {
            true => strongest(&power, length),
            false => 0..length.min(power.len()),
        };
        let starts_in_motion = starts_in_motion(&power[window.clone()], period as usize);
        Some(Self { excerpt: [segment.cropped(window)?], starts_in_motion })
    }

    /// A point on the whole records, with the unknowns brought from `start` to near a minimum.
    pub(crate) fn run(
        &self,
        task: Task,
        start: Vec<f64>,
        route: Route,
        history: &mut Vec<Iteration>,
    ) -> Option<Point> {
        let (system, segment) = (task.problem.system(), &self.excerpt[0]);
        let excerpt = Task { segments: &self.excerpt, ..task };
        let mut objective = Objective { is_rough: true, ..excerpt.objective() };
        objective.columns.offsets = 0;
        objective.columns.states *= usize::from(self.starts_in_motion);
        hold_alike(&mut objective);
        let mut point = excerpt.point(start);
        let is_open = !objective.columns.parameters.is_empty();
        for &ratio in ratios(route).iter().filter(|_| is_open) {
            objective.gains = vec![Gain::artificial(system, &point.values, segment, ratio)?];
            point = objective.minimise(point, (25, 0.01 * excerpt.weight()), history)?.point;
        }
        let mut whole = Point { origin: point.origin, ..task.point(point.values) };
        if task.segments.len() == 1 && segment.origin.1.start == task.segments[0].origin.1.start {
            whole.nuisances[0].state.clone_from(&point.nuisances[0].state);
            return Some(whole);
        }
        set_in_motion(task, whole)
    }
}

/// A point near a minimum, reached from `start` with no gain.
pub(crate) fn straight(task: Task, start: Vec<f64>, history: &mut Vec<Iteration>) -> Option<Point> {
    // The first iterations are much cheaper with the initial state and the offsets held.
    let mut objective = Objective { is_rough: true, ..task.objective() };
    (objective.columns.states, objective.columns.offsets) = (0, 0);
    hold_alike(&mut objective);
    let limits = (task.settings.max_iterations.min(15), 0.3 * task.weight());
    Some(objective.minimise(set_in_motion(task, task.point(start))?, limits, history)?.point)
}

/// Far from the answer, a mode's own damping ratio would rather smother the mode than let it move.
fn hold_alike(objective: &mut Objective) {
    let alike = objective.task.problem.system().layout().alike.as_flattened();
    objective.columns.parameters.retain(|index| !alike.contains(index));
}

/// Gives records that start in motion their initial state, whose error would throw the parameters' first step.
fn set_in_motion(task: Task, point: Point) -> Option<Point> {
    if !any_starts_in_motion(task) {
        return Some(point);
    }
    settle(task, point, (5, 0.05 * task.weight()))
}

pub(crate) fn any_starts_in_motion(task: Task) -> bool {
    task.segments.iter().any(|segment| starts_in_motion(&power(segment), segment.samples() / 20))
}

/// Whether the first `opening` samples hold more than noise.
fn starts_in_motion(power: &[f64], opening: usize) -> bool {
    let mean = |samples: &[f64]| samples.iter().sum::<f64>() / samples.len() as f64;
    mean(&power[..opening.min(power.len() / 10).max(1)]) > 0.05 * mean(power)
}

/// The responses' summed square at each sample, each relative to its variance.
fn power(segment: &Segment) -> Vec<f64> {
    let relative = |(y, (mean, scale)): (&f64, (&f64, &f64))| {
        if y.is_nan() { 0.0 } else { ((y - mean) / scale).powi(2) }
    };
    let sample = |row: ndarray::ArrayView1<f64>| {
        row.iter().zip(segment.means.iter().zip(&segment.scales)).map(relative).sum()
    };
    segment.outputs().rows().into_iter().map(sample).collect()
}

/// The earliest `length` samples that hold nearly as much of the power as any, which tend to begin at rest.
fn strongest(power: &[f64], length: usize) -> Range<usize> {
    let length = length.min(power.len());
    let running: Vec<f64> = std::iter::once(0.0)
        .chain(power.iter().scan(0.0, |sum, p| Some(*sum + p).inspect(|next| *sum = *next)))
        .collect();
    let held = |start: usize| running[start + length] - running[start];
    let most = (0..=power.len() - length).map(held).fold(0.0, f64::max);
    let start = (0..=power.len() - length).find(|&start| held(start) >= 0.75 * most).unwrap_or(0);
    start..start + length
}
