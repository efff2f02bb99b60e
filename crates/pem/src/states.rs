//! Fits each state of a structure from the first one's answer, and judges it against the baseline.

use std::sync::Arc;

use ndarray::{Axis, Zip};
use rayon::prelude::*;
use yure_dynamics::{Domain, Knowledge, Mode, Problem, Record, Role};
use yure_estimate::{Baseline, Change, Estimate, LocalFit, Reading, Scales, Search, Segment};

use crate::local::{Own, at_values};
use crate::objective::{Tally, Task};
use crate::validate::{settle_nuisances, simulate};
use crate::{Cause, Causes, Error, Fit, RecordFit, Settings, identify};

/// The causes that can come and go from one record to the next.
const OF_ONE_RECORD: [&str; 2] = ["delay", "spikes"];
/// A state is searched for those if it leaves so many times the misfit of the first.
const WORSE: f64 = 1.5;
/// It is then tried from so many of the model's starts too, which must lower the deviance by the share below
/// for each measurement.
const ANEW: usize = 3;
const PLAINLY: f64 = 0.05;

/// The records of one condition of a structure, which share all parameters.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct State {
    /// With the sensors of the other states.
    pub records: Vec<Record>,
    /// Whether the others are compared with it.
    pub is_baseline: bool,
}

impl State {
    /// See the fields.
    pub fn new(records: Vec<Record>, is_baseline: bool) -> Self {
        Self { records, is_baseline }
    }
}

/// What was found of one [`State`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StateFit {
    /// All the parameters, as its own records have them.
    pub values: Vec<f64>,
    /// Its modes there.
    pub modes: Vec<Mode>,
    /// The peak, inside the band, of the [response](Comparison::gauge) that stands for the shaking.
    pub amplitude: f64,
    /// The fit of each response of each record, in per cent.
    pub fits: Vec<f64>,
    /// The share of a response that is neither the model nor noise.
    pub misfit: Option<f64>,
    /// Its own clocks and spikes, where it needed other ones than the first state.
    pub causes: Vec<Cause>,
    /// Against the baseline; none if it is part of that.
    pub changes: Vec<Change>,
}

/// The states of a structure beside each other.
#[derive(Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// One for each state. One that cannot be fitted does not stop the others.
    pub states: Vec<Result<StateFit, Error>>,
    /// What its states lead one to expect.
    pub baseline: Baseline,
    /// The response that is the largest in the first state.
    pub gauge: usize,
}

/// Compares `states` with those of them that are the baseline. `first` is the fit of `problem` to the first
/// state, whose masses, sensors and other causes they all share. Over all of them together, the chance of a
/// false alarm is at most `rate`. `done` is called as each is finished, from any thread.
///
/// # Errors
/// If the rate is not between 0 and 1, or no state of the baseline can be fitted.
pub fn compare_states(
    problem: &Problem,
    first: &Fit,
    states: &[State],
    settings: &Settings,
    rate: f64,
    done: impl Fn() + Sync,
) -> Result<Comparison, Error> {
    if !(rate > 0.0 && rate < 1.0) {
        return Err(Error::Argument("the rate of false alarms must lie between 0 and 1"));
    }
    let records = &states.first().ok_or(Error::NoRecord)?.records;
    let sizes = &Segment::split(problem.system(), records, settings.band)?[0].scales;
    let gauge = (0..sizes.len()).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(0);
    let (of_baseline, later): (Vec<_>, Vec<_>) =
        (0..states.len()).partition(|&index| states[index].is_baseline);
    let mut shared = Shared::new(problem, first, settings, gauge, of_baseline.len());
    let own = shared
        .follow(corrected(records, first.records.iter().map(|fit| (&fit.sensors, Some(fit))))?)?;
    shared.misfit = own.misfit();

    let fitted = |index: usize| {
        if index == 0 { Ok(own.clone()) } else { shared.fit(&states[index].records) }
    };
    let read = |&index: &usize| fitted(index).map(|one| (one.reading, one.found));
    let readings: Vec<_> = of_baseline.par_iter().map(read).inspect(|_| done()).collect();
    let usable = Vec::from_iter(readings.iter().flatten().map(|(reading, _)| reading));
    let baseline = Baseline::new(shared.scales.clone(), &usable, later.len(), rate)
        .ok_or(Error::Argument("no state of the baseline could be fitted"))?;
    let judge = |&index: &usize| {
        let Followed { segments, best, reading, found } = fitted(index)?;
        let task =
            Task { problem: &best.problem, segments: &segments, settings, tally: &shared.tally };
        let changes = baseline.judge(&reading, |values| {
            problem.system().is_linear().then(|| at_values(task, &best, values))?
        });
        Ok(StateFit { changes: changes.ok_or(Error::NoUsableStart)?, ..found })
    };
    let judged: Vec<_> = later.par_iter().map(judge).inspect(|_| done()).collect();
    let earlier = readings.into_iter().map(|one| one.map(|(_, found)| found));
    let mut all =
        Vec::from_iter(of_baseline.into_iter().zip(earlier).chain(later.into_iter().zip(judged)));
    all.sort_by_key(|(index, _)| *index);
    Ok(Comparison { states: all.into_iter().map(|(_, state)| state).collect(), baseline, gauge })
}

/// `records` as sound sensors would have given them: each with its faults, and without the samples that a fit
/// of it left out.
fn corrected<'a>(
    records: &[Record],
    faults: impl Iterator<Item = (&'a Causes, Option<&'a RecordFit>)>,
) -> Result<Vec<Record>, Error> {
    let correct = |(record, (faults, fit)): (&Record, (&Causes, Option<&RecordFit>))| {
        let mut outputs = record.outputs().to_owned();
        fit.into_iter().for_each(|fit| {
            Zip::from(&mut outputs)
                .and(&fit.simulated)
                .for_each(|y, simulated| *y += 0.0 * simulated)
        });
        let outputs = faults.correct(outputs.view(), record.dt());
        Ok(Record::of_inputs(record.dt(), record.inputs().to_owned(), outputs)?
            .with_between(record.between()))
    };
    records.iter().zip(faults).map(correct).collect()
}

/// What all states take from the first.
struct Shared<'a> {
    /// With what cannot change held, and the rest starting from the first state's values if it is linear.
    problem: Problem,
    scales: Scales,
    sensors: &'a Causes,
    settings: &'a Settings,
    gauge: usize,
    misfit: f64,
    tally: Tally,
}

/// One state's own fit.
#[derive(Clone)]
struct Followed {
    segments: Arc<Vec<Segment>>,
    best: LocalFit<Own>,
    reading: Reading,
    found: StateFit,
}

impl Followed {
    fn misfit(&self) -> f64 {
        self.found.misfit.unwrap_or(0.0)
    }
}

impl<'a> Shared<'a> {
    fn new(
        problem: &Problem,
        first: &'a Fit,
        settings: &'a Settings,
        gauge: usize,
        in_baseline: usize,
    ) -> Self {
        let (system, values) = (problem.system(), &first.values);
        let all = system.parameters().iter().enumerate();
        let held = all.filter(|(_, one)| {
            one.description.role == Role::Cause || one.description.quantity == "mass"
        });
        let mut problem = problem
            .holding(&Vec::from_iter(held.map(|(i, _)| (i, values[i]))))
            .anchored(values)
            .pinned(values);
        // A storey may first yield in a later state, of which this one's values know nothing.
        for index in problem.unknowns().into_iter().filter(|_| system.is_linear()) {
            let (parameter, [min, max]) = (&system.parameters()[index], problem.bounds(index));
            // A damper that has sunk to nothing could never come back from there.
            let has_sunk = parameter.domain == Domain::UsuallyPositive && !first.identified[index];
            let start = (!has_sunk).then_some(values[index]);
            problem
                .set(&parameter.name, Knowledge::Unknown { start, min: Some(min), max: Some(max) })
                .ok();
        }
        let (scales, sensors) =
            (Scales::new(&problem, values, in_baseline), &first.records[0].sensors);
        Self {
            problem,
            scales,
            sensors,
            settings,
            gauge,
            misfit: f64::INFINITY,
            tally: Tally::default(),
        }
    }

    /// With the first state's clocks, unless its own fit better.
    fn fit(&self, records: &[Record]) -> Result<Followed, Error> {
        let plain = self.follow(corrected(records, std::iter::repeat((self.sensors, None)))?)?;
        let wishes = self.settings.causes.as_ref().filter(|_| plain.misfit() > WORSE * self.misfit);
        let own = wishes.and_then(|wishes| self.with_own_clocks(records, wishes));
        Ok(own.filter(|own| own.misfit() < plain.misfit()).unwrap_or(plain))
    }

    fn with_own_clocks(&self, records: &[Record], wishes: &Causes) -> Option<Followed> {
        let lasting = Causes { delays: Vec::new(), ..self.sensors.clone() };
        let records = corrected(records, std::iter::repeat((&lasting, None))).ok()?;
        let others = Cause::codes().filter(|code| !OF_ONE_RECORD.contains(code)).map(str::to_owned);
        let forbidden = others.chain(wishes.forbidden.iter().cloned()).collect();
        let causes = Some(Causes { forbidden, ..Causes::default() });
        let settings = Settings {
            causes,
            starts: self.problem.system().is_linear().then_some(2),
            ..self.settings.clone()
        };
        let mut fit = identify(&self.problem, &records, &settings).ok()?;
        fit.causes.retain(|cause| OF_ONE_RECORD.contains(&cause.code));
        if fit.causes.is_empty() && self.sensors.delays.is_empty() {
            return None;
        }
        let mut own = self
            .follow(
                corrected(&records, fit.records.iter().map(|fit| (&fit.sensors, Some(fit))))
                    .ok()?,
            )
            .ok()?;
        own.found.causes = fit.causes;
        Some(own)
    }

    /// The fit of `records` whose sensors are sound. A linear one stays in the first state's basin, so that
    /// a look-alike does not pass for a change.
    fn follow(&self, records: Vec<Record>) -> Result<Followed, Error> {
        let (system, settings) = (self.problem.system(), self.settings);
        let segments = Segment::split(system, &records, settings.band)?;
        let task =
            Task { problem: &self.problem, segments: &segments, settings, tally: &self.tally };
        let search = |problem: &Problem, starts: Option<usize>, staged: bool| {
            let mut search = Search::default();
            (search.starts, search.staged) = (starts, staged);
            search.run(&task, problem)
        };
        let mut estimate = match system.is_linear() {
            true => search(&self.problem, Some(1), false)?,
            false => search(&self.problem, settings.starts, settings.staged)?,
        };
        // A large change puts a simulation out of phase. High gains may lead back, or else the model's own
        // starts, unless those would number its modes anew.
        let anew =
            system.layout().fitted_modes.is_none().then(|| (self.problem.without_starts(), ANEW));
        for (problem, starts) in
            [(self.problem.clone(), 1)].into_iter().chain(anew).filter(|_| system.is_linear())
        {
            let own = estimate.best.residuals;
            if own.mismatch.is_some_and(|mismatch| mismatch.misfit > WORSE * self.misfit) {
                let is_better = |other: &Estimate<Own>| {
                    other.best.residuals.simulation_deviance
                        < own.simulation_deviance - PLAINLY * task.weight()
                };
                estimate =
                    search(&problem, Some(starts), true).ok().filter(is_better).unwrap_or(estimate);
            }
        }

        let (modes, best) = (estimate.diagnose(&segments, None)?.modes, estimate.best);
        let peak = |segment: &Segment| {
            let centred = &segment.outputs() - &ndarray::aview1(&segment.means);
            segment
                .filtered(centred.view())
                .index_axis(Axis(1), self.gauge)
                .fold(0.0, |peak: f64, y| peak.max(y.abs()))
        };
        let amplitude = segments.iter().map(peak).fold(0.0, f64::max);
        let point = settle_nuisances(task, best.own.point.clone()).ok_or(Error::NoUsableStart)?;
        let found = StateFit {
            values: best.values.clone(),
            fits: simulate(task, &point, &records)?.into_iter().flat_map(|fit| fit.fit).collect(),
            misfit: best.residuals.mismatch.map(|mismatch| mismatch.misfit),
            causes: Vec::new(),
            changes: Vec::new(),
            amplitude,
            modes,
        };
        let reading =
            self.scales.read(&best, &found.modes, amplitude).ok_or(Error::NoUsableStart)?;
        Ok(Followed { segments: Arc::new(segments), best, reading, found })
    }
}
