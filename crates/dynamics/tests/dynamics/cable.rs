//! The cable against closed forms, Zui's values and finite elements.

use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use proptest::prelude::*;
use yure_dynamics::{
    Cable, CableDamping, CableElements, CableEnds, CableEquation, CableFrequency, CableLimits,
    CableModel, Dual, Peak, Problem, Quantity, Record, Simulation,
};

use crate::{cases, peak, sampled};

/// Zui's table 1, with g = 9.8.
const RIGIDITY: f64 = 1.758 * 9800.0;
const SENSORS: [(f64, Quantity); 2] =
    [(2.5, Quantity::Acceleration), (1.25, Quantity::Acceleration)];

fn zui(ends: CableEnds) -> Cable {
    Cable::new(5.0, 13.03, ends).unwrap()
}

fn tension_at(xi: f64) -> f64 {
    RIGIDITY * (xi / 5.0).powi(2)
}

fn measured(cable: &Cable, modes: &[usize], tension: f64) -> Vec<CableFrequency> {
    let frequencies = modes.iter().map(|&mode| cable.frequency(mode, tension, RIGIDITY));
    frequencies.map(|f| CableFrequency::new(f, 0.001 * f)).collect()
}

#[test]
fn first_frequencies_are_those_of_zuis_cases() {
    for (tonnes, frequency) in [(24.0, 15.28), (2.0, 6.730), (1.0, 6.010)] {
        let found = zui(CableEnds::Clamped).frequency(1, tonnes * 9800.0, RIGIDITY);
        assert_relative_eq!(found, frequency, max_relative = 4e-4);
    }
}

#[test]
fn frequencies_reach_the_beam_and_the_string() {
    let cable = zui(CableEnds::Clamped);
    for (mode, alpha) in (1..).zip([4.730_040_744_9f64, 7.853_204_624_1, 10.995_607_838]) {
        let beam = alpha.powi(2) / (TAU * 25.0) * (RIGIDITY / 13.03).sqrt();
        assert_relative_eq!(
            cable.frequency(mode, tension_at(1e-6), RIGIDITY),
            beam,
            max_relative = 1e-9
        );
        let (xi, tension) = (8000.0, tension_at(8000.0));
        let series = 1.0 + 2.0 / xi + (4.0 + (mode as f64 * PI).powi(2) / 2.0) / (xi * xi);
        let ratio =
            cable.frequency(mode, tension, RIGIDITY) / cable.string_frequency(mode, tension);
        assert_relative_eq!(ratio, series, max_relative = 1e-9);
    }
}

#[test]
fn practical_formulas_stay_within_half_a_percent() {
    let exact = zui(CableEnds::Clamped);
    let practical = exact.with_equation(CableEquation::Practical);
    for mode in [1, 2] {
        let error = |i: u32| {
            let tension = tension_at(0.1 * f64::from(i));
            practical.frequency(mode, tension, RIGIDITY) / exact.frequency(mode, tension, RIGIDITY)
                - 1.0
        };
        let worst = peak(&(1..2000).map(error).collect::<Vec<_>>());
        assert!((0.001..0.005).contains(&worst), "mode {mode}: {worst}");
    }
}

#[test]
fn elements_agree_with_exact_modes_and_a_residual_mode_replaces_the_rest() {
    for (ends, xi) in
        [(CableEnds::Clamped, 0.01), (CableEnds::Clamped, 18.5), (CableEnds::Pinned, 5.3)]
    {
        let (cable, values) = (zui(ends), [tension_at(xi), RIGIDITY, 0.01]);
        let elements = CableElements::new(cable, 2.0, &SENSORS, 40).unwrap().system();
        let first = cable.frequency(1, values[0], RIGIDITY);
        assert_relative_eq!(
            elements.modes(&values).unwrap()[0].frequency,
            first,
            max_relative = 1e-4
        );

        // A burst below the first mode, where the higher ones matter most.
        let force =
            sampled(300, |k| (-((k - 100.0) / 25.0).powi(2)).exp() * (TAU * k / 50.0).sin());
        let settings = Simulation::new(0.04 / first);
        let wanted = elements.simulate(&values, force.view(), &settings).unwrap().outputs;
        let error = |residual| {
            let model = CableModel::new(cable, 2.0, &SENSORS, &[1, 2, 3]).unwrap();
            let model = model.with_damping(CableDamping::Modes(vec![1])).unwrap();
            let system = model.with_residual(residual).unwrap().system();
            peak(&(system.simulate(&values, force.view(), &settings).unwrap().outputs - &wanted))
                / peak(&wanted)
        };
        assert!(
            error(true) < 5e-4 && error(true) < 0.3 * error(false),
            "{} {}",
            error(true),
            error(false)
        );
    }
}

#[test]
fn derivatives_by_tension_and_rigidity_match_differences() {
    let model = CableModel::new(zui(CableEnds::Clamped), 0.75, &SENSORS, &[1, 2, 3]).unwrap();
    let system = model.with_residual(true).unwrap().system();
    let values = [tension_at(5.3), RIGIDITY, 0.01, 0.02, 0.025];
    let reading = |values: [Dual; 5]| {
        let (mut stepper, mut readings) = (system.dual_stepper(0.0), [Dual::default(); 2]);
        stepper.set_parameters(&values).unwrap();
        stepper.output(&[Dual::from(1e-3); 8], Dual::from(1.0), &mut readings);
        readings[1]
    };
    for index in [0, 1] {
        let [below, at, above] = [1.0 - 1e-4, 1.0, 1.0 + 1e-4].map(|factor| {
            let mut moved = values.map(Dual::from);
            moved[index].value *= factor;
            moved[index].slope[0] = 1.0;
            reading(moved)
        });
        let difference = (above.value - below.value) / (2e-4 * values[index]);
        assert_relative_eq!(at.slope[0], difference, max_relative = 1e-5);
    }
}

/// A cable of 100 m and 50 kg/m at 300 kN, with this λ².
fn sagging(cable: Cable, irvine: f64) -> Cable {
    let weight = 100.0 * 50.0 * 9.80665 / 3e5;
    cable.with_axial_rigidity(irvine * 3e5 * (1.0 + weight * weight / 8.0) / (weight * weight))
}

#[test]
fn a_sagging_string_has_irvines_frequencies() {
    let string = Cable::new(100.0, 50.0, CableEnds::Pinned).unwrap();
    let over_pi = |irvine: f64, mode: usize| {
        sagging(string, irvine).frequency(mode, 3e5, 1e-3) / string.string_frequency(1, 3e5)
    };
    for (irvine, mode) in [(0.1, 1), (10.0, 1), (100.0, 1), (100.0, 3), (1000.0, 5)] {
        let half = 0.5 * PI * over_pi(irvine, mode);
        assert_relative_eq!(half.tan(), half - 4.0 / irvine * half.powi(3), max_relative = 1e-3);
    }
    // The first two modes cross at 4π², and a chain that cannot stretch has 2.86 and 4.92.
    assert_relative_eq!(
        [over_pi(4.0 * PI * PI, 1), over_pi(500.0, 2)][..],
        [2.0, 2.0],
        max_relative = 1e-5
    );
    assert_relative_eq!(
        [over_pi(1e8, 1), over_pi(1e8, 3)][..],
        [2.8606, 4.9181],
        max_relative = 1e-4
    );
    let steep = sagging(string, 8.0).inclined(PI / 3.0);
    assert_relative_eq!(steep.irvine(3e5, 1e-3), 2.0, max_relative = 3e-3);
}

#[test]
fn sag_and_elastic_ends_agree_with_finite_elements() {
    let plain = Cable::new(100.0, 50.0, CableEnds::Clamped).unwrap();
    let (values, sensors) =
        ([3e5, 1e7, 0.01], [(13.0, Quantity::Displacement), (50.0, Quantity::Acceleration)]);
    for cable in [
        sagging(plain, 150.0),
        sagging(plain.with_rotational_stiffness(2e6), 12.0),
        plain.with_rotational_stiffness(3e5),
    ] {
        let elements = CableElements::new(cable, 31.0, &sensors, 64).unwrap().system();
        let mut exact = cable.frequencies(&[1, 2, 3, 4, 5], values[0], values[1]);
        exact.sort_by(f64::total_cmp);
        let found = Vec::from_iter(
            elements.modes(&values).unwrap().iter().take(5).map(|mode| mode.frequency),
        );
        assert_relative_eq!(found[..], exact[..], max_relative = 1e-4);

        let force =
            sampled(300, |k| (-((k - 100.0) / 25.0).powi(2)).exp() * (TAU * k / 50.0).sin());
        let model = CableModel::new(cable, 31.0, &sensors, &[1, 2, 3, 4, 5]).unwrap();
        let model =
            model.with_damping(CableDamping::Modes(vec![1])).unwrap().with_residual(true).unwrap();
        let [wanted, found] = [elements, model.system()].map(|system| {
            system.simulate(&values, force.view(), &Simulation::new(0.03)).unwrap().outputs
        });
        for (wanted, found) in wanted.columns().into_iter().zip(found.columns()) {
            assert!(
                peak(&(&found - &wanted)) < 3e-3 * peak(wanted),
                "{}",
                peak(&(&found - &wanted)) / peak(wanted)
            );
        }
    }
}

#[test]
fn one_frequency_needs_a_known_rigidity() {
    let (cable, tension) = (zui(CableEnds::Clamped), tension_at(18.5));
    let (first, mut limits) = (measured(&cable, &[1], tension), CableLimits::default());
    let open = cable.fit(&first, &[Some(1)], &limits).unwrap();
    assert!(open.tension_error > 0.49 * open.tension);
    limits.rigidity = [RIGIDITY; 2];
    let fit = cable.fit(&first, &[Some(1)], &limits).unwrap();
    assert_relative_eq!(fit.tension, tension, max_relative = 1e-6);
    // The tension goes nearly as the frequency squared.
    assert!((0.002..0.0025).contains(&(fit.tension_error / tension)));
}

#[test]
fn a_hammer_test_gives_starts_and_modes_without_its_first_peak() {
    let (cable, values) = (zui(CableEnds::Clamped), [tension_at(15.0), RIGIDITY, 0.01]);
    let force = sampled(2000, |k| 500.0 * (-((k - 50.0) / 3.0).powi(2)).exp());
    let elements = CableElements::new(cable, 0.75, &SENSORS, 20).unwrap().system();
    let outputs =
        elements.simulate(&values, force.view(), &Simulation::new(0.002)).unwrap().outputs;
    let record = Record::new(0.002, force, outputs).unwrap();
    let peaks =
        [2, 3].map(|n| Peak::new(1.002 * cable.frequency(n, values[0], RIGIDITY), 0.03, 0.3));
    let model = CableModel::new(cable, 0.75, &SENSORS, &[1]).unwrap();
    let model = model.survey(&record, &peaks, f64::INFINITY).unwrap();
    assert!(model.modes().len() >= 7);
    let start = &Problem::new(model.system()).starts(&record, &peaks, None)[0];
    assert_relative_eq!(start[0], values[0], max_relative = 0.1);
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn shapes_are_orthonormal_and_vanish_at_the_ends(log_xi in -4.0..8.5f64, mode in 1..30usize) {
        let (cable, tension) = (zui(CableEnds::Clamped), tension_at(log_xi.exp()));
        let shape = |mode, x| cable.shape(mode, tension, RIGIDITY, x);
        let product = |other| {
            let points = (0..4000).map(|i| (f64::from(i) + 0.5) / 800.0);
            points.map(|x| shape(mode, x) * shape(other, x)).sum::<f64>() * 13.03 / 800.0
        };
        prop_assert!((product(mode) - 1.0).abs() < 1e-6 && product(mode + 2).abs() < 1e-6);
        prop_assert!(shape(mode, 0.0).abs() < 1e-12 && shape(mode, 5.0).abs() < 1e-12);
    }

    #[test]
    fn modes_are_numbered_despite_gaps_and_a_stray_peak(
        log_xi in 2.3..5.5f64,
        modes in proptest::sample::subsequence(Vec::from_iter(1..=12usize), 7..10),
    ) {
        let (cable, tension) = (zui(CableEnds::Clamped), tension_at(log_xi.exp()));
        let mut peaks = measured(&cable, &modes, tension);
        let stray = 1.37 * cable.frequency(1, tension, RIGIDITY);
        peaks.insert(0, CableFrequency::new(stray, 0.001 * stray));
        let fits = cable.number(&peaks, &[], &CableLimits::default()).unwrap();
        // Even modes with one odd one also fit a cable of twice the frequency and one more stray.
        // Then the truth must be a rival close enough to be warned of.
        let rivals = if modes.iter().filter(|&n| n % 2 == 1).count() < 2 { 2 } else { 1 };
        let numbers = Vec::from_iter(modes.into_iter().map(Some));
        let fit = fits.iter().take(rivals).find(|fit| fit.numbers[1..] == numbers);
        prop_assert!(fit.is_some_and(|fit| fit.evidence > fits[0].evidence - 3.0), "{fits:?}");
        prop_assert!((fit.unwrap().tension / tension - 1.0).abs() < 1e-5);
    }
}
