//! What can be claimed about the best fit, and what its user must be told.

use ndarray::Array2;
use yure_dynamics::{Feature, Mode};

use crate::candidate::Candidate;
use crate::columns::bounds;
use crate::covariance::{UNKNOWN, covariance, modal_covariance};
use crate::start::EQUAL;
use crate::{Error, Finding, profile};

/// Two fits disagree on a parameter when they differ by more standard errors than their costs could
/// in one bowl, and by this share of its size.
const DISAGREEMENT: (f64, f64) = (4.0, 0.01);

pub(crate) struct Verdict {
    pub covariance: Array2<f64>,
    pub identified: Vec<bool>,
    pub lower_bounds: Vec<Option<f64>>,
    pub modes: Vec<Mode>,
    pub findings: Vec<Finding>,
}

impl Verdict {
    /// `faint` are the yield points whose errors need checking against the criterion.
    pub(crate) fn new(
        best: &Candidate,
        inactive: &[Feature],
        faint: &[usize],
        rivals: &[Candidate],
    ) -> Result<Self, Error> {
        let (problem, free, values) =
            (best.objective.task.problem, &best.objective.columns.parameters, best.values());
        let (normal, axes) = (&best.minimum.normal, &best.minimum.axes);
        let both = covariance(normal, axes, free, values.len(), best.white).zip(modal_covariance(
            normal,
            axes,
            free,
            values.len(),
            best.white,
        ));
        let (mut covariance, for_modes) =
            both.ok_or(yure_dynamics::Error::Singular { task: "the covariance" })?;
        // With errors that are not white the criterion's rise has no scale.
        for &index in faint.iter().filter(|_| best.white) {
            if problem.identified(values, covariance.view())[index] {
                profile::widen(best, index, &mut covariance);
            }
        }
        let mut verdict = Self {
            identified: problem.identified(values, covariance.view()),
            lower_bounds: vec![None; values.len()],
            modes: problem.system().modes_with_errors(values, for_modes.view())?,
            findings: best
                .mismatch
                .iter()
                .map(|&(channel, misfit)| Finding::ModelMismatch { channel, misfit })
                .collect(),
            covariance,
        };
        let parameters: Vec<usize> =
            free.iter().copied().filter(|&index| !verdict.identified[index]).collect();
        verdict
            .findings
            .extend((!parameters.is_empty()).then_some(Finding::Unidentifiable { parameters }));
        verdict.note_inactive(best, inactive);
        rivals.iter().for_each(|rival| verdict.note_rival(best, rival, inactive));
        for &parameter in free {
            let near = |bound: f64| {
                (values[parameter] - bound).abs() <= 1e-9 * problem.system().size(values, parameter)
            };
            if bounds(problem, &best.minimum.point, parameter).into_iter().any(near) {
                verdict.findings.push(Finding::AtBound { parameter });
            }
        }
        verdict.note_poor_modes(best);
        Ok(verdict)
    }

    fn note_inactive(&mut self, best: &Candidate, inactive: &[Feature]) {
        let problem = best.objective.task.problem;
        // Later features contain earlier ones, so going backwards names each parameter once.
        for feature in inactive.iter().rev() {
            let indices = feature.off.iter().map(|&(index, _)| index);
            let parameters: Vec<usize> = indices
                .filter(|index| problem.unknowns().contains(index) && self.identified[*index])
                .collect();
            for &index in &parameters {
                self.identified[index] = false;
                self.covariance[[index, index]] =
                    UNKNOWN * problem.system().size(best.values(), index).powi(2);
            }
            if let Some((index, reach)) = feature.lower_bound {
                self.lower_bounds[index] = Some(reach);
            }
            self.findings
                .extend((!parameters.is_empty()).then_some(Finding::Inactive { parameters }));
        }
    }

    fn note_rival(&mut self, best: &Candidate, rival: &Candidate, inactive: &[Feature]) {
        if best.lead_over(rival) > EQUAL
            || best.white != rival.white
            || !rival.minimum.stop.converged()
        {
            return;
        }
        let (system, values) = (best.objective.task.problem.system(), best.values());
        let mut other_values = rival.values().to_vec();
        system.tidy(&mut other_values);
        // A rival still has the features that were switched off, and shares their work out differently.
        let reshaped: Vec<usize> = inactive
            .iter()
            .flat_map(|feature| feature.alternatives.iter().flatten())
            .map(|&(index, _)| index)
            .collect();
        let disagrees = |&index: &usize| {
            let limit = (DISAGREEMENT.0 * self.covariance[[index, index]].sqrt())
                .max(DISAGREEMENT.1 * system.size(values, index));
            self.identified[index]
                && !reshaped.contains(&index)
                && (other_values[index] - values[index]).abs() > limit
        };
        let parameters: Vec<usize> =
            best.objective.columns.parameters.iter().copied().filter(disagrees).collect();
        for &index in &parameters {
            self.identified[index] = false;
            self.covariance[[index, index]] += (other_values[index] - values[index]).powi(2);
        }
        self.findings.extend(
            (!parameters.is_empty()).then_some(Finding::Ambiguous { parameters, other_values }),
        );
    }

    fn note_poor_modes(&mut self, best: &Candidate) {
        let segments = best.objective.task.segments;
        let is_poor = |mode: &Mode| {
            let seen = segments.iter().any(|segment| {
                let [low, high] = segment.band.unwrap_or([0.0, f64::INFINITY]);
                (low..high.min(0.5 / segment.dt())).contains(&mode.frequency)
            });
            // A mode that the known parameters fix needs no excitation.
            let error = mode.frequency_error.unwrap_or(f64::INFINITY) / mode.frequency;
            error > 0.05 || (!seen && error > 0.005)
        };
        let modes: Vec<usize> =
            (0..self.modes.len()).filter(|&index| is_poor(&self.modes[index])).collect();
        self.findings.extend((!modes.is_empty()).then_some(Finding::PoorExcitation { modes }));
    }
}
