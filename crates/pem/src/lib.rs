//! The prediction-error method for structures, with an automatic start.
