use std::f64::consts::TAU;

use yure_signal::ndarray::{Array1, s};
use yure_signal::*;

use crate::support::*;

fn oscillator() -> [Truth; 1] {
    [mode(1.0, 0.02, &[1.0])]
}

fn plain(response: Response) -> CurveFit {
    let (mut method, mut plain) = (CurveFit::default(), PlainFit::new(vec![response]));
    plain.unit_gain = true;
    method.plain = Some(plain);
    method
}

#[test]
fn every_variant_reads_a_whole_transient_in_acceleration_and_displacement() {
    let mut ground = Array1::zeros(8000);
    ground.slice_mut(s![..1500]).assign(&Noise::new(1).burst(1500));
    let mut raw = HalfPower::default();
    raw.plain = true;
    for (displacement, kind) in
        [(false, Response::AbsoluteAcceleration), (true, Response::Displacement)]
    {
        let motion = respond(&oscillator(), ground.view(), 0.02, displacement);
        let (u, y, all) = (ground.view(), motion.view(), Search::default());
        for (found, within) in [
            (CurveFit::default().identify(u, y, 0.02, &all), 1e-3),
            (plain(kind).identify(u, y, 0.02, &all), 1e-3),
            (HalfPower::default().identify(u, y, 0.02, &all), 0.05),
            (raw.identify(u, y, 0.02, &all), 0.02),
        ] {
            let found = found.unwrap();
            assert_eq!((found.modes.len(), codes(&found)), (1, vec![]));
            assert!(
                (found.modes[0].damping_ratio / 0.02 - 1.0).abs() < within,
                "{:?}",
                found.modes
            );
            assert!((found.modes[0].frequency - 1.0).abs() < 0.1 * within, "{:?}", found.modes);
        }
    }
}

/// The setting of Furukawa's table 4.13, where the plain ratio loses 35 % of the damping.
#[test]
fn a_noisy_input_costs_the_curve_fit_no_damping() {
    let run = |method: &CurveFit, seed: u64| {
        let mut noise = Noise::new(seed);
        let ground = noise.white(2500);
        let roof = noise.added_to(respond(&oscillator(), ground.view(), 0.02, false), 0.1);
        let measured = ground + 0.1 * noise.white(2500);
        method
            .identify(measured.view(), roof.view(), 0.02, &Search::new(Some(1), None))
            .unwrap()
            .modes
            .remove(0)
    };
    let [ours, published] =
        [CurveFit::default(), plain(Response::AbsoluteAcceleration)].map(|method| {
            let modes: Vec<_> = (0..80).map(|seed| run(&method, seed)).collect();
            scatter(modes.iter(), &oscillator()[0])
        });
    assert!(ours.bias.abs() < 0.025 && ours.scatter < 0.08, "{ours:?}");
    assert!((0.75..1.35).contains(&ours.honesty), "{ours:?}");
    assert!(published.scatter > 2.0 * ours.scatter, "{published:?}");
}

#[test]
fn several_modes_are_counted_from_a_record_cut_at_both_ends() {
    let modes = [
        mode(1.5, 0.02, &[0.5, 1.0, 1.2]),
        mode(4.2, 0.03, &[0.4, 0.2, -0.3]),
        mode(6.3, 0.04, &[0.1, -0.2, 0.1]),
    ];
    let mut noise = Noise::new(2);
    let ground = noise.white(12_000);
    let floors = noise.added_to(respond(&modes, ground.view(), 0.02, false), 0.02);
    let (u, y) = (ground.slice(s![500..]), floors.slice(s![500.., ..]));
    assert_modes(
        &CurveFit::default().identify(u, y, 0.02, &Search::default()).unwrap().modes,
        &modes,
        0.02,
    );
    assert_modes(
        &HalfPower::default().identify(u, y, 0.02, &Search::default()).unwrap().modes,
        &modes,
        0.2,
    );
    assert_modes(
        &CurveFit::default().identify(u, y, 0.02, &Search::new(Some(2), None)).unwrap().modes,
        &modes[..2],
        0.02,
    );
    let short_of_one =
        CurveFit::default().identify(u, y, 0.02, &Search::new(Some(4), None)).unwrap();
    assert_eq!((short_of_one.modes.len(), codes(&short_of_one)), (3, vec!["missing-modes"]));
}

#[test]
fn two_modes_in_one_peak_are_fitted_apart_and_are_too_close_for_half_power() {
    let modes = [mode(2.0, 0.02, &[0.6, 0.2]), mode(2.06, 0.02, &[0.3, -0.5])];
    let mut noise = Noise::new(3);
    let ground = noise.white(10_000);
    let floors = noise.added_to(respond(&modes, ground.view(), 0.05, false), 0.02);
    let (u, y) = (ground.view(), floors.view());
    assert_modes(
        &CurveFit::default().identify(u, y, 0.05, &Search::default()).unwrap().modes,
        &modes,
        0.02,
    );
    assert!(
        codes(&HalfPower::default().identify(u, y, 0.05, &Search::default()).unwrap())
            .contains(&"unresolved-peak")
    );
}

#[test]
fn six_seconds_are_too_short() {
    let ground = Noise::new(4).white(600);
    let roof = respond(&oscillator(), ground.view(), 0.01, false);
    let (u, y, one) = (ground.view(), roof.view(), Search::new(Some(1), None));
    for found in [
        CurveFit::default().identify(u, y, 0.01, &one),
        HalfPower::default().identify(u, y, 0.01, &one),
    ] {
        assert!(codes(&found.unwrap()).contains(&"short-record"));
    }
}

#[test]
fn a_machine_tone_is_no_mode_and_an_unmeasured_excitation_widens_the_error() {
    let mut noise = Noise::new(5);
    let ground = noise.white(20_000);
    let roof = noise.added_to(respond(&oscillator(), ground.view(), 0.02, false), 0.05);
    let humming = &roof + sampled(20_000, 0.02, |t| (TAU * 3.21 * t).sin());
    let found = CurveFit::default()
        .identify(ground.view(), humming.view(), 0.02, &Search::default())
        .unwrap();
    assert_modes(&found.modes, &oscillator(), 0.01);
    assert_eq!(codes(&found), ["machine-tone"]);
    let windy = roof + 0.7 * respond(&oscillator(), noise.white(20_000).view(), 0.02, false);
    let found = CurveFit::default()
        .identify(ground.view(), windy.view(), 0.02, &Search::default())
        .unwrap();
    assert_modes(&found.modes, &oscillator(), 0.3);
    assert!(found.modes[0].damping_error > 0.03 * 0.02);
}

#[test]
fn unusable_records_are_refused() {
    let (moving, flat) = (Noise::new(1).white(500), Array1::from_elem(500, 0.1));
    let refusal = |u: &Array1<f64>, y: &Array1<f64>| {
        CurveFit::default()
            .identify(u.view(), column(y.clone()).view(), 0.01, &Search::default())
            .unwrap_err()
    };
    assert_eq!(refusal(&flat, &moving), Error::Flat("input"));
    assert_eq!(refusal(&moving, &flat), Error::Flat("responses"));
    assert!(matches!(refusal(&Array1::zeros(400), &moving), Error::Length { .. }));
}

#[test]
fn a_struck_mode_that_hardly_decays_is_no_tone_but_a_hum_beside_it_is() {
    let modes = [mode(5.17, 2e-4, &[1.0]), mode(12.6, 0.01, &[1.0])];
    let force = Array1::from_shape_fn(4000, |k| (-((k as f64 - 150.0) / 1.5).powi(2)).exp());
    let ringing = Noise::new(2).added_to(respond(&modes, force.view(), 0.005, false), 0.002);
    let record =
        &ringing + 0.3 * ringing.std(0.0) * sampled(4000, 0.005, |t| (TAU * 21.31 * t).sin());
    let found = CurveFit::default()
        .identify(force.view(), record.view(), 0.005, &Search::default())
        .unwrap();
    assert_modes(&found.modes, &modes, 0.2);
    let tones = Vec::from_iter(found.warnings.iter().filter(|own| own.code() == "machine-tone"));
    assert!(tones.len() == 1 && (tones[0].frequency().unwrap() - 21.31).abs() < 0.01, "{tones:?}");
}
