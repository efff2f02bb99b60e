//! How well every set of causes would do, from one set of normal equations.
//!
//! This is the cheap test that proposes a cause. It is Rao's score test for one that is off and Wald's
//! for one that is on, taken for all sets at once, since causes imitate each other.

use ndarray::{Array1, Array2, Axis};
use ndarray_linalg::{Cholesky, Inverse, InverseC, UPLO};

use super::inquiry::{Family, Guess};
use super::priors::Equations;
use super::stage::{Stage, Trial};

/// What a cause costs before the records are seen: minus twice the logarithm of odds of one to seven.
const CHARGE: f64 = 3.9;

/// The most that a cause costs: so much, and the second figure over the stage's temper. A misfit can
/// give only so much gain in all, and Occam's factor for many sound sensors would hide one faulty one.
const MOST_CHARGE: (f64, f64) = (14.0, 200.0);

/// One set of causes, as the normal equations see it.
pub(super) struct Subset {
    pub on: Vec<bool>,
    /// What its unknowns cost, whatever they gain: Occam's factor and the [`CHARGE`].
    pub charge: f64,
    /// Minus twice the logarithm of its probability, but for a constant that all of a stage share.
    pub score: f64,
    /// The change in each cause's slot, and the covariance that is left of them.
    changes: Array1<f64>,
    covariance: Array2<f64>,
}

pub(super) struct Subsets {
    pub equations: Equations,
    /// The likeliest first.
    pub ranked: Vec<Subset>,
    /// The places in the equations of the causes' slots, and of the rest.
    causes: Vec<usize>,
    others: Vec<usize>,
    /// The inverse of the others' information, and how they follow a change of the causes.
    inverse: Array2<f64>,
    following: Array2<f64>,
}

fn part(matrix: &Array2<f64>, rows: &[usize], columns: &[usize]) -> Array2<f64> {
    matrix.select(Axis(0), rows).select(Axis(1), columns)
}

/// The inverse of a positive definite matrix, and the logarithm of its determinant.
fn inverted(matrix: Array2<f64>) -> Option<(Array2<f64>, f64)> {
    if matrix.is_empty() {
        return Some((matrix, 0.0));
    }
    let factor = matrix.cholesky(UPLO::Lower).ok()?;
    let inverse = factor.inv().ok()?;
    Some((inverse.t().dot(&inverse), 2.0 * factor.diag().ln().sum()))
}

impl Subsets {
    pub(super) fn at(stage: &Stage, trial: &Trial) -> Option<Self> {
        let (inquiry, guess) = (stage.inquiry, &trial.guess);
        let every = Vec::from_iter(inquiry.families.iter().map(|family| !family.slots.is_empty()));
        let equations = stage.equations(trial, inquiry.free(guess, &every))?;
        let Equations { slots, information, gradient } = &equations;
        let (causes, others): (Vec<_>, Vec<_>) = (0..gradient.len())
            .partition(|&i| slots.get(i).is_some_and(|slot| !guess.always.contains(slot)));

        // What the records say nothing of stays within about one step.
        let (mut own, axes) = (part(information, &others, &others), stage.axes(trial, slots));
        own.diag_mut()
            .iter_mut()
            .zip(&others)
            .for_each(|(v, &i)| *v = *v * (1.0 + 1e-10) + axes[i].unit().powi(-2).min(1e200));
        let inverse = if own.is_empty() { own } else { own.invc().ok()? };
        let (following, rest) =
            (inverse.dot(&part(information, &others, &causes)), gradient.select(Axis(0), &others));
        let curvature = part(information, &causes, &causes)
            - part(information, &causes, &others).dot(&following);
        let slope = gradient.select(Axis(0), &causes) - rest.dot(&following);
        let priors =
            inquiry.priors(guess, &guess.on).iter().map(|tie| tie.value.powi(2)).sum::<f64>();
        let level = trial.cost - priors - rest.dot(&inverse.dot(&rest));

        let own_slots = Vec::from_iter(causes.iter().map(|&i| slots[i]));
        let values = Array1::from_iter(own_slots.iter().map(|&slot| guess.values[slot]));
        let mut prior = Equations {
            information: Array2::zeros(curvature.dim()),
            gradient: Array1::zeros(causes.len()),
            slots: own_slots,
        };
        prior.tie(&inquiry.priors(guess, &every));
        // With every cause switched off.
        let (pull, bare) = (
            &slope + &curvature.dot(&values),
            level + values.dot(&(2.0 * &slope + curvature.dot(&values))),
        );
        let subset = |on: Vec<bool>| {
            let free = inquiry.free(guess, &on);
            let kept =
                Vec::from_iter((0..causes.len()).filter(|&i| free.contains(&prior.slots[i])));
            let (before, pull) =
                (part(&prior.information, &kept, &kept), pull.select(Axis(0), &kept));
            let (after, volume) = inverted(part(&curvature, &kept, &kept) + &before)?;
            let (found, charge) = (
                after.dot(&pull),
                volume - inverted(before)?.1 + CHARGE * on.iter().filter(|&&on| on).count() as f64,
            );
            let (mut changes, mut covariance) = (-&values, Array2::zeros(curvature.dim()));
            kept.iter().zip(&found).for_each(|(&i, value)| changes[i] += value);
            after
                .indexed_iter()
                .for_each(|((i, j), &value)| covariance[[kept[i], kept[j]]] = value);
            // A base cannot rock the other way.
            let is_inside = |(&i, &value): (&usize, &f64)| {
                let slot = prior.slots[i];
                (slot >= inquiry.parameters() || value > inquiry.problem.bounds(slot)[0])
                    .then_some(slot)
            };
            let inside = Vec::from_iter(kept.iter().zip(&found).filter_map(is_inside));
            let is_possible = |(family, &on): (&Family, &bool)| {
                !on || family.is_demanded || family.slots.iter().any(|slot| inside.contains(slot))
            };
            let count = on.iter().filter(|&&on| on).count() as f64;
            let charge = charge.min(count * (MOST_CHARGE.0 + MOST_CHARGE.1 / stage.temper));
            let score = if inquiry.families.iter().zip(&on).all(is_possible) {
                bare - found.dot(&pull) + charge
            } else {
                f64::INFINITY
            };
            Some(Subset { on, charge, score, changes, covariance })
        };
        let mut sets =
            vec![Vec::from_iter(inquiry.families.iter().map(|family| family.is_demanded))];
        for family in (0..every.len()).filter(|&i| every[i] && !inquiry.families[i].is_demanded) {
            sets.extend_from_within(..);
            let half = sets.len() / 2;
            sets[half..].iter_mut().for_each(|on| on[family] = true);
        }
        let mut ranked = Vec::from_iter(sets.into_iter().filter_map(subset));
        ranked.sort_by(|a, b| a.score.total_cmp(&b.score));
        Some(Self { equations, ranked, causes, others, inverse, following })
    }

    pub(super) fn of(&self, on: &[bool]) -> Option<&Subset> {
        self.ranked.iter().find(|subset| subset.on == on)
    }

    /// `guess`, at which the equations were formed, moved to where they put the minimum of `subset`.
    pub(super) fn moved(&self, stage: &Stage, guess: &Guess, subset: &Subset) -> Guess {
        let (Equations { slots, gradient, .. }, parameters) =
            (&self.equations, stage.inquiry.problem.system().parameters());
        let of_others = self.inverse.dot(&gradient.select(Axis(0), &self.others))
            - self.following.dot(&subset.changes);
        let mut changes = vec![0.0; gradient.len()];
        self.causes
            .iter()
            .zip(&subset.changes)
            .chain(self.others.iter().zip(&of_others))
            .for_each(|(&i, &change)| changes[i] = change);
        for (change, &slot) in changes.iter_mut().zip(slots) {
            if parameters.get(slot).is_some_and(|parameter| parameter.is_logarithmic()) {
                *change =
                    guess.values[slot] * (*change / guess.values[slot]).clamp(-1.0, 1.0).exp_m1();
            }
        }
        let mut moved = Guess { on: subset.on.clone(), ..stage.moved(guess, slots, &changes) };
        let free = stage.inquiry.free(guess, &subset.on);
        slots.iter().filter(|slot| !free.contains(slot)).for_each(|&slot| moved.values[slot] = 0.0);
        moved
    }

    /// The covariance of so many leading slots, were `subset` the truth.
    pub(super) fn covariance(&self, subset: &Subset, count: usize) -> Array2<f64> {
        // How each slot follows the causes, which follow themselves.
        let (mut all, mut following) =
            (Array2::zeros((count, count)), Array2::zeros((count, self.causes.len())));
        let slot =
            |place: usize| self.equations.slots.get(place).copied().filter(|&slot| slot < count);
        for (i, own) in
            self.others.iter().enumerate().filter_map(|(i, &place)| Some((i, slot(place)?)))
        {
            following.row_mut(own).assign(&-&self.following.row(i));
            let row = self.others.iter().zip(self.inverse.row(i));
            row.filter_map(|(&place, &value)| Some((slot(place)?, value)))
                .for_each(|(other, value)| all[[own, other]] = value);
        }
        self.causes
            .iter()
            .enumerate()
            .filter_map(|(j, &place)| Some([slot(place)?, j]))
            .for_each(|at| following[at] = 1.0);
        all + following.dot(&subset.covariance).dot(&following.t())
    }
}
