//! The scale on which a search moves each unknown parameter, and the bounds that it keeps.

use yure_dynamics::{Domain, Problem};
use yure_minimise::Axis;

/// A damper is searched on the scale `log(value + SHIFT × its start)`. On a plain log scale one that
/// has sunk towards zero on the way could never come back.
const SHIFT: f64 = 0.1;
/// The least share of its start that a damper may keep.
const FLOOR: f64 = 1e-9;

/// The step of a finite difference, in units of the axes.
const NUDGE: f64 = 1e-5;

/// A problem's parameters, as a search that set out from `origin` sees them.
#[derive(Debug, Clone, Copy)]
pub struct Coordinates<'a> {
    problem: &'a Problem,
    origin: &'a [f64],
}

impl<'a> Coordinates<'a> {
    /// `origin` holds all the parameters.
    pub fn new(problem: &'a Problem, origin: &'a [f64]) -> Self {
        Self { problem, origin }
    }

    /// `share` of the start of parameter `index` if it is a damper, and otherwise none.
    fn of_damper(&self, index: usize, share: f64) -> Option<f64> {
        let domain = self.problem.system().parameters()[index].domain;
        (domain == Domain::UsuallyPositive).then(|| share * self.origin[index])
    }

    pub(crate) fn bounds(&self, index: usize) -> [f64; 2] {
        let [low, high] = self.problem.bounds(index);
        [self.of_damper(index, FLOOR).map_or(low, |floor| low.max(floor).min(high)), high]
    }

    /// The axis of parameter `index`, at `values`.
    pub fn axis(&self, values: &[f64], index: usize) -> Axis {
        let system = self.problem.system();
        let shifted = values[index] + self.of_damper(index, SHIFT).unwrap_or(0.0);
        let axis = match system.parameters()[index].is_logarithmic() && shifted > 0.0 {
            true => Axis::logarithmic(shifted),
            false => Axis::limited(system.size(values, index)),
        };
        axis.within(self.bounds(index).map(|bound| bound - values[index]))
    }

    /// The derivative of `function` by each unknown at `values`, from finite differences.
    pub fn slopes(
        &self,
        values: &[f64],
        function: impl Fn(&[f64]) -> Option<f64>,
    ) -> Option<Vec<f64>> {
        let here = function(values)?;
        let slope = |index: usize| {
            let (mut moved, change) = (values.to_vec(), NUDGE * self.axis(values, index).unit());
            moved[index] += change;
            Some((function(&moved)? - here) / change)
        };
        self.problem.unknowns().into_iter().map(slope).collect()
    }

    /// `values` with `changes` made, each to the parameter of its index, and kept inside the bounds.
    pub fn moved(&self, values: &[f64], changes: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut moved = values.to_vec();
        for (index, change) in changes {
            let [low, high] = self.bounds(index);
            moved[index] = (values[index] + change).max(low).min(high);
        }
        let mut followed = moved.clone();
        self.problem.system().follow(values, &mut followed);
        let is_allowed = |index: usize| {
            let [low, high] = self.problem.bounds(index);
            followed[index] == moved[index] || (low..=high).contains(&followed[index])
        };
        if (0..moved.len()).all(is_allowed) { followed } else { moved }
    }
}
