//! Dataset 58: a function of time, or of something else.

use super::{Bytes, HEADER, words};
use crate::error::{ErrorKind, Result};
use crate::formats::{self, text::Text};
use crate::number::excerpt;
use crate::{Channel, Dimension, Limits, Record, Start, StatedUnit, Unit, decode_text};

/// One dataset 58, not yet decoded.
pub(super) struct Function<'a> {
    header: Vec<&'a [u8]>,
    body: &'a [u8],
    /// The line before the body.
    line: usize,
    /// For a binary body, whether it is big-endian.
    big_endian: Option<bool>,
}

impl<'a> Function<'a> {
    pub(super) fn read(bytes: &mut Bytes<'a>, title: &[u8]) -> Result<Self> {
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
            Some((_, length)) => bytes.binary_body(length)?,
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

    fn direction(&self) -> i32 {
        self.text(6, 51..55).parse().unwrap_or(0)
    }

    /// The size of the abscissa's unit, if it has this `dimension`.
    fn axis_unit(&self, dimension: Dimension) -> Option<f64> {
        Unit::factor_of(&self.text(8, 46..80), dimension)
    }

    pub(super) fn other_than_time(&self) -> Option<&'static str> {
        let over_frequency = matches!(self.number(8, 1), Some(18.0 | 19.0))
            || self.axis_unit(Dimension::FREQUENCY).is_some();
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
        let needed = (time_size + size) * count;
        // A line end or padding may follow the values, but not half as much again.
        if self.body.len() - needed >= (needed / 2).max(8) {
            let cause = format!(
                "a dataset promises {count} values of {size} bytes, but holds {} bytes; its precision or its count is wrong",
                self.body.len()
            );
            return Err(ErrorKind::Malformed(cause).at(self.line - 4));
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
            // The directions from 4 on are rotations, whose units hold no length, and moments.
            if self.direction().unsigned_abs() > 3 {
                let about_axis = match dimension {
                    Dimension::LENGTH => "rad",
                    Dimension::VELOCITY => "rad/s",
                    Dimension::ACCELERATION => "rad/s2",
                    _ => "moment",
                };
                return Some(StatedUnit::Other(about_axis.into()));
            }
            (divisor.is_normal() && divisor > 0.0)
                .then(|| StatedUnit::Known(Unit::sized(divisor.recip(), dimension)))
        };
        from_system().unwrap_or_else(|| StatedUnit::parse(label.trim_matches(['(', ')', '[', ']'])))
    }

    pub(super) fn channel(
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
        let (times, samples) = if is_even { (Vec::new(), values) } else { formats::unzip(&values) };

        let number = record.channels.len() + 1;
        let direction = self.direction();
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

        let seconds = self.axis_unit(Dimension::TIME).unwrap_or(1.0);
        let first = if is_even {
            channel.dt = Some(formats::step(self.number(7, 5).map(|step| step * seconds), line)?);
            self.number(7, 4).unwrap_or(0.0) * seconds
        } else {
            let times = times.iter().map(|time| time * seconds).collect();
            formats::apply_times(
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
