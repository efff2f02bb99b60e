//! Whether a filter has settled, which the findings that all estimators share do not tell.

use ndarray::ArrayView2;
use yure_dynamics::System;

use crate::data::Data;
use crate::warm_up::Fit;
use crate::{Finding, Warning};

/// An estimate has not settled if the record asks for a change of more than this share of its size
/// and more than this many standard errors.
const UNSETTLED: (f64, f64) = (0.02, 5.0);
/// The rise in the logarithm of the mean squared error that shows another minimum than the best one found.
const ASTRAY: f64 = 1.4;
/// A simulation error under this share of the response leaves no room for another minimum.
const CLOSE: f64 = 0.05;
/// A fit of up to this many per cent is no better than the mean.
const NO_FIT: f64 = 1.0;

impl Data {
    /// Seconds from the first sample to the last.
    fn duration(&self) -> f64 {
        (self.samples() - 1) as f64 * self.dt()
    }

    /// The warning for a simulation that is no better than the mean, or far worse than that of the
    /// `warm_up`. It must be the simulation that is reported.
    pub(crate) fn astray(
        &self,
        simulated: ArrayView2<f64>,
        warm_up: Option<&Fit>,
    ) -> Option<Warning> {
        let fits = self.raw.fit(self.raw.outputs(), simulated);
        let is_worse = |best: &Fit| {
            fits.iter().any(|fit| *fit < 100.0 * (1.0 - CLOSE))
                && self.deviance(simulated) - best.residuals.simulation_deviance
                    > ASTRAY * self.raw.weight()
        };
        (fits.iter().all(|&fit| fit <= NO_FIT) || warm_up.is_some_and(is_worse))
            .then(|| Warning::Astray { time: self.duration() })
    }

    /// Why `answer` has not converged, if so. `shift` is the change that the record still asks for.
    pub(crate) fn unsettled(
        &self,
        answer: &Fit,
        shift: &[f64],
        warm_up: Option<&Fit>,
    ) -> Option<Warning> {
        let (system, values, time) = (answer.problem.system(), &answer.values, self.duration());
        let is_negative = |&i: &usize| system.parameters()[i].is_logarithmic() && values[i] <= 0.0;
        if answer.problem.unknowns().iter().any(is_negative) {
            return Some(Warning::Astray { time });
        }
        self.astray(answer.own.simulated.view(), warm_up).or_else(|| {
            let covariance = answer.covariance()?;
            let share = |i: usize| shift[i] / system.size(values, i);
            let is_off = |&i: &usize| {
                share(i).abs() > UNSETTLED.0
                    && shift[i].abs() > UNSETTLED.1 * covariance.std_error(i)
            };
            let furthest = (0..shift.len())
                .filter(is_off)
                .max_by(|&i, &j| share(i).abs().total_cmp(&share(j).abs()))?;
            let parameter = system.parameters()[furthest].name.clone();
            Some(Warning::Unsettled { parameter, share: share(furthest), time })
        })
    }
}

impl Warning {
    /// `finding` with its parameters by name.
    pub(crate) fn of(finding: &Finding, system: &System) -> Option<Self> {
        let names = |indices: &[usize]| -> Vec<String> {
            indices.iter().map(|&i| system.parameters()[i].name.clone()).collect()
        };
        Some(match finding {
            Finding::ModelMismatch { misfit, .. } => Self::ModelMismatch { misfit: *misfit },
            Finding::Unidentifiable { parameters } | Finding::Ambiguous { parameters, .. } => {
                Self::Unidentifiable(names(parameters))
            }
            Finding::Inactive { parameters } => Self::NeverActed(names(parameters)),
            Finding::AtBound { parameter } => Self::AtBound(names(&[*parameter])),
            Finding::OutOfBounds { parameter } => Self::OutOfBounds(names(&[*parameter])),
            Finding::PoorExcitation { modes } => Self::PoorExcitation(modes.clone()),
            _ => return None,
        })
    }
}
