//! Parameters that change during the record.

use approx::assert_relative_eq;
use yure_kalman::dynamics::{BetweenSamples, Excitation, Record, Spring, System};
use yure_kalman::ndarray::Array2;
use yure_kalman::{Method, Settings, identify};

use crate::support::{DT, Truth, add_noise, earthquake, random};

/// A record of a structure whose values at each sample are `values(sample)`, and its states.
pub(crate) fn changing(
    system: &System,
    values: impl Fn(usize) -> Vec<f64>,
    (samples, noise, seed): (usize, f64, u64),
) -> (Record, Array2<f64>) {
    let (layout, mut random) = (system.layout(), random(seed));
    let mut input = earthquake(samples, &mut random);
    let excitation = Excitation::new(input.view(), BetweenSamples::Smooth);
    let mut states = Array2::zeros((samples, layout.states));
    let mut responses = Array2::zeros((samples, layout.outputs));
    let (mut stepper, mut state) = (system.stepper(DT), vec![0.0; layout.states]);
    for k in 0..samples {
        stepper.set_parameters(&values(k)).unwrap();
        stepper.output(&state, input[k], responses.row_mut(k).into_slice().unwrap());
        states.row_mut(k).into_slice().unwrap().copy_from_slice(&state);
        stepper.advance(&mut state, &excitation.piece(k));
    }
    add_noise(input.view_mut(), noise, &mut random);
    responses.columns_mut().into_iter().for_each(|y| add_noise(y, noise, &mut random));
    (Record::new(DT, input, responses).unwrap(), states)
}

#[test]
fn the_history_shows_which_storey_softened_and_when() {
    let truth = Truth::building(&[Spring::Linear; 2], &[2.0, 1500.0, 3.0, 1.5, 900.0, 2.0]);
    let values = |k: usize| {
        let mut values = truth.values.clone();
        values[4] *= if k < 800 { 1.0 } else { 0.7 };
        values
    };
    let (record, _) = changing(&truth.system, values, (2000, 0.02, 1));
    for method in [Method::Ekf, Method::Ukf] {
        let mut settings = Settings::new(method);
        settings.drifting = vec![1, 4];
        let found = identify(&truth.problem(), &record, &settings).unwrap();
        let history = &found.passes[0].history.as_ref().unwrap().values;
        for k in (300..750).chain(850..1500) {
            assert_relative_eq!(history[[k, 1]], 1500.0, max_relative = 0.05);
            assert_relative_eq!(history[[k, 4]], values(k)[4], max_relative = 0.05);
        }
        let softened = history.column(4).iter().skip(300).position(|&k| k < 765.0).unwrap() + 300;
        assert!(softened.abs_diff(800) < 15, "{softened}");
        assert_relative_eq!(found.values[5], 2.0, max_relative = 0.15);
    }
}
