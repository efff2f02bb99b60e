use std::f64::consts::TAU;

use yure_signal::ndarray::{Array1, s};
use yure_signal::{Resonance, resonances};

use crate::support::*;

#[track_caller]
fn assert_found(found: &[Resonance], modes: &[Truth], within: f64) {
    assert_eq!(found.len(), modes.len(), "{found:?}");
    assert!(
        found.iter().zip(modes).all(|(a, b)| (a.frequency / b.frequency - 1.0).abs() < within),
        "{found:?}"
    );
    assert!(
        (0.3..=1.0).contains(&found.iter().map(|peak| peak.strength).sum::<f64>()),
        "{found:?}"
    );
}

#[test]
fn earthquake_records_show_their_modes_even_from_mid_motion() {
    for seed in 0..20 {
        let (mut noise, first) = (Noise::new(seed), 0.5 + 0.2 * seed as f64);
        let modes = [mode(first, 0.02, &[0.7, 1.2]), mode(2.7 * first, 0.03, &[0.3, -0.2])];
        let ground = noise.burst(3000);
        let floors = noise.added_to(respond(&modes, ground.view(), 0.01, false), 0.1);
        for from in [0, 400] {
            let found = resonances(
                Some(ground.slice(s![from..])),
                floors.slice(s![from.., ..]),
                0.01,
                None,
            );
            assert_found(&found, &modes, 0.02);
        }
    }
}

#[test]
fn a_hammer_and_a_shaker_show_the_mode_and_not_their_own_spectra() {
    let modes = [mode(6.6, 0.01, &[1.0])];
    let hammer: Array1<f64> =
        (0..3000).map(|i| (-(f64::from(i) - 20.0).powi(2) / 8.0).exp()).collect();
    let shaker: Array1<f64> =
        (0..3000).map(|i| f64::from(i < 1000) * (TAU * 0.06 * f64::from(i)).sin()).collect();
    for input in [hammer, shaker] {
        let response = Noise::new(1).added_to(respond(&modes, input.view(), 0.01, true), 0.02);
        let found = resonances(Some(input.view()), response.view(), 0.01, None);
        assert_eq!(found.len(), 1, "{found:?}");
        assert!(
            (found[0].frequency - 6.6).abs() < 0.02
                && (found[0].damping_ratio - 0.01).abs() < 0.002
        );
    }
}

#[test]
fn an_ambient_record_shows_its_modes_inside_the_band() {
    let modes = [mode(1.0, 0.01, &[0.7, 1.2]), mode(2.8, 0.02, &[0.3, -0.2])];
    let mut record = ambient(&modes, 1000.0, 0.05, 1);
    record.slice_mut(s![500..520, 0]).fill(f64::NAN);
    assert_found(&resonances(None, record.view(), 0.05, None), &modes, 0.02);
    assert_found(&resonances(None, record.view(), 0.05, Some([2.0, 5.0])), &modes[1..], 0.02);
}

#[test]
fn noise_and_a_rigid_body_have_none() {
    let mut noise = Noise::new(1);
    let ground = noise.burst(3000);
    let rigid = noise.added_to(column(ground.clone()), 0.05);
    assert_eq!(resonances(Some(ground.view()), rigid.view(), 0.01, None), []);
    assert_eq!(resonances(None, column(noise.white(20_000)).view(), 0.01, None), []);
    assert_eq!(resonances(None, sampled(500, 0.01, |_| 0.1).view(), 0.01, None), []);
}
