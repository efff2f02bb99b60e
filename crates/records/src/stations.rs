//! FDSN StationXML, which gives the sensitivity that turns a seismic channel's counts into motion.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use quick_xml::events::{BytesStart, Event};

use crate::error::{Error, ErrorKind, Result};
use crate::formats::SeedId;
use crate::read::{Content, Head};
use crate::{Channel, Limits, Notice, Record, Start, StatedUnit, decode_text, number, table};

/// The elements down to a channel. Each but the first has a code.
const DOWN_TO_CHANNEL: &str = "/FDSNStationXML/Network/Station/Channel";

/// The channels of a StationXML file.
///
/// ```no_run
/// let mut record = yure_records::read("CE.23178.mseed")?;
/// yure_records::Stations::read("CE.23178.xml")?.calibrate(&mut record);
/// # Ok::<(), yure_records::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Stations {
    epochs: Vec<Epoch>,
}

/// A channel over a time in which its instruments stayed the same.
#[derive(Debug, Clone, Default)]
struct Epoch {
    id: SeedId,
    from: Option<f64>,
    to: Option<f64>,
    azimuth: Option<f64>,
    dip: Option<f64>,
    /// The sensor's own, which is the ground's less its depth.
    elevation: Option<f64>,
    /// So many of `output` make one of `input`.
    sensitivity: Option<f64>,
    input: String,
    output: String,
}

pub(crate) fn starts(head: &str) -> bool {
    let start = &head[..head.floor_char_boundary(4096)];
    start.trim_start().starts_with('<') && start.contains("FDSNStationXML")
}

fn attribute(element: &BytesStart, name: &str) -> String {
    let value = element.try_get_attribute(name).ok().flatten();
    value.map_or(String::new(), |found| String::from_utf8_lossy(&found.value).trim().to_owned())
}

impl Stations {
    /// Reads a StationXML file, within the default [`Limits`].
    ///
    /// # Errors
    /// If it cannot be read, is not StationXML, is damaged, or lists no channel.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let open = || Self::read_stream(File::open(&path)?, &Limits::default(), io::sink());
        open().map_err(|error| error.in_file(&path))
    }

    /// Reads StationXML from a stream, and writes its bytes to `copy`, which may take a checksum.
    ///
    /// # Errors
    /// As [`Self::read`], and if it is past the `limits`.
    pub fn read_stream(
        mut stream: impl Read,
        limits: &Limits,
        mut copy: impl Write,
    ) -> Result<Self> {
        let head =
            Head::read(&mut stream).ok().filter(|head| matches!(head.content, Content::StationXml));
        let head = head.ok_or_else(|| ErrorKind::Malformed("it is not FDSN StationXML".into()))?;
        let bytes = head.whole(&mut stream, limits)?;
        copy.write_all(&bytes)?;
        Self::parse(&bytes)
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let text = decode_text(bytes);
        let mut reader = quick_xml::Reader::from_str(&text);
        reader.config_mut().expand_empty_elements = true;
        let damaged = |at: u64, cause: &dyn std::fmt::Display| -> Error {
            let line =
                1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..text.len().min(at as usize)])
                    .count();
            ErrorKind::Malformed(format!("the StationXML is damaged ({cause})")).at(line)
        };
        let (mut path, mut id, mut epochs) =
            (String::new(), SeedId::default(), Vec::<Epoch>::new());
        loop {
            match reader.read_event().map_err(|error| damaged(reader.error_position(), &error))? {
                Event::Start(element) => {
                    path.push('/');
                    path +=
                        &String::from_utf8_lossy(element.local_name().as_ref()).replace('/', "");
                    match path.as_str() {
                        "/FDSNStationXML/Network" => id.0[0] = attribute(&element, "code"),
                        "/FDSNStationXML/Network/Station" => id.0[1] = attribute(&element, "code"),
                        DOWN_TO_CHANNEL => {
                            let epoch = Epoch::begin(&id, &element);
                            epochs.push(epoch.ok_or_else(|| {
                                damaged(reader.buffer_position(), &"a date is not valid")
                            })?);
                        }
                        _ => {}
                    }
                }
                Event::End(_) => path.truncate(path.rfind('/').unwrap_or(0)),
                Event::Text(value) => {
                    if let (Some(within), Some(epoch)) =
                        (path.strip_prefix(DOWN_TO_CHANNEL), epochs.last_mut())
                    {
                        epoch.set(within, String::from_utf8_lossy(&value).trim());
                    }
                }
                Event::Eof if path.is_empty() => break,
                Event::Eof => {
                    return Err(ErrorKind::Truncated("its elements are not closed".into()).into());
                }
                _ => {}
            }
        }
        match epochs.is_empty() {
            true => Err(ErrorKind::Malformed(
                "the StationXML lists no channel; ask for it with `level=response`".into(),
            )
            .into()),
            false => Ok(Self { epochs }),
        }
    }

    pub(crate) fn extend(&mut self, other: Self) {
        self.epochs.extend(other.epochs);
    }

    /// Divides the counts of each miniSEED or SAC channel by its overall sensitivity at the time
    /// of its first sample. A channel that cannot be so converted is left as it is, with a notice.
    pub fn calibrate(&self, record: &mut Record) {
        let is_raw = |channel: &&mut Channel| !matches!(channel.unit, StatedUnit::Known(_));
        for channel in record.channels.iter_mut().filter(is_raw) {
            if let Err(reason) = self.convert(channel) {
                let message =
                    format!("the StationXML was not applied to `{}`: {reason}", channel.name);
                record.notices.push(Notice::new("sensitivity-unused", message));
            }
        }
    }

    fn convert(&self, channel: &mut Channel) -> std::result::Result<(), String> {
        let (Some(id), Start::Date(start)) = (channel.seed_id.as_deref(), channel.start) else {
            return Err("it has no network codes, or no date".into());
        };
        let holds = |epoch: &&Epoch| {
            epoch.id.is_like(id)
                && epoch.from.is_none_or(|from| from <= start)
                && epoch.to.is_none_or(|to| start < to)
        };
        let mut epochs = self.epochs.iter().filter(holds);
        let epoch = epochs
            .next()
            .ok_or_else(|| format!("it does not list that channel at {}", channel.start))?;
        if epochs
            .any(|other| (other.sensitivity, &other.input) != (epoch.sensitivity, &epoch.input))
        {
            return Err("it gives that channel two sensitivities".into());
        }
        let sensitivity =
            epoch.sensitivity.filter(|value| value.is_normal()).ok_or("it gives no sensitivity")?;
        // SEED writes units in capitals, where `NM` is no newton metre.
        let unit = StatedUnit::parse(&epoch.input.to_lowercase());
        let unit = if unit.is_known() { unit } else { StatedUnit::parse(&epoch.input) };
        if !unit.is_known() || !epoch.output.to_lowercase().contains("count") {
            return Err(format!(
                "its sensitivity is in `{}` for each `{}`",
                number::excerpt(&epoch.output),
                number::excerpt(&epoch.input)
            ));
        }
        if channel.samples.iter().any(|sample| sample.fract().abs() > 0.0) {
            return Err(
                "its samples have fractions, so they may have been converted already".into()
            );
        }
        if let (Some(azimuth), Some(dip)) = (epoch.azimuth, epoch.dip) {
            channel.description = id.describe(Some([azimuth, dip]));
        }
        channel.altitude = epoch.elevation;
        channel.samples.iter_mut().for_each(|count| *count /= sensitivity);
        channel.set_unit(unit);
        Ok(())
    }
}

impl Epoch {
    /// `None` if a date cannot be read.
    fn begin(station: &SeedId, element: &BytesStart) -> Option<Self> {
        let mut id = station.clone();
        (id.0[2], id.0[3]) = (attribute(element, "locationCode"), attribute(element, "code"));
        let date = |name| match attribute(element, name) {
            text if text.is_empty() => Some(None),
            text => table::instant(&text).map(Some),
        };
        Some(Self { id, from: date("startDate")?, to: date("endDate")?, ..Self::default() })
    }

    /// Takes the text of an element within the channel's.
    fn set(&mut self, path: &str, text: &str) {
        match path.strip_prefix("/Response/InstrumentSensitivity").ok_or(path) {
            Err("/Azimuth") => self.azimuth = number::finite(text),
            Err("/Elevation") => self.elevation = number::finite(text),
            Err("/Dip") => self.dip = number::finite(text),
            Ok("/Value") => self.sensitivity = number::finite(text),
            Ok("/InputUnits/Name") => self.input += text,
            Ok("/OutputUnits/Name") => self.output += text,
            _ => {}
        }
    }
}
