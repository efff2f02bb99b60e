//! Fits over moving windows, as a series in time.

use yure_dynamics::{Mode, Problem};
use yure_pem::{Fit, Settings, Window};

use super::Pem;
use crate::error::{Failure, Refusal};
use crate::methods::Job;
use crate::models::unit_of;
use crate::record::Record;
use crate::result::{Role, Run, Status, Table};
use crate::text::significant;

/// A window needs room for its own initial state and offsets beside the parameters.
const SHORTEST: usize = 16;
/// Every window's fit is held until the series is made.
const MOST_WINDOWS: usize = 20_000;

/// The windows' length and step, in samples.
pub(super) struct Windows {
    length: usize,
    step: usize,
}

impl Pem {
    /// The moving windows that the settings ask for, if any.
    pub(super) fn windows(&self, job: &Job<'_>) -> Result<Option<Windows>, Refusal> {
        let refuse = |key: &str, cause: String| Err(job.key.refusal(key, cause));
        let Some(window) = self.window else {
            return self
                .step
                .map_or(Ok(None), |_| refuse("step", "`step` needs a `window` to move".into()));
        };
        if job.records.len() > 1 {
            return refuse("window", "moving windows need a single record".into());
        }
        let record = job.record();
        let problem = job.model.structure().problem(record);
        if problem.is_ok_and(|problem| !problem.system().is_linear()) {
            return refuse(
                "window",
                "moving windows need a linear model, with no yielding `spring`".into(),
            );
        }
        let samples = |seconds: f64| (seconds / record.dt).round() as usize;
        let seconds = |samples: usize| significant(samples as f64 * record.dt, 3);
        let length = samples(window.si());
        if !(SHORTEST..=record.samples()).contains(&length) {
            let [shortest, longest] = [SHORTEST, record.samples()].map(seconds);
            return refuse(
                "window",
                format!("the window must last from {shortest} s to the record's {longest} s"),
            );
        }
        let step = self.step.map_or(length / 4, |step| samples(step.si()));
        let least = (record.samples() - length).div_ceil(MOST_WINDOWS).max(1);
        if step < least {
            return refuse(
                "step",
                format!("the step must be at least {} s for this record", seconds(least)),
            );
        }
        Ok(Some(Windows { length, step }))
    }
}

impl Windows {
    /// Fits each window and makes that the run's series. The run's figures stay those of `whole`.
    pub(super) fn follow(
        &self,
        problem: &Problem,
        record: &Record,
        whole: &Fit,
        settings: &Settings,
        run: &mut Run,
    ) -> Result<(), Failure> {
        let windows = yure_pem::moving_windows(
            problem,
            &record.arrays()?,
            &whole.values,
            self.length,
            self.step,
            settings,
        )?;
        let fits: Vec<_> = windows
            .iter()
            .map(|w| w.fit.as_ref().ok().filter(|fit| fit.stop.converged()))
            .collect();
        let centre =
            |w: &Window| 0.5 * (record.time(w.samples.start) + record.time(w.samples.end - 1));
        let times: Vec<_> = windows.iter().map(centre).collect();

        let lost: Vec<_> = times.iter().zip(&fits).filter(|(_, fit)| fit.is_none()).collect();
        if let Some((first, _)) = lost.first() {
            let (lost, all) = (lost.len(), fits.len());
            run.warn(
                "windows-skipped",
                format!(
                    "{lost} of {all} windows gave no answer, the first around {first:.2} s, and are \
                     NaN in the series. Lengthen `window`, or cut the record to where it moves."
                ),
            );
            if 2 * lost > all {
                run.status = Status::NotConverged;
            }
        }
        if let Some(mismatch) = run.warnings.iter_mut().find(|w| w.code == "model-mismatch") {
            let misfits = fits.iter().flatten().filter(|fit| fit.is_mismatched()).count();
            mismatch.message += &format!(
                " This is said of the whole record, as it is of any structure that changes; it \
                 holds in {misfits} of the {} windows.",
                fits.len(),
            );
        }
        let series = series(problem, whole.modes.len(), times, &fits);
        if let Some(response) = run.series.replace(series) {
            run.tables.insert("response", response);
        }
        Ok(())
    }
}

/// The modes, then the parameters that are more than a mode's, then the fit, at each window's centre.
fn series(problem: &Problem, modes: usize, times: Vec<f64>, fits: &[Option<&Fit>]) -> Table {
    let mut table = Table::default().with("time", "s", times);
    let mut push = |name: &str, unit: &str, of: &dyn Fn(&Fit) -> Option<(f64, f64)>| {
        let found = fits.iter().map(|fit| fit.and_then(of).unwrap_or((f64::NAN, f64::NAN)));
        table.push_estimates(name, unit, found);
    };
    for index in 0..modes {
        let prefix = if index == 0 { String::new() } else { format!("mode{}.", index + 1) };
        let mut of_mode = |name: &str, unit, part: fn(&Mode) -> (f64, Option<f64>)| {
            push(&format!("{prefix}{name}"), unit, &|fit| {
                let (value, error) = part(fit.modes.get(index)?);
                // A value that is smaller than its error is one that the window does not determine.
                error.filter(|error| *error < value.abs()).map(|error| (value, error))
            });
        };
        of_mode("frequency_hz", "Hz", |m| (m.frequency, m.frequency_error));
        of_mode("damping_ratio", "", |m| (m.damping_ratio, m.damping_error));
    }
    for index in problem.unknowns() {
        let parameter = &problem.system().parameters()[index];
        if !matches!(parameter.description.role, Role::Modal | Role::Shape | Role::Residual) {
            push(&parameter.name, unit_of(parameter), &|fit| {
                Some((fit.values[index], fit.std_error(index)?))
            });
        }
    }
    let worst = |fit: &Fit| fit.records[0].fit.iter().copied().fold(f64::NAN, f64::min);
    table.with("fit", "%", fits.iter().map(|fit| fit.map_or(f64::NAN, worst)))
}
