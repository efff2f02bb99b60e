//! The things that are drawn on a plot.

use crate::{Point, contour, thin};

/// A layer keeps no more points than this, which is many times what a figure can show.
const MOST_POINTS: usize = 20_000;

/// A colour, by its part in the figure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ink {
    /// One of several alike, counted from 0. Each also has its own shape of marker, and once the
    /// colours run out, its own dashes.
    Series(usize),
    /// Near black, for a reference such as the truth.
    Dark,
    /// Grey, for what lies behind, such as a measurement under its fit.
    Muted,
}

/// A curve, a band or a set of marks. A value that is not finite is a gap.
#[derive(Debug, Clone)]
pub struct Layer {
    pub(crate) shape: Shape,
    pub(crate) name: String,
    pub(crate) ink: Ink,
    pub(crate) dashed: bool,
    pub(crate) weight: f64,
}

#[derive(Debug, Clone)]
pub(crate) enum Shape {
    Curve { points: Vec<Point>, line: bool, markers: bool },
    Band { low: Vec<Point>, high: Vec<Point> },
    Intervals(Vec<[Point; 2]>),
    Vertical(Vec<(f64, String)>),
    Horizontal(f64),
    Contours(Vec<contour::Level>),
}

impl Layer {
    fn new(shape: Shape, ink: Ink) -> Self {
        Self { shape, name: String::new(), ink, dashed: false, weight: 1.0 }
    }

    fn curve(points: impl IntoIterator<Item = Point>, line: bool, markers: bool) -> Self {
        let points = thin::by_count(points.into_iter(), MOST_POINTS);
        Self::new(Shape::Curve { points, line, markers }, Ink::Series(0))
    }

    /// A line through pairs of x and y. A long one is thinned at once, and keeps its peaks.
    pub fn line(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::curve(points, true, false)
    }

    /// A marker at each pair of x and y.
    pub fn points(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::curve(points, false, true)
    }

    /// A line with a marker at each pair of x and y.
    pub fn marked_line(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::curve(points, true, true)
    }

    /// The shaded area given by x, its lower y and its upper y, with x rising.
    pub fn band(points: impl IntoIterator<Item = (f64, f64, f64), IntoIter: Clone>) -> Self {
        let points = points.into_iter();
        let low = thin::by_count(points.clone().map(|(x, low, _)| (x, low)), MOST_POINTS);
        let high = thin::by_count(points.map(|(x, _, high)| (x, high)), MOST_POINTS);
        Self::new(Shape::Band { low, high }, Ink::Series(0))
    }

    /// Error bars, each from one point to another.
    pub fn intervals(ends: impl IntoIterator<Item = [(f64, f64); 2]>) -> Self {
        Self::new(Shape::Intervals(ends.into_iter().collect()), Ink::Series(0))
    }

    /// Upright lines, each at an x and with a label at the top. They do not widen the axis.
    pub fn verticals<S: Into<String>>(lines: impl IntoIterator<Item = (f64, S)>) -> Self {
        let lines = lines.into_iter().map(|(x, label)| (x, label.into())).collect();
        Self::new(Shape::Vertical(lines), Ink::Dark).weight(0.6).dashed()
    }

    /// A level line across the plot.
    pub fn horizontal(y: f64) -> Self {
        Self::new(Shape::Horizontal(y), Ink::Dark).weight(0.8).dashed()
    }

    /// Labelled contours at `levels`, where `heights[i * y.len() + j]` is at `x[i]` and `y[j]`.
    pub fn contours(x: &[f64], y: &[f64], heights: &[f64], levels: &[f64]) -> Self {
        let levels = levels.iter().map(|&level| contour::trace(x, y, heights, level)).collect();
        Self::new(Shape::Contours(levels), Ink::Series(0)).weight(0.8)
    }

    /// Puts it in the figure's legend. Layers of one name share an entry.
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sets its colour.
    pub fn ink(self, ink: Ink) -> Self {
        Self { ink, ..self }
    }

    /// Draws its line in dashes.
    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// Makes its line and its markers this many times as heavy as usual.
    pub fn weight(self, weight: f64) -> Self {
        Self { weight: if weight.is_finite() { weight.clamp(0.1, 10.0) } else { 1.0 }, ..self }
    }

    /// Hands over every point that the axes must hold. A level line has no x.
    pub(crate) fn each_point(&self, visit: impl FnMut(Point)) {
        match &self.shape {
            Shape::Curve { points, .. } => points.iter().copied().for_each(visit),
            Shape::Band { low, high } => low.iter().chain(high).copied().for_each(visit),
            Shape::Intervals(ends) => ends.iter().flatten().copied().for_each(visit),
            Shape::Vertical(_) => {}
            Shape::Horizontal(y) => [(f64::NAN, *y)].into_iter().for_each(visit),
            Shape::Contours(levels) => {
                levels.iter().flat_map(|level| &level.segments).flatten().copied().for_each(visit);
            }
        }
    }
}
