//! Kalman filters that identify structures and loads without tuning.

pub mod impact;
