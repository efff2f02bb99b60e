//! What an axis shows.

/// The label, the unit and the kind of scale of one axis. By default it is linear and fits the data.
#[derive(Debug, Clone, PartialEq)]
pub struct Axis {
    pub(crate) label: String,
    pub(crate) ticks: Ticks,
    pub(crate) range: Option<(f64, f64)>,
    pub(crate) included: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Ticks {
    Linear,
    Log,
    Whole,
    Names(Vec<String>),
}

impl Axis {
    /// An axis labelled `quantity (unit)`. The unit of a pure number is empty.
    pub fn new(quantity: &str, unit: &str) -> Self {
        let label = if unit.is_empty() { quantity.into() } else { format!("{quantity} ({unit})") };
        Self { label, ticks: Ticks::Linear, range: None, included: Vec::new() }
    }

    /// Makes it logarithmic. Values that are not positive become gaps.
    pub fn log(self) -> Self {
        Self { ticks: Ticks::Log, ..self }
    }

    /// Marks whole numbers only, as for storeys or iterations.
    pub fn whole(self) -> Self {
        Self { ticks: Ticks::Whole, ..self }
    }

    /// Marks 1, 2, 3 and so on with these names.
    pub fn names<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { ticks: Ticks::Names(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Shows exactly this range, and cuts off what lies outside. An empty range is ignored.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some((low, high)), ..self }
    }

    /// Shows this value, often zero, as well as the data.
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }
}
