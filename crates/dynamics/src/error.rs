//! The crate's error type.

use std::fmt;

/// Why a model could not be built, analysed or simulated.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside what makes physical sense.
    #[error("{what}: {reason}")]
    Invalid {
        /// The argument or parameter at fault.
        what: String,
        /// What is wrong with it.
        reason: String,
    },
    /// The model has no parameter of this name.
    #[error("the model has no parameter `{name}`")]
    UnknownParameter {
        /// The name asked for.
        name: String,
    },
    /// An array has the wrong length.
    #[error("{what} has length {found}, but {expected} is needed")]
    Length {
        /// The array at fault.
        what: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// The model's fastest motion is far beyond the sampling rate, or its equations are not finite.
    #[error("the model is far too stiff for the sampling rate, or its parameters are not finite")]
    TooStiff,
    /// The response grew without bound.
    #[error("the response diverged at {time:.4} s")]
    Diverged {
        /// Seconds from the first sample.
        time: f64,
    },
    /// A factorisation failed.
    #[error("{task} failed: a matrix is singular or not finite")]
    Singular {
        /// What was being computed.
        task: &'static str,
    },
}

impl Error {
    pub(crate) fn invalid(what: impl Into<String>, reason: impl Into<String>) -> Self {
        Self::Invalid { what: what.into(), reason: reason.into() }
    }

    /// Refuses `what` unless all that is asked of it `holds`.
    pub(crate) fn check(holds: bool, what: &str, reason: impl fmt::Display) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::invalid(what, reason.to_string())) }
    }

    pub(crate) fn check_length(
        what: &'static str,
        expected: usize,
        found: usize,
    ) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::Length { what, expected, found }) }
    }

    pub(crate) fn check_positive(what: &str, value: f64) -> Result<(), Self> {
        let positive = value > 0.0 && value.is_finite();
        Self::check(positive, what, format_args!("must be positive, but is {value}"))
    }

    /// Refuses a count of finite elements that is too small to bend or too large to solve at once.
    pub(crate) fn check_elements(count: usize) -> Result<(), Self> {
        Self::check((2..=200).contains(&count), "the elements", "must be from 2 to 200")
    }

    /// LAPACK may not return from input that is not finite.
    pub(crate) fn check_finite<'a>(
        task: &'static str,
        values: impl IntoIterator<Item = &'a f64>,
    ) -> Result<(), Self> {
        if values.into_iter().all(|v| v.is_finite()) {
            Ok(())
        } else {
            Err(Self::Singular { task })
        }
    }
}
