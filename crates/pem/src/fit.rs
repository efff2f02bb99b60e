//! What a fit returns.

use ndarray::Array2;
use yure_dynamics::Mode;

use crate::{Cause, Causes, Finding, Focus, Reason};

/// Whether the search reached a minimum. [`Fit::reason`] names the test that ended it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// What is left to gain is far below the standard errors.
    Converged,
    /// The iterations ran out.
    IterationLimit,
    /// No fraction of the step lowered the criterion, though the step was not small.
    Stalled,
}

impl Stop {
    /// Whether the search reached a minimum.
    pub fn converged(self) -> bool {
        self == Self::Converged
    }
}

impl From<Reason> for Stop {
    fn from(reason: Reason) -> Self {
        match reason {
            _ if reason.converged() => Self::Converged,
            Reason::IterationLimit => Self::IterationLimit,
            _ => Self::Stalled,
        }
    }
}

/// One point on the search path.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// Counts the changes of criterion from 0. Costs compare only within a stage.
    pub stage: usize,
    /// The criterion: the geometric mean over the channels of the error variance, relative to the response's.
    pub cost: f64,
    /// All parameter values.
    pub values: Vec<f64>,
}

/// How much work a fit took, over all its starts. It shows a slowdown without a clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Evaluations {
    /// Starts tried, those of simpler models included.
    pub starts: usize,
    /// Passes over the record for the criterion alone.
    pub costs: usize,
    /// Passes over the record with sensitivities.
    pub jacobians: usize,
}

/// A pure simulation of one record from its input.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RecordFit {
    /// The state at the first sample that has an input.
    pub initial_state: Vec<f64>,
    /// The offset of each response.
    pub offsets: Vec<f64>,
    /// Samples × responses, with the offsets and without the band. The simulation starts anew
    /// after a gap in the input, and is NaN inside it. With causes it is what the sensors would
    /// read, and NaN at their spikes.
    pub simulated: Array2<f64>,
    /// For each response, `100 (1 - |y - simulated| / |y - mean y|)` inside the band.
    pub fit: Vec<f64>,
    /// Where there are [causes](Fit::causes), the simulation of the best model without them.
    pub without_causes: Option<Array2<f64>>,
    /// The faults that its sensors were taken to have, those too small to be listed as causes included.
    pub sensors: Causes,
}

/// An identified model. Vectors and the covariance run over all parameters, known ones included.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// Whether the search reached a minimum.
    pub stop: Stop,
    /// The test that ended it.
    pub reason: Reason,
    /// The parameter values.
    pub values: Vec<f64>,
    /// Their covariance: zero for known ones, and huge for those that the record says nothing of.
    pub covariance: Array2<f64>,
    /// Whether the record determines each parameter. Known ones count as determined.
    pub identified: Vec<bool>,
    /// The least that an [inactive](Finding::Inactive) parameter can be, such as the drift that a
    /// storey reached without yielding.
    pub lower_bounds: Vec<Option<f64>>,
    /// The modes, with standard errors.
    pub modes: Vec<Mode>,
    /// The simulation of each record.
    pub records: Vec<RecordFit>,
    /// What the user should know.
    pub findings: Vec<Finding>,
    /// What the records showed and the fit allowed for.
    pub causes: Vec<Cause>,
    /// The path from the start that won.
    pub history: Vec<Iteration>,
    /// The errors that the final fit made small; never [`Focus::Automatic`].
    pub focus: Focus,
    /// The noise that the final predictor assumed on the input, as a share of its standard deviation.
    pub input_noise: f64,
    /// Akaike's information criterion. Among models fitted to the same records, lower is better.
    pub aic: f64,
    /// The Bayesian information criterion, which charges more for each parameter.
    pub bic: f64,
    /// The work done.
    pub evaluations: Evaluations,
}

impl Fit {
    /// The standard error of parameter `index`, unless the record does not determine it.
    pub fn std_error(&self, index: usize) -> Option<f64> {
        self.identified.get(index)?.then(|| self.covariance[[index, index]].sqrt())
    }

    /// The correlation between two parameters' errors, if both were estimated and determined.
    pub fn correlation(&self, first: usize, second: usize) -> Option<f64> {
        let scale = self.std_error(first)? * self.std_error(second)?;
        (scale > 0.0).then(|| self.covariance[[first, second]] / scale)
    }

    /// Whether the findings include [`Finding::ModelMismatch`].
    pub fn is_mismatched(&self) -> bool {
        self.findings.iter().any(|finding| matches!(finding, Finding::ModelMismatch { .. }))
    }
}
