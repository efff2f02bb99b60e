//! Two sensors that are in each other's places.

use super::{Cause, Conclusion, Evidence, Guess, Inquiry, Kind, LowBand};
use crate::causes::inquiry::{late, mean};

/// One of the two must leave at least this share of their power unexplained.
const LEAST_ERROR: f64 = 0.004;
const FEW: usize = 5;
/// For each sensor beyond those, a pair must stand out by so much more, since chance has more to pick from.
const BY_CHANCE: f64 = 0.03;

pub(super) struct Swapped;

impl Kind for Swapped {
    fn code(&self) -> &'static str {
        "swapped"
    }

    fn proposals(&self, inquiry: &Inquiry, evidence: &Evidence) -> Vec<Guess> {
        let Some(low) = LowBand::of(inquiry, evidence, 0) else { return Vec::new() };
        let (segment, readings) =
            (&inquiry.task.segments[low.segment], &evidence.readings[low.segment]);
        let share = |c: usize| evidence.errors[c] - 2.0 * segment.scales[c].ln();
        let is_open = |c: &usize| !inquiry.wishes.swapped.iter().flatten().any(|given| given == c);
        let open = Vec::from_iter((0..inquiry.responses()).filter(is_open));
        let mut pairs = Vec::from_iter(
            open.iter().flat_map(|&a| open.iter().filter(move |&&b| a < b).map(move |&b| [a, b])),
        );
        pairs.retain(|&[a, b]| share(a).max(share(b)) > LEAST_ERROR.ln());

        // However a fit is bent, its first mode grows with the height.
        let out_of_order = |[a, b]: [usize; 2]| {
            let [measured, simulated] = [&low.measured, &low.simulated]
                .map(|all| low.at_resonance(&all[a]) - low.at_resonance(&all[b]));
            -measured * simulated.signum()
        };
        // A fit that follows the other sensors shows the exchange directly.
        let exchanged = |[a, b]: [usize; 2]| {
            let error = |c: usize, other: usize| {
                let later = inquiry.lag(&evidence.guess, low.segment, c)
                    - inquiry.lag(&evidence.guess, low.segment, other);
                let reading = late(readings.column(other), later.round())
                    * (evidence.guess.signs[c] * evidence.guess.signs[other]);
                let errors = &segment.outputs().column(c) - &reading + &readings.column(c) * 0.0;
                let centred = &errors - mean(errors.view());
                mean(centred.pow2().view()).ln()
            };
            error(a, a) + error(b, b) - error(a, b) - error(b, a)
        };
        // Among few sensors a fit can be bent to hide both, and the two worst are worth a try.
        let worst =
            |[a, b]: [usize; 2]| if open.len() <= FEW { share(a).min(share(b)).exp() } else { 0.0 };
        let mut chosen = Vec::new();
        for test in [&out_of_order as &dyn Fn([usize; 2]) -> f64, &exchanged, &worst] {
            let best =
                pairs.iter().map(|&pair| (test(pair), pair)).max_by(|a, b| a.0.total_cmp(&b.0));
            chosen.extend(
                best.filter(|best| best.0 > BY_CHANCE * open.len().saturating_sub(FEW) as f64)
                    .map(|best| best.1)
                    .filter(|pair| !chosen.contains(pair)),
            );
        }
        let swap = |[a, b]: [usize; 2]| {
            let mut guess = evidence.guess.clone();
            guess.sources.swap(a, b);
            guess
        };
        chosen.into_iter().map(swap).collect()
    }

    fn counted(&self, _: &Inquiry, conclusion: &Conclusion) -> Vec<Cause> {
        let sources = &conclusion.evidence.guess.sources;
        let moved = (0..sources.len())
            .filter(|&c| sources[c] > c || sources[c] < c && sources[sources[c]] != c);
        moved
            .map(|c| Cause { channels: vec![c, sources[c]], value: f64::NAN, ..self.blank() })
            .collect()
    }

    fn sentence(&self, _: &Cause, [name, other]: [&str; 2]) -> String {
        format!(
            "{name} reads the place that was given for {other}; allowed for. Check their cables and each one's `floor`."
        )
    }
}
