//! What a fit returns.

use ndarray::Array2;
use yure_dynamics::Mode;

use crate::Focus;

/// Why the search ended.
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

/// Something about a fit that its user should know. Parameters, channels and modes are given by index.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// The errors are not noise: the model does not describe the record. Standard errors are
    /// widened for the errors' correlation, but cannot cover the bias of a wrong model.
    ModelMismatch {
        /// The response with the largest misfit.
        channel: usize,
        /// The part of its error that is not white noise, as a share of its RMS.
        misfit: f64,
    },
    /// The record does not determine these parameters.
    Unidentifiable {
        /// The parameters.
        parameters: Vec<usize>,
    },
    /// Another start ended at different values that fit as well.
    Ambiguous {
        /// The parameters on which the two disagree.
        parameters: Vec<usize>,
        /// All values of the other fit.
        other_values: Vec<f64>,
    },
    /// A part of the model never came into play, such as the yielding of a storey that stayed elastic.
    Inactive {
        /// Its parameters, whose values only switch it off.
        parameters: Vec<usize>,
    },
    /// A parameter ended on one of its bounds.
    AtBound {
        /// The parameter.
        parameter: usize,
    },
    /// These modes are outside the band or barely stand out of the noise.
    PoorExcitation {
        /// The modes.
        modes: Vec<usize>,
    },
}

impl Finding {
    /// The finding's code in a result file.
    pub fn code(&self) -> &'static str {
        match self {
            Self::ModelMismatch { .. } => "model-mismatch",
            Self::Unidentifiable { .. } | Self::Ambiguous { .. } | Self::Inactive { .. } => {
                "unidentifiable"
            }
            Self::AtBound { .. } => "at-bound",
            Self::PoorExcitation { .. } => "poor-excitation",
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
    /// after a gap in the input, and is NaN inside it.
    pub simulated: Array2<f64>,
    /// For each response, `100 (1 - |y - simulated| / |y - mean y|)` inside the band.
    pub fit: Vec<f64>,
}

/// An identified model. Vectors and the covariance run over all parameters, known ones included.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// Why the search ended.
    pub stop: Stop,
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
