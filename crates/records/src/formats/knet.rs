//! NIED's ASCII format for K-NET and KiK-net: a header of 17 lines, then raw counts.

use super::text::{self, Text};
use crate::error::{ErrorKind, Result};
use crate::{Channel, Format, Limits, Record, Start, StatedUnit, calendar};

/// The first sample is this many seconds older than the header's `Record Time`.
const DELAY: f64 = 15.0;
/// KiK-net's directions 1 to 6: in the borehole, then at the surface.
const COMPONENTS: [&str; 6] = ["NS1", "EW1", "UD1", "NS2", "EW2", "UD2"];

pub(super) fn starts(lines: &[String]) -> bool {
    matches!(lines, [first, second, ..] if first.starts_with("ORIGIN TIME") && second.starts_with("LAT"))
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    let header = (0..17).map(|_| text.header_line()).collect::<Result<Vec<_>>>()?;
    let value = |key: &str| header.iter().find_map(|line| text::after(line, key)).map(str::trim);
    let number = |key: &str| text::numbers(value(key)?).next();
    let dt = super::step(number("Sampling Freq").map(f64::recip), 11)?;
    let count =
        text.sample_count(number("Duration Time").map(|seconds| (seconds / dt).round()), limits)?;
    let (scale, unit) = value("Scale Factor")
        .and_then(|factor| {
            let [full_scale, counts] = text::first_numbers(&factor.replace("s2)", ")"))?;
            let unit = StatedUnit::parse(factor.split(['(', ')']).nth(1)?);
            let scale = full_scale / counts;
            (scale.is_normal() && matches!(unit, StatedUnit::Known(_))).then_some((scale, unit))
        })
        .ok_or_else(|| {
            ErrorKind::Malformed("the scale factor is not of the form `2000(gal)/8388608`".into())
                .at(14)
        })?;

    let mut samples = text.at_least(count, usize::MAX, Some(9))?;
    limits.check_samples(samples.len())?;
    let present = || samples.iter().filter(|count| !count.is_nan());
    let mean = present().sum::<f64>() / present().count() as f64;
    samples.iter_mut().for_each(|count| *count = (*count - mean) * scale);

    let direction = value("Dir.").unwrap_or_default();
    let place = direction.parse().ok().filter(|place| (1..=6).contains(place));
    let mut channel = Channel::new(format!("Dir. {direction}"), place.unwrap_or(1), unit, samples);
    channel.label = place.map_or(direction, |place| COMPONENTS[place - 1]).to_owned();
    let level = place.map_or("", |place| if place <= 3 { ", borehole" } else { ", surface" });
    channel.description =
        format!("{} {}{level}", value("Station Code").unwrap_or_default(), channel.label);
    channel.dt = Some(dt);
    channel.altitude = value("Station Height(m)").and_then(crate::number::finite);
    let time = value("Record Time").and_then(text::first_numbers).and_then(calendar::seconds);
    channel.start = time.map_or(Start::Unknown, |time| Start::Date(time - calendar::JAPAN - DELAY));

    let notice =
        number("Max. Acc. (gal)").and_then(|stated| super::peak_differs(stated, &channel, 0.002));
    Ok(super::single(Format::Knet, channel, notice))
}
