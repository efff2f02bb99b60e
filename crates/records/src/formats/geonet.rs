//! GeoNet's V1A and V2A. Each component has 16 lines of text, 40 integers and 60 reals, then its
//! acceleration in mm and s, and in V2A its velocity and displacement.

use super::text::{self, Text};
use crate::error::Result;
use crate::{Channel, Format, Limits, Record, Start, StatedUnit, calendar};

/// The width of every number.
const WIDTH: Option<usize> = Some(8);
/// Nines that fill the field, which as 10 g or more can be no sample.
const MISSING: [f64; 2] = [99_999.9, 999_999.9];
/// The blocks of a component: the integer that counts each, what its name ends in, and its unit.
const BLOCKS: [(usize, &str, &str); 3] =
    [(34, "", "mm/s2"), (35, " veloc", "mm/s"), (36, " displ", "mm")];

pub(super) fn starts(lines: &[String]) -> bool {
    let begins = |line: usize, words: &str| {
        lines.get(line).is_some_and(|line| line.trim_start().starts_with(words))
    };
    let is_title = begins(0, "CORRECTED ACCELEROGRAM") || begins(0, "UNCORRECTED ACCELEROGRAM");
    is_title && begins(1, "SITE") && (lines[0].contains("GNS") || begins(12, "COMPONENT"))
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    let mut record = Record { format: Format::GeoNet, channels: Vec::new(), notices: Vec::new() };
    let mut number = 0;
    while text.skip_blank() {
        number += 1;
        component(&mut text, number, &mut record, limits)?;
    }
    Ok(record)
}

fn component(text: &mut Text, number: usize, record: &mut Record, limits: &Limits) -> Result<()> {
    let title = text.header_line()?;
    if text::after(title, "ACCELEROGRAM").is_none() {
        return Err(text.malformed("the samples go on past the count in their header"));
    }
    let header = (1..16).map(|_| text.header_line()).collect::<Result<Vec<_>>>()?;
    let line = |words: &str| header.iter().skip(8).find_map(|line| text::after(line, words));
    let (integers, reals) = (text.values(40, WIDTH)?, text.values(60, WIDTH)?);
    // Headers are counted from 1.
    let integer = |number: usize| integers[number - 1];
    let dt = super::step(Some(reals[25]), text.line - 3)?;
    let name = line("Component")
        .and_then(|rest| rest.split_whitespace().next())
        .map_or(number.to_string(), str::to_owned);
    let is_level =
        name.contains(|c: char| c.is_ascii_digit()) || ["N", "E", "S", "W"].contains(&&*name);
    let direction = if is_level { format!("{} deg", integer(28)) } else { String::new() };
    let site = text::after(header[0], "Site")
        .and_then(|rest| rest.split_whitespace().next())
        .unwrap_or_default();
    let buffer_start =
        [integer(9), integer(10), integer(19), integer(20), integer(39), integer(40) / 1000.0];
    // Processing puts zeros before the samples of the recorder's buffer.
    let start = calendar::seconds(buffer_start)
        .map(|start| start - integer(32) * dt)
        .filter(|start| start.is_finite());
    let scale = line("in units of").and_then(|rest| text::numbers(rest).next()).unwrap_or(1.0);

    for (count, suffix, unit) in
        BLOCKS.into_iter().filter(|block| block.1.is_empty() || integer(block.0) != 0.0)
    {
        let count = text.sample_count(Some(integer(count)), limits)?;
        let mut samples = text.values(count, WIDTH)?;
        for sample in &mut samples {
            *sample = if MISSING.contains(&sample.abs()) { f64::NAN } else { *sample * scale };
        }
        let channel = Channel {
            description: super::listed([&direction, site]),
            dt: Some(dt),
            start: start.map_or(Start::Unknown, Start::Date),
            corrected: text::after(title, "UNCORRECTED").is_none(),
            ..Channel::new(format!("{name}{suffix}"), number, StatedUnit::parse(unit), samples)
        };
        if let Some(stated) = line("Acceleration:")
            .and_then(|rest| text::numbers(rest).next())
            .filter(|_| suffix.is_empty())
        {
            record.notices.extend(super::peak_differs(stated / 10.0, &channel, 0.02));
        }
        super::push(&mut record.channels, channel, limits)?;
    }
    Ok(())
}
