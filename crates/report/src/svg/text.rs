//! Text in a figure. No font is at hand, so widths are estimates.

use std::fmt::{self, Write};

use crate::Point;
use crate::escape::xml;

fn advance(c: char) -> f64 {
    match c {
        ' ' | '.' | ',' | ':' | '/' | '(' | ')' | 'f' | 'i' | 'j' | 'l' | 'r' | 't' | 'I' => 3.3,
        '²' | '³' | '¹' | '·' | '⁰'..='⁻' => 4.8,
        'm' | 'w' | 'M' | 'W' | '%' | '×' | '−' => 9.5,
        'A'..='Z' => 7.5,
        '\u{2e80}'.. => 11.0,
        _ => 6.2,
    }
}

pub(super) fn width(text: &str) -> f64 {
    text.chars().map(advance).sum()
}

/// `text`, cut short with an ellipsis if it is wider than `room`.
pub(super) fn fitted(text: &str, room: f64) -> String {
    if width(text) <= room {
        return text.to_owned();
    }
    let mut left = room - 10.0;
    let fits = |c: &char| {
        left -= advance(*c);
        left > 0.0
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

/// Writes nothing for empty text.
pub(super) fn write(out: &mut String, (x, y): Point, attributes: &str, text: &str) -> fmt::Result {
    if text.is_empty() {
        return Ok(());
    }
    write!(out, "<text x=\"{x:.1}\" y=\"{y:.1}\"{attributes}>{}</text>", xml(text))
}

/// Labels inside a frame, none on top of another. Each is its centre, its half width and its text.
#[derive(Default)]
pub(super) struct Labels(Vec<(Point, f64, String)>);

impl Labels {
    /// Centres `text` on the first of `places` that is free and inside `frame`, if any is.
    pub(super) fn add(
        &mut self,
        text: &str,
        frame: Point,
        places: impl IntoIterator<Item = Point>,
    ) {
        let text = fitted(text, 120.0);
        let half = width(&text) / 2.0 + 2.0;
        let free = |&(x, y): &Point| {
            let clear = |(at, other, _): &(Point, f64, String)| {
                (at.0 - x).abs() >= half + other || (at.1 - y).abs() >= 12.0
            };
            let inside = (half..=frame.0 - half).contains(&x) && (7.0..=frame.1 - 7.0).contains(&y);
            inside && self.0.iter().all(clear)
        };
        if let Some(place) = places.into_iter().find(free).filter(|_| !text.is_empty()) {
            self.0.push((place, half, text));
        }
    }

    pub(super) fn draw(&self, out: &mut String) -> fmt::Result {
        for ((x, y), half, text) in &self.0 {
            write!(out, "<rect x=\"{:.1}\" y=\"{:.1}\" ", x - half, y - 6.0)?;
            write!(
                out,
                "width=\"{:.1}\" height=\"12\" fill=\"#fff\" opacity=\".85\"/>",
                2.0 * half
            )?;
            write(out, (*x, y + 3.6), " text-anchor=\"middle\" font-size=\"10\"", text)?;
        }
        Ok(())
    }
}
