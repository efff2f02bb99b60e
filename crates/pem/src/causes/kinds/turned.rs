//! A sensor that is turned in plan from the direction that was given for it.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Cause, Evidence, Guess, Inquiry, Kind, LowBand, Member, figures, of_model};

/// A sensor that was set by eye, or by a compass indoors, is off by about so many radians.
const SPREAD: f64 = 0.06;
/// The normal equations find a turn under so many radians by themselves.
const SMALL: f64 = 0.25;

pub(super) struct Turned;

impl Kind for Turned {
    fn code(&self) -> &'static str {
        "turned"
    }

    fn unit(&self) -> &'static str {
        "rad"
    }

    fn members(&self, inquiry: &Inquiry) -> Vec<Member> {
        of_model(self, inquiry, SPREAD)
    }

    /// One that was taken for the other axis is off by a right angle.
    fn spread(&self, spread: f64, value: f64) -> f64 {
        spread.hypot(value)
    }

    fn proposals(&self, inquiry: &Inquiry, evidence: &Evidence) -> Vec<Guess> {
        let (index, mut guess) = (inquiry.family(self), evidence.guess.clone());
        let family = &inquiry.families[index];
        let open =
            family.members.iter().map(|member| (member.terms[0].0, member.cause.channels[0]));
        let open =
            Vec::from_iter(open.filter(|(slot, output)| {
                family.slots.contains(slot) && *output < inquiry.responses()
            }));
        let mut across = guess.clone();
        open.iter().for_each(|&(slot, _)| across.values[slot] += FRAC_PI_2);
        let low = (!open.is_empty()).then(|| LowBand::of(inquiry, evidence, 0)).flatten();
        let Some((low, across)) =
            low.and_then(|low| low.slowly(inquiry, &across).map(|across| (low, across)))
        else {
            return Vec::new();
        };
        for (c, source) in evidence.guess.sources.iter().enumerate() {
            let Some(&(slot, _)) = open.iter().find(|(_, output)| output == source) else {
                continue;
            };
            let turn = low.turn(c, guess.values[inquiry.delay(0, c)], &across[c]);
            if turn.abs() > SMALL {
                (guess.values[slot], guess.on[index]) =
                    ((guess.values[slot] + turn + PI).rem_euclid(TAU) - PI, true);
            }
        }
        Vec::from_iter((guess.values != evidence.guess.values).then_some(guess))
    }

    fn sentence(&self, cause: &Cause, [name, _]: [&str; 2]) -> String {
        let way = if cause.value > 0.0 { "from x toward y" } else { "from y toward x" };
        format!(
            "{name} is turned {} degrees {way}; allowed for. Check its mounting and its `direction`.",
            figures(cause.value.abs().to_degrees())
        )
    }
}
