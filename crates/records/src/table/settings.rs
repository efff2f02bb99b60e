//! The rate and the unit that a logger writes above its table: `Sampling rate: 100 Hz`.

use super::dialect::Cell;
use crate::number::{self, Mark};
use crate::sampling::single_step;
use crate::units::fold_width;
use crate::{Dimension, StatedUnit, Unit};

#[rustfmt::skip]
const RATE_KEYS: [&str; 16] = [
    "samplingrate", "samplerate", "samplingfrequency", "samplefrequency", "samplingfreq", "scanrate",
    "samplefreq", "fsamp", "srate", "outputrate", "datarate", "rate", "fs", "abtastrate", "サンプリング周波数", "サンプリング",
];
#[rustfmt::skip]
const STEP_KEYS: [&str; 11] = [
    "dt", "deltat", "deltax", "timestep", "samplinginterval", "sampleinterval", "samplingperiod",
    "sampleperiod", "サンプリング間隔", "サンプリング周期", "時間刻み",
];
const UNIT_KEYS: [&str; 4] = ["unit", "units", "einheit", "単位"];

#[derive(Debug, Default)]
pub(super) struct Settings {
    /// The time step in seconds, and the line that gives it.
    pub(super) dt: Option<(f64, usize)>,
    /// The unit of every channel, if one alone is named.
    pub(super) unit: Option<StatedUnit>,
}

impl Settings {
    /// `mark` is the decimal mark of the table below the `lines`.
    pub(super) fn find(lines: &[&str], mark: Mark) -> Self {
        let mut settings = Self::default();
        let mut units = Vec::new();
        for (index, line) in lines.iter().enumerate().filter(|(_, line)| line.len() < 500) {
            let line = fold_width(line).replace('"', "");
            let Some((key, value)) = line.split_once([':', '=', ',', ';', '\t']) else {
                continue;
            };
            let (key, key_unit) = key.split_once(['(', '[']).unwrap_or((key, ""));
            let key = letters(key);
            let has_commas_between = line[..line.len() - value.len()].ends_with(',');
            let value = value.trim_matches([' ', ',', ';', '\t']);
            if UNIT_KEYS.contains(&&*key) {
                units.push(StatedUnit::parse(value));
            } else if settings.dt.is_none() {
                let key_unit = key_unit.trim_matches([')', ']', ' ']);
                let (number, unit) = split_number(value, has_commas_between);
                let unit = if unit.is_empty() { key_unit } else { unit };
                settings.dt = setting(number, &key, unit, mark)
                    .and_then(|number| step(&key, unit, number))
                    .map(|dt| (dt, index + 1));
            }
        }
        if let [unit @ (StatedUnit::Known(_) | StatedUnit::Raw(_))] = &units[..] {
            settings.unit = Some(unit.clone());
        }
        settings
    }
}

fn letters(key: &str) -> String {
    key.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect()
}

/// Parts `1.000 Hz` into its number and its unit.
fn split_number(value: &str, has_commas_between: bool) -> (&str, &str) {
    let bytes = value.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let belongs = |&at: &usize| match bytes[at] {
        b'0'..=b'9' | b'.' => true,
        b',' => is_digit(at + 1) && (!has_commas_between || &value[..at] == "0"),
        b'\'' | b' ' | b'+' | b'-' => is_digit(at + 1),
        b'e' | b'E' => is_digit(at + 1) || is_digit(at + 2),
        _ => false,
    };
    let (number, unit) = value.split_at((0..bytes.len()).take_while(belongs).count());
    (number, unit.trim_matches([' ', ',', ';', '\t', '(', ')', '[', ']']))
}

/// The number of a setting, which is not always written with the table's decimal `mark`.
fn setting(number: &str, key: &str, unit: &str, mark: Mark) -> Option<f64> {
    let own = |byte| if byte == b',' { Mark::Comma } else { Mark::Point };
    let is_in_hertz = RATE_KEYS.contains(&key)
        && (unit.is_empty() || Unit::factor_of(unit, Dimension::FREQUENCY) == Some(1.0));
    let mark = match Cell::of(number.as_bytes()) {
        // Only the table can tell what `1.000 Hz` is. `100.000 Hz` and `1.000 ms` are decimals in any.
        Cell::Ambiguous(_)
            if is_in_hertz && mark != Mark::Either && number.len() < "100.000".len() =>
        {
            mark
        }
        Cell::Ambiguous(_) if is_in_hertz && number.len() == "1.000".len() => return None,
        Cell::Ambiguous(byte) | Cell::Decimal(byte) => own(byte),
        _ => Mark::Point,
    };
    number::parse(number.as_bytes(), mark)
}

pub(crate) fn names_unit(name: &str) -> bool {
    UNIT_KEYS.contains(&&*letters(name))
}

/// The time step that a variable gives, if its name is that of a step or a rate: `fs`, `dt_ms`.
pub(crate) fn step_named(name: &str, unit: Option<&str>, value: f64) -> Option<f64> {
    let value = if value > 0.0 && value.is_normal() { single_step(value) } else { return None };
    let with_unit = || {
        name.rsplit_once(['_', ' ']).and_then(|(key, unit)| {
            step(&letters(key), unit.trim_matches(['(', ')', '[', ']']), value)
        })
    };
    step(&letters(name), unit.unwrap_or_default(), value).or_else(with_unit)
}

fn step(key: &str, unit: &str, number: f64) -> Option<f64> {
    let is_rate = RATE_KEYS.contains(&key);
    if !is_rate && !STEP_KEYS.contains(&key) {
        return None;
    }
    let dt = match Some(unit).filter(|unit| !unit.is_empty()) {
        Some(text) => match Unit::factor_of(text, Dimension::TIME) {
            Some(seconds) => number * seconds,
            None => 1.0 / (number * Unit::factor_of(text, Dimension::FREQUENCY)?),
        },
        // With no unit, a rate is in hertz and a step in seconds, unless the number says otherwise.
        None if is_rate && number > 1.0 => 1.0 / number,
        None if !is_rate && number < 1.0 => number,
        None => return None,
    };
    (dt.is_normal() && dt > 0.0).then(|| number::rounded(dt, 15))
}
