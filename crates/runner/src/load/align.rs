//! Brings channels to one rate and one start, and cuts them to their overlap and the window.

use std::ops::Range;

use ndarray::{Array1, ArrayView1, ArrayView2, Axis};

use super::{Track, warn};
use crate::error::{Refusal, Warning};
use crate::record::Channel;
use crate::settings::RecordSpec;
use crate::text::figure;

/// Samples within this share of a step are simultaneous.
const SIMULTANEOUS: f64 = 0.01;
/// In uneven sampling, an interval of more than so many typical steps is a gap.
const GAP: f64 = 4.0;
/// A sample closer than this share of a step to the one before would make a spline swing.
const CROWDED: f64 = 0.1;

/// The times that every channel is brought to.
pub(super) struct Grid {
    pub(super) start: f64,
    pub(super) dt: f64,
    count: usize,
}

impl Track<'_> {
    /// Seconds from the first sample to this one.
    pub(super) fn time(&self, sample: usize) -> f64 {
        self.times.as_ref().map_or(sample as f64 * self.dt, |times| times[sample])
    }

    /// From the first sample to the last; for an input, to and from those that are present.
    fn span(&self, start: f64, is_input: bool) -> [f64; 2] {
        let samples = &self.channel.samples;
        let counts = |sample: &f64| !is_input || !sample.is_nan();
        let first = samples.iter().position(counts).unwrap_or(0);
        let last = samples.iter().rposition(counts).unwrap_or(samples.len() - 1);
        [start + self.time(first), start + self.time(last)]
    }
}

fn from_to([from, to]: [f64; 2]) -> String {
    format!("from {} to {} s", figure(from), figure(to))
}

impl Grid {
    /// The samples of the slowest track that lie within every track and the window.
    pub(super) fn common(
        spec: &RecordSpec,
        tracks: &[Track],
        starts: &[f64],
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Refusal> {
        let all = || 0..tracks.len();
        let spans: Vec<_> =
            all().map(|i| tracks[i].span(starts[i], i < spec.all_inputs().count())).collect();
        let latest = all().max_by(|&a, &b| spans[a][0].total_cmp(&spans[b][0])).unwrap_or(0);
        let earliest = all().min_by(|&a, &b| spans[a][1].total_cmp(&spans[b][1])).unwrap_or(0);
        let overlap = [spans[latest][0], spans[earliest][1]];
        if overlap[0] >= overlap[1] && latest != earliest {
            let told = |i: usize| {
                format!(
                    "`{}` runs {} (its file starts at {})",
                    tracks[i].channel.name,
                    from_to(spans[i]),
                    tracks[i].start
                )
            };
            let cause = format!(
                "the channels do not overlap in time: {}, and {}",
                told(earliest),
                told(latest)
            );
            return Err(Refusal::at(&tracks[latest].spec.key, cause)
                .with_help("check that the files are of one event; if a clock is wrong, give each channel its `start`"));
        }
        let window = spec.window.map_or(overlap, |window| window.map(|edge| edge.si()));
        let used = [overlap[0].max(window[0]), overlap[1].min(window[1])];
        if spec.window.is_some() && !(window[0] < window[1] && used[0] < used[1]) {
            let cause = format!(
                "the window {} holds none of the record, which runs {}",
                from_to(window),
                from_to(overlap)
            );
            return Err(Refusal::at(&spec.key.join("window"), cause)
                .with_help("give `[from, to]` in seconds on the record's clock"));
        }

        // Rates that are nearly one leave the first track, the input, as it was measured.
        let slowest = tracks.iter().fold(0.0, |dt, track| track.dt.max(dt));
        let lead = all().find(|&i| tracks[i].dt > 0.99 * slowest).unwrap_or(0);
        let (origin, dt) = (starts[lead], tracks[lead].dt);
        let first = ((used[0] - origin) / dt - SIMULTANEOUS).ceil();
        let last = ((used[1] - origin) / dt + SIMULTANEOUS).floor();
        let grid =
            Self { start: origin + first * dt, dt, count: (last - first + 1.0).max(0.0) as usize };

        // Only what the window would have kept counts as cut.
        let wanted =
            if spec.window.is_some() { window } else { [f64::NEG_INFINITY, f64::INFINITY] };
        let is_cut = |span: &[f64; 2]| {
            span[0].max(wanted[0]) < used[0] - 1.5 * dt
                || span[1].min(wanted[1]) > used[1] + 1.5 * dt
        };
        let is_shifted = |&i: &usize| (starts[i] - starts[0]).abs() > SIMULTANEOUS * dt;
        let shifts = all()
            .filter(is_shifted)
            .take(8)
            .map(|i| format!("`{}` {} s", tracks[i].channel.name, figure(starts[i] - starts[0])));
        let shifts = shifts.collect::<Vec<_>>().join(", ");
        let overlap = from_to(overlap);
        if !shifts.is_empty() {
            let message = format!(
                "The channels were aligned by their start times (after `{}`: {shifts}) and cut to their overlap, {overlap}. If a clock is wrong, give the channel its `start`.",
                tracks[0].channel.name,
            );
            warn(warnings, "aligned", message);
        } else if spans.iter().any(is_cut) {
            let message =
                format!("The channels differ in length, and were cut to their overlap, {overlap}.");
            warn(warnings, "aligned", message);
        }
        Ok(grid)
    }

    fn end(&self) -> f64 {
        self.start + self.count.saturating_sub(1) as f64 * self.dt
    }

    /// The track's own samples that lie within the grid.
    pub(super) fn covered(&self, track: &Track, start: f64) -> Range<usize> {
        let before = |time: f64| match &track.times {
            Some(times) => times.partition_point(|&own| own < time - start),
            None => (((time - start) / track.dt).ceil() as usize).min(track.channel.samples.len()),
        };
        let slack = 0.5 * track.dt;
        before(self.start - slack)..before(self.end() + slack)
    }

    /// The track at the grid's times. Samples that lie on them already are kept to the last digit.
    pub(super) fn sample(
        &self,
        track: Track,
        start: f64,
        warnings: &mut Vec<Warning>,
    ) -> Result<Channel, Refusal> {
        let Track { mut channel, dt, times, spec, .. } = track;
        let refuse = |error: yure_signal::Error| {
            Refusal::at(&spec.key, format!("the channel cannot be resampled: {error}"))
        };
        let mut offset = self.start - start;
        let mut dt = dt;
        if let Some(times) = times {
            // A spline takes it straight to the grid, unless a lower rate calls for a filter.
            let (from, count) = match self.dt < 1.2 * dt {
                true => (std::mem::take(&mut offset), self.count),
                false => (0.0, (times[times.len() - 1] / dt) as usize + 1),
            };
            let even_dt = if self.dt < 1.2 * dt { self.dt } else { dt };
            let even = Array1::from_shape_fn(count, |i| from + i as f64 * even_dt);
            channel.samples = spline(&times, &channel.samples, dt, even.view()).map_err(refuse)?;
            dt = even_dt;
            let message = format!(
                "`{}` is sampled unevenly, and was resampled to {} Hz along a cubic spline.",
                channel.name,
                figure(1.0 / dt)
            );
            warn(warnings, "resampled", message);
        }
        let first = (offset / dt).round();
        let same_rate = ((self.dt - dt) * self.count as f64).abs() <= SIMULTANEOUS * dt;
        if same_rate && first >= 0.0 && (offset / dt - first).abs() <= SIMULTANEOUS {
            channel.samples.drain(..(first as usize).min(channel.samples.len()));
            channel.samples.resize(self.count, f64::NAN);
            channel.samples.shrink_to_fit();
            return Ok(channel);
        }
        let resampled =
            yure_signal::resample_at(column(&channel.samples), dt, offset, self.dt, self.count);
        channel.samples = resampled.map_err(refuse)?.into_iter().collect();
        if !same_rate {
            let message = format!(
                "`{}` was resampled from {} Hz to the record's {} Hz.",
                channel.name,
                figure(1.0 / dt),
                figure(1.0 / self.dt)
            );
            warn(warnings, "resampled", message);
        }
        Ok(channel)
    }
}

fn column(samples: &[f64]) -> ArrayView2<'_, f64> {
    ArrayView1::from(samples).insert_axis(Axis(1))
}

/// Unevenly timed samples at the `even` times, with NaN inside gaps.
fn spline(
    times: &[f64],
    samples: &[f64],
    step: f64,
    even: ArrayView1<f64>,
) -> Result<Vec<f64>, yure_signal::Error> {
    let (mut knots, mut values): (Vec<f64>, Vec<f64>) = (Vec::new(), Vec::new());
    for (&time, &sample) in times.iter().zip(samples) {
        let previous = knots.last().copied().unwrap_or(time - step);
        if time - previous > GAP * step {
            knots.push(0.5 * (previous + time));
            values.push(f64::NAN);
        }
        if time - previous >= CROWDED * step {
            knots.push(time);
            values.push(sample);
        }
    }
    Ok(yure_signal::resample_spline(ArrayView1::from(&knots), column(&values), even)?
        .into_iter()
        .collect())
}
