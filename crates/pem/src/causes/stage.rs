//! The prediction errors under one noise model, and their fit. The model is held for a stage, so that
//! the costs of all guesses compare.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Array3, Axis as Along};
use yure_dynamics::{Complex64, Mode};
use yure_estimate::{Coordinates, Segment};
use yure_minimise::{Axis, Minimum, Normal, Objective, Settings, minimise};
use yure_signal::{delayed, fft, fill_gaps};

use super::inquiry::{Guess, Inquiry, late, powers};
use super::noise::{Colour, Noise, Ways};
use super::spectra::{Collector, Grid};
use super::verdict::{Exhibits, Verdict};
use crate::columns::{Columns, Point};

/// Errors under this share of a response are those of interpolation, and prove nothing.
const NEGLIGIBLE: f64 = 0.002;
/// A misfit is taken to have so many independent directions, which tells how much a cause gains on it
/// by chance. It is the number that the errors of modes are widened by.
const MISFIT_DIRECTIONS: f64 = 64.0;
/// The most noise on an input: over the floor of its spectrum, and as a share of its standard deviation.
const INPUT_NOISE: (f64, f64) = (2.0, 0.35);
/// Parameters that are [alike](yure_dynamics::Layout::alike) differ by about e to this power.
const ALIKE: f64 = 0.7;
/// A pulse has so many samples before it, which its interpolation reaches.
const LEAD: usize = 32;

/// One segment, on the model's clock to the nearest sample.
struct Part {
    grid: Grid,
    /// With the likeliest noise taken off its inputs, since that noise would bias the fit.
    driven: Segment,
    /// The responses brought forward by `shifts`, less what that noise does to them.
    measured: Array2<f64>,
    shifts: Vec<f64>,
    noise: Noise,
}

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
        let members = self
            .families
            .iter()
            .zip(on)
            .filter(|(_, on)| **on)
            .flat_map(|(family, _)| &family.members);
        let tie = |one: &super::kinds::Member| Tie {
            terms: one.terms.iter().map(|&(slot, factor)| (slot, factor / one.spread)).collect(),
            value: one.value(&guess.values) / one.spread,
        };
        members.filter(|member| !member.is_given).map(tie).collect()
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

    /// From each input to the responses in small motion, bins × responses.
    fn transfers(
        &self,
        guess: &Guess,
        segment: usize,
        grid: &Grid,
    ) -> Option<Vec<(Array2<Complex64>, f64)>> {
        let (own, rest) = (&self.task.segments[segment], vec![0.0; guess.states[segment].len()]);
        let of_input = |input: usize| {
            let size = 1e-6 * own.input_scales[input];
            let pulse = Array2::from_shape_fn((grid.length, own.input_scales.len()), |at| {
                size * f64::from(at == (LEAD, input))
            });
            let outputs = self.respond(guess, &self.driven(segment, pulse)?, &rest)?.0;
            // The block's length blurs a resonance.
            let taper = Array1::from_shape_fn(grid.length, |k| {
                (1.0 - (k as f64 / grid.length as f64).powi(2)) / size
            });
            let spectra = Vec::from_iter((0..self.responses()).map(|c| {
                fft(
                    (&outputs.column(guess.sources[c]) * &taper * self.factor(guess, c)).view(),
                    grid.length,
                )
            }));
            let at = |(k, c): (usize, usize)| {
                spectra[c][grid.bins.start + k]
                    * Complex64::cis(
                        TAU * (LEAD * (grid.bins.start + k)) as f64 / grid.length as f64,
                    )
            };
            let floor =
                own.input_floor().variance * own.noise_proportions().get(input).unwrap_or(&1.0);
            Some((
                Array2::from_shape_fn((grid.bins.len(), spectra.len()), at),
                (INPUT_NOISE.0 * floor).min((INPUT_NOISE.1 * own.input_scales[input]).powi(2)),
            ))
        };
        (0..own.input_scales.len()).map(of_input).collect()
    }
}

impl Part {
    fn new(
        inquiry: &Inquiry,
        guess: &Guess,
        index: usize,
        colour: Colour,
        modes: &[Mode],
        earlier: Option<&Self>,
    ) -> Option<(Self, Verdict)> {
        let (segment, m) = (&inquiry.task.segments[index], inquiry.responses());
        let grid = Grid::new(
            segment,
            m * (inquiry.problem.unknowns().len() + guess.states[index].len() + 2 * m),
        )?;
        let (mut simulated, lags) = (
            inquiry.readings(guess, index)?.0,
            Vec::from_iter((0..m).map(|c| inquiry.lag(guess, index, c))),
        );
        let mut errors = &segment.outputs() - &simulated;
        let is_exact = powers(segment, errors.view())
            .iter()
            .zip(&segment.scales)
            .all(|(power, scale)| power.sqrt() < NEGLIGIBLE * scale);
        let shifts = Vec::from_iter(lags.iter().map(|lag| lag.round()));
        for all in [&mut errors, &mut simulated] {
            all.columns_mut()
                .into_iter()
                .zip(&shifts)
                .for_each(|(mut column, shift)| late(column.view(), -shift).assign_to(&mut column));
        }
        let fractions = Vec::from_iter(lags.iter().zip(&shifts).map(|(lag, shift)| lag - shift));
        let mut spectra = grid.transform(errors.view(), &fractions);

        let is_seen = |mode: &&Mode| {
            colour == Colour::Any
                && (grid.frequency(0)..grid.frequency(grid.bins.len())).contains(&mode.frequency)
        };
        let read = |mode: &Mode| {
            let mut read = mode.clone();
            read.shape =
                (0..m).map(|c| mode.shape[guess.sources[c]] * inquiry.factor(guess, c)).collect();
            read
        };
        let ways = Ways {
            inputs: if colour > Colour::White {
                inquiry.transfers(guess, index, &grid)?
            } else {
                Vec::new()
            },
            modes: &Vec::from_iter(modes.iter().filter(is_seen).map(read)),
        };
        let floors =
            segment.scales.iter().map(|scale| (0.5 * NEGLIGIBLE * scale).powi(2)).collect();
        let noise =
            Noise::fit(colour, &grid, &spectra, floors, ways, earlier.map(|part| &part.noise));
        spectra.outer_iter_mut().for_each(|block| noise.weights.apply(block));

        let mut inputs = fill_gaps(inquiry.inputs(guess, index).view());
        for (j, mut input) in inputs.columns_mut().into_iter().enumerate() {
            let blocks = noise
                .on_input(j, &spectra)
                .filter(|_| colour > Colour::White && inquiry.problem.system().is_linear());
            let series = blocks
                .iter()
                .flat_map(|blocks| blocks.outer_iter().flat_map(|block| grid.in_time(block)));
            input.iter_mut().zip(series).for_each(|(sample, noise)| *sample -= noise);
        }
        let exhibits = Exhibits {
            grid: &grid,
            errors: &spectra,
            inputs: &grid.transform(inputs.view(), &[]),
            simulated: &Array3::zeros((0, 0, 0)),
            measured: errors.view(),
            lowest: modes.first().map_or(0.0, |mode| mode.frequency),
        };
        let driven = inquiry.driven(index, inputs)?;
        let outputs = inquiry.respond(guess, &driven, &guess.states[index])?.0;
        let simulated = read_on_shifted(inquiry, guess, &outputs, &fractions);
        let verdict =
            Exhibits { simulated: &grid.transform(simulated.view(), &fractions), ..exhibits }
                .verdict();
        let measured = simulated + &errors;
        Some((
            Self { grid, driven, measured, shifts, noise },
            if is_exact { Verdict::default() } else { verdict },
        ))
    }

    fn fractions(&self, inquiry: &Inquiry, guess: &Guess, index: usize) -> Vec<f64> {
        self.shifts
            .iter()
            .enumerate()
            .map(|(c, shift)| inquiry.lag(guess, index, c) - shift)
            .collect()
    }
}

/// What the sensors read of `outputs`, if they are late by these `fractions` alone.
fn read_on_shifted(
    inquiry: &Inquiry,
    guess: &Guess,
    outputs: &Array2<f64>,
    fractions: &[f64],
) -> Array2<f64> {
    let mut readings = Array2::zeros(outputs.dim());
    for (c, mut column) in readings.columns_mut().into_iter().enumerate() {
        column.scaled_add(
            inquiry.factor(guess, c),
            &delayed(outputs.column(guess.sources[c]), fractions[c]),
        );
    }
    readings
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
