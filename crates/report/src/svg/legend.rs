//! One legend above all the plots of a figure.

use std::fmt;

use super::layers::Pen;
use super::path::Path;
use super::{FINEST, WIDTH, text};
use crate::layer::Shape;
use crate::{Layer, Plot, Point};

const LINE: f64 = 17.0;
const SAMPLE: f64 = 20.0;

/// Draws from `left` at the top of the figure, and gives the height that it took.
pub(super) fn draw(out: &mut String, plots: &[Plot], left: f64) -> Result<f64, fmt::Error> {
    let layers: Vec<_> = plots.iter().flat_map(|plot| &plot.layers).collect();
    let mut entries: Vec<&Layer> = Vec::new();
    for layer in layers.iter().filter(|layer| !layer.name.is_empty()) {
        if entries.iter().all(|entry| entry.name != layer.name) {
            entries.push(layer);
        }
    }
    let (mut x, mut y) = (left, LINE / 2.0 + 1.0);
    for entry in &entries {
        let name = text::fitted(&entry.name, 320.0);
        let width = SAMPLE + 6.0 + text::width(&name);
        if x > left && x + 1.15 * width > WIDTH {
            (x, y) = (left, y + LINE);
        }
        draw_sample(out, entry, (x, y))?;
        text::write(out, (x + SAMPLE + 6.0, y + 3.8), "", &name)?;
        x += width + 18.0;
    }
    Ok(if entries.is_empty() { 0.0 } else { y + LINE / 2.0 })
}

fn draw_sample(out: &mut String, layer: &Layer, (x, y): Point) -> fmt::Result {
    let mut pen = Pen { out, layer, resolution: FINEST };
    let level = |y: f64| vec![(x, y), (x + SAMPLE, y)];
    let (line, markers) = match layer.shape {
        Shape::Band { .. } => return pen.band(level(y + 5.0), level(y - 5.0)),
        Shape::Curve { line, markers, .. } => (line, markers),
        _ => (true, false),
    };
    if line {
        let mut path = Path::default();
        path.through(&level(y));
        pen.stroke(&path, 1.2)?;
    }
    if markers { pen.markers(&[(x + SAMPLE / 2.0, y)]) } else { Ok(()) }
}
