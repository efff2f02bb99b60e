//! The criterion over a grid of two parameters, as in Furukawa's figures 3.10 to 3.21.

use ndarray::Array2;
use rayon::prelude::*;
use yure_dynamics::{Problem, Record};
use yure_estimate::Segment;

use crate::objective::{Tally, Task};
use crate::validate::settle_nuisances;
use crate::{Error, Settings};

/// The criterion of the simulation errors, on the scale of [`Iteration::cost`](crate::Iteration::cost),
/// with two parameters each running over a grid, given as its index and its values. The other
/// `values` are held, and so are the initial state and offsets that suit them.
///
/// Rows follow the first grid. An entry is NaN where the model cannot be run.
///
/// # Errors
/// If a record, an index or the values do not suit the model.
pub fn cost_surface(
    problem: &Problem,
    records: &[Record],
    values: &[f64],
    grids: [(usize, &[f64]); 2],
    settings: &Settings,
) -> Result<Array2<f64>, Error> {
    let segments = Segment::split(problem.system(), records, settings.band)?;
    problem.system().stepper(segments[0].dt()).set_parameters(values)?;
    let [(first, rows), (second, columns)] = grids;
    if first.max(second) >= values.len() {
        return Err(Error::Argument("the model has no parameter of that index"));
    }
    let task = Task { problem, segments: &segments, settings, tally: &Tally::default() };
    let centre = settle_nuisances(task, task.point(values.to_vec())).ok_or(Error::NoUsableStart)?;
    let objective = task.objective();
    let cost = |cell: usize| {
        let mut point = centre.clone();
        (point.values[first], point.values[second]) =
            (rows[cell / columns.len()], columns[cell % columns.len()]);
        objective
            .evaluate(&point)
            .map_or(f64::NAN, |evaluation| (evaluation.cost / task.weight()).exp())
    };
    let costs: Vec<f64> = (0..rows.len() * columns.len()).into_par_iter().map(cost).collect();
    Ok(Array2::from_shape_fn((rows.len(), columns.len()), |(i, j)| costs[i * columns.len() + j]))
}
