//! Columns of numbers, written as CSV beside the result.

use std::borrow::Borrow;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Columns of numbers in SI. result.json holds the file's name, and the file holds the numbers.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Table {
    /// The name of its CSV file.
    pub file: String,
    /// The columns, from left to right.
    pub columns: Vec<Column>,
}

/// One column of a [`Table`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Column {
    /// The heading.
    pub name: String,
    /// The SI unit, empty for a pure number.
    pub unit: String,
    /// The numbers, NaN where there is none. Empty in a result read back from JSON.
    #[serde(skip)]
    pub values: Vec<f64>,
}

impl Table {
    /// Adds a column on the right.
    pub(crate) fn push(
        &mut self,
        name: impl Into<String>,
        unit: &str,
        values: impl IntoIterator<Item: Borrow<f64>>,
    ) {
        let values = values.into_iter().map(|value| *value.borrow()).collect();
        self.columns.push(Column { name: name.into(), unit: unit.to_owned(), values });
    }

    /// Adds the column `name` and that of its standard errors, from each value with its error.
    pub(crate) fn push_estimates(
        &mut self,
        name: &str,
        unit: &str,
        estimates: impl Iterator<Item = (f64, f64)>,
    ) {
        let (values, errors): (Vec<_>, Vec<_>) = estimates.unzip();
        self.push(name, unit, values);
        self.push(format!("{name}.std_error"), unit, errors);
    }

    /// The table with one more column on the right.
    pub(crate) fn with(
        mut self,
        name: impl Into<String>,
        unit: &str,
        values: impl IntoIterator<Item: Borrow<f64>>,
    ) -> Self {
        self.push(name, unit, values);
        self
    }

    /// The column with that heading.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.name == name)
    }

    /// The length of the longest column.
    pub fn rows(&self) -> usize {
        self.columns.iter().map(|column| column.values.len()).max().unwrap_or(0)
    }
}

/// A run's `series` is stored as the bare name of its file.
pub(super) mod file_name {
    use super::{Deserialize, Deserializer, Serialize, Serializer, Table};

    pub(in crate::result) fn serialize<S: Serializer>(
        table: &Option<Table>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        table.as_ref().map(|table| &table.file).serialize(to)
    }

    pub(in crate::result) fn deserialize<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<Option<Table>, D::Error> {
        Ok(Option::deserialize(from)?.map(|file| Table { file, columns: Vec::new() }))
    }
}
