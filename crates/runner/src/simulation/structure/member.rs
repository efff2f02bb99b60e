//! A true cable or beam.

use ndarray::Array2;

use super::{known_values, not_given};
use crate::error::Refusal;
use crate::models::Structure;
use crate::models::cable::Cable;
use crate::simulation::excitation::Drive;
use crate::simulation::{Settings, Truth};

/// Refuses a true cable that is not fully given. It would look to the record for what it lacks.
pub(super) fn check_cable(
    cable: &Cable,
    settings: &Settings,
    truth: &Truth,
) -> Result<(), Refusal> {
    if let Some(name) = cable.first_unknown() {
        return Err(not_given(name, &settings.key.join("model").join(name)));
    }
    match &truth.clean.input {
        Some(force) if force.position.is_none() => {
            Err(Refusal::at(&force.key, "the force on a cable needs a `position`"))
        }
        _ => Ok(()),
    }
}

/// Refuses a place for the load that the beam would ignore.
pub(super) fn check_beam(truth: &Truth) -> Result<(), Refusal> {
    match &truth.clean.input {
        Some(load) if load.position.is_some() || load.floor.is_some() => {
            Err(Refusal::at(&load.key, "the load acts at the beam's `load_position`")
                .with_help("leave `position` and `floor` out of the excitation"))
        }
        _ => Ok(()),
    }
}

/// The responses, samples × channels.
pub(super) fn respond(
    member: &dyn Structure,
    settings: &Settings,
    drive: &Drive,
    truth: &mut Truth,
) -> Result<Array2<f64>, Refusal> {
    let key = settings.key.join("model");
    member.check(&key, &[&truth.clean])?;
    let problem = member.problem(&truth.clean).map_err(|failure| Refusal::new(failure.0))?;
    let values = known_values(&problem, |name| key.join(name.rsplit('.').next().unwrap_or(name)))?;
    settings.integrate(problem.system(), &values, drive, truth)
}

/// The peak and the impulse of the true load.
pub(super) fn load_figures(truth: &Truth) -> Vec<(String, f64)> {
    let Some(load) = truth.series.column("load") else { return Vec::new() };
    let peak = load.values.iter().fold(0.0, |peak: f64, value| peak.max(*value));
    let impulse = load.values.iter().sum::<f64>() * truth.clean.dt;
    vec![("peak_load".to_owned(), peak), ("impulse".to_owned(), impulse)]
}
