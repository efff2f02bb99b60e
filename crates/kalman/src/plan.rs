//! Fills in what the settings leave open, and sets up the method's filter.

use ndarray::{Array1, Axis};
use yure_dynamics::{Problem, System};
use yure_estimate::{Estimate, Search};

use crate::data::Data;
use crate::linearised::compensation;
use crate::warm_up::{Fit, Own};
use crate::{Error, Filter, Method, Noise, Pass, Settings, Tuning, drift};

/// A warm start's covariance over that of the warm-up, so that the method's first pass owes a
/// hundredth of its information to it.
const WARM_WEIGHT: f64 = 100.0;
/// The filter is too sure where its own standard error is under this share of the real one.
const TOO_SURE: f64 = 0.75;
/// A pass from the warm-up's minimum would end there but for the filter's linearisation. It has strayed
/// if it ends so many standard errors away.
const STRAYED: f64 = 0.5;
/// Either fault grows as the square of the wandering, so it is all but gone within this share of a
/// standard error.
const LEASH: f64 = 0.3;
/// A model that does not describe the record can run off in any direction that the record leaves
/// open, so no parameter then starts less certain than this share of its size.
const TETHER: f64 = 0.02;
/// From a cold start the filter's own linearisation errors are noise too, so it takes the noise
/// for at least this share of the responses' power.
const COLD_NOISE: f64 = 1e-3;

/// A plain pass that the method's filter would only repeat, and the filter at its end.
pub(crate) type Trial = (Pass, Filter);

#[derive(Debug)]
pub(crate) struct Plan {
    /// With the features that the record does not show switched off.
    pub problem: Problem,
    pub start: Vec<f64>,
    pub tuning: Tuning,
    pub drift_rate: Option<f64>,
    /// Absent where the settings leave it nothing to find.
    pub warm_up: Option<Estimate<Own>>,
    pub trial: Option<Trial>,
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
        let warm_up =
            (warm || !all_given).then(|| Search::default().run(data, problem)).transpose()?;
        let fit = warm_up.as_ref().map(|estimate| &estimate.best);
        let problem = fit.map_or(problem, |fit| &fit.problem).clone();
        let found = |i: usize| fit.map(|fit| fit.values[i]);
        let start = |(i, given): (usize, Option<f64>)| given.filter(|_| !warm).or(found(i));
        let start: Vec<f64> = problem.given().into_iter().enumerate().filter_map(start).collect();

        let problem = problem.anchored(&start);
        let mut tuning = match fit {
            Some(fit) => fit.own.tuning.clone(),
            None => data.tuning(system, &start, Noise::new(0.0, Vec::new()))?,
        };
        tuning.adopt(settings, system, &start)?;
        let drift_rate = match settings.drifting.is_empty() {
            true => None,
            false => Some(drift::tune(&problem, &start, data, settings, &mut tuning)?),
        };
        if !settings.parameter_variance.is_empty() {
            let default = Filter::new(&problem, &start, data.dt(), &tuning)?.covariance();
            tuning.parameter_variance = default.diag().to_vec();
            tuning.adopt_parameter_variances(settings);
        }
        let mut filter = Filter::new(&problem, &start, data.dt(), &tuning)?;
        let (constant, mut trial) = (drift_rate.is_none(), None);
        if let Some(fit) = fit.filter(|_| warm && constant && tuning.parameter_variance.is_empty())
        {
            (filter, trial) = warm_start(fit, data, &tuning, settings.history)?;
        } else if !warm && constant && settings.response_variance.is_none() {
            let shares = tuning.noise.responses.iter().zip(&data.power.responses);
            let scale =
                (COLD_NOISE / shares.map(|(r, power)| r / power).fold(0.0, f64::max)).max(1.0);
            filter.noise.responses.iter_mut().for_each(|variance| *variance *= scale);
            filter.noise.input *= if settings.input_variance.is_none() { scale } else { 1.0 };
        }
        Ok((Self { problem, start, tuning, drift_rate, warm_up, trial }, filter))
    }
}

/// A filter at `fit`, with a little of its information, that allows for the bias of a noisy input.
///
/// The further a weakly determined parameter wanders, the more false information the filter gathers.
/// So one that a trial pass grows too sure of, or leads astray, is kept on a short leash.
fn warm_start(
    fit: &Fit,
    data: &Data,
    tuning: &Tuning,
    keep_history: bool,
) -> Result<(Filter, Option<Trial>), Error> {
    let normal = fit.information.normal();
    let units: Array1<f64> = normal.axes().iter().map(|axis| axis.unit()).collect();
    let information = &normal.information() / &units / units.insert_axis(Axis(1)) / WARM_WEIGHT;
    let mut trial = Filter::new(&fit.problem, &fit.values, data.dt(), tuning)?;
    let mut filter = Filter::new(&fit.problem, &fit.values, data.dt(), tuning)?;
    trial.inform(information.clone())?;
    let mut pass =
        fit.residuals.white.then(|| Pass::plain(&mut trial, data, keep_history).ok()).flatten();
    let holds = pass.is_some();
    for (unknown, row) in filter.unknowns.iter_mut().zip(filter.factor.shape.parameter_rows()) {
        let (index, slope) = (unknown.index, unknown.slope(fit.values[unknown.index]));
        let error = fit.covariance().map_or(f64::INFINITY, |found| found.std_error(index) / slope);
        let moved = (unknown.coordinate(trial.values()[index])
            - unknown.coordinate(fit.values[index]))
        .abs();
        let furthest = match trial.std_error(index) / unknown.slope(trial.values()[index]) {
            _ if !holds => TETHER * unknown.size,
            own if own < TOO_SURE * error || moved > STRAYED * error => LEASH * error,
            _ => f64::INFINITY,
        };
        pass.take_if(|_| furthest < unknown.prior_std_dev);
        unknown.prior_std_dev = unknown.prior_std_dev.min(furthest);
        filter.factor.set_independent(row, unknown.prior_std_dev);
    }
    filter.inform(information)?;
    let lacking = compensation(&fit.problem, &fit.values, data, &tuning.noise).unwrap_or_default();
    for (unknown, sum) in filter.unknowns.iter_mut().zip(lacking) {
        unknown.compensation =
            sum * unknown.slope(fit.values[unknown.index]) / data.samples() as f64;
        pass.take_if(|_| sum != 0.0);
    }
    Ok((filter, pass.map(|pass| (pass, trial))))
}

impl Tuning {
    /// Lays `settings` over it, for a filter that begins at `start`.
    pub(crate) fn adopt(
        &mut self,
        settings: &Settings,
        system: &System,
        start: &[f64],
    ) -> Result<(), Error> {
        if let Some(variance) = settings.input_variance {
            (self.noise.input, self.noise.proportions) = (variance, Vec::new());
        }
        if let Some(variances) = &settings.response_variance {
            self.noise.responses.clone_from(variances);
        }
        (self.scale, self.transition) = (settings.scale, settings.transition);
        self.sigma_points = (settings.method == Method::Ukf).then_some(settings.sigma_points);
        if !settings.offsets {
            self.offset_variance.clear();
        }
        // A displacement is a state whose rate is just another state, its velocity.
        for (state, rate) in system.linearise(start)?.a.rows().into_iter().enumerate() {
            let mut terms = rate.iter().enumerate().filter(|term| *term.1 != 0.0);
            if let (Some((velocity, &1.0)), None) = (terms.next(), terms.next()) {
                let variances = &mut self.motion_variance;
                variances[state] = settings.displacement_variance.unwrap_or(variances[state]);
                variances[velocity] = settings.velocity_variance.unwrap_or(variances[velocity]);
            }
        }
        Ok(())
    }

    /// Puts the initial variances of `settings` in the place of its own.
    pub(crate) fn adopt_parameter_variances(&mut self, settings: &Settings) {
        for &(index, variance) in &settings.parameter_variance {
            self.parameter_variance[index] = variance;
        }
    }
}
