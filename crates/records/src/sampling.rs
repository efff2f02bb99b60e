//! Tells from a column of times how a record was sampled.

use std::sync::Arc;

use crate::error::{Error, ErrorKind};
use crate::number::{rounded, short};
use crate::{Channel, Limits, Notice};

/// Times within this share of a step from an even grid are taken to lie on it.
pub(crate) const JITTER: f64 = 0.25;
/// Jitter below this share of a step is not worth a notice.
const QUIET_JITTER: f64 = 0.05;
/// Gaps may make a record this many times longer than its samples.
pub(crate) const MOST_STRETCH: f64 = 20.0;

/// What the times say, in their own unit.
#[derive(Debug, Default)]
pub(crate) struct Sampling {
    pub(crate) step: f64,
    pub(crate) first: f64,
    /// Rows that repeat the time of the row before, and are left out.
    repeats: Vec<usize>,
    /// After gaps: the row, and how many samples are missing before it.
    gaps: Vec<(usize, usize)>,
    uneven: Option<Arc<Vec<f64>>>,
    pub(crate) notices: Vec<Notice>,
}

/// A fault in the times, and the row where it shows.
pub(crate) struct Fault(pub(crate) usize, pub(crate) ErrorKind);

impl Fault {
    pub(crate) fn at(self, line_of: impl Fn(usize) -> usize) -> Error {
        self.1.at(line_of(self.0))
    }
}

/// The straight line that fits times best against their places on a grid.
struct Grid {
    step: f64,
    /// How far the first time is from the line, and the farthest.
    offset: f64,
    worst: f64,
    last: f64,
}

impl Grid {
    fn fit(times: &[f64], places: impl Iterator<Item = f64> + Clone) -> Self {
        let last = places.clone().last().unwrap_or(0.0);
        // Fitting what is left of the chord keeps the sums small, and exact times exact.
        let chord = (times[times.len() - 1] - times[0]) / last;
        let points = places.zip(times).map(|(k, t)| (k - last / 2.0, t - times[0] - k * chord));
        let [x, y, xx, xy] = points
            .clone()
            .fold([0.0; 4], |[x, y, xx, xy], (k, r)| [x + k, y + r, xx + k * k, xy + k * r]);
        let n = times.len() as f64;
        let slope = (n * xy - x * y) / (n * xx - x * x);
        let level = (y - slope * x) / n;
        let worst = points.fold(0.0, |worst, (k, r)| (r - level - slope * k).abs().max(worst));
        Self { step: chord + slope, offset: level - slope * last / 2.0, worst, last }
    }

    /// The roundest step or rate that the times cannot tell from the fitted one.
    fn round_step(&self) -> f64 {
        roundest_step(self.step, (self.worst / self.last).max(1e-13 * self.step))
    }
}

/// The step within `slack` of `step` that has the fewest digits, or whose rate has.
pub(crate) fn roundest_step(step: f64, slack: f64) -> f64 {
    (1..=12)
        .flat_map(|digits| [rounded(step, digits), 1.0 / rounded(1.0 / step, digits)])
        .find(|round| (round - step).abs() <= slack)
        .unwrap_or(step)
}

/// The step or rate that was meant by one that has been through single precision: 0.01 for
/// 0.009999999776. Any other is returned as it is.
pub(crate) fn single_step(step: f64) -> f64 {
    // Some writers round down, and some take a reciprocal in single precision first.
    let slack = 1.5 * f64::from(f32::EPSILON) * step;
    if f64::from(step as f32) == step { roundest_step(step, slack) } else { step }
}

fn steps(times: &[f64]) -> impl Iterator<Item = f64> + Clone {
    times.windows(2).map(|pair| pair[1] - pair[0])
}

/// The mean of the steps that are no gaps.
pub(crate) fn typical_step(times: &[f64]) -> f64 {
    let mut sample: Vec<f64> = steps(times).step_by((times.len() / 5000) | 1).collect();
    let middle = (sample.len() - 1) / 2;
    let median = *sample.select_nth_unstable_by(middle, f64::total_cmp).1;
    mean(steps(times).filter(|step| (step - median).abs() <= 0.6 * median.abs()))
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    sum / count
}

/// The last decimal place that the times are written to, if rounding to it makes the steps differ.
fn rounding(times: &[f64], step: f64) -> f64 {
    let tail = &times[times.len().saturating_sub(200)..];
    let mut places = (-3..=9).map(|decimals| 10_f64.powi(-decimals));
    let is_whole = |time: f64, place: f64| {
        (time - (time / place).round() * place).abs() < 1e-3 * step.min(place)
    };
    let place = places.find(|place| tail.iter().all(|&time| is_whole(time, *place)));
    // Where the step is the last place itself, a double step is a lost sample and not rounding.
    place.filter(|place| !(0.8..1.1).contains(&(place / step))).unwrap_or(0.0)
}

impl Sampling {
    /// Studies `times`: finite, at least two, and in seconds unless their unit is unknown.
    pub(crate) fn of(mut times: Vec<f64>, limits: &Limits) -> Result<Self, Fault> {
        let rows = times.len();
        if let Some(row) = steps(&times).position(|step| step < 0.0) {
            let cause = format!(
                "time runs backwards, from {} to {}; if two records were joined, give each a file of its own",
                rounded(times[row], 12),
                rounded(times[row + 1], 12)
            );
            return Err(Fault(row + 1, ErrorKind::Time(cause)));
        }
        let mut sampling = Self { first: times[0], ..Self::default() };
        let repeats = || (1..rows).filter(|&row| times[row] == times[row - 1]);
        let repeated = repeats().count();
        let grid = Grid::fit(&times, (0..rows).map(|row| row as f64));
        let place = rounding(&times, grid.step);
        // A clock that ticks more slowly than the samples come must tick often to give the rate.
        let ticks_enough = repeated == 0 || place > grid.step && rows - repeated >= 10;
        if ticks_enough && sampling.accept(&grid, place) {
            return Ok(sampling);
        }
        if let Some(first) = repeats().next() {
            if repeated > rows / 10 {
                let cause = format!(
                    "time stands still at {}, and in {repeated} rows in all; save the times with more digits, \
                     or delete the column and give the rate",
                    rounded(times[first], 12)
                );
                return Err(Fault(first, ErrorKind::Time(cause)));
            }
            let message =
                format!("{repeated} rows repeat the time of the row before, and were left out");
            sampling.notices.push(Notice::new("time-repeated", message));
            sampling.repeats = repeats().collect();
            times.dedup();
        }
        sampling.fit_with_gaps(times, limits)?;
        Ok(sampling)
    }

    fn accept(&mut self, grid: &Grid, rounding: f64) -> bool {
        let jitter = (grid.worst - 0.55 * rounding) / grid.step;
        if !(grid.step.is_normal() && jitter <= JITTER) {
            return false;
        }
        self.step = grid.round_step();
        if jitter > QUIET_JITTER {
            self.first += grid.offset;
            let message = format!(
                "the times stray from even steps by up to {:.0} % of a step; the samples were taken as evenly spaced",
                100.0 * grid.worst / grid.step
            );
            self.notices.push(Notice::new("time-jitter", message));
        }
        true
    }

    fn fit_with_gaps(&mut self, mut times: Vec<f64>, limits: &Limits) -> Result<(), Fault> {
        let typical = typical_step(&times);
        let span = (times[times.len() - 1] - times[0]) / typical;
        if !(span <= MOST_STRETCH * times.len() as f64 && span <= limits.samples as f64) {
            let longest = steps(&times).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
            let (row, jump) = longest.unwrap_or_default();
            let cause = format!(
                "time jumps by {} where its step is {}, which leaves the record nearly empty; give each part a file of its own",
                short(jump),
                short(typical)
            );
            return Err(Fault(row + 1, ErrorKind::Time(cause)));
        }
        let strides = || steps(&times).map(|step| (step / typical).round().max(1.0));
        let places = std::iter::once(0.0).chain(strides()).scan(0.0, |place, stride| {
            *place += stride;
            Some(*place)
        });
        let grid = Grid::fit(&times, places);
        if self.accept(&grid, rounding(&times, grid.step).min(0.5 * grid.step)) {
            let gaps = strides().enumerate().filter(|&(_, stride)| stride > 1.0);
            self.gaps = gaps.map(|(row, stride)| (row + 1, stride as usize - 1)).collect();
            if let Some(&(row, _)) = self.gaps.first() {
                let message = format!(
                    "the times skip {} samples in {} places, first after {}; these are missing samples",
                    self.gaps.iter().map(|gap| gap.1).sum::<usize>(),
                    self.gaps.len(),
                    rounded(times[row - 1], 12)
                );
                self.notices.push(Notice::new("time-gap", message));
            }
            return Ok(());
        }
        self.step = mean(steps(&times).filter(|&step| step <= 3.0 * typical));
        times.iter_mut().for_each(|time| *time -= self.first);
        self.uneven = Some(Arc::new(times));
        Ok(())
    }

    /// How many samples a channel of so many rows has once its gaps are opened.
    pub(crate) fn length(&self, rows: usize) -> usize {
        rows - self.repeats.len() + self.gaps.iter().map(|gap| gap.1).sum::<usize>()
    }

    /// Gives the channel its step or its times, and opens the gaps in its samples.
    pub(crate) fn apply(&self, channel: &mut Channel) {
        channel.dt = Some(self.step);
        channel.times.clone_from(&self.uneven);
        let length = self.length(channel.samples.len());
        let samples = &mut channel.samples;
        if !self.repeats.is_empty() {
            let (mut rows, mut repeats) = (0.., self.repeats.iter().copied().peekable());
            samples.retain(|_| {
                let row = rows.next();
                repeats.next_if(|&repeat| Some(repeat) == row).is_none()
            });
        }
        let mut end = samples.len();
        let mut shift = length - end;
        samples.reserve_exact(shift);
        samples.resize(length, f64::NAN);
        for &(row, missing) in self.gaps.iter().rev() {
            samples.copy_within(row..end, row + shift);
            samples[row + shift - missing..row + shift].fill(f64::NAN);
            (end, shift) = (row, shift - missing);
        }
    }
}
