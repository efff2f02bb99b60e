//! The unknowns of a search: the parameters, and each segment's initial state and offsets.

use std::ops::Range;

use yure_dynamics::Problem;
use yure_estimate::{Coordinates, Segment};
use yure_minimise::Axis;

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
        let (system, coordinates) = (problem.system(), Coordinates::new(problem, &point.origin));
        let mut axes: Vec<Axis> =
            self.parameters.iter().map(|&index| coordinates.axis(&point.values, index)).collect();
        for ((segment, nuisance), peaks) in segments.iter().zip(&point.nuisances).zip(peaks) {
            axes.extend((0..self.states).map(|i| match system.layout().sliders.contains(&i) {
                // Until a slider meets a stop, moving it is the same as moving the structure's origin,
                // which would invent a drift.
                true if peaks[i] < 1.0 => Axis::limited(peaks[i]).within([0.0; 2]),
                true => Axis::limited(peaks[i]).within([-1.0, 1.0].map(|x| x - nuisance.state[i])),
                false if system.layout().memory.contains(&i) => Axis::limited(1.0).within([0.0; 2]),
                false if system.is_linear() => Axis::linear(peaks[i]),
                false => Axis::limited(peaks[i]),
            }));
            axes.extend(segment.scales[..self.offsets].iter().copied().map(Axis::linear));
        }
        axes
    }

    /// `point` with one of `changes` added to each unknown.
    pub(crate) fn moved(&self, problem: &Problem, point: &Point, changes: &[f64]) -> Point {
        let (mut moved, mut changes) = (point.clone(), changes.iter().copied());
        let of_parameters = self.parameters.iter().copied().zip(&mut changes);
        moved.values = Coordinates::new(problem, &point.origin).moved(&point.values, of_parameters);
        for nuisance in &mut moved.nuisances {
            let unknowns = nuisance.state[..self.states]
                .iter_mut()
                .chain(&mut nuisance.offsets[..self.offsets]);
            unknowns.zip(&mut changes).for_each(|(value, change)| *value += change);
        }
        moved
    }
}
