//! `yure inspect`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use yure_records::{Channel, Record, Start, StatedUnit, Stations};
use yure_report::Table;

use super::{Console, Done};
use crate::terminal::aligned;
use crate::text::{count, figure, printable, significant, unless_zero};

const EXAMPLES: &str = "\
Examples:
  yure inspect frame.csv
  yure inspect station.zip --json     for scripts, with peaks in SI
  yure inspect CE.23178.mseed --station-xml CE.23178.xml

The format is told from the content: a text table, xlsx, miniSEED, SAC, MAT, HDF5, NumPy, TDMS,
LVM, WAV, UFF 58, K-NET or KiK-net, JMA CSV, PEER AT2, CSMIP V1 or V2, COSMOS, USGS SMC, ESM,
GeoNet V1A or V2A, CWA, or a zip of these.";

/// List the channels of a record file
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The record file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// A StationXML file, whose sensitivities turn counts into motion
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    station_xml: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments, console: &Console) -> Done {
    let record =
        console.during("reading", || read(&arguments.file, arguments.station_xml.as_deref()))?;
    if console.json {
        return console.data(format!("{:#}\n", to_json(&record)));
    }
    console.table(table(&arguments.file, &record))
}

/// Reads a record file, with an error that is safe to print.
pub(super) fn read(file: &Path, station_xml: Option<&Path>) -> Result<Record, String> {
    let mut record = yure_records::read(file).map_err(printable)?;
    if let Some(path) = station_xml {
        Stations::read(path).map_err(printable)?.calibrate(&mut record);
    }
    Ok(record)
}

fn to_json(record: &Record) -> Value {
    let channel = |channel: &Channel| {
        let (start, date) = match channel.start {
            Start::Seconds(seconds) | Start::Clock(seconds) => (Some(seconds), None),
            Start::Date(_) => (None, Some(channel.start.to_string())),
            _ => (None, None),
        };
        json!({
            "name": channel.name,
            "label": channel.label,
            "number": channel.number,
            "description": channel.description,
            "samples": channel.samples.len(),
            "missing": channel.missing(),
            "dt": channel.dt,
            "even": channel.times.is_none(),
            "duration": channel.duration(),
            "start": start,
            "start_date": date,
            "quantity": channel.quantity().map(|quantity| quantity.to_string()),
            "unit": (channel.unit != StatedUnit::Absent).then(|| channel.unit.to_string()),
            "peak": channel.peak(),
        })
    };
    let notices = record
        .notices
        .iter()
        .map(|notice| json!({ "code": notice.code, "message": notice.message }));
    json!({
        "format": record.format.to_string(),
        "channels": record.channels.iter().map(channel).collect::<Value>(),
        "notices": notices.collect::<Value>(),
    })
}

/// A channel's peak in the file's own unit.
pub(super) fn peak(channel: &Channel) -> String {
    let factor = if let StatedUnit::Known(unit) = &channel.unit { unit.factor() } else { 1.0 };
    significant(channel.peak() / factor, 4)
}

fn table(file: &Path, record: &Record) -> String {
    let heading = [
        "no.", "channel", "quantity", "peak", "unit", "samples", "missing", "rate", "duration",
        "start", "sensor",
    ];
    let mut grid = Table::new(heading).align("><<><>>>><");
    let mut starts = record.channels.iter().map(|channel| channel.start);
    let common_start = starts.next().filter(|&first| starts.all(|start| start == first));
    for channel in &record.channels {
        let uneven = if channel.times.is_some() { "about " } else { "" };
        grid.row([
            channel.number.to_string(),
            // Where labels repeat, only the whole name picks a channel.
            match record.channels.iter().filter(|other| other.label == channel.label).count() {
                1 => channel.label.clone(),
                _ => channel.name.clone(),
            },
            channel.quantity().map(|quantity| quantity.to_string()).unwrap_or_default(),
            peak(channel),
            channel.unit.to_string(),
            channel.samples.len().to_string(),
            unless_zero(channel.missing()),
            channel.dt.map(|dt| format!("{uneven}{} Hz", figure(1.0 / dt))).unwrap_or_default(),
            channel
                .duration()
                .map(|duration| format!("{} s", significant(duration, 4)))
                .unwrap_or_default(),
            if common_start.is_some() { String::new() } else { channel.start.to_string() },
            channel.description.clone(),
        ]);
    }
    let grid = aligned(grid);
    let channels = count(record.channels.len(), "channel");
    let since = common_start
        .filter(|&start| start != Start::Unknown)
        .map(|start| format!(", starting at {start}"));
    let mut text = format!(
        "{}: {}, {channels}{}\n{grid}",
        printable(file.display()),
        record.format,
        since.unwrap_or_default()
    );

    let any = |test: fn(&Channel) -> bool| record.channels.iter().any(test);
    let needs = [
        (any(|c| c.dt.is_none()), "a study must give `rate` or `dt`"),
        (
            any(|c| c.unit == StatedUnit::Absent),
            "a study must give the `unit` of a channel that states none",
        ),
        (
            any(|c| matches!(c.unit, StatedUnit::Raw(_))),
            "a study must give `unit` and `scale` for counts or volts",
        ),
    ];
    let needs = needs.iter().filter(|need| need.0).map(|need| need.1);
    let notes: Vec<&str> =
        record.notices.iter().map(|notice| notice.message.as_str()).chain(needs).collect();
    if !notes.is_empty() {
        text.push('\n');
    }
    for note in notes {
        let _ = writeln!(text, "  note: {}", printable(note));
    }
    text
}
