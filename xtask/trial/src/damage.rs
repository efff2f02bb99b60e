//! Plane moment frames of beam elements, which no fitted model describes, in two earthquakes. In half of
//! them one storey's columns have lost some of their rigidity before the second.

use std::f64::consts::TAU;
use std::fmt;
use std::ops::Range;

use ndarray::{Array1, Array2, Axis, array, s};
use ndarray_linalg::{Eigh, Inverse, UPLO};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use yure_dynamics::{Building, Input, Record, Sensor, Spring};
use yure_pem::{Changed, Settings, State, compare_states, identify};
use yure_signal::fft;

use crate::draw::{DT, Draw};
use crate::imperfect::{Modes, PADDED, in_time};

/// The chance of any false alarm, as a study has it by default.
const RATE: f64 = 0.02;

struct Frame {
    masses: Array1<f64>,
    heights: Array1<f64>,
    bays: usize,
    span: f64,
    /// For each storey: the flexural rigidity of a column and of a beam, and a column's axial rigidity.
    rigidities: Vec<[f64; 3]>,
}

/// The stiffness of a member in bending, over the displacement and the rotation of each end.
fn member(rigidity: f64, length: f64) -> Array2<f64> {
    let (a, b) = (6.0 * length, 2.0 * length * length);
    array![[12.0, a, -12.0, a], [a, 2.0 * b, -a, b], [-12.0, -a, 12.0, -a], [a, b, -a, 2.0 * b]]
        * (rigidity / length.powi(3))
}

impl Frame {
    fn draw(draw: &mut Draw) -> Self {
        let (count, beams, taper) =
            (draw.0.random_range(4..=8), draw.log_between(0.7, 2.5), draw.between(0.2, 0.6));
        let heights =
            Array1::from_shape_fn(count, |i| if i == 0 { draw.between(3.5, 4.8) } else { 3.5 });
        let storey = |i: usize| {
            let usual = 1.0 - taper * i as f64 / count as f64;
            // A column's radius of gyration is about 0.18 m.
            [
                usual * draw.between(0.85, 1.15),
                usual * beams * draw.between(0.85, 1.15),
                usual / 0.18f64.powi(2),
            ]
        };
        let rigidities = (0..count).map(storey).collect();
        let masses = Array1::from_shape_fn(count, |_| draw.between(1e5, 1.4e5));
        let mut frame = Self {
            masses,
            heights,
            bays: draw.0.random_range(2..=4),
            span: draw.between(5.5, 8.0),
            rigidities,
        };
        let scale = (TAU / (count as f64 * draw.between(0.09, 0.14))).powi(2) / frame.modes().0[0];
        frame.rigidities.as_flattened_mut().iter_mut().for_each(|rigidity| *rigidity *= scale);
        frame
    }

    /// The squared circular frequencies and the shapes. Each floor sways as one, and each joint rises and turns.
    fn modes(&self) -> (Array1<f64>, Array2<f64>) {
        let (count, lines) = (self.masses.len(), self.bays + 1);
        let mut whole = Array2::<f64>::zeros((count * (1 + 2 * lines), count * (1 + 2 * lines)));
        let mut add = |own: Array2<f64>, places: &[Option<usize>]| {
            let terms = own
                .indexed_iter()
                .filter_map(|((i, j), value)| Some(([places[i]?, places[j]?], value)));
            terms.for_each(|(at, value)| whole[at] += value);
        };
        for (i, &[column, beam, axial]) in self.rigidities.iter().enumerate() {
            let (below, above) = (i.checked_sub(1), Some(i));
            let joint = |floor: Option<usize>, line: usize, turn: usize| {
                Some(count + 2 * (floor? * lines + line) + turn)
            };
            for line in 0..lines {
                // Up a column, a turn that is anticlockwise takes it to the left.
                let signs = array![-1.0, 1.0, -1.0, 1.0];
                add(
                    member(column, self.heights[i]) * &signs * signs.view().insert_axis(Axis(1)),
                    &[below, joint(below, line, 1), above, joint(above, line, 1)],
                );
                add(
                    array![[1.0, -1.0], [-1.0, 1.0]] * (axial / self.heights[i]),
                    &[joint(below, line, 0), joint(above, line, 0)],
                );
            }
            for bay in 0..self.bays {
                add(
                    member(beam, self.span),
                    &[(bay, 0), (bay, 1), (bay + 1, 0), (bay + 1, 1)]
                        .map(|(line, turn)| joint(above, line, turn)),
                );
            }
        }
        let stiffness = whole
            .inv()
            .and_then(|flexibility| flexibility.slice(s![..count, ..count]).inv())
            .expect("it stands");
        let roots = self.masses.sqrt().insert_axis(Axis(1));
        let (squares, vectors) =
            (stiffness / &roots / roots.t()).eigh(UPLO::Lower).expect("it has modes");
        (squares, vectors / &roots)
    }

    /// In a new earthquake, with 3 % of noise on every floor.
    fn record(&self, draw: &mut Draw, ratios: &Array1<f64>, gains: &Array1<f64>) -> Record {
        let ((squares, shapes), ground) = (self.modes(), draw.sampled_earthquake());
        let participations = self.masses.dot(&shapes);
        let modes = Modes { circular: squares.sqrt(), ratios: ratios.clone(), shapes };
        let mut responses =
            in_time(&modes.shaken(&fft(ground.view(), PADDED), &participations)) * gains;
        responses.columns_mut().into_iter().for_each(|column| draw.add_noise(column, 0.03));
        Record::new(DT, ground, responses).expect("a simulated record is whole")
    }
}

/// One frame: the storey that was weakened, and what was flagged.
struct Outcome {
    weakened: Option<usize>,
    storeys: Vec<usize>,
    anything: bool,
}

fn outcome(seed: u64) -> Outcome {
    let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed | 9 << 32));
    let mut frame = Frame::draw(&mut draw);
    let (count, ratio) = (frame.masses.len(), draw.between(0.015, 0.05));
    let ratios = Array1::from_shape_fn(count, |_| ratio * draw.log_between(0.7, 1.5));
    let gains = Array1::from_shape_fn(count, |_| 1.0 + 0.02 * draw.normal());
    let before = frame.record(&mut draw, &ratios, &gains);
    let (weakened, loss) =
        ((seed % 2 == 1).then(|| draw.0.random_range(0..count)), draw.between(0.2, 0.4));
    weakened.into_iter().for_each(|storey| frame.rigidities[storey][0] *= 1.0 - loss);
    let states = [
        State::new(vec![before], true),
        State::new(vec![frame.record(&mut draw, &ratios, &gains)], false),
    ];

    let sensors = Vec::from_iter((1..=count).map(Sensor::accelerometer));
    let building =
        Building::new(&vec![Spring::Linear; count], &frame.heights.to_vec(), Input::Base, &sensors)
            .expect("the floors exist");
    let mut problem = building.problem();
    for (storey, &mass) in (1..).zip(&frame.masses) {
        problem = problem.known(&format!("storey{storey}.mass"), mass).expect("a mass is positive");
    }
    let mut settings = Settings::default();
    settings.causes = Some(Default::default());
    let compared = identify(&problem, &states[0].records, &settings)
        .and_then(|first| compare_states(&problem, &first, &states, &settings, RATE, || ()));
    let changes = compared
        .and_then(|mut all| all.states.remove(1))
        .map(|state| state.changes)
        .unwrap_or_default();
    let of_storey = |change: &yure_pem::Change| match change.of {
        Changed::Parameter(index) => Some(&problem.system().parameters()[index].description)
            .filter(|what| what.quantity == "stiffness")?
            .group
            .as_ref()
            .map(|group| group.number - 1),
        _ => None,
    };
    let flagged = changes.iter().filter(|change| change.is_significant);
    let scores = Vec::from_iter(
        changes
            .iter()
            .filter(|change| of_storey(change).is_some())
            .map(|change| format!("{:.3}±{:.3}", change.ratio, change.std_error)),
    );
    tracing::info!(seed, ?weakened, loss, flagged = ?Vec::from_iter(flagged.clone().map(|change| change.of)), ?scores);
    Outcome {
        weakened,
        storeys: flagged.clone().filter_map(of_storey).collect(),
        anything: changes.is_empty() || flagged.count() > 0,
    }
}

/// Of the damaged frames and of the sound ones: how many there were, and how many were judged rightly.
pub(crate) struct Verdicts([[usize; 2]; 2]);

impl Verdicts {
    pub(crate) fn run(seeds: Range<u64>) -> Self {
        let mut counts = [[0; 2]; 2];
        for outcome in seeds.into_par_iter().map(outcome).collect::<Vec<_>>() {
            let is_right =
                outcome.weakened.map_or(!outcome.anything, |storey| outcome.storeys == [storey]);
            let own = &mut counts[usize::from(outcome.weakened.is_none())];
            *own = [own[0] + 1, own[1] + usize::from(is_right)];
        }
        Self(counts)
    }

    pub(crate) fn are_met(&self) -> bool {
        self.0
            .iter()
            .zip([0.9, 0.95])
            .all(|([all, right], share)| *right as f64 >= share * *all as f64)
    }
}

impl fmt::Display for Verdicts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [[damaged, located], [sound, quiet]] = self.0;
        writeln!(f, "  damaged, and that storey alone flagged: {located} of {damaged}")?;
        writeln!(f, "  sound, and anything flagged: {} of {sound}", sound - quiet)
    }
}
