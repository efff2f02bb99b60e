//! Ambient records of structures with known modes, for the four output-only methods.

use std::f64::consts::TAU;
use std::fmt;
use std::ops::Range;

use ndarray::{Array1, Array2, Axis};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use yure_signal::{Autocorrelation, Fdd, Mode, RandomDecrement, Search, Ssi, Warning};

use crate::draw::Draw;

const DT: f64 = 0.05;
const METHODS: [&str; 4] = ["ssi", "fdd", "autocorrelation", "random-decrement"];
/// Two modes 4 to 20 % apart; a record of 8 to 50 decay times; a machine and its harmonic; none of these.
const KINDS: [&str; 4] = ["close", "short", "machine", "plain"];

/// A record, the frequency and damping of its modes, and its tones.
fn record(seed: u64) -> (Array2<f64>, Vec<[f64; 2]>, Vec<f64>) {
    let (mut draw, kind) =
        (Draw(ChaCha8Rng::seed_from_u64(seed | 12 << 32)), KINDS[seed as usize % 4]);
    let first = draw.between(0.8, 1.3);
    let second =
        first * if kind == "close" { draw.between(1.04, 1.2) } else { draw.between(1.8, 2.6) };
    let modes = [first, second, first * draw.between(3.5, 4.5)]
        .map(|frequency| [frequency, draw.log_between(0.005, 0.03)]);
    let decay_times =
        if kind == "short" { draw.log_between(8.0, 50.0) } else { draw.log_between(100.0, 400.0) };
    let samples = (decay_times / (TAU * first * modes[0][1] * DT)) as usize;
    let sensors = 2 + (seed as usize / 4) % 2;
    // Shaking at the base drives every mode alike, and wind each in its own way.
    let shared = if (seed / 8).is_multiple_of(2) { 1.0 } else { 0.0 };
    let settling = 5000;
    let common = Vec::from_iter((0..settling + samples).map(|_| draw.normal()));
    let mut responses = Array2::zeros((samples, sensors));
    for (order, [frequency, damping]) in modes.into_iter().enumerate() {
        let (decay, turn) = (
            (-TAU * frequency * damping * DT).exp(),
            TAU * frequency * (1.0 - damping * damping).sqrt() * DT,
        );
        let mut past = [0.0; 2];
        let motion = common.iter().map(|common| {
            past = [
                past[1],
                2.0 * decay * turn.cos() * past[1] - decay * decay * past[0]
                    + shared * common
                    + (1.0 - shared) * draw.normal(),
            ];
            past[1]
        });
        let motion = Array1::from_iter(motion.skip(settling));
        let size = draw.log_between(0.3, 1.0) / motion.std(0.0);
        let shape = Array1::from_shape_fn(sensors, |i| {
            size * ((order as f64 + 0.5) * 0.5 * TAU * (i + 1) as f64 / (sensors as f64 + 0.9))
                .sin()
        });
        responses += &(motion.insert_axis(Axis(1)) * shape);
    }
    let mut tones = Vec::new();
    if kind == "machine" {
        let (speed, wander, period) =
            (first * draw.between(1.25, 1.55), draw.between(0.0, 4.0), draw.between(20.0, 100.0));
        for order in [1.0, 2.0] {
            let shape = Array1::from_shape_fn(sensors, |_| draw.between(0.1, 0.5));
            let wave = Array1::from_shape_fn(samples, |k| {
                (order * (TAU * speed * k as f64 * DT + wander * (k as f64 * DT / period).sin()))
                    .sin()
            });
            responses += &(wave.insert_axis(Axis(1)) * shape);
            tones.push(order * speed);
        }
    }
    let noise = draw.log_between(0.02, 0.2) * responses.std(0.0);
    (responses.mapv(|y| y + noise * draw.normal()), modes.to_vec(), tones)
}

/// Counts over the true modes of one kind of record, for one method.
#[derive(Default, Clone, Copy)]
struct Tally {
    modes: usize,
    found: usize,
    /// With the damping inside its 95 % interval, and the frequency inside its own.
    covered: [usize; 2],
    /// With `unresolved-peak`, though the damping is inside its interval.
    needless: usize,
    /// With the damping four standard errors and a quarter off, and no warning about the mode.
    silently_wrong: usize,
    /// Tones that are listed as modes.
    machines: usize,
}

impl Tally {
    fn add(
        &mut self,
        seed: u64,
        (found, warnings): &(Vec<Mode>, Vec<Warning>),
        modes: &[[f64; 2]],
        tones: &[f64],
    ) {
        let distance = |mode: &Mode, frequency: f64| (mode.frequency / frequency - 1.0).abs();
        self.modes += modes.len();
        for mode in found.iter().filter(|mode| {
            tones.iter().any(|&tone| distance(mode, tone) < 0.01)
                && modes.iter().all(|own| distance(mode, own[0]) > 0.02)
        }) {
            tracing::info!(seed, ?tones, mode.frequency, mode.damping_ratio, "a tone is listed");
            self.machines += 1;
        }
        for &[frequency, damping] in modes {
            let nearest = found
                .iter()
                .min_by(|a, b| distance(a, frequency).total_cmp(&distance(b, frequency)));
            let Some(mode) = nearest.filter(|mode| distance(mode, frequency) < 0.02) else {
                continue;
            };
            let off = [
                (mode.damping_ratio - damping) / mode.damping_error,
                (mode.frequency - frequency) / mode.frequency_error,
            ];
            let codes = Vec::from_iter(
                warnings
                    .iter()
                    .filter(|own| own.frequency() == Some(mode.frequency))
                    .map(Warning::code),
            );
            tracing::info!(
                seed,
                frequency,
                damping,
                mode.damping_ratio,
                mode.damping_error,
                ?off,
                ?codes
            );
            self.found += 1;
            (0..2).for_each(|i| self.covered[i] += usize::from(off[i].abs() < 1.96));
            self.needless += usize::from(off[0].abs() < 1.96 && codes.contains(&"unresolved-peak"));
            self.silently_wrong += usize::from(
                off[0].abs() > 4.0
                    && (mode.damping_ratio / damping - 1.0).abs() > 0.25
                    && codes.is_empty(),
            );
        }
    }

    fn share(&self, count: usize) -> f64 {
        count as f64 / self.found as f64
    }
}

/// Kinds × methods.
pub(crate) struct Dampings([[Tally; 4]; 4]);

impl Dampings {
    pub(crate) fn run(seeds: Range<u64>) -> Self {
        let answer = |seed: u64| {
            let (responses, modes, tones) = record(seed);
            let (responses, search) = (responses.view(), Search::default());
            let answers = [
                Ssi::default()
                    .identify(responses, DT, &search)
                    .map(|own| (own.modes, own.warnings)),
                Fdd::default()
                    .identify(responses, DT, &search)
                    .map(|own| (own.modes, own.warnings)),
                Autocorrelation::default()
                    .identify(responses, DT, &search)
                    .map(|own| (own.modes, own.warnings)),
                RandomDecrement::default()
                    .identify(responses, DT, &search)
                    .map(|own| (own.modes, own.warnings)),
            ];
            (seed, answers.map(Result::unwrap_or_default), modes, tones)
        };
        let mut tallies = [[Tally::default(); 4]; 4];
        for (seed, answers, modes, tones) in seeds.into_par_iter().map(answer).collect::<Vec<_>>() {
            for ((tally, answer), method) in
                tallies[seed as usize % 4].iter_mut().zip(&answers).zip(METHODS)
            {
                tracing::info_span!("by", method)
                    .in_scope(|| tally.add(seed, answer, &modes, &tones));
            }
        }
        Self(tallies)
    }

    pub(crate) fn silently_wrong(&self) -> usize {
        self.0.iter().flatten().map(|own| own.silently_wrong).sum()
    }

    pub(crate) fn are_met(&self) -> bool {
        self.silently_wrong() == 0
            && self
                .0
                .iter()
                .flatten()
                .all(|own| own.share(own.covered[0]) >= 0.9 && own.share(own.needless) <= 0.05)
    }
}

impl fmt::Display for Dampings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "  record  method           found %  damping covered %  frequency covered %  needless warning %  silently wrong  tones as modes"
        )?;
        for (kind, tallies) in KINDS.iter().zip(&self.0) {
            for (method, own) in METHODS.iter().zip(tallies) {
                let [damping, frequency, needless] = [own.covered[0], own.covered[1], own.needless]
                    .map(|count| 100.0 * own.share(count));
                let found = 100.0 / own.share(own.modes);
                writeln!(
                    f,
                    "  {kind:7} {method:16} {found:7.1} {damping:18.1} {frequency:20.1} {needless:19.1} {:15} {:15}",
                    own.silently_wrong, own.machines
                )?;
            }
        }
        Ok(())
    }
}
