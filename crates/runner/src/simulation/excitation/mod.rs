//! `[simulation.excitation]`: what shakes the true structure.

mod several;
mod waves;

use std::path::{Path, PathBuf};

use ndarray::Array1;
use schemars::JsonSchema;
use serde::Deserialize;
use yure_records::Dimension;

use super::clock::Clock;
use crate::error::Refusal;
use crate::key::Key;
use crate::record::{Channel, Measure, Record};
use crate::settings::quantity::{Frequency, Length, Quantity, Ratio, Time};
use crate::settings::{Angle, ChannelId, ChannelSpec, RecordSpec};
pub(super) use several::{Drive, Sources};
use waves::PulseShape;

/// An acceleration of the base, or a force.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Excitation {
    #[serde(rename = "type")]
    kind: Kind,
    /// The input's name in the results.
    name: Option<String>,
    /// For an excitation after the first, the share of it that is the first one: their correlation.
    follows: Option<Quantity<Ratio>>,
    /// The largest absolute value. Its unit tells an acceleration from a force.
    #[schemars(with = "Option<Quantity<Ratio>>")]
    peak: Option<toml::Value>,
    /// The root mean square, in place of `peak`.
    #[schemars(with = "Option<Quantity<Ratio>>")]
    rms: Option<toml::Value>,
    /// The floor on which a force acts.
    floor: Option<usize>,
    /// Where a force acts on a cable.
    position: Option<Quantity<Length>>,
    /// In a building with a `plan`: "x", "y", or an angle from x toward y.
    direction: Option<Angle>,
    /// Its x and y in that plan, from the floor's centre of mass. By default it is there.
    at: Option<[Quantity<Length>; 2]>,
    /// The frequencies of band noise, low and high.
    band: Option<[Quantity<Frequency>; 2]>,
    /// Keeps the noise the same wave, whatever the simulation's seed.
    seed: Option<u64>,
    /// The frequency of a sine.
    frequency: Option<Quantity<Frequency>>,
    /// The shape of a pulse.
    shape: Option<PulseShape>,
    /// How long a pulse or a sine lasts. By default a sine does not end.
    duration: Option<Quantity<Time>>,
    /// When a pulse or a sine begins.
    delay: Option<Quantity<Time>>,
    /// The file of a record, relative to the study file.
    file: Option<PathBuf>,
    /// The record's channel, where the file has several.
    channel: Option<ChannelId>,
    /// The record's unit, where the file states none.
    unit: Option<String>,
    /// A factor on the record.
    scale: Option<f64>,
    /// The record's sampling rate, where the file has no time.
    rate: Option<Quantity<Frequency>>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    key: Key,
}

/// The form of an excitation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[schemars(rename = "ExcitationType")]
enum Kind {
    /// An independent Gaussian number at each sample.
    WhiteNoise,
    /// Gaussian noise with a flat spectrum inside `band`, and nothing outside.
    BandNoise,
    /// A sine of one `frequency`.
    Sine,
    /// One blow of a given `shape` and `duration`.
    Pulse,
    /// A channel of a `file`.
    Record,
}

/// An excitation that has been checked, with its file read.
#[derive(Debug)]
struct Source<'a> {
    settings: &'a Excitation,
    measure: Measure,
    /// The peak or the root mean square, in SI.
    level: Option<f64>,
    /// The record that was read, if the excitation is one.
    file: Option<Record>,
}

impl Excitation {
    /// Whether the simulation's seed changes it.
    pub(super) fn follows_seed(&self) -> bool {
        matches!(self.kind, Kind::WhiteNoise | Kind::BandNoise) && self.seed.is_none()
    }

    /// Checks the keys and reads the file. With `force_only`, a bare number is in newtons.
    fn prepare(&self, force_only: bool, folder: &Path) -> Result<Source<'_>, Refusal> {
        self.check_keys()?;
        let file = self.file.as_ref().map(|file| self.read(file, folder)).transpose()?;
        let placed = force_only || self.floor.is_some() || self.position.is_some();
        let usual = if placed { Measure::Force } else { Measure::Acceleration };
        let own = file.as_ref().map(|file| file.responses[0].measure);
        let level = self.level(own.unwrap_or(usual))?;
        let Some(measure) = level.map(|(_, measure)| measure).or(own) else {
            return Err(Refusal::at(&self.key, "the excitation has no size")
                .with_help("add `peak` or `rms`, as in `peak = \"100 gal\"`"));
        };
        if measure != Measure::Force && (force_only || measure != Measure::Acceleration) {
            let wanted = if force_only { "a force" } else { "an acceleration or a force" };
            let cause = format!("the excitation must be {wanted}, not {}", measure.name());
            return Err(Refusal::at(&self.key, cause));
        }
        Ok(Source { settings: self, measure, level: level.map(|(level, _)| level), file })
    }

    fn check_keys(&self) -> Result<(), Refusal> {
        let (kind, required, optional): (_, _, &[&str]) = match self.kind {
            Kind::WhiteNoise => ("white-noise", None, &["seed"]),
            Kind::BandNoise => ("band-noise", Some("band"), &["seed"]),
            Kind::Sine => ("sine", Some("frequency"), &["duration", "delay"]),
            Kind::Pulse => ("pulse", Some("duration"), &["shape", "delay"]),
            Kind::Record => ("record", Some("file"), &["channel", "unit", "scale", "rate"]),
        };
        let keys = [
            ("band", self.band.is_some()),
            ("seed", self.seed.is_some()),
            ("frequency", self.frequency.is_some()),
            ("shape", self.shape.is_some()),
            ("duration", self.duration.is_some()),
            ("delay", self.delay.is_some()),
            ("file", self.file.is_some()),
            ("channel", self.channel.is_some()),
            ("unit", self.unit.is_some()),
            ("scale", self.scale.is_some()),
            ("rate", self.rate.is_some()),
        ];
        for (name, given) in keys {
            let cause = match (given, required == Some(name)) {
                (false, true) => format!("`{kind}` needs `{name}`"),
                (true, false) if !optional.contains(&name) => format!("`{kind}` has no `{name}`"),
                _ => continue,
            };
            return Err(self.key.refusal(name, cause));
        }
        Ok(())
    }

    /// `peak` or `rms` in SI, and what its unit measures.
    fn level(&self, usual: Measure) -> Result<Option<(f64, Measure)>, Refusal> {
        let (name, value) = match (&self.peak, &self.rms) {
            (Some(_), Some(_)) => {
                return Err(self.key.refusal("rms", "give `peak` or `rms`, not both"));
            }
            (Some(peak), None) => ("peak", peak),
            (None, Some(rms)) => ("rms", rms),
            (None, None) => return Ok(None),
        };
        let key = self.key.join(name);
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let (number, unit) = yure_records::split_value(&text).map_err(|e| Refusal::at(&key, e))?;
        let measure = match unit.as_ref().map(yure_records::Unit::dimension) {
            None => usual,
            Some(Dimension::ACCELERATION) => Measure::Acceleration,
            Some(Dimension::FORCE) => Measure::Force,
            Some(other) => {
                let cause = format!("expected an acceleration or a force, found {other}");
                return Err(Refusal::at(&key, cause));
            }
        };
        let level = Quantity::<Ratio>::new(number * unit.map_or(1.0, |unit| unit.factor()));
        Ok(Some((level.positive(&self.key, name)?, measure)))
    }

    fn read(&self, file: &Path, folder: &Path) -> Result<Record, Refusal> {
        let channel = ChannelSpec {
            file: Some(file.to_owned()),
            channel: self.channel.clone(),
            unit: self.unit.clone(),
            scale: self.scale,
            key: self.key.clone(),
            ..ChannelSpec::default()
        };
        let (rate, key) = (self.rate, self.key.clone());
        let spec = RecordSpec { rate, responses: vec![channel], key, ..RecordSpec::default() };
        let record = crate::load::record(&spec, folder).map_err(|r| r.or_at(&self.key))?;
        let whole = record.responses[0].samples.iter().all(|v| v.is_finite());
        let cause = "a record to shake with needs at least two samples, and none missing";
        self.key.require(whole && record.samples() >= 2, "file", cause)?;
        Ok(record)
    }
}

impl Source<'_> {
    /// The input's channel, with no samples yet. Its usual name ends in `number`.
    fn channel(&self, number: &str) -> Channel {
        let usual = if self.measure == Measure::Force { "force" } else { "ground" };
        let name = self.settings.name.clone().unwrap_or_else(|| format!("{usual}{number}"));
        Channel {
            floor: self.settings.floor,
            position: self.settings.position.map(|position| position.si()),
            key: self.settings.key.clone(),
            ..Channel::new(name, self.measure, []).placed(self.settings.direction, self.settings.at)
        }
    }

    /// The values of the excitation, and how many go to a sample. What has a formula is evaluated at
    /// every step.
    fn values(&self, clock: &Clock, seed: u64) -> Result<(Array1<f64>, usize), Refusal> {
        let settings = self.settings;
        let seed = settings.seed.unwrap_or(seed);
        let (mut values, stride) = match (settings.kind, &self.file) {
            (_, Some(file)) => (settings.resampled(file, clock)?, 1),
            (Kind::BandNoise, _) => (settings.band_noise(clock, seed)?, clock.substeps),
            (Kind::Sine, _) => (settings.sine(clock)?, clock.substeps),
            (Kind::Pulse, _) => (settings.pulse(clock)?, clock.substeps),
            (Kind::WhiteNoise | Kind::Record, None) => (waves::white_noise(clock, seed), 1),
        };
        let size = match settings.kind {
            _ if values.iter().all(|value| *value == 0.0) => {
                return Err(Refusal::at(&settings.key, "the excitation is zero at every step")
                    .with_help("check its timing against the simulation's `duration` and `rate`"));
            }
            _ if settings.rms.is_some() => (values.dot(&values) / values.len() as f64).sqrt(),
            // Their crest is 1, whether or not a step falls on it.
            Kind::Sine | Kind::Pulse => 1.0,
            _ => values.fold(0.0, |peak, value| value.abs().max(peak)),
        };
        values *= self.level.map_or(1.0, |level| level / size);
        Ok((values, stride))
    }
}
