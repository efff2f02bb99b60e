//! Reads the lines of a header, and blocks of numbers as Fortran writes them.

use crate::Limits;
use crate::error::{Error, ErrorKind, Result};
use crate::number::{self, Mark, excerpt};
use crate::table::split_at_spaces;

/// A text that is read line by line.
#[derive(Clone)]
pub(crate) struct Text<'a> {
    rest: &'a str,
    /// The number of the last line handed out.
    pub(super) line: usize,
    /// Whether that line had a line end.
    pub(super) ended: bool,
}

impl<'a> Iterator for Text<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        if self.rest.is_empty() {
            return None;
        }
        let end = memchr::memchr2(b'\n', b'\r', self.rest.as_bytes());
        let (line, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        let after = ["\r\r\n", "\r\n", "\r", "\n"].iter().find_map(|end| rest.strip_prefix(end));
        self.rest = after.unwrap_or(rest);
        self.line += 1;
        self.ended = end.is_some();
        // Files from DOS are padded with Ctrl-Z, also in the middle where several were joined.
        Some(line.trim_matches(['\u{1A}', '\0']).trim_end())
    }
}

impl<'a> Text<'a> {
    /// Starts at the first line that is not blank.
    pub(crate) fn new(text: &'a str) -> Self {
        let mut text = Self { rest: text, line: 0, ended: true };
        text.skip_blank();
        text
    }

    /// Skips blank lines, and tells whether any other is left.
    pub(super) fn skip_blank(&mut self) -> bool {
        while self.peek() == Some("") {
            self.next();
        }
        self.peek().is_some()
    }

    pub(super) fn peek(&self) -> Option<&'a str> {
        self.clone().next()
    }

    pub(super) fn header_line(&mut self) -> Result<&'a str> {
        self.next().ok_or_else(|| ErrorKind::Truncated("it ends within a header".into()).into())
    }

    /// An error in the last line read, which is a truncation if the file stops within that line.
    pub(super) fn malformed(&self, cause: impl Into<String>) -> Error {
        match self.ended {
            true => ErrorKind::Malformed(cause.into()).at(self.line),
            false => {
                ErrorKind::Truncated(format!("it stops within a line, where {}", cause.into()))
                    .at(self.line)
            }
        }
    }

    /// Whether the rest holds any number but the zeros that pad a file.
    pub(super) fn has_more_values(&mut self) -> bool {
        self.any(|line| numbers(line).any(|value| value != 0.0))
    }

    /// A count of samples from the last line read.
    pub(super) fn sample_count(&self, value: Option<f64>, limits: &Limits) -> Result<usize> {
        let count = value.filter(|value| *value >= 1.0 && value.fract() == 0.0);
        let count = count
            .ok_or_else(|| self.malformed("the header gives no valid count of samples"))?
            as usize;
        limits.check_samples(count)?;
        Ok(count)
    }

    /// Exactly `count` numbers in fields `width` wide, or parted by spaces. What pads their last line is dropped.
    pub(super) fn values(&mut self, count: usize, width: Option<usize>) -> Result<Vec<f64>> {
        let mut values = self.at_least(count, count, width)?;
        values.truncate(count);
        values.shrink_to_fit();
        Ok(values)
    }

    /// Whole lines of numbers until there are `enough` or the text ends, with no fewer than `count`.
    pub(super) fn at_least(
        &mut self,
        count: usize,
        enough: usize,
        width: Option<usize>,
    ) -> Result<Vec<f64>> {
        // The count is not allocated: a damaged header can say anything.
        let mut values = Vec::new();
        let (mut previous, mut last) = ("", "");
        while values.len() < enough && self.skip_blank() {
            let line = self.header_line()?;
            let is_end = line.starts_with("/&")
                || line.get(..3).is_some_and(|word| word.eq_ignore_ascii_case("end"));
            if is_end {
                break;
            }
            if !fields(line.as_bytes(), width, &mut values) {
                return Err(self.malformed(format!("`{}` is not a line of numbers", excerpt(line))));
            }
            (previous, last) = (last, line);
        }
        if values.len() < count {
            let cause = format!("its header promises {count} values, and {} follow", values.len());
            return Err(ErrorKind::Truncated(cause).at(self.line));
        }
        if !self.ended && self.rest.is_empty() && is_cut(previous, last, width) {
            return Err(
                ErrorKind::Truncated("it stops within its last number".into()).at(self.line)
            );
        }
        Ok(values)
    }
}

/// Whether the last number of a text has lost digits, to judge by the line before it.
fn is_cut(previous: &str, last: &str, width: Option<usize>) -> bool {
    let decimals =
        |line: &str| line.rsplit([' ', '\t']).next()?.rsplit_once('.').map(|parts| parts.1.len());
    match width {
        _ if previous.is_empty() => false,
        Some(width) => previous.len() % width != last.len() % width,
        None => decimals(last) < decimals(previous) && !last.ends_with(" 0"),
    }
}

/// Appends a line's numbers. Spaces are tried first, since files do not always keep their stated width.
fn fields(line: &[u8], width: Option<usize>, values: &mut Vec<f64>) -> bool {
    let before = values.len();
    let mut read = |cells: &mut dyn Iterator<Item = &[u8]>, longest: usize| {
        values.truncate(before);
        for cell in cells {
            match number::parse(cell, Mark::Point).filter(|_| cell.len() <= longest && cell != b"-")
            {
                Some(value) => values.push(value),
                None => return false,
            }
        }
        true
    };
    // Every real field has one point, which tells the width where none is stated.
    let by_points = || {
        let points = line.iter().filter(|&&byte| byte == b'.').count();
        (points > 0 && line.len().is_multiple_of(points)).then(|| line.len() / points)
    };
    let in_fields = |width| line.chunks(width).map(<[u8]>::trim_ascii);
    read(&mut split_at_spaces(line), width.unwrap_or(usize::MAX))
        || width.is_some_and(|width| read(&mut in_fields(width), width))
        || read(&mut split_at_spaces(line), usize::MAX)
        || by_points().is_some_and(|width| read(&mut in_fields(width), width))
}

/// The numbers among the words of a header line. A minus sign counts only in an exponent.
pub(super) fn numbers(text: &str) -> impl Iterator<Item = f64> + '_ {
    let mut rest = text.as_bytes();
    std::iter::from_fn(move || {
        let start = rest.iter().position(u8::is_ascii_digit)?;
        let start = start - usize::from(start > 0 && rest[start - 1] == b'.');
        let (value, used) = fast_float2::parse_partial(&rest[start..]).ok()?;
        rest = &rest[start + used..];
        Some(value)
    })
}

/// The first `N` numbers of a header line, if it has so many.
pub(super) fn first_numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    numbers(text).take(N).collect::<Vec<_>>().try_into().ok()
}

/// What follows `key` in `line`, in any letter case.
pub(super) fn after<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    let mut places = line.as_bytes().windows(key.len());
    let at = places.position(|place| place.eq_ignore_ascii_case(key.as_bytes()))?;
    line.get(at + key.len()..)
}

/// The first number after `key`.
pub(super) fn number_after(line: &str, key: &str) -> Option<f64> {
    numbers(after(line, key)?).next()
}

/// The unit that `text` starts with: `cm/sec2` in `cm/sec2. (8f10.6)`.
pub(super) fn unit_word(text: &str) -> &str {
    let word = text.trim_start().split([' ', '(', ')', ',', ';']).next();
    word.unwrap_or_default().trim_end_matches('.')
}

/// The field width of the last Fortran format in a line: 10 for `(8F10.5)` and `(8(1PE10.4E1))`.
pub(super) fn field_width(line: &str) -> Option<usize> {
    let format = line.trim_end().strip_suffix(')')?.rsplit('(').next()?;
    let (repeat, field) = format.split_once(['F', 'f', 'E', 'e', 'I', 'i', 'G', 'g', 'D', 'd'])?;
    let width = field.split(['.', ')']).next()?.trim().parse().ok()?;
    let is_format = repeat.chars().all(|c| c.is_ascii_digit() || " Pp,".contains(c));
    (is_format && (1..=64).contains(&width)).then_some(width)
}
