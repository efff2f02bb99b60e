//! The answer of a search for causes, with errors that cover the sets of causes which it passed over.

use ndarray::{Array1, Array2, Axis, s};
use yure_dynamics::Knowledge;
use yure_estimate::{BLOCKS, Estimate, Finding, Information, LocalFit, Mismatch, Residuals};
use yure_minimise::Normal;

use super::Cause;
use super::inquiry::{Guess, Inquiry, powers};
use super::kinds::Conclusion;
use super::noise::Colour;
use super::pursuit::Outcome;
use super::search::{Evidence, Fitted, Fresh};
use crate::local::Own;
use crate::{Error, Iteration, RecordFit};

/// A set of causes whose odds against the best are above the first is named as its equal, and below the
/// second it is forgotten.
const ODDS: (f64, f64) = (0.1, 1e-3);
/// A member of a family is listed if it lies so many standard errors from nothing.
const LISTED: f64 = 3.0;

/// A fit together with its causes.
pub(crate) struct Explained {
    pub estimate: Estimate<Own>,
    pub records: Vec<RecordFit>,
    /// The initial state of each segment's simulation.
    pub states: Vec<Vec<f64>>,
    pub causes: Vec<Cause>,
    pub findings: Vec<Finding>,
    /// The unknowns that are no parameters of the model.
    pub of_sensors: usize,
}

impl Inquiry<'_> {
    /// The last ordinary fit stands if there is no `outcome`.
    pub(super) fn conclude(
        &self,
        outcome: Option<Outcome>,
        (mut estimate, mut evidence): Fitted,
        without: Vec<Array2<f64>>,
    ) -> Result<Explained, Error> {
        // A filter follows a yielding structure through a noisy input better than a spectrum can.
        let was_sound =
            estimate.best.residuals.mismatch.is_none() && !self.problem.system().is_linear();
        let outcome = outcome.filter(|found| {
            found.stage.verdict.is_noise()
                || !was_sound
                || self.families.iter().any(|family| family.is_demanded)
        });
        let (mut findings, mut errors, mut colouring) = (
            Vec::new(),
            Array2::zeros((evidence.guess.values.len(), evidence.guess.values.len())),
            None,
        );
        if let Some(outcome) = &outcome {
            let is_changed = outcome.best.point.guess.on.contains(&true)
                || estimate.best.residuals.mismatch.is_some();
            evidence =
                self.evidence(outcome.best.point.guess.clone()).ok_or(Error::NoUsableStart)?;
            let answer = self
                .answer(outcome, &evidence, &estimate.best, &mut errors)
                .ok_or(Error::NoUsableStart)?;
            // Rivals can only be told where the records are described.
            if is_changed && self.problem.system().is_linear() {
                let is_sparse = !self.problem.system().layout().unseen.is_empty()
                    || evidence.guess.always.len() > 4 * self.responses()
                    || self.responses() == 1 && evidence.guess.always.len() > 2;
                let again = is_sparse
                    .then(|| self.fitted(evidence.guess.clone(), &evidence.spikes, Fresh::Thorough))
                    .flatten();
                estimate = estimate.with_rivals_of(again.map(|again| again.0));
            }
            estimate =
                estimate.ending_at(answer, false).doubting(self.doubt(outcome, &mut findings));
            colouring = outcome
                .stage
                .noises()
                .map(|noise| noise.foreseeable())
                .reduce(f64::max)
                .filter(|_| outcome.colour == Colour::Any);
        }
        let causes = self.causes(&Conclusion { evidence: &evidence, colouring }, &errors);
        let mut records = self.records_of(&evidence.guess, &evidence.readings);
        if !causes.is_empty() {
            records
                .iter_mut()
                .zip(self.records_of(&evidence.guess, &without))
                .for_each(|(fit, plain)| fit.without_causes = Some(plain.simulated));
        }
        let of_sensors = self
            .free(&evidence.guess, &evidence.guess.on)
            .iter()
            .filter(|&&slot| slot >= self.parameters())
            .count();
        Ok(Explained {
            estimate,
            records,
            states: evidence.guess.states,
            causes,
            findings,
            of_sensors,
        })
    }

    /// The outcome as a local fit that follows the `ordinary` one. `errors` gets the covariance of all slots.
    fn answer(
        &self,
        outcome: &Outcome,
        evidence: &Evidence,
        ordinary: &LocalFit<Own>,
        errors: &mut Array2<f64>,
    ) -> Option<LocalFit<Own>> {
        let (Outcome { stage, best, .. }, guess) = (outcome, &evidence.guess);
        let (free, values) =
            (self.free(guess, &guess.on), guess.values[..self.parameters()].to_vec());
        let units = Array1::from_iter(best.normal.axes().iter().map(|axis| axis.unit()));
        let information = &best.normal.information() / &units / units.view().insert_axis(Axis(1));
        let with_weight = |weight: f64| {
            let normal = Normal::new(
                &information * weight,
                Array1::zeros(units.len()),
                best.normal.axes().to_vec(),
            );
            Information::new(normal, Array2::zeros((BLOCKS, units.len())))
        };
        *errors = with_weight(1.0).covariance(&free, guess.values.len(), true)?.full();

        let is_noise = stage.verdict.is_noise();
        let mismatch = (!is_noise).then(|| {
            let segment = &self.task.segments[0];
            let [error, response] = [
                &segment.outputs() - &evidence.readings[0],
                &segment.outputs() - &ndarray::aview1(&segment.means),
            ]
            .map(|all| powers(segment, all.view()));
            let (channel, share) =
                (error / response).into_iter().enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
            let coloured = (stage.verdict.excess / (best.point.cost * stage.temper)).min(1.0);
            Some(Mismatch::new(channel, (coloured * share).sqrt(), stage.verdict.excess))
        });
        let held = (0..values.len()).filter(|slot| {
            !free.contains(slot) && !matches!(self.problem.knowledge()[*slot], Knowledge::Known(_))
        });
        let mut own = ordinary.own.clone();
        let stage_number = own.history.last().map_or(0, |last| last.stage + 1);
        let variances = evidence
            .errors
            .iter()
            .zip(&self.task.segments[0].scales)
            .map(|(error, scale)| error - 2.0 * scale.ln());
        own.history.push(Iteration {
            stage: stage_number,
            cost: (variances.sum::<f64>() / self.responses() as f64).exp(),
            values: values.clone(),
        });
        own.reason = best.stop;
        let deviance = best.point.cost * stage.temper;
        Some(LocalFit {
            problem: self.problem.holding(&Vec::from_iter(held.map(|slot| (slot, values[slot])))),
            values,
            origin: guess.origin.clone(),
            initial_states: guess.states.clone(),
            // Its errors are widened for a misfit where every estimator's are.
            information: with_weight(stage.temper),
            cost: deviance,
            residuals: Residuals {
                predicted: is_noise,
                white: is_noise,
                deviance,
                simulation_deviance: deviance,
                mismatch: mismatch.flatten(),
            },
            converged: best.stop.converged(),
            rough: false,
            own,
        })
    }

    /// What the other sets of causes add to the parameters' covariance, by their probabilities. The
    /// likeliest that does without a kept cause joins the `findings`, if it is about as good.
    fn doubt(
        &self,
        Outcome { stage, best, subsets, others, from, .. }: &Outcome,
        findings: &mut Vec<Finding>,
    ) -> Array2<f64> {
        let (count, kept) = (self.parameters(), &best.point.guess);
        let (mut doubt, mut total) = (Array2::zeros((count, count)), 1.0);
        let Some(own) = subsets.of(&kept.on) else { return doubt };
        for subset in subsets.ranked.iter().filter(|subset| subset.on != kept.on) {
            let fitted = others.iter().find(|(guess, _)| guess.on == subset.on);
            let odds = (0.5
                * (best.point.cost + own.charge - fitted.map_or(subset.score, |fitted| fitted.1)))
            .exp()
            .min(1.0);
            if odds < ODDS.1 {
                continue;
            }
            let codes = |has: &[bool], lacks: &[bool]| {
                Vec::from_iter(
                    (0..has.len())
                        .filter(|&i| has[i] && !lacks[i])
                        .map(|i| self.families[i].kind.code()),
                )
            };
            let is_equal = odds > ODDS.0 && !codes(&kept.on, &subset.on).is_empty();
            if is_equal && findings.is_empty() {
                findings.push(Finding::RivalCauses {
                    kept: codes(&kept.on, &subset.on),
                    others: codes(&subset.on, &kept.on),
                });
            }
            let other = fitted
                .map_or_else(|| subsets.moved(stage, from, subset), |fitted| fitted.0.clone());
            let shift =
                Array2::from_shape_fn((count, 1), |(i, _)| other.values[i] - kept.values[i]);
            let mut spread = subsets.covariance(subset, count);
            // As much of its own covariance as exceeds the best's.
            let both = spread.diag().into_iter().zip(subsets.covariance(own, count).into_diag());
            spread *= both
                .filter(|(other, own)| **other > 0.0 && *own > 0.0)
                .map(|(other, own)| 1.0 - own / other)
                .fold(0.0, f64::max);
            doubt.scaled_add(if is_equal { 1.0 } else { odds }, &(shift.dot(&shift.t()) + spread));
            total += odds;
        }
        doubt / total
    }

    fn causes(&self, conclusion: &Conclusion, covariance: &Array2<f64>) -> Vec<Cause> {
        let (guess, mut causes) = (&conclusion.evidence.guess, Vec::new());
        for (family, &on) in self.families.iter().zip(&guess.on) {
            let measured =
                family.members.iter().filter(|member| on || member.is_given).map(|member| {
                    let pairs = member.terms.iter().flat_map(|&(i, a)| {
                        member.terms.iter().map(move |&(j, b)| a * b * covariance[[i, j]])
                    });
                    let (value, error) = (member.value(&guess.values), pairs.sum::<f64>().sqrt());
                    let cause = Cause {
                        value: member.cause.value + value,
                        std_error: Some(error).filter(|&error| error > 0.0),
                        ..member.cause.clone()
                    };
                    (if member.is_given { f64::INFINITY } else { value.abs() / error }, cause)
                });
            let plainest = measured
                .clone()
                .map(|(score, _)| score)
                .filter(|score| score.is_finite())
                .fold(0.0, f64::max);
            causes.extend(
                measured
                    .filter(|(score, _)| family.is_demanded || *score >= LISTED.min(plainest))
                    .map(|(_, cause)| cause),
            );
            causes.extend(family.kind.counted(self, conclusion));
        }
        causes
    }

    /// The `readings` of the segments, put together into records.
    fn records_of(&self, guess: &Guess, readings: &[Array2<f64>]) -> Vec<RecordFit> {
        let segments = self.task.segments;
        let of_record = |(index, record): (usize, &yure_dynamics::Record)| {
            let own = || (0..segments.len()).filter(|&i| segments[i].origin.0 == index);
            let (mut simulated, first) =
                (Array2::from_elem(record.outputs().dim(), f64::NAN), own().next().unwrap_or(0));
            own().for_each(|i| {
                simulated.slice_mut(s![segments[i].origin.1.clone(), ..]).assign(&readings[i])
            });
            let counted = &record.outputs() + &(&simulated * 0.0);
            RecordFit {
                initial_state: guess.states[first].clone(),
                offsets: counted.columns().into_iter().map(super::inquiry::mean).collect(),
                fit: segments[first].fit(counted.view(), simulated.view()),
                simulated,
                without_causes: None,
                sensors: self.sensors(guess, index),
            }
        };
        self.records.iter().enumerate().map(of_record).collect()
    }
}
