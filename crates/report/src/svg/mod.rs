//! Draws a figure: the legend, and the plots in their grid.
//!
//! Styles are attributes and nothing has an id, so that figures can share a page, and word
//! processors can open them.

mod frame;
mod layers;
mod legend;
mod path;
mod scale;
mod style;
mod text;
mod ticks;

use std::fmt::{self, Write};

use crate::escape::xml;
use crate::{Figure, Plot};
use frame::Frame;
use scale::Scale;

/// The width of the columns that curves are thinned to, at best: half a unit of the figure.
pub(crate) const FINEST: f64 = 0.5;

const WIDTH: f64 = 760.0;
/// Heights of what stands around a frame.
const TITLE: f64 = 21.0;
const TICK_LABELS: f64 = 21.0;
const AXIS_LABEL: f64 = 19.0;
const FONTS: &str = "'Helvetica Neue', Arial, 'Liberation Sans', 'Hiragino Sans', 'Yu Gothic', \
                     'Noto Sans CJK JP', sans-serif";

/// The figure as SVG, with its curves thinned to columns of width `resolution`.
pub(crate) fn draw(figure: &Figure, resolution: f64) -> String {
    let mut body = String::new();
    let height = draw_body(&mut body, figure, resolution).expect("writing to a string cannot fail");
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" aria-label=\"{}\" \
         viewBox=\"0 0 {WIDTH} {height}\" width=\"{WIDTH}\" height=\"{height}\" \
         font-family=\"{FONTS}\" font-size=\"11\" fill=\"{}\">\
         <rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\n{body}</svg>\n",
        xml(&figure.caption),
        style::TEXT,
    )
}

/// Gives the height that it took.
fn draw_body(out: &mut String, figure: &Figure, resolution: f64) -> Result<f64, fmt::Error> {
    let (plots, columns) = (&figure.plots, figure.columns.len());
    let heights: Vec<_> = plots.iter().map(|p| Scale::of_y(p, figure.plot_height)).collect();
    let spans = spans(figure, &heights);
    let mut top = legend::draw(out, plots, spans[0].0)?;
    let mut cells = plots.iter().zip(heights).enumerate();
    for row in plots.chunks(columns) {
        let headed = row.iter().any(|plot| !(plot.title.is_empty() && plot.note.is_empty()));
        top += if headed { TITLE } else { 8.0 };
        let mut labelled = false;
        for ((i, (plot, y)), &(left, width)) in cells.by_ref().take(row.len()).zip(&spans) {
            // Plots above one another share the label of the lowest.
            let x_label = plots.get(i + columns).is_none_or(|below| below.x.label != plot.x.label);
            labelled |= x_label;
            let frame = Frame { x: Scale::of_x(plot, width), y };
            writeln!(out, "<g transform=\"translate({left} {top})\">")?;
            draw_layers(out, plot, &frame, resolution)?;
            frame.draw_labels(out, plot, x_label, left - start_of(&spans, i % columns))?;
            writeln!(out, "</g>")?;
        }
        top += figure.plot_height + TICK_LABELS + if labelled { AXIS_LABEL } else { 0.0 };
    }
    Ok(top + 2.0)
}

/// The space after each frame, which the last tick's label reaches into.
const GUTTER: f64 = 18.0;

/// Where a column begins, its labels included.
fn start_of(spans: &[(f64, f64)], column: usize) -> f64 {
    column.checked_sub(1).map_or(0.0, |before| spans[before].0 + spans[before].1 + GUTTER)
}

/// The left edge and the width of the frames in each column.
fn spans(figure: &Figure, heights: &[Scale]) -> Vec<(f64, f64)> {
    let columns = figure.columns.len();
    let margin = |column: usize| {
        let cells = figure.plots.iter().zip(heights).skip(column).step_by(columns);
        cells.map(|(plot, y)| frame::left_margin(plot, y)).fold(0.0, f64::max).ceil()
    };
    let margins: Vec<_> = (0..columns).map(margin).collect();
    let free = WIDTH - margins.iter().sum::<f64>() - GUTTER * columns as f64;
    let share = free / figure.columns.iter().sum::<usize>() as f64;
    let mut spans = Vec::new();
    for (column, (margin, &parts)) in margins.iter().zip(&figure.columns).enumerate() {
        spans.push((start_of(&spans, column) + margin, (share * parts as f64).floor().max(20.0)));
    }
    spans
}

fn draw_layers(out: &mut String, plot: &Plot, frame: &Frame, resolution: f64) -> fmt::Result {
    frame.draw_grid(out)?;
    // An inner svg cuts off whatever lies outside it.
    write!(out, "<svg width=\"{}\" height=\"{}\">", frame.x.length, frame.y.length)?;
    out.push_str("<g fill=\"none\" stroke-linejoin=\"round\">\n");
    let mut labels = text::Labels::default();
    for layer in &plot.layers {
        layers::Pen { out, layer, resolution }.draw(frame, &mut labels)?;
    }
    out.push_str("</g>");
    labels.draw(out)?;
    writeln!(out, "</svg>")
}
