//! A true cable or beam.

use ndarray::Array2;

use super::known_values;
use crate::error::Refusal;
use crate::models::Structure;
use crate::simulation::excitation::Drive;
use crate::simulation::{Settings, Truth};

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
