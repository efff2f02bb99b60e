//! Draws each kind of layer inside a frame.

use std::collections::HashSet;
use std::fmt::{self, Write};

use super::frame::Frame;
use super::path::Path;
use super::text::Labels;
use super::{style, ticks};
use crate::contour::Level;
use crate::layer::Shape;
use crate::thin::{self, is_gap};
use crate::{Layer, Point};

/// Draws one layer, on a plot or in the legend, with its curves thinned to columns of `resolution`.
pub(super) struct Pen<'a> {
    pub(super) out: &'a mut String,
    pub(super) layer: &'a Layer,
    pub(super) resolution: f64,
}

impl Pen<'_> {
    pub(super) fn draw(&mut self, frame: &Frame, labels: &mut Labels) -> fmt::Result {
        let placed = |points: &[Point]| points.iter().map(|&p| frame.place(p)).collect::<Vec<_>>();
        let size = (frame.x.length, frame.y.length);
        let mut path = Path::default();
        match &self.layer.shape {
            Shape::Curve { points, line, markers } => {
                let points = placed(points);
                if *line {
                    self.line(&points, size.0)?;
                }
                return if *markers { self.markers(&points) } else { Ok(()) };
            }
            Shape::Band { low, high } => return self.band(placed(low), placed(high)),
            Shape::Intervals(ends) => {
                ends.iter().for_each(|ends| interval(&mut path, ends.map(|end| frame.place(end))));
            }
            Shape::Vertical(lines) => {
                for (x, label) in lines {
                    let x = frame.x.place(*x);
                    path.through(&[(x, 0.0), (x, size.1)]);
                    labels.add(label, size, [8.0, 20.0, 32.0].map(|y| (x, y)));
                }
            }
            Shape::Horizontal(y) => {
                let y = size.1 - frame.y.place(*y);
                path.through(&[(0.0, y), (size.0, y)]);
            }
            Shape::Contours(levels) => {
                levels.iter().for_each(|level| contour(&mut path, level, frame, labels));
            }
        }
        self.stroke(&path, 1.0)
    }

    pub(super) fn stroke(&mut self, path: &Path, weight: f64) -> fmt::Result {
        self.write(&style::stroke(self.layer, weight), path)
    }

    fn write(&mut self, attributes: &str, Path { data, .. }: &Path) -> fmt::Result {
        if data.is_empty() {
            Ok(())
        } else {
            writeln!(self.out, "<path {attributes} d=\"{data}\"/>")
        }
    }

    fn line(&mut self, points: &[Point], width: f64) -> fmt::Result {
        let kept = if thin::runs_one_way(points) {
            let first = points.iter().rposition(|point| point.0 < 0.0).unwrap_or(0);
            let last =
                points.iter().position(|point| point.0 > width).map_or(points.len(), |i| i + 1);
            thin::by_column(&points[first..last], self.resolution)
        } else {
            thin::by_count(points.iter().copied(), (4000.0 / self.resolution) as usize)
        };
        // A curve that fills its frame with ink shows more in a finer line.
        let travel: f64 =
            kept.windows(2).map(|w| (w[1].1 - w[0].1).abs()).filter(|d| *d > 0.0).sum();
        let weight = if travel > 6.0 * width { 0.6 } else { 1.0 };
        let mut path = Path::default();
        path.through(&kept);
        self.stroke(&path, weight)
    }

    pub(super) fn markers(&mut self, points: &[Point]) -> fmt::Result {
        let (attributes, shape) = style::marker(self.layer);
        let (mut path, mut taken) = (Path::default(), HashSet::new());
        let cell = |value: f64| (value / (2.0 * self.resolution)).floor() as i64;
        for &point in points.iter().filter(|point| !is_gap(point)) {
            if taken.insert((cell(point.0), cell(point.1))) {
                path.move_to(point);
                path.data.push_str(&shape);
            }
        }
        self.write(&attributes, &path)
    }

    pub(super) fn band(&mut self, low: Vec<Point>, high: Vec<Point>) -> fmt::Result {
        let mut path = Path::default();
        let mut rest = low.iter().copied().filter(|point| !is_gap(point)).peekable();
        for top in high.split(is_gap).filter(|stretch| !stretch.is_empty()) {
            let (from, to) = (top[0].0, top[top.len() - 1].0);
            let under = std::iter::from_fn(|| rest.next_if(|point| point.0 <= to));
            let bottom: Vec<_> = under.filter(|point| point.0 >= from).collect();
            if !bottom.is_empty() {
                // Down the page is up in y.
                let mut outline = thin::edge(top, 2.0 * self.resolution, false);
                outline.extend(thin::edge(&bottom, 2.0 * self.resolution, true).iter().rev());
                path.through(&outline);
            }
        }
        let fill = format!("fill=\"{}\" fill-opacity=\".22\"", style::colour(self.layer.ink));
        self.write(&fill, &path)
    }
}

fn interval(path: &mut Path, [a, b]: [Point; 2]) {
    let length = (b.0 - a.0).hypot(b.1 - a.1);
    if length > 0.0 {
        let cap = (3.0 * (b.1 - a.1) / length, 3.0 * (a.0 - b.0) / length);
        path.through(&[a, b]);
        for (x, y) in [a, b] {
            path.through(&[(x - cap.0, y - cap.1), (x + cap.0, y + cap.1)]);
        }
    }
}

fn contour(path: &mut Path, level: &Level, frame: &Frame, labels: &mut Labels) {
    let mut places = Vec::new();
    for ends in &level.segments {
        let ends = ends.map(|end| frame.place(end));
        path.through(&ends);
        places.push(ends[0]);
    }
    // A label would hide a small contour, and whatever it encloses.
    if places.iter().all(|point| (point.0 - places[0].0).abs() < 30.0) {
        return;
    }
    // Labels line up along the rising diagonal, as far as the contours allow.
    let size = (frame.x.length, frame.y.length);
    let off = |point: &Point| (point.0 / size.0 + point.1 / size.1 - 1.0).abs();
    places.sort_by(|a, b| off(a).total_cmp(&off(b)));
    labels.add(&ticks::short(level.height), size, places);
}
