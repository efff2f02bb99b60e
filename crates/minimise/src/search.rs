//! The loop: a step inside a trust radius, halved until the cost falls.

use crate::cholesky::{Solver, by_lapack};
use crate::step::LONGEST;
use crate::{Normal, Shortening};

/// So many iterations together must gain so many times the tolerance.
const PATIENCE: usize = 10;
const CREEP: f64 = 50.0;

/// A cost to make small.
pub trait Objective {
    /// The unknowns, with whatever their evaluation leaves that is needed again.
    type Point;

    /// The cost at `point`.
    fn cost(&self, point: &Self::Point) -> f64;

    /// The normal equations at `point`, unless they cannot be formed.
    fn linearise(&mut self, point: &Self::Point) -> Option<Normal>;

    /// `point` with `changes` added to its unknowns, unless the cost cannot be evaluated there.
    fn moved(&mut self, point: &Self::Point, changes: &[f64]) -> Option<Self::Point>;

    /// Is told of each point that the search moves to.
    fn reached(&mut self, _point: &Self::Point) {}
}

/// How a search sets out, and when it may end.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The most steps. Default 100.
    pub iterations: usize,
    /// The fall in the cost that is not worth another iteration. Default 0.01, which is a tenth of
    /// a standard error.
    pub tolerance: f64,
    /// A promised fall up to this size that no step keeps is put down to the roughness of the cost,
    /// such as corners in the model or an integrator's error. Default 1.
    pub roughness: f64,
    /// The longest first step, in units of the axes. Default 1, which is the most.
    pub first_radius: f64,
    /// A whole step shorter than this, in units of the axes, is the last. Default 0.
    pub shortest_step: f64,
    /// How many fractions of a step are tried: the whole, a half and so on. Default 9.
    pub fractions: i32,
    /// How a step that is too long is shortened.
    pub shortening: Shortening,
}

impl Settings {
    /// The defaults, with these two fields.
    pub fn new(iterations: usize, tolerance: f64) -> Self {
        Self {
            iterations,
            tolerance,
            roughness: 1.0,
            first_radius: LONGEST,
            shortest_step: 0.0,
            fractions: 9,
            shortening: Shortening::Ridge,
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::new(100, 0.01)
    }
}

/// The test that ended a search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The whole step promised less than the tolerance.
    SmallDecrease,
    /// The whole step was shorter than [`Settings::shortest_step`].
    ShortStep,
    /// No fraction of the step lowered the cost, but it promised no more than the cost's roughness,
    /// or was very short.
    RoughCost,
    /// Ten steps together gained next to nothing, as along a flat, curved valley.
    FlatValley,
    /// No fraction of the step lowered the cost, though it promised much.
    Stalled,
    /// The iterations ran out.
    IterationLimit,
}

impl Stop {
    /// Whether the search reached a minimum.
    pub fn converged(self) -> bool {
        matches!(self, Self::SmallDecrease | Self::ShortStep | Self::RoughCost | Self::FlatValley)
    }
}

/// Where a search ended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Minimum<P> {
    /// The point with the least cost.
    pub point: P,
    /// The last normal equations. They are from before the last step, which at a minimum is too
    /// small to change them.
    pub normal: Normal,
    /// Why it ended.
    pub stop: Stop,
}

/// Searches from `point`. Gives nothing if the normal equations cannot be formed or solved.
pub fn minimise<O: Objective>(
    objective: &mut O,
    point: O::Point,
    settings: Settings,
) -> Option<Minimum<O::Point>> {
    search(objective, point, settings, by_lapack)
}

pub(crate) fn search<O: Objective>(
    objective: &mut O,
    mut point: O::Point,
    settings: Settings,
    solve: Solver,
) -> Option<Minimum<O::Point>> {
    let Settings { iterations, tolerance, roughness, first_radius, shortening, .. } = settings;
    let (mut cost, mut radius, mut falls) = (objective.cost(&point), first_radius, Vec::new());
    loop {
        let normal = objective.linearise(&point)?;
        let whole = normal.step(LONGEST, shortening, solve)?;
        let (promise, short) = (whole.decrease, whole.length < settings.shortest_step);
        let small = promise < tolerance;
        let step = match shortening {
            _ if whole.length <= radius || small => whole,
            Shortening::Ridge => normal.step(radius, shortening, solve)?,
            Shortening::Scale => normal.scaled(whole, radius),
        };

        let spent = falls.len() == iterations;
        let halvings = match () {
            () if spent => 0,
            () if small || short => 1,
            () => settings.fractions,
        };
        let better = (0..halvings).map(|halvings| 0.5f64.powi(halvings)).find_map(|fraction| {
            let moved = objective.moved(&point, &normal.changes(&step, fraction))?;
            Some((objective.cost(&moved), moved, fraction)).filter(|found| found.0 < cost)
        });
        let mut fall = 0.0;
        if let Some((lower, moved, fraction)) = better {
            (fall, cost, point) = (cost - lower, lower, moved);
            let kept_promise = fraction == 1.0 && fall > 0.2 * step.decrease;
            radius = if kept_promise { 3.0 * radius } else { fraction.min(0.5) * step.length }
                .clamp(1e-6, LONGEST);
            objective.reached(&point);
        }
        falls.push(fall);

        let stuck = !spent && fall <= 0.01 * tolerance;
        let rough = promise < roughness || (step.length < 1e-4 && radius > 1e-6);
        let lately = falls.last_chunk::<PATIENCE>().map(|last| last.iter().sum::<f64>());
        let creeps = lately.is_some_and(|gained| gained < CREEP * tolerance);
        let stop = match () {
            () if small => Stop::SmallDecrease,
            () if short => Stop::ShortStep,
            () if stuck && rough => Stop::RoughCost,
            () if creeps && promise < 10.0 * CREEP * tolerance => Stop::FlatValley,
            () if stuck => Stop::Stalled,
            () if spent => Stop::IterationLimit,
            () => continue,
        };
        return Some(Minimum { point, normal, stop });
    }
}
