//! A record in memory: channels in SI on one clock.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::direction::Direction;
use crate::error::Warning;
use crate::key::Key;

/// The input and the responses of one event, evenly sampled on one clock.
///
/// The samples are raw: `band` is not applied to them, because a nonlinear model must be driven by
/// the unfiltered input. Each method applies it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Record {
    /// Tells the record from the others of a study.
    pub name: String,
    /// The structure's condition. Records with none are one state.
    pub state: Option<String>,
    /// Whether other states are compared with its own. If no record says so, they are with the first.
    pub baseline: bool,
    /// When it began, in seconds since 1970, if its file tells.
    pub date: Option<f64>,
    /// The time between samples, in s.
    pub dt: f64,
    /// The time of the first sample on the record's own clock, in s.
    pub start: f64,
    /// The frequencies to use, low and high, in Hz.
    pub band: Option<[f64; 2]>,
    /// What the input does between its samples.
    pub between_samples: BetweenSamples,
    /// The excitation, if it was measured; of several, the first.
    pub input: Option<Channel>,
    /// The other inputs, where there are several.
    pub further_inputs: Vec<Channel>,
    /// The responses, all as long as the input.
    pub responses: Vec<Channel>,
    /// The files it was read from.
    pub sources: Vec<Source>,
    /// What reading found, such as gaps and clipping. Every run repeats these.
    pub warnings: Vec<Warning>,
    /// The record's table in the study.
    pub(crate) key: Key,
    /// How many times over the models take every motion for its own derivative.
    pub(crate) order_shift: usize,
}

/// The samples of one sensor, and where it was.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Channel {
    /// The name that results give it.
    pub name: String,
    /// What it measures.
    pub measure: Measure,
    /// The samples in SI, with NaN where one is missing.
    pub samples: Vec<f64>,
    /// The floor, counted from 1 above the base.
    pub floor: Option<usize>,
    /// The distance from the end of a cable or beam, or the depth in the ground, in m.
    pub position: Option<f64>,
    /// The angle in plan from x toward y, in radians.
    pub direction: Option<f64>,
    /// x and y in plan from the floor's centre of mass, in m.
    pub at: Option<[f64; 2]>,
    /// What the motion is measured against.
    pub frame: Frame,
    /// The direction that its file gives it.
    pub(crate) labelled: Option<Direction>,
    /// The channel's table in the study.
    pub(crate) key: Key,
}

/// What a channel measures.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// In m/s².
    Acceleration,
    /// In m/s.
    Velocity,
    /// In m.
    Displacement,
    /// In N.
    Force,
    /// A ratio of lengths, positive in tension.
    Strain,
}

/// What a motion is measured against.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Frame {
    /// A fixed point, as an accelerometer measures.
    Absolute,
    /// The moving base.
    Relative,
}

/// What the input does between its samples.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BetweenSamples {
    /// It is band-limited, as recorders deliver it.
    #[default]
    Smooth,
    /// It runs straight from one sample to the next.
    Linear,
    /// It keeps each value until the next sample.
    Hold,
}

impl Measure {
    /// The SI unit, as results spell it.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Acceleration => "m/s2",
            Self::Velocity => "m/s",
            Self::Displacement => "m",
            Self::Force => "N",
            Self::Strain => "m/m",
        }
    }

    /// The name, as a study spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Acceleration => "acceleration",
            Self::Velocity => "velocity",
            Self::Displacement => "displacement",
            Self::Force => "force",
            Self::Strain => "strain",
        }
    }
}

impl Channel {
    /// A channel of SI samples. An acceleration is absolute, and anything else relative.
    pub fn new(name: impl Into<String>, measure: Measure, samples: impl Into<Vec<f64>>) -> Self {
        let absolute = measure == Measure::Acceleration;
        Self {
            name: name.into(),
            measure,
            samples: samples.into(),
            floor: None,
            position: None,
            direction: None,
            at: None,
            frame: if absolute { Frame::Absolute } else { Frame::Relative },
            labelled: None,
            key: Key::default(),
        }
    }

    /// Puts the sensor on a floor, counted from 1.
    pub fn on_floor(self, floor: usize) -> Self {
        Self { floor: Some(floor), ..self }
    }

    /// Points the sensor in a `direction`, in radians from x toward y, `at` a place in plan.
    pub fn in_plan(self, direction: f64, at: [f64; 2]) -> Self {
        Self { direction: Some(direction), at: Some(at), ..self }
    }

    /// Puts the sensor `position` metres along a cable or beam, or below the ground's surface.
    pub fn at_position(self, position: f64) -> Self {
        Self { position: Some(position), ..self }
    }
}

impl Record {
    /// A record that starts at time zero, with a smooth input and no band.
    pub fn new(dt: f64, input: Option<Channel>, responses: Vec<Channel>) -> Self {
        Self {
            name: "record".to_owned(),
            state: None,
            baseline: false,
            date: None,
            dt,
            start: 0.0,
            band: None,
            between_samples: BetweenSamples::default(),
            input,
            further_inputs: Vec::new(),
            order_shift: 0,
            responses,
            sources: Vec::new(),
            warnings: Vec::new(),
            key: Key::default(),
        }
    }

    /// The same with any number of inputs.
    pub fn with_inputs(dt: f64, inputs: Vec<Channel>, responses: Vec<Channel>) -> Self {
        let mut inputs = inputs.into_iter();
        let record = Self::new(dt, inputs.next(), responses);
        Self { further_inputs: inputs.collect(), ..record }
    }

    /// All the inputs, in order.
    pub fn inputs(&self) -> impl Iterator<Item = &Channel> + Clone {
        self.input.iter().chain(&self.further_inputs)
    }

    /// The number of samples in each channel.
    pub fn samples(&self) -> usize {
        self.channels().next().map_or(0, |channel| channel.samples.len())
    }

    /// The inputs, then the responses.
    pub fn channels(&self) -> impl Iterator<Item = &Channel> {
        self.inputs().chain(&self.responses)
    }

    pub(crate) fn channels_mut(&mut self) -> impl Iterator<Item = &mut Channel> {
        self.input.iter_mut().chain(&mut self.further_inputs).chain(&mut self.responses)
    }

    /// The time of a sample on the record's own clock, in s.
    pub fn time(&self, sample: usize) -> f64 {
        // Rounding keeps 0.07 from being written as 0.07000000000000001.
        ((self.start + sample as f64 * self.dt) * 1e12).round() / 1e12
    }

    /// The time of every sample on the record's own clock, in s.
    pub fn times(&self) -> Vec<f64> {
        (0..self.samples()).map(|sample| self.time(sample)).collect()
    }
}

/// The records of one condition of the structure.
#[derive(Debug)]
pub(crate) struct State<'a> {
    pub(crate) name: &'a str,
    pub(crate) is_baseline: bool,
    pub(crate) records: Vec<&'a Record>,
}

impl Record {
    /// In the order in which they first appear. That of the records with none has the first one's name.
    pub(crate) fn states(records: &[Self]) -> Vec<State<'_>> {
        let mut states: Vec<State<'_>> = Vec::new();
        for record in records {
            match states.iter_mut().find(|state| state.records[0].state == record.state) {
                Some(state) => state.records.push(record),
                None => states.push(State {
                    name: record.state.as_ref().unwrap_or(&record.name),
                    is_baseline: false,
                    records: vec![record],
                }),
            }
        }
        let is_stated = records.iter().any(|record| record.baseline);
        for (i, state) in states.iter_mut().enumerate() {
            state.is_baseline =
                if is_stated { state.records.iter().any(|record| record.baseline) } else { i == 0 };
        }
        states
    }
}

/// A file that was read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Source {
    /// The path, as the study gives it.
    pub file: String,
    /// The format that it was read as.
    pub format: String,
    /// The SHA-256 of its bytes, in hexadecimal.
    pub sha256: String,
}
