//! Excel workbooks. Each sheet is written out as text and read as any other table is.

use std::fmt::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType, Reader, SheetType, Xlsx, XlsxError};

use crate::binary::Seekable;
use crate::calendar::{self, DAY};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::within;
use crate::parts::Parts;
use crate::read::HEAD;
use crate::{Format, Limits, Record, table};

/// Days from the start of Excel's calendar to 1970.
pub(crate) const DAYS_TO_1970: f64 = 25_569.0;
/// Days by which the calendar of old Macs, which starts in 1904, is behind that.
const DAYS_TO_1904: f64 = 1462.0;
const MOST_ROWS: u64 = 1 << 20;

fn damaged(error: XlsxError) -> Error {
    ErrorKind::Malformed(format!("the workbook is damaged ({error})")).into()
}

pub(crate) fn read(file: Box<dyn Seekable>, limits: &Limits) -> Result<Record> {
    // calamine indexes by numbers that it takes from the file, and panics on some damaged ones.
    catch_unwind(AssertUnwindSafe(|| sheets(file, limits)))
        .unwrap_or_else(|_| Err(ErrorKind::Malformed("the workbook is damaged".into()).into()))
}

fn sheets(file: Box<dyn Seekable>, limits: &Limits) -> Result<Record> {
    let mut workbook = Xlsx::new(file).map_err(damaged)?;
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let (mut timed, mut untimed) = (Parts::default(), Parts::default());
    for name in names {
        let text = text(&mut workbook, &name, limits)?;
        if text.is_empty() {
            continue;
        }
        let head = &text[..text.floor_char_boundary(HEAD)];
        let record = table::read(head, head.len() == text.len(), text.as_bytes(), limits);
        // A sheet of notes or results beside the record has numbers too, but no time, and may be any shape.
        let is_timed = match &record {
            Ok(record) => record.channels.iter().any(|channel| channel.dt.is_some()),
            Err(error) => {
                matches!(error.kind, ErrorKind::Time(_) | ErrorKind::NotTimeHistory(_))
                    || table::has_time(head, limits)
            }
        };
        if is_timed { &mut timed } else { &mut untimed }.add(name, record, limits)?;
    }
    let is_timed = timed.has_records() || !untimed.has_records() && timed.has_skipped();
    let record = if is_timed { timed.join() } else { untimed.join() };
    record.map(|record| Record { format: Format::Xlsx, ..record })
}

/// A sheet as lines of cells parted by tabs, one line for each row.
fn text(workbook: &mut Xlsx<Box<dyn Seekable>>, sheet: &str, limits: &Limits) -> Result<String> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut rows: Vec<(usize, String)> = Vec::new();
    let mut size = 0;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        if matches!(cell.get_value(), DataRef::Empty) {
            continue;
        }
        let (row, column) = (cell.get_position().0 as usize, cell.get_position().1 as usize);
        within(row as u64, MOST_ROWS, "rows in a sheet")?;
        limits.check_channels(column)?;
        if rows.len() <= row {
            rows.resize(row + 1, (0, String::new()));
        }
        let (tabs, line) = &mut rows[row];
        let before = line.len();
        line.extend(std::iter::repeat_n('\t', column.saturating_sub(*tabs)));
        write_cell(line, cell.get_value());
        line.push('\t');
        *tabs = column.max(*tabs) + 1;
        size += (line.len() - before) as u64;
        within(size, limits.unpacked_bytes, "bytes in a sheet")?;
    }
    let width = rows.iter().map(|row| row.0).max().unwrap_or(0);
    within(size + (rows.len() * width) as u64, limits.unpacked_bytes, "bytes in a sheet")?;
    Ok(rows.into_iter().map(|(tabs, line)| line + &"\t".repeat(width - tabs) + "\n").collect())
}

fn write_cell(line: &mut String, value: &DataRef) {
    let quoted =
        |text: &str| format!("\"{}\"", text.replace(['\t', '\r', '\n'], " ").replace('"', "\"\""));
    // Writing to a string cannot fail.
    let _ = match value {
        DataRef::Int(number) => write!(line, "{number}"),
        // The exponent keeps `1.234` from being mistaken for a number with a thousands separator.
        DataRef::Float(number) => write!(line, "{number:e}"),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            line.write_str(&quoted(text))
        }
        DataRef::SharedString(text) => line.write_str(&quoted(text)),
        DataRef::Bool(value) => write!(line, "{value}"),
        DataRef::DateTime(date) => {
            let days = date.as_f64();
            // calamine shows which calendar a date is in only by comparison.
            let is_1904 = *date == ExcelDateTime::new(days, ExcelDateTimeType::DateTime, true);
            let behind = if is_1904 { DAYS_TO_1904 } else { 0.0 };
            let stamp = calendar::text((days + behind - DAYS_TO_1970) * DAY as f64, 6);
            // Below one day it is a time of day alone.
            line.write_str(if days < 1.0 { stamp.get(11..).unwrap_or_default() } else { &stamp })
        }
        DataRef::Error(_) | DataRef::Empty => line.write_str("NaN"),
    };
}
