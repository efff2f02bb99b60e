//! The crate's error type.

/// Why a filter could not be set up, or lost its way.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or an argument makes no sense.
    #[error("{what} {reason}")]
    Invalid {
        /// The setting or argument at fault.
        what: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// The estimate ran away.
    #[error("the filter diverged {time:.3} s after its first sample: {cause}")]
    Diverged {
        /// Seconds from the first sample.
        time: f64,
        /// What was seen, and the likely reason.
        cause: String,
    },
    /// The model could not be built, analysed or simulated.
    #[error(transparent)]
    Model(#[from] yure_dynamics::Error),
    /// The record could not be filtered.
    #[error(transparent)]
    Signal(#[from] yure_signal::Error),
}

impl From<yure_estimate::Error> for Error {
    fn from(error: yure_estimate::Error) -> Self {
        match error {
            yure_estimate::Error::Model(error) => error.into(),
            yure_estimate::Error::Signal(error) => error.into(),
            other => Self::Invalid { what: "the warm-up", reason: format!("failed: {other}") },
        }
    }
}

impl Error {
    /// A filter would correct a memory as if it were a motion, into a past that the structure never had.
    pub(crate) fn require_no_memory(problem: &yure_dynamics::Problem) -> Result<(), Self> {
        let reason = "names a Kalman filter, which cannot carry the memory of a peak-oriented spring; use `pem`";
        Self::require(problem.system().layout().memory.is_empty(), "type", reason)
    }

    pub(crate) fn require(met: bool, what: &'static str, reason: &str) -> Result<(), Self> {
        if met { Ok(()) } else { Err(Self::Invalid { what, reason: reason.to_owned() }) }
    }

    pub(crate) fn require_length(
        what: &'static str,
        found: usize,
        needed: usize,
    ) -> Result<(), Self> {
        if found == needed {
            return Ok(());
        }
        Err(Self::Invalid { what, reason: format!("has {found} values, but {needed} are needed") })
    }

    pub(crate) fn require_not_negative<'a>(
        what: &'static str,
        values: impl IntoIterator<Item = &'a f64>,
    ) -> Result<(), Self> {
        let met = values.into_iter().all(|v| v.is_finite() && *v >= 0.0);
        Self::require(met, what, "must be finite and not negative")
    }

    pub(crate) fn require_positive<'a>(
        what: &'static str,
        values: impl IntoIterator<Item = &'a f64>,
    ) -> Result<(), Self> {
        let met = values.into_iter().all(|v| v.is_finite() && *v > 0.0);
        Self::require(met, what, "must be finite and above zero")
    }
}
