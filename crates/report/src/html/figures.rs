//! Names the figures, and fits them into the page's weight.

use std::collections::HashSet;

use crate::{Figure, svg};

/// In characters of up to four bytes, this leaves room for a number and an extension within 255.
const LONGEST_NAME: usize = 56;

pub(super) struct Drawn {
    pub(super) name: String,
    /// In full detail.
    pub(super) file: String,
    /// What the page shows, which is empty if it has no room.
    pub(super) inline: String,
}

pub(super) fn draw(figures: &[&Figure]) -> Vec<Drawn> {
    let mut taken = HashSet::new();
    let draw = |figure: &&Figure| {
        let stem = stem(&figure.name);
        let name = std::iter::once(stem.clone())
            .chain((2..).map(|number| format!("{stem}-{number}")))
            .find(|name| taken.insert(name.to_lowercase()))
            .expect("the numbers do not run out");
        Drawn { name, file: figure.to_svg(), inline: String::new() }
    };
    figures.iter().map(draw).collect()
}

fn stem(name: &str) -> String {
    let words = name.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|w| !w.is_empty());
    let stem: String = words.collect::<Vec<_>>().join("-").chars().take(LONGEST_NAME).collect();
    // Windows keeps these names for its devices.
    let lower = stem.to_lowercase();
    let device = ["", "con", "prn", "aux", "nul", "com", "lpt"]
        .contains(&lower.trim_end_matches(char::is_numeric));
    if device { format!("figure{stem}") } else { stem }
}

/// Fills in `inline` with the finest drawings that take no more than `room` bytes together.
pub(super) fn fit(figures: &[&Figure], drawn: &mut [Drawn], mut room: usize) {
    let mut inline: Vec<_> = drawn.iter().map(|drawn| drawn.file.clone()).collect();
    for resolution in [2.0, 4.0, 8.0].map(|times| times * svg::FINEST) {
        if inline.iter().map(String::len).sum::<usize>() > room {
            inline = figures.iter().map(|figure| svg::draw(figure, resolution)).collect();
        }
    }
    for (drawn, svg) in drawn.iter_mut().zip(inline) {
        if let Some(left) = room.checked_sub(svg.len()) {
            (drawn.inline, room) = (svg, left);
        }
    }
}
