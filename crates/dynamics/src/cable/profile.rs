//! A standard error from the profile of χ², which stays meaningful where another unknown is not determined.

use super::fit::{Fitting, Point, Trial};

/// The first step along a profile, which then grows by the factor after it.
const WALK: (f64, f64) = (1e-3, 2.5);

impl Fitting<'_> {
    /// Half the farthest that unknown `i` can move within two standard deviations of `best`, in its own unit.
    pub(super) fn error(&self, best: Trial, i: usize, variance: f64) -> f64 {
        let in_units = |x: f64| if i == 3 { x } else { x.exp() };
        let reach = |side: usize| {
            (in_units(self.edge(best, i, side, variance)) - in_units(best.1[i])).abs()
        };
        0.5 * reach(0).max(reach(1))
    }

    fn edge(&self, best: Trial, i: usize, side: usize, variance: f64) -> f64 {
        // How many standard deviations out a place is. On a log scale, what has sunk to nothing cannot come
        // back, so the rigidities also start from a tenth of the most that the frequencies could bear.
        let at = |from: Point, place: f64| {
            let mut held = self.clone();
            held.bounds[i] = [place; 2];
            let raised = |k: usize, below: f64| {
                let mut start = from;
                start[k] = self.bounds[k][1] - below;
                (held.is_free(k) && from[k] < start[k]).then_some(start)
            };
            let ends = [Some(from), raised(1, 12.0), raised(2, 2.0)]
                .into_iter()
                .flatten()
                .filter_map(|start| held.descend(start, 1e-3 * variance));
            let (cost, point) =
                ends.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::INFINITY, from));
            (((cost - best.0).max(0.0) / variance).sqrt(), point)
        };
        let (mut inside, mut step, end) = ((0.0, best.1), WALK.0, self.bounds[i][side]);
        let mut outside = loop {
            let place =
                if side == 0 { (best.1[i] - step).max(end) } else { (best.1[i] + step).min(end) };
            match at(inside.1, place) {
                trial if trial.0 > 2.0 => break (trial.0, place),
                _ if place == end => return end,
                trial => (inside, step) = (trial, step * WALK.1),
            }
        };
        let between = |inside: &Trial, outside: &(f64, f64)| {
            inside.1[i] + (outside.1 - inside.1[i]) * (2.0 - inside.0) / (outside.0 - inside.0)
        };
        for _ in 0..3 {
            let place = between(&inside, &outside);
            match at(inside.1, place) {
                trial if trial.0 > 2.0 => outside = (trial.0, place),
                trial => inside = trial,
            }
        }
        between(&inside, &outside)
    }
}
