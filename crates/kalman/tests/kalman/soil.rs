//! EK-WLI on layers whose history is known.

use yure_kalman::dynamics::{Record, Sensor, Simulation, SoilLayer, Spring};
use yure_kalman::ndarray::{Array1, ArrayView1, Axis, s};
use yure_kalman::{Error, LayerSettings, Observations, Warning, track_layer};

use crate::drift::changing;
use crate::support::{DT, Truth};

const SAMPLES: usize = 2000;

/// The relative RMS error while the ground shakes.
fn error(found: ArrayView1<f64>, truth: ArrayView1<f64>) -> f64 {
    let size = |series: ArrayView1<f64>| series.slice(s![250..1500]).mapv(|v| v * v).sum().sqrt();
    size((&found - &truth).view()) / size(truth)
}

fn frequency(sample: usize) -> f64 {
    2.4 - ((sample as f64 - 700.0) / 150.0).tanh()
}

fn softening(noise: f64) -> (Record, Array1<f64>) {
    let system = SoilLayer::new(&[Sensor::accelerometer(1)]).system();
    let (record, states) = changing(&system, |k| vec![frequency(k), 0.08], (SAMPLES, noise, 1));
    (record, states.column(0).to_owned())
}

#[test]
fn every_set_of_observations_follows_a_layer_that_softens() {
    let (record, displacement) = softening(0.01);
    let frequency = Array1::from_shape_fn(SAMPLES, frequency);
    for (observations, within) in [
        (Observations::Accelerations, 0.03),
        (Observations::AccelerationsAndVelocities, 0.03),
        (Observations::Five, 0.05),
        (Observations::Six, 0.05),
    ] {
        let mut settings = LayerSettings::default();
        settings.observations = observations;
        let track = track_layer(&record, &settings).unwrap();
        let errors = [
            error(track.layer.values.column(0), frequency.view()),
            error(track.displacement.view(), displacement.view()),
        ];
        assert!(errors[0] < within && errors[1] < 3.0 * within, "{observations:?}: {errors:?}");
        assert!(track.converged && track.warnings.is_empty(), "{:?}", track.warnings);
    }
}

#[test]
fn the_bands_of_a_constant_layer_match_its_errors() {
    let system = SoilLayer::new(&[Sensor::accelerometer(1)]).system();
    let (record, _) = changing(&system, |_| vec![2.0, 0.08], (SAMPLES, 0.05, 2));
    let mut settings = LayerSettings::default();
    (settings.window, settings.weight) = (Some(20), Some(1.03));
    let layer = track_layer(&record, &settings).unwrap().layer;
    let scores = (&layer.values.column(0) - 2.0) / layer.std_errors.column(0);
    let size = scores.slice(s![250..1500]).mapv(|v| v * v).mean().unwrap().sqrt();
    assert!((0.5..2.0).contains(&size), "{size}");
}

#[test]
fn the_restoring_force_of_a_yielding_layer_leaves_out_the_viscous_share() {
    let truth = Truth::building(&[Spring::BoucWen], &[1.0, 300.0, 2.0, 0.3, 60.0, 60.0, 1.0]);
    let record = truth.shaken(SAMPLES, [0.0, 0.01], 3);
    let motion =
        truth.system.simulate(&truth.values, record.input(), &Simulation::new(DT)).unwrap();
    let force = -&motion.outputs.column(0) - &motion.states.column(1) * 2.0;
    let mut settings = LayerSettings::default();
    settings.viscous_damping = 2.0;
    let error =
        error(track_layer(&record, &settings).unwrap().restoring_force.view(), force.view());
    assert!(error < 0.08, "{error}");
}

#[test]
fn a_column_with_several_modes_is_a_mismatch() {
    let values = [1.0, 1500.0, 1.0].repeat(4);
    let truth = Truth::with_sensors(&[Spring::Linear; 4], &values, &[Sensor::accelerometer(4)]);
    let track = track_layer(&truth.shaken(SAMPLES, [0.0, 0.01], 4), &LayerSettings::default());
    assert!(matches!(track.unwrap().warnings[..], [Warning::ModelMismatch { .. }]));
}

#[test]
fn gaps_leave_no_holes_and_bad_settings_are_refused() {
    let (record, _) = softening(0.02);
    let (mut input, mut response) = (record.input().to_owned(), record.outputs().to_owned());
    input.slice_mut(s![1000..1005]).fill(f64::NAN);
    response.slice_mut(s![400..440, 0]).fill(f64::NAN);
    let mut settings = LayerSettings::default();
    let track = track_layer(&Record::new(DT, input, response).unwrap(), &settings).unwrap();
    assert!(track.restoring_force.iter().all(|force| force.is_finite()));
    assert!(
        error(track.layer.values.column(0), Array1::from_shape_fn(SAMPLES, frequency).view())
            < 0.06
    );

    settings.weight = Some(0.5);
    assert!(matches!(track_layer(&record, &settings), Err(Error::Invalid { what: "weight", .. })));
}

/// A slow swell on the input moves nothing inside the band of a constant layer, but much in one that
/// softens, so the simulation of the filtered input and that of the whole one differ.
#[test]
fn a_band_is_judged_on_the_simulation_that_is_reported() {
    let (record, _) = softening(0.01);
    let swell = Array1::from_shape_fn(SAMPLES, |k| 300.0 * (0.003 * k as f64).sin().powi(4));
    let outputs = record.outputs().to_owned();
    let record = Record::new(DT, &record.input() + swell, outputs.clone()).unwrap();
    let mut settings = LayerSettings::default();
    (settings.band, settings.window, settings.weight) = (Some([1.0, 8.0]), Some(10), Some(1.2));
    let track = track_layer(&record, &settings).unwrap();
    let band = yure_signal::Butterworth::band_pass(4, [1.0, 8.0], DT).unwrap();
    let errors = band.zero_phase((&outputs - &track.simulated.insert_axis(Axis(1))).view());
    assert!(errors.std(0.0) > band.zero_phase(outputs.view()).std(0.0));
    assert!(!track.converged);
}
