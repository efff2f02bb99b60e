//! The ASCII format of the Engineering Strong Motion database: lines of `KEY: value`, then samples.

use super::text::Text;
use crate::error::{ErrorKind, Result};
use crate::number::{self, excerpt};
use crate::{Channel, Format, Limits, Record, Start, StatedUnit, calendar};

pub(super) fn starts(lines: &[String]) -> bool {
    matches!(lines, [first, second, ..] if first.starts_with("EVENT_NAME:") && second.starts_with("EVENT_"))
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    let mut header = Vec::new();
    while let Some(pair) =
        text.peek().and_then(|line| line.split_once(':')).filter(|_| header.len() < 1000)
    {
        header.push(pair);
        text.next();
    }
    let value = |key: &str| {
        header.iter().find(|pair| pair.0.starts_with(key)).map_or("", |pair| pair.1.trim())
    };
    if value("DATA_TYPE").to_ascii_uppercase().contains("SPECTR") {
        let what = format!("a spectrum (`{}`)", excerpt(value("DATA_TYPE")));
        return Err(ErrorKind::NotTimeHistory(what).into());
    }
    if !text.skip_blank() || text.clone().nth(1).is_none() {
        return Err(ErrorKind::Truncated("it ends within its header".into()).into());
    }
    let count = text.sample_count(number::finite(value("NDATA")), limits)?;
    let dt = super::step(number::finite(value("SAMPLING_INTERVAL_S")), text.line)?;
    let name = Some(value("STREAM")).filter(|name| !name.is_empty()).unwrap_or("1");
    let mut channel =
        Channel::new(name.into(), 1, StatedUnit::parse(value("UNITS")), text.values(count, None)?);
    channel.dt = Some(dt);
    channel.description =
        format!("{} {}", value("STATION_CODE"), value("STATION_NAME")).trim().to_owned();
    channel.start = time(value("DATE_TIME_FIRST_SAMPLE_Y")).map_or(Start::Unknown, Start::Date);
    Ok(super::single(
        Format::Esm,
        channel,
        text.has_more_values().then(|| super::past_count(count)),
    ))
}

/// Reads `20190728_160905.700`.
fn time(text: &str) -> Option<f64> {
    let places = [0..4, 4..6, 6..8, 9..11, 11..13, 13..text.len()];
    let parts = places.map(|place| text.get(place).and_then(number::finite).unwrap_or(-1.0));
    calendar::seconds(parts)
}
