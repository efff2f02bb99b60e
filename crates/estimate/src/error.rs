//! The crate's error type.

/// Why no fit could be made. A fit that was made but is doubtful says so in its
/// [findings](crate::Finding) instead.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No record was given.
    #[error("there is no record to fit")]
    NoRecord,
    /// A record does not suit the model.
    #[error("record {}: {reason}", record + 1)]
    Record {
        /// Its position among the records, from 0.
        record: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// A setting does not suit the others, or the problem.
    #[error("`{what}` {reason}")]
    Setting {
        /// The name of its field.
        what: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// An argument makes no sense.
    #[error("{0}")]
    Argument(&'static str),
    /// The model could not be run from any start.
    #[error(
        "the model diverges or is far too stiff for the sampling rate from every start; check the known values and their units"
    )]
    NoUsableStart,
    /// The model could not be analysed.
    #[error(transparent)]
    Model(#[from] yure_dynamics::Error),
    /// The band could not be made into a filter.
    #[error(transparent)]
    Signal(#[from] yure_signal::Error),
}
