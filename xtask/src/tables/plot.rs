//! A page's plot, drawn from the cells as they are written.

use yure_report::{Axis, Figure, Ink, Layer, Plot};

use super::cell::{self, LARGEST_ERROR, SMALLEST_ERROR};
use super::grid::{FORMS, Grid, Source, Spot};
use super::layout;
use crate::shell::Result;

/// The median size of a normal error, in standard deviations.
const MEDIAN_SIZE: f64 = 0.6745;
/// The letters that fit along the whole width of a figure.
const LETTERS: usize = 100;

/// The places of one panel, each with its label.
type Panel<'a> = (String, Vec<(&'a str, &'a Spot)>);

pub(super) fn draw(grid: &Grid, wanted: &layout::Plot) -> Result<String> {
    let mut panels: Vec<Panel> = Vec::new();
    for (labels, spot) in grid.places().filter(|(_, spot)| spot.figure.is_some()) {
        let is_wanted = |(name, label): &(&str, &str)| {
            wanted.only.get(*name).is_none_or(|only| only.iter().any(|own| own == label))
        };
        if !labels.iter().all(is_wanted) {
            continue;
        }
        let along = labels.iter().find(|(name, _)| *name == wanted.along);
        let along = along.ok_or_else(|| {
            format!("the plot runs along `{}`, which the table does not show", wanted.along)
        })?;
        let varies = |name: &str| {
            name != wanted.along && wanted.only.get(name).is_none_or(|only| only.len() > 1)
        };
        let title =
            Vec::from_iter(labels.iter().filter(|(name, _)| varies(name)).map(|(_, label)| *label))
                .join(", ");
        match panels.iter_mut().find(|panel| panel.0 == title) {
            Some(panel) => panel.1.push((along.1, spot)),
            None => panels.push((title, vec![(along.1, spot)])),
        }
    }
    let places = || panels.iter().flat_map(|panel| &panel.1);
    let columns = match panels.len() {
        0 => return Err("the plot has nothing to show".into()),
        count @ (1..=3) => count,
        4 => 2,
        _ => 3,
    };
    let most = panels.iter().map(|panel| panel.1.len()).max().unwrap_or(0);
    let longest = places().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
    let lies = (longest + 1) * most * columns > LETTERS;
    // One range for all panels, so that they compare at a glance.
    let shown = places()
        .flat_map(|(_, spot)| [None, Some(0), Some(1)].map(|source| percentiles(spot, source)));
    let shown = shown.flatten().flatten().chain(places().filter_map(|(_, spot)| bound(spot)));
    let (low, high) =
        shown.fold((f64::INFINITY, 0.0), |(low, high), error| (error.min(low), error.max(high)));
    let plots = panels.iter().map(|panel| one(panel, &wanted.along, [0.6 * low, 1.6 * high], lies));
    let height = if lies {
        20 + 22 * most as u16
    } else if panels.len() > columns {
        150
    } else {
        220
    };
    Ok(Figure::new("plot", &wanted.caption, plots)
        .columns(&vec![1; columns])
        .plot_height(height)
        .to_svg())
}

/// With the labels on the upright axis if it `lies`.
fn one((title, places): &Panel, along: &str, [low, high]: [f64; 2], lies: bool) -> Plot {
    let (count, is_ratio) =
        (places.len() as f64, places[0].1.figure == Some(layout::Figure::ScatterOverBound));
    let mut labels = Vec::from_iter(places.iter().map(|place| place.0));
    let errors = if is_ratio { Axis::new("scatter / bound", "") } else { Axis::new("error", "%") }
        .log()
        .range(low, high);
    let plot = if lies {
        labels.reverse();
        Plot::new(errors, Axis::new("", "").names(labels).range(0.5, count + 0.5))
    } else {
        Plot::new(Axis::new(along, "").names(labels).range(0.5, count + 0.5), errors)
    };
    let point = |i: usize, aside: f64, error: f64| {
        let place = i as f64 + 1.0 + aside;
        if lies { (error, count + 1.0 - place) } else { (place, error) }
    };
    let each = || places.iter().map(|place| place.1).enumerate();
    let bounds = each().filter_map(|(i, spot)| Some((i, bound(spot)?)));
    let bounds =
        Vec::from_iter(bounds.map(|(i, bound)| [point(i, -0.42, bound), point(i, 0.42, bound)]));
    let mut layers =
        Vec::from_iter((!bounds.is_empty()).then(|| {
            Layer::intervals(bounds).ink(Ink::Muted).weight(1.5).named("Cramér-Rao bound")
        }));
    for (source, ink, aside) in
        [(None, Ink::Dark, -0.25), (Some(0), Ink::Series(1), 0.0), (Some(1), Ink::Series(0), 0.25)]
    {
        let aside = if is_ratio { 0.0 } else { aside };
        let found = Vec::from_iter(each().filter_map(|(i, spot)| {
            Some(percentiles(spot, source)?.map(|error| point(i, aside, error)))
        }));
        if !found.is_empty() {
            layers.push(Layer::intervals(found.iter().map(|&[low, _, high]| [low, high])).ink(ink));
            layers.push(
                Layer::points(found.iter().map(|ends| ends[1]))
                    .ink(ink)
                    .named(source.map_or("paper", |form| FORMS[form])),
            );
        }
    }
    plot.title(title).with_all(layers)
}

/// Within what the tables write, so that a failure lies at the top.
fn percentiles(spot: &Spot, source: Source) -> Option<[f64; 3]> {
    let [low, median, high] = cell::read(spot.text(source)?)?;
    // A 10th percentile that is written as under the median's last digit is about a tenth of it or less.
    Some(
        [if low == 0.0 { 0.03 * median } else { low }, median, high]
            .map(|error| error.clamp(SMALLEST_ERROR, LARGEST_ERROR)),
    )
}

/// What the cell would show of a method at the bound.
fn bound(spot: &Spot) -> Option<f64> {
    match spot.figure? {
        layout::Figure::ScatterOverBound => Some(1.0),
        _ => Some((MEDIAN_SIZE * spot.bound?).clamp(SMALLEST_ERROR, LARGEST_ERROR)),
    }
}
