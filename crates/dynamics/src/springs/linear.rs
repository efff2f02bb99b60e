//! The linear spring.

use super::{Evidence, Guess, Law, Spring};
use crate::{Feature, Parameter, Scalar};

pub(crate) struct Linear;

impl Law for Linear {
    const STATES: usize = 0;
    const COEFFICIENTS: usize = 1;
    const SLIDES: bool = true;
    const SIMPLER: Spring = Spring::Linear;

    fn parameters(_first: usize) -> Vec<Parameter> {
        Vec::new()
    }

    #[inline(always)]
    fn prepare<S: Scalar>(stiffness: S, _own: &[S], coefficients: &mut Vec<S>) {
        coefficients.push(stiffness);
    }

    #[inline(always)]
    fn evolve<S: Scalar>(_coefficients: &[S], _drift_rate: S, _inner: &[S], _rate: &mut [S]) {}

    fn extensions(_own: &[f64]) -> Vec<f64> {
        Vec::new()
    }

    fn guesses(_evidence: &Evidence) -> Vec<Guess> {
        vec![Guess { stiffening: 1.0, own: Vec::new() }]
    }

    fn features(_own: &[f64], _first: usize, _drift: f64) -> Vec<Feature> {
        Vec::new()
    }
}
