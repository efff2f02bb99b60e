//! When a simulation samples, and how finely it steps.

use super::Settings;
use crate::error::Refusal;
use crate::record::Record;

/// More steps than this are a slip of the pen, and would not fit in memory.
pub(super) const MOST_STEPS: f64 = 2e7;

/// The time grid of a simulation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Clock {
    /// The time between samples, in s.
    pub(super) dt: f64,
    pub(super) samples: usize,
    /// The integrator's steps to one sample.
    pub(super) substeps: usize,
}

impl Clock {
    /// From the settings, and from the excitation's `file` where they are silent.
    pub(super) fn new(settings: &Settings, file: Option<&Record>) -> Result<Self, Refusal> {
        let key = &settings.key;
        let missing = |name: &str, example: &str| {
            Refusal::at(key, format!("the simulation has no `{name}`"))
                .with_help(format!("add one, as in `{name} = \"{example}\"`"))
        };
        let both = settings.rate.is_some() && settings.dt.is_some();
        key.require(!both, "dt", "give `rate` or `dt`, not both")?;
        let dt = match (settings.rate, settings.dt) {
            (Some(rate), _) => 1.0 / rate.positive(key, "rate")?,
            (None, Some(dt)) => dt.positive(key, "dt")?,
            (None, None) => file.ok_or_else(|| missing("rate", "100 Hz"))?.dt,
        };
        let samples = match (settings.duration, file) {
            (Some(duration), _) => (duration.positive(key, "duration")? / dt).round(),
            (None, Some(file)) => ((file.samples() - 1) as f64 * file.dt / dt + 1e-6).floor() + 1.0,
            (None, None) => return Err(missing("duration", "30 s")),
        };
        key.require(samples >= 2.0, "duration", "`duration` holds under two samples")?;
        let ratio = settings.step.map_or(Ok(1.0), |s| s.positive(key, "step").map(|s| dt / s))?;
        let substeps = ratio.round().max(1.0);
        if (ratio / substeps - 1.0).abs() > 1e-6 {
            let cause = format!("`step` must divide the time between samples, {dt} s");
            return Err(key
                .refusal("step", cause)
                .with_help(format!("the nearest that does is {}", dt / substeps)));
        }
        if samples * substeps > MOST_STEPS {
            let steps = samples * substeps;
            let cause = format!("{steps:.1e} steps are more than the limit of {MOST_STEPS:e}");
            return Err(Refusal::at(key, cause).with_help("check `duration`, `rate` and `step`"));
        }
        Ok(Self { dt, samples: samples as usize, substeps: substeps as usize })
    }

    /// The integrator's step, in s.
    pub(super) fn step(&self) -> f64 {
        self.dt / self.substeps as f64
    }

    /// The number of the integrator's steps.
    pub(super) fn steps(&self) -> usize {
        self.samples * self.substeps
    }
}
