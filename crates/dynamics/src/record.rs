//! Measured input and responses.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::{BetweenSamples, Error, Excitation};

/// The inputs and the responses to them, evenly sampled, in SI. NaN marks a missing sample.
#[derive(Debug, Clone, PartialEq)]
pub struct Record {
    dt: f64,
    /// Inputs × samples, so that each is contiguous.
    inputs: Array2<f64>,
    outputs: Array2<f64>,
    between: BetweenSamples,
}

impl Record {
    /// A record of `outputs` (samples × channels), with a [smooth](BetweenSamples::Smooth) input.
    ///
    /// # Errors
    /// If the step is not positive, the lengths differ, a sample is infinite, or there are fewer than two.
    pub fn new(dt: f64, input: Array1<f64>, outputs: Array2<f64>) -> Result<Self, Error> {
        Self::of_inputs(dt, input.insert_axis(Axis(1)), outputs)
    }

    /// The same with any number of `inputs`, samples × inputs.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if there is no input.
    pub fn of_inputs(dt: f64, inputs: Array2<f64>, outputs: Array2<f64>) -> Result<Self, Error> {
        Error::check_positive("the time step", dt)?;
        Error::check_length("the responses", inputs.nrows(), outputs.nrows())?;
        Error::check(inputs.nrows() >= 2, "the record", "needs at least two samples")?;
        Error::check(inputs.ncols() >= 1, "the record", "needs an input")?;
        let infinite = inputs.iter().chain(&outputs).any(|v| v.is_infinite());
        Error::check(!infinite, "the record", "holds an infinite sample")?;
        let standard = |all: Array2<f64>| {
            if all.is_standard_layout() { all } else { all.as_standard_layout().into_owned() }
        };
        let (inputs, outputs) = (standard(inputs.reversed_axes()), standard(outputs));
        Ok(Self { dt, inputs, outputs, between: BetweenSamples::default() })
    }

    /// Sets how the input runs between its samples.
    #[must_use]
    pub fn with_between(mut self, between: BetweenSamples) -> Self {
        self.between = between;
        self
    }

    /// The time step in seconds.
    pub fn dt(&self) -> f64 {
        self.dt
    }

    /// The number of samples.
    pub fn samples(&self) -> usize {
        self.inputs.ncols()
    }

    /// The input; of several, the first.
    pub fn input(&self) -> ArrayView1<'_, f64> {
        self.inputs.row(0)
    }

    /// The inputs, samples × inputs.
    pub fn inputs(&self) -> ArrayView2<'_, f64> {
        self.inputs.t()
    }

    /// The responses, samples × channels, in row-major order.
    pub fn outputs(&self) -> ArrayView2<'_, f64> {
        self.outputs.view()
    }

    /// How the input runs between its samples.
    pub fn between(&self) -> BetweenSamples {
        self.between
    }

    /// The [input](Self::input) as a function of continuous time.
    pub fn excitation(&self) -> Excitation<'_> {
        Excitation::new(self.input(), self.between)
    }

    /// Each input as a function of continuous time.
    pub fn excitations(&self) -> Vec<Excitation<'_>> {
        self.inputs.rows().into_iter().map(|input| Excitation::new(input, self.between)).collect()
    }

    /// A copy of the given samples.
    ///
    /// # Errors
    /// If they reach past the end, or are fewer than two.
    pub fn part(&self, samples: Range<usize>) -> Result<Self, Error> {
        let inside = samples.end <= self.samples() && samples.len() >= 2;
        Error::check(inside, "the window", "must hold at least two of the record's samples")?;
        let inputs = self.inputs.slice(s![.., samples.clone()]).as_standard_layout().into_owned();
        Ok(Self { inputs, outputs: self.outputs.slice(s![samples, ..]).to_owned(), ..*self })
    }
}

/// `100 (1 - |y - simulated| / |y - mean y|)` over the samples that both series have.
/// It is NaN for a response that does not vary.
pub fn fit_percent(measured: ArrayView1<f64>, simulated: ArrayView1<f64>) -> f64 {
    let pairs = || {
        measured.iter().zip(&simulated).filter(|(y, simulated)| !y.is_nan() && !simulated.is_nan())
    };
    let mean = pairs().map(|(y, _)| y).sum::<f64>() / pairs().count() as f64;
    let error: f64 = pairs().map(|(y, simulated)| (y - simulated).powi(2)).sum();
    let spread: f64 = pairs().map(|(y, _)| (y - mean).powi(2)).sum();
    if spread > 0.0 { 100.0 * (1.0 - (error / spread).sqrt()) } else { f64::NAN }
}
