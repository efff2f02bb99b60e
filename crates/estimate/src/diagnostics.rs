//! What can be claimed about the best fit, and what its user must be told.

use ndarray::Array2;
use yure_dynamics::{Feature, Mode, Role};

use crate::covariance::UNKNOWN;
use crate::features::features_of;
use crate::rivals::Rival;
use crate::{Coordinates, Error, Estimate, Finding, LocalFit, Mismatch, Segment};

/// A value is on a bound within this share of its size, or of its standard error. A filter is pushed
/// off its bound a little by every sample.
const ON_BOUND: (f64, f64) = (1e-9, 1e-3);
/// A mode is poorly excited if its frequency is uncertain by the first share, or by the second where
/// it lies outside the band. One that the known parameters fix needs no excitation.
const POOR_MODE: (f64, f64) = (0.05, 0.005);

/// The errors of an estimate, and the findings on it. The lists run over all the model's parameters.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Diagnostics {
    /// Zero for known parameters, and huge for those that the records say nothing of.
    pub covariance: Array2<f64>,
    /// Whether the records determine each parameter. Known ones count as determined.
    pub identified: Vec<bool>,
    /// The least that a parameter can be if it never acted, such as a yield point not reached.
    pub lower_bounds: Vec<Option<f64>>,
    /// The modes, with standard errors.
    pub modes: Vec<Mode>,
    /// What the user should know.
    pub findings: Vec<Finding>,
}

impl<Own> Estimate<Own> {
    /// Judges the best fit to `segments`. `bias` is an error that the estimator knows its values to
    /// have, such as the change that the records still ask for.
    ///
    /// # Errors
    /// If the information or the model at these values is not finite.
    pub fn diagnose(
        &self,
        segments: &[Segment],
        bias: Option<&[f64]>,
    ) -> Result<Diagnostics, Error> {
        let (best, system) = (&self.best, self.best.problem.system());
        let singular = yure_dynamics::Error::Singular { task: "the covariance" };
        let mut covariance = best.covariance().ok_or(singular)?.clone();
        bias.into_iter().for_each(|bias| covariance.widen(bias));

        let (mut for_modes, mismatch) = (covariance.for_modes(), best.residuals.mismatch);
        // What was switched off in a linear model has modes of its own, which could be anywhere.
        for &(index, _) in
            self.inactive.iter().flat_map(|feature| &feature.off).filter(|_| system.is_linear())
        {
            for_modes[[index, index]] = (10.0 * system.size(&best.values, index)).powi(2);
        }
        let modes = system.modes_with_errors(&best.values, for_modes.view())?;
        self.doubt.iter().for_each(|doubt| covariance.add(doubt));
        self.excess_errors.iter().for_each(|error| covariance.widen(error));
        let full = covariance.full();
        let mut found = Diagnostics {
            identified: best.problem.identified(&best.values, full.view()),
            lower_bounds: vec![None; best.values.len()],
            findings: Vec::from_iter(mismatch.map(|Mismatch { channel, misfit, .. }| {
                Finding::ModelMismatch { channel, misfit }
            })),
            covariance: full,
            modes,
        };
        for &index in &system.layout().unseen {
            found.identified[index] &= !best.problem.unknowns().contains(&index);
        }
        let mut parameters = best.of_interest();
        parameters.retain(|&index| !found.identified[index]);
        found.note(parameters, |parameters| Finding::Unidentifiable { parameters });
        found.note_inactive(best, &self.inactive);
        self.rivals.iter().for_each(|rival| found.note_rival(best, rival, &self.inactive));
        found.note_lower_bounds(best, segments);
        found.note_bounds(best);
        found.note_poor_modes(segments);
        // The findings are about what the records show, so the model's own error comes after them.
        if let Some(mismatch) = mismatch {
            let is_modal = |i: usize| {
                matches!(
                    system.parameters()[i].description.role,
                    Role::Modal | Role::Shape | Role::Residual
                )
            };
            found.covariance += &covariance.bias(mismatch, is_modal);
            let widened = for_modes + covariance.bias(mismatch, |_| true);
            found.modes = system.modes_with_errors(&best.values, widened.view())?;
        }
        Ok(found)
    }
}

impl<Own> LocalFit<Own> {
    /// The unknowns, without those of residual terms, whose values mean nothing by themselves.
    fn of_interest(&self) -> Vec<usize> {
        let (mut unknowns, all) = (self.problem.unknowns(), self.problem.system().parameters());
        unknowns.retain(|&index| all[index].description.role != Role::Residual);
        unknowns
    }
}

impl Diagnostics {
    /// Adds a finding on `indices`, if there are any.
    fn note(&mut self, indices: Vec<usize>, finding: impl FnOnce(Vec<usize>) -> Finding) {
        self.findings.extend((!indices.is_empty()).then(|| finding(indices)));
    }

    fn note_inactive<Own>(&mut self, best: &LocalFit<Own>, inactive: &[Feature]) {
        // Later features contain earlier ones, so going backwards names each parameter once.
        for feature in inactive.iter().rev() {
            let mut parameters: Vec<usize> = feature.off.iter().map(|&(index, _)| index).collect();
            parameters.retain(|&index| self.identified[index]);
            for &index in &parameters {
                self.identified[index] = false;
                self.covariance[[index, index]] =
                    UNKNOWN * best.problem.system().size(&best.values, index).powi(2);
            }
            self.note(parameters, |parameters| Finding::Inactive { parameters });
        }
    }

    fn note_rival<Own>(&mut self, best: &LocalFit<Own>, rival: &Rival, inactive: &[Feature]) {
        // A rival still has the features that were switched off, and shares their work out differently.
        let changes = inactive.iter().flat_map(|feature| feature.alternatives.iter().flatten());
        let mut reshaped: Vec<usize> = changes.map(|&(index, _)| index).collect();
        // Damping ratios go by the order of the modes, which such a feature changes.
        reshaped.extend(
            best.problem.system().layout().alike.iter().flatten().filter(|_| !inactive.is_empty()),
        );
        let mut parameters = Vec::new();
        for index in best.problem.unknowns().into_iter().filter(|i| !reshaped.contains(i)) {
            let variance = &mut self.covariance[[index, index]];
            let disputed = rival.open.contains(&index)
                || best.disagrees(&rival.values, index, variance.sqrt());
            // Where the two agree, the error must still cover the rival and what it leaves open.
            let odds = if disputed { 1.0 } else { rival.odds };
            let other = (rival.values[index] - best.values[index]).hypot(rival.std_errors[index]);
            *variance += (other * other - *variance).max(0.0) * odds / (1.0 + odds);
            let is_open = !best.problem.identified(&best.values, self.covariance.view())[index];
            if self.identified[index] && (disputed || is_open) {
                self.identified[index] = false;
                parameters.push(index);
            }
        }
        let other_values = rival.values.clone();
        self.note(parameters, |parameters| Finding::Ambiguous { parameters, other_values });
    }

    fn note_lower_bounds<Own>(&mut self, best: &LocalFit<Own>, segments: &[Segment]) {
        let features = self.identified.contains(&false).then(|| features_of(best, segments));
        for (index, reach) in features.iter().flatten().filter_map(|feature| feature.lower_bound) {
            let never_reached = !self.identified[index] && best.values[index] >= reach;
            self.lower_bounds[index] = never_reached.then_some(reach);
        }
    }

    fn note_bounds<Own>(&mut self, best: &LocalFit<Own>) {
        let coordinates = Coordinates::new(&best.problem, &best.origin);
        for parameter in best.of_interest() {
            let size = best.problem.system().size(&best.values, parameter);
            let error = self.covariance[[parameter, parameter]].sqrt();
            let reach = (ON_BOUND.0 * size).max(ON_BOUND.1 * error.min(size));
            let is_near = |bound: f64| (best.values[parameter] - bound).abs() <= reach;
            if coordinates.bounds(parameter).into_iter().any(is_near) {
                self.findings.push(Finding::AtBound { parameter });
            } else if let [low, high] = best.problem.bounds(parameter)
                && !(low..=high).contains(&best.values[parameter])
            {
                self.findings.push(Finding::OutOfBounds { parameter });
            }
        }
    }

    fn note_poor_modes(&mut self, segments: &[Segment]) {
        let is_poor = |mode: &Mode| {
            let seen = segments.iter().any(|segment| {
                let [low, high] = segment.band.unwrap_or([0.0, f64::INFINITY]);
                (low..high.min(0.5 / segment.dt())).contains(&mode.frequency)
            });
            let error = mode.frequency_error.unwrap_or(f64::INFINITY) / mode.frequency;
            error > if seen { POOR_MODE.0 } else { POOR_MODE.1 }
        };
        let modes = (0..self.modes.len()).filter(|&index| is_poor(&self.modes[index])).collect();
        self.note(modes, |modes| Finding::PoorExcitation { modes });
    }
}
