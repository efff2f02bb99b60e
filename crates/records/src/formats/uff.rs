//! Universal File Format: dataset 58 (a function, as text or binary) and dataset 164 (the units).

use super::text::Text;
use crate::error::{Error, ErrorKind, Result};
use crate::number::{self, excerpt};
use crate::{
    Channel, Dimension, Format, Limits, Notice, Record, Start, StatedUnit, Unit, decode_text,
};

/// The lines of a function's header.
const HEADER: usize = 11;

/// The file's bytes, line by line. Binary blocks keep it from being decoded as a whole.
struct Bytes<'a> {
    rest: &'a [u8],
    line: usize,
}

impl<'a> Bytes<'a> {
    fn next(&mut self) -> Option<&'a [u8]> {
        let end = memchr::memchr(b'\n', self.rest).map_or(self.rest.len(), |end| end + 1);
        let line;
        (line, self.rest) = self.rest.split_at(end);
        self.line += 1;
        (end > 0).then_some(line)
    }

    fn needed(&mut self) -> Result<&'a [u8]> {
        self.next().ok_or_else(|| ErrorKind::Truncated("it ends within a dataset".into()).into())
    }

    /// Everything up to the line that closes the dataset.
    fn body(&mut self) -> Result<&'a [u8]> {
        let start = self.rest;
        loop {
            let length = start.len() - self.rest.len();
            if is_delimiter(self.needed()?) {
                return Ok(&start[..length]);
            }
        }
    }

    fn malformed(&self, cause: &str) -> Error {
        ErrorKind::Malformed(cause.into()).at(self.line)
    }
}

fn is_delimiter(line: &[u8]) -> bool {
    line.trim_ascii() == b"-1" && line.trim_ascii_end().len() <= 6
}

fn words(line: &[u8]) -> Vec<f64> {
    let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.take(8).map(|word| number::finite(word).unwrap_or(f64::NAN)).collect()
}

pub(crate) fn starts(head: &str) -> bool {
    let mut lines = Text::new(head);
    let is_number = |line: &str| {
        let word = line.split_whitespace().next().unwrap_or_default();
        word.trim_end_matches(['b', 'B']).parse::<u16>().is_ok() && line.starts_with(' ')
    };
    // A column of whole numbers could start alike, but has no words.
    let has_words = |line: &str| {
        line.contains(|c: char| c.is_alphabetic()) || line.split_whitespace().count() > 1
    };
    match (lines.next(), lines.next()) {
        (Some(first), Some(second)) if is_delimiter(first.as_bytes()) && is_number(second) => {
            second.starts_with("    58") || lines.take(HEADER).any(has_words)
        }
        _ => false,
    }
}

pub(crate) fn read(bytes: &[u8], limits: &Limits) -> Result<Record> {
    let mut bytes = Bytes { rest: bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes), line: 0 };
    let mut record = Record { format: Format::Uff58, channels: Vec::new(), notices: Vec::new() };
    let (mut system, mut spectra, mut first_spectrum) = (None, 0, None);
    while let Some(line) = bytes.next() {
        if !is_delimiter(line) {
            continue;
        }
        let title = bytes.needed()?.trim_ascii();
        match title.split(u8::is_ascii_whitespace).next().unwrap_or_default() {
            b"58" | b"58b" | b"58B" => {
                let function = Function::read(&mut bytes, title)?;
                if let Some(what) = function.other_than_time() {
                    first_spectrum.get_or_insert(what);
                    spectra += 1;
                } else {
                    let channel = function.channel(&mut record, system, limits)?;
                    super::push(&mut record.channels, channel, limits)?;
                }
            }
            b"164" => {
                system = bytes
                    .body()?
                    .split(|&byte| byte == b'\n')
                    .nth(1)
                    .and_then(|line| words(line).first_chunk().copied())
            }
            _ => drop(bytes.body()?),
        }
    }
    match first_spectrum {
        Some(what) if record.channels.is_empty() => {
            return Err(ErrorKind::NotTimeHistory(what.into()).into());
        }
        Some(_) => record.notices.push(Notice::new(
            "part-skipped",
            format!("{spectra} functions are no time histories, and were left out"),
        )),
        None if record.channels.is_empty() => {
            return Err(ErrorKind::Empty("it is a Universal File with no dataset 58".into()).into());
        }
        None => {}
    }
    Ok(record)
}

/// One dataset 58, not yet decoded.
struct Function<'a> {
    header: Vec<&'a [u8]>,
    body: &'a [u8],
    /// The line before the body.
    line: usize,
    /// For a binary body, whether it is big-endian.
    big_endian: Option<bool>,
}

impl<'a> Function<'a> {
    fn read(bytes: &mut Bytes<'a>, title: &[u8]) -> Result<Self> {
        let binary = match words(title)[..] {
            _ if !matches!(title.get(2), Some(b'b' | b'B')) => None,
            [_, order @ (1.0 | 2.0), 2.0, _, length, ..] => Some((order == 2.0, length as usize)),
            _ => {
                return Err(bytes.malformed(
                    "a binary dataset must state its byte order, its length, and IEEE 754 numbers",
                ));
            }
        };
        let header = (0..HEADER).map(|_| bytes.needed()).collect::<Result<Vec<_>>>()?;
        let line = bytes.line;
        let body = match binary {
            None => bytes.body()?,
            Some((_, length)) => {
                let cut = || {
                    ErrorKind::Truncated(format!(
                        "a dataset promises {length} bytes, and {} follow",
                        bytes.rest.len()
                    ))
                };
                let (body, rest) = bytes.rest.split_at_checked(length).ok_or_else(cut)?;
                bytes.rest = rest;
                // Not every writer closes a binary dataset that ends the file.
                while bytes.next().is_some_and(|line| !line.trim_ascii_end().ends_with(b"-1")) {}
                body
            }
        };
        Ok(Self { header, body, line, big_endian: binary.map(|binary| binary.0) })
    }

    /// The number at this place in a line of the header; both are counted from 1.
    fn number(&self, record: usize, place: usize) -> Option<f64> {
        words(self.header[record - 1]).get(place - 1).copied().filter(|value| !value.is_nan())
    }

    /// The text in these columns of a line of the header, or nothing for `NONE`.
    fn text(&self, record: usize, columns: std::ops::Range<usize>) -> String {
        let line = self.header[record - 1];
        let text: String = decode_text(&line[..line.len().min(200)])
            .chars()
            .skip(columns.start)
            .take(columns.len())
            .collect();
        Some(text.trim())
            .filter(|text| !text.eq_ignore_ascii_case("NONE"))
            .unwrap_or_default()
            .to_owned()
    }

    fn axis_unit(&self) -> Option<Unit> {
        Unit::parse(&self.text(8, 46..80)).ok()
    }

    fn other_than_time(&self) -> Option<&'static str> {
        let over_frequency = matches!(self.number(8, 1), Some(18.0 | 19.0))
            || self.axis_unit().is_some_and(|unit| unit.dimension() == Dimension::FREQUENCY);
        match self.number(6, 1) {
            Some(4.0) => Some("a spectrum (a frequency response function)"),
            Some(2.0 | 3.0 | 5.0 | 6.0 | 9.0 | 10.0 | 12.0) => Some("a spectrum"),
            Some(7.0 | 8.0) => Some("a correlation function"),
            _ if over_frequency => Some("a spectrum"),
            _ if matches!(self.number(7, 1), Some(5.0 | 6.0)) => Some("complex values"),
            Some(0.0 | 1.0) | None => None,
            _ => Some("another kind of function"),
        }
    }

    fn values(&self, count: usize, is_even: bool, limits: &Limits) -> Result<Vec<f64>> {
        let size = if self.number(7, 1) == Some(4.0) { 8 } else { 4 };
        let wanted = if is_even { count } else { 2 * count };
        let Some(big_endian) = self.big_endian else {
            let body = String::from_utf8_lossy(self.body);
            let mut text = Text::new(&body);
            text.line += self.line;
            return text.values(wanted, is_even.then_some(if size == 8 { 20 } else { 13 }));
        };
        limits.check_samples(count)?;
        // The time before each value is single precision by the standard, and double from some writers.
        let time_size = if is_even {
            0
        } else if self.body.len() >= 2 * size * count {
            size
        } else {
            4
        };
        if self.body.len() < (time_size + size) * count {
            let cause = format!("a dataset promises {count} values in {} bytes", self.body.len());
            return Err(ErrorKind::Truncated(cause).at(self.line));
        }
        let decode = |bytes: &[u8]| {
            let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
            let bits =
                if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) };
            let value = if bytes.len() == 8 {
                f64::from_bits(bits)
            } else {
                f32::from_bits(bits as u32).into()
            };
            if value.is_finite() { value } else { f64::NAN }
        };
        let points = self.body.chunks_exact(time_size + size).take(count);
        let parts = points.flat_map(|point| [&point[..time_size], &point[time_size..]]);
        Ok(parts.filter(|part| !part.is_empty()).map(decode).collect())
    }

    /// The unit of the values: their label, else that of their kind in the file's `system`, which is
    /// how many of its units make a metre and a newton.
    fn unit(&self, system: Option<[f64; 2]>) -> StatedUnit {
        let label = self.text(9, 46..80);
        let from_system = || {
            let [length, force] = system.filter(|_| label.is_empty())?;
            let (divisor, dimension) = match self.number(9, 1)? {
                8.0 => (length, Dimension::LENGTH),
                11.0 => (length, Dimension::VELOCITY),
                12.0 => (length, Dimension::ACCELERATION),
                9.0 | 13.0 => (force, Dimension::FORCE),
                _ => return None,
            };
            (divisor.is_normal() && divisor > 0.0)
                .then(|| StatedUnit::Known(Unit::sized(divisor.recip(), dimension)))
        };
        from_system().unwrap_or_else(|| StatedUnit::parse(label.trim_matches(['(', ')', '[', ']'])))
    }

    fn channel(
        &self,
        record: &mut Record,
        system: Option<[f64; 2]>,
        limits: &Limits,
    ) -> Result<Channel> {
        let line = self.line - 4;
        let count = self.number(7, 2).filter(|count| *count >= 1.0).ok_or_else(|| {
            ErrorKind::Malformed(format!("`{}` gives no count of samples", excerpt(self.header[6])))
                .at(line)
        })? as usize;
        limits.check_samples(count)?;
        let is_even = self.number(7, 3) != Some(0.0);
        let values = self.values(count, is_even, limits)?;
        let (times, samples) = if is_even { (Vec::new(), values) } else { super::unzip(&values) };

        let number = record.channels.len() + 1;
        let direction = self.text(6, 51..55).parse::<i32>().unwrap_or(0);
        let axis = ["", "X", "Y", "Z", "RX", "RY", "RZ"]
            .get(direction.unsigned_abs() as usize)
            .unwrap_or(&"");
        let sign = ["-", "", "+"][(direction.signum() + 1) as usize];
        let point = format!("{} {}{sign}{axis}", self.text(6, 31..41), self.text(6, 41..51))
            .trim()
            .to_owned();
        let names = [self.text(1, 0..80), point.clone(), number.to_string()];
        let is_free = |name: &String| {
            !name.is_empty() && record.channels.iter().all(|other| other.name != *name)
        };
        let name = names.into_iter().find(is_free).unwrap_or_default();
        let mut channel = Channel::new(name, number, self.unit(system), samples);
        channel.description = if point == "0" || point == channel.name {
            String::new()
        } else {
            format!("point {point}")
        };

        let seconds = self
            .axis_unit()
            .filter(|unit| unit.dimension() == Dimension::TIME)
            .map_or(1.0, |unit| unit.factor());
        let first = if is_even {
            channel.dt = Some(super::step(self.number(7, 5).map(|step| step * seconds), line)?);
            self.number(7, 4).unwrap_or(0.0) * seconds
        } else {
            let times = times.iter().map(|time| time * seconds).collect();
            super::apply_times(
                &mut channel,
                times,
                [self.line + 1, 3],
                limits,
                &mut record.notices,
            )?
        };
        channel.start = Start::Seconds(first);
        Ok(channel)
    }
}
