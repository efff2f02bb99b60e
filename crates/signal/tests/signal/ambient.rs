use std::f64::consts::TAU;

use yure_signal::ndarray::{Array1, Array2, Axis, concatenate, s};
use yure_signal::*;

use crate::support::*;

/// The modes and warning codes of each output-only method with its defaults.
fn every_method(
    record: &Array2<f64>,
    dt: f64,
    search: &Search,
) -> [(Vec<Mode>, Vec<&'static str>); 4] {
    fn summary<C>(found: Result<Identified<C>, Error>) -> (Vec<Mode>, Vec<&'static str>) {
        found.map(|found| (found.modes.clone(), codes(&found))).unwrap()
    }
    [
        summary(Ssi::default().identify(record.view(), dt, search)),
        summary(Fdd::default().identify(record.view(), dt, search)),
        summary(Autocorrelation::default().identify(record.view(), dt, search)),
        summary(RandomDecrement::default().identify(record.view(), dt, search)),
    ]
}

const MASSES: [f64; 2] = [1000.0, 20.0];
const STIFFNESSES: [f64; 2] = [176e3, 2950.0];

/// Two modes with a frequency ratio of 1.2, like those of Furukawa's table 5.1.
fn close_modes() -> Vec<Truth> {
    two_storeys(MASSES, STIFFNESSES, [0.01, 0.012])
}

#[test]
fn damping_is_unbiased_near_the_statistical_limit_and_its_errors_are_honest() {
    let (modes, seconds) = (close_modes(), 2000.0);
    let two = Search::new(Some(2), None);
    let runs: Vec<_> = (0..50)
        .map(|seed| every_method(&ambient(&modes, seconds, 0.125, seed), 0.125, &two))
        .collect();
    for method in 0..4 {
        for (i, truth) in modes.iter().enumerate() {
            let limit = (TAU * truth.damping_ratio * truth.frequency * seconds).sqrt().recip();
            let found = scatter(runs.iter().map(|run| &run[method].0[i]), truth);
            let holds = found.bias.abs() < 0.05
                && found.scatter < 2.0 * limit
                && (0.7..1.45).contains(&found.honesty);
            assert!(holds, "method {method}, mode {i}: {found:?} against {limit}");
        }
    }
}

#[test]
fn modes_far_apart_are_counted_with_their_shapes_whatever_the_units() {
    let mut modes = vec![
        mode(0.4, 0.02, &[0.4, 0.9, 1.2]),
        mode(2.5, 0.01, &[0.4, 0.2, -0.3]),
        mode(14.0, 0.015, &[0.2, -0.25, 0.1]),
    ];
    let mut record = ambient(&modes, 1500.0, 0.02, 1);
    record.column_mut(1).mapv_inplace(|value| 1e3 * value + 9810.0);
    modes.iter_mut().for_each(|mode| mode.shape[1] *= 1e3);
    for (found, warnings) in every_method(&record, 0.02, &Search::default()) {
        assert_modes(&found, &modes, 0.25);
        assert!(warnings.is_empty(), "{warnings:?}");
    }
    for (found, _) in every_method(&record, 0.02, &Search::new(None, Some([1.0, 8.0]))) {
        assert_modes(&found, &modes[1..2], 0.25);
    }
}

#[test]
fn every_separation_trigger_and_fit_finds_the_close_modes() {
    let record = ambient(&close_modes(), 4000.0, 0.1, 7);
    let variants: [fn(&mut RandomDecrement); 5] = [
        |method| method.trigger = Trigger::Level { level: 1.4 },
        |method| method.decay.separation = Separation::BandPass,
        |method| method.decay.fit = DecayFit::Peaks { range: None },
        |method| (method.decay.filter, method.decay.bandwidth) = (Filter::Sharp, Some(0.6)),
        |method| {
            (method.decay.filter, method.decay.segment) = (Filter::Off, Some(10.0));
            method.decay.fit = DecayFit::Peaks { range: Some([2, 10]) };
        },
    ];
    for change in variants {
        let mut method = RandomDecrement::default();
        change(&mut method);
        assert_modes(
            &method.identify(record.view(), 0.1, &Search::default()).unwrap().modes,
            &close_modes(),
            0.2,
        );
    }
}

#[test]
fn the_mode_matrix_picks_the_right_one_of_two_buildings() {
    // The two sets of stiffnesses have the same frequencies.
    for stiffnesses in [[3e6, 1e6], [2e6, 1.5e6]] {
        let modes = two_storeys([1e4, 1e4], stiffnesses, [0.01, 0.03]);
        let upper_first = ambient(&modes, 2000.0, 0.05, 1).select(Axis(1), &[1, 0]);
        let mut method = Autocorrelation::default();
        method.decay.separation = Separation::ModeMatrix { masses: [1e4, 1e4], lower: 1 };
        let found = method.identify(upper_first.view(), 0.05, &Search::default()).unwrap();
        for (storey, truth) in found.curves.stiffnesses.unwrap().iter().zip(stiffnesses) {
            assert!(
                (storey.value - truth).abs() < 4.0 * storey.error && storey.error < 0.05 * truth,
                "{storey:?}"
            );
        }
        method.decay.separation = Separation::ModeMatrix { masses: [1e3, 1e4], lower: 1 };
        let found = method.identify(upper_first.view(), 0.05, &Search::default()).unwrap();
        assert_eq!((found.curves.stiffnesses, codes(&found)), (None, vec!["model-mismatch"]));
    }
}

#[test]
fn damping_against_amplitude_rises_only_where_the_damper_is_nonlinear() {
    let classes = |quadratic: f64| {
        let (mut x, mut v, step) = (0.0, 0.0f64, 0.02);
        let motion = Noise::new(1).white(1_000_000).mapv(|force| {
            v += step * (3.0 * force - TAU * TAU * x - (0.1 + quadratic * v.abs()) * v);
            x += step * v;
            x
        });
        let mut method = RandomDecrement::default();
        method.amplitude_classes = 4;
        let found =
            method.identify(column(motion).slice(s![..;5, ..]), 0.1, &Search::default()).unwrap();
        let classes = &found.curves.decays[0].by_amplitude;
        assert!(classes.len() == 4 && classes.is_sorted_by_key(|class| class.amplitude));
        (classes[3].amplitude, classes[3].mode.damping_ratio / classes[0].mode.damping_ratio)
    };
    let ((amplitude, linear), (_, nonlinear)) = (classes(0.0), classes(0.3));
    println!("{linear} {nonlinear}");
    assert!((linear - 1.0).abs() < 0.25 && nonlinear > 1.25, "{linear} {nonlinear}");
    // The displacement's standard deviation is 0.151, and the top class lies above 2.3 times that.
    assert!((0.35..0.48).contains(&amplitude), "{amplitude}");
}

#[test]
fn ssi_resolves_two_modes_in_one_peak_and_the_others_warn() {
    let modes = [mode(1.0, 0.02, &[1.0, 0.5, 0.8]), mode(1.02, 0.015, &[0.3, -1.0, 0.6])];
    let mut noise = Noise::new(1);
    let [first, second] =
        [0, 1].map(|i| respond(&modes[i..=i], noise.white(30_000).view(), 0.1, true));
    let record = noise.added_to(first + second, 0.1);
    let [ssi, others @ ..] = every_method(&record, 0.1, &Search::default());
    assert_modes(&ssi.0, &modes, 0.1);
    assert!(others.iter().all(|(_, warnings)| warnings.contains(&"unresolved-peak")), "{others:?}");
    let diagram = Ssi::default().identify(record.view(), 0.1, &Search::default()).unwrap().curves;
    assert!(diagram.iter().filter(|pole| pole.mode == Some(1)).count() >= 6);
    assert!(diagram.iter().any(|pole| pole.mode.is_none()));
}

#[test]
fn gaps_and_a_dead_channel_add_no_damping() {
    let modes = [mode(2.0, 0.005, &[1.0, 0.0])];
    let mut record = concatenate![
        Axis(1),
        ambient(&[mode(2.0, 0.005, &[1.0])], 6000.0, 0.1, 1),
        Array2::zeros((60_000, 1))
    ];
    for gap in 0..200 {
        record.slice_mut(s![gap * 290 + gap * gap % 97.., 0]).slice_move(s![..40]).fill(f64::NAN);
    }
    for (found, _) in every_method(&record, 0.1, &Search::new(Some(1), None)) {
        assert_modes(&found, &modes, 0.13);
    }
}

#[test]
fn tones_are_named_and_kept_out_of_the_damping() {
    let modes = [mode(2.0, 0.01, &[1.0])];
    let clean = ambient(&modes, 2000.0, 0.05, 2);
    let tones: [fn(f64) -> f64; 3] = [
        |t| (TAU * 4.1234 * t).sin(),
        |t| (TAU * 2.0111 * t).sin(),
        |t| (TAU * 4.1 * t + 8.0 * (t / 70.0).sin()).sin(),
    ];
    for tone in tones {
        let record = &clean + clean.std(0.0) * sampled(clean.nrows(), 0.05, tone);
        for (found, warnings) in every_method(&record, 0.05, &Search::default()) {
            assert_modes(&found, &modes, 0.2);
            assert_eq!(warnings, ["machine-tone"]);
        }
    }
    for (found, warnings) in every_method(&sampled(5000, 0.05, tones[0]), 0.05, &Search::default())
    {
        assert_eq!((found, warnings), (vec![], vec!["machine-tone", "missing-modes"]));
    }
}

#[test]
fn a_short_record_bursts_and_plain_noise_each_get_their_warning() {
    let modes = [mode(1.0, 0.02, &[1.0])];
    let mut noise = Noise::new(3);
    let bursts = noise.white(40_000)
        * (0..40_000).map(|i| if i % 10_000 < 1000 { 1.0 } else { 0.05 }).collect::<Array1<f64>>();
    for (record, code) in [
        (ambient(&modes, 60.0, 0.05, 1), "short-record"),
        (respond(&modes, bursts.view(), 0.05, false), "not-stationary"),
        (column(noise.white(10_000)), "missing-modes"),
    ] {
        for (_, warnings) in every_method(&record, 0.05, &Search::default()) {
            assert!(warnings.contains(&code), "{code}: {warnings:?}");
        }
    }
}

#[test]
fn odd_records_give_an_answer_or_an_error() {
    let mut noise = Noise::new(1);
    let mut answers = 0;
    for (samples, channels) in [(0, 1), (63, 1), (64, 1), (65, 3), (101, 20), (300, 0), (997, 2)] {
        let signals: [&mut dyn FnMut(usize) -> f64; 5] = [
            &mut |_| noise.white(1)[0],
            &mut |i| f64::from(i == 40),
            &mut |i| (-0.01 * i as f64).exp() * (0.9 * i as f64).sin(),
            &mut |i| 1e12 * (i as f64).powi(2),
            &mut |i| if i % 3 == 0 { (i as f64).sin() } else { f64::NAN },
        ];
        for signal in signals {
            let record = Array2::from_shape_fn((samples, channels), |(i, _)| signal(i));
            let (y, search, u) =
                (record.view(), Search::new(Some(2), None), Noise::new(2).white(samples));
            let results = [
                Ssi::default().identify(y, 0.01, &search).map(|found| found.modes),
                Fdd::default().identify(y, 0.01, &search).map(|found| found.modes),
                RandomDecrement::default().identify(y, 0.01, &search).map(|found| found.modes),
                HalfPower::default().identify(u.view(), y, 0.01, &search).map(|found| found.modes),
            ];
            for modes in results.into_iter().flatten() {
                assert!(
                    samples >= 64
                        && modes
                            .iter()
                            .all(|mode| mode.frequency > 0.0 && mode.damping_ratio > 0.0)
                );
                answers += 1;
            }
        }
    }
    assert!(answers > 60, "{answers}");
}

#[test]
fn close_modes_that_the_sensors_separate_are_not_warned_of() {
    let warned = |seed: &u64| {
        let found =
            every_method(&ambient(&close_modes(), 4000.0, 0.1, *seed), 0.1, &Search::default());
        found.iter().any(|own| own.1.contains(&"unresolved-peak"))
    };
    assert!((0..20).filter(warned).count() <= 1);
}

#[test]
fn a_machine_that_starts_and_stops_is_a_tone_beside_one_that_runs() {
    let modes = [mode(0.9, 0.015, &[1.0]), mode(2.0, 0.01, &[1.0]), mode(3.1, 0.02, &[1.0])];
    let clean = ambient(&modes, 2000.0, 0.05, 4);
    let machines = |t: f64| {
        (TAU * 4.1234 * t).sin()
            + f64::from(t % 700.0 < 300.0) * (TAU * 5.77 * t + 3.0 * (t / 90.0).sin()).sin()
    };
    let record = &clean + clean.std(0.0) * sampled(clean.nrows(), 0.05, machines);
    for (found, warnings) in every_method(&record, 0.05, &Search::default()) {
        assert_modes(&found, &modes, 0.3);
        assert!(warnings.contains(&"machine-tone"));
    }
}

/// An even mean of the segments misses by a third, since the few seconds of strong motion decide it.
#[test]
fn after_a_burst_the_quiet_tail_gives_the_damping() {
    let (truth, search) = (mode(1.5, 0.02, &[1.0]), Search::default());
    let errors = |seed: u64| {
        let mut noise = Noise::new(seed);
        let ground = noise.burst(3000) + noise.white(3000) * 0.01;
        let record =
            noise.added_to(respond(std::slice::from_ref(&truth), ground.view(), 0.02, true), 0.01);
        let found = [
            Autocorrelation::default().identify(record.view(), 0.02, &search),
            RandomDecrement::default().identify(record.view(), 0.02, &search),
        ];
        found.map(|found| (found.unwrap().modes[0].damping_ratio / 0.02 - 1.0).abs())
    };
    let all = Vec::from_iter((0..15).map(errors));
    for method in 0..2 {
        let mut own = Vec::from_iter(all.iter().map(|errors| errors[method]));
        own.sort_by(f64::total_cmp);
        assert!(own[7] < 0.15, "{own:?}");
    }
}

#[test]
fn a_record_of_many_hours_counts_whole_though_it_is_read_in_stretches() {
    let (modes, dt, stretch) = (close_modes(), 0.01, 1 << 20);
    let mut record = ambient(&modes, 4.0 * dt * stretch as f64 + 1.0, dt, 5);
    // The recorder starts late, and a machine runs for the last hours.
    record.slice_mut(s![..stretch, ..]).fill(f64::NAN);
    let size = record.slice(s![stretch.., 0]).std(0.0);
    let mut late = record.slice_mut(s![3 * stretch.., ..]);
    late += &sampled(late.nrows(), dt, |t| size * (TAU * 7.3 * t).sin());
    let columns = Vec::from_iter(record.columns().into_iter().map(|column| column.to_vec()));
    let found = Ssi::default()
        .identify_channels(&[&columns[0], &columns[1]], dt, &Search::default())
        .unwrap();

    assert_modes(&found.modes, &modes, 0.03);
    assert_eq!(codes(&found), ["machine-tone"]);
    for (mode, truth) in found.modes.iter().zip(&modes) {
        let limit = (TAU * truth.damping_ratio * truth.frequency * 3.0 * dt * stretch as f64)
            .sqrt()
            .recip();
        assert!(
            (1.0..1.5).contains(&(mode.damping_error / mode.damping_ratio / limit)),
            "{mode:?} against {limit}"
        );
    }
    assert!(
        Ssi::default()
            .identify_channels(&[&columns[0], &columns[1][1..]], dt, &Search::default())
            .is_err()
    );
}
