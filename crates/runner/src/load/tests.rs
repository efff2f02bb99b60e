//! Aligned samples against the closed form that the files were written from.

use std::f64::consts::TAU;

use crate::record::Record;
use crate::settings::{ChannelSpec, RecordSpec};

fn wave(time: f64) -> f64 {
    (TAU * 1.37 * time).sin() + 0.5 * (TAU * 4.11 * time).cos()
}

fn even(from: f64, rate: f64, count: u32) -> Vec<f64> {
    (0..count).map(|i| from + f64::from(i) / rate).collect()
}

/// Loads one file of `signal` in m/s² for each list of times. The first is the input.
fn load(times: &[Vec<f64>], signal: impl Fn(f64, f64) -> f64) -> Record {
    let folder = tempfile::tempdir().unwrap();
    let mut channels = times.iter().enumerate().map(|(index, times)| {
        let rate = 1.0 / (times[1] - times[0]);
        let rows: String =
            times.iter().map(|&time| format!("{time},{}\n", signal(time, rate))).collect();
        let file = folder.path().join(format!("{index}.csv"));
        std::fs::write(&file, format!("time,a (m/s2)\n{rows}")).unwrap();
        ChannelSpec { file: Some(file), ..ChannelSpec::default() }
    });
    let spec = RecordSpec {
        input: channels.next(),
        responses: channels.collect(),
        ..RecordSpec::default()
    };
    super::record(&spec, folder.path()).unwrap()
}

/// The largest error of any channel, away from the ends where a filter has too little to go on.
fn worst_error(record: &Record) -> f64 {
    let errors = record.channels().flat_map(|channel| {
        (40..record.samples() - 40).map(|i| (channel.samples[i] - wave(record.time(i))).abs())
    });
    errors.fold(0.0, f64::max)
}

fn codes(record: &Record) -> Vec<&str> {
    record.warnings.iter().map(|warning| warning.code.as_str()).collect()
}

#[test]
fn channels_a_whole_number_of_samples_apart_are_only_cut() {
    let times = [even(0.0, 100.0, 800), even(1.5, 100.0, 800)];
    let record = load(&times, |time, _| wave(time));
    assert_eq!((record.start, record.samples(), codes(&record)), (1.5, 650, vec!["aligned"]));
    assert_eq!(record.input.unwrap().samples[0], wave(times[0][150]));
    assert_eq!(record.responses[0].samples[649], wave(times[1][649]));
}

#[test]
fn a_fraction_of_a_sample_is_shifted_out() {
    let record = load(&[even(0.0, 100.0, 800), even(0.2037, 100.0, 800)], |time, _| wave(time));
    assert!((record.start - 0.21).abs() < 1e-12 && worst_error(&record) < 1e-4);
}

#[test]
fn the_lowest_rate_is_taken_and_nothing_folds_into_it() {
    let hum = |time: f64, rate: f64| if rate > 150.0 { (TAU * 97.0 * time).sin() } else { 0.0 };
    let record = load(&[even(0.0, 256.0, 2048), even(0.0, 100.0, 800)], |time, rate| {
        wave(time) + hum(time, rate)
    });
    assert_eq!((record.dt, codes(&record)), (0.01, vec!["resampled"]));
    assert!(worst_error(&record) < 1e-4);
}

#[test]
fn uneven_sampling_is_resampled_and_its_gaps_stay_gaps() {
    let uneven = (0..1000).map(|i| 0.01 * (f64::from(i) + 0.45 * (1.7 * f64::from(i)).sin()));
    let uneven = uneven.filter(|time| !(4.0..4.5).contains(time)).collect();
    let record = load(&[even(0.0, 100.0, 1000), uneven], |time, _| wave(time));
    assert_eq!((record.dt, codes(&record)), (0.01, vec!["resampled", "missing-samples"]));
    let samples = &record.responses[0].samples;
    assert!(samples[401..450].iter().all(|sample| sample.is_nan()));
    assert!(samples.iter().filter(|sample| sample.is_nan()).count() <= 53);
    assert!(worst_error(&record) < 1e-3);
}
