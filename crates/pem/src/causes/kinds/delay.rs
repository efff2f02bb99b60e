//! A sensor that is late or early against the input's, by part of a sample or by a logger's clock.

use std::f64::consts::TAU;

use super::{Cause, Evidence, Guess, Inquiry, Kind, LowBand, Member, figures};

/// Clocks are searched up to so many seconds apart.
const MOST: f64 = 0.6;
/// The spread of the prior, in seconds. It is wide, since the sizes span two decades.
const SPREAD: f64 = 0.1;
/// The normal equations find a delay under this share of the first period by themselves.
const SMALL: f64 = 0.02;

pub(super) struct Delay;

impl LowBand {
    /// How late `response` is, in seconds. Away from its resonances a lightly damped structure moves
    /// with the input or against it, so twice the phase between them is that of the delay alone.
    fn delay(&self, response: usize, taken: f64) -> f64 {
        let doubled = |spectrum: &ndarray::Array1<yure_dynamics::Complex64>| {
            let bins = spectrum.iter().zip(&self.input).zip(&self.frequencies);
            Vec::from_iter(bins.map(|((y, u), &f)| {
                (
                    u.norm_sqr() * (f / self.first - 1.0).abs().min(0.5),
                    2.0 * (y * u.conj()).arg(),
                    f,
                )
            }))
        };
        let score = |bins: &[(f64, f64, f64)], delay: f64| {
            bins.iter()
                .map(|(weight, phase, f)| weight * (phase + 2.0 * TAU * f * delay).cos())
                .sum::<f64>()
        };
        // A velocity is a quarter period from an acceleration.
        let (measured, sign) = (
            doubled(&self.measured[response]),
            score(&doubled(&self.simulated[response]), taken).signum(),
        );
        let step = 0.2 * SMALL / self.first;
        let steps = (MOST / step).min(5000.0) as i32;
        let scores = (-steps..=steps)
            .map(|i| f64::from(i) * step)
            .map(|delay| (sign * score(&measured, delay), delay));
        scores.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |best| best.1)
    }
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

    fn proposals(&self, inquiry: &Inquiry, evidence: &Evidence) -> Vec<Guess> {
        let Some(family) =
            inquiry.families.iter().position(|family| family.kind.code() == self.code())
        else {
            return Vec::new();
        };
        let (mut guess, mut is_new) = (evidence.guess.clone(), false);
        for record in 0..inquiry.records.len() {
            let Some(low) = LowBand::of(inquiry, evidence, record) else { continue };
            for c in (0..inquiry.responses())
                .filter(|&c| inquiry.families[family].slots.contains(&inquiry.delay(record, c)))
            {
                let taken = guess.values[inquiry.delay(record, c)];
                let found = low.delay(c, taken);
                if (found - taken).abs() * low.first > SMALL {
                    (guess.values[inquiry.delay(record, c)], guess.on[family], is_new) =
                        (found, true, true);
                }
                // With its delay wrong, a sensor's sign could not be told, nor the other way round.
                if inquiry.allows(&super::reversed::Reversed)
                    && low.agreement(c, found - taken) < 0.0
                {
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
