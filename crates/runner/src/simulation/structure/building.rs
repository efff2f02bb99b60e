//! A true shear building. With one storey it also stands for a soil layer.

use ndarray::{Array2, s};

use super::known_values;
use crate::error::{Failure, Refusal};
use crate::models::shear::Shear;
use crate::models::{Answer, Model, Replay, Structure};
use crate::record::{Channel, Measure};
use crate::result::Run;
use crate::settings::Entry;
use crate::simulation::excitation::Drive;
use crate::simulation::{Settings, Truth};

/// The responses, samples × channels.
pub(super) fn respond(
    shear: &Shear,
    settings: &Settings,
    models: &[Entry<Model>],
    drive: &Drive,
    truth: &mut Truth,
) -> Result<Array2<f64>, Refusal> {
    let key = settings.key.join("model");
    let mut layout = truth.clean.clone();
    shear.check(&key, &[&layout])?;

    // A soil layer's methods estimate the motion of the top of the layer, so that is kept too.
    let layer = models.iter().find_map(|model| match &model.settings {
        Model::SoilLayer(layer) => Some(layer),
        _ => None,
    });
    let (recorded, floor) = (layout.responses.len(), layout.responses[0].floor);
    if layer.is_some() {
        let probes = [Measure::Displacement, Measure::Velocity, Measure::Acceleration];
        layout.responses.extend(probes.map(|m| Channel { floor, ..Channel::new("", m, []) }));
    }

    let problem = shear.problem(&layout).map_err(|failure| Refusal::new(failure.0))?;
    let values = known_values(&problem, |name| {
        let storey = name.strip_prefix("storey").and_then(|rest| rest.split_once('.'));
        match storey.and_then(|(number, own)| Some((number.parse::<usize>().ok()?, own))) {
            Some((number, own)) => key.join("storeys").item(number - 1).join(own),
            None => key.join(name),
        }
    })?;
    let outputs = settings.integrate(problem.system(), &values, drive, truth)?;
    if let Some(layer) = layer {
        let probe = |index: usize| outputs.column(recorded + index);
        truth.series.push("displacement", "m", probe(0).iter().copied());
        let restoring_force = -&probe(2) - layer.viscous_damping() * &probe(1);
        truth.series.push("restoring_force", "m/s2", restoring_force);
    }
    Ok(outputs.slice(s![.., ..recorded]).to_owned())
}

/// The true drifts, ductilities and energies, worked out as a method's are.
pub(super) fn figures(shear: &Shear, truth: &Truth) -> Result<Vec<(String, f64)>, Failure> {
    let record = &truth.clean;
    if record.start != 0.0 {
        // They would need the state at the start of the window.
        return Ok(Vec::new());
    }
    let problem = shear.problem(record)?;
    let values: Vec<f64> = truth.parameters.values().copied().collect();
    let rest = vec![0.0; problem.system().layout().states];
    let covariance = Array2::zeros((values.len(), values.len()));
    let answer = Answer {
        problem: &problem,
        values: &values,
        covariance: covariance.view(),
        identified: &vec![true; values.len()],
        lower_bounds: &[],
        modes: &[],
        fitted: vec![Replay::in_band(record, &rest, record.outputs())?],
        validation: Vec::new(),
    };
    let mut run = Run::default();
    shear.describe(&answer, &mut run)?;
    Ok(run.figures.iter().map(|(name, figure)| (name.to_owned(), figure.value)).collect())
}
