//! What the identified building went through: drifts, loops and energies.

use yure_dynamics::{self as dynamics, Spring, StoreyResponse, System};

use crate::error::Failure;
use crate::models::Answer;
use crate::result::{Description, Estimate, Run, Table};

/// From this ductility on, a storey yielded however roughly the model fits.
const PLAIN_YIELD: f64 = 3.0;
/// A drift that comes within three errors of a level, or within this share, may have reached it. The share
/// stands for the initial state and the input's noise, which the parameters' errors leave out.
const NEAR: f64 = 0.01;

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

fn measures(response: &StoreyResponse) -> [f64; 4] {
    [
        response.peak_drift,
        response.ductility.unwrap_or(f64::NAN),
        response.viscous_energy,
        response.hysteretic_energy,
    ]
}

/// The times of first yield and of the peak, from the first sample. A time can jump from one cycle to another,
/// so twice its error reaches the farthest one that the `errors` of the measures allow.
fn times(response: &StoreyResponse, errors: &[f64], dt: f64) -> [[f64; 2]; 2] {
    let [peak, ductility, ..] = measures(response);
    let margins = [errors[1] / ductility, errors[0] / peak].map(|share| NEAR.max(3.0 * share));
    let reach = response.drift.fold(0.0, |reach: f64, drift| reach.max(drift.abs()));
    let above =
        |level: f64| (0..response.drift.len()).filter(move |&k| response.drift[k].abs() > level);
    let with_error = |time: f64, rivals: [Option<usize>; 2]| {
        let distances = rivals.into_iter().flatten().map(|k| (k as f64 * dt - time).abs());
        [time, 0.5 * distances.fold(0.5 * dt, f64::max)]
    };
    let mut near_peak = above(reach * (1.0 - margins[1]));
    [
        with_error(
            response.first_yield_time.unwrap_or(f64::NAN),
            [-1.0, 1.0].map(|side| above(reach / ductility * (1.0 + side * margins[0])).next()),
        ),
        with_error(response.peak_time, [near_peak.clone().next(), near_peak.next_back()]),
    ]
}

/// Adds each storey's figures for each fitted record, and the loops if any storey can yield.
/// `respond` gives the storeys' responses from values and a state, and a storey that `is_damped` has a damper's energy.
pub(in crate::models) fn storeys(
    springs: &[Spring],
    respond: impl Fn(&[f64], &[f64], &dynamics::Record) -> Result<Vec<StoreyResponse>, dynamics::Error>
    + Sync,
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
        let responses = respond(answer.values, &state, &arrays)?;
        let of_all =
            |responses: &[StoreyResponse]| Vec::from_iter(responses.iter().flat_map(measures));
        let here = of_all(&responses);
        let errors = match responses.iter().all(|storey| storey.first_yield_time.is_none()) {
            true => vec![f64::NAN; here.len()],
            false => answer.spread_of(&here, |values| {
                respond(values, &state, &arrays).ok().map(|all| of_all(&all))
            }),
        };
        let mut loops = Table::default().with("time", "s", record.times());
        for (number, (response, spring)) in (1..).zip(responses.into_iter().zip(springs)) {
            let found = |name: &str| run.determines(&format!("storey{number}.{name}"));
            // A poor fit can show that a storey yielded, but not that it did not.
            let tells = !run.is_poor()
                || response.ductility.is_some_and(|ductility| ductility > PLAIN_YIELD);
            let yields = found("yield_displacement") && found("beta") && tells;
            // Proportional damping makes a storey's damper from two parameters.
            let shared = run.determines("proportional_damping");
            let damper = found("damping") && found("stiffness") && (shared || has_damper(number));
            let (can_yield, is_sound) = (*spring != Spring::Linear, found("stiffness") && tells);
            let has_yielded =
                response.first_yield_time.is_some() && found("yield_displacement") && found("beta");
            // In the order of `measures` and `times`: whether the storey has the figure, and whether the record determines it.
            let figures = [
                ("peak_drift", "m", true, found("stiffness")),
                ("ductility", "", response.ductility.is_some(), yields),
                ("viscous_energy", "J", is_damped(number), damper),
                ("hysteretic_energy", "J", can_yield, is_sound),
                ("first_yield_time", "s", has_yielded, yields),
                ("peak_drift_time", "s", can_yield, is_sound),
            ];
            let (sizes, errors) = (measures(&response), &errors[4 * (number - 1)..][..4]);
            let times = times(&response, errors, record.dt)
                .map(|[time, error]| [record.start + time, error]);
            let own =
                sizes.into_iter().zip(errors).map(|(size, &error)| [size, error]).chain(times);
            for ((name, unit, _, identified), [value, error]) in
                figures.into_iter().zip(own).filter(|(figure, _)| figure.2)
            {
                let mut what = Description::new(name).in_group("storey", number);
                what.record = several.then(|| record.name.clone());
                run.figures.add(Estimate::new(
                    what,
                    if identified { value } else { f64::NAN },
                    Some(error).filter(|&error| identified && error > 0.0),
                    unit,
                ));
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
