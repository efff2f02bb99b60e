//! Fewer points with the same look: every stretch of a curve keeps its extremes.

use crate::Point;

/// Stands between two stretches of a curve that are not joined.
pub(crate) const GAP: Point = (f64::NAN, f64::NAN);

pub(crate) fn is_gap(point: &Point) -> bool {
    !(point.0.is_finite() && point.1.is_finite())
}

/// The points of a stretch that lie furthest left, right, down and up, with their places in it.
#[derive(Default)]
struct Stretch {
    extremes: Option<[(usize, Point); 4]>,
    gap: Option<usize>,
}

impl Stretch {
    fn add(&mut self, place: usize, point: Point) {
        if is_gap(&point) {
            self.gap.get_or_insert(place);
            return;
        }
        let [left, right, low, high] = self.extremes.get_or_insert([(place, point); 4]);
        if point.0 < left.1.0 {
            *left = (place, point);
        } else if point.0 > right.1.0 {
            *right = (place, point);
        }
        if point.1 < low.1.1 {
            *low = (place, point);
        } else if point.1 > high.1.1 {
            *high = (place, point);
        }
    }

    /// Moves the extremes to `kept` in their order, leaving out the first `skipped` of the four.
    fn flush(&mut self, skipped: usize, kept: &mut Vec<Point>) {
        let mut gap = self.gap.take();
        if let Some(mut extremes) = self.extremes.take() {
            let extremes = &mut extremes[skipped..];
            extremes.sort_unstable_by_key(|(place, _)| *place);
            for (i, &(place, point)) in extremes.iter().enumerate() {
                if gap.take_if(|gap| *gap < place).is_some() {
                    push_gap(kept);
                }
                if i == 0 || extremes[i - 1].0 != place {
                    kept.push(point);
                }
            }
        }
        if gap.is_some() {
            push_gap(kept);
        }
    }
}

fn push_gap(kept: &mut Vec<Point>) {
    if kept.last().is_some_and(|last| !is_gap(last)) {
        kept.push(GAP);
    }
}

/// About `most` points or fewer of any curve, a loop included. It never holds them all in memory.
pub(crate) fn by_count(points: impl Iterator<Item = Point>, most: usize) -> Vec<Point> {
    let expected = points.size_hint().0;
    if expected > most {
        return in_stretches(points, expected, most);
    }
    let all: Vec<_> = points.collect();
    if all.len() > most { in_stretches(all.iter().copied(), all.len(), most) } else { all }
}

fn in_stretches(points: impl Iterator<Item = Point>, count: usize, most: usize) -> Vec<Point> {
    let length = count.div_ceil((most / 4).max(1));
    let (mut kept, mut stretch, mut left) = (Vec::with_capacity(most), Stretch::default(), length);
    points.enumerate().for_each(|(place, point)| {
        stretch.add(place, point);
        left -= 1;
        if left == 0 {
            stretch.flush(0, &mut kept);
            left = length;
        }
    });
    stretch.flush(0, &mut kept);
    kept
}

/// The lowest and the highest point in each column of `width`, for a curve that runs one way.
pub(crate) fn by_column(points: &[Point], width: f64) -> Vec<Point> {
    let (mut kept, mut stretch, mut column) = (Vec::new(), Stretch::default(), f64::NAN);
    for (place, point) in points.iter().enumerate() {
        if !is_gap(point) && (point.0 / width).floor() != column {
            stretch.flush(2, &mut kept);
            column = (point.0 / width).floor();
        }
        stretch.add(place, *point);
    }
    stretch.flush(2, &mut kept);
    kept
}

/// Whether x never falls.
pub(crate) fn runs_one_way(points: &[Point]) -> bool {
    points.iter().filter(|point| !is_gap(point)).is_sorted_by(|a, b| a.0 <= b.0)
}

/// One point, the upper or the lower, in each column of `width`: the edge of a band.
pub(crate) fn edge(points: &[Point], width: f64, upper: bool) -> Vec<Point> {
    let same_column = |a: &Point, b: &Point| (a.0 / width).floor() == (b.0 / width).floor();
    let outer = |a: Point, b: Point| if (b.1 > a.1) == upper { b } else { a };
    points.chunk_by(same_column).filter_map(|column| column.iter().copied().reduce(outer)).collect()
}
