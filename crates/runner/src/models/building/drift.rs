//! The standard errors of the storeys' peak drifts, and their ratios to the heights.

use ndarray::{Array2, Axis, s};
use yure_dynamics::Simulation;
use yure_signal::Whiteness;

use crate::error::Failure;
use crate::models::Answer;
use crate::result::{Description, Estimate, Run};

/// A simulated peak is taken to be off by this share of the motion that the simulation lacks, such as
/// that of wind or of noise on the input. A peak is about three times the root mean square, and the
/// drifts have less of the high modes than the accelerations do.
const OF_MISFIT: f64 = 0.4;

pub(super) fn add_errors(
    answer: &Answer<'_>,
    heights: Option<&[f64]>,
    storeys: usize,
    run: &mut Run,
) -> Result<(), Failure> {
    let system = answer.problem.system();
    for replay in &answer.fitted {
        let record = replay.record;
        let (arrays, state) = record.in_true_units(system, answer.values, &replay.initial_state)?;
        let mut simulation = Simulation::new(record.dt);
        (simulation.between, simulation.initial_state) = (arrays.between(), Some(state));
        let drifts = |values: &[f64], samples: usize| -> Result<Array2<f64>, Failure> {
            let floors = system
                .simulate(values, arrays.input().slice(s![..samples]), &simulation)?
                .states
                .slice_move(s![.., ..storeys]);
            Ok(Array2::from_shape_fn(floors.dim(), |(k, i)| {
                floors[[k, i]] - if i > 0 { floors[[k, i - 1]] } else { 0.0 }
            }))
        };
        // A small change moves a peak's size, and not its time.
        let peak = |drift: ndarray::ArrayView1<f64>| {
            (0..drift.len()).max_by(|&a, &b| drift[a].abs().total_cmp(&drift[b].abs())).unwrap_or(0)
        };
        let times = drifts(answer.values, record.samples())?.map_axis(Axis(0), peak);
        let samples = record.samples().min(times.fold(0, |latest, &time| time.max(latest)) + 64);
        let errors = answer.std_errors_of(|values| {
            drifts(values, samples).map(|all| (0..storeys).map(|i| all[[times[i], i]]).collect())
        })?;
        let left = Whiteness::of(
            (&replay.measured - &replay.simulated).view(),
            replay.measured.view(),
            record.dt,
            record.band,
        );
        let misfit =
            if left.is_white() { 0.0 } else { left.misfit.iter().copied().fold(0.0, f64::max) };

        for (i, error) in errors.into_iter().enumerate() {
            let what = |name: &str| {
                let mut what = Description::new(name).in_group("storey", i + 1);
                what.record = (answer.fitted.len() > 1).then(|| record.name.clone());
                what
            };
            let Some(drift) = run.figures.get_mut(&what("peak_drift").name()) else { continue };
            drift.std_error = Some(error.hypot(OF_MISFIT * misfit * drift.value))
                .filter(|error| drift.identified && *error > 0.0);
            let (value, error) = (drift.value, drift.std_error);
            if let Some(height) = heights.map(|heights| heights[i]) {
                run.figures.add(Estimate::new(
                    what("peak_drift_ratio"),
                    value / height,
                    error.map(|error| error / height),
                    "",
                ));
            }
        }
    }
    Ok(())
}
