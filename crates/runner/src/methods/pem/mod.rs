//! The prediction-error method.

mod findings;
mod search;
mod states;
mod windows;

use std::num::NonZeroUsize;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{Parameter, Problem};
use yure_pem::{Cause, Fit, RecordFit, Settings};

use super::{Job, Method};
use crate::error::{Failure, Refusal};
use crate::models::{Answer, Replay};
use crate::record::Record;
use crate::result::{Criteria, Role, Run, Status};
use crate::settings::quantity::{Quantity, Ratio, Time};

/// The prediction-error method.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Pem {
    /// Whether to run the thesis's equations and nothing else. It needs a `start` for every
    /// unknown, and it may fail.
    as_published: bool,
    /// Which errors the final fit makes small.
    focus: Option<Focus>,
    /// The most Gauss-Newton iterations of the final fit. Default 100.
    max_iterations: Option<NonZeroUsize>,
    /// The most starts to try. With 1, the study's own start is never given up.
    starts: Option<NonZeroUsize>,
    /// Whether to approach the fit through high predictor gains. Default true.
    staged: Option<bool>,
    /// Whether to estimate the state at the first sample, or take it to be rest. Default true.
    estimate_initial_state: Option<bool>,
    /// Whether to estimate a constant offset on each response. Default true.
    estimate_offsets: Option<bool>,
    /// Also fit a linear model to moving windows of this length, to follow it in time.
    window: Option<Quantity<Time>>,
    /// How far the window moves each time. By default, a quarter of its length.
    step: Option<Quantity<Time>>,
    /// Whether to map the cost over two unknowns. By default, when there are two and it is quick.
    surface: Option<bool>,
    /// With states: the chance that anything at all is flagged in a structure that has not changed. Default 2 %.
    false_alarm_rate: Option<Quantity<Ratio>>,
}

/// Which errors the final fit makes small.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Focus {
    /// Prediction errors if they come out white, and otherwise simulation errors. The default.
    Automatic,
    /// One-step prediction errors: the most precise when the model is right.
    Prediction,
    /// Simulation errors: keeps the resonances in place when the model is only roughly right.
    Simulation,
}

impl Method for Pem {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_input()
    }

    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        job.check_problem()?;
        job.check_one_band()?;
        job.false_alarm_rate(self.false_alarm_rate)?;
        if self.as_published {
            self.check_published(job)?;
        }
        self.windows(job).map(drop)
    }

    fn wants_measured_samples(&self) -> bool {
        !self.as_published
    }

    fn run(&self, whole: &Job<'_>) -> Result<Run, Failure> {
        // The run's own figures are those of the first state.
        let all = Record::states(whole.records);
        let first =
            (all.len() > 1).then(|| Vec::from_iter(all[0].records.iter().copied().cloned()));
        let job = &Job { records: first.as_deref().unwrap_or(whole.records), ..*whole };
        let mut settings = self.settings(job.record());
        settings.causes =
            job.model.structure().causes(job.record())?.filter(|_| !self.as_published);
        let arrays = job.records.iter().map(Record::arrays).collect::<Result<Vec<_>, _>>()?;
        let problem = job.model.structure().problem_of_all(job.records)?;
        let fit = yure_pem::identify(&problem, &arrays, &settings)?;

        let mut run =
            Run::new(if fit.stop.converged() { Status::Converged } else { Status::NotConverged });
        findings::judge_search(&fit, &mut run);
        let fitted = job.records.iter().zip(&fit.records).map(|(record, fit)| replay(record, fit));
        let answer = Answer {
            problem: &problem,
            values: &fit.values,
            covariance: fit.covariance.view(),
            identified: &fit.identified,
            lower_bounds: &(0..)
                .zip(&fit.lower_bounds)
                .filter_map(|(i, b)| Some((i, (*b)?)))
                .collect::<Vec<_>>(),
            modes: &fit.modes,
            findings: &fit.findings,
            causes: &fit.causes,
            fitted: fitted.collect::<Result<_, _>>()?,
            validation: self.validate(job, &problem, &fit, &mut run),
        };
        answer.report(job.model.structure(), job.brief, &mut run)?;
        findings::judge_validation(&mut run);
        run.criteria = Some(Criteria { aic: fit.aic, bic: fit.bic });
        search::details(&fit, job, &mut run);
        if !job.brief {
            run.tables.insert("history", search::history(&answer, &fit));
            search::surface(
                if fit.causes.is_empty() { self.surface } else { Some(false) },
                &problem,
                &arrays,
                &fit,
                &settings,
                &mut run,
            );
        }
        if all.len() > 1 {
            states::compare(
                &all,
                &problem,
                &fit,
                &settings,
                job.false_alarm_rate(self.false_alarm_rate)?,
                job,
                &mut run,
            )?;
        }
        if let Some(windows) = self.windows(job)? {
            // The causes are those of the whole record.
            let causes = problem
                .system()
                .parameters()
                .iter()
                .enumerate()
                .filter(|(_, one)| one.description.role == Role::Cause);
            let problem = problem.holding(&Vec::from_iter(causes.map(|(i, _)| (i, fit.values[i]))));
            windows.follow(
                &problem,
                &job.record().corrected(&fit.records[0].sensors),
                &fit,
                &settings,
                &mut run,
            )?;
        }
        Ok(run)
    }
}

impl Pem {
    fn settings(&self, record: &Record) -> Settings {
        let mut settings =
            if self.as_published { Settings::published() } else { Settings::default() };
        settings.focus = self.focus.map_or(settings.focus, |focus| match focus {
            Focus::Automatic => yure_pem::Focus::Automatic,
            Focus::Prediction => yure_pem::Focus::Prediction,
            Focus::Simulation => yure_pem::Focus::Simulation,
        });
        settings.band = record.band;
        settings.max_iterations = self.max_iterations.map_or(settings.max_iterations, usize::from);
        settings.starts = self.starts.map(usize::from).or(settings.starts);
        settings.staged = self.staged.unwrap_or(settings.staged);
        settings.estimate_initial_state =
            self.estimate_initial_state.unwrap_or(settings.estimate_initial_state);
        settings.estimate_offsets = self.estimate_offsets.unwrap_or(settings.estimate_offsets);
        settings
    }

    fn check_published(&self, job: &Job<'_>) -> Result<(), Refusal> {
        let departs = "departs from the paper, so leave it out or drop `as_published`";
        job.key.require(self.window.is_none(), "window", departs)?;
        let has_one_state = Record::states(job.records).len() == 1;
        job.key.require(
            has_one_state,
            "as_published",
            "cannot compare states, which the paper does not",
        )?;
        let faults = job.faults()?;
        let has_none = faults.demanded.is_empty() && faults.given().is_empty();
        job.key.require(
            has_none,
            "as_published",
            "cannot allow for the model's `causes`, which the paper does not",
        )?;
        // A model that cannot be built fails its run, with the reason.
        let Ok(problem) = job.model.structure().problem_of_all(job.records) else { return Ok(()) };
        self.settings(job.record()).check(&problem).map_err(|error| match error {
            yure_pem::Error::Setting { what, .. } => job.key.refusal(what, error.to_string()),
            other => Refusal::at(job.key, other),
        })
    }

    /// Simulates the validation records. One that cannot be simulated does not spoil the fit.
    fn validate<'a>(
        &self,
        job: &Job<'a>,
        problem: &Problem,
        fit: &Fit,
        run: &mut Run,
    ) -> Vec<Replay<'a>> {
        let simulate = |record: &'a Record| {
            let (mut system, mut values, mut faults) =
                (problem.system().clone(), fit.values.clone(), fit.records[0].sensors.clone());
            if !record.has_sensors_of(job.record()) {
                // What was found of the fitted sensors does not hold for these.
                let is_of_sensor = |one: &Parameter| {
                    Cause::of_parameter(&one.description, 0.0)
                        .is_some_and(|cause| !cause.channels.is_empty())
                };
                values.truncate(
                    system.parameters().iter().take_while(|one| !is_of_sensor(one)).count(),
                );
                (system, faults) =
                    (job.model.structure().problem(record)?.system().clone(), <_>::default());
                values.resize(system.parameters().len(), 0.0);
            }
            let (settings, arrays) = (self.settings(record), record.corrected(&faults).arrays()?);
            let mut found = yure_pem::validate(&system, &values, &arrays, &settings)?;
            found.simulated = faults.misread(found.simulated.view(), record.dt);
            replay(record, &found)
        };
        let mut replays = Vec::new();
        for record in job.validation {
            match simulate(record) {
                Ok(replay) => replays.push(replay),
                Err(Failure(cause)) => {
                    run.validation_fit.insert(&record.name, f64::NAN);
                    let name = &record.name;
                    run.warn(
                        "validation-failed",
                        format!("`{name}` could not be simulated: {cause}. Check its units."),
                    );
                }
            }
        }
        replays
    }
}

fn replay<'a>(record: &'a Record, fit: &RecordFit) -> Result<Replay<'a>, Failure> {
    let in_band = |simulated: &ndarray::Array2<f64>| {
        Replay::in_band(record, &fit.initial_state, simulated.clone())
    };
    let plain = fit.without_causes.as_ref().map(in_band).transpose()?;
    Ok(Replay { without_causes: plain.map(|plain| plain.simulated), ..in_band(&fit.simulated)? })
}
