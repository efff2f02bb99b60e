//! The kinds of cause. A new one is a file that implements [`Kind`], and a name in [`ALL`].

mod beams;
mod bending;
mod coloured;
mod delay;
mod gain;
mod masses;
mod reversed;
mod rocking;
mod spikes;
mod swapped;
mod turned;

use yure_dynamics::Knowledge;

pub(super) use coloured::ColouredNoise;
pub(super) use spikes::Spikes;

use super::Cause;
use super::inquiry::{Guess, Inquiry};
use super::low_band::LowBand;
use super::search::Evidence;

/// In the order in which they propose, which is also that of a result.
pub(super) const ALL: &[&dyn Kind] = &[
    &Spikes,
    &delay::Delay,
    &reversed::Reversed,
    &turned::Turned,
    &rocking::Rocking,
    &bending::Bending,
    &beams::FlexibleBeams,
    &masses::Masses,
    &swapped::Swapped,
    &gain::Gain,
    &ColouredNoise,
];

pub(super) trait Kind: Sync {
    /// Its name in a study and in a result.
    fn code(&self) -> &'static str;

    /// The SI unit of its value.
    fn unit(&self) -> &'static str {
        ""
    }

    /// Its unknowns, which do nothing at zero. The normal equations tell whether the records want them.
    fn members(&self, _inquiry: &Inquiry) -> Vec<Member> {
        Vec::new()
    }

    /// Other guesses, too far off for the normal equations to see. Each is fitted anew.
    fn proposals(&self, _inquiry: &Inquiry, _evidence: &Evidence) -> Vec<Guess> {
        Vec::new()
    }

    /// What was found of it besides its members.
    fn counted(&self, _inquiry: &Inquiry, _conclusion: &Conclusion) -> Vec<Cause> {
        Vec::new()
    }

    /// What it is and what to do, given the `names` of the first two of its channels.
    fn sentence(&self, cause: &Cause, names: [&str; 2]) -> String;

    /// How large a member with this `spread` is likely to be, once it is thought to be at `value`.
    fn spread(&self, spread: f64, _value: f64) -> f64 {
        spread
    }

    fn blank(&self) -> Cause {
        Cause { code: self.code(), unit: self.unit(), ..Cause::default() }
    }
}

/// One quantity of a cause.
pub(super) struct Member {
    /// It is a sum of these multiples of some slots.
    pub terms: Vec<(usize, f64)>,
    /// How large it is likely to be, where the cause is present.
    pub spread: f64,
    pub is_given: bool,
    /// What it is, with its value when the sum is zero.
    pub cause: Cause,
}

impl Member {
    pub(super) fn value(&self, slots: &[f64]) -> f64 {
        self.terms.iter().map(|&(slot, factor)| factor * slots[slot]).sum()
    }
}

/// Where the search ended.
pub(super) struct Conclusion<'a> {
    pub evidence: &'a Evidence,
    /// If the noise is coloured, the share of its power that could be foreseen.
    pub colouring: Option<f64>,
}

/// A member for each of the model's parameters that are of this `kind`. A structure of one mode has none
/// to find: its stiffness could stand for any of them.
fn of_model(kind: &dyn Kind, inquiry: &Inquiry, spread: f64) -> Vec<Member> {
    let (system, knowledge) = (inquiry.problem.system(), inquiry.task.problem.knowledge());
    let member = |(slot, parameter): (usize, &yure_dynamics::Parameter)| {
        let cause = Cause::of_parameter(&parameter.description, 0.0)
            .filter(|cause| cause.code == kind.code())?;
        let is_given = matches!(knowledge[slot], Knowledge::Known(value) if value != 0.0);
        (is_given || system.layout().most_modes > 1 && !system.layout().unseen.contains(&slot))
            .then(|| Member { terms: vec![(slot, 1.0)], spread, is_given, cause })
    };
    system.parameters().iter().enumerate().filter_map(member).collect()
}

/// The direction of a `cause` of a building that has two, to follow a verb.
fn along(cause: &Cause) -> &'static str {
    cause
        .part
        .as_ref()
        .map_or("", |direction| if direction.number == 1 { " along x" } else { " along y" })
}

/// A `share` in per cent, to two figures.
fn percent(share: f64) -> String {
    figures(100.0 * share.abs()) + " %"
}

/// To at least two significant figures.
fn figures(value: f64) -> String {
    format!("{value:.*}", (1.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize)
}
