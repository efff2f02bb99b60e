//! Simulates a record with a finished model.

use ndarray::{Array2, s};
use yure_dynamics::{Problem, Record, System};
use yure_estimate::Segment;

use crate::columns::Point;
use crate::objective::{Tally, Task};
use crate::{Causes, Error, RecordFit, Settings};

/// Simulates `record`, which need not have been fitted, with the parameter `values`. Only its
/// initial state and offsets are estimated.
///
/// # Errors
/// If the record or the values do not suit the system, or the simulation diverges.
pub fn validate(
    system: &System,
    values: &[f64],
    record: &Record,
    settings: &Settings,
) -> Result<RecordFit, Error> {
    system.stepper(record.dt()).set_parameters(values)?;
    let (problem, records) = (Problem::new(system.clone()), std::slice::from_ref(record));
    let segments = Segment::split(system, records, settings.band)?;
    let task = Task { problem: &problem, segments: &segments, settings, tally: &Tally::default() };
    let point = settle_nuisances(task, task.point(values.to_vec())).ok_or(Error::NoUsableStart)?;
    Ok(simulate(task, &point, records)?.remove(0))
}

/// The initial states and offsets that suit a pure simulation best.
pub(crate) fn settle_nuisances(task: Task, point: Point) -> Option<Point> {
    settle(task, point, (40, 0.1))
}

/// The same within these limits of iterations and tolerance. A linear model needs one step.
pub(crate) fn settle(task: Task, point: Point, (steps, tolerance): (usize, f64)) -> Option<Point> {
    let tolerance = if task.problem.system().is_linear() { f64::INFINITY } else { tolerance };
    let mut objective = task.objective();
    objective.columns.parameters.clear();
    Some(objective.minimise(point, (steps, tolerance), &mut Vec::new())?.point)
}

/// The simulation of each of the `records` that the task's segments came from.
pub(crate) fn simulate(
    task: Task,
    point: &Point,
    records: &[Record],
) -> Result<Vec<RecordFit>, Error> {
    let mut fits = Vec::new();
    for (index, record) in records.iter().enumerate() {
        let parts = || {
            task.segments
                .iter()
                .zip(&point.nuisances)
                .filter(|(segment, _)| segment.origin.0 == index)
        };
        let mut simulated = Array2::from_elem(record.outputs().dim(), f64::NAN);
        for (segment, nuisance) in parts() {
            let outputs =
                segment.simulate(task.problem.system(), &point.values, &nuisance.state)?.outputs;
            simulated
                .slice_mut(s![segment.origin.1.clone(), ..])
                .assign(&(outputs + ndarray::aview1(&nuisance.offsets)));
        }
        let (segment, first) = parts().next().ok_or(Error::NoRecord)?;
        let fit = segment.fit(record.outputs(), simulated.view());
        fits.push(RecordFit {
            initial_state: first.state.clone(),
            offsets: first.offsets.clone(),
            simulated,
            fit,
            without_causes: None,
            sensors: Causes::default(),
        });
    }
    Ok(fits)
}
