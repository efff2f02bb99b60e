//! The storeys' peak drifts with their standard errors, and their ratios to the heights.

use ndarray::{Array2, ArrayView1, Axis, s};
use yure_dynamics::Simulation;
use yure_signal::Whiteness;

use crate::error::Failure;
use crate::models::{Answer, Replay};
use crate::result::{Description, Estimate, Run};

/// A simulated peak is taken to be off by this share of the motion that the simulation lacks, such as
/// that of wind or of noise on the input. A peak is about three times the root mean square, and the
/// drifts have less of the high modes than the accelerations do.
const OF_MISFIT: f64 = 0.4;

/// One way to measure a storey's drift.
pub(super) struct Gauge<'a> {
    /// The figure's quantity, such as `peak_drift`.
    pub(super) name: &'a str,
    /// Whether the record determines it, for a storey counted from 1.
    pub(super) is_known: &'a (dyn Fn(usize) -> bool + Sync),
    /// Its size in a state, for a storey.
    pub(super) size: &'a (dyn Fn(&[f64], usize) -> f64 + Sync),
    /// Whether its ratio to the height is wanted too.
    pub(super) has_ratio: bool,
}

/// Adds the peak of each of `gauges`, for each storey and each fitted record.
pub(super) fn add(
    answer: &Answer<'_>,
    gauges: &[Gauge<'_>],
    storeys: usize,
    heights: Option<&[f64]>,
    run: &mut Run,
) -> Result<(), Failure> {
    let all = Vec::from_iter(
        (1..=storeys).flat_map(|storey| gauges.iter().map(move |gauge| (storey, gauge))),
    );
    for replay in &answer.fitted {
        let peaks = peaks(answer, replay, all.len(), |state, i| (all[i].1.size)(state, all[i].0))?;
        for (&(storey, gauge), [value, error]) in all.iter().zip(peaks) {
            let value = if (gauge.is_known)(storey) { value } else { f64::NAN };
            let mut add = |name: &str, height: f64, unit: &str| {
                let mut what = Description::new(name).in_group("storey", storey);
                what.record = (answer.fitted.len() > 1).then(|| replay.record.name.clone());
                let error = Some(error / height).filter(|error| value.is_finite() && *error > 0.0);
                run.figures.add(Estimate::new(what, value / height, error, unit));
            };
            add(gauge.name, 1.0, "m");
            if let Some(heights) = heights.filter(|_| gauge.has_ratio) {
                add(&format!("{}_ratio", gauge.name), heights[storey - 1], "");
            }
        }
    }
    Ok(())
}

/// The largest of so many `sizes` that follow from the state, each with its standard error.
fn peaks(
    answer: &Answer<'_>,
    replay: &Replay<'_>,
    count: usize,
    size: impl Fn(&[f64], usize) -> f64 + Sync,
) -> Result<Vec<[f64; 2]>, Failure> {
    let (system, record) = (answer.problem.system(), replay.record);
    let (arrays, state) = record.in_true_units(system, answer.values, &replay.initial_state)?;
    let mut simulation = Simulation::new(record.dt);
    (simulation.between, simulation.initial_state) = (arrays.between(), Some(state));
    let states = |values: &[f64], samples: usize| -> Result<Array2<f64>, Failure> {
        Ok(system
            .simulate_all(values, arrays.inputs().slice(s![..samples, ..]), &simulation)?
            .states)
    };
    let at = |states: &Array2<f64>, k: usize, i: usize| {
        size(states.row(k).as_slice().expect("a state is contiguous"), i)
    };
    let own = states(answer.values, record.samples())?;
    let peak = |sizes: ArrayView1<f64>| {
        (0..sizes.len()).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(0)
    };
    let times = Array2::from_shape_fn((own.nrows(), count), |(k, i)| at(&own, k, i))
        .map_axis(Axis(0), peak);
    // A small change moves a peak's size, and not its time.
    let samples = record.samples().min(times.fold(0, |latest, &time| time.max(latest)) + 64);
    let errors = answer.std_errors_of(|values| {
        states(values, samples).map(|all| (0..count).map(|i| at(&all, times[i], i)).collect())
    })?;
    let left = Whiteness::of(
        (&replay.measured - &replay.simulated).view(),
        replay.measured.view(),
        record.dt,
        record.band,
    );
    let misfit =
        if left.is_white() { 0.0 } else { left.misfit.iter().copied().fold(0.0, f64::max) };
    let with_error = |(i, error): (usize, f64)| {
        let value = at(&own, times[i], i);
        [value, error.hypot(OF_MISFIT * misfit * value)]
    };
    Ok(errors.into_iter().enumerate().map(with_error).collect())
}
