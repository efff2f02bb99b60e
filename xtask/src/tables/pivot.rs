//! Lays a sweep's summary out in rows and columns, beside the published values.

use super::cell::{self, Cell};
use super::layout::{Figure, Quantity, Table};
use super::summary::{Row, Summary};
use crate::shell::Result;

/// One figure of one quantity of one run, with its label along every dimension.
struct Entry<'a> {
    labels: Vec<&'a str>,
    row: &'a Row,
    quantity: &'a Quantity,
    figure: Figure,
}

/// A dimension's name, and the labels to show in their order.
type Dimension<'a> = (&'a str, Vec<&'a str>);

/// A table with its heading as the first row.
pub(super) struct Grid {
    pub(super) rows: Vec<Vec<Cell>>,
    /// The most seeds behind any cell that shows a spread.
    pub(super) seeds: usize,
}

pub(super) fn grid(table: &Table, summary: &Summary) -> Result<Grid> {
    let none = [Quantity::default()];
    let quantities = if table.quantities.is_empty() { &none } else { table.quantities.as_slice() };
    let figures =
        if table.figures.is_empty() { &[Figure::Error] } else { table.figures.as_slice() };
    let dimensions = dimensions(table, summary, quantities, figures)?;
    let mut entries = Vec::new();
    for row in &summary.rows {
        for quantity in quantities {
            for &figure in figures {
                let mut labels: Vec<&str> = row.case.iter().map(String::as_str).collect();
                labels.extend([row.run.as_str(), &quantity.label, figure.heading()]);
                if labels.iter().zip(&dimensions).all(|(label, (_, shown))| shown.contains(label)) {
                    entries.push(Entry { labels, row, quantity, figure });
                }
            }
        }
    }
    let down = Side::new(&table.rows, &dimensions, &entries)?;
    let across = Side::new(&table.columns, &dimensions, &entries)?;
    let published = published(table, &down, &across)?;
    let has_paper = |column: usize| published.iter().any(|row| row[column] != "-");

    let mut heading: Vec<String> = table.rows.clone();
    for (column, labels) in across.labels.iter().enumerate() {
        let titled = |whose| labels.iter().copied().chain([whose]).collect::<Vec<_>>().join(", ");
        match has_paper(column) {
            true => heading.extend([titled("paper"), titled("yure")]),
            false if labels.is_empty() => heading.push(titled("yure")),
            false => heading.push(labels.join(", ")),
        }
    }
    let mut rows = vec![heading.into_iter().map(Cell::Fixed).collect()];
    for (own, paper) in down.labels.iter().zip(&published) {
        let mut cells: Vec<Cell> = own.iter().map(|label| Cell::Fixed(label.to_string())).collect();
        for (column, labels) in across.labels.iter().enumerate() {
            if has_paper(column) {
                cells.push(Cell::Fixed(
                    if paper[column] == "-" { "" } else { paper[column] }.into(),
                ));
            }
            let here = entries.iter().filter(|e| down.of(e) == *own && across.of(e) == *labels);
            let worst = here.max_by(|a, b| a.error().total_cmp(&b.error()));
            let text = worst.map(|entry| cell::write(entry.figure, entry.row, entry.quantity));
            cells.push(Cell::Computed(text.unwrap_or_default(), table.tolerance));
        }
        rows.push(cells);
    }
    let spread = entries.iter().filter(|e| matches!(e.figure, Figure::Error | Figure::Value));
    Ok(Grid { rows, seeds: spread.map(|entry| entry.row.runs).max().unwrap_or(0) })
}

impl Entry<'_> {
    fn error(&self) -> f64 {
        let statistics = self.row.quantities.get(&self.quantity.name);
        statistics.and_then(|statistics| statistics.median_error).unwrap_or(f64::INFINITY)
    }
}

/// The settings, the method, the quantity and the figure, narrowed by the table's `only`.
fn dimensions<'a>(
    table: &'a Table,
    summary: &'a Summary,
    quantities: &'a [Quantity],
    figures: &[Figure],
) -> Result<Vec<Dimension<'a>>> {
    let texts = |labels: &'a [String]| labels.iter().map(String::as_str).collect::<Vec<_>>();
    let mut all: Vec<Dimension<'a>> =
        summary.settings.iter().map(|s| (s.name.as_str(), texts(&s.labels))).collect();
    all.push(("method", summary.rows.iter().map(|row| row.run.as_str()).collect()));
    all.push(("quantity", quantities.iter().map(|quantity| quantity.label.as_str()).collect()));
    all.push(("figure", figures.iter().map(|figure| figure.heading()).collect()));
    for (name, wanted) in &table.only {
        let index = position(&all, name)?;
        if let Some(stray) = wanted.iter().find(|label| !all[index].1.contains(&label.as_str())) {
            return Err(format!("`{name}` has no value `{stray}`").into());
        }
        all[index].1 = texts(wanted);
    }
    for quantity in &table.quantities {
        if !summary.rows.iter().any(|row| row.quantities.contains_key(&quantity.name)) {
            return Err(format!("no run has a `{}`", quantity.name).into());
        }
    }
    Ok(all)
}

fn position(dimensions: &[Dimension<'_>], name: &str) -> Result<usize> {
    let index = dimensions.iter().position(|(own, _)| *own == name);
    index.ok_or_else(|| format!("the sweep has no setting `{name}`").into())
}

/// The rows or the columns of a table.
struct Side<'a> {
    dimensions: Vec<usize>,
    /// Each combination of labels that some entry has, in order.
    labels: Vec<Vec<&'a str>>,
}

impl<'a> Side<'a> {
    fn new(names: &[String], all: &[Dimension<'a>], entries: &[Entry<'a>]) -> Result<Self> {
        let dimensions = names.iter().map(|name| position(all, name)).collect::<Result<_>>()?;
        let side = Self { dimensions, labels: Vec::new() };
        let mut labels: Vec<_> = entries.iter().map(|entry| side.of(entry)).collect();
        labels.sort_by_cached_key(|labels| {
            let rank = |(&i, label): (&usize, &&str)| all[i].1.iter().position(|own| own == label);
            side.dimensions.iter().zip(labels).map(rank).collect::<Vec<_>>()
        });
        labels.dedup();
        Ok(Self { labels, ..side })
    }

    fn of(&self, entry: &Entry<'a>) -> Vec<&'a str> {
        self.dimensions.iter().map(|&index| entry.labels[index]).collect()
    }
}

/// The published word of each row and column, `-` where there is none.
fn published<'a>(
    table: &'a Table,
    down: &Side<'_>,
    across: &Side<'_>,
) -> Result<Vec<Vec<&'a str>>> {
    let columns = across.labels.len();
    let mut words = vec![vec!["-"; columns]; down.labels.len()];
    for (name, values) in &table.published {
        let row = down.labels.iter().position(|labels| labels.join(", ") == *name);
        let row = row.ok_or_else(|| format!("there is no row `{name}` for published values"))?;
        words[row] = values.split_whitespace().collect();
        if words[row].len() != columns {
            return Err(format!("`{name}` needs {columns} published values").into());
        }
    }
    Ok(words)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn laid_out(table: &str) -> Result<Vec<String>> {
        let row = |noise: &str, run: &str, error: f64| {
            let k = json!({"count": 1, "unidentified": 0, "truth": 1.0, "median_error": error});
            json!({"case": [noise], "run": run, "runs": 1, "not_converged": 0, "failed": 0,
                   "warnings": {}, "quantities": {"k": k}})
        };
        let summary: Summary = serde_json::from_value(json!({
            "settings": [{"name": "noise", "labels": ["low", "high"]}],
            "rows": [row("low", "pem", 0.01), row("low", "ekf", 0.02), row("high", "pem", 0.03)],
        }))?;
        let table =
            toml::from_str(&format!("quantities = [{{ name = 'k', label = 'k' }}]\n{table}"))?;
        let line = |cells: &Vec<Cell>| cells.iter().map(Cell::text).collect::<Vec<_>>().join("|");
        Ok(grid(&table, &summary)?.rows.iter().map(line).collect())
    }

    #[test]
    fn published_values_stand_beside_their_cells() {
        let lines = laid_out("rows = ['method']\ncolumns = ['noise']\npublished.ekf = '9.9 -'");
        assert_eq!(
            lines.unwrap(),
            ["method|low, paper|low, yure|high", "pem||1.0|3.0", "ekf|9.9|2.0|"]
        );
    }

    #[test]
    fn a_dimension_that_is_not_shown_gives_its_largest_error() {
        assert_eq!(laid_out("rows = ['noise']").unwrap(), ["noise|yure", "low|2.0", "high|3.0"]);
    }

    #[test]
    fn published_values_with_no_place_are_refused() {
        assert!(laid_out("rows = ['method']\npublished.ukf = '1'").is_err());
        assert!(laid_out("rows = ['method']\npublished.ekf = '1 2'").is_err());
    }
}
