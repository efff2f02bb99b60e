//! Load estimation against the exact Kalman filter and closed-form responses.

use std::f64::consts::PI;

use ndarray_linalg::Solve;
use openblas_src as _;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use yure_dynamics::ndarray::{Array1, Array2, Axis, s};
use yure_dynamics::{Beam, BeamModel, BeamSensor, BetweenSamples, Quantity};
use yure_impact::{Error, Filter, Influence, Load, Matrix, Smoother};

const DT: f64 = 5e-5;
const PEAK: f64 = 40e3;

fn beam(sensors: &[BeamSensor], samples: usize) -> Influence {
    let mut beam = Beam::new([2.0, 0.3, 0.156], 30e9, 12.5e9, 2449.0);
    beam.elements = 12;
    let model = BeamModel::new(&beam, 1.0, sensors, DT, BetweenSamples::Smooth).unwrap();
    Influence::new(model.influence(samples), DT).unwrap()
}

fn gauge(samples: usize) -> Influence {
    beam(&[BeamSensor::Strain(1.0)], samples)
}

/// Half-sine blows of `width` samples.
fn blows(samples: usize, starts: &[usize], width: f64) -> Array1<f64> {
    let one =
        |k: usize, start: usize| (PI * ((k as f64 - start as f64) / width).clamp(0.0, 1.0)).sin();
    Array1::from_shape_fn(samples, |k| {
        PEAK * starts.iter().map(|&start| one(k, start)).sum::<f64>()
    })
}

fn noisy(mut responses: Array2<f64>, ratio: f64, seed: u64) -> Array2<f64> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    for mut sensor in responses.columns_mut() {
        let size = ratio * sensor.std(0.0);
        sensor.mapv_inplace(|y| y + size * rng.sample::<f64, _>(StandardNormal));
    }
    responses
}

fn error(found: &Load, truth: &Array1<f64>) -> f64 {
    ((&found.load - &truth.slice(s![..found.load.len()])).pow2().sum() / truth.pow2().sum()).sqrt()
}

#[test]
fn a_window_as_long_as_the_record_is_the_exact_posterior() {
    let (samples, prior, noise) = (60, 1e4, 2e-6);
    let influence = gauge(samples);
    let responses = influence.respond(blows(samples, &[12], 30.0).view());
    let unit = |j| influence.respond(Array1::from_shape_fn(samples, |k| f64::from(k == j)).view());
    let columns: Vec<_> = (0..samples).map(unit).collect();
    let h = Array2::from_shape_fn((samples, samples), |(k, j)| columns[j][[k, 0]] / noise);
    let normal = h.t().dot(&h) + Array2::<f64>::eye(samples) / (prior * prior);
    let exact = normal.solve(&(responses.column(0).dot(&h) / noise)).unwrap();

    let mut filter = Filter::default();
    (filter.window, filter.prior, filter.noise) = (Some(samples), Some(prior), Some(noise));
    filter.prior_correlation = Some(0.0);
    assert!(error(&filter.estimate(&influence, responses.view()).unwrap().0, &exact) < 1e-8);
}

/// Equations 7, 8, 15, 19 and 20 with the whole load as the state, on a record with an offset.
#[test]
fn as_published_it_is_the_paper_s_equations_to_the_last_sample() {
    let (samples, window, factor, prior, noise) = (90, 5, 0.65_f64, 2e3, 1e-6);
    let influence = gauge(samples);
    let responses = influence.respond(blows(samples, &[12], 50.0).view()) + 3e-6;
    let unit = influence.respond(Array1::from_shape_fn(samples, |k| f64::from(k == 0)).view());
    let (mut load, mut p) = (Array1::<f64>::zeros(samples), Array2::eye(samples) * prior * prior);
    for k in 0..samples {
        let h = Array1::from_shape_fn(samples, |j| if j <= k { unit[[k - j, 0]] } else { 0.0 });
        let weighted = Array1::from_shape_fn(samples, |j| {
            if j <= k && k - j < window { h[j] * factor.powi((k - j) as i32) } else { 0.0 }
        });
        let along = p.dot(&weighted);
        let gain = &along / (along.dot(&weighted) + noise * noise);
        // A load that has left the window is final.
        let moved =
            &gain * &weighted.mapv(|h| f64::from(h != 0.0)) * (responses[[k, 0]] - h.dot(&load));
        load += &moved;
        p -= &gain.insert_axis(Axis(1)).dot(&along.insert_axis(Axis(0)));
    }

    let mut filter = Filter::default();
    (filter.as_published, filter.influence_factor) = (true, factor);
    assert!(matches!(filter.estimate(&influence, responses.view()), Err(Error::Invalid { .. })));
    (filter.prior, filter.noise) = (Some(prior), Some(noise));
    assert!(error(&filter.estimate(&influence, responses.view()).unwrap().0, &load) < 1e-10);
}

#[test]
fn shibatas_variants_choose_nearly_the_prior_that_the_truth_would() {
    let (influence, truth) = (gauge(300), blows(300, &[40], 76.0));
    let responses = influence.respond(truth.view());
    for (matrix, window, factor) in
        [(Matrix::Joint, 5, 1.0), (Matrix::Joint, 5, 0.65), (Matrix::Columns, 10, 1.0)]
    {
        let mut filter = Filter::default();
        (filter.matrix, filter.window, filter.influence_factor) = (matrix, Some(window), factor);
        filter.prior_correlation = Some(0.0);
        let mut error_at = |prior| {
            filter.prior = prior;
            filter
                .estimate(&influence, responses.view())
                .map_or(f64::INFINITY, |found| error(&found.0, &truth))
        };
        let best = (0..40)
            .map(|step| error_at(Some(10.0 * 1.2f64.powi(step))))
            .fold(f64::INFINITY, f64::min);
        let chosen = error_at(None);
        assert!(best < 0.3 && chosen < 1.25 * best, "{matrix:?} {factor}: {chosen} against {best}");
    }
}

#[test]
fn noisy_blows_give_their_figures_inside_the_band() {
    let (influence, truth) = (gauge(300), blows(300, &[40], 76.0));
    let (mut covered, mut count) = (0, 0);
    for seed in 0..6 {
        let responses = noisy(influence.respond(truth.view()), 0.02, seed) + 1e-4;
        let filtered = Filter::default().estimate(&influence, responses.view()).unwrap().0;
        let smoothed = Smoother::default().estimate(&influence, responses.view()).unwrap();
        assert!(error(&filtered, &truth) < 0.15 && error(&smoothed, &truth) < 0.05);
        let contact = smoothed.contact.unwrap();
        assert!((contact.peak / PEAK - 1.0).abs() < 0.05);
        assert!(((contact.end - contact.start) / (76.0 * DT) - 1.0).abs() < 0.1);
        assert!((contact.impulse / (PEAK * 76.0 * DT * 2.0 / PI) - 1.0).abs() < 0.02);
        for found in [filtered, smoothed] {
            covered += (40..116)
                .filter(|&k| (found.load[k] - truth[k]).abs() < 1.96 * found.std_error[k])
                .count();
            count += 76;
        }
    }
    assert!(covered * 100 > 88 * count, "{covered} of {count}");
}

#[test]
fn a_long_undamped_record_with_gaps_gives_every_blow() {
    let samples = 6000;
    let influence =
        beam(&[BeamSensor::Strain(0.8), BeamSensor::Motion(1.0, Quantity::Acceleration)], samples);
    let truth = blows(samples, &[700, 2380, 5000], 50.0);
    let mut responses = noisy(influence.respond(truth.view()), 0.01, 1);
    responses.slice_mut(s![2400..2405, 0]).fill(f64::NAN);
    responses.slice_mut(s![3000..3600, ..]).fill(f64::NAN);
    assert!(
        error(&Smoother::default().estimate(&influence, responses.view()).unwrap(), &truth) < 0.04
    );
    assert!(
        error(&Filter::default().estimate(&influence, responses.view()).unwrap().0, &truth) < 0.1
    );
}

#[test]
fn an_oversampled_record_is_thinned() {
    let (influence, truth) = (gauge(20_000), blows(20_000, &[3000], 6000.0));
    let responses = noisy(influence.respond(truth.view()), 0.02, 2);
    let found = Smoother::default().estimate(&influence, responses.view()).unwrap();
    assert!(
        found.stride >= 8 && error(&found, &truth) < 0.01,
        "{} {}",
        found.stride,
        error(&found, &truth)
    );
}

#[test]
fn a_load_that_only_pushes_is_found_better_for_it() {
    let (influence, truth) = (gauge(300), blows(300, &[40], 40.0));
    let responses = noisy(influence.respond(truth.view()), 0.05, 3);
    let mut smoother = Smoother::default();
    smoother.find_contacts = false;
    let free = smoother.estimate(&influence, responses.view()).unwrap();
    smoother.non_negative = true;
    let pushing = smoother.estimate(&influence, responses.view()).unwrap();
    assert!(free.load.iter().any(|&x| x < 0.0) && pushing.load.iter().all(|&x| x >= 0.0));
    assert!(error(&pushing, &truth) < 0.8 * error(&free, &truth));
}

#[test]
fn a_calibration_hit_stands_for_the_model() {
    let model = beam(&[BeamSensor::Motion(0.6, Quantity::Acceleration)], 1500);
    let hit = Array1::from_shape_fn(1500, |k| 3e3 * (-((k as f64 - 100.0) / 2.5).powi(2)).exp());
    let ringing = noisy(model.respond(hit.view()), 0.002, 4) + 3.0;
    let calibrated = Influence::from_calibration((hit - 20.0).view(), ringing.view(), DT).unwrap();
    let truth = blows(2500, &[300], 30.0);
    let responses = noisy(
        beam(&[BeamSensor::Motion(0.6, Quantity::Acceleration)], 2500).respond(truth.view()),
        0.002,
        5,
    );
    let found = Smoother::default().estimate(&calibrated, responses.view()).unwrap();
    assert!((found.contact.unwrap().peak / PEAK - 1.0).abs() < 0.02);
    assert!(error(&found, &truth) < 0.15);
    // The beam still rings where the calibration ends.
    assert_eq!((found.load.len(), found.stretches.len()), (found.simulated.nrows(), 1));
    assert!(found.load.len() > 1750);
}

#[test]
fn step_and_impulse_responses_at_a_finer_step_give_the_closed_form() {
    // A unit mass on a spring, and its response to a ramp.
    let (w, fine) = (2000.0, DT / 7.5);
    let sampled = |f: &dyn Fn(f64) -> f64| {
        Array1::from_shape_fn(1600, |k| f(k as f64 * fine)).insert_axis(Axis(1))
    };
    let step = Influence::from_step(sampled(&|t| (1.0 - (w * t).cos()) / (w * w)).view(), fine);
    let impulse = Influence::from_impulse(sampled(&|t| (w * t).sin() / w).view(), fine);
    let ramp = Array1::from_shape_fn(200, |k| k as f64 * DT);
    let exact = ramp.mapv(|t| (t - (w * t).sin() / w) / (w * w));
    for influence in [step, impulse] {
        let influence = influence.unwrap();
        let found = influence.resampled(DT).unwrap().respond(ramp.view());
        assert!((&found.column(0) - &exact).iter().all(|e| e.abs() < 1e-3 * exact[199]));
        assert!(matches!(influence.resampled(0.5 * fine), Err(Error::Invalid { .. })));
    }
}

#[test]
fn noise_alone_is_no_blow_and_a_late_start_is_noticed() {
    let influence = gauge(300);
    let ringing = influence.respond(blows(300, &[40], 76.0).view());
    let noise = noisy(ringing.clone(), 0.02, 6) - &ringing;
    let found = Smoother::default().estimate(&influence, noise.view()).unwrap();
    assert!(found.contact.is_none() && !found.starts_in_motion);
    assert!(found.std_error.iter().all(|&error| error > 0.0));
    assert!(
        Smoother::default()
            .estimate(&influence, ringing.slice(s![110.., ..]))
            .unwrap()
            .starts_in_motion
    );
    let two = Array2::ones((300, 2));
    assert_eq!(
        Smoother::default().estimate(&influence, two.view()),
        Err(Error::Sensors { responses: 2, influences: 1 })
    );
}

/// Three lightly damped modes at two sensors, with every frequency `detuned`.
fn wing(detuned: f64) -> Influence {
    let response = |(k, sensor): (usize, usize)| {
        let mode = |(i, turn): (usize, f64)| {
            (-2e-4 * k as f64).exp()
                * (turn * detuned * k as f64).sin()
                * ((i + 1) as f64 * (1.0 + sensor as f64)).cos()
        };
        [0.05, 0.21, 0.47].into_iter().enumerate().map(mode).sum()
    };
    Influence::new(Array2::from_shape_fn((6000, 2), response), DT).unwrap()
}

#[test]
fn each_blow_is_found_on_a_structure_that_drifts_from_its_calibration() {
    let hits = blows(6000, &[300, 4000], 8.0);
    let calibration = noisy(wing(1.0).respond(hits.view()), 1e-4, 1) + 3.0;
    let influence = Influence::from_calibration(hits.view(), calibration.view(), DT).unwrap();
    let truth = blows(6000, &[500], 12.0)
        + 0.4 * blows(6000, &[2100], 12.0)
        + 1.5 * blows(6000, &[5000], 12.0);
    let record = noisy(wing(1.0005).respond(truth.view()), 1e-3, 2) - 7.0;
    let top = truth[506];
    let smoothed = Smoother::default().estimate(&influence, record.view()).unwrap();
    for found in [smoothed, Filter::default().estimate(&influence, record.view()).unwrap().0] {
        assert_eq!(found.blows.len(), 3, "{:?}", found.blows);
        for (blow, (size, at)) in
            found.blows.iter().zip([(1.0, 506.0), (0.4, 2106.0), (1.5, 5006.0)])
        {
            let off = (blow.peak - size * top).abs();
            assert!(off < 0.06 * size * top && off < 3.0 * blow.peak_error, "{blow:?}");
            assert!((blow.peak_time / DT - at).abs() < 1.5, "{blow:?}");
        }
    }
}
