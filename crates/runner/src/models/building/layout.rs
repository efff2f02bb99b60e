//! What is wrong with the places of a twisting building's sensors, and where one more would help.

use yure_dynamics::{Input, Placement, Role, Sensor};
use yure_estimate::errors_with_one_more;

use super::plan::{Channels, Plan};
use crate::error::Failure;
use crate::models::Answer;
use crate::models::findings::list;
use crate::result::Run;
use crate::text::figure;

/// A sensor is far outside beyond this share of a side from the centre of mass, which need not be the plan's.
const OUTSIDE: f64 = 0.7;
/// A sensor shows a parameter if it brings its error under this share of its size.
const SHOWN: f64 = 0.2;

pub(super) fn judge(plan: &Plan<'_>, answer: &Answer<'_>, run: &mut Run) -> Result<(), Failure> {
    let (record, [a, b]) = (answer.fitted[0].record, plan.sides);
    let is_outside = |at: [f64; 2]| at[0].abs() > OUTSIDE * a || at[1].abs() > OUTSIDE * b;
    let outside = Vec::from_iter(
        record
            .channels()
            .filter(|channel| channel.at.is_some_and(is_outside))
            .map(|channel| format!("`{}`", channel.name)),
    );
    if !outside.is_empty() {
        let verb = if outside.len() == 1 { "lies" } else { "lie" };
        let message = format!(
            "{} {verb} far outside the plan of {} by {} m. `at` is from the floor's centre of mass, not from a corner; check the other channels' too.",
            list(outside.into_iter()),
            figure(a),
            figure(b),
        );
        run.warn("outside-plan", message);
    }

    let parameters = answer.problem.system().parameters();
    let mut unseen = Vec::from_iter(0..parameters.len());
    unseen.retain(|&i| parameters[i].description.role == Role::Principal && !answer.identified[i]);
    // Where the model does not describe the record, more sensors are not what is lacking.
    if !unseen.is_empty()
        && (!run.warns("model-mismatch") || !answer.problem.system().layout().unseen.is_empty())
    {
        let advice = advice(plan, answer, &unseen)?;
        advice.into_iter().for_each(|message| run.warn("sensor-layout", message));
    }
    Ok(())
}

fn is_shaken_one_way(channels: &Channels) -> bool {
    let along = channels.inputs[0].1.direction;
    channels
        .inputs
        .iter()
        .all(|(input, place)| *input == Input::Base && (place.direction - along).sin().abs() < 0.2)
}

/// Where one more sensor would show the most of the parameters that are `unseen`.
fn advice(
    plan: &Plan<'_>,
    answer: &Answer<'_>,
    unseen: &[usize],
) -> Result<Option<String>, Failure> {
    let (record, [a, b]) = (answer.fitted[0].record, plan.sides);
    let (mut channels, system) = (Channels::of(record)?, answer.problem.system());
    let names =
        |indices: &[usize]| list(indices.iter().map(|&i| system.parameters()[i].name.clone()));
    if is_shaken_one_way(&channels) {
        let across = if channels.inputs[0].1.direction.sin().abs() < 0.7 { "y" } else { "x" };
        return Ok(Some(format!(
            "The base is measured in one direction alone, which leaves {} open. One more sensor along {across} on the base would show the other direction{}.",
            names(unseen),
            if channels.sensors.iter().all(|(_, place)| (place.direction
                - channels.inputs[0].1.direction)
                .sin()
                .abs()
                < 0.2)
            {
                format!(", together with one along {across} at an end of the roof")
            } else {
                String::new()
            },
        )));
    }
    if unseen.iter().all(|&i| answer.unless_placeholder(i, 0.0).is_nan())
        && system.layout().unseen.is_empty()
    {
        return Ok(Some(format!(
            "The building does not twist in this record, so no sensor on it would show {}. That takes a second, parallel sensor on the base, if the base twists, or a shaker off centre.",
            names(unseen)
        )));
    }

    let own = channels.sensors.len();
    let edges = [
        Placement::along_y([0.5 * a, 0.0]),
        Placement::along_y([-0.5 * a, 0.0]),
        Placement::along_x([0.0, 0.5 * b]),
        Placement::along_x([0.0, -0.5 * b]),
    ];
    let floors = (1..=plan.of.storeys.len()).rev();
    channels
        .sensors
        .extend(floors.flat_map(|floor| edges.map(|edge| (Sensor::accelerometer(floor), edge))));
    let wider = plan.building(&channels)?.system();
    let shared =
        system.parameters().iter().take_while(|one| one.description.role != Role::Cause).count();
    let mut values = answer.values[..shared].to_vec();
    values.resize(wider.parameters().len(), 0.0);
    let unknowns = Vec::from_iter(answer.problem.unknowns().into_iter().filter(|&i| i < shared));
    let errors = errors_with_one_more(&wider, &values, &unknowns, own, &record.arrays()?)?;
    // Only a sensor that reads a motion can show its parameters.
    let leaves = |row: usize| {
        let sensors =
            channels.sensors[..own].iter().chain([&channels.sensors[own + row]]).copied().collect();
        plan.building(&Channels { inputs: channels.inputs.clone(), sensors })
            .map(|one| one.system().layout().unseen.clone())
            .unwrap_or_default()
    };
    let left = Vec::from_iter((0..errors.nrows()).map(leaves));
    let share = |row: usize, i: usize| {
        if left[row].contains(&i) { 1.0 } else { errors[[row, i]] / system.size(answer.values, i) }
    };
    let doubt = |row: usize| unseen.iter().map(|&i| share(row, i).min(1.0).ln()).sum::<f64>();
    let Some(best) = (0..errors.nrows()).min_by(|&one, &other| doubt(one).total_cmp(&doubt(other)))
    else {
        return Ok(None);
    };
    let ((sensor, Placement { direction, at, .. }), shown) = (
        channels.sensors[own + best],
        Vec::from_iter(unseen.iter().copied().filter(|&i| share(best, i) < SHOWN)),
    );
    let place = format!(
        "One more sensor on floor {}, along {} at [{}, {}] m,",
        sensor.floor,
        if direction == 0.0 { "x" } else { "y" },
        figure(at[0]),
        figure(at[1])
    );
    Ok(Some(match shown.is_empty() {
        true => {
            format!("{place} would tell the most of {}, but not enough by itself.", names(unseen))
        }
        false => format!("{place} would show {}.", names(&shown)),
    }))
}
