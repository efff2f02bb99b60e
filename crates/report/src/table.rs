//! Rows of text under a heading.

use crate::escape::escape_markdown;

/// Rows of text under a heading, for a [`Page`](crate::Page) or as Markdown.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Table {
    pub(crate) heading: Vec<String>,
    /// For each column, whether it is aligned right.
    pub(crate) right: Vec<bool>,
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with no rows, whose columns are aligned left.
    pub fn new<S: Into<String>>(heading: impl IntoIterator<Item = S>) -> Self {
        let heading: Vec<_> = heading.into_iter().map(Into::into).collect();
        Self { right: vec![false; heading.len()], heading, rows: Vec::new() }
    }

    /// Aligns each column by a character, `<` for left or `>` for right. The last one repeats.
    pub fn align(mut self, pattern: &str) -> Self {
        let sides = pattern.chars().chain(pattern.chars().last().into_iter().cycle());
        self.right.iter_mut().zip(sides).for_each(|(right, side)| *right = side == '>');
        self
    }

    /// Adds a row. A short one is padded with empty cells, and a long one widens the table.
    pub fn row<S: Into<String>>(&mut self, cells: impl IntoIterator<Item = S>) {
        let mut row: Vec<_> = cells.into_iter().map(Into::into).collect();
        if row.len() > self.heading.len() {
            self.heading.resize(row.len(), String::new());
            self.right.resize(row.len(), false);
            self.rows.iter_mut().for_each(|other| other.resize(row.len(), String::new()));
        }
        row.resize(self.heading.len(), String::new());
        self.rows.push(row);
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The table without the columns that have nothing under their heading.
    pub fn without_empty_columns(mut self) -> Self {
        for column in (0..self.heading.len()).rev() {
            if self.rows.iter().all(|row| row[column].is_empty()) {
                self.heading.remove(column);
                self.right.remove(column);
                self.rows.iter_mut().for_each(|row| _ = row.remove(column));
            }
        }
        self
    }

    /// Each column's cells from its heading down, after whether it is aligned right.
    pub fn columns(&self) -> impl Iterator<Item = (bool, Vec<&str>)> {
        let cells =
            |i: usize| [&self.heading].into_iter().chain(&self.rows).map(move |row| &*row[i]);
        self.right.iter().enumerate().map(move |(i, &right)| (right, cells(i).collect()))
    }

    /// The table in GitHub's Markdown, with every cell escaped.
    pub fn to_markdown(&self) -> String {
        let line = |cells: &Vec<String>| {
            let cells: Vec<_> = cells.iter().map(|cell| escape_markdown(cell)).collect();
            format!("| {} |\n", cells.join(" | "))
        };
        let rule: String = self.right.iter().map(|&r| if r { "--:|" } else { "---|" }).collect();
        format!(
            "{}|{rule}\n{}",
            line(&self.heading),
            self.rows.iter().map(line).collect::<String>()
        )
    }
}
