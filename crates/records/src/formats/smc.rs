//! The USGS SMC format: 11 lines of text, 48 integers, 50 reals, comments, then samples.

use super::text::{self, Text};
use crate::error::{ErrorKind, Result};
use crate::{Channel, Format, Limits, Record, Start, StatedUnit, calendar};

/// What the first line can say, and the unit of the samples.
const KINDS: [(&str, &str); 7] = [
    ("0 UNKNOWN", ""),
    ("1 UNCORRECTED ACCELEROGRAM", "cm/s2"),
    ("2 CORRECTED ACCELEROGRAM", "cm/s2"),
    ("3 VELOCITY", "cm/s"),
    ("4 DISPLACEMENT", "cm"),
    ("5 RESPONSE SPECTRA", ""),
    ("6 FOURIER AMPLITUDE SPECTRA", ""),
];

fn kind(line: &str) -> Option<usize> {
    KINDS.iter().position(|kind| line.trim_start().to_ascii_uppercase().starts_with(kind.0))
}

pub(super) fn starts(lines: &[String]) -> bool {
    // Some programs leave the first line blank, with a star.
    let is_integers = |line: &String| line.len() == 80 && line.contains("-32768");
    lines.first().is_some_and(|line| kind(line).is_some())
        || lines.get(11..17).is_some_and(|six| {
            six.iter().filter(|line| is_integers(line)).count() > 3 && lines[0].trim() == "*"
        })
}

pub(super) fn read(mut text: Text, limits: &Limits) -> Result<Record> {
    let header = (0..11).map(|_| text.header_line()).collect::<Result<Vec<_>>>()?;
    let kind = kind(header[0]).unwrap_or(0);
    if kind >= 5 {
        return Err(ErrorKind::NotTimeHistory(KINDS[kind].0[2..].to_lowercase()).into());
    }
    let integers = text.values(48, Some(10))?;
    // Headers are counted from 1, and a negative one is undefined.
    let integer = |number: usize| Some(integers[number - 1]).filter(|&value| value >= 0.0);
    let count = text.sample_count(integer(17), limits)?;
    let rate = text.values(50, Some(15))?[1];
    let mut place = None;
    for _ in 0..integer(16).unwrap_or(0.0) as usize {
        place = text::after(text.header_line()?, "<loclbl=>").or(place);
    }
    while text.peek().is_some_and(|line| line.starts_with('|')) {
        text.next();
    }

    let (first_line, mut notices) = (text.line + 1, Vec::new());
    let is_even = rate > 0.0 && rate < 1e30;
    let (times, samples) = match is_even {
        true => (Vec::new(), text.values(count, Some(10))?),
        // The count is of the values in some files and of the pairs in others.
        false => match text.at_least(count, usize::MAX, Some(10))? {
            pairs if pairs.len() >= 2 * count => super::unzip(&pairs[..2 * count]),
            pairs if pairs.len() < count + 8 => super::unzip(&pairs[..count]),
            // Some digitisers left a few pairs after those that they counted.
            pairs if pairs.len() < count + count / 10 => {
                notices.push(super::past_count(count / 2));
                super::unzip(&pairs[..count])
            }
            pairs => {
                let cause =
                    format!("its header promises {count} pairs, and {} follow", pairs.len() / 2);
                return Err(ErrorKind::Truncated(cause).into());
            }
        },
    };
    let number = integer(9).map_or(1, |number| (number as usize).max(1));
    let mut channel =
        Channel::new(KINDS[kind].0.into(), number, StatedUnit::parse(KINDS[kind].1), samples);
    let mut first = 0.0;
    if is_even {
        channel.dt = Some(super::step(Some(rate.recip()), 18)?);
    } else {
        first = super::apply_times(&mut channel, times, [first_line, 4], limits, &mut notices)?;
        // A digitiser loses no samples: it takes fewer points where the trace runs straight.
        if let Some(times) = &channel.times {
            channel.dt = Some(times[times.len() - 1] / (times.len() - 1) as f64);
        }
    }
    channel.corrected = kind >= 2;
    let component = text::after(header[5], "component=")
        .map(|component| format!("component {}", component.trim()));
    let place = place.and_then(|place| place.split("<end>").next()).map(str::to_owned);
    channel.description = component.into_iter().chain(place).collect::<Vec<_>>().join(", ");
    let start = || {
        // Some converters write the month and day in the place of the day of the year.
        let event = text::first_numbers(header[3]);
        if let Some([year, month, day, clock]) = event
            && [year, month, day] == [integer(2)?, integer(3)?, integer(4)?]
            && (clock / 100.0).floor() == integer(5)?
            && [month, day] != [1.0, 1.0]
        {
            let second = integer(7).unwrap_or(0.0) + first;
            return calendar::seconds([year, month, day, integer(5)?, integer(6)?, second]);
        }
        let second = integer(6).unwrap_or(0.0) + integer(7).unwrap_or(0.0) / 1000.0;
        Some(
            calendar::seconds_by_day([integer(2)?, integer(3)?, integer(4)?, integer(5)?, second])?
                + first,
        )
    };
    channel.start = start().map_or(Start::Unknown, Start::Date);
    Ok(super::single(Format::Smc, channel, notices))
}
