//! Modes from the transfer function.

use ndarray::ArrayView1;
use schemars::JsonSchema;
use serde::Deserialize;
use yure_signal::{self as signal, Identified, PlainFit, Response, TransferCurves};

use super::modes::{self, Curve};
use super::{Job, Method};
use crate::error::{Failure, Refusal};
use crate::record::{Channel, Frame, Measure};
use crate::result::{Run, Table};

/// A curve fit to the transfer function.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CurveFit {
    /// Fit the plain ratio of amplitude spectra, as Furukawa does. Noise on the input biases it.
    plain_ratio: bool,
    /// With `plain_ratio`, hold the gain at that of one mass on a moving base, as Furukawa does.
    unit_gain: bool,
}

/// The half-power width of the transfer function's peaks.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct HalfPower {
    /// Read the plain, unsmoothed ratio of amplitude spectra, as Furukawa does.
    plain_ratio: bool,
}

impl Method for CurveFit {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_one_record()?;
        job.needs_one_input()
    }

    fn check(&self, job: &Job<'_>) -> Result<(), Refusal> {
        let order = |channel: &Channel| channel.measure.derivatives_short();
        let suits = !self.plain_ratio
            || job.record().responses.iter().all(|one| order(one) >= order(input(job)));
        job.key.require(
            suits,
            "plain_ratio",
            "the plain ratio needs responses of the input's kind, or integrals of it; leave it out",
        )?;
        let one_mass = input(job).measure != Measure::Force && modes::search(job).modes == Some(1);
        let (cause, help) = match (self.unit_gain, self.plain_ratio) {
            (true, false) => {
                ("`unit_gain` applies to the plain ratio only", "add `plain_ratio = true`")
            }
            (true, true) if !one_mass => (
                "the gain is 1 only for a single mass on a moving base",
                "leave `unit_gain` out, or give the model one mode or storey",
            ),
            _ => return Ok(()),
        };
        Err(job.key.refusal("unit_gain", cause).with_help(help))
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let (record, input) = (job.record(), input(job));
        let mut method = signal::CurveFit::default();
        method.plain = self.plain_ratio.then(|| {
            let mut plain = PlainFit::new(
                record.responses.iter().map(|channel| response(channel, input)).collect(),
            );
            plain.unit_gain = self.unit_gain;
            plain
        });
        let (run, found) = modes::identify(job, |responses, dt, search| {
            method.identify(ArrayView1::from(&input.samples), responses, dt, search)
        })?;
        Ok(report(job, run, &found))
    }
}

impl Method for HalfPower {
    fn suits(&self, job: &Job<'_>) -> Result<(), String> {
        job.needs_one_record()?;
        job.needs_one_input()
    }

    fn run(&self, job: &Job<'_>) -> Result<Run, Failure> {
        let input = ArrayView1::from(&input(job).samples);
        let mut method = signal::HalfPower::default();
        method.plain = self.plain_ratio;
        let (run, found) = modes::identify(job, |responses, dt, search| {
            method.identify(input, responses, dt, search)
        })?;
        Ok(report(job, run, &found))
    }
}

fn input<'a>(job: &Job<'a>) -> &'a Channel {
    job.record().input.as_ref().expect("`suits` asks for an input")
}

/// What the ratio of `channel` to `input` is, were the input an acceleration or a force.
fn response(channel: &Channel, input: &Channel) -> Response {
    let order =
        channel.measure.derivatives_short().saturating_sub(input.measure.derivatives_short());
    match (order, channel.frame == Frame::Absolute && input.measure != Measure::Force) {
        _ if channel.measure == Measure::Strain => Response::Displacement,
        (0, true) => Response::AbsoluteAcceleration,
        (0, false) => Response::Acceleration,
        (1, true) => Response::AbsoluteVelocity,
        (1, false) => Response::Velocity,
        (_, true) => Response::AbsoluteDisplacement,
        _ => Response::Displacement,
    }
}

fn report(job: &Job<'_>, mut run: Run, found: &Identified<TransferCurves>) -> Run {
    if job.brief {
        return run;
    }
    let (curves, responses) = (&found.curves, &job.record().responses);
    let unit = |response: usize| match (responses[response].measure, input(job).measure) {
        (above, below) if above == below => String::new(),
        (above, below) => format!("({})/({})", above.unit(), below.unit()),
    };
    let mut spectrum = Table::default().with("frequency_hz", "Hz", &curves.frequencies);
    let mut phase = spectrum.clone();
    for (c, response) in responses.iter().enumerate() {
        for (part, values) in [("measured", &curves.measured), ("fitted", &curves.fitted)] {
            let name = format!("{}.{part}", response.name);
            spectrum.push(&name, &unit(c), values.column(c).mapv(|z| z.norm()));
            phase.push(name, "rad", values.column(c).mapv(|z| z.arg()));
        }
    }
    run.tables.insert("spectrum", spectrum);
    run.tables.insert("phase", phase);
    if !curves.peaks.is_empty() {
        let peaks = curves.peaks.iter().map(|peak| Curve {
            along: peak.frequencies.clone(),
            measured: &peak.measured,
            fitted: &peak.fitted,
            unit: unit(peak.response),
        });
        run.tables.insert("peaks", modes::stack("frequency_hz", "Hz", &peaks.collect::<Vec<_>>()));
        run.detail_each("read_at", curves.peaks.iter().map(|peak| &responses[peak.response].name));
    }
    run
}
