//! Timestamps in a table's cells.

use crate::calendar::{self, DAY};

const MONTHS: [&[u8]; 12] = [
    b"jan", b"feb", b"mar", b"apr", b"may", b"jun", b"jul", b"aug", b"sep", b"oct", b"nov", b"dec",
];

/// A date, a time of day, or both.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Stamp {
    /// Days since 1970 in the likelier order of day and month, and in the other if that is a date too.
    pub(super) date: Option<[i64; 2]>,
    pub(super) time: Option<Time>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Time {
    whole: i64,
    fraction: f64,
    /// The seconds after which the clock shows zero again.
    period: i64,
}

struct Scanner<'a>(&'a [u8]);

impl<'a> Scanner<'a> {
    fn take(&mut self, keep: impl Fn(&u8) -> bool) -> &'a [u8] {
        let length = self.0.iter().take_while(|byte| keep(byte)).count();
        let taken;
        (taken, self.0) = self.0.split_at(length);
        taken
    }

    /// A whole number and how many digits it has.
    fn digits(&mut self) -> Option<(i64, usize)> {
        let digits = self.take(u8::is_ascii_digit);
        let value = || digits.iter().fold(0, |sum, d| 10 * sum + i64::from(d - b'0'));
        (1..=18).contains(&digits.len()).then(|| (value(), digits.len()))
    }

    fn small(&mut self) -> Option<i64> {
        self.digits().filter(|found| found.1 <= 2).map(|found| found.0)
    }

    fn eat(&mut self, any_of: &[&str]) -> bool {
        let rest = any_of.iter().find_map(|s| self.0.strip_prefix(s.as_bytes()));
        rest.inspect(|rest| self.0 = rest).is_some()
    }

    fn month_name(&mut self) -> Option<i64> {
        let name = self.take(u8::is_ascii_alphabetic).get(..3)?;
        let index = MONTHS.iter().position(|month| month.eq_ignore_ascii_case(name))?;
        Some(index as i64 + 1)
    }

    fn date(&mut self) -> Option<[i64; 2]> {
        let date = |year, month, day| calendar::days(calendar::full_year(year), month, day);
        if self.0.first()?.is_ascii_alphabetic() {
            let month = self.month_name()?;
            self.eat(&[". ", " "]);
            let day = self.small()?;
            self.eat(&[", ", " "]);
            return date(self.digits()?.0, month, day).map(|days| [days; 2]);
        }
        let (first, width) = self.digits()?;
        if width == 8 && matches!(self.0, [b'T' | b'_' | b' ', _, _, b':', ..]) {
            return date(first / 10_000, first / 100 % 100, first % 100).map(|days| [days; 2]);
        }
        let separator = *self.0.first()?;
        self.eat(&["-", "/", ".", " ", "年"]).then_some(())?;
        let named = self.0.first()?.is_ascii_alphabetic();
        let second = if named { self.month_name() } else { self.small() }?;
        let matches = self.0.first() == Some(&separator) || !separator.is_ascii();
        (matches && (named || separator != b' ')).then_some(())?;
        self.eat(&["-", "/", ".", " ", "月"]).then_some(())?;
        let (third, last_width) = self.digits()?;
        self.eat(&["日"]);
        let (likely, other) = match (width, last_width) {
            (4, 1 | 2) => (date(first, second, third), None),
            (1 | 2, 2 | 4) if named || separator == b'.' => (date(third, second, first), None),
            (1 | 2, 4) => (date(third, first, second), date(third, second, first)),
            (1 | 2, 2) => (
                date(third, first, second),
                date(first, second, third).or(date(third, second, first)),
            ),
            _ => return None,
        };
        Some([likely.or(other)?, other.or(likely)?])
    }

    fn time(&mut self, dated: bool) -> Option<Time> {
        let first = self.digits().filter(|found| found.1 <= 4)?.0;
        self.eat(&[":", "時"]).then_some(())?;
        let second = self.small().filter(|&value| value < 60)?;
        let (mut whole, period) = match self.eat(&[":", "分"]) {
            true => (3600 * first + 60 * second + self.small().filter(|&s| s <= 60)?, DAY),
            false if dated => (3600 * first + 60 * second, DAY),
            // Spreadsheets show fractions of a second as minutes and seconds alone.
            false => (60 * first + second, 3600),
        };
        let mut fraction = 0.0;
        if self.eat(&[".", ",", ":", "_"]) {
            let (value, width) = self.digits()?;
            fraction = value as f64 / 10_f64.powi(width as i32);
        }
        self.eat(&["秒"]);
        while !self.0.is_empty() {
            self.eat(&[" "]);
            let sign = if self.0.first() == Some(&b'-') { -1 } else { 1 };
            if self.eat(&["+", "-"]) {
                let (hours, minutes) = match self.digits()? {
                    (both, 4) => (both / 100, both % 100),
                    (hours, 1 | 2) if self.eat(&[":"]) => (hours, self.small()?),
                    (hours, 1 | 2) => (hours, 0),
                    _ => return None,
                };
                whole -= sign * (3600 * hours + 60 * minutes);
                continue;
            }
            match self.take(u8::is_ascii_alphabetic) {
                b"AM" | b"am" => whole -= i64::from(first == 12) * DAY / 2,
                b"PM" | b"pm" => whole += i64::from(first < 12) * DAY / 2,
                name => whole -= calendar::zone(name)?,
            }
        }
        Some(Time { whole, fraction, period })
    }
}

impl Stamp {
    pub(super) fn parse(cell: &[u8]) -> Option<Self> {
        let cell = cell.strip_prefix(b"'").unwrap_or(cell);
        let mut scanner = Scanner(cell);
        let date = scanner.date();
        if date.is_none() {
            scanner.0 = cell;
        } else if scanner.0.is_empty() {
            return Some(Self { date, time: None });
        }
        scanner.take(|byte| date.is_some() && matches!(byte, b' ' | b'T' | b't' | b'_' | b','));
        let time = Some(scanner.time(date.is_some())?);
        Some(Self { date, time })
    }
}

/// A date, with or without a time of day, as seconds since 1970.
pub(crate) fn instant(text: &str) -> Option<f64> {
    let Stamp { date, time } = Stamp::parse(text.trim().as_bytes())?;
    Some((date?[0] * DAY) as f64 + time.map_or(0.0, |time| time.whole as f64 + time.fraction))
}

/// Turns a column's stamps into seconds after the first, which keeps every digit of the fraction.
#[derive(Debug, Default)]
pub(super) struct Clock {
    first: Option<([i64; 2], i64)>,
    dated: bool,
    /// Which order of day and month holds; the first change of date tells.
    order: Option<usize>,
    last: i64,
    /// The seconds lost where a clock with no date passed midnight or the hour.
    wrapped: i64,
}

impl Clock {
    pub(super) fn seconds(&mut self, date: Option<[i64; 2]>, time: Time) -> f64 {
        if self.first.is_none() {
            (self.dated, self.last) = (date.is_some(), time.whole);
        }
        let (first_date, first_time) =
            *self.first.get_or_insert((date.unwrap_or([0; 2]), time.whole));
        let mut days = 0;
        if let Some(date) = date.filter(|&date| self.dated && date != first_date) {
            let passed = |order: usize| date[order] - first_date[order];
            let nearer = usize::from(passed(1).abs() < passed(0).abs());
            days = passed(*self.order.get_or_insert(nearer));
        } else if !self.dated && self.last - time.whole > time.period * 9 / 10 {
            self.wrapped += time.period;
        }
        self.last = time.whole;
        (days * DAY + self.wrapped + time.whole - first_time) as f64 + time.fraction
    }

    /// The instant that [`Self::seconds`] counts from, in seconds since 1970, if the stamps have dates.
    pub(super) fn date(&self) -> Option<f64> {
        let (date, time) = self.first.filter(|_| self.dated)?;
        Some((date[self.order.unwrap_or(0)] * DAY + time) as f64)
    }

    /// Whether the day and the month could be the other way round.
    pub(super) fn is_ambiguous(&self) -> bool {
        self.order.is_none() && self.first.is_some_and(|(date, _)| date[0] != date[1])
    }

    /// The same instant in seconds since midnight.
    pub(super) fn time_of_day(&self) -> f64 {
        self.first.map_or(0.0, |first| first.1 as f64)
    }
}
