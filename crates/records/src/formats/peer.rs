//! PEER's AT2, VT2 and DT2: four lines of header, then samples.

use super::text::{self, Text};
use crate::error::{ErrorKind, Result};
use crate::{Channel, Format, Limits, Record, StatedUnit};

fn is_count_line(line: &str) -> bool {
    text::after(line, "NPTS").is_some() && text::after(line, "DT").is_some()
}

/// Whether a line announces a spectrum, and not a record that was matched to one.
fn is_of_spectrum(line: &str) -> bool {
    let has = |words: &str| text::after(line, words).is_some();
    has("SPECTR")
        && !["TIME SERIES", "TIME HIST", "MATCH", "COMPATIBLE", "SCALED"].into_iter().any(has)
}

pub(super) fn starts(lines: &[String]) -> bool {
    let named = lines
        .first()
        .is_some_and(|line| line.trim_start().starts_with("PEER ") && line.contains("DATABASE"));
    named
        || lines
            .windows(2)
            .take(5)
            .any(|pair| pair[0].contains("UNITS OF") && is_count_line(&pair[1]))
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    let mut header: Vec<&str> = Vec::new();
    let counts = loop {
        let line = text.header_line()?;
        if is_of_spectrum(line) && header.len() != 1 {
            return Err(ErrorKind::NotTimeHistory("a spectrum".into()).into());
        } else if is_count_line(line) {
            break line;
        } else if header.len() > 5 {
            return Err(text.malformed("the header has no line with NPTS and DT"));
        }
        header.push(line);
    };
    // `NPTS= 4000, DT= .01 SEC`, with or without its spaces and commas, or `4000 .01 NPTS, DT`.
    let (count, dt) = match (text::number_after(counts, "NPTS"), text::number_after(counts, "DT")) {
        (Some(count), Some(dt))
            if !counts.trim_start().starts_with(|c: char| c.is_ascii_digit()) =>
        {
            (Some(count), Some(dt))
        }
        _ => text::first_numbers(counts).map(|[count, dt]| (count, dt)).unzip(),
    };
    let count = text.sample_count(count, limits)?;
    let dt = super::step(dt, text.line)?;
    let unit = header.iter().rev().find_map(|line| text::after(line, "UNITS OF"));
    let unit = StatedUnit::parse(unit.map_or("", text::unit_word));
    let mut channel = Channel::new("1".into(), 1, unit, text.values(count, None)?);
    channel.dt = Some(dt);
    channel.description = header.get(1).map_or("", |line| line.trim()).to_owned();
    let notice = text.has_more_values().then(|| super::past_count(count));
    Ok(super::single(Format::Peer, channel, notice))
}
