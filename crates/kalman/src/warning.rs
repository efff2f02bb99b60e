//! What to know before trusting an answer.

use std::fmt;

/// Something that was seen. Its text says what, and what to try.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The innovations are not white, and the misfit is large enough to matter.
    ModelMismatch {
        /// The largest share of a response that the model leaves unexplained beyond the noise.
        misfit: f64,
    },
    /// The record does not determine these parameters.
    Unidentifiable(Vec<String>),
    /// These parameters belong to a part of the model, such as yielding, that the record does not show.
    NeverActed(Vec<String>),
    /// These parameters ended on a bound.
    AtBound(Vec<String>),
    /// These parameters went beyond what they can be, which only a method as published allows.
    OutOfBounds(Vec<String>),
    /// These modes, by index, are outside the band or barely stand out of the noise.
    PoorExcitation(Vec<usize>),
    /// The filter stopped where the record still asks for a change.
    Unsettled {
        /// The parameter that is furthest off.
        parameter: String,
        /// The change asked for, as a share of its size.
        share: f64,
        /// Seconds from the first sample to the last.
        time: f64,
    },
    /// The estimate explains the record no better than its mean, or far worse than another that the
    /// automatic start found.
    Astray {
        /// Seconds from the first sample to the last.
        time: f64,
    },
}

impl Warning {
    /// A fixed name for scripts, such as `model-mismatch`.
    pub fn code(&self) -> &'static str {
        match self {
            Self::ModelMismatch { .. } => "model-mismatch",
            Self::Unidentifiable(_) | Self::NeverActed(_) => "unidentifiable",
            Self::AtBound(_) => "at-bound",
            Self::OutOfBounds(_) => "out-of-bounds",
            Self::PoorExcitation(_) => "poor-excitation",
            Self::Unsettled { .. } | Self::Astray { .. } => "not-converged",
        }
    }

    /// Whether it means that the filter has not converged.
    pub fn is_fatal(&self) -> bool {
        matches!(self, Self::Unsettled { .. } | Self::Astray { .. })
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ModelMismatch { misfit } => write!(
                f,
                "the innovations are not white: the model leaves {:.1} % of a response unexplained \
                 beyond the noise. The standard errors are widened, but cannot cover the model's \
                 own error. Check the sensors' places, signs and units, or try a narrower `band` \
                 or a richer model",
                100.0 * misfit
            ),
            Self::Unidentifiable(names) => write!(
                f,
                "the record does not determine {}; give what is known of them, or add sensors",
                names.join(", ")
            ),
            Self::NeverActed(names) => write!(
                f,
                "the record fits as well without {}; only stronger shaking can show them",
                names.join(", ")
            ),
            Self::AtBound(names) => write!(
                f,
                "{} ended on a bound, so the standard errors are not reliable; widen the bound, or \
                 give the value as known",
                names.join(", ")
            ),
            Self::OutOfBounds(names) => write!(
                f,
                "{} went beyond a bound, since the method as published keeps none; try another start or smaller variances",
                names.join(", ")
            ),
            Self::PoorExcitation(modes) => write!(
                f,
                "the record barely shows the modes {:?}; widen `band`, or use a stronger record",
                modes.iter().map(|mode| mode + 1).collect::<Vec<_>>()
            ),
            Self::Unsettled { parameter, share, time } => write!(
                f,
                "at the last sample, {time:.2} s after the first, the record still asks for a \
                 change of {:+.1} % in `{parameter}`. Likely the filter grew sure of itself too \
                 early, or the structure changed: try more passes, the automatic start and noise \
                 levels, or parameters that drift",
                100.0 * share
            ),
            Self::Astray { time } => write!(
                f,
                "at the last sample, {time:.2} s after the first, the estimate does not explain \
                 the record. Likely the start is too far off for these variances, or the model, a \
                 sign or a unit is wrong"
            ),
        }
    }
}
