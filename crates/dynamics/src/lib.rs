//! Structural models, hysteresis, integrators and eigenanalysis.
