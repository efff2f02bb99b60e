//! Identifies an oscillator from arrays in memory.

use yure::{Channel, Measure, Record, Study};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The steady response of 1 t on 400 kN/m and 2 kN*s/m to a base shaken by twelve sines.
    let (mass, stiffness, damping, dt) = (1e3, 4e5, 2e3, 0.01);
    let (mut ground, mut roof) = (vec![0.0; 1000], vec![0.0; 1000]);
    for tone in 1..=12 {
        let omega = 3.1 * f64::from(tone);
        let (inertia, viscous) = (stiffness - mass * omega * omega, damping * omega);
        let gain = f64::hypot(stiffness, viscous) / f64::hypot(inertia, viscous);
        let lag = viscous.atan2(inertia) - viscous.atan2(stiffness);
        for sample in 0..1000 {
            let phase = omega * dt * sample as f64 + f64::from(tone * tone);
            ground[sample] += phase.sin();
            roof[sample] += gain * (phase - lag).sin();
        }
    }
    let record = Record::new(
        dt,
        Some(Channel::new("ground", Measure::Acceleration, ground)),
        vec![Channel::new("roof", Measure::Acceleration, roof).on_floor(1)],
    );

    let study = r#"
        model = { type = "shear", storeys = [{ mass = "1 t" }] }
        method = [{ type = "pem" }]
    "#;
    let outcome = Study::parse(study, ".")?.run_on(vec![record], Vec::new())?;
    println!("{outcome}");

    let found = &outcome.runs[0].parameters["storey1.stiffness"];
    assert!((found.value / stiffness - 1.0).abs() < 1e-4);
    Ok(())
}
