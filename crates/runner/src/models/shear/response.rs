//! What the identified building went through: drifts, loops and energies.

use yure_dynamics::{self as dynamics, Spring, StoreyResponse, System};

use crate::error::Failure;
use crate::models::Answer;
use crate::result::{Description, Estimate, Run, Table};

/// Gives each mode its shape at all floors, from a `building` that has a sensor on each.
pub(in crate::models) fn floor_shapes(
    building: &System,
    answer: &Answer<'_>,
    run: &mut Run,
) -> Result<(), Failure> {
    for (mode, full) in run.modes.iter_mut().zip(building.modes(answer.values)?) {
        mode.floor_shape = full.shape.iter().map(|value| value.re).collect();
    }
    Ok(())
}

/// Adds each storey's figures for each fitted record, and the loops if any storey can yield.
/// `respond` gives the storeys' responses from a state, and a storey that `is_damped` has a damper's energy.
pub(in crate::models) fn storeys(
    springs: &[Spring],
    respond: impl Fn(&[f64], &dynamics::Record) -> Result<Vec<StoreyResponse>, dynamics::Error>,
    is_damped: impl Fn(usize) -> bool,
    answer: &Answer<'_>,
    run: &mut Run,
) -> Result<(), Failure> {
    let system = answer.problem.system();
    let has_damper = |storey: usize| system.index_of(&format!("storey{storey}.damping")).is_ok();
    let several = answer.fitted.len() > 1;
    for (event, replay) in answer.fitted.iter().enumerate() {
        let record = replay.record;
        let (arrays, state) = record.in_true_units(system, answer.values, &replay.initial_state)?;
        let responses = respond(&state, &arrays)?;
        let mut loops = Table::default().with("time", "s", record.times());
        for (number, (response, spring)) in (1..).zip(responses.into_iter().zip(springs)) {
            let found = |name: &str| run.determines(&format!("storey{number}.{name}"));
            // A yield displacement that was not found gives no ductility, and a poor fit says nothing of yielding.
            let yields = found("yield_displacement") && found("beta") && !run.is_poor();
            // Proportional damping makes a storey's damper from two parameters.
            let shared = run.determines("proportional_damping");
            let damper = found("damping") && found("stiffness") && (shared || has_damper(number));
            let hysteretic = (*spring != Spring::Linear).then_some(response.hysteretic_energy);
            let figures = [
                ("peak_drift", Some(response.peak_drift), "m", found("stiffness")),
                ("ductility", response.ductility, "", yields),
                (
                    "viscous_energy",
                    Some(response.viscous_energy).filter(|_| is_damped(number)),
                    "J",
                    damper,
                ),
                ("hysteretic_energy", hysteretic, "J", found("stiffness") && !run.is_poor()),
            ];
            for (name, value, unit, identified) in figures {
                let Some(value) = value else { continue };
                let value = if identified { value } else { f64::NAN };
                let mut what = Description::new(name).in_group("storey", number);
                what.record = several.then(|| record.name.clone());
                run.figures.add(Estimate::new(what, value, None, unit));
            }
            loops.push(format!("storey{number}.drift"), "m", response.drift);
            loops.push(format!("storey{number}.force"), "N", response.force);
        }
        if springs.iter().any(|spring| *spring != Spring::Linear) {
            let name =
                if event == 0 { "loops".to_owned() } else { format!("loops-{}", record.name) };
            run.tables.insert(name, loops);
        }
    }
    Ok(())
}
