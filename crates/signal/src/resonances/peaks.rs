//! Peaks of a periodogram smoothed at several widths. Frequencies are counted in bins.

use std::ops::Range;

use num_complex::Complex64;

/// Half-widths of the smoothing, fine to coarse, as a share of the frequency and at least in bins.
const SMOOTHING: [(f64, f64); 4] = [(0.004, 2.0), (0.012, 3.0), (0.035, 4.0), (0.1, 6.0)];
/// The standard deviations by which a peak must stand above the valleys beside it.
const SIGNIFICANCE: f64 = 4.0;

/// A peak and half its width at half power.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Peak {
    pub(crate) centre: f64,
    pub(crate) half_width: f64,
}

impl Peak {
    /// So many half-widths, and no less than a tone's leakage.
    pub(super) fn reach(&self, widths: f64) -> f64 {
        (widths * self.half_width).max(2.0)
    }

    /// Whether the two are too close to be different resonances.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        (self.centre - other.centre).abs() < self.half_width.max(other.half_width).max(2.5)
    }
}

/// The periodogram summed over channels, kept as a running sum so that any band costs the same.
pub(crate) struct Power {
    sums: Vec<f64>,
    first: usize,
}

impl Power {
    pub(super) fn new(spectra: &[Vec<Complex64>], bins: Range<usize>) -> Self {
        let power = |k: usize| spectra.iter().map(|spectrum| spectrum[k].norm_sqr()).sum();
        Self::from_bins(bins.start, bins.map(power))
    }

    /// From the power in each bin from `first` on, which sums to about 1.
    pub(crate) fn from_bins(first: usize, powers: impl Iterator<Item = f64>) -> Self {
        let mut sums = vec![0.0];
        for power in powers {
            // The floor keeps differences of the running sum above its rounding error.
            sums.push(sums[sums.len() - 1] + power + 1e-13);
        }
        Self { sums, first }
    }

    fn count(&self) -> f64 {
        (self.sums.len() - 1) as f64
    }

    /// The place of a frequency in `sums`.
    fn place(&self, frequency: f64) -> f64 {
        (frequency + 0.5 - self.first as f64).clamp(0.0, self.count())
    }

    pub(super) fn between(&self, from: f64, to: f64) -> f64 {
        let below = |frequency| {
            let place = self.place(frequency);
            let i = (place as usize).min(self.sums.len() - 2);
            self.sums[i] + (place - i as f64) * (self.sums[i + 1] - self.sums[i])
        };
        below(to) - below(from)
    }

    /// The power within so many half-widths of a peak.
    pub(crate) fn in_peak(&self, peak: &Peak, widths: f64) -> f64 {
        self.between(peak.centre - peak.reach(widths), peak.centre + peak.reach(widths))
    }

    /// The mean around `centre`, with double weight on the inner half.
    fn smoothed(&self, centre: f64, reach: f64) -> f64 {
        let sum = |reach: f64| self.between(centre - reach, centre + reach);
        let width = |reach: f64| self.place(centre + reach) - self.place(centre - reach);
        (sum(reach) + sum(0.5 * reach)) / (width(reach) + width(0.5 * reach))
    }
}

/// A point of a smoothed spectrum.
#[derive(Clone, Copy)]
struct Point {
    centre: f64,
    reach: f64,
    response: f64,
    /// The response over the input, where there is one.
    level: f64,
}

fn point(power: &Power, input: Option<&Power>, centre: f64, reach: f64) -> Point {
    let response = power.smoothed(centre, reach);
    // The floor keeps the ratio down where the input has no power.
    let excitation =
        input.map_or(1.0, |input| input.smoothed(centre, reach) + 1e-3 / input.count());
    Point { centre, reach, response, level: response / excitation }
}

fn smooth(power: &Power, input: Option<&Power>, (share, least): (f64, f64)) -> Vec<Point> {
    let mut points = Vec::new();
    let mut centre = power.first as f64;
    while centre < power.first as f64 + power.count() - 0.5 {
        let reach = (share * centre).max(least);
        points.push(point(power, input, centre, reach));
        centre += (reach / 3.0).max(1.0);
    }
    points
}

/// The level of the sensors' noise: that of the quietest tenth of the band.
fn noise_floor(power: &Power) -> f64 {
    let width = power.count() / 10.0;
    let start = |i: u8| power.first as f64 - 0.5 + f64::from(i) * width;
    (0..10).map(|i| power.between(start(i), start(i + 1)) / width).fold(f64::INFINITY, f64::min)
}

/// Frequencies worth a closer look, the strongest first: maxima of the response and of its ratio
/// to the input.
pub(super) fn candidates(power: &Power, input: &Power) -> Vec<f64> {
    let points = smooth(power, Some(input), (0.015, 2.0));
    let floor = noise_floor(power);
    let is_candidate = |&i: &usize| {
        let (point, around) = (points[i], &points[i.saturating_sub(4)..points.len().min(i + 5)]);
        point.response > floor * (1.3 + 2.5 / point.reach.sqrt())
            && (around.iter().all(|other| other.level <= point.level)
                || around.iter().all(|other| other.response <= point.response))
    };
    let mut maxima: Vec<Point> =
        (0..points.len()).filter(is_candidate).map(|i| points[i]).collect();
    maxima.sort_by(|a, b| b.response.total_cmp(&a.response));
    maxima.iter().map(|point| point.centre).collect()
}

/// The peaks that stand out of the response's spectrum, or of its ratio to the input's.
pub(crate) fn prominent(power: &Power, input: Option<&Power>) -> Vec<Peak> {
    let floor = noise_floor(power);
    let mut found: Vec<Peak> = Vec::new();
    for smoothing in SMOOTHING {
        let points = smooth(power, input, smoothing);
        for i in 1..points.len().saturating_sub(1) {
            let top = points[i];
            if top.level <= points[i - 1].level || top.level < points[i + 1].level {
                continue;
            }
            // The smoothing averages about 1.8 reach independent values.
            let stands_above = |valley: &Point| {
                let scatter = ((1.0 / top.reach + 1.0 / valley.reach) / 1.8).sqrt();
                let needed = match input {
                    // The input's randomness is common to both spectra and cancels.
                    Some(_) => (0.6 * SIGNIFICANCE * scatter).max(1.2),
                    None => (SIGNIFICANCE * scatter).max(0.6),
                };
                // The lowest of many rough values is far below their mean, so it is smoothed again.
                let level =
                    point(power, input, valley.centre, 2.0 * valley.reach).level.max(valley.level);
                top.level > level * needed.exp()
            };
            let lower = |point: &&Point| point.level <= top.level;
            let lowest = |a: &&Point, b: &&Point| a.level.total_cmp(&b.level);
            let (left, right) = (points[..i].iter().rev(), points[i + 1..].iter());
            if left.clone().take_while(lower).min_by(lowest).is_some_and(stands_above)
                && right.clone().take_while(lower).min_by(lowest).is_some_and(stands_above)
                && (input.is_none() || top.response > 10.0 * floor)
            {
                let (from, to) = (half_power(top, left), half_power(top, right));
                let seen = 0.5 * (to - from);
                let peak = Peak { centre: 0.5 * (from + to), half_width: seen };
                if !found
                    .iter()
                    .any(|other| (from..to).contains(&other.centre) || other.overlaps(&peak))
                {
                    // The smoothing has widened the peak.
                    let own = (seen * seen - 0.5 * top.reach * top.reach).max(0.1 * seen * seen);
                    found.push(Peak { half_width: own.sqrt(), ..peak });
                }
            }
        }
    }
    found
}

/// The broad hump where the response is both strong and amplified, if it is amplified anywhere.
pub(super) fn broadest(power: &Power, input: &Power) -> Option<Peak> {
    let points = smooth(power, Some(input), (0.2, 4.0));
    let most = points.iter().map(|point| point.response).fold(0.0, f64::max);
    let strong = |&i: &usize| points[i].response > (0.2 * most).max(10.0 * noise_floor(power));
    let i = (0..points.len())
        .filter(strong)
        .max_by(|&a, &b| points[a].level.total_cmp(&points[b].level))?;
    let top = points[i];
    let (from, to) =
        (half_power(top, points[..i].iter().rev()), half_power(top, points[i + 1..].iter()));
    // Both spectra have unit power, so a rigid body has the level 1.
    (top.level > 1.5).then_some(Peak {
        centre: top.centre,
        half_width: (0.5 * (to - from)).min(0.3 * top.centre),
    })
}

/// Where one flank of a peak falls to half its height.
fn half_power<'a>(top: Point, flank: impl Iterator<Item = &'a Point>) -> f64 {
    let mut above = top;
    for &point in flank {
        if point.level < 0.5 * top.level {
            let share = (above.level - 0.5 * top.level) / (above.level - point.level);
            return above.centre + share * (point.centre - above.centre);
        }
        if point.level > top.level {
            break;
        }
        above = point;
    }
    0.5 * (top.centre + above.centre)
}
