//! One pass of a filter over a record.

use ndarray::{Array2, ArrayView1};

use crate::data::Data;
use crate::{Error, Filter};

/// Estimates in time, one row a sample.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct History {
    /// The estimates.
    pub values: Array2<f64>,
    /// One standard deviation of each.
    pub std_errors: Array2<f64>,
}

impl History {
    pub(crate) fn zeros(samples: usize, columns: usize) -> Self {
        let zeros = Array2::zeros((samples, columns));
        Self { values: zeros.clone(), std_errors: zeros }
    }

    /// Writes the parameters of `filter` into the row of `sample`.
    pub(crate) fn note(&mut self, sample: usize, filter: &Filter) {
        self.values.row_mut(sample).assign(&ArrayView1::from(filter.values()));
        for (i, unknown) in filter.unknowns.iter().enumerate() {
            let slope = unknown.slope(filter.values()[unknown.index]);
            self.std_errors[[sample, unknown.index]] = filter.coordinate_variance(i).sqrt() * slope;
        }
    }
}

/// What one pass over the record ended with. The lists run over all the model's parameters, and hold
/// NaN for those of a part that was [switched off](crate::Finding::Inactive).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pass {
    /// The estimates at the last sample.
    pub values: Vec<f64>,
    /// The filter's own standard deviations there.
    pub std_errors: Vec<f64>,
    /// The same at every sample, if the settings ask for it.
    pub history: Option<History>,
}

impl Pass {
    /// Feeds the whole record to `filter`, and calls `after` once it has taken each sample.
    pub(crate) fn run(
        filter: &mut Filter,
        data: &Data,
        keep_history: bool,
        mut after: impl FnMut(&mut Filter, usize) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut history =
            keep_history.then(|| History::zeros(data.samples(), filter.values().len()));
        for sample in 0..data.samples() {
            data.feed(filter, sample)?;
            if let Some(history) = &mut history {
                history.note(sample, filter);
            }
            after(filter, sample)?;
        }
        Ok(Self::ending_at(filter, history))
    }

    /// A pass with nothing between its steps.
    pub(crate) fn plain(
        filter: &mut Filter,
        data: &Data,
        keep_history: bool,
    ) -> Result<Self, Error> {
        Self::run(filter, data, keep_history, |_, _| Ok(()))
    }

    /// Shows no estimate of parameter `index`.
    pub(crate) fn blank(&mut self, index: usize) {
        (self.values[index], self.std_errors[index]) = (f64::NAN, f64::NAN);
        if let Some(History { values, std_errors }) = &mut self.history {
            values.column_mut(index).fill(f64::NAN);
            std_errors.column_mut(index).fill(f64::NAN);
        }
    }

    pub(crate) fn ending_at(filter: &Filter, history: Option<History>) -> Self {
        let values = filter.values().to_vec();
        let std_errors = (0..values.len()).map(|index| filter.std_error(index)).collect();
        Self { values, std_errors, history }
    }
}

/// Whether every unknown is within `deviations` standard deviations of its coordinate in `before`,
/// or within `share` of its size.
pub(crate) fn agrees(filter: &Filter, before: &[f64], deviations: f64, share: f64) -> bool {
    filter.coordinates().iter().zip(before).enumerate().all(|(i, (now, before))| {
        let allowed = deviations * filter.coordinate_variance(i).sqrt();
        (now - before).abs() < allowed.max(share * filter.unknowns[i].size)
    })
}
