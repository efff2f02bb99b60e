//! Structural system identification from vibration records, with no starting values.
