//! The least scatter that any unbiased method can have.

use ndarray::Array2;
use ndarray_linalg::{Cholesky, Inverse, UPLO};
use yure_dynamics::{Problem, Record};
use yure_estimate::{Information, Noise, Segment};

use crate::columns::Point;
use crate::objective::{Evaluation, Tally, Task};
use crate::predictor::{Gain, Gaps};
use crate::{Error, Settings};

/// The Cramér-Rao bound, as a covariance over all parameters, for a simulated experiment.
///
/// `clean` is the noise-free response from rest of the model with the true `values`. `input_noise`
/// and `output_noise` are the standard deviations of the white noise that is then added; further
/// inputs get the same share of their own size as the first. The true
/// input counts as unknown, and so do the initial state and offsets if `settings` estimate them.
///
/// # Errors
/// If the record, the values or the noise levels do not suit the model.
pub fn cramer_rao(
    problem: &Problem,
    values: &[f64],
    clean: &Record,
    input_noise: f64,
    output_noise: &[f64],
    settings: &Settings,
) -> Result<Array2<f64>, Error> {
    let system = problem.system();
    system.stepper(clean.dt()).set_parameters(values)?;
    let segments = Segment::split(system, std::slice::from_ref(clean), None)?;
    if segments.len() > 1 || output_noise.len() != system.layout().outputs {
        return Err(Error::Argument(
            "the bound needs an unbroken input, and one noise level for each response",
        ));
    }
    let outputs = output_noise
        .iter()
        .zip(&segments[0].scales)
        .map(|(noise, scale)| noise.max(1e-7 * scale).powi(2))
        .collect();
    let (mut noise, scales) =
        (Noise::new(input_noise * input_noise, outputs), &segments[0].input_scales);
    noise.proportions = scales.iter().map(|scale| (scale / scales[0]).powi(2)).collect();
    let problem = &problem.anchored(values);
    let task = Task { problem, segments: &segments, settings, tally: &Tally::default() };
    let bound = || {
        let point = Point::new(problem, values.to_vec(), &segments, false);
        let (gain, innovations) =
            Gain::optimal(system, values, &point.nuisances[0], &segments[0], &noise)?;
        let mut objective = task.objective();
        objective.gains = vec![gain];
        let root = innovations.inv().ok()?.cholesky(UPLO::Lower).ok()?;
        let evaluation = Evaluation { roots: vec![root], ..objective.evaluate(&point)? };
        let (normal, scores) = objective.normal(&point, &evaluation, Gaps::Exact)?;
        let information = Information::new(normal, scores);
        Some(information.covariance(&problem.unknowns(), values.len(), true)?.full())
    };
    bound().ok_or(Error::Model(yure_dynamics::Error::Singular { task: "the Cramér-Rao bound" }))
}
