//! What is expected of the unknowns before the records are seen, and how it joins the normal equations.

use ndarray::{Array1, Array2};

use super::inquiry::{Guess, Inquiry};
use super::kinds::{Kind, Member};

/// Parameters that are [alike](yure_dynamics::Layout::alike) differ by about e to this power.
const ALIKE: f64 = 0.7;

/// Normal equations over some slots and then the initial states, in their own units.
pub(super) struct Equations {
    pub slots: Vec<usize>,
    pub information: Array2<f64>,
    pub gradient: Array1<f64>,
}

/// A prior: these multiples of some slots sum to `value`, where zero is expected to within one.
pub(super) struct Tie {
    pub terms: Vec<(usize, f64)>,
    pub value: f64,
}

impl Equations {
    pub(super) fn tie(&mut self, ties: &[Tie]) {
        for Tie { terms, value } in ties {
            let terms =
                Vec::from_iter(terms.iter().filter_map(|(slot, factor)| {
                    Some((self.slots.binary_search(slot).ok()?, factor))
                }));
            for &(i, factor) in &terms {
                self.gradient[i] -= factor * value;
                terms.iter().for_each(|&(j, other)| self.information[[i, j]] += factor * other);
            }
        }
    }
}

impl Inquiry<'_> {
    /// Those of the families that are `on`.
    pub(super) fn priors(&self, guess: &Guess, on: &[bool]) -> Vec<Tie> {
        let families = self.families.iter().zip(on).filter(|(_, on)| **on);
        let members = families
            .flat_map(|(family, _)| family.members.iter().map(|member| (family.kind, member)));
        let tie = |(kind, member): (&dyn Kind, &Member)| {
            let value = member.value(&guess.values);
            let spread = kind.spread(member.spread, value);
            Tie {
                terms: member.terms.iter().map(|&(slot, factor)| (slot, factor / spread)).collect(),
                value: value / spread,
            }
        };
        members.filter(|(_, member)| !member.is_given).map(tie).collect()
    }

    /// Those between the model's own parameters.
    pub(super) fn ties(&self, guess: &Guess) -> Vec<Tie> {
        let tie = |&[i, j]: &[usize; 2]| {
            let [a, b] = [i, j].map(|slot| {
                guess.values[slot] + 0.01 * self.problem.system().parameters()[slot].typical
            });
            let is_open = guess.always.contains(&i) && guess.always.contains(&j);
            is_open.then(|| Tie {
                terms: vec![(i, 1.0 / (a * ALIKE)), (j, -1.0 / (b * ALIKE))],
                value: (a / b).ln() / ALIKE,
            })
        };
        self.problem.system().layout().alike.iter().filter_map(tie).collect()
    }
}
