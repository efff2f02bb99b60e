//! Joins one channel's records, which may come in any order, with gaps and overlaps.

use crate::error::Result;
use crate::formats::seed_id::SeedId;
use crate::number::short;
use crate::sampling::{JITTER, MOST_STRETCH};
use crate::{Channel, Limits, Notice, Record, Start, StatedUnit, formats};

/// Rates that differ by less than this share are one. It is libmseed's tolerance.
const SAME_RATE: f64 = 1e-4;

/// Records that follow one another within half a step. Times are in steps from the trace's origin.
struct Run {
    first: f64,
    /// Where the last record ends by its own stamp.
    end: f64,
    samples: Vec<f64>,
}

pub(super) struct Trace {
    id: SeedId,
    /// Nanoseconds since 1970.
    origin: i64,
    dt: f64,
    pub(super) is_counts: bool,
    runs: Vec<Run>,
}

/// What joining the runs had to mend.
#[derive(Default)]
struct Mends {
    gaps: usize,
    missing: usize,
    repeated: usize,
    conflicting: usize,
    /// The farthest that a sample lies from its stamp, in steps.
    stray: f64,
}

impl Trace {
    pub(super) fn new(id: SeedId, origin: i64, dt: f64) -> Self {
        Self { id, origin, dt, is_counts: true, runs: Vec::new() }
    }

    pub(super) fn has_step(&self, dt: f64) -> bool {
        (dt / self.dt - 1.0).abs() < SAME_RATE
    }

    /// The samples to which a record's `count` are to be appended.
    pub(super) fn continued(&mut self, start: i64, count: usize) -> &mut Vec<f64> {
        let first = (start - self.origin) as f64 / 1e9 / self.dt;
        let run = self.runs.pop_if(|run| (first - run.end).abs() <= 0.5);
        let run = run.unwrap_or(Run { first, end: first, samples: Vec::new() });
        &mut self.runs.push_mut(Run { end: first + count as f64, ..run }).samples
    }

    /// Adds one channel, or several if the gaps would leave one nearly empty.
    pub(super) fn add_to(mut self, record: &mut Record, limits: &Limits) -> Result<()> {
        self.runs.sort_by(|a, b| a.first.total_cmp(&b.first));
        let present: usize = self.runs.iter().map(|run| run.samples.len()).sum();
        let before: usize = record.channels.iter().map(|channel| channel.samples.len()).sum();
        let (mut parts, mut mends) = (Vec::<Run>::new(), Mends::default());
        for run in std::mem::take(&mut self.runs) {
            let room = (MOST_STRETCH - 1.0) * present as f64 - mends.missing as f64;
            let part = match parts.last_mut().filter(|part| run.first - part.end <= room) {
                Some(part) => {
                    let gap = (run.first - part.end).round() as isize;
                    limits.check_samples(before + present + mends.missing + gap.max(0) as usize)?;
                    mends.join(part, run, gap);
                    part
                }
                None => parts.push_mut(run),
            };
            mends.stray =
                mends.stray.max((part.end - part.first - part.samples.len() as f64).abs());
        }

        record.notices.extend(mends.notices(&self.id, parts.len(), self.dt));
        let unit = if self.is_counts { StatedUnit::counts() } else { StatedUnit::Absent };
        for Run { first, samples, .. } in parts {
            let channel = Channel {
                dt: Some(self.dt),
                start: Start::Date(self.origin as f64 / 1e9 + first * self.dt),
                ..self.id.channel(record.channels.len() + 1, unit.clone(), samples)
            };
            formats::push(&mut record.channels, channel, limits)?;
        }
        Ok(())
    }
}

impl Mends {
    /// Appends `run`, which starts `gap` samples after the end of `part`.
    fn join(&mut self, part: &mut Run, run: Run, gap: isize) {
        let at = part.samples.len().saturating_add_signed(gap);
        if gap > 0 {
            (self.gaps, self.missing) = (self.gaps + 1, self.missing + gap as usize);
            part.samples.resize(at, f64::NAN);
        }
        let shared = (part.samples.len() - at).min(run.samples.len());
        for (kept, &other) in part.samples[at..].iter().zip(&run.samples) {
            if kept.to_bits() == other.to_bits() {
                self.repeated += 1;
            } else {
                // Nothing tells which of the two is right.
                self.conflicting += 1;
            }
        }
        if shared < run.samples.len() {
            part.samples.extend_from_slice(&run.samples[shared..]);
            part.end = run.end;
        }
    }

    fn notices(&self, id: &SeedId, parts: usize, dt: f64) -> impl Iterator<Item = Notice> {
        let Self { gaps, missing, repeated, conflicting, stray } = *self;
        let notices = [
            (
                gaps > 0,
                "time-gap",
                format!(
                    "the records of `{id}` skip {missing} samples in {gaps} places; these are missing samples"
                ),
            ),
            (
                parts > 1,
                "time-gap",
                format!(
                    "the records of `{id}` lie so far apart that they were read as {parts} channels"
                ),
            ),
            (
                repeated > 0 && conflicting == 0,
                "time-repeated",
                format!("{repeated} samples of `{id}` stand twice, and were taken once"),
            ),
            (
                conflicting > 0,
                "time-overlap",
                format!(
                    "records of `{id}` overlap and disagree in {conflicting} samples; those of the record that starts first were kept"
                ),
            ),
            (
                stray > JITTER,
                "time-jitter",
                format!(
                    "the stamps of `{id}` stray from even steps by up to {} s; the samples were taken as evenly spaced",
                    short(stray * dt)
                ),
            ),
        ];
        notices.into_iter().filter(|notice| notice.0).map(|notice| Notice::new(notice.1, notice.2))
    }
}
