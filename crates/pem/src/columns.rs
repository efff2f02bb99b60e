//! The unknowns of a search, and the coordinates in which it moves them.

use std::ops::Range;

use yure_dynamics::{Domain, Problem};

use crate::segment::Segment;

/// A damper is searched on the scale `log(value + SHIFT × its start)`. On a plain log scale one that
/// has sunk towards zero on the way could never come back.
const SHIFT: f64 = 0.1;
/// The least share of its start that a damper may keep.
const FLOOR: f64 = 1e-9;

/// What a segment adds to the unknowns.
#[derive(Debug, Clone)]
pub(crate) struct Nuisance {
    pub state: Vec<f64>,
    pub offsets: Vec<f64>,
}

/// Everything that a search can move.
#[derive(Debug, Clone)]
pub(crate) struct Point {
    pub values: Vec<f64>,
    /// The values that the search set out from.
    pub origin: Vec<f64>,
    pub nuisances: Vec<Nuisance>,
}

impl Point {
    /// At rest, and with the responses' means as offsets if those are estimated.
    pub(crate) fn new(
        problem: &Problem,
        values: Vec<f64>,
        segments: &[Segment],
        offsets: bool,
    ) -> Self {
        let nuisance = |segment: &Segment| Nuisance {
            state: vec![0.0; problem.system().layout().states],
            offsets: segment.means.iter().map(|&mean| if offsets { mean } else { 0.0 }).collect(),
        };
        Self { origin: values.clone(), values, nuisances: segments.iter().map(nuisance).collect() }
    }
}

/// The columns of one segment's Jacobian: parameters, then initial states, then offsets. In the
/// normal equations the last two kinds repeat for each segment.
#[derive(Debug, Clone)]
pub(crate) struct Columns {
    pub parameters: Vec<usize>,
    pub states: usize,
    pub offsets: usize,
}

/// How the search sees one unknown.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Axis {
    /// The change that a step of one makes, to first order.
    pub unit: f64,
    /// The steps that reach the bounds.
    pub room: [f64; 2],
    /// Whether the errors are nonlinear in it, so that a long step cannot be trusted.
    pub limited: bool,
    logarithmic: bool,
}

impl Axis {
    fn linear(unit: f64, limited: bool, [low, high]: [f64; 2]) -> Self {
        let unit = unit.max(1e-150);
        Self {
            unit,
            room: [(low / unit).min(0.0), (high / unit).max(0.0)],
            limited,
            logarithmic: false,
        }
    }

    fn change(&self, step: f64) -> f64 {
        self.unit * if self.logarithmic { step.exp_m1() } else { step }
    }
}

const OPEN: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The bounds that the search keeps parameter `index` within.
pub(crate) fn bounds(problem: &Problem, point: &Point, index: usize) -> [f64; 2] {
    let [low, high] = problem.bounds(index);
    match problem.system().parameters()[index].domain {
        Domain::UsuallyPositive => [low.max(FLOOR * point.origin[index]).min(high), high],
        _ => [low, high],
    }
}

impl Columns {
    pub(crate) fn count(&self) -> usize {
        self.parameters.len() + self.states + self.offsets
    }

    /// Where the nuisances of `segment` sit in the normal equations.
    pub(crate) fn of_segment(&self, segment: usize) -> Range<usize> {
        let each = self.states + self.offsets;
        self.parameters.len() + segment * each..self.parameters.len() + (segment + 1) * each
    }

    /// One axis for each unknown of the normal equations. `peaks` are each segment's largest states.
    pub(crate) fn axes(
        &self,
        problem: &Problem,
        point: &Point,
        segments: &[Segment],
        peaks: &[&[f64]],
    ) -> Vec<Axis> {
        let system = problem.system();
        let parameter = |&index: &usize| {
            let (value, parameter) = (point.values[index], &system.parameters()[index]);
            let room = bounds(problem, point, index).map(|bound| bound - value);
            let shift = if parameter.domain == Domain::UsuallyPositive {
                SHIFT * point.origin[index]
            } else {
                0.0
            };
            if parameter.is_logarithmic() {
                let axis = Axis::linear(value + shift, true, room);
                Axis {
                    room: axis.room.map(|room| room.max(-1.0).ln_1p()),
                    logarithmic: true,
                    ..axis
                }
            } else {
                Axis::linear(system.size(&point.values, index), true, room)
            }
        };
        let mut axes: Vec<Axis> = self.parameters.iter().map(parameter).collect();
        for ((segment, nuisance), peaks) in segments.iter().zip(&point.nuisances).zip(peaks) {
            axes.extend((0..self.states).map(|i| match system.layout().sliders.contains(&i) {
                // Until a slider meets a stop, moving it is the same as moving the structure's origin,
                // which would invent a drift.
                true if peaks[i] < 1.0 => Axis::linear(peaks[i], true, [0.0; 2]),
                true => {
                    Axis::linear(peaks[i], true, [-1.0, 1.0].map(|stop| stop - nuisance.state[i]))
                }
                false => Axis::linear(peaks[i], !system.is_linear(), OPEN),
            }));
            axes.extend(
                segment.scales[..self.offsets]
                    .iter()
                    .map(|&scale| Axis::linear(scale, false, OPEN)),
            );
        }
        axes
    }

    /// `point` after `fraction` of `step`.
    pub(crate) fn moved(
        &self,
        problem: &Problem,
        point: &Point,
        axes: &[Axis],
        step: &[f64],
        fraction: f64,
    ) -> Point {
        let mut moved = point.clone();
        let mut changes = axes.iter().zip(step).map(|(axis, step)| axis.change(step * fraction));
        for (&index, change) in self.parameters.iter().zip(&mut changes) {
            let [low, high] = bounds(problem, point, index);
            moved.values[index] = (point.values[index] + change).max(low).min(high);
        }
        for nuisance in &mut moved.nuisances {
            let unknowns = nuisance.state[..self.states]
                .iter_mut()
                .chain(&mut nuisance.offsets[..self.offsets]);
            unknowns.zip(&mut changes).for_each(|(value, change)| *value += change);
        }
        moved
    }
}
