//! The rate and the unit that a logger writes above its table: `Sampling rate: 100 Hz`.

use crate::units::fold_width;
use crate::{Dimension, StatedUnit, Unit, number};

#[rustfmt::skip]
const RATE_KEYS: [&str; 13] = [
    "samplingrate", "samplerate", "samplingfrequency", "samplefrequency", "samplingfreq", "scanrate",
    "outputrate", "datarate", "rate", "fs", "abtastrate", "サンプリング周波数", "サンプリング",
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
    pub(super) fn find(lines: &[&str]) -> Self {
        let mut settings = Self::default();
        let mut units = Vec::new();
        for (index, line) in lines.iter().enumerate().filter(|(_, line)| line.len() < 500) {
            let line = fold_width(line).replace('"', "");
            let Some((key, value)) = line.split_once([':', '=', ',', ';', '\t']) else {
                continue;
            };
            let (key, key_unit) = key.split_once(['(', '[']).unwrap_or((key, ""));
            let key: String = key.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect();
            let value = value.trim_matches([' ', ',', ';', '\t']);
            if UNIT_KEYS.contains(&&*key) {
                units.push(StatedUnit::parse(value));
            } else if settings.dt.is_none() {
                let key_unit = key_unit.trim_matches([')', ']', ' ']);
                settings.dt = step(&key, key_unit, value).map(|dt| (dt, index + 1));
            }
        }
        if let [unit @ (StatedUnit::Known(_) | StatedUnit::Raw(_))] = &units[..] {
            settings.unit = Some(unit.clone());
        }
        settings
    }
}

fn step(key: &str, key_unit: &str, value: &str) -> Option<f64> {
    let is_rate = RATE_KEYS.contains(&key);
    if !is_rate && !STEP_KEYS.contains(&key) {
        return None;
    }
    let value = match value.strip_prefix("0,") {
        Some(decimals) => format!("0.{decimals}"),
        None => value.to_owned(),
    };
    let (number, used) = fast_float2::parse_partial::<f64, _>(&value).ok()?;
    let rest = value[used..].trim_matches([' ', ',', ';', '\t', '(', ')', '[', ']']);
    let dt = match [rest, key_unit].into_iter().find(|text| !text.is_empty()) {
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
