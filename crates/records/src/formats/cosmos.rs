//! The COSMOS format: text, integers, reals, comments and samples, each block with its own count and format.

use super::text::{self, Text};
use crate::error::{ErrorKind, Result};
use crate::{Channel, Format, Limits, Quantity, Record, Start, StatedUnit, calendar};

/// The units that integer header 3 codes for, should the text not name one.
#[rustfmt::skip]
const UNITS: [(f64, &str); 13] = [
    (2.0, "g"), (4.0, "cm/s2"), (5.0, "cm/s"), (6.0, "cm"), (7.0, "in/s2"), (8.0, "in/s"), (9.0, "in"),
    (10.0, "gal"), (11.0, "mg"), (12.0, "ug"), (50.0, "counts"), (51.0, "V"), (52.0, "mV"),
];

pub(super) fn starts(lines: &[String]) -> bool {
    lines.first().is_some_and(|line| line.contains("FORMAT V") && line.contains("TEXT LINES"))
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    let mut channels = Vec::new();
    while text.skip_blank() {
        let channel = channel(&mut text, limits)?;
        super::push(&mut channels, channel, limits)?;
    }
    Ok(Record { format: Format::Cosmos, channels, notices: Vec::new() })
}

/// A block of numbers, with the line that announces it.
fn block<'a>(text: &mut Text<'a>, limits: &Limits) -> Result<(&'a str, Vec<f64>)> {
    let line = text.header_line()?;
    let count = text.sample_count(text::numbers(line).next(), limits)?;
    Ok((line, text.values(count, text::field_width(line))?))
}

fn channel(text: &mut Text, limits: &Limits) -> Result<Channel> {
    let title = text.header_line()?;
    if text::after(title, "SPECTR").is_some() {
        return Err(ErrorKind::NotTimeHistory("response spectra (COSMOS volume 3)".into()).into());
    }
    let lines = text::number_after(title, "WITH")
        .ok_or_else(|| text.malformed("a channel's first line should count its lines of text"))?;
    let header = (1..lines as usize).map(|_| text.header_line()).collect::<Result<Vec<_>>>()?;
    let integers = block(text, limits)?.1;
    let reals = block(text, limits)?.1;
    // Headers are counted from 1, and -999 is unknown.
    let known = |values: &[f64], number: usize| {
        values.get(number - 1).copied().filter(|&value| value >= 0.0)
    };
    let (integer, real) = (|number| known(&integers, number), |number| known(&reals, number));
    // Real header 62 is the step of these samples, and 34 that of the recorder, which raw counts keep.
    let raw_dt = real(34).filter(|_| integer(1) < Some(2.0));
    let dt = super::step(real(62).map(|milliseconds| milliseconds / 1000.0).or(raw_dt), text.line)?;
    for _ in 0..text::numbers(text.header_line()?).next().unwrap_or(0.0) as usize {
        text.header_line()?;
    }
    let (announcement, samples) = block(text, limits)?;
    text.skip_blank();
    if text.peek().is_some_and(|line| text::after(line, "TEXT LINES").is_none()) {
        let line = text.header_line()?;
        if !line.starts_with("/&") && text::after(line, "END").is_none() {
            return Err(text.malformed("the samples go on past the count that was announced"));
        }
    }

    let unit =
        match StatedUnit::parse(text::after(announcement, "UNITS=").map_or("", text::unit_word)) {
            StatedUnit::Absent => StatedUnit::parse(
                UNITS.iter().find(|unit| Some(unit.0) == integer(3)).map_or("", |unit| unit.1),
            ),
            unit => unit,
        };
    let sensor = header.iter().find_map(|line| text::after(line, "STA CHA")).unwrap_or_default();
    let mut words = sensor.trim_start_matches(['n', 'N', ':']).split([':', '(']).map(str::trim);
    let number = words.next().and_then(|word| word.parse().ok());
    let number = number.or(integer(50).map(|number| number as usize)).unwrap_or(1);
    let mut channel = Channel::new(String::new(), number, unit, samples);
    let quantity = match channel.quantity() {
        Some(Quantity::Acceleration) => "accel",
        Some(Quantity::Velocity) => "veloc",
        Some(Quantity::Displacement) => "displ",
        _ => "raw",
    };
    channel.name = format!("chan {number} {quantity}");
    channel.label.clone_from(&channel.name);
    let parts = words.next().into_iter().chain(text::after(sensor, "LOCATION:").map(str::trim));
    channel.description = parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ");
    channel.dt = Some(dt);
    channel.corrected = integer(1) >= Some(2.0);
    let start = || {
        calendar::seconds([
            integer(40)?,
            integer(42)?,
            integer(43)?,
            integer(44)?,
            integer(45)?,
            real(30)?,
        ])
    };
    channel.start = start().map_or(Start::Unknown, Start::Date);
    Ok(channel)
}
