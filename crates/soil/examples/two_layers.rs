//! The velocities of two layers, from a simulated borehole and surface.

use openblas_src as _;
use yure_soil::dynamics::{Quantity, SoilColumn, Stratum};
use yure_soil::ndarray::{Array1, Axis};
use yure_soil::{ArrayRecord, Layer, identify, shake};

fn main() -> Result<(), yure_soil::Error> {
    // A simulated record: soft soil over firm, under a sine sweep.
    let truth = SoilColumn::new(vec![
        Stratum::new(10.0, 150.0, 1900.0, 0.04),
        Stratum::new(30.0, 400.0, 1900.0, 0.02),
    ]);
    let borehole = Array1::from_shape_fn(4000, |k| (1.5e-4 * (k * k) as f64).sin());
    let surface = shake(&truth, borehole.view(), 0.01, &[0.0]);
    let levels = vec![(0.0, surface), (40.0, borehole.insert_axis(Axis(1)))];
    let record = ArrayRecord::new(0.01, Quantity::Acceleration, levels)?;

    // Only the thicknesses are known.
    let layers = [Layer::new(10.0), Layer::new(30.0)];
    let fit = identify(&layers, &[record], Some([1.0, 15.0]))?;

    let [velocity, ..] = fit.reading.layers[0];
    assert!((velocity.value / 150.0 - 1.0).abs() < 0.01);
    println!("{:.1} ± {:.1} m/s in the top layer", velocity.value, velocity.std_error);
    Ok(())
}
