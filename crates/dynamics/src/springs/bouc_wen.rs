//! The Bouc-Wen spring: force `a k x + (1 - a) k z`, with `z' = x' - β |x'| |z|^(n-1) z - γ x' |z|^n`.

use super::{DUCTILITIES, Evidence, Guess, Law, stiffening};
use crate::{Domain, Feature, Parameter, Scalar};

pub(crate) struct BoucWen;

impl Law for BoucWen {
    const STATES: usize = 1;
    const COEFFICIENTS: usize = 5;
    const SLIDES: bool = false;

    fn parameters(first: usize) -> Vec<Parameter> {
        vec![
            Parameter::new("post_yield_ratio", "1", Domain::Fraction, 0.2)
                .labelled("post-yield ratio"),
            Parameter::new("beta", "1/m^n", Domain::Positive, 50.0),
            Parameter::new("gamma", "1/m^n", Domain::Signed, 0.0).with_peers(first + 1..first + 2),
            Parameter::new("exponent", "1", Domain::Positive, 1.0).within(0.5, 12.0),
        ]
    }

    #[inline(always)]
    fn prepare<S: Scalar>(stiffness: S, own: &[S], coefficients: &mut Vec<S>) {
        let hardening = stiffness * own[0];
        coefficients.extend([hardening, stiffness - hardening, own[1], own[2], own[3]]);
    }

    #[inline(always)]
    fn evolve<S: Scalar>(coefficients: &[S], drift_rate: S, inner: &[S], rate: &mut [S]) {
        let (beta, gamma, exponent, z) =
            (coefficients[2], coefficients[3], coefficients[4], inner[0]);
        let loading = (drift_rate.value() * z.value()).signum();
        rate[0] = drift_rate - drift_rate * z.abs().powf(exponent) * (beta * loading + gamma);
    }

    fn extensions(_own: &[f64]) -> Vec<f64> {
        vec![1.0]
    }

    /// The value that `z` tends to.
    fn yield_displacement(own: &[f64]) -> Option<f64> {
        Some((own[1] + own[2]).powf(-own[3].recip())).filter(|limit| limit.is_finite())
    }

    fn guesses(evidence: &Evidence) -> Vec<Guess> {
        let (ratio, exponent) =
            (evidence.given[0].unwrap_or(0.25), evidence.given[3].unwrap_or(1.0));
        let guess = |ductility: f64| {
            let sum = (ductility / evidence.drift).powf(exponent);
            Guess {
                stiffening: stiffening(ductility + 1.0, ratio),
                own: vec![ratio, sum, 0.0, exponent],
            }
        };
        DUCTILITIES.into_iter().chain([0.5]).map(guess).collect()
    }

    fn features(own: &[f64], first: usize, _drift: f64) -> Vec<Feature> {
        vec![Feature::new(
            vec![(first, own[0]), (first + 1, 0.0), (first + 2, 0.0), (first + 3, own[3])],
            None,
        )]
    }
}
