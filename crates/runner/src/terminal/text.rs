//! Text for a terminal: users' words made harmless, and aligned columns.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// `text` with control characters spelt out, so that it cannot move the cursor or reorder a line.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => shown.push(' '),
            '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => shown.extend(c.escape_default()),
            _ if c.is_control() => shown.extend(c.escape_default()),
            _ => shown.push(c),
        }
    }
    shown
}

/// How many columns `text` takes, where a Japanese character takes two.
pub(crate) fn width(text: &str) -> usize {
    text.width()
}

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
            let widest = cells(i).map(width).max().unwrap_or(0);
            let right = self.align.chars().nth(i).or(self.align.chars().last()) == Some('>');
            for (line, cell) in lines.iter_mut().zip(cells(i)) {
                let gap = " ".repeat(widest - width(cell));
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
            Some(line) if width(line) + width(word) < WIDTH => line.extend([" ", word]),
            _ => lines.push(word.to_owned()),
        }
    }
    lines.join(&format!("\n{indent}"))
}
