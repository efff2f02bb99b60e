//! Tables as CSV.

use std::io::Write;

use crate::result::Table;
use crate::text::printable;

/// A header, and then numbers only, with `NaN` where there is none.
pub(crate) fn csv_bytes(table: &Table) -> Vec<u8> {
    let header: Vec<_> = table.columns.iter().map(|column| csv_text(&column.name)).collect();
    let mut bytes = (header.join(",") + "\n").into_bytes();
    for row in 0..table.rows() {
        for (i, column) in table.columns.iter().enumerate() {
            if i > 0 {
                bytes.push(b',');
            }
            // JSON's numbers are the shortest that read back equal, and quick to write.
            match column.values.get(row).filter(|value| value.is_finite()) {
                Some(value) => serde_json::to_writer(&mut bytes, value).map_err(Into::into),
                None => bytes.write_all(b"NaN"),
            }
            .expect("writing to memory cannot fail");
        }
        bytes.push(b'\n');
    }
    bytes
}

/// Users' text as one cell, which a spreadsheet will not take for a formula.
pub(crate) fn csv_text(text: &str) -> String {
    let mut text = printable(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        text.insert(0, '\'');
    }
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
