//! One reader for each strong-motion and laboratory format.

mod cosmos;
mod csmip;
mod cwa;
mod esm;
mod geonet;
pub(crate) mod hdf5;
mod jma;
mod knet;
mod lvm;
mod mat;
mod miniseed;
pub(crate) mod numpy;
mod peer;
mod sac;
mod seed_id;
mod smc;
mod tdms;
mod text;
pub(crate) mod uff;
mod variables;
mod wav;

use crate::binary::Input;
use crate::error::{ErrorKind, Result};
use crate::limits::Budget;
use crate::number::short;
use crate::sampling::Sampling;
use crate::{Channel, Format, Limits, Notice, Record};
pub(crate) use seed_id::SeedId;
pub(crate) use text::Text;
pub(crate) use variables::Variables;

/// The time steps that a header may give, in seconds.
const STEPS: std::ops::Range<f64> = 1e-12..1e6;
/// Why a timetable, a timeseries or the like is left out.
const MATLAB_OBJECT: &str = "a MATLAB object (save its numbers as plain arrays)";

pub(crate) type Reader = fn(Text, &Limits) -> Result<Record>;
pub(crate) type BinaryReader = fn(&mut Input, &Limits, &mut Budget) -> Result<Record>;

/// The reader of the text format whose file starts with `head`, if there is one.
pub(crate) fn reader(head: &str) -> Option<Reader> {
    let lines: Vec<String> = Text::new(head).take(20).map(str::to_ascii_uppercase).collect();
    let readers: [(bool, Reader); 10] = [
        (knet::starts(&lines), knet::read),
        (jma::starts(&lines), jma::read),
        (esm::starts(&lines), esm::read),
        (cosmos::starts(&lines), cosmos::read),
        (smc::starts(&lines), smc::read),
        (geonet::starts(&lines), geonet::read),
        (csmip::starts(&lines), csmip::read),
        (peer::starts(&lines), peer::read),
        (cwa::starts(&lines), cwa::read),
        (lvm::starts(&lines), lvm::read),
    ];
    readers.into_iter().find_map(|(starts, read)| starts.then_some(read))
}

/// The reader of the binary format whose file starts with `head`, if it is read as a stream.
pub(crate) fn binary_reader(head: &[u8]) -> Option<BinaryReader> {
    let readers: [(bool, BinaryReader); 5] = [
        (mat::starts(head), mat::read),
        (tdms::starts(head), |input, limits, _| tdms::read(input, limits)),
        (wav::starts(head), |input, limits, _| wav::read(input, limits)),
        (miniseed::starts(head), |input, limits, _| miniseed::read(input, limits)),
        (sac::starts(head), |input, limits, _| sac::read(input, limits)),
    ];
    readers.into_iter().find_map(|(starts, read)| starts.then_some(read))
}

/// A time step from a header, if it can be one.
fn binary_step(dt: Option<f64>, header: &str) -> Result<f64> {
    dt.filter(|dt| STEPS.contains(dt)).ok_or_else(|| {
        ErrorKind::Malformed(format!("{header} gives no valid time step or rate")).into()
    })
}

/// A time step from this line of a header, if it can be one.
fn step(dt: Option<f64>, line: usize) -> Result<f64> {
    binary_step(dt, "the header").map_err(|error| error.kind.at(line))
}

/// The parts of a description that are not empty.
fn listed<const N: usize>(parts: [&str; N]) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

fn past_count(count: usize) -> Notice {
    Notice::new(
        "lines-skipped",
        format!("what follows the {count} samples that the header counts was left out"),
    )
}

/// A notice if the peak that a header states, in gal, is not that of the samples. The header may
/// have lost so many gal to `rounding`.
fn peak_differs(stated: f64, channel: &Channel, rounding: f64) -> Option<Notice> {
    let peak = 100.0 * channel.peak();
    ((stated - peak).abs() > rounding + 0.02 * peak).then(|| {
        let (stated, peak) = (short(stated), short(peak));
        let message = format!("the header's peak is {stated} gal but that of the samples {peak} gal; the file may have been edited");
        Notice::new("peak-differs", message)
    })
}

fn unfinished() -> Notice {
    Notice::new(
        "unfinished",
        "the recording was never closed, so it was read up to its last whole sample".into(),
    )
}

fn step_of_one() -> Notice {
    Notice::new(
        "time-unit-unknown",
        "the step is 1, which LabVIEW writes where it knows none; give the rate".into(),
    )
}

/// Parts values that alternate between time and sample.
fn unzip(pairs: &[f64]) -> (Vec<f64>, Vec<f64>) {
    pairs.chunks_exact(2).map(|pair| (pair[0], pair[1])).unzip()
}

/// Gives a channel the sampling of its `times`, which stand `per_line` to a line from `first_line` on.
/// Returns the first time.
fn apply_times(
    channel: &mut Channel,
    times: Vec<f64>,
    [first_line, per_line]: [usize; 2],
    limits: &Limits,
    notices: &mut Vec<Notice>,
) -> Result<f64> {
    if times.len() < 2 || times.iter().any(|time| !time.is_finite()) {
        return Err(ErrorKind::Time("the samples need two or more times, and none missing".into())
            .at(first_line));
    }
    let line = |row: usize| first_line + row / per_line;
    let mut sampling = Sampling::of(times, limits).map_err(|fault| fault.at(line))?;
    sampling.apply(channel);
    notices.append(&mut sampling.notices);
    Ok(sampling.first)
}

/// The record of a format that holds one channel to a file.
fn single(format: Format, channel: Channel, notices: impl IntoIterator<Item = Notice>) -> Record {
    Record { format, channels: vec![channel], notices: notices.into_iter().collect() }
}

/// Adds a channel to those of a file, within the limits.
fn push(channels: &mut Vec<Channel>, channel: Channel, limits: &Limits) -> Result<()> {
    channels.push(channel);
    limits.check(&*channels)
}
