//! Starting values for a shear building: the [balance](super::balance) of each storey, stiffness
//! profiles scaled to the first resonance, and yield points spread over the drift of a simpler fit.

use std::f64::consts::TAU;

use super::ShearBuilding;
use super::equations::peak_drift;
use crate::springs::{Evidence, Guess, Law, with_law};
use crate::{Clues, Input, SimplerFit, Spring};

const DAMPING_RATIO: f64 = 0.03;
/// Irregular profiles and mixed yield points that follow the regular ones.
const SCATTERED: usize = 24;

impl ShearBuilding {
    pub(super) fn propose(&self, clues: &Clues) -> Vec<Vec<f64>> {
        let Some(simpler) = self.simplified() else { return self.linear_starts(clues) };
        if let Some(fit) = &clues.simpler {
            return self.yielding_starts(&simpler, fit, clues);
        }
        // Without a fit, the simpler building's own best starts stand in for one.
        let given = simpler.carry(self, clues.given, None);
        let clues_of_simpler = Clues {
            record: clues.record,
            peaks: clues.peaks,
            given: &given,
            simpler: None,
            modes: None,
        };
        let after = |values: Vec<f64>| {
            let states = clues.states(&simpler.system(), &values)?;
            let fit = SimplerFit::new(&values, states.view(), &[]);
            Some(self.yielding_starts(&simpler, &fit, clues))
        };
        let lists: Vec<Vec<Vec<f64>>> =
            simpler.propose(&clues_of_simpler).into_iter().take(2).filter_map(after).collect();
        (0..SCATTERED)
            .flat_map(|rank| lists.iter().filter_map(move |list| list.get(rank).cloned()))
            .collect()
    }

    /// For each of this building's parameters, the entry of the same name among `other`'s.
    fn carry<T: Copy>(&self, other: &Self, entries: &[T], absent: T) -> Vec<T> {
        let find =
            |name: &str| other.parameters.iter().position(|parameter| parameter.name == name);
        self.parameters
            .iter()
            .map(|parameter| find(&parameter.name).map_or(absent, |i| entries[i]))
            .collect()
    }

    fn yielding_starts(&self, simpler: &Self, fit: &SimplerFit, clues: &Clues) -> Vec<Vec<f64>> {
        let carried = self.carry(simpler, fit.values, f64::NAN);
        let guesses = |i: usize| {
            let (storey, twin) = (&self.storeys[i], &simpler.storeys[i]);
            let (own, given) = (&fit.values[twin.own.clone()], &clues.given[storey.own.clone()]);
            let evidence = Evidence { simpler: own, drift: peak_drift(fit.states, i), given };
            match storey.spring == twin.spring {
                true => vec![Guess { stiffening: 1.0, own: own.to_vec() }],
                false => with_law!(storey.spring, L => L::guesses(&evidence)),
            }
        };
        let guesses: Vec<Vec<Guess>> = (0..self.storeys.len()).map(guesses).collect();
        let regular = guesses.iter().map(Vec::len).max().unwrap_or(1);
        let mut scatter = Scatter::default();
        let start = |round: usize| {
            let mut values = carried.clone();
            for ((storey, twin), guesses) in self.storeys.iter().zip(&simpler.storeys).zip(&guesses)
            {
                let pick = if round < regular {
                    round
                } else {
                    (scatter.next() * guesses.len() as f64) as usize
                };
                let guess = &guesses[pick % guesses.len()];
                values[storey.stiffness] *= guess.stiffening;
                values[storey.own.clone()].copy_from_slice(&guess.own);
                if let Some(damping) = storey.damping {
                    let critical = 2.0 * values[storey.stiffness] / self.first_circular(&carried);
                    // The linear twin's damper also stood in for the loop.
                    values[damping] = match twin.spring == Spring::Linear
                        && storey.spring != twin.spring
                    {
                        true => (0.3 * values[damping]).max(0.005 * critical).min(0.05 * critical),
                        false => values[damping].max(0.002 * critical),
                    };
                }
            }
            values
        };
        (0..regular + SCATTERED).map(start).collect()
    }

    fn linear_starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        let n = self.storeys.len();
        let mut values = vec![0.0; self.parameters.len()];
        let mass = self.typical_mass(clues);
        self.storeys
            .iter()
            .for_each(|storey| values[storey.mass] = clues.given[storey.mass].unwrap_or(mass));
        let above: Vec<f64> = (0..n)
            .map(|i| self.storeys[i..].iter().map(|storey| values[storey.mass]).sum())
            .collect();
        let tapered = |power: f64| -> Vec<f64> {
            above.iter().map(|mass| (mass / above[0]).powf(power)).collect()
        };
        let mut isolated = tapered(0.2);
        isolated[0] *= 0.05;

        let frequencies = self.first_frequencies(clues);
        let mut scatter = Scatter::default();
        let mut irregular =
            || tapered(0.2).iter().map(|k| k * (1.6 * scatter.next() - 0.8).exp()).collect();
        let mut profiles = vec![tapered(0.2), tapered(1.2), isolated, tapered(-0.2)];
        // Where only some storeys yield, they are likely to be isolators.
        if (1..n).contains(&self.soft.len()) {
            profiles[2] = tapered(0.2);
            self.soft.iter().for_each(|&i| profiles[2][i] *= 0.1 / n as f64);
            profiles[..3].rotate_right(1);
        }
        profiles.extend((0..SCATTERED).map(|_| irregular()));
        let mut plans: Vec<(f64, Vec<f64>)> =
            profiles.into_iter().map(|profile| (frequencies[0], profile)).collect();
        for (rank, &frequency) in frequencies.iter().enumerate().skip(1) {
            plans.insert(2 * rank, (frequency, tapered(0.2)));
        }
        let tuned = |(frequency, profile): &(f64, Vec<f64>)| {
            self.tuned(values.clone(), [TAU * frequency, DAMPING_RATIO], profile, clues.given)
        };
        let balanced = self.balanced(clues.record, &values).map(|(stiffnesses, proportion)| {
            let mut values = values.clone();
            self.storeys
                .iter()
                .zip(&stiffnesses)
                .for_each(|(storey, &k)| values[storey.stiffness] = k);
            let circular = self.first_circular(&values);
            let ratio =
                (0.5 * proportion * circular).clamp(0.1 * DAMPING_RATIO, 10.0 * DAMPING_RATIO);
            self.tuned(values, [circular, ratio], &stiffnesses, clues.given)
        });
        balanced.into_iter().chain(plans.iter().map(tuned)).collect()
    }

    /// Candidates for the first natural frequency: the lowest peak may be spurious, or a higher mode.
    fn first_frequencies(&self, clues: &Clues) -> Vec<f64> {
        let usual = (10.0 / self.storeys.len() as f64).min(0.05 / clues.record.dt());
        let lowest = clues.peaks.first().map_or(usual, |peak| peak.frequency);
        let others = clues.strongest().into_iter().chain(clues.peaks.get(1));
        let mut frequencies = vec![lowest];
        frequencies.extend(others.map(|peak| peak.frequency));
        frequencies.dedup();
        frequencies.extend([lowest / 2.8, lowest * 2.5]);
        frequencies
    }

    /// The mean of the given masses. Without any, a force tells their order of magnitude.
    fn typical_mass(&self, clues: &Clues) -> f64 {
        let given: Vec<f64> =
            self.storeys.iter().filter_map(|storey| clues.given[storey.mass]).collect();
        if !given.is_empty() {
            return given.iter().sum::<f64>() / given.len() as f64;
        }
        let circular = TAU * self.first_frequencies(clues)[0];
        if let Some(stiffness) =
            self.storeys.iter().find_map(|storey| clues.given[storey.stiffness])
        {
            return stiffness / (circular * self.storeys.len() as f64).powi(2);
        }
        let (Input::Force { .. }, Some(sensor)) = (self.input, self.sensors.first()) else {
            return 1.0;
        };
        let to_acceleration = sensor.quantity.of(circular * circular, circular, 1.0);
        let size = |series: ndarray::ArrayView1<f64>| {
            series.iter().filter(|v| !v.is_nan()).map(|v| v * v).sum::<f64>().sqrt()
        };
        let mass = 2.0 * size(clues.record.input())
            / (to_acceleration * size(clues.record.outputs().column(0)));
        if mass.is_normal() { mass } else { 1.0 }
    }

    /// Scales the unknown stiffnesses of `profile` until the first mode is at `circular`, and damps it.
    fn tuned(
        &self,
        mut values: Vec<f64>,
        [circular, damping_ratio]: [f64; 2],
        profile: &[f64],
        given: &[Option<f64>],
    ) -> Vec<f64> {
        self.storeys.iter().zip(profile).for_each(|(storey, &k)| values[storey.stiffness] = k);
        let mut scale = (circular / self.first_circular(&values)).powi(2);
        // Given stiffnesses can put the target out of reach, hence the few rounds.
        for _ in 0..if self.storeys.iter().any(|storey| given[storey.stiffness].is_some()) {
            6
        } else {
            1
        } {
            for (storey, k) in self.storeys.iter().zip(profile) {
                values[storey.stiffness] = given[storey.stiffness].unwrap_or(k * scale);
            }
            scale *= (circular / self.first_circular(&values)).powi(2).clamp(0.3, 1.5);
        }
        // Proportional damping grows with frequency, so a tall building's first mode gets less.
        let proportion = 2.0 * damping_ratio / circular / (self.storeys.len() as f64).powf(0.25);
        for storey in &self.storeys {
            let index = storey.damping.unwrap_or(values.len() - 1);
            values[index] =
                proportion * if storey.damping.is_some() { values[storey.stiffness] } else { 1.0 };
        }
        values
    }

    /// The first circular frequency, by Stodola's iteration.
    fn first_circular(&self, values: &[f64]) -> f64 {
        let (mut shape, mut square) = (vec![1.0; self.storeys.len()], 0.0);
        for _ in 0..8 {
            let (mut shear, mut displacement) = (0.0, 0.0);
            for (storey, x) in self.storeys.iter().zip(&mut shape).rev() {
                shear += values[storey.mass] * *x;
                *x = shear / values[storey.stiffness];
            }
            for x in &mut shape {
                displacement += *x;
                *x = displacement;
            }
            square = displacement.recip();
            shape.iter_mut().for_each(|x| *x *= square);
        }
        square.sqrt()
    }
}

/// A fixed sequence that looks random, so that every run tries the same starts.
#[derive(Default)]
pub(crate) struct Scatter(u64);

impl Scatter {
    /// A number from 0 up to 1, by Knuth's linear congruential generator.
    pub(crate) fn next(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }
}
