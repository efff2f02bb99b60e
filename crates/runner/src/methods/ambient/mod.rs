//! Modes from responses alone. A record's input, if it has one, is not used.

mod decay;
mod decay_settings;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_signal as signal;

use super::modes::{self, Curve};
use super::{Job, Method};
use crate::error::{Failure, Refusal};
use crate::result::{Run, Table};
pub(crate) use decay::{Autocorrelation, RandomDecrement};

/// More singular values than this are noise in all but name.
const SINGULAR_VALUES: usize = 6;

/// Covariance-driven stochastic subspace identification.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Ssi {
    /// Block rows of the Hankel matrix. Left out, 20 to 100: the more, the fewer the channels.
    block_rows: Option<usize>,
    /// The highest model order. Left out, it follows from the singular values.
    max_order: Option<usize>,
}

impl Method for Ssi {
    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        self.method().check().map_err(|error| refusal(job, &error))
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let record = job.record();
        let channels = Vec::from_iter(record.responses.iter().map(|channel| &channel.samples[..]));
        let found = self.method().identify_channels(&channels, record.dt, &modes::search(job))?;
        let mut run = modes::report(job, &found);
        if !job.brief {
            let poles = || found.curves.iter();
            let diagram = Table::default()
                .with("order", "", poles().map(|pole| pole.order as f64))
                .with("frequency_hz", "Hz", poles().map(|pole| pole.frequency))
                .with("damping_ratio", "", poles().map(|pole| pole.damping_ratio))
                .with("stable", "", poles().map(|pole| f64::from(pole.stable)))
                .with("mode", "", poles().map(|pole| pole.mode.map_or(0.0, |i| i as f64 + 1.0)));
            run.tables.insert("stabilisation", diagram);
        }
        Ok(run)
    }
}

impl Ssi {
    fn method(&self) -> signal::Ssi {
        let mut method = signal::Ssi::default();
        (method.block_rows, method.max_order) = (self.block_rows, self.max_order);
        method
    }
}

/// Frequency-domain decomposition.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Fdd {}

impl Method for Fdd {
    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let method = signal::Fdd::default();
        let (mut run, found) =
            modes::identify(job, |responses, dt, search| method.identify(responses, dt, search))?;
        if !job.brief {
            let curves = &found.curves;
            let mut spectrum = Table::default().with("frequency_hz", "Hz", &curves.frequencies);
            for (number, values) in (1..=SINGULAR_VALUES).zip(curves.values.columns()) {
                spectrum.push(format!("singular_value{number}"), "1/Hz", values);
            }
            run.tables.insert("spectrum", spectrum);
            let fits = curves.bells.iter().map(|fit| Curve {
                along: fit.frequencies.clone(),
                measured: &fit.measured,
                fitted: &fit.fitted,
                unit: "1/Hz".to_owned(),
            });
            run.tables
                .insert("peaks", modes::stack("frequency_hz", "Hz", &fits.collect::<Vec<_>>()));
        }
        Ok(run)
    }
}

/// A setting that the estimator will not take, at its key.
fn refusal(job: &Job<'_>, error: &signal::Error) -> Refusal {
    match error {
        signal::Error::Setting { name, .. } => job.key.refusal(name, error),
        _ => Refusal::at(job.key, error),
    }
}
