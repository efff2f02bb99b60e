//! A base that rotates on its soil.

use super::{Cause, Inquiry, Kind, Member, of_model, percent};

/// On soft soil it adds about so much to the storeys' own flexibility.
const SPREAD: f64 = 0.4;

pub(super) struct Rocking;

impl Kind for Rocking {
    fn code(&self) -> &'static str {
        "rocking"
    }

    fn members(&self, inquiry: &Inquiry) -> Vec<Member> {
        of_model(self, inquiry, "rocking", SPREAD)
    }

    fn sentence(&self, cause: &Cause, _: [&str; 2]) -> String {
        format!(
            "The base rocks, which adds {} to the roof's flexibility; allowed for. Two vertical sensors on the base would confirm it.",
            percent(cause.value)
        )
    }
}
