//! Fits over moving windows, which show a structure changing in time.

use std::ops::Range;

use rayon::prelude::*;
use yure_dynamics::{Knowledge, Problem, Record};

use crate::{Error, Fit, Settings, identify};

/// The fit to one window.
#[derive(Debug)]
#[non_exhaustive]
pub struct Window {
    /// The samples of the record that it covers.
    pub samples: Range<usize>,
    /// Its fit, or why there is none.
    pub fit: Result<Fit, Error>,
}

/// Fits a linear model to windows of `length` samples, one every `step`, each with its own initial
/// state. Every window starts from `whole`, the parameter values of a fit to the whole record, so
/// that a bad window cannot lead the next astray.
///
/// # Errors
/// If the model is not linear, or the window or the values do not suit the record and the model.
pub fn moving_windows(
    problem: &Problem,
    record: &Record,
    whole: &[f64],
    length: usize,
    step: usize,
    settings: &Settings,
) -> Result<Vec<Window>, Error> {
    if !problem.system().is_linear() {
        return Err(Error::Argument("moving windows need a linear model"));
    }
    if step == 0 || length < 2 || length > record.samples() {
        return Err(Error::Argument(
            "the window must fit inside the record, and move by at least one sample",
        ));
    }
    problem.system().stepper(record.dt()).set_parameters(whole)?;
    let mut started = problem.clone();
    for (index, parameter) in problem.system().parameters().iter().enumerate() {
        if let Knowledge::Unknown { min, max, .. } = problem.knowledge()[index] {
            // A damper that sank to its floor is no start.
            let start = Some(whole[index])
                .filter(|&start| !parameter.is_logarithmic() || start > 1e-6 * parameter.typical);
            started.set(&parameter.name, Knowledge::Unknown { start, min, max })?;
        }
    }
    let settings = Settings {
        starts: settings.starts.or(Some(3)),
        estimate_initial_state: true,
        causes: None,
        ..settings.clone()
    };
    let fit = |first: usize| {
        let fit = record
            .part(first..first + length)
            .map_err(Error::from)
            .and_then(|part| identify(&started, &[part], &settings));
        Window { samples: first..first + length, fit }
    };
    Ok((0..=record.samples() - length)
        .step_by(step)
        .collect::<Vec<_>>()
        .into_par_iter()
        .map(fit)
        .collect())
}
