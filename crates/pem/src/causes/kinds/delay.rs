//! A sensor that is late or early against the input's, by part of a sample or by a logger's clock.

use std::f64::consts::TAU;

use super::{Cause, Evidence, Guess, Inquiry, Kind, LowBand, Member, figures};

/// Clocks are searched up to so many seconds apart.
const MOST: f64 = 0.6;
/// Loggers' filters and multiplexers differ by about so many seconds.
const SPREAD: f64 = 0.005;
/// The normal equations find a delay under this share of the first period by themselves.
const SMALL: f64 = 0.02;

pub(super) struct Delay;

/// How late `response` is, in seconds. Away from its resonances a lightly damped structure moves with
/// the input or against it, so twice the phase between them is that of the delay alone.
fn delay_of(low: &LowBand, response: usize) -> f64 {
    let weighted =
        |[f, power, phase]: [f64; 3]| [f, power * (f / low.first - 1.0).abs().min(0.5), phase];
    let bins = Vec::from_iter(low.phases(response).map(weighted));
    let score = |delay: f64| {
        bins.iter()
            .map(|[f, weight, phase]| weight * (2.0 * (phase + TAU * f * delay)).cos())
            .sum::<f64>()
    };
    let best = |from: f64, step: f64, steps: i32| {
        let scores =
            (-steps..=steps).map(|i| from + f64::from(i) * step).map(|delay| (score(delay), delay));
        scores.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(from, |best| best.1)
    };
    let step = 2.0 * SMALL / low.first;
    best(best(0.0, step, (MOST / step).min(2000.0) as i32), 0.1 * step, 10)
}

impl Kind for Delay {
    fn code(&self) -> &'static str {
        "delay"
    }

    fn unit(&self) -> &'static str {
        "s"
    }

    fn members(&self, inquiry: &Inquiry) -> Vec<Member> {
        let records = inquiry.records.len();
        let member = |(record, c): (usize, usize)| Member {
            terms: vec![(inquiry.delay(record, c), 1.0)],
            spread: SPREAD,
            is_given: inquiry.wishes.delays.iter().any(|given| given.0 == c),
            cause: Cause {
                channels: vec![c],
                record: (records > 1).then_some(record),
                ..self.blank()
            },
        };
        (0..records)
            .flat_map(|record| (0..inquiry.responses()).map(move |c| (record, c)))
            .map(member)
            .collect()
    }

    /// A clock can be off by a hundred times as much.
    fn spread(&self, spread: f64, value: f64) -> f64 {
        spread.hypot(value)
    }

    fn proposals(&self, inquiry: &Inquiry, evidence: &Evidence) -> Vec<Guess> {
        let family = inquiry.family(self);
        // A delay that is not small leaves an error of its phase, of which a fit hides half at most.
        if evidence.worst_share(inquiry) < 0.5 * TAU * SMALL {
            return Vec::new();
        }
        let (mut guess, mut is_new) = (evidence.guess.clone(), false);
        for record in 0..inquiry.records.len() {
            let Some(low) = LowBand::of(inquiry, evidence, record) else { continue };
            for c in (0..inquiry.responses())
                .filter(|&c| inquiry.families[family].slots.contains(&inquiry.delay(record, c)))
            {
                let taken = guess.values[inquiry.delay(record, c)];
                let found = delay_of(&low, c);
                if (found - taken).abs() * low.first > SMALL {
                    (guess.values[inquiry.delay(record, c)], guess.on[family], is_new) =
                        (found, true, true);
                }
                // With its delay wrong, a sensor's sign could not be told, nor the other way round.
                if inquiry.allows(&super::reversed::Reversed) && low.is_reversed(c, found) {
                    guess.signs[c] = -evidence.guess.signs[c];
                }
            }
        }
        Vec::from_iter(is_new.then_some(guess))
    }

    fn sentence(&self, cause: &Cause, [name, _]: [&str; 2]) -> String {
        let way = if cause.value > 0.0 { "late" } else { "early" };
        format!(
            "{name} is {} ms {way}; allowed for. Check its logger's clock and filter.",
            figures(1e3 * cause.value.abs())
        )
    }
}
