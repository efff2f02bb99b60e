//! The prediction errors under one noise model, and their fit. The model is held for a stage, so that
//! the costs of all guesses compare.

use ndarray::{Array1, Array2, Array3, Axis as Along};
use yure_dynamics::Complex64;
use yure_estimate::Coordinates;
use yure_minimise::{Axis, Minimum, Normal, Objective, Settings, minimise};
use yure_signal::delayed;

use super::inquiry::{Guess, Inquiry};
use super::noise::{Colour, Noise};
use super::part::{Part, read_on_shifted};
use super::priors::Equations;
use super::spectra::Collector;
use super::verdict::Verdict;
use crate::columns::{Columns, Point};

/// A misfit is taken to have so many independent directions, which tells how much a cause gains on it
/// by chance. It is the number that the errors of modes are widened by.
const MISFIT_DIRECTIONS: f64 = 64.0;

pub(super) struct Stage<'a> {
    pub inquiry: &'a Inquiry<'a>,
    parts: Vec<Part>,
    /// Of the guess that it was set around.
    pub verdict: Verdict,
    /// The deviance counts for so many times less, where it is not that of noise.
    pub temper: f64,
}

/// A guess, evaluated.
#[derive(Clone)]
pub(super) struct Trial {
    pub guess: Guess,
    pub cost: f64,
    /// For each segment: the model's outputs, the peaks of its states, and the weighted errors.
    passes: Vec<(Array2<f64>, Vec<f64>, Array3<Complex64>)>,
}

impl<'a> Stage<'a> {
    /// With the noise model of this `colour` that suits the errors of `guess`.
    pub(super) fn around(
        inquiry: &'a Inquiry<'a>,
        guess: &Guess,
        colour: Colour,
        earlier: Option<&Self>,
    ) -> Option<Self> {
        let modes = inquiry.problem.system().modes(&guess.values[..inquiry.parameters()]).ok()?;
        let (mut parts, mut verdict) = (Vec::new(), Verdict::default());
        for index in 0..inquiry.task.segments.len() {
            let (part, own) = Part::new(
                inquiry,
                guess,
                index,
                colour,
                &modes,
                earlier.map(|stage| &stage.parts[index]),
            )?;
            parts.push(part);
            verdict = verdict.joined(own);
        }
        Some(Self { inquiry, parts, verdict, temper: 1.0 + verdict.excess / MISFIT_DIRECTIONS })
    }

    pub(super) fn noises(&self) -> impl Iterator<Item = &Noise> {
        self.parts.iter().map(|part| &part.noise)
    }

    pub(super) fn evaluate(&self, guess: Guess) -> Option<Trial> {
        let (inquiry, mut passes) = (self.inquiry, Vec::new());
        inquiry.task.tally.count_cost();
        let ties = inquiry.ties(&guess).into_iter().chain(inquiry.priors(&guess, &guess.on));
        let mut cost: f64 = ties.map(|tie| tie.value * tie.value).sum();
        for (index, part) in self.parts.iter().enumerate() {
            let ((outputs, peaks), fractions) = (
                inquiry.respond(&guess, &part.driven, &guess.states[index])?,
                part.fractions(inquiry, &guess, index),
            );
            let errors = &part.measured - &read_on_shifted(inquiry, &guess, &outputs, &fractions);
            let mut errors = part.grid.transform(errors.view(), &fractions);
            errors.outer_iter_mut().for_each(|block| part.noise.weights.apply(block));
            cost += part.grid.weight() * errors.iter().map(Complex64::norm_sqr).sum::<f64>()
                / self.temper;
            passes.push((outputs, peaks, errors));
        }
        cost.is_finite().then_some(Trial { guess, cost, passes })
    }

    fn columns(&self, slots: &[usize]) -> Columns {
        let states = self.inquiry.task.objective().columns.states;
        Columns {
            parameters: slots
                .iter()
                .copied()
                .filter(|&slot| slot < self.inquiry.parameters())
                .collect(),
            states,
            offsets: 0,
        }
    }

    /// Those of the records and the model's ties, without the causes' priors.
    pub(super) fn equations(&self, trial: &Trial, slots: Vec<usize>) -> Option<Equations> {
        let (inquiry, guess, columns) = (self.inquiry, &trial.guess, self.columns(&slots));
        inquiry.task.tally.count_jacobian();
        let size = slots.len() + columns.states * self.parts.len();
        let mut all = Equations {
            information: Array2::zeros((size, size)),
            gradient: Array1::zeros(size),
            slots,
        };
        for (index, (part, (outputs, _, errors))) in
            self.parts.iter().zip(&trial.passes).enumerate()
        {
            let states = all.slots.len() + index * columns.states;
            let (mut places, mut further) = (
                Vec::from_iter(
                    (0..columns.parameters.len()).chain(states..states + columns.states),
                ),
                Vec::new(),
            );
            for c in 0..inquiry.responses() {
                let output = outputs.column(guess.sources[c]);
                if let Ok(place) = all.slots.binary_search(&inquiry.gain(c)) {
                    places.push(place);
                    further.push((c, &output * guess.signs[c]));
                }
                if let Ok(place) = all
                    .slots
                    .binary_search(&inquiry.delay(inquiry.task.segments[index].origin.0, c))
                {
                    places.push(place);
                    further.push((
                        c,
                        (delayed(output, 0.01) - delayed(output, -0.01))
                            * (inquiry.factor(guess, c) / (0.02 * part.grid.dt)),
                    ));
                }
            }
            let wiring = (0..inquiry.responses())
                .map(|c| (guess.sources[c], inquiry.factor(guess, c)))
                .collect();
            let sink = Collector {
                grid: &part.grid,
                weights: &part.noise.weights,
                errors,
                measured: part.measured.view(),
                wiring,
                columns: columns.count(),
                further,
            };
            let sums = inquiry.predictor(guess, &part.driven)?.normal(
                &inquiry.nuisance(&guess.states[index]),
                &columns,
                sink.begin(),
            )?;
            sums.information.indexed_iter().for_each(|((i, j), value)| {
                all.information[[places[i], places[j]]] += value / self.temper
            });
            sums.gradient
                .iter()
                .zip(&places)
                .for_each(|(value, &i)| all.gradient[i] += value / self.temper);
        }
        all.tie(&inquiry.ties(guess));
        all.information.iter().chain(&all.gradient).all(|v| v.is_finite()).then_some(all)
    }

    /// One for each of `slots`, and then for each initial state.
    pub(super) fn axes(&self, trial: &Trial, slots: &[usize]) -> Vec<Axis> {
        let (inquiry, guess, columns) = (self.inquiry, &trial.guess, self.columns(slots));
        let point = Point {
            values: guess.values[..inquiry.parameters()].to_vec(),
            origin: guess.origin.clone(),
            nuisances: guess.states.iter().map(|state| inquiry.nuisance(state)).collect(),
        };
        let peaks = Vec::from_iter(trial.passes.iter().map(|pass| &pass.1[..]));
        let mut axes = columns.axes(&inquiry.problem, &point, inquiry.task.segments, &peaks);
        let of_sensor = |&slot: &usize| match slot < inquiry.delay(0, 0) {
            true => Axis::limited(0.3).within([-0.9 - guess.values[slot], f64::INFINITY]),
            false => Axis::limited(3.0 * self.parts[0].grid.dt),
        };
        let own = columns.parameters.len();
        axes.splice(own..own, slots[own..].iter().map(of_sensor));
        axes
    }

    /// `guess` with one of `changes` added to each of `slots`, and then to each initial state.
    pub(super) fn moved(&self, guess: &Guess, slots: &[usize], changes: &[f64]) -> Guess {
        let (mut moved, count) = (guess.clone(), self.inquiry.parameters());
        let (own, of_sensors): (Vec<_>, Vec<_>) =
            slots.iter().copied().zip(changes.iter().copied()).partition(|&(slot, _)| slot < count);
        let values = Coordinates::new(&self.inquiry.problem, &guess.origin)
            .moved(&guess.values[..count], own.into_iter());
        moved.values[..count].copy_from_slice(&values);
        of_sensors.into_iter().for_each(|(slot, change)| moved.values[slot] += change);
        moved
            .states
            .iter_mut()
            .flatten()
            .zip(&changes[slots.len()..])
            .for_each(|(state, change)| *state += change);
        moved
    }

    /// The nearest minimum with the causes that `start` has on. `known` are its equations, over at least those.
    pub(super) fn refine(
        &self,
        start: Trial,
        known: Option<&Equations>,
        iterations: usize,
        tolerance: f64,
    ) -> Option<Minimum<Trial>> {
        let (slots, mut settings) = (
            self.inquiry.free(&start.guess, &start.guess.on),
            Settings::new(iterations, tolerance),
        );
        (settings.fractions, settings.roughness) =
            (5, 2e-3 * self.inquiry.task.weight() / self.temper + 1.0);
        minimise(&mut Descent { stage: self, slots, known }, start, settings)
    }
}

struct Descent<'a> {
    stage: &'a Stage<'a>,
    slots: Vec<usize>,
    known: Option<&'a Equations>,
}

impl Objective for Descent<'_> {
    type Point = Trial;

    fn cost(&self, trial: &Trial) -> f64 {
        trial.cost
    }

    fn linearise(&mut self, trial: &Trial) -> Option<Normal> {
        let mut equations = match self.known.take() {
            None => self.stage.equations(trial, self.slots.clone())?,
            Some(Equations { slots, information, gradient }) => {
                let kept = Vec::from_iter(
                    (0..gradient.len())
                        .filter(|&i| slots.get(i).is_none_or(|slot| self.slots.contains(slot))),
                );
                let information = information.select(Along(0), &kept).select(Along(1), &kept);
                Equations {
                    slots: self.slots.clone(),
                    information,
                    gradient: gradient.select(Along(0), &kept),
                }
            }
        };
        equations.tie(&self.stage.inquiry.priors(&trial.guess, &trial.guess.on));
        Some(Normal::new(
            equations.information,
            equations.gradient,
            self.stage.axes(trial, &self.slots),
        ))
    }

    fn moved(&mut self, trial: &Trial, changes: &[f64]) -> Option<Trial> {
        self.stage.evaluate(self.stage.moved(&trial.guess, &self.slots, changes))
    }
}
