use std::f64::consts::TAU;

use approx::assert_relative_eq;
use yure_dynamics::ndarray::{Array1, s};
use yure_dynamics::{Complex64, Sensor, Simulation, SoilColumn, SoilLayer, Stratum};

#[test]
fn a_layer_amplifies_a_resonant_sine_by_its_transmissibility() {
    let (frequency, damping, dt) = (2.5, 0.1, 0.01);
    let system = SoilLayer::new(&[Sensor::accelerometer(1)]).system();
    let input = Array1::from_shape_fn(3000, |k| (TAU * frequency * k as f64 * dt).sin());
    let motion = system.simulate(&[frequency, damping], input.view(), &Simulation::new(dt));
    let steady = motion.unwrap().outputs.slice(s![2000..2800, 0]).to_owned();
    let amplitude = (2.0 * steady.mapv(|v| v * v).mean().unwrap()).sqrt();
    assert_relative_eq!(amplitude, (2.0 * damping).hypot(1.0) / (2.0 * damping), epsilon = 1e-3);
}

fn layered() -> SoilColumn {
    let layers = [
        [6.0, 140.0, 1700.0, 0.05],
        [14.0, 380.0, 1900.0, 0.03],
        [10.0, 250.0, 1800.0, 0.04],
        [40.0, 700.0, 2100.0, 0.01],
    ];
    SoilColumn::new(layers.map(|[a, b, c, d]| Stratum::new(a, b, c, d)).into())
}

#[test]
fn one_layer_has_its_closed_forms() {
    let column = SoilColumn::new(vec![Stratum::new(30.0, 240.0, 1800.0, 0.05)]);
    for frequency in [0.3, 2.0, 7.7] {
        let number = TAU * frequency / (240.0 * Complex64::new(1.0, 0.1).sqrt());
        assert!((column.motion(frequency, 30.0) - (number * 30.0).cos()).norm() < 1e-12);
        assert!((column.strain(frequency, 12.0) + number * (number * 12.0).sin()).norm() < 1e-12);
    }
    let third = column.mode(3, &[0.0, 12.0]);
    assert_relative_eq!(
        [third.frequency, third.damping_ratio, third.shape[1].re / third.shape[0].re][..],
        [10.0, 0.05, -1.0],
        epsilon = 1e-9
    );
    assert_eq!([9.9, 10.1].map(|frequency| column.modes_below(frequency)), [2, 3]);
}

/// From pyStrata 0.5.4, with the complex modulus G (1 + 2ih), at 70 m and at 25 m.
#[test]
fn several_layers_agree_with_pystrata() {
    let expected = [
        (0.7, [(0.8168002, 0.009886), (0.9252743, 0.0057627)]),
        (2.0, [(-0.0712472, 0.0364062), (0.4598776, 0.0359437)]),
        (4.5, [(-0.0393584, -0.0437834), (-0.4753714, 0.0105336)]),
        (11.0, [(0.539716, -0.1532165), (1.1302002, 0.1376147)]),
    ];
    for (frequency, motions) in expected {
        for (depth, (re, im)) in [70.0, 25.0].into_iter().zip(motions) {
            assert!(
                (layered().motion(frequency, depth) - Complex64::new(re, im)).norm() < 1e-6,
                "{frequency} Hz, {depth} m"
            );
        }
    }
}

#[test]
fn the_modes_are_every_root_in_order() {
    let mut column = layered();
    column.layers.iter_mut().for_each(|layer| layer.damping_ratio = 0.0);
    let at = |step: usize| column.motion(0.001 * step as f64, 70.0).re;
    let roots = (1..30_000).filter(|&step| at(step - 1) * at(step) < 0.0);
    assert_eq!(roots.clone().count(), column.modes_below(30.0));
    (1..).zip(roots).for_each(|(number, step)| {
        assert!((column.mode(number, &[]).frequency - 0.001 * step as f64).abs() < 0.001)
    });
}

#[test]
fn the_slopes_are_those_of_the_motion() {
    layered().motions_with_slopes([3.3].into_iter(), 25.0, |motion, slopes| {
        assert_eq!(slopes.len(), 3);
        for (layer, which) in ndarray::indices((3, 3)) {
            let mut moved = layered();
            let own = &mut moved.layers[layer];
            let change = [own.shear_velocity, own.damping_ratio, 1.0][which] * 1e-7;
            *[&mut own.shear_velocity, &mut own.damping_ratio, &mut own.thickness][which] += change;
            assert!(
                ((moved.motion(3.3, 25.0) - motion) / 1e-7 - slopes[layer][which]).norm() < 1e-5,
                "{layer} {which}"
            );
        }
    });
}
