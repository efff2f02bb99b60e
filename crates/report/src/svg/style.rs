//! Colours, dashes and markers.

use crate::{Ink, Layer};

pub(super) const TEXT: &str = "#1c2530";
pub(super) const FAINT_TEXT: &str = "#4d5966";
pub(super) const FRAME: &str = "#8a949f";
pub(super) const GRID: &str = "#e6e9ed";

/// Okabe and Ito's palette, without the yellow that white paper swallows.
const SERIES: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

pub(super) fn colour(ink: Ink) -> &'static str {
    match ink {
        Ink::Series(i) => SERIES[i % SERIES.len()],
        Ink::Dark => TEXT,
        Ink::Muted => "#a3abb5",
    }
}

/// The attributes of a layer's line, where 1 is the usual `weight`.
pub(super) fn stroke(layer: &Layer, weight: f64) -> String {
    let dashes = match layer.ink {
        _ if layer.dashed => " stroke-dasharray=\"5 3\"",
        Ink::Series(i) if i >= 2 * SERIES.len() => " stroke-dasharray=\"1.5 2\"",
        Ink::Series(i) if i >= SERIES.len() => " stroke-dasharray=\"7 2 1.5 2\"",
        _ => "",
    };
    let width = 1.3 * weight * layer.weight;
    format!("stroke=\"{}\" stroke-width=\"{width:.2}\"{dashes}", colour(layer.ink))
}

/// The attributes of a layer's markers, and the path that draws one about the pen's place.
pub(super) fn marker(layer: &Layer) -> (String, String) {
    let (colour, size) = (colour(layer.ink), 6.0 * layer.weight);
    // The cap of a line with no length is a dot or a square, in the fewest bytes.
    let cap = |cap: &str, size: f64| {
        let style =
            format!("stroke=\"{colour}\" stroke-width=\"{size:.1}\" stroke-linecap=\"{cap}\"");
        (style, "h.01".to_owned())
    };
    let filled = |path: String| (format!("fill=\"{colour}\""), path);
    let r = (6.5 * size).round() / 10.0;
    match layer.ink {
        Ink::Series(i) if i % 5 == 1 => cap("square", 0.88 * size),
        Ink::Series(i) if i % 5 == 2 => filled(format!("m0-{r}l{r} {r}-{r} {r}-{r}-{r}z")),
        Ink::Series(i) if i % 5 == 3 => filled(format!("m0-{r}l{r} {:.1}h-{}z", 1.7 * r, 2.0 * r)),
        Ink::Series(i) if i % 5 == 4 => filled(format!("m0 {r}l{r}-{:.1}h-{}z", 1.7 * r, 2.0 * r)),
        Ink::Dark => (
            format!("stroke=\"{colour}\" stroke-width=\"1.2\""),
            format!("m-{r}-{r}l{d} {d}m0-{d}l-{d} {d}", d = 2.0 * r),
        ),
        _ => cap("round", size),
    }
}
