//! Which causes the records demand, under ever richer noise models until only noise is left.

use yure_minimise::{Minimum, Stop};

use super::inquiry::{Guess, Inquiry};
use super::kinds::ColouredNoise;
use super::noise::Colour;
use super::stage::{Stage, Trial};
use super::subsets::Subsets;
use crate::Focus;

/// The most stages under one noise model.
const MOST_STAGES: usize = 14;
/// The most steps of one fit in a stage.
const STEPS: usize = 7;
/// The most sets of causes that are fitted in one stage.
const CHALLENGERS: usize = 3;
/// A set whose score is promised to lie this little above the best is fitted too, since the promise is
/// only right to second order.
const NEAR: f64 = 10.0;
/// A richer noise model is tried only if it lowers the deviance by this much, and leaves no more than
/// this share of the misfit.
const WORTH_A_TRY: (f64, f64) = (15.0, 0.8);

/// Where the search under one noise model ended.
pub(super) struct Outcome<'a> {
    pub colour: Colour,
    pub stage: Stage<'a>,
    pub best: Minimum<Trial>,
    pub subsets: Subsets,
    /// The other sets that were fitted in the last stage, each with its score.
    pub others: Vec<(Guess, f64)>,
    /// The guess at which `subsets` were formed.
    pub from: Guess,
}

impl<'a> Inquiry<'a> {
    /// Under the plainest noise model that leaves only noise. If none does, the weights would follow
    /// the misfit, so the fit to the simulation errors stands.
    pub(super) fn pursue(&'a self, guess: Guess) -> Option<Outcome<'a>> {
        let plain = self.settle(guess, Colour::White, None)?;
        let (mut guess, is_demanded) =
            (plain.best.point.guess.clone(), self.demands(&ColouredNoise));
        let deviance = |stage: &Stage| stage.noises().map(|noise| noise.deviance).sum::<f64>();
        let (mut lowest, mut kept) = (deviance(&plain.stage), plain);
        for colour in [Colour::Inputs, Colour::Any] {
            let is_wanted = match colour {
                Colour::Any => {
                    is_demanded || self.allows(&ColouredNoise) && !kept.stage.verdict.is_noise()
                }
                _ => true,
            };
            let is_wanted = is_wanted && self.task.settings.focus != Focus::Simulation;
            let Some(stage) =
                is_wanted.then(|| Stage::around(self, &guess, colour, None)).flatten()
            else {
                continue;
            };
            let is_promising = deviance(&stage) < lowest - WORTH_A_TRY.0
                && stage.verdict.excess <= WORTH_A_TRY.1 * kept.stage.verdict.excess;
            if !(is_promising || is_demanded && colour == Colour::Any) {
                continue;
            }
            let Some(found) = self.settle(guess.clone(), colour, Some(stage)) else { continue };
            (lowest, guess) = (deviance(&found.stage), found.best.point.guess.clone());
            if found.stage.verdict.is_noise() || is_demanded && colour == Colour::Any {
                kept = found;
            }
        }
        // A richer model that leaves a misfit still weighs all modes alike, and so can find a cause that the strongest hid.
        if !kept.stage.verdict.is_noise() && !is_demanded && guess.on != kept.best.point.guess.on {
            let again = self.settle(guess, Colour::White, None);
            kept = again
                .filter(|again| deviance(&again.stage) < deviance(&kept.stage))
                .unwrap_or(kept);
        }
        // One that leaves none may only have led the way out of a false minimum.
        for colour in [Colour::White, Colour::Inputs].into_iter().filter(|_| !is_demanded) {
            let guess = kept.best.point.guess.clone();
            let stage = (kept.colour == Colour::Any)
                .then(|| Stage::around(self, &guess, colour, None))
                .flatten();
            let found = stage
                .filter(|stage| stage.verdict.is_noise())
                .and_then(|stage| self.settle(guess, colour, Some(stage)));
            kept = found.filter(|found| found.stage.verdict.is_noise()).unwrap_or(kept);
        }
        Some(kept)
    }

    /// Fits the noise model and the causes in turn, until neither moves.
    fn settle(
        &'a self,
        mut guess: Guess,
        colour: Colour,
        first: Option<Stage<'a>>,
    ) -> Option<Outcome<'a>> {
        let mut stage = first.or_else(|| Stage::around(self, &guess, colour, None))?;
        let iterations = self.task.settings.max_iterations;
        for round in 1.. {
            let start = stage.evaluate(guess.clone())?;
            let (before, subsets) = (start.cost, Subsets::at(&stage, &start)?);
            // A step that is large beside the misfit changes the weights, so it need not be exact.
            let (own, tolerance) = (subsets.of(&guess.on)?, 0.1);
            let is_leaving = subsets.ranked[0].score < own.score - NEAR && round < MOST_STAGES;
            let mut best = stage.refine(
                start,
                Some(&subsets.equations),
                if is_leaving { 1 } else { iterations.min(STEPS) },
                tolerance,
            )?;
            let (mut score, mut others) = (
                (best.point.cost + own.charge).min(if is_leaving {
                    own.score
                } else {
                    f64::INFINITY
                }),
                Vec::new(),
            );
            let is_still = before - best.point.cost < 2.0;
            for subset in
                subsets.ranked.iter().filter(|subset| subset.on != guess.on).take(CHALLENGERS)
            {
                if subset.score > score + if is_still { NEAR } else { 0.0 } {
                    break;
                }
                let start = stage.evaluate(subsets.moved(&stage, &guess, subset));
                let Some(mut other) = start.and_then(|start| {
                    stage.refine(
                        start,
                        None,
                        iterations.min(STEPS),
                        if is_still { tolerance } else { 1.0 },
                    )
                }) else {
                    continue;
                };
                let mut own_score = other.point.cost + subset.charge;
                if own_score < score {
                    std::mem::swap(&mut best, &mut other);
                    std::mem::swap(&mut score, &mut own_score);
                }
                others.push((other.point.guess, own_score));
            }
            let codes = Vec::from_iter(
                self.families
                    .iter()
                    .zip(&best.point.guess.on)
                    .filter(|(_, on)| **on)
                    .map(|(family, _)| family.kind.code()),
            );
            tracing::debug!(?colour, ?codes, before, after = best.point.cost, stage.temper, ?stage.verdict.tests, tried = others.len(), "a stage");
            tracing::info!("searched for causes, and kept {} so far", codes.len());
            if is_still && best.point.guess.on == guess.on || round >= MOST_STAGES {
                if is_still && best.stop == Stop::IterationLimit && iterations > STEPS {
                    best.stop = Stop::FlatValley;
                }
                return Some(Outcome { colour, stage, best, subsets, others, from: guess });
            }
            guess = best.point.guess;
            stage = Stage::around(self, &guess, colour, Some(&stage))?;
        }
        None
    }
}
