//! The linear spring.

use super::{Evidence, Guess, Law};
use crate::{Feature, Parameter};

pub(crate) struct Linear;

impl Law for Linear {
    const STATES: usize = 0;

    fn parameters(_first: usize) -> Vec<Parameter> {
        Vec::new()
    }

    fn guesses(_evidence: &Evidence) -> Vec<Guess> {
        vec![Guess { stiffening: 1.0, own: Vec::new() }]
    }

    fn features(_own: &[f64], _first: usize, _drift: f64) -> Vec<Feature> {
        Vec::new()
    }
}
