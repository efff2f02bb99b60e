//! The `[record]` table: which files and channels to read.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Angle;
use super::quantity::{Frequency, Length, Quantity, Time};
use crate::key::Key;
use crate::record::{BetweenSamples, Frame};

/// The measured input and responses of one event.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Record")]
pub(crate) struct RecordSpec {
    /// Tells this record from the others in the results.
    pub(crate) name: Option<String>,
    /// The file of every channel that names none, relative to the study file.
    pub(crate) file: Option<PathBuf>,
    /// In place of `file`: a pattern with `*` and `?`. Every match is a record and a state of its own.
    pub(crate) each: Option<String>,
    /// The structure's condition in this record. Records of one state share all parameters.
    pub(crate) state: Option<String>,
    /// Whether the other states are compared with this one. By default they are with the first.
    pub(crate) baseline: bool,
    /// The StationXML file of every channel that names none.
    pub(crate) station_xml: Option<PathBuf>,
    /// The sampling rate, where the file has no time.
    pub(crate) rate: Option<Quantity<Frequency>>,
    /// The time between samples, where the file has no time.
    pub(crate) dt: Option<Quantity<Time>>,
    /// The part to use, from and to, in seconds on the record's clock.
    pub(crate) window: Option<[Quantity<Time>; 2]>,
    /// The frequencies to use, low and high, in Hz.
    pub(crate) band: Option<[Quantity<Frequency>; 2]>,
    /// What the input does between its samples.
    pub(crate) between_samples: BetweenSamples,
    /// The excitation: a motion of the base, or a force. Leave it out if it was not measured.
    pub(crate) input: Option<ChannelSpec>,
    /// Several excitations, such as the supports of a bridge, in place of `input`.
    pub(crate) inputs: Option<Vec<ChannelSpec>>,
    /// The measured responses.
    pub(crate) responses: Vec<ChannelSpec>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    pub(crate) key: Key,
}

impl RecordSpec {
    /// Those of `input` or of `inputs`.
    pub(crate) fn all_inputs(&self) -> impl Iterator<Item = &ChannelSpec> {
        self.input.iter().chain(self.inputs.iter().flatten())
    }
}

/// One channel of a file, and where its sensor was.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Channel")]
pub(crate) struct ChannelSpec {
    /// The file, if it is not the record's.
    pub(crate) file: Option<PathBuf>,
    /// A StationXML file, whose sensitivity turns the counts of miniSEED or SAC into motion.
    pub(crate) station_xml: Option<PathBuf>,
    /// A name, or a number counted from 1. Optional where the file has one channel.
    pub(crate) channel: Option<ChannelId>,
    /// The name in the results. By default, the channel's own.
    pub(crate) name: Option<String>,
    /// The unit, where the file states none. It also tells the quantity.
    pub(crate) unit: Option<String>,
    /// A factor on the samples: -1 for a reversed sensor.
    pub(crate) scale: Option<f64>,
    /// The time of the first sample, where the clock of the file is wrong or absent.
    pub(crate) start: Option<Quantity<Time>>,
    /// The floor, counted from 1 above the base.
    pub(crate) floor: Option<usize>,
    /// The distance from the end of the cable or beam.
    pub(crate) position: Option<Quantity<Length>>,
    /// In a soil column, the depth below the surface. By default a response is at the surface.
    pub(crate) depth: Option<Quantity<Length>>,
    /// In a building with a `plan`: "x", "y", or an angle from x toward y.
    pub(crate) direction: Option<Angle>,
    /// Its x and y in that plan, from the floor's centre of mass. By default it is there.
    pub(crate) at: Option<[Quantity<Length>; 2]>,
    /// By default what measures the same as an input is absolute, and so are accelerations. Other
    /// velocities and displacements are relative to the base.
    pub(crate) frame: Option<Frame>,
    #[serde(rename = "@")]
    #[schemars(skip)]
    pub(crate) key: Key,
}

/// A channel's name, or its number counted from 1.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a channel's name, or a number counted from 1")]
pub(crate) enum ChannelId {
    Number(#[schemars(with = "usize")] NonZeroUsize),
    Name(String),
}
