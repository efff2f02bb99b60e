//! What an estimator tells a model so that it can propose starting values.

use ndarray::{Array2, ArrayView2};

use num_complex::Complex64;

use crate::{Record, Simulation, System};

/// A resonance seen in a spectrum.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// In Hz.
    pub frequency: f64,
    /// A rough damping ratio.
    pub damping_ratio: f64,
    /// Its share of the response's power.
    pub strength: f64,
}

impl Peak {
    /// See the fields.
    pub fn new(frequency: f64, damping_ratio: f64, strength: f64) -> Self {
        Self { frequency, damping_ratio, strength }
    }
}

/// The fit of a model's [simpler](crate::Model::simpler) twin.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct SimplerFit<'a> {
    /// The twin's parameter values.
    pub values: &'a [f64],
    /// The states that it went through, samples × states.
    pub states: ArrayView2<'a, f64>,
    /// The peaks in what it left unexplained, by ascending frequency.
    pub leftover: &'a [Peak],
}

impl<'a> SimplerFit<'a> {
    /// See the fields.
    pub fn new(values: &'a [f64], states: ArrayView2<'a, f64>, leftover: &'a [Peak]) -> Self {
        Self { values, states, leftover }
    }
}

/// What a model [asks](crate::Layout::fitted_modes) of a search for the modes of a record.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModesWanted {
    /// How many; as many as the record shows if absent.
    pub count: Option<usize>,
    /// Whether a response holds the first or the second integral of an input.
    pub integrals: bool,
}

/// One term of [`FittedModes`]: `z' = pole z + drive · inputs`, seen as `2 Re(shape z)`.
#[derive(Debug, Clone, PartialEq)]
pub struct FittedMode {
    /// In rad/s, with a positive imaginary part.
    pub pole: Complex64,
    /// One for each input.
    pub drive: Vec<Complex64>,
    /// One for each response.
    pub shape: Vec<Complex64>,
    /// Whether it is no resonance inside the band, and only stands in for what lies outside.
    pub stands_in: bool,
}

/// The responses of a record as a sum of modes.
#[derive(Debug, Clone, PartialEq)]
pub struct FittedModes {
    /// The resonances by ascending frequency, and then the stand-ins.
    pub modes: Vec<FittedMode>,
    /// Responses × inputs: the shares of the inputs themselves, and then those of their first and
    /// second integrals if these were wanted.
    pub direct: Vec<Array2<f64>>,
}

/// The evidence for starting values. [`Problem::starts`](crate::Problem::starts) puts it together.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Clues<'a> {
    /// The record.
    pub record: &'a Record,
    /// Its resonances by ascending frequency; there may be none.
    pub peaks: &'a [Peak],
    /// For each parameter, the known value or the start that the user gave.
    pub given: &'a [Option<f64>],
    /// The fit of the simpler model, if the estimator made one.
    pub simpler: Option<SimplerFit<'a>>,
    /// The record's modes, if the model asked for them and the estimator fitted them.
    pub modes: Option<&'a FittedModes>,
}

impl Clues<'_> {
    pub(crate) fn strongest(&self) -> Option<&Peak> {
        self.peaks.iter().max_by(|a, b| a.strength.total_cmp(&b.strength))
    }

    /// The states that `system` goes through under the record's inputs, from rest.
    pub(crate) fn states(&self, system: &System, values: &[f64]) -> Option<Array2<f64>> {
        let record = self.record;
        let settings = Simulation { between: record.between(), ..Simulation::new(record.dt()) };
        Some(system.simulate_all(values, record.inputs(), &settings).ok()?.states)
    }
}
