//! Joints that rotate, so that a storey's shear drifts its neighbours too.

use super::{Cause, Inquiry, Kind, Member, along, figures, of_model};

/// It is near 0.25 in a moment frame, and near 0.1 with stiff floors.
const SPREAD: f64 = 0.2;

pub(super) struct FlexibleBeams;

impl Kind for FlexibleBeams {
    fn code(&self) -> &'static str {
        "flexible-beams"
    }

    fn members(&self, inquiry: &Inquiry) -> Vec<Member> {
        of_model(self, inquiry, SPREAD)
    }

    fn sentence(&self, cause: &Cause, _: [&str; 2]) -> String {
        format!(
            "The beams bend{}, so a storey's shear drifts its neighbours by {} of its own drift; allowed for. Each stiffness is that of a storey sheared alone.",
            along(cause),
            figures(cause.value)
        )
    }
}
