//! A table whose every place holds three figures: the paper's, ours as published, and our default.

use super::cell::Cell;
use super::layout::Figure;

/// Our two forms of a method, in the order of [`Spot::ours`].
pub(super) const FORMS: [&str; 2] = ["as published", "default"];

#[derive(Debug, Clone)]
pub(super) struct Grid {
    /// The dimensions that run down, and those that run across.
    pub(super) dimensions: [Vec<String>; 2],
    /// The labels of each row along those, and of each column.
    pub(super) labels: [Vec<Vec<String>>; 2],
    pub(super) spots: Vec<Vec<Spot>>,
    /// The most seeds behind any cell that shows a spread.
    pub(super) seeds: usize,
}

/// One place of a table.
#[derive(Debug, Clone, Default)]
pub(super) struct Spot {
    pub(super) paper: Option<String>,
    pub(super) ours: [Option<Cell>; 2],
    /// What they are. A value that is itself an error counts as [`Figure::Error`].
    pub(super) figure: Option<Figure>,
    /// See [`Quantity::zero`](super::layout::Quantity::zero).
    pub(super) zero: f64,
    /// The Cramér-Rao bound on the scatter, in percent.
    pub(super) bound: Option<f64>,
}

/// Whose figures a written column holds: the paper's, or those of one of the [`FORMS`].
pub(super) type Source = Option<usize>;

impl Spot {
    pub(super) fn text(&self, source: Source) -> Option<&str> {
        source.map_or(self.paper.as_deref(), |form| {
            self.ours[form].as_ref().map(|cell| &cell.text[..])
        })
    }
}

impl Grid {
    /// The columns to write, each with its place among the grid's own.
    pub(super) fn columns(&self) -> Vec<(usize, Source)> {
        let all = (0..self.labels[1].len())
            .flat_map(|column| [None, Some(0), Some(1)].map(|source| (column, source)));
        all.filter(|&(column, source)| {
            self.spots.iter().any(|row| row[column].text(source).is_some())
        })
        .collect()
    }

    pub(super) fn heading(&self) -> Vec<String> {
        let columns = self.columns();
        let titled = |&(column, source): &(usize, Source)| {
            let is_true = self.spots.iter().any(|row| row[column].figure == Some(Figure::Truth));
            let whose = source.map_or("paper", |form| if is_true { "yure" } else { FORMS[form] });
            let is_alone =
                source == Some(1) && columns.iter().filter(|other| other.0 == column).count() == 1;
            let labels = &self.labels[1][column];
            match labels.join(", ") {
                _ if labels.is_empty() => whose.to_owned(),
                labels if is_alone => labels,
                labels => format!("{labels}: {whose}"),
            }
        };
        self.dimensions[0].iter().cloned().chain(columns.iter().map(titled)).collect()
    }

    /// Takes over each of the `committed` cells that differs from ours only as processors do. What is
    /// worked out from the cells then comes out the same on all of them.
    pub(super) fn adopt(&mut self, committed: &[Vec<&str>]) {
        let (columns, first) = (self.columns(), self.dimensions[0].len());
        for (spots, old) in self.spots.iter_mut().zip(committed) {
            for (&(column, source), old) in columns.iter().zip(old.iter().skip(first)) {
                let cell = source.and_then(|form| spots[column].ours[form].as_mut());
                if let Some(cell) = cell.filter(|cell| cell.agrees_with(old.trim_matches('*'))) {
                    old.trim_matches('*').clone_into(&mut cell.text);
                }
            }
        }
    }

    /// Every place, with its label along each dimension.
    pub(super) fn places(&self) -> impl Iterator<Item = (Vec<(&str, &str)>, &Spot)> {
        let named = |side: usize, index: usize| {
            self.dimensions[side]
                .iter()
                .zip(&self.labels[side][index])
                .map(|(name, label)| (&name[..], &label[..]))
        };
        self.spots.iter().enumerate().flat_map(move |(row, spots)| {
            spots
                .iter()
                .enumerate()
                .map(move |(column, spot)| (named(0, row).chain(named(1, column)).collect(), spot))
        })
    }
}
