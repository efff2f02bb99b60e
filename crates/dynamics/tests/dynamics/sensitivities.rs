use approx::assert_abs_diff_eq;
use yure_dynamics::ndarray::{Array1, Array2};
use yure_dynamics::*;

use crate::{multisine, peak, sampled};

/// The derivative of every output sample with respect to one parameter.
fn by_duals(system: &System, values: &[f64], index: usize, input: &Array1<f64>) -> Array2<f64> {
    let mut duals: Vec<Dual> = values.iter().map(|&v| v.into()).collect();
    duals[index].slope[3] = 1.0;
    let mut stepper = system.dual_stepper(0.01);
    stepper.set_parameters(&duals).unwrap();
    let excitation = Excitation::new(input.view(), BetweenSamples::Smooth);
    let mut state = vec![Dual::default(); system.layout().states];
    let mut output = vec![Dual::default(); system.layout().outputs];
    let mut slopes = Array2::zeros((input.len(), output.len()));
    for k in 0..input.len() {
        stepper.output(&state, input[k].into(), &mut output);
        slopes.row_mut(k).iter_mut().zip(&output).for_each(|(to, y)| *to = y.slope[3]);
        stepper.advance(&mut state, &excitation.piece(k));
    }
    slopes
}

fn check(system: &System, values: &[f64], step: f64, tolerance: f64) {
    let input = sampled(250, multisine(2, 0.25)) * 3.0;
    for index in 0..values.len() {
        let [up, down] = [1.0 + step, 1.0 - step].map(|factor| {
            let mut moved = values.to_vec();
            moved[index] *= factor;
            system.simulate(&moved, input.view(), &Simulation::new(0.01)).unwrap().outputs
        });
        let expected = (up - down) / (2.0 * step * values[index]);
        let error = (by_duals(system, values, index, &input) - &expected).pow2().sum().sqrt()
            / expected.pow2().sum().sqrt();
        assert!(error < tolerance, "{}: {error}", system.parameters()[index].name);
    }
}

fn two_storeys(springs: [Spring; 2]) -> System {
    ShearBuilding::new(
        &springs,
        Input::Base,
        &[Sensor::new(1, Quantity::Velocity), Sensor::accelerometer(2)],
    )
    .unwrap()
    .system()
}

#[test]
fn linear_building_and_modal_model() {
    check(&two_storeys([Spring::Linear; 2]), &[1.0, 9000.0, 2.0, 0.8, 7000.0, 1.0], 1e-6, 1e-5);
    let modal = ModalModel::new(2, Input::Base, &[Sensor::accelerometer(1)]).unwrap().system();
    check(&modal, &[2.0, 0.03, 1.2, 0.1, 7.0, 0.05, -0.3, 0.02, 0.1], 1e-6, 1e-5);
}

#[test]
fn across_yielding_and_unloading() {
    let values = [1.0, 900.0, 1.5, 0.002, 0.5, 0.004, 0.1, 1.0, 600.0, 1.0, 0.002, 0.2];
    check(&two_storeys([Spring::Trilinear, Spring::Bilinear]), &values, 1e-7, 1e-4);
}

#[test]
fn bouc_wen_beside_a_bilinear_storey() {
    let values = [1.0, 900.0, 1.5, 0.2, 600.0, -100.0, 1.3, 1.0, 600.0, 1.0, 0.002, 0.2];
    check(&two_storeys([Spring::BoucWen, Spring::Bilinear]), &values, 3e-4, 1e-2);
}

#[test]
fn through_the_memory_of_a_spring_that_degrades() {
    let values = [1.0, 900.0, 1.5, 0.002, 0.2, 0.4, 1.0, 600.0, 1.0];
    check(&two_storeys([Spring::PeakOriented, Spring::Linear]), &values, 1e-4, 1e-2);
}

#[test]
fn discrete_matrices() {
    let (system, values) = (two_storeys([Spring::Linear; 2]), [1.0, 9e4, 20.0, 0.8, 7e3, 1.0]);
    let indices: Vec<usize> = (0..6).collect();
    for (index, slope) in
        system.discrete_slopes(&values, &indices, 0.01).unwrap().into_iter().enumerate()
    {
        let step = 1e-5 * values[index];
        let [up, down] = [step, -step].map(|step| {
            let mut moved = values;
            moved[index] += step;
            system.linearise(&moved).unwrap().discretise(0.01).unwrap()
        });
        for (found, difference) in
            [(slope.a, up.a - down.a), (slope.b, up.b - down.b), (slope.c, up.c - down.c)]
        {
            assert_abs_diff_eq!(found, &difference / (2.0 * step), epsilon = 1e-5 * peak(&found));
        }
    }
}

#[test]
fn every_function_of_a_dual() {
    fn all<S: Scalar>(x: S) -> [S; 8] {
        let quotient = (x + 2.0) / (x * x - 3.0);
        [
            quotient,
            (-x).abs().sqrt(),
            x.exp().sin(),
            x.ln().cos(),
            x.tanh() / 3.0,
            x.atan(),
            x.powi(-2),
            x.powf(x),
        ]
    }
    let x = Dual { value: 0.7, slope: [1.0; Dual::LANES] };
    for ((dual, up), down) in all(x).iter().zip(all(0.7 + 1e-6)).zip(all(0.7 - 1e-6)) {
        assert_abs_diff_eq!(dual.slope[0], (up - down) / 2e-6, epsilon = 1e-7);
    }
}

#[test]
fn a_negative_step_undoes_a_positive_one() {
    let system = two_storeys([Spring::Linear; 2]);
    let (piece, mut state) =
        (Piece { coefficients: [1.0, -2.0, 0.5, 0.3, 0.0, 0.1] }, [0.01, 0.02, 0.3, -0.1]);
    for (dt, piece) in [(0.01, piece), (-0.01, piece.part(1.0, 0.0))] {
        let mut stepper = system.stepper(dt);
        stepper.set_parameters(&[1.0, 9000.0, 2.0, 0.8, 7000.0, 1.0]).unwrap();
        stepper.advance(&mut state, &piece);
    }
    assert_abs_diff_eq!(state[..], [0.01, 0.02, 0.3, -0.1], epsilon = 1e-7);
}
