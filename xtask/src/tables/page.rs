//! A page of docs/tables as Markdown, and its comparison with the committed one.

use std::cmp::Ordering;

use super::grid::{Grid, Source, Spot};
use super::layout::Layout;
use super::summary::Summary;
use super::verdict::Verdict;
use super::{STUDIES, pivot, plot};
use crate::shell::Result;

const GENERATED: &str = "<!-- Written by `cargo xtask tables`. Edit configs/papers instead. -->";
/// A wider table does not fit a page.
const MOST_COLUMNS: usize = 8;
/// The start of the line that takes a page's verdict to the index.
const VERDICT: &str = "<!-- verdict: ";

/// The text of a study's page, and its plot.
#[derive(Debug)]
pub(super) struct Page {
    pub(super) text: String,
    pub(super) plot: String,
}

impl Page {
    /// It keeps the cells of the `committed` text that are still right.
    pub(super) fn of_study(
        name: &str,
        layout: &Layout,
        summary: &Summary,
        committed: &str,
    ) -> Result<Self> {
        let (mut grids, mut old) = (Vec::new(), tables_of(committed).into_iter());
        for table in &layout.tables {
            let mut grid =
                pivot::grid(table, layout, summary).map_err(|e| format!("{}: {e}", table.title))?;
            if grid.heading().len() > MOST_COLUMNS {
                return Err(format!("{}: has over {MOST_COLUMNS} columns", table.title).into());
            }
            grid.adopt(&old.next().unwrap_or_default());
            grids.push((table, grid));
        }
        let judged =
            grids.iter().filter(|(table, _)| !table.aside).flat_map(|(_, grid)| &grid.spots);
        let verdict = Verdict::of(&Vec::from_iter(judged.flatten()));
        let plotted = grids.iter().find_map(|(table, grid)| Some((table.plot.as_ref()?, grid)));
        let (wanted, grid) = plotted.ok_or("no table has a `plot`")?;
        let plot = plot::draw(grid, wanted)?;

        let study = format!("{STUDIES}/{name}.toml");
        let mut parts = vec![
            format!("{GENERATED}\n{VERDICT}{} -->", verdict.cells().join(" | ")),
            format!("# {}: {}", layout.source, layout.subject),
            verdict.paragraph(),
            format!("![{0}]({name}.svg)\n\n*{0}*", wanted.caption),
            layout.setup.clone(),
            format!(
                "Study: [{study}](../../{study}). [How to read the tables](README.md#reading-a-table)."
            ),
        ];
        for (table, grid) in &grids {
            parts.push(format!("## {}", table.title));
            parts.extend(
                (grid.seeds > 1)
                    .then(|| format!("Median (10th–90th percentile) over {} seeds.", grid.seeds)),
            );
            parts.push(written(grid, verdict.against));
        }
        parts.extend(["## Notes".to_owned(), layout.notes.clone()]);
        Ok(Self { text: paragraphs(&parts), plot })
    }
}

/// The list of all pages, each given by its name, its layout and its text.
pub(super) fn index<'a>(pages: impl Iterator<Item = (&'a String, &'a Layout, String)>) -> String {
    let (before, after) = include_str!("index.md").split_once("{pages}").unwrap_or_default();
    let row = |(name, layout, text): (&String, &Layout, String)| {
        let verdict =
            text.lines().find_map(|line| line.strip_prefix(VERDICT)?.strip_suffix(" -->"));
        vec![
            format!("[{}]({name}.md)", layout.source),
            layout.subject.clone(),
            verdict.unwrap_or_default().to_owned(),
        ]
    };
    let heading =
        ["Tables", "Subject", "yure's default", "Better", "Same", "Worse"].map(str::to_owned);
    paragraphs(&[
        GENERATED.to_owned(),
        before.to_owned(),
        markdown(heading.to_vec(), pages.map(row)),
        after.to_owned(),
    ])
}

fn paragraphs(parts: &[String]) -> String {
    Vec::from_iter(parts.iter().map(|part| part.trim())).join("\n\n") + "\n"
}

/// With the defaults that are worse than `against` in bold.
fn written(grid: &Grid, against: Source) -> String {
    let columns = grid.columns();
    let row = |(labels, spots): (&Vec<String>, &Vec<Spot>)| {
        let cell = |&(column, source): &(usize, Source)| {
            let (spot, text) = (&spots[column], spots[column].text(source).unwrap_or_default());
            let is_worse = source == Some(1) && spot.compare(1, against) == Some(Ordering::Greater);
            if is_worse { format!("**{text}**") } else { text.to_owned() }
        };
        labels.iter().cloned().chain(columns.iter().map(cell)).collect()
    };
    markdown(grid.heading(), grid.labels[0].iter().zip(&grid.spots).map(row))
}

fn markdown(heading: Vec<String>, rows: impl Iterator<Item = Vec<String>>) -> String {
    let rule = vec!["---".to_owned(); heading.len()];
    [heading, rule]
        .into_iter()
        .chain(rows)
        .map(|cells| format!("| {} |\n", cells.join(" | ")))
        .collect()
}

fn cells_of(line: &str) -> Option<Vec<&str>> {
    Some(line.strip_prefix('|')?.strip_suffix('|')?.split('|').map(str::trim).collect())
}

/// The rows of each table of `text`, without the heading.
fn tables_of(text: &str) -> Vec<Vec<Vec<&str>>> {
    let tables = text.split("\n\n").filter(|part| part.starts_with('|'));
    tables.map(|table| table.lines().skip(2).filter_map(cells_of).collect()).collect()
}

/// Each line or cell in which `committed` differs from `text`, after the number of its line. Once the
/// two are out of step the list ends, since what follows may only have moved.
pub(super) fn differences(text: &str, committed: &str) -> Vec<String> {
    let [new, old] = [text, committed].map(|text| Vec::from_iter(text.lines()));
    let mut found = Vec::new();
    for index in (0..old.len().max(new.len())).filter(|&i| old.get(i) != new.get(i)) {
        let (number, [line, was]) =
            (index + 1, [&new, &old].map(|lines| lines.get(index).copied().unwrap_or_default()));
        match cells_of(line).zip(cells_of(was)).filter(|(cells, were)| cells.len() == were.len()) {
            Some((cells, were)) => {
                let differing =
                    (1..).zip(cells.iter().zip(were)).filter(|(_, (cell, was))| *cell != was);
                found.extend(differing.map(|(n, (cell, was))| {
                    format!("{number}: cell {n}: `{was}` is now `{cell}`")
                }));
            }
            None => {
                found.push(format!("{number}\n  - {was}\n  + {line}"));
                if old.len() != new.len() {
                    break;
                }
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn page(error: f64, committed: &str) -> Page {
        let k = json!({"count": 1, "unidentified": 0, "truth": 1.0, "median_error": error});
        let row = json!({"case": [], "run": "pem", "runs": 1, "not_converged": 0, "failed": 0, "warnings": {}, "quantities": {"k": k}});
        let summary = serde_json::from_value(json!({"settings": [], "rows": [row]})).unwrap();
        let layout = "source = 'Title'\nsubject = ''\nsetup = 'Set up'\nnotes = 'Noted'\n[[table]]\nrows = ['method']\n\
                      quantities = [{ name = 'k', label = 'k' }]\npublished.pem = '0.20'\nplot = { caption = '', along = 'method' }";
        Page::of_study("name", &toml::from_str(layout).unwrap(), &summary, committed).unwrap()
    }

    #[test]
    fn a_last_digit_changes_neither_the_verdict_nor_the_plot() {
        let committed = page(0.0022, "");
        assert!(page(0.0024, "").text.contains("**0.24**") && !committed.text.contains("**0.22**"));
        let again = page(0.0024, &committed.text);
        assert_eq!((again.text, again.plot), (committed.text, committed.plot));
    }

    #[test]
    fn a_real_change_shows_in_the_cell_the_verdict_and_the_plot() {
        let committed = page(0.0022, "");
        let now = page(0.001, &committed.text);
        let found = differences(&now.text, &committed.text);
        assert!(found[1].contains("+ **Better than the paper.**"), "{found:?}");
        assert!(found[2].ends_with("cell 3: `0.22` is now `0.10`"), "{found:?}");
        assert_ne!(now.plot, committed.plot);
        for (from, to) in [("| 0.20", "| 0.21"), ("Title", "Old"), ("Noted", "Noted\nx")] {
            let old = committed.text.replace(from, to);
            assert_eq!(differences(&page(0.0022, &old).text, &old).len(), 1, "{from} as {to}");
        }
    }
}
