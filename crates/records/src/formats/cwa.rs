//! The text of Taiwan's Central Weather Administration: lines of `#Key: value`, then a time and
//! the components on each line.

use super::text::{self, Text};
use crate::error::{ErrorKind, Result};
use crate::{Channel, Format, Limits, Record, Start, StatedUnit, calendar};

pub(super) fn starts(lines: &[String]) -> bool {
    let has = |key: &str| lines.iter().any(|line| line.replace(' ', "").starts_with(key));
    has("#STATIONCODE") && (has("#INSTRUMENTKIND") || has("#EARTHQUAKEINFORMATION"))
}

/// The components of `Time U(+); N(+); E(+)`, each with whether it points the other way.
fn components(sequence: &str) -> Vec<(&str, bool)> {
    let words = sequence
        .split([';', ',', ' '])
        .filter(|word| word.starts_with(char::is_alphabetic))
        .skip(1);
    words.map(|word| (word.split('(').next().unwrap_or(word), word.contains("(-)"))).collect()
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    let mut header = Vec::new();
    while text.skip_blank() && text.peek().is_some_and(|line| line.trim_start().starts_with('#')) {
        header.extend(text.header_line()?.split_once(':').filter(|_| header.len() < 100));
    }
    let entry =
        |key: &str| header.iter().find(|pair| text::after(&pair.0.replace(' ', ""), key).is_some());
    let value = |key: &str| entry(key).map_or("", |pair| pair.1.trim());
    let number = |key: &str| text::numbers(value(key)).next();
    let dt = super::step(number("SampleRate").map(f64::recip), text.line)?;
    let components = components(value("DataSequence"));
    limits.check_channels(components.len())?;
    if components.is_empty() {
        return Err(text.malformed("the header has no `DataSequence` that names the components"));
    }

    let (first_line, width) = (text.line + 1, components.len() + 1);
    // The length is rounded to whole seconds.
    let fewest = ((number("RecordLength").unwrap_or(0.0) - 1.0) / dt).max(2.0) as usize;
    let values = text.at_least(fewest.saturating_mul(width), usize::MAX, Some(10))?;
    limits.check_samples(values.len() / width * components.len())?;
    if !values.len().is_multiple_of(width) {
        return Err(text.malformed(format!(
            "a line does not hold a time and {} components",
            components.len()
        )));
    }
    let column =
        |column: usize| values.iter().copied().skip(column).step_by(width).collect::<Vec<_>>();
    let zone =
        entry("StartTime").and_then(|pair| text::number_after(pair.0, "GMT+")).unwrap_or(0.0);
    let start = text::first_numbers(value("StartTime"))
        .and_then(calendar::seconds)
        .filter(|_| zone <= 14.0);
    let unit = StatedUnit::parse(text::unit_word(value("AmplitudeUnit")));

    let mut record = Record { format: Format::Cwa, channels: Vec::new(), notices: Vec::new() };
    for (number, (name, is_reversed)) in (1..).zip(components) {
        let mut channel = Channel::new(name.to_owned(), number, unit.clone(), column(number));
        // The components share their times, and so what there is to say of them.
        record.notices.clear();
        let first = super::apply_times(
            &mut channel,
            column(0),
            [first_line, 1],
            limits,
            &mut record.notices,
        )?;
        if channel.dt.is_some_and(|own| (own / dt - 1.0).abs() > 0.01) {
            return Err(ErrorKind::Time(
                "the times do not step at the header's `SampleRate`".into(),
            )
            .at(first_line));
        }
        channel.start =
            start.map_or(Start::Seconds(first), |start| Start::Date(start - 3600.0 * zone + first));
        let directions = match name {
            "U" => ["Up", "Down"],
            "N" => ["0 deg", "180 deg"],
            "E" => ["90 deg", "270 deg"],
            _ => ["", ""],
        };
        channel.description =
            super::listed([directions[usize::from(is_reversed)], value("StationCode")]);
        super::push(&mut record.channels, channel, limits)?;
    }
    Ok(record)
}
