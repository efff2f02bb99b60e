//! From values to places along an axis.

use super::text;
use super::ticks::{self, Tick};
use crate::axis::Ticks;
use crate::layer::Shape;
use crate::{Axis, Plot, Point};

/// Values beyond this size are drawn at it, so that differences cannot overflow.
const LARGEST: f64 = 1e290;

/// An axis fitted to its data and its length.
pub(super) struct Scale {
    pub(super) length: f64,
    pub(super) ticks: Vec<Tick>,
    /// Whether the ticks are names, and not numbers.
    pub(super) named: bool,
    log: bool,
    /// The ends, as powers of ten if the axis is logarithmic.
    low: f64,
    high: f64,
}

impl Scale {
    pub(super) fn of_x(plot: &Plot, length: f64) -> Self {
        // A history fills its axis, where markers and loops need room around them.
        let roomy = plot.layers.iter().any(|layer| match &layer.shape {
            Shape::Curve { points, markers, .. } => *markers || !crate::thin::runs_one_way(points),
            Shape::Intervals(_) => true,
            _ => false,
        });
        let ends = ends(plot, &plot.x, |(x, _)| x, if roomy { 0.05 } else { 0.0 });
        Self::new(&plot.x, ends, length, |label| text::width(label).clamp(22.0, 70.0) + 14.0)
    }

    pub(super) fn of_y(plot: &Plot, length: f64) -> Self {
        let shown = |x: f64| plot.x.range.is_none_or(|(low, high)| !(x < low || x > high));
        let ends = ends(plot, &plot.y, |(x, y)| if shown(x) { y } else { f64::NAN }, 0.06);
        let room = if matches!(plot.y.ticks, Ticks::Linear) {
            (length / 7.0).clamp(17.0, 30.0)
        } else {
            13.0
        };
        Self::new(&plot.y, ends, length, |_| room)
    }

    /// `room` is the length of axis that a label needs.
    fn new(axis: &Axis, (low, high): (f64, f64), length: f64, room: impl Fn(&str) -> f64) -> Self {
        let (log, named) = (axis.ticks == Ticks::Log, matches!(axis.ticks, Ticks::Names(_)));
        let mut scale = Self { length, ticks: Vec::new(), named, log, low, high };
        // The closest ticks whose labels stay apart.
        for most in (1..=(length / room("")) as usize).rev() {
            scale.ticks = ticks::between(&axis.ticks, low, high, most);
            let labelled: Vec<_> = scale.ticks.iter().filter(|t| !t.label.is_empty()).collect();
            let apart = |a: &Tick, b: &Tick| {
                scale.place(b.value) - scale.place(a.value)
                    >= room(&a.label).midpoint(room(&b.label))
            };
            if labelled.windows(2).all(|pair| apart(pair[0], pair[1])) {
                break;
            }
        }
        scale
    }

    /// The distance of `value` from the low end, or NaN if the axis cannot show it.
    pub(super) fn place(&self, value: f64) -> f64 {
        let share = (position(value, self.log) - self.low) / (self.high - self.low);
        // What lies far outside is cut off anyway, and would need long numbers.
        share.clamp(-50.0, 50.0) * self.length
    }
}

fn position(value: f64, log: bool) -> f64 {
    let position = if log { value.log10() } else { value };
    if position.is_finite() { position.clamp(-LARGEST, LARGEST) } else { f64::NAN }
}

/// The ends of an axis: those given, or else those of the data and a `margin` on both sides.
fn ends(plot: &Plot, axis: &Axis, pick: impl Fn(Point) -> f64, margin: f64) -> (f64, f64) {
    let log = axis.ticks == Ticks::Log;
    let distinct = |low: f64, high: f64| high - low > 1e-11 * high.abs().max(low.abs()).max(1e-280);
    if let Some((low, high)) = axis.range.map(|(a, b)| (position(a, log), position(b, log)))
        && distinct(low, high)
    {
        return (low, high);
    }
    if let Ticks::Names(names) = &axis.ticks {
        return (0.5, names.len().max(1) as f64 + 0.5);
    }
    let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
    let mut hold = |value: f64| {
        if value.is_finite() && (!log || value > 0.0) {
            (least, most) = (least.min(value), most.max(value));
        }
    };
    plot.layers.iter().for_each(|layer| layer.each_point(|point| hold(pick(point))));
    axis.included.iter().copied().for_each(hold);
    if least > most {
        return (0.0, 1.0);
    }
    let (low, high) = (position(least, log), position(most, log));
    if !distinct(low, high) {
        let wide = log || axis.ticks == Ticks::Whole || low.abs() < 1e-280;
        let half = (0.1 * low.abs()).max(if wide { 1.0 } else { 0.0 });
        return (low - half, high + half);
    }
    // An axis that was asked to reach zero starts there.
    let grounded = !log && least == 0.0 && axis.included.contains(&0.0);
    let margin = margin * (high - low);
    (if grounded { low } else { low - margin }, high + margin)
}
