//! The unit symbols and their sizes.

use super::{Dimension as D, GRAVITY};

const POUND: f64 = 0.453_592_37;
const POUND_FORCE: f64 = POUND * GRAVITY;
const INCH: f64 = 0.0254;
const PSI: f64 = POUND_FORCE / (INCH * INCH);
const ENERGY: D = D::new(1, 2, -2);

/// Spellings, size in SI, and dimension. Angles are left out on purpose: `rad/s` would pass for `Hz`.
#[rustfmt::skip]
const SYMBOLS: &[(&[&str], f64, D)] = &[
    (&["m", "meter", "meters", "metre", "metres"], 1.0, D::LENGTH),
    (&["cm", "centimeter", "centimeters", "centimetre", "centimetres"], 1e-2, D::LENGTH),
    (&["mm", "millimeter", "millimeters", "millimetre", "millimetres"], 1e-3, D::LENGTH),
    (&["um", "micron", "microns"], 1e-6, D::LENGTH),
    (&["nm"], 1e-9, D::LENGTH),
    (&["km"], 1e3, D::LENGTH),
    (&["in", "inch", "inches"], INCH, D::LENGTH),
    (&["ft", "foot", "feet"], 12.0 * INCH, D::LENGTH),
    (&["s", "sec", "secs", "second", "seconds", "秒"], 1.0, D::TIME),
    (&["ms", "msec", "msecs", "millisec", "millis", "millisecond", "milliseconds", "ミリ秒"], 1e-3, D::TIME),
    (&["us", "usec", "usecs", "microsec", "micros", "microsecond", "microseconds"], 1e-6, D::TIME),
    (&["ns", "nsec", "nsecs", "nanosec", "nanos", "nanosecond", "nanoseconds"], 1e-9, D::TIME),
    (&["min", "minute", "minutes"], 60.0, D::TIME),
    (&["h", "hr", "hour", "hours"], 3600.0, D::TIME),
    (&["Hz", "hertz", "sps"], 1.0, D::FREQUENCY),
    (&["kHz"], 1e3, D::FREQUENCY),
    (&["MHz"], 1e6, D::FREQUENCY),
    (&["mHz"], 1e-3, D::FREQUENCY),
    (&["kg"], 1.0, D::MASS),
    (&["t", "tonne", "tonnes"], 1e3, D::MASS),
    (&["gram", "grams"], 1e-3, D::MASS),
    (&["lb", "lbm"], POUND, D::MASS),
    (&["slug"], POUND_FORCE / (12.0 * INCH), D::MASS),
    (&["kine"], 1e-2, D::VELOCITY),
    (&["ips"], INCH, D::VELOCITY),
    (&["gal", "gals", "ガル"], 1e-2, D::ACCELERATION),
    (&["mgal"], 1e-5, D::ACCELERATION),
    (&["g", "gn"], GRAVITY, D::ACCELERATION),
    (&["mg"], 1e-3 * GRAVITY, D::ACCELERATION),
    (&["ug"], 1e-6 * GRAVITY, D::ACCELERATION),
    (&["N", "newton", "newtons"], 1.0, D::FORCE),
    (&["kN"], 1e3, D::FORCE),
    (&["MN"], 1e6, D::FORCE),
    (&["GN"], 1e9, D::FORCE),
    (&["mN"], 1e-3, D::FORCE),
    (&["daN"], 10.0, D::FORCE),
    (&["gf"], 1e-3 * GRAVITY, D::FORCE),
    (&["kgf"], GRAVITY, D::FORCE),
    (&["tf", "tonf"], 1e3 * GRAVITY, D::FORCE),
    (&["lbf"], POUND_FORCE, D::FORCE),
    (&["kip", "kips"], 1e3 * POUND_FORCE, D::FORCE),
    (&["mJ"], 1e-3, ENERGY),
    (&["J"], 1.0, ENERGY),
    (&["kJ"], 1e3, ENERGY),
    (&["MJ"], 1e6, ENERGY),
    (&["Pa"], 1.0, D::STRESS),
    (&["kPa"], 1e3, D::STRESS),
    (&["MPa"], 1e6, D::STRESS),
    (&["GPa"], 1e9, D::STRESS),
    (&["psi"], PSI, D::STRESS),
    (&["ksi"], 1e3 * PSI, D::STRESS),
    (&["strain", "ε"], 1.0, D::NONE),
    (&["millistrain"], 1e-3, D::NONE),
    (&["microstrain", "microstrains", "ustrain", "uε", "ue", "uST"], 1e-6, D::NONE),
    (&["%", "percent"], 1e-2, D::NONE),
];

/// Words that name different units in different countries, with the likeliest meaning.
const AMBIGUOUS: [(&str, &str); 3] = [("ton", "t"), ("tons", "t"), ("lbs", "lbf")];

fn spellings() -> impl Iterator<Item = (&'static str, f64, D)> {
    SYMBOLS.iter().flat_map(|&(names, factor, dimension)| {
        names.iter().map(move |&name| (name, factor, dimension))
    })
}

pub(super) fn exact(symbol: &str) -> Option<(f64, D)> {
    spellings().find(|s| s.0 == symbol).map(|s| (s.1, s.2))
}

/// The symbol in any letter case, if that leaves one meaning.
pub(super) fn any_case(symbol: &str) -> Option<(f64, D)> {
    // A megagram is a tonne, not a thousandth of gravity.
    if symbol == "Mg" {
        return exact("t");
    }
    let symbol = symbol.to_lowercase();
    let mut found = spellings().filter(|s| s.0.to_lowercase() == symbol);
    let first = found.next()?;
    found.next().is_none().then_some((first.1, first.2))
}

/// The valid symbol that a mistyped one most likely stands for.
pub(super) fn nearest(symbol: &str) -> Option<&'static str> {
    let symbol = symbol.to_lowercase();
    if let Some(&(_, meant)) = AMBIGUOUS.iter().find(|pair| pair.0 == symbol) {
        return Some(meant);
    }
    let allowed = symbol.chars().count().div_ceil(3).min(3);
    spellings()
        .map(|(name, ..)| {
            let lower = name.to_lowercase();
            let other_initial = lower.chars().next() != symbol.chars().next();
            let distance = strsim::damerau_levenshtein(&symbol, &lower);
            (distance, other_initial, name)
        })
        .filter(|&(distance, ..)| distance <= allowed && distance < symbol.chars().count())
        .min_by_key(|&(distance, other_initial, _)| (distance, other_initial))
        .map(|(.., name)| name)
}
