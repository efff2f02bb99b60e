//! Kinematic hardening (Furukawa, equations 6.1 to 6.3): a linear spring beside an
//! elastic-perfectly-plastic one, whose force over its yield force is a slider.

use super::{DUCTILITIES, Evidence, Guess, Law, stiffening, yielding};
use crate::{Domain, Feature, Parameter};

pub(crate) struct Bilinear;

impl Law for Bilinear {
    const STATES: usize = 1;

    fn parameters(_first: usize) -> Vec<Parameter> {
        vec![
            Parameter::new("yield_displacement", "m", Domain::Positive, 0.01),
            Parameter::new("post_yield_ratio", "1", Domain::Fraction, 0.2)
                .labelled("post-yield ratio"),
        ]
    }

    fn guesses(evidence: &Evidence) -> Vec<Guess> {
        let ratio = evidence.given[1].unwrap_or(0.25);
        let guess = |ductility: f64| {
            let yield_displacement = evidence.given[0].unwrap_or(evidence.drift / ductility);
            Guess {
                stiffening: stiffening(evidence.drift / yield_displacement, ratio),
                own: vec![yield_displacement, ratio],
            }
        };
        DUCTILITIES.map(guess).to_vec()
    }

    fn features(own: &[f64], first: usize, drift: f64) -> Vec<Feature> {
        let mut feature = yielding(own, first, 0, drift, 1.0);
        feature.alternatives =
            [0.8, 0.4, 0.15].map(|share| vec![(first, share * drift), (first + 1, 0.3)]).to_vec();
        vec![feature]
    }
}
