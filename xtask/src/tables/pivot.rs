//! Lays a sweep's summary out in rows and columns, beside the published values.

use super::cell::{self, Cell};
use super::grid::{FORMS, Grid, Spot};
use super::layout::{Figure, Layout, Quantity, Table};
use super::summary::{Row, Summary};
use crate::shell::Result;

/// One figure of one quantity of one run, with its label along every dimension. The last is its form.
struct Entry<'a> {
    labels: Vec<&'a str>,
    row: &'a Row,
    quantity: &'a Quantity,
    figure: Figure,
    is_chaotic: bool,
}

/// A dimension's name, and the labels to show in their order.
type Dimension<'a> = (&'a str, Vec<&'a str>);

/// The method and the form of the run of this name.
fn method_and_form(run: &str) -> (&str, &'static str) {
    run.strip_suffix(FORMS[0]).map_or((run, FORMS[1]), |method| (method.trim_end(), FORMS[0]))
}

pub(super) fn grid(table: &Table, layout: &Layout, summary: &Summary) -> Result<Grid> {
    let none = [Quantity::default()];
    let quantities = if table.quantities.is_empty() { &none } else { table.quantities.as_slice() };
    let figures =
        if table.figures.is_empty() { &[Figure::Error] } else { table.figures.as_slice() };
    let dimensions = dimensions(table, summary, quantities, figures)?;
    let mut entries = Vec::new();
    for row in &summary.rows {
        for (method, form) in roles(row, layout, summary) {
            for (quantity, &figure) in
                quantities.iter().flat_map(|q| figures.iter().map(move |f| (q, f)))
            {
                let mut labels: Vec<&str> = row.case.iter().map(String::as_str).collect();
                labels.extend([method, &quantity.label, figure.heading(), form]);
                let is_shown =
                    labels.iter().zip(&dimensions).all(|(label, (_, shown))| shown.contains(label));
                // The truth and the bound are the record's, and so the same for both forms.
                if is_shown
                    && (form == FORMS[1] || !matches!(figure, Figure::Truth | Figure::Bound))
                {
                    let is_chaotic = form == FORMS[0]
                        && layout.chaotic.iter().any(|own| own == method)
                        || quantity.unsettled
                        || layout.unsettled.iter().any(|own| labels.contains(&own.as_str()));
                    entries.push(Entry { labels, row, quantity, figure, is_chaotic });
                }
            }
        }
    }
    let mut down = Side::new(&table.rows, &dimensions, &entries)?;
    down.labels.retain(|labels| !table.sparse || table.published.contains_key(&labels.join(", ")));
    let across = Side::new(&table.columns, &dimensions, &entries)?;
    let mut spots = Vec::new();
    for (own, paper) in down.labels.iter().zip(published(table, &down, &across)?) {
        let spot = |(labels, paper): (&Vec<&str>, &str)| {
            let here = entries.iter().filter(|e| down.of(e) == *own && across.of(e) == *labels);
            Spot {
                paper: (paper != "-").then(|| paper.to_owned()),
                ..spot(&Vec::from_iter(here), table)
            }
        };
        spots.push(across.labels.iter().zip(paper).map(spot).collect());
    }
    let spread = entries.iter().filter(|e| matches!(e.figure, Figure::Error | Figure::Value));
    let owned = |labels: &Vec<&str>| labels.iter().map(|&label| label.to_owned()).collect();
    Ok(Grid {
        dimensions: [table.rows.clone(), table.columns.clone()],
        labels: [down, across].map(|side| side.labels.iter().map(owned).collect()),
        spots,
        seeds: spread.map(|entry| entry.row.runs).max().unwrap_or(0),
    })
}

/// The methods and forms that `row` stands for.
fn roles<'a>(row: &'a Row, layout: &Layout, summary: &'a Summary) -> Vec<(&'a str, &'static str)> {
    if layout.default_run.as_ref() != Some(&row.run) {
        return vec![method_and_form(&row.run)];
    }
    let runs = || {
        summary
            .rows
            .iter()
            .filter(|other| other.case == row.case)
            .map(|other| method_and_form(&other.run))
    };
    let lone = runs()
        .filter(|&(method, form)| form == FORMS[0] && runs().all(|own| own != (method, FORMS[1])));
    lone.map(|(method, _)| (method, FORMS[1])).collect()
}

/// What the `entries` of one place say: of each form, that with the largest error.
fn spot(entries: &[&Entry<'_>], table: &Table) -> Spot {
    let worst = FORMS.map(|form| {
        let own = entries.iter().filter(|entry| entry.labels.last() == Some(&form));
        own.max_by(|a, b| a.error().total_cmp(&b.error()))
    });
    let Some(entry) = worst[1].or(worst[0]) else { return Spot::default() };
    let cell = |entry: &&Entry<'_>| Cell {
        text: cell::write(
            entry.figure,
            entry.row,
            entry.quantity,
            entry.labels.last() == Some(&FORMS[0]),
        ),
        tolerance: if entry.is_chaotic { f64::INFINITY } else { table.tolerance },
    };
    let bound =
        entries.iter().find_map(|entry| entry.row.quantities.get(&entry.quantity.name)?.bound);
    Spot {
        paper: None,
        ours: worst.map(|entry| entry.map(cell)),
        figure: Some(if entry.quantity.is_error { Figure::Error } else { entry.figure }),
        zero: entry.quantity.zero,
        // To the digits that every processor agrees on.
        bound: bound.and_then(|bound| format!("{:.1e}", 100.0 * bound).parse().ok()),
    }
}

impl Entry<'_> {
    fn error(&self) -> f64 {
        let statistics = self.row.quantities.get(&self.quantity.name);
        statistics.and_then(|statistics| statistics.median_error).unwrap_or(f64::INFINITY)
    }
}

/// The settings, the method, the quantity, the figure and the form, narrowed by the table's `only`.
fn dimensions<'a>(
    table: &'a Table,
    summary: &'a Summary,
    quantities: &'a [Quantity],
    figures: &[Figure],
) -> Result<Vec<Dimension<'a>>> {
    let texts = |labels: &'a [String]| labels.iter().map(String::as_str).collect::<Vec<_>>();
    let mut all: Vec<Dimension<'a>> =
        summary.settings.iter().map(|s| (s.name.as_str(), texts(&s.labels))).collect();
    all.push(("method", summary.rows.iter().map(|row| method_and_form(&row.run).0).collect()));
    all.push(("quantity", quantities.iter().map(|quantity| quantity.label.as_str()).collect()));
    all.push(("figure", figures.iter().map(|figure| figure.heading()).collect()));
    all.push(("form", FORMS.to_vec()));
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

    fn laid_out(page: &str, table: &str) -> Result<Vec<String>> {
        let row = |noise: &str, run: &str, error: f64| {
            let k = json!({"count": 1, "unidentified": 0, "truth": 1.0, "median_error": error});
            json!({"case": [noise], "run": run, "runs": 1, "not_converged": 0, "failed": 0,
                   "warnings": {}, "quantities": {"k": k}})
        };
        let summary: Summary = serde_json::from_value(json!({
                    "settings": [{"name": "noise", "labels": ["low", "high"]}],
                    "rows": [row("low", "pem", 0.01), row("low", "ekf", 0.02), row("low", "ekf as published", 0.5),
                             row("high", "pem", 0.03), row("high", "ukf as published", 0.04)],
        }))?;
        let layout: Layout = toml::from_str(&format!(
            "source = ''\nsubject = ''\nsetup = ''\nnotes = ''\n{page}\n[[table]]\nquantities = [{{ name = 'k', label = 'k' }}]\n{table}"
        ))?;
        let grid = grid(&layout.tables[0], &layout, &summary)?;
        let line = |(labels, spots): (&Vec<String>, &Vec<Spot>)| {
            let cells = grid
                .columns()
                .into_iter()
                .map(|(column, source)| spots[column].text(source).unwrap_or_default());
            labels.iter().map(String::as_str).chain(cells).collect::<Vec<_>>().join("|")
        };
        Ok([grid.heading().join("|")]
            .into_iter()
            .chain(grid.labels[0].iter().zip(&grid.spots).map(line))
            .collect())
    }

    #[test]
    fn the_paper_and_both_our_forms_stand_side_by_side() {
        let table = "rows = ['method']\ncolumns = ['noise']\nonly.method = ['pem', 'ekf']\npublished.ekf = '9.9 -'";
        assert_eq!(
            laid_out("", table).unwrap(),
            [
                "method|low: paper|low: as published|low: default|high",
                "pem|||1.0|3.0",
                "ekf|9.9|50|2.0|"
            ]
        );
    }

    #[test]
    fn one_run_can_be_the_default_of_methods_that_have_none() {
        let lines = laid_out("default_run = 'pem'", "rows = ['method']");
        assert_eq!(lines.unwrap(), ["method|as published|default", "ekf|50|2.0", "ukf|4.0|3.0"]);
    }

    #[test]
    fn a_dimension_that_is_not_shown_gives_its_largest_error() {
        assert_eq!(
            laid_out("", "rows = ['noise']\nonly.form = ['default']").unwrap(),
            ["noise|default", "low|2.0", "high|3.0"]
        );
    }

    #[test]
    fn published_values_with_no_place_are_refused() {
        assert!(laid_out("", "rows = ['method']\npublished.ssi = '1'").is_err());
        assert!(laid_out("", "rows = ['method']\npublished.ekf = '1 2'").is_err());
    }
}
