//! The order of the search: ordinary fits tell how the sensors are to be read at all, and give the
//! [pursuit](super::pursuit) of the causes its start.

use ndarray::Array2;
use yure_dynamics::{Knowledge, Problem, Record, Role};
use yure_estimate::{Estimate, LocalFit, Search, Segment};

use super::Causes;
use super::conclusion::Explained;
use super::inquiry::{Guess, Inquiry, powers};
use super::kinds::ColouredNoise;
use super::noise::Colour;
use super::pursuit::Outcome;
use super::stage::Stage;
use crate::Error;
use crate::local::Own;
use crate::objective::Task;

/// Another reading of the sensors must lower the logarithms of the errors' powers by the first figure
/// together, and by the second on average.
const PLAINLY_BETTER: (f64, f64) = (0.5, 0.07);
/// The most times that the kinds are asked for readings.
const MOST_ROUNDS: usize = 4;
/// A misfit may be noise that is not white if it is under this share of a response, and fails the tests
/// for noise by less than so many standard deviations.
const MAY_BE_NOISE: (f64, f64) = (0.15, 8.0);

/// A guess, with what the sensors would read there.
pub(super) struct Evidence {
    pub guess: Guess,
    /// For each segment, the [readings](Inquiry::readings) and the spikes.
    pub readings: Vec<Array2<f64>>,
    pub spikes: Vec<Vec<[usize; 2]>>,
    /// The logarithm of each response's error power, averaged over the segments.
    pub errors: Vec<f64>,
}

/// An ordinary search, and where it ended.
pub(super) type Fitted = (Estimate<Own>, Evidence);

/// Fits the task's problem together with its causes. If a `plain` fit was made already, it gives
/// nothing unless that points to one.
pub(crate) fn explain(
    task: Task,
    records: &[Record],
    wishes: &Causes,
    plain: Option<&Explained>,
) -> Result<Option<Explained>, Error> {
    let inquiry = Inquiry::new(task, records, wishes)?;
    let twin = std::iter::successors(task.problem.simpler(), Problem::simpler)
        .last()
        .filter(|_| !task.problem.system().is_linear());
    let first = match (plain, &twin) {
        (Some(plain), _) => inquiry.following(plain),
        (None, Some(problem)) => {
            inquiry.after(&Inquiry::new(Task { problem, ..task }, records, wishes)?)
        }
        (None, None) => inquiry.first(),
    };
    let (mut fitted, without) = first.ok_or(Error::NoUsableStart)?;
    let is_new = twin.is_none() && inquiry.reread(&mut fitted)
        || fitted.1.spikes.iter().any(|all| !all.is_empty());
    if plain.is_some() && !is_new && !inquiry.may_be_noise(&fitted) {
        return Ok(None);
    }
    let outcome = inquiry.search(&mut fitted, plain.is_none());
    let explained = inquiry.conclude(outcome, fitted, without)?;
    Ok(Some(explained).filter(|explained| plain.is_none() || !explained.causes.is_empty()))
}

/// How an ordinary search sets out.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fresh {
    /// From the model's own starts, of which it tries few unless one describes the records.
    Rough,
    /// The same, where only a fit that beats this deviance is of any use.
    Challenge(f64),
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
    /// The largest share of a response that is left unexplained.
    pub(super) fn worst_share(&self, inquiry: &Inquiry) -> f64 {
        let both = self.errors.iter().zip(&inquiry.task.segments[0].scales);
        both.map(|(error, scale)| (0.5 * error).exp() / scale).fold(0.0, f64::max)
    }

    fn is_plainly_better(&self, other: &Self) -> bool {
        self.lead_over(other) > PLAINLY_BETTER.0.max(PLAINLY_BETTER.1 * self.errors.len() as f64)
    }

    /// How much worse `other` fits.
    fn lead_over(&self, other: &Self) -> f64 {
        other.errors.iter().sum::<f64>() - self.errors.iter().sum::<f64>()
    }
}

impl<'a> Inquiry<'a> {
    /// Whether `fitted` leaves a small misfit, which a coloured noise model all but explains as it stands.
    fn may_be_noise(&self, (estimate, evidence): &Fitted) -> bool {
        let is_small = estimate
            .best
            .residuals
            .mismatch
            .is_some_and(|mismatch| mismatch.misfit < MAY_BE_NOISE.0);
        let stage = (is_small && self.allows(&ColouredNoise))
            .then(|| Stage::around(self, &evidence.guess, Colour::Any, None));
        stage
            .flatten()
            .is_some_and(|stage| stage.verdict.tests.iter().all(|&test| test < MAY_BE_NOISE.1))
    }

    /// The first fit, with its readings.
    fn first(&self) -> Option<(Fitted, Vec<Array2<f64>>)> {
        let fitted = self.fitted(self.first_guess(), &[], Fresh::Rough)?;
        let readings = fitted.1.readings.clone();
        Some((fitted, readings))
    }

    /// The same, where it was made already.
    fn following(&self, plain: &Explained) -> Option<(Fitted, Vec<Array2<f64>>)> {
        let mut guess = self.first_guess();
        guess.take(&plain.estimate.best);
        let evidence = self.evidence(Guess { states: plain.states.clone(), ..guess })?;
        let readings = evidence.readings.clone();
        Some(((plain.estimate.clone(), evidence), readings))
    }

    /// The same for a structure that may yield, whose fits to misread sensors are slow and wild. Its
    /// linear `twin` tells how to read them, and if it describes the records, all the causes.
    fn after(&self, twin: &Inquiry) -> Option<(Fitted, Vec<Array2<f64>>)> {
        let (mut fitted, without) = twin.first()?;
        twin.reread(&mut fitted);
        let outcome =
            twin.search(&mut fitted, false).filter(|found| found.stage.verdict.is_noise());
        let (is_elastic, evidence) = (outcome.is_some(), fitted.1);
        let (found, mut guess) =
            (outcome.map_or(evidence.guess, |found| found.best.point.guess), self.first_guess());
        guess.values[self.parameters()..].copy_from_slice(&found.values[twin.parameters()..]);
        for (parameter, &value) in twin.problem.system().parameters().iter().zip(&found.values) {
            if parameter.description.role == Role::Cause {
                guess.values[self.problem.system().index_of(&parameter.name).ok()?] = value;
            }
        }
        let (given, guess) =
            (self.first_guess(), Guess { values: guess.values, always: Vec::new(), ..found });
        let is_as_given = guess.values == given.values
            && guess.sources == given.sources
            && guess.signs == given.signs;
        let own = self.fitted(guess, &evidence.spikes, Fresh::Rough);
        // What the twin could not explain may have misled it.
        let is_sure =
            is_elastic || own.as_ref().is_some_and(|own| own.0.best.residuals.mismatch.is_none());
        let plain = (!is_sure && !is_as_given)
            .then(|| self.fitted(given, &evidence.spikes, Fresh::Rough))
            .flatten();
        let last = plain.as_ref().or(own.as_ref().filter(|_| is_as_given));
        let without = last.map_or(without, |plain| plain.1.readings.clone());
        let is_better =
            |plain: &Fitted| own.as_ref().is_none_or(|own| !own.1.is_plainly_better(&plain.1));
        Some((plain.filter(is_better).or(own)?, without))
    }

    /// Pursues the causes from `fitted`, which becomes the last ordinary fit that led anywhere. If it is
    /// to `persist`, further fits follow where a misfit is left.
    fn search(&'a self, fitted: &mut Fitted, persist: bool) -> Option<Outcome<'a>> {
        let (mut outcome, sources) =
            (self.pursue(fitted.1.guess.clone()), self.first_guess().sources);
        let ending =
            |outcome: &Option<Outcome>| self.evidence(outcome.as_ref()?.best.point.guess.clone());
        let is_noise = |outcome: &Option<Outcome>| {
            outcome.as_ref().is_some_and(|found| found.stage.verdict.is_noise())
        };
        // A model that is far off can fit better with two sound sensors exchanged.
        if fitted.1.guess.sources != sources
            && !is_noise(&outcome)
            && let Some(other) = self.fitted(
                Guess { sources, ..fitted.1.guess.clone() },
                &fitted.1.spikes,
                Fresh::Rough,
            )
        {
            let rival = self.pursue(other.1.guess.clone());
            if ending(&rival)
                .is_some_and(|its| ending(&outcome).is_none_or(|own| !own.is_plainly_better(&its)))
            {
                (*fitted, outcome) = (other, rival);
            }
        }
        // With the causes known, other readings or starts may do better, and so may other yield points.
        let is_linear = self.problem.system().is_linear();
        for _ in (0..2).filter(|_| persist) {
            let was_sound = fitted.0.best.residuals.mismatch.is_none();
            let is_done = if is_linear { is_noise(&outcome) } else { was_sound };
            let Some(evidence) = (!is_done).then(|| ending(&outcome)).flatten() else { break };
            let mut again = (fitted.0.clone(), evidence);
            let mut is_new = is_linear && self.reread(&mut again);
            if let Some(found) =
                self.fitted(again.1.guess.clone(), &again.1.spikes, Fresh::Thorough)
            {
                // Of a yielding structure it also tells which yield points the records show.
                let least = if is_linear { 0.1 } else { -0.1 } * PLAINLY_BETTER.0;
                if found.1.lead_over(&again.1) > least {
                    (again, is_new) = (found, true);
                }
            }
            if !is_new {
                break;
            }
            let before = outcome.as_ref().map(|found| found.best.point.guess.on.clone());
            outcome = self.pursue(again.1.guess.clone()).or(outcome);
            *fitted = again;
            if !is_linear
                && outcome.as_ref().map(|found| &found.best.point.guess.on) == before.as_ref()
            {
                break;
            }
        }
        // What seemed to be a part of the structure may have been the causes' doing.
        let is_faint = |evidence: &Evidence| {
            let values = &evidence.guess.values[..self.parameters()];
            let features = self.problem.system().features(values, Array2::zeros((0, 0)).view());
            let mut parts = features.iter().flat_map(|feature| &feature.off);
            evidence.guess.on.contains(&true)
                && parts.any(|(slot, _)| evidence.guess.always.contains(slot))
        };
        if self.problem.system().layout().has_features
            && let Some(evidence) = ending(&outcome).filter(is_faint)
            && let Some(again) = self.fitted(evidence.guess.clone(), &evidence.spikes, Fresh::Rough)
            && again.1.guess.always.len() < evidence.guess.always.len()
        {
            outcome = self.pursue(again.1.guess.clone());
            *fitted = again;
        }
        outcome
    }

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
    ) -> Option<Fitted> {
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
        let effort = match () {
            () if !system.layout().unseen.is_empty() => 5,
            () if system.is_linear() => 1,
            () => 2,
        };
        search.patience = Some(effort * if fresh == Fresh::Thorough { 5 } else { 2 });
        search.to_beat = if let Fresh::Challenge(bar) = fresh { Some(bar) } else { None };
        let estimate = search
            .run(&Task { problem: &problem, segments: &segments, ..self.task }, &problem)
            .ok()?;
        guess.take(&estimate.best);
        let evidence = self.evidence(guess)?;
        tracing::debug!(?evidence.errors, ?evidence.guess.sources, ?evidence.guess.signs, "fitted a reading");
        Some((estimate, evidence))
    }

    /// Takes the readings that the kinds propose for as long as one is plainly better, and tells if any was.
    fn reread(&self, (estimate, evidence): &mut Fitted) -> bool {
        // The kinds are asked in turn, until each has had its say on the last fit.
        let (mut is_new, mut unasked) = (false, self.families.len());
        for family in self.families.iter().cycle().take(MOST_ROUNDS * self.families.len()) {
            if unasked == 0
                || estimate.best.residuals.mismatch.is_none()
                    && evidence.spikes.iter().all(Vec::is_empty)
            {
                break;
            }
            unasked -= 1;
            let proposals = if self.allows(family.kind) {
                family.kind.proposals(self, evidence)
            } else {
                Vec::new()
            };
            let fresh = Fresh::Challenge(estimate.best.residuals.simulation_deviance);
            let fits = proposals
                .into_iter()
                .filter_map(|guess| self.fitted(guess, &evidence.spikes, fresh));
            let best = fits.max_by(|a, b| a.1.lead_over(&b.1).total_cmp(&0.0));
            if let Some(best) = best.filter(|best| best.1.is_plainly_better(evidence)) {
                ((*estimate, *evidence), is_new, unasked) = (best, true, self.families.len());
            }
        }
        is_new
    }
}
