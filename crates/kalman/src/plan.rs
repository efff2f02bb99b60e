//! Fills in what the settings leave open, and sets up the method's filter.

use ndarray::Array2;
use yure_dynamics::{Problem, System};

use crate::data::Data;
use crate::survey::{Fit, survey};
use crate::{Error, Filter, Method, Noise, Settings, Tuning, drift};

/// A warm start's covariance over that of the last preliminary pass, so that the method's first
/// pass owes a hundredth of its information to them.
const WARM_WEIGHT: f64 = 100.0;
/// From a cold start the filter's own linearisation errors are noise too, so it takes the noise
/// for at least this share of the responses' power.
const COLD_NOISE: f64 = 1e-3;

#[derive(Debug)]
pub(crate) struct Plan {
    /// With the features that the record does not show switched off.
    pub problem: Problem,
    pub tuning: Tuning,
    pub drift_rate: Option<f64>,
    /// From a cold start, the responses that the preliminary passes simulated, if there were any.
    pub rival: Option<Array2<f64>>,
}

impl Plan {
    pub(crate) fn new(
        problem: &Problem,
        data: &Data,
        settings: &Settings,
    ) -> Result<(Self, Filter), Error> {
        let (system, warm, given) = (problem.system(), settings.warms_up(), problem.given());
        let all_given = given.iter().all(Option::is_some)
            && settings.response_variance.is_some()
            && settings.input_variance.is_some();
        let fit = if warm || !all_given { Some(survey(problem, data)?) } else { None };
        let problem = fit.as_ref().map_or(problem, |fit| &fit.problem).clone();
        let found = |i: usize| fit.as_ref().map(|fit| fit.values()[i]);
        let start = |(i, given): (usize, Option<f64>)| match warm {
            true => found(i),
            false => given.or(found(i)),
        };
        let start: Vec<f64> = problem.given().into_iter().enumerate().filter_map(start).collect();

        let mut tuning = tuning(system, &start, data, settings, fit.as_ref())?;
        let drift_rate = match settings.drifting.is_empty() {
            true => None,
            false => Some(drift::tune(&problem, &start, data, settings, &mut tuning)?),
        };
        if !settings.parameter_variance.is_empty() {
            let default = Filter::new(&problem, &start, data.dt(), &tuning)?.covariance();
            tuning.parameter_variance = default.diag().to_vec();
            for &(index, variance) in &settings.parameter_variance {
                tuning.parameter_variance[index] = variance;
            }
        }
        let mut filter = Filter::new(&problem, &start, data.dt(), &tuning)?;
        let constant = drift_rate.is_none();
        if let Some(fit) =
            fit.as_ref().filter(|_| warm && constant && tuning.parameter_variance.is_empty())
        {
            filter.adopt_covariance(&fit.filter);
            // The further such a parameter wanders, the more false information the filter gathers.
            for &(index, error) in &fit.overconfident {
                for unknown in filter.unknowns.iter_mut().filter(|unknown| unknown.index == index) {
                    unknown.doubt = unknown.doubt.min(error / unknown.slope(start[index]));
                }
            }
            filter.weigh(WARM_WEIGHT);
        } else if !warm && constant && settings.response_variance.is_none() {
            let shares = tuning.noise.responses.iter().zip(&data.power.responses);
            let scale =
                (COLD_NOISE / shares.map(|(r, power)| r / power).fold(0.0, f64::max)).max(1.0);
            filter.noise.responses.iter_mut().for_each(|variance| *variance *= scale);
            filter.noise.input *= if settings.input_variance.is_none() { scale } else { 1.0 };
        }
        let rival = fit.filter(|_| !warm && constant).map(|fit| fit.replay.outputs);
        Ok((Self { problem, tuning, drift_rate, rival }, filter))
    }
}

/// The tuning of `fit`, or failing that one for `start`, with the settings laid over it.
fn tuning(
    system: &System,
    start: &[f64],
    data: &Data,
    settings: &Settings,
    fit: Option<&Fit>,
) -> Result<Tuning, Error> {
    let mut tuning = match fit {
        Some(fit) => fit.tuning.clone(),
        None => data.tuning(system, start, Noise::new(0.0, Vec::new()))?,
    };
    tuning.noise.input = settings.input_variance.unwrap_or(tuning.noise.input);
    tuning.noise.responses = settings.response_variance.clone().unwrap_or(tuning.noise.responses);
    tuning.scale = settings.scale;
    tuning.sigma_points = (settings.method == Method::Ukf).then_some(settings.sigma_points);
    if !settings.offsets {
        tuning.offset_variance.clear();
    }
    // A displacement is a state whose rate is just another state, its velocity.
    for (state, rate) in system.linearise(start)?.a.rows().into_iter().enumerate() {
        let mut terms = rate.iter().enumerate().filter(|term| *term.1 != 0.0);
        if let (Some((velocity, &1.0)), None) = (terms.next(), terms.next()) {
            let variances = &mut tuning.motion_variance;
            variances[state] = settings.displacement_variance.unwrap_or(variances[state]);
            variances[velocity] = settings.velocity_variance.unwrap_or(variances[velocity]);
        }
    }
    Ok(tuning)
}
