//! A page of docs/tables as Markdown, and its comparison with the committed one.

use super::cell::Cell;
use super::layout::Layout;
use super::summary::Summary;
use super::{STUDIES, pivot};
use crate::shell::Result;

const GENERATED: &str = "<!-- Written by `cargo xtask tables`. Edit configs/papers instead. -->";

/// Lines of text and rows of tables.
#[derive(Debug, Default)]
pub(super) struct Page(Vec<Line>);

#[derive(Debug)]
enum Line {
    Text(String),
    Row(Vec<Cell>),
}

impl Page {
    pub(super) fn of_study(name: &str, layout: &Layout, summary: &Summary) -> Result<Self> {
        let study = format!("{STUDIES}/{name}.toml");
        let mut page = Self::default();
        page.paragraph(GENERATED);
        page.paragraph(&format!("# {}: {}", layout.source, layout.subject));
        page.paragraph(&layout.setup);
        page.paragraph(&format!(
            "Study: [{study}](../../{study}). [How to read the tables](README.md#reading-a-table)."
        ));
        for table in &layout.tables {
            let grid = pivot::grid(table, summary).map_err(|e| format!("{}: {e}", table.title))?;
            page.paragraph(&format!("## {}", table.title));
            if grid.seeds > 1 {
                page.paragraph(&format!(
                    "Median (10th–90th percentile) over {} seeds.",
                    grid.seeds
                ));
            }
            page.table(grid.rows);
        }
        page.paragraph("## Notes");
        page.paragraph(&layout.notes);
        Ok(page)
    }

    /// The list of all pages.
    pub(super) fn index<'a>(layouts: impl Iterator<Item = (&'a String, &'a Layout)>) -> Self {
        let (before, after) = include_str!("index.md").split_once("{pages}").unwrap_or_default();
        let row = |(name, layout): (&String, &Layout)| {
            [format!("[{}]({name}.md)", layout.source), layout.subject.clone()]
        };
        let rows = [["Tables", "Subject"].map(str::to_owned)].into_iter().chain(layouts.map(row));
        let mut page = Self::default();
        page.paragraph(GENERATED);
        page.paragraph(before);
        page.table(rows.map(|row| row.map(Cell::Fixed).to_vec()).collect());
        page.paragraph(after);
        page
    }

    pub(super) fn text(&self) -> String {
        self.0.iter().map(|line| line.text() + "\n").collect()
    }

    /// Each cell in which `committed` is out of date, after the number of its line. A line that
    /// differs otherwise ends the list, since those after it may only have moved.
    pub(super) fn differences(&self, committed: &str) -> Vec<String> {
        let old: Vec<&str> = committed.lines().collect();
        let mut found = Vec::new();
        for (number, index) in (1..).zip(0..old.len().max(self.0.len())) {
            let (line, old) = (self.0.get(index), old.get(index).copied());
            let Some(cells) = line.zip(old).and_then(|(line, old)| line.differences(old)) else {
                let new = line.map(Line::text).unwrap_or_default();
                found.push(format!("{number}\n  - {}\n  + {new}", old.unwrap_or_default()));
                break;
            };
            found.extend(cells.iter().map(|cell| format!("{number}: {cell}")));
        }
        found
    }

    fn gap(&mut self) {
        if !self.0.is_empty() {
            self.0.push(Line::Text(String::new()));
        }
    }

    fn paragraph(&mut self, text: &str) {
        self.gap();
        self.0.extend(text.trim().lines().map(|line| Line::Text(line.to_owned())));
    }

    /// The first of `rows` is the heading.
    fn table(&mut self, mut rows: Vec<Vec<Cell>>) {
        self.gap();
        rows.insert(1, vec![Cell::Fixed("---".to_owned()); rows[0].len()]);
        self.0.extend(rows.into_iter().map(Line::Row));
    }
}

impl Line {
    fn text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Row(cells) => {
                format!("| {} |", cells.iter().map(Cell::text).collect::<Vec<_>>().join(" | "))
            }
        }
    }

    /// The cells that differ from those `committed`, or `None` if that is another line altogether.
    fn differences(&self, committed: &str) -> Option<Vec<String>> {
        let Self::Row(cells) = self else { return (self.text() == committed).then(Vec::new) };
        let inside = committed.strip_prefix('|')?.strip_suffix('|')?;
        let old: Vec<&str> = inside.split('|').map(str::trim).collect();
        let differing = (1..).zip(cells).zip(&old).filter(|((_, new), old)| !new.agrees_with(old));
        let said =
            differing.map(|((n, new), old)| format!("cell {n}: `{old}` is now `{}`", new.text()));
        (old.len() == cells.len()).then(|| said.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_digits_of_our_figures_may_differ() {
        let mut page = Page::default();
        page.paragraph("# Title");
        let heading = vec![Cell::Fixed("paper".to_owned()), Cell::Fixed("yure".to_owned())];
        let row = vec![Cell::Fixed("0.20".to_owned()), Cell::Computed("0.15".to_owned(), 0.0)];
        page.table(vec![heading, row]);
        let text = page.text();
        assert!(page.differences(&text.replace("0.15", "0.16")).is_empty());
        for (from, to) in
            [("0.15", "0.25"), ("0.20", "0.21"), ("Title", "Old"), ("0.15 |\n", "0.15 |\nx")]
        {
            assert_eq!(page.differences(&text.replace(from, to)).len(), 1, "{from} as {to}");
        }
        assert_eq!(
            page.differences(&text.replace("0.20 | 0.15", "0.30 | 0.45")),
            ["5: cell 1: `0.30` is now `0.20`", "5: cell 2: `0.45` is now `0.15`"]
        );
    }
}
