//! Aligned columns and wrapped lines.

use unicode_width::UnicodeWidthStr;
use yure_report::Table;

use crate::text::printable;

/// A blank line and then the rows, indented; or nothing if there are none. A column with nothing
/// under its heading is left out.
pub(crate) fn aligned(table: Table) -> String {
    let mut lines = Vec::new();
    for (right, cells) in table.without_empty_columns().columns() {
        let cells: Vec<_> = cells.into_iter().map(printable).collect();
        let widest = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        lines.resize(1 + cells.len(), String::new());
        for (line, cell) in lines[1..].iter_mut().zip(&cells) {
            let gap = " ".repeat(widest - cell.width());
            line.extend(if right { ["  ", &gap, cell] } else { ["  ", cell, &gap] });
        }
    }
    lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// Breaks `text` at spaces into indented lines.
pub(super) fn wrapped(text: &str, indent: &str) -> String {
    const WIDTH: usize = 96;
    let mut lines = vec![String::new()];
    for word in printable(text).split(' ') {
        match lines.last_mut() {
            Some(line) if line.is_empty() => line.push_str(word),
            Some(line) if line.width() + word.width() < WIDTH => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines.join(&format!("\n{indent}"))
}
