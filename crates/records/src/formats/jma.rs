//! The Japan Meteorological Agency's CSV: lines of `KEY= value`, the components' names, then samples.

use super::text::{self, Text};
use crate::error::Result;
use crate::number::{self, Mark, excerpt};
use crate::{Channel, Format, Limits, Record, Start, StatedUnit, calendar};

pub(super) fn starts(lines: &[String]) -> bool {
    lines.first().is_some_and(|line| line.trim_start_matches([' ', '"']).starts_with("SITE CODE"))
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    let mut header = Vec::new();
    let names = loop {
        let line = text.header_line()?;
        match line.split_once('=') {
            Some(pair) if header.len() < 100 => header.push(pair),
            _ => break line.trim_end_matches([',', ' ']),
        }
    };
    let value = |key: &str| {
        header.iter().find(|pair| text::after(pair.0, key).is_some()).map(|pair| pair.1)
    };
    let rate = ["SAMPLING RATE", "SAMPLING FREQ"]
        .into_iter()
        .find_map(value)
        .and_then(|rate| text::numbers(rate).next());
    let dt = super::step(rate.map(f64::recip), text.line)?;
    let names: Vec<&str> = names.split(',').map(|name| name.trim_matches([' ', '"'])).collect();
    limits.check_channels(names.len())?;
    if names.iter().any(|name| number::finite(name).is_some()) {
        return Err(text.malformed("the components' names, `NS,EW,UD`, are missing"));
    }

    let mut columns = vec![Vec::new(); names.len()];
    while text.skip_blank() {
        let line = text.header_line()?;
        let mut cells = line.split(',').map(str::trim);
        for column in &mut columns {
            let cell = cells.next().filter(|cell| text.ended || !["", "-"].contains(cell));
            let value = cell.and_then(|cell| number::parse(cell.as_bytes(), Mark::Point));
            column.push(value.ok_or_else(|| {
                text.malformed(format!("`{}` is not {} numbers", excerpt(line), names.len()))
            })?);
        }
        limits.check_samples(columns[0].len() * names.len())?;
    }

    let unit = StatedUnit::parse(text::unit_word(value("UNIT").unwrap_or_default()));
    let time = value("INITIAL TIME").and_then(text::first_numbers).and_then(calendar::seconds);
    let site =
        value("SITE CODE").and_then(|site| site.split(',').next()).unwrap_or_default().trim();
    let channels = (1..).zip(names).zip(columns).map(|((number, name), samples)| Channel {
        description: site.to_owned(),
        dt: Some(dt),
        start: time.map_or(Start::Unknown, |time| Start::Date(time - calendar::JAPAN)),
        ..Channel::new(name.to_owned(), number, unit.clone(), samples)
    });
    Ok(Record { format: Format::Jma, channels: channels.collect(), notices: Vec::new() })
}
