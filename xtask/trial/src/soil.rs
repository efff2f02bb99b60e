//! Soil columns of 2 to 5 layers, shaken from a borehole. A third are given by their depth alone, a third by
//! their layers, and a third by a log that is 30 % off.

use std::f64::consts::TAU;
use std::fmt;
use std::ops::Range;

use ndarray::{Array1, Axis, s};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use yure_dynamics::{Complex64, Knowledge, Quantity};
use yure_signal::{fft, fft_frequencies, inverse_fft};
use yure_soil::{ArrayRecord, Layer, Quality, identify};

use crate::COVERAGE;
use crate::draw::{DT, Draw, SAMPLES};

/// The surface's motion over the bottom's, by Kramer's recursion for the waves that rise and fall. That shares
/// nothing with the model's transfer matrices. Each layer has a thickness, a velocity, a density and a damping ratio.
fn transfer(layers: &[[f64; 4]], frequency: f64) -> Complex64 {
    let velocity = |layer: &[f64; 4]| layer[1] * Complex64::new(1.0, 2.0 * layer[3]).sqrt();
    let (mut up, mut down) = (Complex64::ONE, Complex64::ONE);
    for (i, layer) in layers.iter().enumerate() {
        let next = layers.get(i + 1).unwrap_or(layer);
        let contrast = layer[2] * velocity(layer) / (next[2] * velocity(next));
        let phase = (Complex64::I * TAU * frequency * layer[0] / velocity(layer)).exp();
        let (rising, falling) = (up * phase, down / phase);
        (up, down) = (
            0.5 * (rising + falling + contrast * (rising - falling)),
            0.5 * (rising + falling - contrast * (rising - falling)),
        );
    }
    2.0 / (up + down)
}

/// The errors of one column's travel time and of its identified velocities, as shares and in standard errors.
struct Outcome {
    time: [f64; 2],
    velocities: Vec<[f64; 2]>,
    is_good: bool,
}

fn outcome(seed: u64) -> Outcome {
    let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed | 10 << 32));
    let (count, mut thickness, mut velocity) =
        (draw.0.random_range(2..=5), draw.log_between(3.0, 12.0), draw.log_between(100.0, 250.0));
    let mut layer = |i: usize| {
        let own = [
            thickness,
            velocity,
            1700.0 + 100.0 * f64::from(i as u8 + 1) * f64::from(!seed.is_multiple_of(3)),
            draw.log_between(0.01, 0.06),
        ];
        (thickness, velocity) =
            (thickness * draw.between(1.0, 2.2), velocity * draw.log_between(0.85, 2.2));
        own
    };
    let truth = Vec::from_iter((0..count).map(&mut layer));
    let (mut bottom, length) = (draw.sampled_earthquake(), 8 * SAMPLES);
    let gains: Array1<Complex64> =
        fft_frequencies(length, DT).mapv(|frequency| transfer(&truth, frequency));
    let mut surface = inverse_fft((fft(bottom.view(), length) * gains).view(), length)
        .slice(s![..SAMPLES])
        .to_owned();
    let noise = draw.log_between(0.01, 0.08);
    [&mut bottom, &mut surface]
        .into_iter()
        .for_each(|motion| draw.add_noise(motion.view_mut(), noise));

    let given = |own: &[f64; 4]| {
        let mut layer = Layer::new(own[0]);
        layer.density = own[2];
        layer.shear_velocity = Knowledge::Unknown {
            start: (seed % 3 == 2).then(|| own[1] * (0.3 * draw.normal()).exp()),
            min: None,
            max: None,
        };
        layer
    };
    let layers = Vec::from_iter(truth.iter().filter(|_| !seed.is_multiple_of(3)).map(given));
    let levels = [(0.0, surface), (truth.iter().map(|own| own[0]).sum(), bottom)]
        .map(|(depth, motion)| (depth, motion.insert_axis(Axis(1))));
    let fit = ArrayRecord::new(DT, Quantity::Acceleration, levels.into())
        .and_then(|record| identify(&layers, &[record], Some([0.5, 15.0])));
    let Ok(fit) = fit else {
        return Outcome { time: [f64::INFINITY; 2], velocities: Vec::new(), is_good: false };
    };
    let off = |found: yure_soil::Estimate, truth: f64| {
        [found.value / truth - 1.0, (found.value - truth) / found.std_error].map(f64::abs)
    };
    let found = fit
        .reading
        .layers
        .iter()
        .zip(&truth)
        .filter(|(found, _)| found[0].is_identified && !layers.is_empty());
    let (time, velocities) = (
        off(fit.reading.travel_time, truth.iter().map(|own| own[0] / own[1]).sum()),
        Vec::from_iter(found.map(|(found, own)| off(found[0], own[1]))),
    );
    tracing::info!(seed, ?truth, count, chosen = fit.reading.layers.len(), noise, ?fit.quality, ?time, ?velocities);
    Outcome { time, velocities, is_good: fit.quality == Quality::Good }
}

pub(crate) struct Columns(Vec<Outcome>);

impl Columns {
    pub(crate) fn run(seeds: Range<u64>) -> Self {
        Self(seeds.into_par_iter().map(outcome).collect())
    }

    fn times(&self) -> impl Iterator<Item = &[f64; 2]> + Clone {
        self.0.iter().map(|own| &own.time)
    }

    pub(crate) fn silently_wrong(&self) -> usize {
        let is_wrong = |off: &[f64; 2]| off[0] > 0.02 && off[1] > 5.0;
        self.0
            .iter()
            .filter(|own| own.is_good && own.velocities.iter().chain([&own.time]).any(is_wrong))
            .count()
    }

    pub(crate) fn coverage(&self) -> f64 {
        share(self.times(), |off| off[1] < 1.96)
    }

    pub(crate) fn are_met(&self) -> bool {
        COVERAGE.contains(&self.coverage()) && self.silently_wrong() == 0
    }
}

fn share<'a>(
    all: impl Iterator<Item = &'a [f64; 2]> + Clone,
    holds: fn(&&[f64; 2]) -> bool,
) -> f64 {
    all.clone().filter(holds).count() as f64 / all.count() as f64
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "  travel time within 2 %: {:.1} %",
            100.0 * share(self.times(), |off| off[0] < 0.02)
        )?;
        writeln!(f, "  its 95 % intervals that cover: {:.1} %", 100.0 * self.coverage())?;
        let velocities = self.0.iter().flat_map(|own| &own.velocities);
        writeln!(
            f,
            "  those of the given layers' velocities: {:.1} %",
            100.0 * share(velocities, |off| off[1] < 1.96)
        )?;
        writeln!(f, "  wrong, and graded good: {}", self.silently_wrong())
    }
}
