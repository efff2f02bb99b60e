//! Checks the standard error of a faint yield point against the criterion itself.
//!
//! The criterion of a yield point that was passed only a few times is no parabola: it can be steep
//! at the minimum and nearly flat a little further out.

use ndarray::{Array2, Axis};

use crate::candidate::Candidate;
use crate::columns::bounds;
use crate::search::{Limits, minimise};

/// How many standard errors out the criterion is looked at.
const REACH: f64 = 5.0;

/// Widens `covariance` along parameter `index` until a parabola rises no more than the criterion does.
pub(crate) fn widen(best: &Candidate, index: usize, covariance: &mut Array2<f64>) {
    let direction = &covariance.column(index) / covariance[[index, index]].sqrt();
    let mut objective = best.objective.clone();
    objective.columns.parameters.retain(|&other| other != index);
    let rise = |distance: f64| {
        let mut point = best.minimum.point.clone();
        for &i in &best.objective.columns.parameters {
            let [low, high] = bounds(objective.task.problem, &point, i);
            point.values[i] = (point.values[i] + distance * direction[i]).max(low).min(high);
        }
        let limits = Limits { iterations: 8, decrease: 0.5 };
        Some(
            minimise(&objective, point, limits, &mut Vec::new())?.evaluation.cost
                - best.minimum.evaluation.cost,
        )
    };
    let least = [-REACH, REACH].into_iter().filter_map(rise).fold(REACH * REACH, f64::min);
    let column = direction.view().insert_axis(Axis(1));
    covariance.scaled_add(REACH * REACH / least.max(1.0) - 1.0, &column.dot(&column.t()));
}
