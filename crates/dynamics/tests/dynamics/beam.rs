//! The beam against Timoshenko's closed forms.

use std::f64::consts::{PI, TAU};

use approx::assert_relative_eq;
use yure_dynamics::{
    Beam, BeamModel, BeamSensor, BetweenSamples, Integrator, NewmarkRule, Quantity, Simulation,
};

use crate::{peak, sampled};

fn beam(height: f64) -> Beam {
    Beam::new([2.0, height, 0.15], 30e9, 12.5e9, 2400.0)
}

/// EI and κGA.
fn rigidities(beam: &Beam) -> (f64, f64) {
    let area = beam.height * beam.width;
    (beam.youngs_modulus * area * beam.height.powi(2) / 12.0, beam.shear_modulus * area * 5.0 / 6.0)
}

#[test]
fn frequencies_are_timoshenkos_for_deep_and_slender_beams() {
    for beam in [beam(0.3), beam(0.02)] {
        let (bending, shear) = rigidities(&beam);
        let mass = beam.density * beam.height * beam.width;
        let inertia = mass * beam.height.powi(2) / 12.0;
        // Each wave number has two frequencies; that of zero has only the upper one.
        let roots = |n: u8| {
            let k2 = (f64::from(n) * PI / beam.length).powi(2);
            let half = 0.5 * (shear * k2 / mass + (bending * k2 + shear) / inertia);
            let product = shear * bending * k2 * k2 / (mass * inertia);
            let upper = half + (half * half - product).sqrt();
            [product / upper, upper].map(|square| square.sqrt() / TAU)
        };
        let mut exact: Vec<f64> = (0..20).flat_map(roots).filter(|&f| f > 0.0).collect();
        exact.sort_by(f64::total_cmp);
        for (found, exact) in beam.frequencies().unwrap().into_iter().zip(exact).take(12) {
            assert_relative_eq!(found, exact, max_relative = 6e-4);
        }
    }
}

#[test]
fn a_steady_load_gives_the_static_strain_and_deflection() {
    let (mut beam, a, x) = (beam(0.3), 1.27, 0.41);
    beam.damping_ratio = 0.2;
    let sensors = [BeamSensor::Strain(x), BeamSensor::Motion(x, Quantity::Displacement)];
    let model = BeamModel::new(&beam, a, &sensors, 2e-4, BetweenSamples::Smooth).unwrap();
    let (steady, (bending, shear), b) = (model.influence(2000), rigidities(&beam), 2.0 - a);
    let moment = b * x / 2.0;
    assert_relative_eq!(steady.column(0).sum(), moment * 0.15 / bending, max_relative = 1e-6);
    let deflection = moment * (4.0 - b * b - x * x) / (6.0 * bending) + moment / shear;
    assert_relative_eq!(steady.column(1).sum(), deflection, max_relative = 1e-6);
}

#[test]
fn influence_coefficients_agree_with_newmarks_method() {
    let quantities = [Quantity::Displacement, Quantity::Velocity, Quantity::Acceleration];
    let mut sensors = quantities.map(|quantity| BeamSensor::Motion(0.7, quantity)).to_vec();
    sensors.push(BeamSensor::Strain(1.0));
    let model = BeamModel::new(&beam(0.3), 1.0, &sensors, 4e-4, BetweenSamples::Linear).unwrap();
    let mut settings = Simulation::new(4e-4);
    settings.between = BetweenSamples::Linear;
    settings.integrator = Integrator::Newmark(NewmarkRule::AverageAcceleration);
    settings.substeps = 1000;
    let spike = sampled(9, |k| f64::from(k == 1.0));
    let stepped = model.system().simulate(&[], spike.view(), &settings).unwrap().outputs;
    for (exact, stepped) in model.influence(8).columns().into_iter().zip(stepped.columns()) {
        let errors: Vec<f64> =
            exact.iter().zip(stepped.iter().skip(1)).map(|(a, b)| a - b).collect();
        assert!(peak(&errors) < 0.01 * peak(exact));
    }
}
