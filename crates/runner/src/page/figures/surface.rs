//! The cost over two parameters, with the path that the search took.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::Subject;
use super::histories::quantile;
use crate::page::units::Unit;
use crate::page::words;
use crate::result::{Column, Estimate};

/// The contours enclose these shares of the grid.
const SHARES: [f64; 9] = [0.004, 0.015, 0.04, 0.09, 0.17, 0.3, 0.45, 0.65, 0.85];

pub(super) fn contours(subject: &Subject<'_>) -> Option<Figure> {
    let [x, y, cost] = &subject.table("surface")?.columns[..] else { return None };
    let estimate = |column: &Column| subject.run.parameters.get(&column.name);
    let (found_x, found_y) = (estimate(x)?, estimate(y)?);
    let [across, up] = [found_x, found_y].map(Unit::of_estimate);
    let at = |x: f64, y: f64| (across.show(x), up.show(y));

    let (lines_x, lines_y) = (grid_lines(x, &across), grid_lines(y, &up));
    let lowest = cost.values.iter().copied().fold(f64::NAN, f64::min);
    let mut heights = vec![f64::NAN; lines_x.len() * lines_y.len()];
    for ((&x, &y), cost) in x.values.iter().zip(&y.values).zip(&cost.values) {
        let (x, y) = at(x, y);
        let (i, j) = (lines_x.partition_point(|&v| v < x), lines_y.partition_point(|&v| v < y));
        *heights.get_mut(i * lines_y.len() + j)? = cost - lowest;
    }
    let mut levels = SHARES.map(|share| rounded(quantile(heights.iter().copied(), share))).to_vec();
    levels.dedup();

    let path =
        subject.table("history").and_then(|h| Some((h.column(&x.name)?, h.column(&y.name)?)));
    let path = path.map(|(x, y)| x.values.iter().zip(&y.values).map(|(&x, &y)| at(x, y)));
    let path = path.map(|path| Layer::marked_line(path).named("search path").ink(Ink::Series(1)));
    let truth = found_x.truth.zip(found_y.truth).map(|(x, y)| Layer::points([at(x, y)]));
    let plot = Plot::new(axis(found_x, &across, &lines_x), axis(found_y, &up, &lines_y))
        .with(Layer::contours(&lines_x, &lines_y, &heights, &levels).named("cost above its lowest"))
        .with_all(path)
        .with(
            Layer::points([at(found_x.value, found_y.value)])
                .named("answer")
                .ink(Ink::Series(2))
                .weight(1.6),
        )
        .with_all(truth.map(|truth| truth.named("truth").ink(Ink::Dark)));
    let caption = "Contours of the cost over the two unknowns, and the path of the search.";
    Some(Figure::new(subject.file("surface"), caption, [plot]).plot_height(380))
}

/// The values that a column of the grid takes, ascending.
fn grid_lines(column: &Column, unit: &Unit) -> Vec<f64> {
    let mut lines: Vec<_> = column.values.iter().map(|&value| unit.show(value)).collect();
    lines.sort_by(f64::total_cmp);
    lines.dedup();
    lines
}

fn axis(found: &Estimate, unit: &Unit, lines: &[f64]) -> Axis {
    let axis = unit.axis(&words::label(&found.description));
    let (Some(&low), Some(&high)) = (lines.first(), lines.last()) else { return axis };
    let axis = axis.range(low, high);
    match lines {
        // A grid whose steps grow was laid out on a logarithmic scale.
        [a, b, .., y, z] if *a > 0.0 && z - y > 2.0 * (b - a) => axis.log(),
        _ => axis,
    }
}

/// To two digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}
