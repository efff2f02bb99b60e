//! The later states against the baseline, as a run gives them.

use indicatif::{ProgressBar, ProgressStyle};
use yure_dynamics::Problem;
use yure_estimate::Quality;
use yure_pem::{Changed, Fit, Settings, StateFit};

use crate::error::Failure;
use crate::methods::Job;
use crate::models::{list, reported};
use crate::record::State;
use crate::result::{self, Change, Description, Role, Run};
use crate::text::significant;

/// An amplitude is outside those of a baseline by this factor: of one that has shown its own trend, and of one that has not.
const OUTSIDE: [f64; 2] = [1.1, 2.0];
/// A state fits far worse than the baseline if it leaves so many times the error, and so many points more.
const FAR_WORSE: (f64, f64) = (2.0, 10.0);

/// Compares the `states`, of which `first` is the fit to the first.
pub(super) fn compare(
    states: &[State<'_>],
    problem: &Problem,
    first: &Fit,
    settings: &Settings,
    rate: f64,
    job: &Job<'_>,
    run: &mut Run,
) -> Result<(), Failure> {
    let arrays = |state: &State<'_>| {
        let records =
            state.records.iter().map(|record| record.arrays()).collect::<Result<_, Failure>>()?;
        Ok(yure_pem::State::new(records, state.is_baseline))
    };
    let all = states.iter().map(arrays).collect::<Result<Vec<_>, Failure>>()?;
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} states, {eta} left")
        .expect("the template is valid");
    let bar = if job.progress {
        ProgressBar::new(states.len() as u64).with_style(style)
    } else {
        ProgressBar::hidden()
    };
    let compared = yure_pem::compare_states(problem, first, &all, settings, rate, || bar.inc(1));
    bar.finish_and_clear();
    let compared = compared?;

    let gauge = &job.record().responses[compared.gauge];
    run.false_alarm_rate = Some(rate);
    run.detail("amplitude", format!("the peak of {}", gauge.name));
    let ([least, most], factor) =
        (compared.baseline.amplitudes(), OUTSIDE[usize::from(!compared.baseline.is_learned())]);
    for (state, found) in states.iter().zip(&compared.states) {
        let found = match found {
            Ok(found) => found,
            Err(error) => {
                run.warnings.push(crate::error::Warning::left_out(state.name, error));
                continue;
            }
        };
        let of_mode =
            |(mode, [expected, least, most]): (&yure_dynamics::Mode, [f64; 3])| result::StateMode {
                frequency_hz: mode.frequency,
                frequency_std_error: mode.frequency_error,
                damping_ratio: mode.damping_ratio,
                expected_hz: expected,
                band_hz: vec![least, most],
            };
        run.states.push(result::State {
            name: state.name.to_owned(),
            baseline: state.is_baseline,
            date: state.records[0].date,
            amplitude: found.amplitude,
            amplitude_unit: gauge.measure.unit().to_owned(),
            outside_baseline: !(least / factor..=most * factor).contains(&found.amplitude),
            fit: Quality::overall_fit(&found.fits),
            modes: found
                .modes
                .iter()
                .zip(compared.baseline.band(found.amplitude))
                .map(of_mode)
                .collect(),
        });
        run.changes.extend(changes(state.name, found, problem, first));
        for cause in &found.causes {
            let (mut cause, own) = (reported(cause, &state.records), &state.records[0].name);
            if cause.record.is_none() {
                (cause.record, cause.message) =
                    (Some(own.clone()), format!("In {own}: {}", cause.message));
            }
            run.causes.push(cause);
        }
    }
    warn(run, [least, most]);
    Ok(())
}

fn changes(state: &str, found: &StateFit, problem: &Problem, first: &Fit) -> Vec<Change> {
    let (parameters, mut all) = (problem.system().parameters(), Vec::<Change>::new());
    for change in &found.changes {
        let mut alternatives = change.alternatives.clone();
        let description = match change.of {
            Changed::Parameter(index) => {
                // Where the first state leaves the profile open, a change cannot be placed within it.
                let is_open = |other: &usize| {
                    !first.identified[*other]
                        && parameters[*other].description.quantity
                            == parameters[index].description.quantity
                };
                let open = (0..parameters.len()).filter(|other| {
                    *other != index && is_open(other) && !change.alternatives.contains(other)
                });
                alternatives.extend(open.filter(|_| change.is_significant && is_open(&index)));
                parameters[index].description.clone()
            }
            Changed::Frequency(mode) => {
                Description::new("frequency").with_role(Role::Modal).in_group("mode", mode + 1)
            }
            _ => continue,
        };
        let parameter = if let Changed::Parameter(index) = change.of {
            parameters[index].name.clone()
        } else {
            description.name()
        };
        // A modal model has its frequencies among its parameters.
        if all.iter().all(|earlier| earlier.parameter != parameter) {
            all.push(Change {
                parameter,
                or: alternatives
                    .into_iter()
                    .map(|index| parameters[index].description.clone())
                    .collect(),
                ..Change::new(state, description, change)
            });
        }
    }
    all
}

fn warn(run: &mut Run, [least, most]: [f64; 2]) {
    let named = |is_meant: &dyn Fn(&result::State) -> bool| {
        list(
            run.states
                .iter()
                .filter(|state| !state.baseline && is_meant(state))
                .map(|state| format!("`{}`", state.name)),
        )
    };
    let usual = run
        .states
        .iter()
        .filter(|state| state.baseline)
        .map(|state| 100.0 - state.fit)
        .fold(0.0, f64::max);
    let (outside, worse) = (
        named(&|state| state.outside_baseline),
        named(&|state| 100.0 - state.fit > (FAR_WORSE.0 * usual).max(usual + FAR_WORSE.1)),
    );
    let unit = run.states.first().map(|state| state.amplitude_unit.clone()).unwrap_or_default();
    if !outside.is_empty() {
        let range = if least == most {
            significant(least, 2)
        } else {
            format!("{} to {}", significant(least, 2), significant(most, 2))
        };
        run.warn("outside-baseline", format!(
            "The shaking in {outside} lies outside the baseline's peak of {range} {unit}. A sound structure is softer in stronger shaking, and how much is only extrapolated there. Add a baseline event of about that size."
        ));
    }
    if !worse.is_empty() {
        run.warn("state-misfit", format!(
            "The model fits {worse} far worse than the baseline, so only large changes can be seen there. The structure may have yielded, which is itself a sign of damage, or a sensor may have failed. Run that record by itself, with a yielding `spring`."
        ));
    }
}
