//! Buildings that twist. Each storey is four frames round its plan, and the records come from a sum of
//! modes in the frequency domain, so the truth shares no code with the estimators' models.

use std::f64::consts::{FRAC_PI_2, TAU};

use ndarray::{Array1, Array2, Axis, array, s, stack};
use ndarray_linalg::{Eigh, UPLO};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use yure_dynamics::{Input, Placement, PlanBuilding, Record, Sensor};
use yure_signal::fft;

use crate::draw::{Case, DT, Draw};
use crate::imperfect::{Modes, PADDED, delay, in_time, misread};

/// The faults that a sensor of such a building can have.
const FAULTS: [&str; 6] = ["delay", "gain", "reversed", "swapped", "spikes", "turned"];

/// One to six storeys with sound sensors. A fifth are symmetric, with the same stiffness both ways.
pub(crate) fn eccentric(seed: u64) -> Case {
    building(Draw(ChaCha8Rng::seed_from_u64(seed | 7 << 32)), Vec::new())
}

/// The same with one or two faults of the sensors.
pub(crate) fn miswired(seed: u64) -> Case {
    let mut draw = Draw(ChaCha8Rng::seed_from_u64(seed | 8 << 32));
    let count = draw.0.random_range(1..=2);
    let faults = FAULTS.choose_multiple(&mut draw.0, count).copied().collect();
    building(draw, faults)
}

/// What a sensor at `[x, y]` reads along `direction`, of its floor's x, y and twist.
fn reading(direction: f64, [x, y]: [f64; 2]) -> Array1<f64> {
    array![direction.cos(), direction.sin(), x * direction.sin() - y * direction.cos()]
}

/// Three sensors are on the first floor, the roof and about 70 % of the others. They have 2 to 4 % of
/// noise, and so have the ground's two in half of the buildings.
fn building(mut draw: Draw, faults: Vec<&'static str>) -> Case {
    let (count, is_symmetric) = (draw.0.random_range(1..=6), draw.0.random_bool(0.2));
    let (storeys, long) = (draw.storeys(count).0, draw.between(15.0, 50.0));
    let plan = [long, long * draw.between(0.4, 1.0)];
    let (across, reach) = (draw.log_between(0.6, 1.6), draw.between(0.22, 0.45));
    let lean = [0, 1].map(|_| draw.between(-0.3, 0.3));
    let (mut stiffness, mut truth, mut masses) =
        (Array2::zeros((3 * count, 3 * count)), Vec::new(), Vec::new());
    for (i, &[mass, lateral, _]) in storeys.iter().enumerate() {
        // Modes that coincide exactly would leave it to rounding which way their damping ratios lie.
        let totals = [
            lateral,
            lateral * if is_symmetric { 1.0 + 1e-7 } else { across * draw.between(0.85, 1.15) },
        ];
        let (mut own, mut centre, mut torsional) = (Array2::<f64>::zeros((3, 3)), [0.0; 2], 0.0);
        for axis in 0..2 {
            // The two frames that resist this direction stand to each side, and one is the stiffer.
            let (arm, more) = (
                reach * plan[1 - axis],
                if is_symmetric { 0.0 } else { lean[axis] + draw.between(-0.12, 0.12) },
            );
            for side in [-1.0, 1.0] {
                let row = reading(axis as f64 * FRAC_PI_2, [side * arm; 2]).insert_axis(Axis(0));
                own.scaled_add(0.5 * totals[axis] * (1.0 + side * more), &row.t().dot(&row));
            }
            centre[1 - axis] = more * arm;
            torsional += totals[axis] * arm * arm * (1.0 - more * more);
        }
        let mut drift = Array2::zeros((3, 3 * count));
        (0..3).for_each(|axis| drift[[axis, 3 * i + axis]] = 1.0);
        (0..3).filter(|_| i > 0).for_each(|axis| drift[[axis, 3 * i - 3 + axis]] = -1.0);
        stiffness += &drift.t().dot(&own).dot(&drift);
        masses.extend([mass, mass, mass * (plan[0].powi(2) + plan[1].powi(2)) / 12.0]);
        let names = [
            "stiffness_x",
            "stiffness_y",
            "torsional_stiffness",
            "eccentricity_x",
            "eccentricity_y",
        ];
        truth.extend(
            names
                .map(|name| format!("storey{}.{name}", i + 1))
                .into_iter()
                .zip([totals[0], totals[1], torsional, centre[0], centre[1]]),
        );
    }

    let mut sensors = Vec::new();
    for floor in (1..=count)
        .filter(|&floor| floor == 1 || floor == count || draw.0.random_bool(0.7))
        .collect::<Vec<_>>()
    {
        let places = [
            Placement::along_x([0.0, 0.2 * plan[1]]),
            Placement::along_y([-0.45 * plan[0], 0.0]),
            Placement::along_y([0.45 * plan[0], 0.0]),
        ];
        sensors.extend(places.map(|place| (Sensor::accelerometer(floor), place)));
    }
    let turned = faults.contains(&"turned").then(|| {
        let most = if draw.0.random_bool(0.6) { 0.15 } else { FRAC_PI_2 };
        (
            draw.0.random_range(0..sensors.len()),
            draw.normal().signum() * draw.between(0.3 * most, most),
        )
    });
    let mut read = Array2::zeros((sensors.len(), 3 * count));
    for (c, (sensor, place)) in sensors.iter().enumerate() {
        let direction = place.direction + turned.filter(|one| one.0 == c).map_or(0.0, |one| one.1);
        read.slice_mut(s![c, 3 * sensor.floor - 3..3 * sensor.floor])
            .assign(&reading(direction, place.at));
    }

    let masses = Array1::from(masses);
    let roots = masses.sqrt().insert_axis(Axis(1));
    let (squares, vectors) =
        (stiffness / &roots / roots.t()).eigh(UPLO::Lower).expect("it has modes");
    let (shapes, ratio) = (vectors / &roots, draw.log_between(0.01, 0.05));
    let modes = Modes {
        ratios: squares.mapv(|_| ratio * draw.log_between(0.7, 1.5)),
        circular: squares.sqrt(),
        shapes: read.dot(&shapes),
    };
    tracing::debug!(modes = ?Vec::from_iter(modes.circular.iter().zip(&modes.ratios).map(|(w, ratio)| [w / TAU, *ratio])), "true");
    let first = draw.sampled_earthquake();
    let mut second = draw.sampled_earthquake();
    second *= draw.between(0.6, 1.4) * first.std(0.0) / second.std(0.0);
    let mut ground = stack![Axis(1), first, second];
    let shaken = |axis: usize| {
        let (rigid, spectrum) = (
            Array1::from_shape_fn(3 * count, |i| f64::from(i % 3 == axis)),
            fft(ground.column(axis), PADDED),
        );
        modes.driven(&spectrum, &-(&masses * &rigid).dot(&shapes))
            + &spectrum.insert_axis(Axis(1)) * &read.dot(&rigid)
    };
    let mut spectra = shaken(0) + shaken(1);
    if faults.contains(&"delay") {
        delay(&mut draw, &mut spectra);
    }
    let (mut responses, level) = (in_time(&spectra), draw.between(0.02, 0.04));
    responses.columns_mut().into_iter().for_each(|column| draw.add_noise(column, level));
    misread(&mut draw, &mut responses, |fault| faults.contains(&fault));
    if draw.0.random() {
        ground.columns_mut().into_iter().for_each(|column| draw.add_noise(column, level));
    }

    let inputs = [Placement::along_x([0.0; 2]), Placement::along_y([0.0; 2])]
        .map(|place| (Input::Base, place));
    let mut problem = PlanBuilding::new(plan, &vec![3.5; count], &inputs, &sensors)
        .expect("the floors exist")
        .problem();
    for (storey, [mass, ..]) in (1..).zip(storeys) {
        problem = problem.known(&format!("storey{storey}.mass"), mass).expect("a mass is positive");
    }
    let (frequency, floors) =
        (modes.circular[0] / TAU, Vec::from_iter(sensors.iter().step_by(3).map(|one| one.0.floor)));
    let shape = if is_symmetric { "symmetric".to_owned() } else { format!("leaning {lean:.2?}") };
    Case {
        problem,
        truth,
        // Nothing excites the twist of a symmetric building, though it may be the first mode.
        frequency: Some(if is_symmetric { modes.circular[1] / TAU } else { frequency }),
        hidden: if is_symmetric { "torsional_stiffness" } else { "" },
        description: format!(
            "{count} storeys at {frequency:.2} Hz, {shape}, sensors on {floors:?}, {faults:?}"
        ),
        causes: Some(faults),
        record: Record::of_inputs(DT, ground, responses).expect("a simulated record is whole"),
    }
}
