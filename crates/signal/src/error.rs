//! What can be wrong with a record or a setting.

/// Why a record or a setting was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is outside its range.
    #[error("`{name}` is {value}, but must be {expected}")]
    Setting {
        /// The name of the setting.
        name: &'static str,
        /// The value given.
        value: f64,
        /// The range allowed.
        expected: &'static str,
    },
    /// A frequency band holds nothing of the record.
    #[error(
        "the band from {low} to {high} Hz is empty: its edges must ascend, and the lower one \
         must lie from 0 to below the Nyquist frequency, {nyquist} Hz"
    )]
    Band {
        /// The lower edge in Hz.
        low: f64,
        /// The upper edge in Hz.
        high: f64,
        /// Half the sampling rate in Hz.
        nyquist: f64,
    },
    /// The record has too few samples.
    #[error("the record has {samples} samples, but at least {needed} are needed")]
    TooShort {
        /// The samples given.
        samples: usize,
        /// The least number that works.
        needed: usize,
    },
    /// Two arrays that belong together differ in length.
    #[error("expected {expected} {what}, but found {found}")]
    Length {
        /// What was counted.
        what: &'static str,
        /// The count that the other arguments call for.
        expected: usize,
        /// The count given.
        found: usize,
    },
    /// Sample times repeat, go backwards or are not numbers.
    #[error("the time of sample {} is not later than the one before it", index + 1)]
    TimeOrder {
        /// The sample, counted from 0.
        index: usize,
    },
    /// The input, or every response, is constant or missing.
    #[error("there is no motion in the {0}")]
    Flat(&'static str),
    /// The method cannot work with this record and these settings.
    #[error("{0}")]
    Unsuited(&'static str),
    /// LAPACK failed to factor a matrix.
    #[error("a matrix could not be factored: {0}")]
    Factorisation(String),
}

/// Refuses a setting unless `holds`.
pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    expected: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Setting { name, value, expected }) }
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<(), Error> {
    require(value > 0.0 && value.is_finite(), name, value, "positive")
}

pub(crate) fn require_samples(samples: usize, needed: usize) -> Result<(), Error> {
    if samples >= needed { Ok(()) } else { Err(Error::TooShort { samples, needed }) }
}

pub(crate) fn require_length(
    what: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Length { what, expected, found }) }
}

pub(crate) fn require_band([low, high]: [f64; 2], dt: f64) -> Result<(), Error> {
    require_positive("dt", dt)?;
    let nyquist = 0.5 / dt;
    if low >= 0.0 && low < high && low < nyquist {
        Ok(())
    } else {
        Err(Error::Band { low, high, nyquist })
    }
}

pub(crate) fn factorisation(error: ndarray_linalg::error::LinalgError) -> Error {
    Error::Factorisation(error.to_string())
}
