//! A sensor that was mounted upside down.

use super::{Cause, Conclusion, Evidence, Guess, Inquiry, Kind, LowBand};

pub(super) struct Reversed;

impl Kind for Reversed {
    fn code(&self) -> &'static str {
        "reversed"
    }

    fn proposals(&self, inquiry: &Inquiry, evidence: &Evidence) -> Vec<Guess> {
        let (Some(low), mut guess) = (LowBand::of(inquiry, evidence, 0), evidence.guess.clone())
        else {
            return Vec::new();
        };
        let open = (0..inquiry.responses()).filter(|c| !inquiry.wishes.reversed.contains(c));
        open.filter(|&c| low.is_reversed(c, evidence.guess.values[inquiry.delay(0, c)]))
            .for_each(|c| guess.signs[c] *= -1.0);
        Vec::from_iter((guess.signs != evidence.guess.signs).then_some(guess))
    }

    fn counted(&self, _: &Inquiry, conclusion: &Conclusion) -> Vec<Cause> {
        let signs = conclusion.evidence.guess.signs.iter().enumerate();
        signs
            .filter(|(_, sign)| **sign < 0.0)
            .map(|(c, &value)| Cause { channels: vec![c], value, ..self.blank() })
            .collect()
    }

    fn sentence(&self, _: &Cause, [name, _]: [&str; 2]) -> String {
        format!("{name} points the other way; allowed for. Give it `scale = -1`.")
    }
}
