//! A table written in any supported style reads back equal.

use encoding_rs::{SHIFT_JIS, WINDOWS_1252};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::support::{assert_samples, labels, read, utf16};

#[derive(Debug, Clone)]
struct Style {
    delimiter: &'static str,
    line_end: &'static str,
    encoding: &'static str,
    time: &'static str,
    notation: &'static str,
    decimal_comma: bool,
    quoted: bool,
    titled: bool,
    row_of_units: bool,
    empty_column: bool,
    empty_rows: bool,
}

fn style() -> impl Strategy<Value = Style> {
    let choices = (
        select(&[",", ";", "\t", " ", "   ", ", ", "|"][..]),
        select(&["\n", "\r\n", "\r"][..]),
        select(&["utf-8", "marked utf-8", "utf-16le", "utf-16be", "shift-jis", "windows-1252"][..]),
        select(&["s", "ms", "stamp"][..]),
        select(&["plain", "exponent", "fortran"][..]),
    );
    (choices, any::<[bool; 6]>()).prop_map(
        |((delimiter, line_end, encoding, time, notation), flags)| Style {
            delimiter,
            line_end,
            encoding,
            time,
            notation,
            decimal_comma: flags[0],
            // Quotes are all that parts a decimal comma from a delimiting one.
            quoted: flags[1] || flags[0] && delimiter.starts_with(','),
            titled: flags[2],
            row_of_units: flags[3],
            empty_column: flags[4] && !delimiter.starts_with(' '),
            empty_rows: flags[5],
        },
    )
}

impl Style {
    fn names(&self) -> [&'static str; 3] {
        match self.encoding {
            "windows-1252" => ["base", "étage", "côté"],
            _ => ["base", "二階", "屋上"],
        }
    }

    fn line(&self, cells: impl IntoIterator<Item = String>) -> String {
        let cell = |cell: String| if self.quoted { format!("\"{cell}\"") } else { cell };
        let mut cells: Vec<String> = cells.into_iter().map(cell).collect();
        if self.empty_column {
            cells.insert(1, String::new());
        }
        cells.join(self.delimiter) + &self.line_end.repeat(1 + usize::from(self.empty_rows))
    }

    fn number(&self, value: f64) -> String {
        let text = match self.notation {
            "plain" => format!("{value:.4}"),
            "exponent" => format!("{value:.9E}"),
            _ => format!("{value:.9e}").replace('e', "D"),
        };
        if self.decimal_comma { text.replace('.', ",") } else { text }
    }

    fn write(&self, rows: &[[f64; 3]], channels: usize) -> Vec<u8> {
        let mut text = if self.titled {
            format!("Run 3 of 2024, frame B{}", self.line_end)
        } else {
            String::new()
        };
        let time_unit = if self.time == "stamp" { "UTC" } else { self.time };
        let names = ["Time"].into_iter().chain(self.names()).take(channels + 1);
        let units = [time_unit, "gal", "gal", "gal"].into_iter().take(channels + 1);
        if self.row_of_units {
            text += &(self.line(names.map(String::from)) + &self.line(units.map(String::from)));
        } else {
            text += &self.line(names.zip(units).map(|(name, unit)| format!("{name} ({unit})")));
        }
        for (row, values) in rows.iter().enumerate() {
            let time = match self.time {
                "s" => self.number(row as f64 / 200.0),
                "ms" => (5 * row).to_string(),
                _ => format!("2024-03-05T12:00:00.{:03}", 5 * row),
            };
            text += &self.line(
                [time]
                    .into_iter()
                    .chain(values[..channels].iter().map(|&value| self.number(value))),
            );
        }
        match self.encoding {
            "utf-8" => text.into(),
            "marked utf-8" => format!("\u{FEFF}{text}").into(),
            "shift-jis" => SHIFT_JIS.encode(&text).0.into(),
            "windows-1252" => WINDOWS_1252.encode(&text).0.into(),
            utf_16 => utf16(&format!("\u{FEFF}{text}"), utf_16.ends_with("be")),
        }
    }
}

fn rows() -> impl Strategy<Value = Vec<[f64; 3]>> {
    let value = (-20_000_000..20_000_000).prop_map(|count| f64::from(count) / 1e4);
    prop::collection::vec(prop::array::uniform3(value), 3..60)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_table_reads_back_equal(style in style(), rows in rows(), channels in 1..=3_usize) {
        let record = read(style.write(&rows, channels));
        prop_assert_eq!(labels(&record), &style.names()[..channels]);
        prop_assert_eq!(&record.notices, &[]);
        for (column, channel) in record.channels.iter().enumerate() {
            prop_assert_eq!(channel.dt, Some(0.005));
            assert_samples(&channel.samples, &rows.iter().map(|row| row[column] / 100.0).collect::<Vec<_>>());
        }
    }
}
