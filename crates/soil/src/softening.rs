//! The same column in weaker and stronger shaking: from state to state, and over moving windows.
//!
//! Each is fitted around the identified column, whose layers may soften together and a little apart. The state that
//! the column came from is fitted so too, and what the prior and the model get wrong is then common to all.
//! So is a deconvolution's bias, which makes its change the best evidence that real ground gives.

use rayon::prelude::*;
use yure_estimate::{Change, Changed};
use yure_minimise::Settings;

use crate::deconvolution::{Arrival, Deconvolution};
use crate::fit::arrival;
use crate::ratios::Ratios;
use crate::reading::mean_in_time;
use crate::solve::Task;
use crate::{ArrayRecord, Error, Estimate, Fit, Reading};

/// The factors on all velocities from which a fit starts.
const STARTS: [f64; 6] = [1.0, 0.88, 0.76, 0.64, 0.5, 1.14];
/// By default a window holds so many periods of the first mode.
const PERIODS: f64 = 16.0;
const MOST_WINDOWS: usize = 2000;
/// A window with no arrival is left out unless its fit explains this share of its ratio.
const LEAST_EXPLAINED: f64 = 0.9;
/// An arrival is looked for between these multiples of the first state's. G / G0 is then down to a quarter.
const ARRIVES: [f64; 2] = [0.75, 2.0];
/// A change of the arrival is off by this share, since the peak's shape changes too.
const CHANGE_ERROR: f64 = 0.01;
/// The layers' velocities are first let move apart by the largest of these shares. Then they are by as much as they
/// moved together, but at least by the smallest.
const APART: [f64; 2] = [0.02, 0.1];
/// G0 is that of this share of the windows, those with the least strain.
const WEAKEST: f64 = 0.25;

/// The whole column at one level of shaking. Each figure is a mean over the travel time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Softening {
    /// Of the layers' peak shear strains.
    pub strain: f64,
    /// The depth over the travel time.
    pub shear_velocity: Estimate,
    /// Of the layers' damping ratios.
    pub damping_ratio: Estimate,
    /// The first mode's, in Hz.
    pub frequency: Estimate,
}

impl Softening {
    fn new(reading: &Reading, strains: impl Iterator<Item = f64>) -> Self {
        let (time, depth) = (reading.travel_time, reading.column.depth());
        Self {
            strain: mean_in_time(&reading.column, strains),
            shear_velocity: Estimate {
                value: depth / time.value,
                std_error: depth * time.std_error / time.value.powi(2),
                ..time
            },
            damping_ratio: reading.damping_ratio,
            frequency: reading.modes[0].frequency,
        }
    }

    /// The velocity at small strain, from the weakest among `all`. NaN if there are none.
    pub fn small_strain_velocity<'a>(all: impl Iterator<Item = &'a Self>) -> f64 {
        let mut all = Vec::from_iter(all);
        all.sort_by(|a, b| a.strain.total_cmp(&b.strain));
        all.truncate((WEAKEST * all.len() as f64).ceil() as usize);
        // The median, since some of the weakest are little but noise.
        all.sort_by(|a, b| a.shear_velocity.value.total_cmp(&b.shear_velocity.value));
        all.get(all.len() / 2).map_or(f64::NAN, |own| own.shear_velocity.value)
    }

    /// G / G0, against the velocity at small strain.
    pub fn modulus_ratio(&self, small_strain_velocity: f64) -> Estimate {
        let own = self.shear_velocity;
        let value = (own.value / small_strain_velocity).powi(2);
        Estimate { value, std_error: 2.0 * value * own.std_error / own.value, ..own }
    }
}

/// One stretch of a record.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// Its middle, in s from the first sample.
    pub time: f64,
    /// Nothing if it is noise, or fits badly.
    pub found: Option<Softening>,
}

/// The records of one level of shaking, and whether the others are compared with it.
pub type State<'a> = (&'a [ArrayRecord], bool);

/// What was found of one [`State`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StateFit {
    /// Its column.
    pub reading: Reading,
    /// With the largest strains of its records.
    pub softening: Softening,
    /// The share of the variance of its ratios' logarithms that is explained.
    pub explained: f64,
    /// Against the baseline; none if it is part of that. The parameters are the layers' velocities, their damping
    /// ratios, the travel time and the mean damping ratio.
    pub changes: Vec<Change>,
}

/// In the order of a state's changes.
fn compared(reading: &Reading) -> Vec<(Changed, Estimate)> {
    let layers = |which: usize| reading.layers.iter().map(move |layer| layer[which]);
    let parameters = layers(0).chain(layers(1)).chain([reading.travel_time, reading.damping_ratio]);
    let frequencies = reading.modes.iter().map(|mode| mode.frequency);
    (0..)
        .map(Changed::Parameter)
        .zip(parameters)
        .chain((0..).map(Changed::Frequency).zip(frequencies))
        .collect()
}

impl Fit {
    fn arrival_times(&self) -> Option<[f64; 2]> {
        self.deconvolved.map(|time| ARRIVES.map(|multiple| multiple * time))
    }

    /// The column of other `ratios` and their `arrival`, with so many `modes`, and the share of them that it explains.
    fn follow(
        &self,
        ratios: &[Ratios],
        arrival: Option<Arrival>,
        modes: usize,
    ) -> Option<(Reading, f64)> {
        let time = self.reading.travel_time.value;
        let deconvolved = arrival.zip(self.deconvolved).map(|(own, first)| Arrival {
            time: time * own.time / first,
            error: own.error.hypot(CHANGE_ERROR),
        });
        let space = self.best.space.around(&self.best.point, APART[1], ratios)?;
        let task = Task { space: &space, ratios, deconvolved };
        let (weights, factors) = (
            task.plain_weights(1.0),
            deconvolved.map_or(STARTS.to_vec(), |own| vec![1.0, time / own.time]),
        );
        let ends = factors.iter().filter_map(|&factor| {
            task.descend(space.faster(&space.mean, factor), &weights, Settings::new(8, 0.3))
        });
        let loose = task.settle(&ends.min_by(|a, b| a.0.total_cmp(&b.0))?.1)?;
        let together = (space.column(&loose.point).travel_time(space.depth) / time).ln().abs();
        let space = self.best.space.around(&self.best.point, together.max(APART[0]), ratios)?;
        let solution = Task { space: &space, ..task }.settle(&loose.point)?;
        let explained = task.explained(&solution.errors);
        Some((Reading::of(&[solution], modes), explained))
    }

    /// The column in windows of `record`. Their `length` in s is by default 16 periods of the first mode, and the
    /// `step` from one to the next a third of that.
    pub fn windows(
        &self,
        record: &ArrayRecord,
        length: Option<f64>,
        step: Option<f64>,
    ) -> Vec<Window> {
        let length = length
            .unwrap_or(PERIODS / self.reading.modes[0].frequency.value.min(0.25 * self.band[1]));
        let (step, length) = (
            (step.unwrap_or(length / 3.0) / record.dt).round() as usize,
            (length / record.dt).round() as usize,
        );
        let Some(last) = record.samples().checked_sub(length).filter(|_| length > 1) else {
            return Vec::new();
        };
        let floors = record.floors();
        let window = |start: usize| {
            let part = record.part(start..start + length);
            let arrival = self.arrival_times().and_then(|times| {
                Deconvolution::of(&part, length / 3, self.band, Some(times)).arrival
            });
            let fitted = Ratios::new(&part, length, self.band, floors.clone())
                .ok()
                .and_then(|ratios| self.follow(&[ratios], arrival, 1));
            let fitted = fitted.filter(|(reading, explained)| {
                (arrival.is_some() || *explained > LEAST_EXPLAINED)
                    && reading.travel_time.is_identified
            });
            let found = fitted.map(|(reading, _)| {
                Softening::new(
                    &reading,
                    part.peak_strains(&reading.column, self.band[1], true).into_iter(),
                )
            });
            Window { time: (start as f64 + 0.5 * length as f64) * record.dt, found }
        };
        (0..last + 1)
            .into_par_iter()
            .step_by(step.max(last / MOST_WINDOWS).max(1))
            .map(window)
            .collect()
    }

    /// Fits each of `states`, and compares it with those that are the baseline. Over all of them together, the
    /// chance of a false alarm is at most `rate`. One that cannot be fitted does not stop the others.
    pub fn compare(&self, states: &[State<'_>], rate: f64) -> Vec<Result<StateFit, Error>> {
        let fit = |&(records, _): &State<'_>| {
            let ratios = records
                .iter()
                .map(|record| record.ratios(self.band))
                .collect::<Result<Vec<_>, _>>()?;
            let (reading, explained) = self
                .follow(
                    &ratios,
                    arrival(records, self.band, self.arrival_times()),
                    self.reading.modes.len(),
                )
                .ok_or(Error::NoFit)?;
            let strains = Vec::from_iter(
                records
                    .iter()
                    .map(|record| record.peak_strains(&reading.column, self.band[1], false)),
            );
            let largest = (0..reading.layers.len())
                .map(|i| strains.iter().fold(0.0, |peak: f64, own| peak.max(own[i])));
            Ok(StateFit {
                softening: Softening::new(&reading, largest),
                reading,
                explained,
                changes: Vec::new(),
            })
        };
        let mut fits: Vec<Result<StateFit, Error>> = states.par_iter().map(fit).collect();
        let of_baseline =
            fits.iter().zip(states).filter(|(_, state)| state.1).flat_map(|(fit, _)| fit);
        let baseline = Vec::from_iter(of_baseline.map(|fit| compared(&fit.reading)));
        let (count, later) =
            (baseline.len() as f64, states.iter().filter(|state| !state.1).count());
        for fit in fits
            .iter_mut()
            .zip(states)
            .filter(|(_, state)| !state.1 && count > 0.0)
            .flat_map(|(fit, _)| fit)
        {
            let own = compared(&fit.reading);
            let change = |(i, &(of, now)): (usize, &(Changed, Estimate))| {
                let before =
                    ndarray::Array1::from_iter(baseline.iter().map(|all| all[i].1.value.ln()));
                let usual =
                    baseline.iter().map(|all| all[i].1.relative_variance()).sum::<f64>() / count;
                // States that scatter by more than their errors show how far another may.
                let scatter = if count > 1.0 { (before.var(1.0) - usual).max(0.0) } else { 0.0 };
                let variance = now.relative_variance() + scatter + (usual + scatter) / count;
                (now.std_error > 0.0).then(|| {
                    Change::alone(
                        of,
                        now.value.ln() - before.sum() / count,
                        variance,
                        own.len() * later,
                        rate,
                    )
                })
            };
            fit.changes = own.iter().enumerate().filter_map(change).collect();
        }
        fits
    }
}
