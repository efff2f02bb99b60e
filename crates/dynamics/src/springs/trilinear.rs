//! Masing's rule for a trilinear skeleton (Furukawa, figure 6.5): a linear spring beside two
//! elastic-perfectly-plastic ones.

use super::{Bilinear, Evidence, Guess, Law, Spring, yielding};
use crate::{Domain, Feature, Parameter};

pub(crate) struct Trilinear;

impl Law for Trilinear {
    const STATES: usize = 2;
    const SIMPLER: Spring = Spring::Bilinear;

    fn parameters(first: usize) -> Vec<Parameter> {
        let mut parameters = Bilinear::parameters(first);
        parameters.push(Parameter::new("second_yield_displacement", "m", Domain::Positive, 0.02));
        let ratio = Parameter::new("second_post_yield_ratio", "1", Domain::Fraction, 0.1);
        parameters.push(ratio.labelled("second post-yield ratio"));
        parameters
    }

    /// Splits the corner of the bilinear fit in two, keeping its strength.
    fn guesses(evidence: &Evidence) -> Vec<Guess> {
        let (corner, ratio) =
            (evidence.simpler[0].min(0.7 * evidence.drift), evidence.simpler[1].min(0.8));
        let split = |(below, above): (f64, f64)| {
            let (first, second) = (corner * below, (corner * above).min(0.85 * evidence.drift));
            let second_share = (corner - first) / (second - first);
            Guess {
                stiffening: 1.0,
                own: vec![first, ratio + (1.0 - ratio) * second_share, second, 0.9 * ratio],
            }
        };
        [(0.7, 1.5), (0.85, 3.0), (0.35, 1.2), (0.5, 2.2)].map(split).to_vec()
    }

    fn features(own: &[f64], first: usize, drift: f64) -> Vec<Feature> {
        let mut both = yielding(own, first, 0, drift, 1.0);
        both.off.extend(yielding(own, first, 2, drift, 1.0).off);
        // A fit may have spent both corners on the first yield, or put the only real one second.
        let dissipation = |share: f64, corner: f64| (share * corner * (drift - corner)).max(0.0);
        let (first_share, second_share) = (1.0 - own[1], own[1] - own[3]);
        let merges = own[2] < 1.4 * own[0]
            || dissipation(second_share, own[2]) > 3.0 * dissipation(first_share, own[0]);
        let merged = ((first_share * own[0] + second_share * own[2]) / (1.0 - own[3]), own[3]);
        let (corner, ratio) = if merges { merged } else { (own[0], own[1]) };
        let (corner, ratio) = (corner.min(0.8 * drift), ratio.max(0.1));
        let mut second = yielding(own, first, 2, drift, ratio);
        let values = |own: [f64; 4]| (first..).zip(own).collect();
        let later =
            |share: f64| values([corner, ratio, corner + share * (drift - corner), 0.4 * ratio]);
        second.alternatives = vec![
            later(0.85),
            later(0.5),
            later(0.2),
            values([0.5 * corner, 0.5 + 0.5 * ratio, 1.3 * corner, own[3]]),
        ];
        vec![second, both]
    }

    /// The two plastic elements can trade places.
    fn tidy(own: &mut [f64]) {
        if own[2] < own[0] {
            own.swap(0, 2);
            own[1] = 1.0 - (own[1] - own[3]);
        }
    }
}
