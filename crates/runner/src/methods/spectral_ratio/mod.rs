//! A soil column, from the spectral ratios of a vertical array.

mod column;
mod softening;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Job, Method};
use crate::error::{Failure, Refusal};
use crate::models::Model;
use crate::record::Record;
use crate::result::{Run, Status};
use crate::settings::quantity::{Quantity, Ratio, Time};

/// Fits a soil column to the ratios of the surface's spectrum to those below it.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SpectralRatio {
    /// The length of the moving windows that show the softening. By default, 16 periods of the first mode.
    window: Option<Quantity<Time>>,
    /// The time from one window to the next. By default, a third of `window`.
    step: Option<Quantity<Time>>,
    /// With states: the chance that anything at all is flagged in ground that has not changed. Default 2 %.
    false_alarm_rate: Option<Quantity<Ratio>>,
}

impl Method for SpectralRatio {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_input().map_err(|need| format!("{need}, from the borehole"))?;
        job.needs_no_validation()
    }

    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        let Model::SoilColumn(model) = job.model else { return Ok(()) };
        let [window, step] = [self.window, self.step].map(|time| time.map(|time| time.si()));
        job.key.require_positive(&[("window", window), ("step", step)])?;
        job.false_alarm_rate(self.false_alarm_rate)?;
        job.check_one_band()?;
        for record in job.records {
            let fits = window.is_none_or(|window| window <= record.samples() as f64 * record.dt);
            job.key.require(
                fits,
                "window",
                &format!("the window is longer than `{}`", record.name),
            )?;
            if model.array(record)?.seems_upside_down(record.band) {
                let levels = model.levels(record)?;
                let (top, bottom) = (levels[0].1[0], levels[levels.len() - 1].1[0]);
                let cause = format!(
                    "the borehole and the surface seem to be the wrong way round: the response `{}` moves less than the input `{}`, and before it",
                    top.name, bottom.name
                );
                return Err(Refusal::at(&bottom.key, cause).with_help("the borehole is the `input`, and the surface a response; in KiK-net, `EW1` is below `EW2`"));
            }
        }
        Ok(())
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let Model::SoilColumn(model) = job.model else {
            return Err(Failure::new("needs a soil column"));
        };
        let states = Record::states(job.records);
        let arrays = states
            .iter()
            .map(|state| state.records.iter().map(|record| model.array(record)).collect());
        let arrays: Vec<Vec<_>> = arrays.collect::<Result<_, _>>()?;
        let layers = model.layers();
        let fit = yure_soil::identify(&layers, &arrays[0], job.record().band)?;

        let mut run = Run::new(Status::Converged);
        column::report(&fit, &layers, &states[0].records, &mut run);
        if !job.brief {
            let names = |record: &&Record| {
                model.levels(record).map(|levels| {
                    Vec::from_iter(levels[1..].iter().map(|level| level.1[0].name.clone()))
                })
            };
            column::tables(
                &fit,
                &layers,
                &states[0].records,
                &states[0].records.iter().map(names).collect::<Result<Vec<_>, _>>()?,
                &mut run,
            );
        }
        let [window, step] = [self.window, self.step].map(|time| time.map(|time| time.si()));
        let all = states
            .iter()
            .zip(&arrays)
            .flat_map(|(state, arrays)| state.records.iter().copied().zip(arrays));
        let windows = Vec::from_iter(
            all.filter(|_| !job.brief && !run.is_poor())
                .map(|(record, array)| (record, fit.windows(array, window, step))),
        );
        let rate = job.false_alarm_rate(self.false_alarm_rate)?;
        let compared = Vec::from_iter(
            states.iter().zip(&arrays).map(|(state, arrays)| (&arrays[..], state.is_baseline)),
        );
        let compared = if states.len() > 1 { fit.compare(&compared, rate) } else { Vec::new() };
        run.false_alarm_rate = (states.len() > 1).then_some(rate);
        softening::report(&windows, &states, &compared, &mut run);
        Ok(run)
    }
}
