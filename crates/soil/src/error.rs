//! Why a column cannot be identified.

/// Why a column cannot be identified.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A value that makes no sense.
    #[error("{0}")]
    Argument(&'static str),
    /// The record and the band leave too few frequencies.
    #[error(
        "the record is too short for the band, or the band too narrow, to show a spectral ratio"
    )]
    TooShort,
    /// The surface's motion is noise at most frequencies.
    #[error(
        "the record is too weak to rise above its noise; use a stronger one, or a `window` and a `band` where it does"
    )]
    TooWeak,
    /// No start led anywhere.
    #[error("no column within the given bounds fits the spectral ratio")]
    NoFit,
}
