//! Cables with Irvine's parameter from 0.01 to 100, given by their six lowest frequencies. Half have their axial
//! rigidity given, and half have ends that are neither pinned nor clamped and of which nothing is told.

use std::f64::consts::TAU;
use std::fmt;
use std::ops::Range;

use ndarray::{Array1, Array2, Axis, array, s};
use ndarray_linalg::{Eigh, Solve, UPLO};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use yure_dynamics::{Cable, CableEnds, CableFrequency, CableLimits};

use crate::draw::Draw;

/// What the frequencies are off by, and what the fit is told, as shares.
const ERRORS: [f64; 2] = [0.0005, 0.002];
const ELEMENTS: usize = 70;

/// The lowest six of ω l √(m / T), from beam elements that crowd toward the ends. `spring` is K l / EI there.
fn eigenvalues(xi: f64, spring: f64, irvine: f64) -> Array1<f64> {
    let node = |i: usize| {
        let even = i as f64 / ELEMENTS as f64;
        even - 0.995 * (TAU * even).sin() / TAU
    };
    let size = 2 * ELEMENTS + 2;
    let ([mut mass, mut bending, mut geometric], mut load) =
        ([(); 3].map(|()| Array2::<f64>::zeros((size, size))), Array1::zeros(size));
    for i in 0..ELEMENTS {
        let (h, own) = (node(i + 1) - node(i), 2 * i..2 * i + 4);
        let lengths = array![1.0, h, 1.0, h];
        let element = |[a, b, c, d, e, f]: [f64; 6]| {
            array![[a, b, c, d], [b, e, -d, f], [c, -d, a, -b], [d, f, -b, e]]
                * &lengths
                * lengths.view().insert_axis(Axis(1))
        };
        let block = s![own.clone(), own.clone()];
        mass.slice_mut(block).scaled_add(h / 420.0, &element([156., 22., 54., -13., 4., -3.]));
        bending.slice_mut(block).scaled_add(h.powi(-3), &element([12., 6., -12., 6., 4., 2.]));
        geometric
            .slice_mut(block)
            .scaled_add(1.0 / (30.0 * h), &element([36., 3., -36., 3., 4., -1.]));
        load.slice_mut(s![own]).scaled_add(h, &array![0.5, h / 12.0, 0.5, -h / 12.0]);
    }
    [1, size - 1].into_iter().for_each(|end| bending[[end, end]] += spring);
    let free = Vec::from_iter((1..size).filter(|&i| i != size - 2));
    let [mass, bending, geometric] =
        [mass, bending, geometric].map(|whole| whole.select(Axis(0), &free).select(Axis(1), &free));
    let straight = bending / (xi * xi) + &geometric;
    let stretch = geometric
        .dot(&straight.solve(&load.select(Axis(0), &free)).expect("it is held"))
        .insert_axis(Axis(1));
    // The mass against the stiffness gives the lowest modes to full precision.
    let (inverses, _) = (mass, straight + stretch.dot(&stretch.t()) * irvine)
        .eigh(UPLO::Lower)
        .expect("it has modes");
    inverses.slice(s![-6..;-1]).mapv(|inverse| inverse.sqrt().recip())
}

/// One cable's error in the tension, as a share and in standard errors, and whether a rival was told.
struct Outcome([f64; 2], bool);

fn outcome(seed: u64) -> Outcome {
    let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed | 11 << 32));
    let (length, mass, inclination) =
        (draw.log_between(30.0, 400.0), draw.log_between(3.0, 100.0), draw.between(0.0, 1.0));
    let (axial, weight) =
        (mass * draw.between(1.5e7, 2.5e7), 9.80665 * mass * length * inclination.cos());
    let (irvine, xi) = (draw.log_between(0.01, 100.0), draw.log_between(40.0, 1000.0));
    let tension = (weight * weight * axial / irvine).cbrt();
    let is_clamped = seed % 4 < 2;
    let spring = if is_clamped { 1e9 * xi } else { xi * draw.log_between(0.05, 20.0) };
    let circular = eigenvalues(xi, spring, irvine / (1.0 + (weight / tension).powi(2) / 8.0))
        * (tension / mass).sqrt()
        / length;
    let measured = circular
        .mapv(|own| {
            CableFrequency::new(
                own / TAU * (1.0 + ERRORS[0] * draw.normal()),
                own / TAU * ERRORS[1],
            )
        })
        .to_vec();

    let ends = if is_clamped { CableEnds::Clamped } else { CableEnds::Elastic };
    let (mut cable, mut limits) = (
        Cable::new(length, mass, ends).expect("it has a size").inclined(inclination),
        CableLimits::default(),
    );
    match seed % 2 {
        0 => cable = cable.with_axial_rigidity(axial),
        _ => limits.axial_rigidity = Some([0.0, f64::INFINITY]),
    }
    let fits = cable.number(&measured, &[], &limits).unwrap_or_default();
    let Some((best, others)) = fits.split_first() else { return Outcome([f64::INFINITY; 2], true) };
    let off = [best.tension / tension - 1.0, (best.tension - tension) / best.tension_error];
    let is_told =
        others.iter().any(|other| best.is_rivalled_by(other)) || !best.other_tensions.is_empty();
    tracing::info!(seed, irvine, xi, ?off, is_told, ?best.numbers, found = best.cable.axial_rigidity() / axial);
    Outcome(off.map(f64::abs), is_told)
}

/// For clamped ends, and for elastic ones.
pub(crate) struct Tensions([Vec<Outcome>; 2]);

impl Tensions {
    pub(crate) fn run(seeds: Range<u64>) -> Self {
        Self([true, false].map(|is_clamped| {
            seeds
                .clone()
                .into_par_iter()
                .filter(|seed| (seed % 4 < 2) == is_clamped)
                .map(outcome)
                .collect()
        }))
    }

    fn silently_wrong(&self) -> usize {
        self.0
            .iter()
            .flatten()
            .filter(|Outcome(off, is_told)| off[0] > 0.01 && off[1] > 4.0 && !is_told)
            .count()
    }

    /// Nothing in six frequencies tells how elastic ends hold, so only their errors are judged.
    pub(crate) fn are_met(&self) -> bool {
        share(&self.0[0], |own| own.0[0] < 0.01) >= 0.95
            && share(&self.0[1], |own| own.0[1] < 1.96) >= 0.9
            && self.silently_wrong() == 0
    }
}

fn share(all: &[Outcome], holds: fn(&&Outcome) -> bool) -> f64 {
    all.iter().filter(holds).count() as f64 / all.len() as f64
}

impl fmt::Display for Tensions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, all) in ["clamped", "elastic"].iter().zip(&self.0) {
            let [close, covered, told] = [
                |own: &&Outcome| own.0[0] < 0.01,
                |own: &&Outcome| own.0[1] < 1.96,
                |own: &&Outcome| own.1,
            ]
            .map(|holds| 100.0 * share(all, holds));
            writeln!(
                f,
                "  {name}: {close:.1} % within 1 %, {covered:.1} % covered, {told:.1} % with a rival"
            )?;
        }
        writeln!(f, "  wrong without a warning: {}", self.silently_wrong())
    }
}
