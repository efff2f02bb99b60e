//! The unknowns of a search for causes, and what the sensors would read at a guess of them.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use yure_dynamics::{Knowledge, Problem, Record, Role};
use yure_estimate::Segment;
use yure_signal::{delayed, spikes};

use super::Causes;
use super::kinds::{ALL, Kind, Member};
use crate::Error;
use crate::columns::Nuisance;
use crate::objective::Task;
use crate::predictor::{Gain, Predictor, Subject};

/// The unknowns of one kind of cause, which are switched on and off together.
pub(super) struct Family {
    pub kind: &'static dyn Kind,
    pub members: Vec<Member>,
    /// Those that the members are made of, unless they were given.
    pub slots: Vec<usize>,
    pub is_demanded: bool,
}

/// What every step of one search shares.
pub(super) struct Inquiry<'a> {
    pub task: Task<'a>,
    pub records: &'a [Record],
    pub wishes: &'a Causes,
    /// The task's, with every cause that is still open unknown.
    pub problem: Problem,
    pub families: Vec<Family>,
}

/// A state of the search.
#[derive(Debug, Clone)]
pub(super) struct Guess {
    /// The slots: the model's parameters, each response's error in gain, and each record's delays.
    pub values: Vec<f64>,
    /// The origin of the parameters' coordinates, and those of them that are fitted whatever the causes.
    pub origin: Vec<f64>,
    pub always: Vec<usize>,
    /// Each segment's initial state.
    pub states: Vec<Vec<f64>>,
    /// The model's output that each response reads, and its sign.
    pub sources: Vec<usize>,
    pub signs: Vec<f64>,
    /// Wild samples of the inputs, as `[segment, sample, input]`, each with what takes its place.
    pub mended: Vec<([usize; 3], f64)>,
    /// Whether each family is switched on.
    pub on: Vec<bool>,
}

impl<'a> Inquiry<'a> {
    pub(super) fn new(
        task: Task<'a>,
        records: &'a [Record],
        wishes: &'a Causes,
    ) -> Result<Self, Error> {
        let mut inquiry =
            Self { task, records, wishes, problem: task.problem.clone(), families: Vec::new() };
        let numbers = wishes.delays.iter().chain(&wishes.gains);
        let mut named = numbers
            .clone()
            .map(|given| &given.0)
            .chain(&wishes.reversed)
            .chain(wishes.swapped.iter().flatten());
        if named.any(|&response| response >= inquiry.responses()) {
            return Err(Error::Argument(
                "a cause is given for a response that the records do not have",
            ));
        }
        if numbers.into_iter().any(|given| !given.1.is_finite())
            || wishes.gains.iter().any(|given| given.1 <= 0.0)
        {
            return Err(Error::Argument("a delay must be finite, and a gain positive"));
        }
        if wishes
            .demanded
            .iter()
            .chain(&wishes.forbidden)
            .any(|code| super::Cause::codes().all(|own| own != code))
        {
            return Err(Error::Argument("there is no cause of such a code"));
        }
        for &kind in ALL {
            let (members, parameters) =
                (kind.members(&inquiry), task.problem.system().parameters());
            let mut slots = Vec::from_iter(
                members
                    .iter()
                    .filter(|one| !one.is_given)
                    .flat_map(|one| one.terms.iter().map(|term| term.0)),
            );
            slots.sort_unstable();
            slots.dedup();
            let is_demanded = inquiry.demands(kind)
                || slots.iter().any(|slot| task.problem.unknowns().contains(slot));
            slots.retain(|_| inquiry.allows(kind) || is_demanded);
            for &slot in slots.iter().filter(|&&slot| {
                slot < parameters.len() && !task.problem.unknowns().contains(&slot)
            }) {
                inquiry.problem.set(&parameters[slot].name, Knowledge::default())?;
            }
            inquiry.families.push(Family {
                kind,
                members,
                is_demanded: is_demanded && !slots.is_empty(),
                slots,
            });
        }
        Ok(inquiry)
    }

    /// Its place among the families, which is that among [`ALL`].
    pub(super) fn family(&self, kind: &dyn Kind) -> usize {
        ALL.iter().take_while(|other| other.code() != kind.code()).count()
    }

    pub(super) fn allows(&self, kind: &dyn Kind) -> bool {
        !self.wishes.forbidden.iter().any(|code| code == kind.code())
    }

    pub(super) fn demands(&self, kind: &dyn Kind) -> bool {
        self.wishes.demanded.iter().any(|code| code == kind.code())
    }

    pub(super) fn parameters(&self) -> usize {
        self.problem.knowledge().len()
    }

    pub(super) fn responses(&self) -> usize {
        self.problem.system().layout().outputs
    }

    pub(super) fn gain(&self, response: usize) -> usize {
        self.parameters() + response
    }

    pub(super) fn delay(&self, record: usize, response: usize) -> usize {
        self.parameters() + (1 + record) * self.responses() + response
    }

    /// The sensors as they were given, and no cause but those demanded. It has yet to be fitted.
    pub(super) fn first_guess(&self) -> Guess {
        let (m, wishes) = (self.responses(), self.wishes);
        let mut values = vec![0.0; self.delay(self.records.len(), 0)];
        values
            .iter_mut()
            .zip(self.task.problem.given())
            .for_each(|(value, given)| *value = given.unwrap_or(0.0));
        wishes.gains.iter().for_each(|&(c, gain)| values[self.gain(c)] = gain - 1.0);
        for record in 0..self.records.len() {
            wishes.delays.iter().for_each(|&(c, delay)| values[self.delay(record, c)] = delay);
        }
        let mut sources = Vec::from_iter(0..m);
        wishes.swapped.iter().for_each(|&[a, b]| sources.swap(a, b));
        Guess {
            values,
            origin: Vec::new(),
            always: Vec::new(),
            states: Vec::new(),
            sources,
            signs: (0..m).map(|c| if wishes.reversed.contains(&c) { -1.0 } else { 1.0 }).collect(),
            mended: Vec::new(),
            on: self.families.iter().map(|family| family.is_demanded).collect(),
        }
    }

    /// The slots that a fit of `guess` moves, in order.
    pub(super) fn free(&self, guess: &Guess, on: &[bool]) -> Vec<usize> {
        let mut free = guess.always.clone();
        self.families
            .iter()
            .zip(on)
            .filter(|(_, on)| **on)
            .for_each(|(family, _)| free.extend(&family.slots));
        free.sort_unstable();
        free
    }

    /// The problem with the causes that are parameters held as `guess` has them.
    pub(super) fn holding_causes(&self, guess: &Guess) -> Problem {
        let mut causes = self.problem.unknowns();
        causes.retain(|&i| self.problem.system().parameters()[i].description.role == Role::Cause);
        self.problem.holding(&Vec::from_iter(causes.into_iter().map(|i| (i, guess.values[i]))))
    }

    /// What a response reads of a unit of its source.
    pub(super) fn factor(&self, guess: &Guess, response: usize) -> f64 {
        guess.signs[response] * (1.0 + guess.values[self.gain(response)])
    }

    /// How late a response is in a segment, in samples.
    pub(super) fn lag(&self, guess: &Guess, segment: usize, response: usize) -> f64 {
        let segment = &self.task.segments[segment];
        guess.values[self.delay(segment.origin.0, response)] / segment.dt()
    }

    pub(super) fn inputs(&self, guess: &Guess, segment: usize) -> Array2<f64> {
        let mut inputs = self.task.segments[segment].record.inputs().to_owned();
        guess
            .mended
            .iter()
            .filter(|(at, _)| at[0] == segment)
            .for_each(|&([_, k, j], value)| inputs[[k, j]] = value);
        inputs
    }

    /// A segment like this one that has these `inputs` and no responses, so that its errors are minus
    /// the model's outputs.
    pub(super) fn driven(&self, segment: usize, inputs: Array2<f64>) -> Option<Segment> {
        let (own, zeros) = (
            &self.task.segments[segment].record,
            Array2::zeros((inputs.nrows(), self.responses())),
        );
        let record = Record::of_inputs(own.dt(), inputs, zeros).ok()?.with_between(own.between());
        Segment::whole(self.problem.system(), record, None).ok()
    }

    pub(super) fn predictor<'b>(
        &'b self,
        guess: &'b Guess,
        segment: &'b Segment,
    ) -> Option<Predictor<'b>> {
        let (system, values) = (self.problem.system(), &guess.values[..self.parameters()]);
        Predictor::new(Subject { system, values, segment, gain: &Gain::None, is_rough: false })
    }

    pub(super) fn nuisance(&self, state: &[f64]) -> Nuisance {
        Nuisance { state: state.to_vec(), offsets: vec![0.0; self.responses()] }
    }

    /// The model's outputs in a [driven](Self::driven) segment, and the peaks of its states.
    pub(super) fn respond(
        &self,
        guess: &Guess,
        driven: &Segment,
        state: &[f64],
    ) -> Option<(Array2<f64>, Vec<f64>)> {
        let pass = self.predictor(guess, driven)?.errors(&self.nuisance(state))?;
        Some((-pass.errors, pass.peaks))
    }

    /// What the sensors would read in a segment, with their offsets. It is NaN at their spikes, which
    /// come with it as `[sample, response]`, and where a late one read before the segment began.
    pub(super) fn readings(
        &self,
        guess: &Guess,
        segment: usize,
    ) -> Option<(Array2<f64>, Vec<[usize; 2]>)> {
        let driven = self.driven(segment, self.inputs(guess, segment))?;
        let (outputs, measured) = (
            self.respond(guess, &driven, &guess.states[segment])?.0,
            self.task.segments[segment].outputs(),
        );
        let (mut readings, mut wild) = (outputs.clone(), Vec::new());
        for (c, mut column) in readings.columns_mut().into_iter().enumerate() {
            column.assign(
                &(late(outputs.column(guess.sources[c]), self.lag(guess, segment, c))
                    * self.factor(guess, c)),
            );
            let errors = &measured.column(c) - &column;
            if self.allows(&super::kinds::Spikes) {
                wild.extend(
                    spikes((&errors - mean(errors.view())).view(), measured.column(c))
                        .into_iter()
                        .map(|k| [k, c]),
                );
                wild.iter().filter(|at| at[1] == c).for_each(|at| column[at[0]] = f64::NAN);
            }
            column += mean((&measured.column(c) - &column).view());
        }
        Some((readings, wild))
    }

    /// The sensors' faults in one record.
    pub(super) fn sensors(&self, guess: &Guess, record: usize) -> Causes {
        let (all, mut sources, mut swapped) =
            (0..self.responses(), Vec::from_iter(0..self.responses()), Vec::new());
        for c in all.clone() {
            let other = sources.iter().position(|&source| source == guess.sources[c]).unwrap_or(c);
            sources.swap(c, other);
            swapped.extend((other != c).then_some([c, other]));
        }
        Causes {
            delays: all
                .clone()
                .map(|c| (c, guess.values[self.delay(record, c)]))
                .filter(|given| given.1 != 0.0)
                .collect(),
            gains: all
                .clone()
                .map(|c| (c, self.factor(guess, c).abs()))
                .filter(|given| given.1 != 1.0)
                .collect(),
            reversed: all.filter(|&c| guess.signs[c] < 0.0).collect(),
            swapped,
            ..Causes::default()
        }
    }

    /// The records as sound sensors in their proper places would have given them.
    pub(super) fn corrected(
        &self,
        guess: &Guess,
        spikes: &[Vec<[usize; 2]>],
    ) -> Option<Vec<Record>> {
        let correct = |(index, record): (usize, &Record)| {
            let (mut inputs, mut measured) =
                (record.inputs().to_owned(), record.outputs().to_owned());
            for (i, segment) in self
                .task
                .segments
                .iter()
                .enumerate()
                .filter(|(_, segment)| segment.origin.0 == index)
            {
                inputs.slice_mut(s![segment.origin.1.clone(), ..]).assign(&self.inputs(guess, i));
                spikes
                    .get(i)
                    .into_iter()
                    .flatten()
                    .for_each(|&[k, c]| measured[[segment.origin.1.start + k, c]] = f64::NAN);
            }
            let outputs = self.sensors(guess, index).correct(measured.view(), record.dt());
            Some(
                Record::of_inputs(record.dt(), inputs, outputs)
                    .ok()?
                    .with_between(record.between()),
            )
        };
        self.records.iter().enumerate().map(correct).collect()
    }
}

/// `series` later by so many `samples`, and NaN where it was not seen.
pub(super) fn late(series: ArrayView1<f64>, samples: f64) -> Array1<f64> {
    let (mut shifted, length) = (delayed(series, samples), series.len());
    let unseen = (samples.abs().round() as usize).min(length);
    shifted
        .slice_mut(s![if samples > 0.0 { 0..unseen } else { length - unseen..length }])
        .fill(f64::NAN);
    shifted
}

/// That of the samples which are present, or zero.
pub(super) fn mean(series: ArrayView1<f64>) -> f64 {
    let present = || series.iter().filter(|v| !v.is_nan());
    present().sum::<f64>() / present().count().max(1) as f64
}

/// For each column of `errors`, its mean square inside the band of `segment`.
pub(super) fn powers(segment: &Segment, errors: ArrayView2<f64>) -> Array1<f64> {
    let counts = errors
        .map_axis(Axis(0), |column| column.iter().filter(|e| !e.is_nan()).count().max(1) as f64);
    segment.filtered(errors).pow2().sum_axis(Axis(0)) / counts
}
