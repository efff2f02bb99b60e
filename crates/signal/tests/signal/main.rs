//! Tests of `yure-signal`, against closed forms, SciPy and simulated records.

mod ambient;
mod filters;
mod lines;
mod resampling;
mod resonances;
mod sensors;
mod spectra;
mod support;
mod transfer;

use openblas_src as _;
