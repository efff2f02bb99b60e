//! The force of a blow from a gauge alone, after one hit with an instrumented hammer.
//!
//! `cargo run --release -p yure-impact --example calibration`

use std::f64::consts::PI;

use openblas_src as _;
use yure_impact::dynamics::{Beam, BeamModel, BeamSensor, BetweenSamples};
use yure_impact::ndarray::Array1;
use yure_impact::{Influence, Smoother};

const DT: f64 = 5e-5;

/// A half sine that begins at sample 60.
fn blow(samples: usize, peak: f64, width: f64) -> Array1<f64> {
    Array1::from_shape_fn(samples, |k| {
        peak * (PI * ((k as f64 - 60.0) / width).clamp(0.0, 1.0)).sin()
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The beam only simulates the two records. The estimate knows nothing of it.
    let beam = Beam::new([2.0, 0.3, 0.15], 30e9, 12.5e9, 2400.0);
    let model = BeamModel::new(&beam, 1.0, &[BeamSensor::Strain(1.0)], DT, BetweenSamples::Smooth)?;
    let structure = Influence::new(model.influence(800), DT)?;
    let hammer = blow(800, 2e3, 8.0);
    let hammer_strain = structure.respond(hammer.view());
    let strain = structure.respond(blow(400, 40e3, 70.0).view());

    let influence = Influence::from_calibration(hammer.view(), hammer_strain.view(), DT)?;
    let found = Smoother::default().estimate(&influence, strain.view())?;
    let contact = found.contact.ok_or("no blow stands out of the noise")?;
    println!("peak {:.0} ± {:.0} N; simulated with 40000 N", contact.peak, contact.peak_error);
    Ok(())
}
