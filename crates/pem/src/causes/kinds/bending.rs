//! Columns that shorten and stretch, so that the building bends as a cantilever.

use super::{Cause, Inquiry, Kind, Member, along, of_model, percent};

/// In a slender frame it adds about so much to the storeys' own flexibility.
const SPREAD: f64 = 0.4;

pub(super) struct Bending;

impl Kind for Bending {
    fn code(&self) -> &'static str {
        "bending"
    }

    fn members(&self, inquiry: &Inquiry) -> Vec<Member> {
        of_model(self, inquiry, SPREAD)
    }

    fn sentence(&self, cause: &Cause, _: [&str; 2]) -> String {
        format!(
            "The building bends as a whole{}, which adds {} to the roof's flexibility; allowed for. The stiffnesses are the storeys' own, without it.",
            along(cause),
            percent(cause.value)
        )
    }
}
