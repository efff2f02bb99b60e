//! One reader for each strong-motion and laboratory format.

mod cosmos;
mod csmip;
mod esm;
mod jma;
mod knet;
mod peer;
mod smc;
mod text;
pub(crate) mod uff;

use crate::error::{ErrorKind, Result};
use crate::sampling::Sampling;
use crate::{Channel, Format, Limits, Notice, Record};
pub(crate) use text::Text;

pub(crate) type Reader = fn(Text, &Limits) -> Result<Record>;

/// The reader of the text format whose file starts with `head`, if there is one.
pub(crate) fn reader(head: &str) -> Option<Reader> {
    let lines: Vec<String> = Text::new(head).take(20).map(str::to_ascii_uppercase).collect();
    let readers: [(bool, Reader); 7] = [
        (knet::starts(&lines), knet::read),
        (jma::starts(&lines), jma::read),
        (esm::starts(&lines), esm::read),
        (cosmos::starts(&lines), cosmos::read),
        (smc::starts(&lines), smc::read),
        (csmip::starts(&lines), csmip::read),
        (peer::starts(&lines), peer::read),
    ];
    readers.into_iter().find_map(|(starts, read)| starts.then_some(read))
}

/// A time step from a header, if it can be one.
fn step(dt: Option<f64>, line: usize) -> Result<f64> {
    dt.filter(|dt| (1e-12..1e6).contains(dt)).ok_or_else(|| {
        ErrorKind::Malformed("the header gives no valid time step or rate".into()).at(line)
    })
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
