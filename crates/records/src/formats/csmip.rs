//! CSMIP volumes 1 and 2: for each channel a header, then blocks of samples that a line announces.

use super::text::{self, Text};
use crate::error::{ErrorKind, Result};
use crate::{Channel, Format, Limits, Notice, Record, Start, StatedUnit, calendar};

/// The lines of a header of volume 1: 13 of text, 7 of integers and 7 of reals.
const V1_HEADER: usize = 27;
const LONGEST_HEADER: usize = 200;

fn is_spectra(first: &str) -> bool {
    text::after(first, "RESPONSE AND FOURIER").is_some()
}

pub(super) fn starts(lines: &[String]) -> bool {
    let is_title = |line: &str| {
        line.trim_start().trim_start_matches("UN").starts_with("CORRECTED ACCELEROGRAM")
    };
    let has = |words: &str| lines.iter().any(|line| line.contains(words));
    lines.first().is_some_and(|first| {
        is_spectra(first) || is_title(first) && (has("CHAN") || lines.len() < 8)
    })
}

/// What a line says of the block below it.
struct Block<'a> {
    quantity: &'static str,
    dt: Option<f64>,
    unit: &'a str,
    width: usize,
}

impl<'a> Block<'a> {
    fn announced(line: &'a str) -> Option<Self> {
        let unit = ["UNITS:", "IN UNITS OF", " IN "].iter().find_map(|key| text::after(line, key));
        let unit = unit.map_or("", text::unit_word);
        if let Some(rate) = text::number_after(line, "ACCELEROGRAM POINTS AT") {
            let width = text::field_width(line).unwrap_or(9);
            return Some(Self { quantity: "accel", dt: Some(rate.recip()), unit, width });
        }
        let named = text::after(line, "POINTS OF ")?.to_ascii_lowercase();
        let quantity =
            ["accel", "veloc", "displ"].into_iter().find(|name| named.starts_with(name))?;
        let dt = text::number_after(line, "SPACED AT");
        Some(Self { quantity, dt, unit, width: text::field_width(line).unwrap_or(10) })
    }
}

/// What a channel's header says of its sensor.
struct Sensor {
    number: usize,
    description: String,
    start: Option<f64>,
    corrected: bool,
}

impl Sensor {
    fn of(header: &[&str], fallback: usize) -> Self {
        let line = header
            .iter()
            .find(|line| line.get(..5).is_some_and(|word| word.eq_ignore_ascii_case("CHAN ")));
        let line = line.copied().unwrap_or_default();
        // Each recorder counts its channels from 1; the station's own number is then given as well.
        let number = text::number_after(line, "STA CHN")
            .or_else(|| text::numbers(line.split(':').next()?).next());
        let direction = line.split_once(':').map_or("", |parts| parts.1.trim());
        let direction = direction.split("  ").next().and_then(|words| words.split('(').next());
        let parts = direction.into_iter().chain(text::after(line, "LOCATION:")).map(str::trim);
        Self {
            number: number.map_or(fallback, |number| number as usize),
            description: parts.collect::<Vec<_>>().join(", "),
            start: header.iter().find_map(|line| start(line)),
            corrected: header
                .first()
                .is_some_and(|line| !line.trim_start().starts_with(['U', 'u'])),
        }
    }

    fn channel(&self, quantity: &str, unit: StatedUnit, samples: Vec<f64>) -> Channel {
        Channel {
            description: self.description.clone(),
            start: self.start.map_or(Start::Unknown, Start::Date),
            corrected: self.corrected,
            ..Channel::new(format!("chan {} {quantity}", self.number), self.number, unit, samples)
        }
    }
}

/// Reads `Start time:  2/13/12, 21:06:45.0 UTC`.
fn start(line: &str) -> Option<f64> {
    let time = text::after(line, "START TIME").or_else(|| text::after(line, "TRIGGER TIME"))?;
    let [month, day, year, hour, minute, second] = text::first_numbers(time)?;
    let zone = time.split_whitespace().find_map(|word| calendar::zone(word.as_bytes()));
    Some(calendar::seconds([year, month, day, hour, minute, second])? - zone.unwrap_or(0) as f64)
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    if text.peek().is_some_and(is_spectra) {
        return Err(ErrorKind::NotTimeHistory(
            "response and Fourier spectra (CSMIP volume 3)".into(),
        )
        .into());
    }
    let mut record = Record { format: Format::CsmipV1, channels: Vec::new(), notices: Vec::new() };
    let mut sensors = 0;
    while text.skip_blank() {
        sensors += 1;
        read_sensor(&mut text, sensors, &mut record, limits)?;
    }
    if record.channels.iter().any(|channel| channel.corrected) {
        record.format = Format::CsmipV2;
    }
    Ok(record)
}

fn read_sensor(text: &mut Text, place: usize, record: &mut Record, limits: &Limits) -> Result<()> {
    let mut header = Vec::new();
    while text.peek().is_none_or(|line| Block::announced(line).is_none()) {
        if header.len() == V1_HEADER
            && !Sensor::of(&header, place).corrected
            && !is_announced_soon(text)
        {
            let channel = pairs(text, &header, place, limits, &mut record.notices)?;
            super::push(&mut record.channels, channel, limits)?;
            text.next();
            return Ok(());
        }
        if header.len() == LONGEST_HEADER {
            return Err(text.malformed("no line has announced the samples"));
        }
        header.push(text.header_line()?);
    }
    let sensor = Sensor::of(&header, place);
    let mut last = "";
    while let Some(block) = text.peek().and_then(Block::announced) {
        let count = text::numbers(text.header_line()?).next();
        if text.peek().is_none() {
            return Err(
                ErrorKind::Truncated("it ends where samples should begin".into()).at(text.line)
            );
        }
        let count = text.sample_count(count, limits)?;
        let dt = super::step(block.dt, text.line)?;
        let samples = text.values(count, Some(block.width))?;
        let channel = Channel {
            dt: Some(dt),
            ..sensor.channel(block.quantity, StatedUnit::parse(block.unit), samples)
        };
        super::push(&mut record.channels, channel, limits)?;
        text.skip_blank();
        last = block.quantity;
    }
    match text.next() {
        Some(line) if line.starts_with("/&") || text::after(line, "END OF DATA").is_some() => {
            Ok(())
        }
        Some(_) => Err(text.malformed("the samples go on past the count that was announced")),
        None if sensor.corrected && last != "displ" => {
            Err(ErrorKind::Truncated(format!("channel {} has no end", sensor.number)).into())
        }
        None => Ok(()),
    }
}

fn is_announced_soon(text: &Text) -> bool {
    text.clone()
        .take(20)
        .take_while(|line| !line.starts_with("/&"))
        .any(|line| Block::announced(line).is_some())
}

/// A record digitised from film, which has a time before each sample, usually in tenths of g.
fn pairs(
    text: &mut Text,
    header: &[&str],
    place: usize,
    limits: &Limits,
    notices: &mut Vec<Notice>,
) -> Result<Channel> {
    let count = text.sample_count(
        header.iter().find_map(|line| text::number_after(line, "NO. OF POINTS")),
        limits,
    )?;
    let unit =
        header.iter().find_map(|line| text::after(text::after(line, "UNITS OF")?, "SEC AND"));
    let (unit, divisor) = match unit.map_or("", text::unit_word) {
        "G/10" | "g/10" => ("g", 10.0),
        unit => (unit, 1.0),
    };
    let first_line = text.line + 1;
    let (times, mut samples) = super::unzip(&text.values(2 * count, Some(7))?);
    samples.iter_mut().for_each(|sample| *sample /= divisor);
    let sensor = Sensor::of(header, place);
    let mut channel = sensor.channel("accel", StatedUnit::parse(unit), samples);
    let first = super::apply_times(&mut channel, times, [first_line, 5], limits, notices)?;
    channel.start = sensor.start.map_or(Start::Seconds(first), |start| Start::Date(start + first));
    Ok(channel)
}
