//! The order of the search: first how the sensors are to be read at all, then which causes the records
//! demand, under ever richer noise models until only noise is left.

use ndarray::Array2;
use yure_dynamics::{Knowledge, Record};
use yure_estimate::{Estimate, LocalFit, Search, Segment};
use yure_minimise::Minimum;

use super::Causes;
use super::conclusion::Explained;
use super::inquiry::{Guess, Inquiry, powers};
use super::kinds::ColouredNoise;
use super::noise::Colour;
use super::stage::{Stage, Trial};
use super::subsets::Subsets;
use crate::local::Own;
use crate::objective::Task;
use crate::{Error, Focus};

/// Another reading of the sensors must lower the logarithms of the errors' powers by this much together.
const PLAINLY_BETTER: f64 = 0.5;
/// The most readings that replace each other, and the most stages under one noise model.
const MOST_ROUNDS: (usize, usize) = (4, 14);
/// The most sets of causes that are fitted in one stage.
const CHALLENGERS: usize = 3;
/// A set whose score is promised to lie this little above the best is fitted too, since the promise is
/// only right to second order.
const NEAR: f64 = 10.0;
/// A misfit of up to this share of a response may be noise that is not white.
const MAY_BE_NOISE: f64 = 0.1;
/// A richer noise model is tried only if it lowers the deviance by this much.
const WORTH_A_TRY: f64 = 15.0;

/// A guess, with what the sensors would read there.
pub(super) struct Evidence {
    pub guess: Guess,
    /// For each segment, the [readings](Inquiry::readings) and the spikes.
    pub readings: Vec<Array2<f64>>,
    pub spikes: Vec<Vec<[usize; 2]>>,
    /// The logarithm of each response's error power, averaged over the segments.
    pub errors: Vec<f64>,
}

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

/// Fits the task's problem together with its causes. If a `plain` fit was made already, it gives
/// nothing unless that points to one.
pub(crate) fn explain(
    task: Task,
    records: &[Record],
    wishes: &Causes,
    plain: Option<&Explained>,
) -> Result<Option<Explained>, Error> {
    let inquiry = Inquiry::new(task, records, wishes)?;
    let (is_linear, mut guess) = (task.problem.system().is_linear(), inquiry.first_guess());
    let first = match plain {
        None => inquiry.fitted(guess, &[], Fresh::Rough),
        Some(plain) => {
            guess.take(&plain.estimate.best);
            guess.states.clone_from(&plain.states);
            inquiry.evidence(guess).map(|evidence| (plain.estimate.clone(), evidence))
        }
    };
    let (mut estimate, mut evidence) = first.ok_or(Error::NoUsableStart)?;
    let without = evidence.readings.clone();
    let is_new = inquiry.reread(&mut estimate, &mut evidence)
        || evidence.spikes.iter().any(|all| !all.is_empty());
    if plain.is_some()
        && !is_new
        && estimate.best.residuals.mismatch.is_none_or(|mismatch| mismatch.misfit > MAY_BE_NOISE)
    {
        return Ok(None);
    }
    let mut outcome = inquiry.pursue(evidence.guess.clone());
    // A model that is far off can fit better with two sound sensors exchanged.
    let sources = inquiry.first_guess().sources;
    if evidence.guess.sources != sources
        && outcome.as_ref().is_none_or(|found| !found.stage.verdict.is_noise())
        && let Some((other, start)) = inquiry.fitted(
            Guess { sources, ..evidence.guess.clone() },
            &evidence.spikes,
            Fresh::Rough,
        )
    {
        let rival = inquiry.pursue(start.guess.clone());
        let [own, its] = [&outcome, &rival]
            .map(|found| inquiry.evidence(found.as_ref()?.best.point.guess.clone()));
        if its.is_some_and(|its| own.is_none_or(|own| own.lead_over(&its) < PLAINLY_BETTER)) {
            (estimate, evidence, outcome) = (other, start, rival);
        }
    }
    for _ in 0..if plain.is_some() { 0 } else { 2 } {
        let Some(found) =
            outcome.as_ref().filter(|found| !found.stage.verdict.is_noise() || !is_linear)
        else {
            break;
        };
        let Some(mut again) = inquiry.evidence(found.best.point.guess.clone()) else { break };
        // With the causes known, other starts or readings may do better, and so may other yield points.
        let mut is_new = inquiry.reread(&mut estimate, &mut again);
        if let Some(found) = inquiry.fitted(again.guess.clone(), &again.spikes, Fresh::Thorough) {
            let is_same_kind = found.1.guess.always == again.guess.always;
            if again.lead_over(&found.1)
                < if is_same_kind { -0.1 * PLAINLY_BETTER } else { 0.1 * PLAINLY_BETTER }
            {
                (estimate, again, is_new) = (found.0, found.1, true);
            }
        }
        if !is_new {
            break;
        }
        outcome = inquiry.pursue(again.guess.clone()).or(outcome);
        evidence = again;
    }
    let explained = inquiry.conclude(outcome, estimate, evidence, without)?;
    Ok(Some(explained).filter(|explained| plain.is_none() || !explained.causes.is_empty()))
}

/// How an ordinary search sets out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fresh {
    /// From the model's own starts, of which it tries few unless one describes the records.
    Rough,
    /// From the guess, and then from many of the model's.
    Thorough,
}

impl Guess {
    /// Moves to the parameters of an ordinary `fit`.
    fn take(&mut self, fit: &LocalFit<Own>) {
        self.values[..fit.values.len()].copy_from_slice(&fit.values);
        (self.origin, self.always, self.states) =
            (fit.origin.clone(), fit.problem.unknowns(), fit.initial_states.clone());
    }
}

impl Evidence {
    /// How much worse `other` fits.
    fn lead_over(&self, other: &Self) -> f64 {
        other.errors.iter().sum::<f64>() - self.errors.iter().sum::<f64>()
    }
}

impl<'a> Inquiry<'a> {
    pub(super) fn evidence(&self, guess: Guess) -> Option<Evidence> {
        let segments = self.task.segments;
        let (readings, spikes): (Vec<_>, Vec<_>) =
            (0..segments.len()).map(|i| self.readings(&guess, i)).collect::<Option<_>>()?;
        let mut errors = ndarray::Array1::zeros(self.responses());
        for (segment, readings) in segments.iter().zip(&readings) {
            errors.scaled_add(
                segment.weight() / self.task.weight(),
                &(powers(segment, (&segment.outputs() - readings).view()) + f64::MIN_POSITIVE).ln(),
            );
        }
        Some(Evidence { guess, readings, spikes, errors: errors.to_vec() })
    }

    /// An ordinary search on the records as `guess` corrects them, with its causes held.
    pub(super) fn fitted(
        &self,
        mut guess: Guess,
        spikes: &[Vec<[usize; 2]>],
        fresh: Fresh,
    ) -> Option<(Estimate<Own>, Evidence)> {
        let (mut problem, settings) = (self.holding_causes(&guess), self.task.settings);
        let system = problem.system().clone();
        for &index in guess.always.iter().filter(|_| fresh == Fresh::Thorough) {
            if let Knowledge::Unknown { min, max, .. } = problem.knowledge()[index] {
                // One that has sunk to nothing is no start, and is refused.
                problem
                    .set(
                        &system.parameters()[index].name,
                        Knowledge::Unknown { start: Some(guess.values[index]), min, max },
                    )
                    .ok();
            }
        }
        let segments =
            Segment::split(&system, &self.corrected(&guess, spikes)?, settings.band).ok()?;
        let mut search = Search::default();
        (search.starts, search.staged) = (settings.starts, settings.staged);
        search.patience = Some(
            if fresh == Fresh::Rough { 2 } else { 5 } * if system.is_linear() { 1 } else { 2 },
        );
        let estimate = search
            .run(&Task { problem: &problem, segments: &segments, ..self.task }, &problem)
            .ok()?;
        guess.take(&estimate.best);
        let evidence = self.evidence(guess)?;
        tracing::debug!(?evidence.errors, ?evidence.guess.sources, ?evidence.guess.signs, "fitted a reading");
        Some((estimate, evidence))
    }

    /// Takes the readings that the kinds propose for as long as one is plainly better, and tells if any was.
    fn reread(&self, estimate: &mut Estimate<Own>, evidence: &mut Evidence) -> bool {
        let mut is_new = false;
        for _ in 0..MOST_ROUNDS.0 {
            let is_sound = estimate.best.residuals.mismatch.is_none()
                && evidence.spikes.iter().all(Vec::is_empty);
            let mut is_better = false;
            for family in
                self.families.iter().filter(|family| !is_sound && self.allows(family.kind))
            {
                let proposals = family.kind.proposals(self, evidence).into_iter();
                let fits = proposals
                    .filter_map(|guess| self.fitted(guess, &evidence.spikes, Fresh::Rough));
                if let Some(best) = fits
                    .max_by(|a, b| a.1.lead_over(&b.1).total_cmp(&0.0))
                    .filter(|best| best.1.lead_over(evidence) > PLAINLY_BETTER)
                {
                    ((*estimate, *evidence), is_better) = (best, true);
                }
            }
            is_new |= is_better;
            if !is_better {
                break;
            }
        }
        is_new
    }

    /// Under the plainest noise model that leaves only noise. If none does, the weights would follow
    /// the misfit, so the fit to the simulation errors stands.
    fn pursue(&'a self, guess: Guess) -> Option<Outcome<'a>> {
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
            if deviance(&stage) > lowest - WORTH_A_TRY && !(is_demanded && colour == Colour::Any) {
                continue;
            }
            let Some(found) = self.settle(guess.clone(), colour, Some(stage)) else { continue };
            (lowest, guess) = (deviance(&found.stage), found.best.point.guess.clone());
            if found.stage.verdict.is_noise() || is_demanded && colour == Colour::Any {
                kept = found;
            }
        }
        // The richest model may only have led the way out of a false minimum.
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
            let is_leaving = subsets.ranked[0].score < own.score - NEAR && round < MOST_ROUNDS.1;
            let mut best = stage.refine(
                start,
                Some(&subsets.equations),
                if is_leaving { 1 } else { iterations.min(8) },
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
                        iterations.min(6),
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
            if is_still && best.point.guess.on == guess.on || round >= MOST_ROUNDS.1 {
                return Some(Outcome { colour, stage, best, subsets, others, from: guess });
            }
            guess = best.point.guess;
            stage = Stage::around(self, &guess, colour, Some(&stage))?;
        }
        None
    }
}
