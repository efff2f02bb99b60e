//! What the user of a fit must be told.

/// Something about a fit that its user should know. Parameters, channels and modes are given by index.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// The errors are not noise: the model does not describe the record. Standard errors are
    /// widened by the bias to be expected of so large a misfit.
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
    /// A parameter ended beyond one of its bounds, which only a method as published allows.
    OutOfBounds {
        /// The parameter.
        parameter: usize,
    },
    /// Other causes explain the records as well as those that were kept. The errors cover both.
    RivalCauses {
        /// The codes of the kept causes that the rival does without.
        kept: Vec<&'static str>,
        /// Those that it has in their place, which may be none.
        others: Vec<&'static str>,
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
            Self::RivalCauses { .. } => "ambiguous-causes",
            Self::AtBound { .. } => "at-bound",
            Self::OutOfBounds { .. } => "out-of-bounds",
            Self::PoorExcitation { .. } => "poor-excitation",
        }
    }
}
