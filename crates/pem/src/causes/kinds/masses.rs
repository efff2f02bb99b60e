//! Masses that are off in their ratios. Their total never shows, and stays as it was given.

use yure_dynamics::Knowledge;

use super::{Cause, Inquiry, Kind, Member, of_model, percent};

/// Drawings and live loads give a floor's mass to about this share.
const SPREAD: f64 = 0.08;

pub(super) struct Masses;

impl Kind for Masses {
    fn code(&self) -> &'static str {
        "masses"
    }

    fn members(&self, inquiry: &Inquiry) -> Vec<Member> {
        let all = inquiry.problem.system().parameters().iter().zip(inquiry.problem.knowledge());
        let known =
            |(parameter, knowledge): (&yure_dynamics::Parameter, &Knowledge)| match *knowledge {
                Knowledge::Known(mass) => Some((mass, parameter.description.group.clone())),
                _ => None,
            };
        // A mass that is being identified cannot be off.
        let masses: Option<Vec<_>> = all
            .filter(|(parameter, _)| parameter.description.quantity == "mass")
            .map(known)
            .collect();
        let mut members = of_model(self, inquiry, SPREAD);
        let Some(((roof, part), below)) =
            masses.as_deref().and_then(<[_]>::split_last).filter(|_| !members.is_empty())
        else {
            return Vec::new();
        };
        let terms = members
            .iter()
            .zip(below)
            .map(|(member, (mass, _))| (member.terms[0].0, -mass / roof))
            .collect();
        let is_given = members.iter().all(|member| member.is_given);
        members.push(Member {
            terms,
            spread: SPREAD,
            is_given,
            cause: Cause { part: part.clone(), ..self.blank() },
        });
        members
    }

    fn sentence(&self, cause: &Cause, _: [&str; 2]) -> String {
        let (floor, way) = (
            cause.part.as_ref().map_or(0, |part| part.number),
            if cause.value > 0.0 { "heavier" } else { "lighter" },
        );
        format!(
            "Floor {floor} is {} {way} than its `mass`, for the same total; allowed for. Check its loads.",
            percent(cause.value)
        )
    }
}
