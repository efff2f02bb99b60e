//! EK-WLI, which follows a soil layer in time.

use ndarray::Axis;
use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::Knowledge;
use yure_kalman::{self as kalman, LayerSettings, LayerTrack};

use super::kalman::{Variance, failure, movement_details, noise_details, refusal};
use super::{Job, Method};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::models::{Model, Replay};
use crate::record::{Frame, Measure};
use crate::result::{Estimate, Mode, Run, Status, Table};

/// The extended Kalman filter with weighted local iteration.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EkWli {
    /// Whether to run the paper's equations and nothing else. It needs a `start` and an
    /// `initial_variance` for both parameters, and `response_variance`, and it may diverge.
    as_published: bool,
    /// As published: the initial variances of the layer's parameters.
    initial_variance: InitialVariance,
    /// What the filter observes. The default is `"accelerations"`, or as published `"five"`.
    observations: Option<Observations>,
    /// The samples that each local iteration reaches forward and back (m). Chosen by default.
    window: Option<usize>,
    /// The weight on the covariance at each sample (r). Chosen by default.
    weight: Option<f64>,
    /// The local iterations at each sample. Default 1.
    repeats: Option<usize>,
    /// The variance of the noise on the response. Estimated by default.
    response_variance: Option<Variance>,
    /// The variance of the noise on the input. Estimated by default.
    input_variance: Option<Variance>,
}

/// The initial variances of a soil layer's parameters.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct InitialVariance {
    /// That of the frequency.
    frequency: Option<Variance>,
    /// That of the damping ratio.
    damping_ratio: Option<Variance>,
}

/// What EK-WLI observes. Velocities and displacements are integrated from the accelerations.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Observations {
    /// The two accelerations as they were recorded.
    Accelerations,
    /// The acceleration and the velocity of both.
    AccelerationsAndVelocities,
    /// The input's acceleration, velocity and displacement, and the response's velocity and displacement.
    Five,
    /// Those and the response's acceleration.
    Six,
}

impl Method for EkWli {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_one_record()?;
        job.needs_input()?;
        match &job.record().responses[..] {
            [top] if top.measure == Measure::Acceleration && top.frame == Frame::Absolute => Ok(()),
            _ => Err("one response, the absolute acceleration at the top of the layer".to_owned()),
        }
    }

    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        self.settings(job)?.check().map_err(|error| refusal(job, error))
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let track = kalman::track_layer(&job.record().arrays()?, &self.settings(job)?);
        report(job, &track.map_err(|error| failure(job, error))?)
    }
}

impl EkWli {
    fn settings(&self, job: &Job<'_>) -> Result<LayerSettings, Refusal> {
        let mut settings =
            if self.as_published { LayerSettings::published() } else { LayerSettings::default() };
        (settings.band, settings.window, settings.weight) =
            (job.record().band, self.window, self.weight);
        settings.repeats = self.repeats.unwrap_or(settings.repeats);
        settings.observations =
            self.observations.map_or(settings.observations, |given| match given {
                Observations::Accelerations => kalman::Observations::Accelerations,
                Observations::AccelerationsAndVelocities => {
                    kalman::Observations::AccelerationsAndVelocities
                }
                Observations::Five => kalman::Observations::Five,
                Observations::Six => kalman::Observations::Six,
            });
        let si = |variance: &Option<Variance>, unit: &str, key: Key| {
            variance.as_ref().map(|variance| variance.si(unit, &key)).transpose()
        };
        settings.response_variance =
            si(&self.response_variance, "m/s2", job.key.join("response_variance"))?;
        settings.input_variance = si(&self.input_variance, "m/s2", job.key.join("input_variance"))?;
        let (initial, key) = (&self.initial_variance, job.key.join("initial_variance"));
        settings.frequency_variance = si(&initial.frequency, "Hz", key.join("frequency"))?;
        settings.damping_ratio_variance =
            si(&initial.damping_ratio, "1", key.join("damping_ratio"))?;
        if let Model::SoilLayer(layer) = job.model {
            settings.viscous_damping = layer.viscous_damping();
            let problem = layer.with_sensors(&[])?;
            let start = |index: usize| match problem.knowledge()[index] {
                Knowledge::Unknown { start, min: None, max: None } => Ok(start),
                _ => {
                    let name = &problem.system().parameters()[index].name;
                    let cause = format!(
                        "`ek-wli` follows `{name}` in time, so it cannot be fixed or bounded"
                    );
                    Err(Refusal::at(&job.model_key.join(name), cause)
                        .with_help("give only a `start`, or leave it out"))
                }
            };
            (settings.start_frequency, settings.start_damping_ratio) = (start(0)?, start(1)?);
        }
        Ok(settings)
    }
}

fn report(job: &Job<'_>, track: &LayerTrack) -> Result<Run, Failure> {
    let record = job.record();
    let mut run = Run::new(if track.converged { Status::Converged } else { Status::NotConverged });
    for warning in &track.warnings {
        let advice = ". Where one degree of freedom does not describe the ground, use a `soil-column` with `spectral-ratio`";
        run.warn(
            warning.code(),
            format!("{warning}{}", if warning.code() == "model-mismatch" { advice } else { "" }),
        );
    }
    let replay = Replay::in_band(record, &[], track.simulated.clone().insert_axis(Axis(1)))?;
    run.fit = replay.fit(false).collect();
    run.detail("window", track.window);
    run.detail("weight", track.weight);
    movement_details(&mut run, track.warm_up_moved, track.filter_moved);
    noise_details(&mut run, record, &track.noise, &track.whiteness);

    // The layer where it was strained most.
    let size = |k: &usize| track.displacement[*k].abs();
    let (values, errors) = (&track.layer.values, &track.layer.std_errors);
    let with_frequency = (0..record.samples()).filter(|&k| values[[k, 0]].is_finite());
    let peak = with_frequency.max_by(|a, b| size(a).total_cmp(&size(b)));
    let peak = peak
        .ok_or_else(|| Failure::new("the filter diverged: the stiffness is negative throughout"))?;
    run.modes.push(Mode {
        frequency_hz: values[[peak, 0]],
        frequency_std_error: Some(errors[[peak, 0]]),
        damping_ratio: values[[peak, 1]],
        damping_std_error: Some(errors[[peak, 1]]),
        ..Mode::default()
    });
    run.figures.add(Estimate::new("peak_displacement", size(&peak), None, "m"));
    run.figures.add(Estimate::new("peak_time", record.time(peak), None, "s"));

    let series = Table::default()
        .with("time", "s", record.times())
        .with("frequency_hz", "Hz", values.column(0))
        .with("frequency_hz.std_error", "Hz", errors.column(0))
        .with("damping_ratio", "", values.column(1))
        .with("damping_ratio.std_error", "", errors.column(1))
        .with("stiffness", "1/s2", &track.stiffness)
        .with("damping", "1/s", &track.damping)
        .with("displacement", "m", &track.displacement)
        .with("velocity", "m/s", &track.velocity)
        .with("restoring_force", "m/s2", &track.restoring_force);
    run.series = Some(series);
    if !job.brief {
        run.tables.insert("response", replay.series());
    }
    Ok(run)
}
