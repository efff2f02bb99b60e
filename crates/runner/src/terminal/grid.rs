//! Aligned columns and wrapped lines.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::text::printable;

/// Rows of cells under a heading. A column with nothing under its heading is left out.
#[derive(Debug)]
pub(crate) struct Grid {
    /// For each column, `<` to align it left or `>` to align it right. The last one repeats.
    align: &'static str,
    rows: Vec<Vec<String>>,
}

impl Grid {
    pub(crate) fn new<S: AsRef<str>>(
        align: &'static str,
        heading: impl IntoIterator<Item = S>,
    ) -> Self {
        let mut grid = Self { align, rows: Vec::new() };
        grid.row(heading);
        grid
    }

    pub(crate) fn row<S: AsRef<str>>(&mut self, cells: impl IntoIterator<Item = S>) {
        self.rows.push(cells.into_iter().map(|cell| printable(cell.as_ref())).collect());
    }
}

/// A blank line and then the rows, indented; or nothing if there are none.
impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rows.len() < 2 {
            return Ok(());
        }
        let cells = |i: usize| self.rows.iter().map(move |row| row.get(i).map_or("", |c| c));
        let mut lines = vec![String::new(); self.rows.len()];
        for i in (0..self.rows[0].len()).filter(|i| cells(*i).skip(1).any(|c| !c.is_empty())) {
            let widest = cells(i).map(str::width).max().unwrap_or(0);
            let right = self.align.chars().nth(i).or(self.align.chars().last()) == Some('>');
            for (line, cell) in lines.iter_mut().zip(cells(i)) {
                let gap = " ".repeat(widest - cell.width());
                line.extend(if right { ["  ", &gap, cell] } else { ["  ", cell, &gap] });
            }
        }
        writeln!(f)?;
        lines.iter().try_for_each(|line| writeln!(f, "{}", line.trim_end()))
    }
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
