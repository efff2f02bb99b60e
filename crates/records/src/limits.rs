//! Bounds on what is read.

use crate::Channel;
use crate::error::{ErrorKind, Result};

/// How much a reader takes before it refuses a file. The defaults hold several days at 200 Hz on
/// 16 channels; lower them to read files that you do not trust.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in a text table, which is read as a stream. Default 16 GiB.
    pub table_bytes: u64,
    /// Bytes in a file of any other format. Default 4 GiB.
    pub file_bytes: u64,
    /// Bytes unpacked from a zip archive, a workbook, or a MAT or HDF5 file. Default 2 GiB.
    pub unpacked_bytes: u64,
    /// Samples in one file, over all its channels. Default 1,000 million.
    pub samples: u64,
    /// Channels in one file. Default 4,096.
    pub channels: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            table_bytes: 16 << 30,
            file_bytes: 4 << 30,
            unpacked_bytes: 2 << 30,
            samples: 1_000_000_000,
            channels: 4096,
        }
    }
}

impl Limits {
    pub(crate) fn check<'a>(&self, channels: impl IntoIterator<Item = &'a Channel>) -> Result<()> {
        let add =
            |(count, samples), channel: &Channel| (count + 1, samples + channel.samples.len());
        let (count, samples) = channels.into_iter().fold((0, 0), add);
        self.check_channels(count)?;
        self.check_samples(samples)
    }

    pub(crate) fn check_samples(&self, samples: usize) -> Result<()> {
        within(samples as u64, self.samples, "samples in a file")
    }

    pub(crate) fn check_channels(&self, channels: usize) -> Result<()> {
        within(channels as u64, self.channels, "channels in a file")
    }
}

pub(crate) const UNPACKED: &str = "bytes unpacked from a file";

/// What reading one file has unpacked so far, over all the archives within it.
#[derive(Default)]
pub(crate) struct Budget {
    pub(crate) unpacked: u64,
    /// How many archives are open, one within another.
    pub(crate) depth: u64,
}

impl Budget {
    pub(crate) fn spend(&mut self, bytes: u64, limits: &Limits) -> Result<()> {
        self.unpacked = self.unpacked.saturating_add(bytes);
        within(self.unpacked, limits.unpacked_bytes, UNPACKED)
    }
}

pub(crate) fn within(count: u64, limit: u64, what: &'static str) -> Result<()> {
    if count > limit {
        return Err(ErrorKind::TooLarge { limit, what }.into());
    }
    Ok(())
}
