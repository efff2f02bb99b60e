//! A base that rotates on its soil.

use super::{Cause, Evidence, Guess, Inquiry, Kind, Member, along, of_model, percent};

/// On soft soil it adds about so much to the storeys' own flexibility.
const SPREAD: f64 = 0.4;
/// The share of a response that a fit leaves, from which on it is tried as a start.
const FAR: f64 = 0.2;

pub(super) struct Rocking;

impl Kind for Rocking {
    fn code(&self) -> &'static str {
        "rocking"
    }

    fn members(&self, inquiry: &Inquiry) -> Vec<Member> {
        of_model(self, inquiry, SPREAD)
    }

    /// A shear building can come so far from one that rocks, or bends, that its fit is no start.
    fn proposals(&self, inquiry: &Inquiry, evidence: &Evidence) -> Vec<Guess> {
        let (family, is_far) = (inquiry.family(self), evidence.worst_share(inquiry) > FAR);
        let slots = inquiry.families[family]
            .slots
            .iter()
            .filter(|&&slot| is_far && evidence.guess.values[slot] == 0.0);
        let propose = |&slot: &usize| {
            let mut guess = evidence.guess.clone();
            (guess.values[slot], guess.on[family]) = (SPREAD, true);
            guess
        };
        slots.map(propose).collect()
    }

    fn sentence(&self, cause: &Cause, _: [&str; 2]) -> String {
        format!(
            "The base rocks{}, which adds {} to the roof's flexibility; allowed for. Two vertical sensors on the base would confirm it.",
            along(cause),
            percent(cause.value)
        )
    }
}
