//! What a reader returns.

use std::fmt;
use std::sync::Arc;

use crate::formats::SeedId;
use crate::{Dimension, Quantity, Unit, calendar, number};

/// The contents of one record file.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The format, as told from the file's content.
    pub format: Format,
    /// The channels in the file's order. There is at least one.
    pub channels: Vec<Channel>,
    /// What the reader assumed, mended or left out.
    pub notices: Vec<Notice>,
}

impl Record {
    /// Adds those of `notices` that it does not have yet.
    pub(crate) fn note(&mut self, notices: impl IntoIterator<Item = Notice>) {
        for notice in notices {
            if !self.notices.contains(&notice) {
                self.notices.push(notice);
            }
        }
    }
}

/// One time history.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Channel {
    /// The name in the file; a table's whole column title.
    pub name: String,
    /// The name without its unit: `roof` for `roof (gal)`.
    pub label: String,
    /// The station's channel number in a strong-motion file, which the acceleration, velocity and
    /// displacement of one sensor share. Otherwise the place among the channels, counted from 1.
    pub number: usize,
    /// What the file says of the sensor's place and direction, or nothing.
    pub description: String,
    /// What the file says of the unit.
    pub unit: StatedUnit,
    /// The samples: in SI if the unit is [known](StatedUnit::Known), else as the file has them.
    /// A missing sample is NaN.
    pub samples: Vec<f64>,
    /// The time step in seconds, if the file gives one; the typical step if `times` is present.
    pub dt: Option<f64>,
    /// When the first sample was taken.
    pub start: Start,
    /// Only where the sampling is uneven: each sample's time after the first, in seconds, or in
    /// typical steps if there is no `dt`.
    pub times: Option<Arc<Vec<f64>>>,
    /// The sensor's height above the sea in m, where K-NET, KiK-net or a StationXML file gives it.
    pub altitude: Option<f64>,
    /// Whether an agency has corrected it. An archive often holds the uncorrected record as well.
    pub(crate) corrected: bool,
    /// The codes under which a StationXML file lists it.
    pub(crate) seed_id: Option<Box<SeedId>>,
}

impl Channel {
    /// A channel with no time yet, whose `samples` are in `unit` and are brought to SI.
    pub(crate) fn new(name: String, number: usize, unit: StatedUnit, samples: Vec<f64>) -> Self {
        let mut channel = Self {
            label: name.clone(),
            name,
            number,
            unit: StatedUnit::Absent,
            samples,
            dt: None,
            start: Start::Unknown,
            times: None,
            altitude: None,
            description: String::new(),
            corrected: false,
            seed_id: None,
        };
        channel.samples.shrink_to_fit();
        channel.set_unit(unit);
        channel
    }

    /// Says what unit the samples are in, and brings them to SI.
    pub(crate) fn set_unit(&mut self, unit: StatedUnit) {
        if let StatedUnit::Known(unit) = &unit {
            let in_si = |x: f64| Some(x * unit.factor()).filter(|x| x.is_finite());
            self.samples.iter_mut().for_each(|x| *x = in_si(*x).unwrap_or(f64::NAN));
        }
        self.unit = unit;
    }

    /// What the channel records, if the file's unit tells.
    pub fn quantity(&self) -> Option<Quantity> {
        match &self.unit {
            StatedUnit::Known(unit) => unit.quantity(),
            _ => None,
        }
    }

    /// The largest absolute value among the samples that are present.
    pub fn peak(&self) -> f64 {
        self.samples.iter().fold(0.0, |peak, x| x.abs().max(peak))
    }

    /// How many samples are missing.
    pub fn missing(&self) -> usize {
        self.samples.iter().filter(|x| x.is_nan()).count()
    }

    /// Seconds from the first sample to the last, if the file gives times.
    pub fn duration(&self) -> Option<f64> {
        match &self.times {
            Some(times) => self.dt.and(times.last().copied()),
            None => Some(self.dt? * self.samples.len().saturating_sub(1) as f64),
        }
    }
}

/// What a file says of a channel's unit.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum StatedUnit {
    /// A mechanical unit. The samples have been converted from it to SI.
    Known(Unit),
    /// Counts or volts, as written: not physical values until a sensor's scale is applied.
    Raw(String),
    /// Text in the place of a unit that is no known unit, such as `deg/s`.
    Other(String),
    /// Nothing.
    Absent,
}

impl StatedUnit {
    pub(crate) fn counts() -> Self {
        Self::Raw("counts".into())
    }

    pub(crate) fn is_known(&self) -> bool {
        matches!(self, Self::Known(_))
    }

    /// Reads a field that holds nothing but a unit, so that an unknown one is [`Self::Other`].
    pub(crate) fn of_label(text: &str) -> Self {
        match Self::parse(text.trim().trim_matches(['[', ']'])) {
            Self::Absent if text.contains(char::is_alphabetic) => {
                Self::Other(number::excerpt(text))
            }
            unit => unit,
        }
    }

    /// Reads what stands in the place of a unit. A direction or a remark is [`Self::Absent`].
    pub(crate) fn parse(text: &str) -> Self {
        #[rustfmt::skip]
        const RAW: [&str; 16] = [
            "count", "counts", "cnt", "cts", "raw", "lsb", "digit", "digits", "adc", "カウント",
            "v", "mv", "uv", "µv", "volt", "volts",
        ];
        const OTHER: [&str; 9] =
            ["deg", "degree", "degrees", "rad", "dps", "rpm", "db", "degc", "℃"];
        let text = text.trim();
        let lower = text.to_lowercase();
        if RAW.contains(&&*lower) || lower == "mv/v" {
            return Self::Raw(text.to_owned());
        }
        let is_symbol = text.contains(|c: char| c.is_alphabetic() || c == '%' || c > '\u{3000}');
        // `M1` and `G2` are the names of sensors.
        let is_name = text.len() <= 3 && text.ends_with(|c: char| c.is_ascii_digit());
        match Unit::parse(text) {
            _ if is_name => Self::Absent,
            Ok(unit) if is_symbol && unit.quantity().is_some() => Self::Known(unit),
            Ok(unit) if unit.dimension() == Dimension::STRESS || lower == "kg" => {
                Self::Other(text.to_owned())
            }
            _ if OTHER.contains(&&*lower)
                || text.contains('°')
                || lower.contains("/s") && text.len() < 12 =>
            {
                Self::Other(text.to_owned())
            }
            _ => Self::Absent,
        }
    }
}

/// Displays as the file wrote it.
impl fmt::Display for StatedUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Known(unit) => unit.fmt(f),
            Self::Raw(text) | Self::Other(text) => f.pad(text),
            Self::Absent => f.pad(""),
        }
    }
}

/// When a channel's first sample was taken.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Start {
    /// The file does not say.
    Unknown,
    /// Seconds on the file's own clock: the first value of its time column.
    Seconds(f64),
    /// Seconds on a clock whose zero has nothing to do with the record: the time of day, or the
    /// time since a logger was switched on.
    Clock(f64),
    /// A date and time, as seconds since 1970: UTC if the file or its format names a zone,
    /// otherwise the recorder's local time.
    Date(f64),
}

/// Displays as `12.5 s` or `2024-01-01 07:08:30.25`.
impl fmt::Display for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Unknown => f.pad("unknown"),
            Self::Seconds(seconds) | Self::Clock(seconds) => {
                f.pad(&format!("{} s", number::rounded(seconds, 10)))
            }
            Self::Date(seconds) => f.pad(&calendar::text(seconds, 4)),
        }
    }
}

/// A file format. It displays as its usual name.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Delimited text.
    Table,
    /// An Excel workbook.
    Xlsx,
    /// NIED's ASCII format for K-NET and KiK-net.
    Knet,
    /// The Japan Meteorological Agency's strong-motion CSV.
    Jma,
    /// PEER's AT2, VT2 and DT2.
    Peer,
    /// CSMIP volume 1, uncorrected.
    CsmipV1,
    /// CSMIP volume 2, corrected.
    CsmipV2,
    /// The COSMOS strong-motion format.
    Cosmos,
    /// The USGS SMC format.
    Smc,
    /// The ASCII format of the Engineering Strong Motion database.
    Esm,
    /// Universal File Format dataset 58, text or binary.
    Uff58,
    /// miniSEED 2 or 3.
    MiniSeed,
    /// The Seismic Analysis Code's binary format.
    Sac,
    /// A MATLAB file of version 5 to 7.3.
    Mat,
    /// HDF5.
    Hdf5,
    /// NumPy's npy and npz.
    NumPy,
    /// LabVIEW's binary TDMS.
    Tdms,
    /// LabVIEW's text LVM.
    Lvm,
    /// WAV.
    Wav,
    /// GeoNet's V1A and V2A.
    GeoNet,
    /// The text of Taiwan's Central Weather Administration.
    Cwa,
}

impl Format {
    pub(crate) fn is_binary(self) -> bool {
        matches!(
            self,
            Self::MiniSeed
                | Self::Sac
                | Self::Mat
                | Self::Hdf5
                | Self::NumPy
                | Self::Tdms
                | Self::Wav
        )
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Table => "text table",
            Self::Xlsx => "xlsx",
            Self::Knet => "K-NET/KiK-net",
            Self::Jma => "JMA CSV",
            Self::Peer => "PEER AT2",
            Self::CsmipV1 => "CSMIP V1",
            Self::CsmipV2 => "CSMIP V2",
            Self::Cosmos => "COSMOS",
            Self::Smc => "USGS SMC",
            Self::Esm => "ESM",
            Self::Uff58 => "UFF 58",
            Self::MiniSeed => "miniSEED",
            Self::Sac => "SAC",
            Self::Mat => "MAT",
            Self::Hdf5 => "HDF5",
            Self::NumPy => "NumPy",
            Self::Tdms => "TDMS",
            Self::Lvm => "LVM",
            Self::Wav => "WAV",
            Self::GeoNet => "GeoNet",
            Self::Cwa => "CWA",
        })
    }
}

/// Something a reader assumed, mended or left out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// A fixed word for programs, such as `time-gap`.
    pub code: &'static str,
    /// What was seen and what was done.
    pub message: String,
}

impl Notice {
    pub(crate) fn new(code: &'static str, message: String) -> Self {
        Self { code, message }
    }
}
