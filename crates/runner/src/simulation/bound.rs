//! The Cramér-Rao bound: the least scatter that an unbiased method can have on a simulated record.

use yure_dynamics::{Knowledge, Problem, Role};

use super::{Settings, Truth};
use crate::models::Model;
use crate::result::Named;

impl Settings {
    /// The bound on the standard deviation of each unknown of `model`, and of each of its modes.
    ///
    /// There is one only where `model` can be the truth, and the record is noisy, starts from rest
    /// and holds the input. Like the methods, it is not told the initial state or the offsets.
    pub(crate) fn bound(&self, truth: &Truth, model: &Model) -> Option<Named<f64>> {
        let clean = &truth.clean;
        let (input_noise, output_noise) =
            (truth.noise.first()?, &truth.noise[clean.inputs().count()..]);
        let noisy = truth.noise.iter().any(|level| *level > 0.0);
        if !noisy || !self.measures_input() || clean.start != 0.0 {
            return None;
        }
        let problem = model.structure().problem(clean).ok()?;
        let values = true_values(&problem, truth)?;
        let (record, usual) = (clean.arrays().ok()?, yure_pem::Settings::default());
        let covariance =
            yure_pem::cramer_rao(&problem, &values, &record, *input_noise, output_noise, &usual);
        let covariance = covariance.ok()?;

        let system = problem.system();
        let name = |i: usize| system.parameters()[i].name.clone();
        let mut bounds: Named<f64> =
            problem.unknowns().into_iter().map(|i| (name(i), covariance[[i, i]].sqrt())).collect();
        for (number, mode) in (1..).zip(system.modes_with_errors(&values, covariance.view()).ok()?)
        {
            let both = [("frequency", mode.frequency_error), ("damping_ratio", mode.damping_error)];
            for (name, bound) in both {
                bounds.insert(format!("mode{number}.{name}"), bound.unwrap_or(f64::NAN));
            }
        }
        Some(bounds)
    }
}

/// The values with which `problem` is the true structure, if there are any.
fn true_values(problem: &Problem, truth: &Truth) -> Option<Vec<f64>> {
    let parameters = problem.system().parameters();
    if !truth.parameters.iter().all(|(name, _)| parameters.iter().any(|own| own.name == name)) {
        return None;
    }
    let value = |(parameter, knowledge): (&yure_dynamics::Parameter, &Knowledge)| {
        // Real mode shapes are complex ones with these at zero.
        let spare = matches!(parameter.description.role, Role::Shape | Role::Residual);
        let value = truth.parameters.get(&parameter.name).copied().or(spare.then_some(0.0))?;
        match knowledge {
            Knowledge::Known(known) if (known - value).abs() > 1e-6 * value.abs() => None,
            _ => Some(value),
        }
    };
    parameters.iter().zip(problem.knowledge()).map(value).collect()
}
