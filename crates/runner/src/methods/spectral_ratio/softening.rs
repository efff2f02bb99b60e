//! The softening over windows and between states, as a run gives it.

use yure_soil::{Changed, Error, Softening, StateFit, Window};

use super::column::{estimate, travel_time};
use crate::models::describe_column;
use crate::record::{Record, State};
use crate::result::{self, Change, Description, Estimate, Role, Run, StateMode, Table};
use crate::text::largest;

/// A later state fits far worse than the first if its fit explains less than this share of what that one's does.
const FAR_WORSE: f64 = 0.5;

/// Each with its name and unit, given the velocity at small strain.
fn figures(
    found: &Softening,
    unstrained: f64,
) -> [(&'static str, &'static str, yure_soil::Estimate); 4] {
    [
        ("frequency_hz", "Hz", found.frequency),
        ("shear_velocity", "m/s", found.shear_velocity),
        ("modulus_ratio", "", found.modulus_ratio(unstrained)),
        ("damping_ratio", "", found.damping_ratio),
    ]
}

fn table(record: &Record, windows: &[Window], unstrained: f64) -> Option<Table> {
    let mut table =
        Table::default().with("time", "s", windows.iter().map(|window| record.start + window.time));
    table.push(
        "peak_strain",
        "m/m",
        windows.iter().map(|window| window.found.map_or(f64::NAN, |found| found.strain)),
    );
    for (i, (name, unit, _)) in
        figures(&windows.iter().find_map(|window| window.found)?, unstrained)
            .into_iter()
            .enumerate()
    {
        let own =
            windows.iter().map(|window| window.found.map(|found| figures(&found, unstrained)[i].2));
        table.push_estimates(
            name,
            unit,
            own.map(|own| own.map_or((f64::NAN, f64::NAN), |own| (own.value, own.std_error))),
        );
    }
    Some(table)
}

pub(super) fn report(
    windows: &[(&Record, Vec<Window>)],
    states: &[State<'_>],
    compared: &[Result<StateFit, Error>],
    run: &mut Run,
) {
    let of_windows =
        Vec::from_iter(windows.iter().flat_map(|(_, own)| own).filter_map(|window| window.found));
    let of_states = compared.iter().flatten().map(|found| &found.softening);
    let unstrained = Softening::small_strain_velocity(of_windows.iter().chain(of_states));
    run.detail("small_strain_velocity", unstrained);
    for (place, (record, own)) in windows.iter().enumerate() {
        match table(record, own, unstrained) {
            Some(table) if place == 0 => run.series = Some(table),
            Some(table) => run.tables.insert(format!("windows-{}", record.name), table),
            None => run.warn("windows-skipped", format!("No moving window of `{}` gave an answer, so its softening is not shown. Try another `window`.", record.name)),
        }
    }

    for (state, found) in states.iter().zip(compared) {
        let found = match found {
            Ok(found) => found,
            Err(error) => {
                run.warnings.push(crate::error::Warning::left_out(state.name, error));
                continue;
            }
        };
        if compared[0].as_ref().is_ok_and(|first| found.explained < FAR_WORSE * first.explained) {
            run.warn("state-misfit", format!("The column fits `{}` far worse than the first state, so only large changes can be seen there. The ground may have liquefied, or a sensor may have failed.", state.name));
        }
        let what = |name: &str| {
            let mut what = Description::new(name);
            what.record = Some(state.name.to_owned());
            what
        };
        run.figures.add(Estimate::new(what("peak_strain"), found.softening.strain, None, "m/m"));
        figures(&found.softening, unstrained)
            .into_iter()
            .skip(1)
            .for_each(|(name, unit, own)| run.figures.add(estimate(what(name), own, unit)));
        add_state(state, found, run);
    }
}

fn add_state(state: &State<'_>, found: &StateFit, run: &mut Run) {
    let layers = found.reading.layers.len();
    let describe = |of: Changed| match of {
        Changed::Parameter(i) if i < 2 * layers => {
            describe_column(i % layers)[i / layers].0.clone()
        }
        Changed::Parameter(i) if i == 2 * layers => travel_time().with_role(Role::Other),
        Changed::Frequency(mode) => {
            Description::new("frequency").with_role(Role::Modal).in_group("mode", mode + 1)
        }
        _ => Description::new("damping_ratio").labelled("mean damping ratio"),
    };
    run.changes.extend(
        found.changes.iter().map(|change| Change::new(state.name, describe(change.of), change)),
    );
    let mode = |(i, mode): (usize, &yure_soil::ColumnMode)| {
        let change = found.changes.iter().find(|change| change.of == Changed::Frequency(i));
        StateMode {
            frequency_hz: mode.frequency.value,
            frequency_std_error: Some(mode.frequency.std_error),
            damping_ratio: mode.damping_ratio.value,
            expected_hz: mode.frequency.value / change.map_or(f64::NAN, |change| change.ratio),
            band_hz: Vec::new(),
        }
    };
    let surface = || {
        state
            .records
            .iter()
            .flat_map(|record| &record.responses)
            .filter(|own| own.position.unwrap_or(0.0) == 0.0)
    };
    run.states.push(result::State {
        name: state.name.to_owned(),
        baseline: state.is_baseline,
        date: state.records[0].date,
        amplitude: largest(surface().flat_map(|own| own.samples.iter().copied())),
        amplitude_unit: state.records[0].responses[0].measure.unit().to_owned(),
        outside_baseline: false,
        fit: 100.0 * (1.0 - (1.0 - found.explained).sqrt()),
        modes: found.reading.modes.iter().enumerate().map(mode).collect(),
    });
}
