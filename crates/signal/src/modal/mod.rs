//! What the modal estimators share: their question, their answer and their tools.

mod pole;
mod spectra;
mod tones;
mod warning;

use ndarray::{Array1, ArrayView1};
use num_complex::Complex64;

pub(crate) use pole::{DELTA, Pole, PoleFit, fit_poles, fit_poles_with_slopes};
pub(crate) use spectra::Spectra;
pub use warning::Warning;

/// Peaks damped more than this are taken for the colour of the excitation.
pub(crate) const MOST_DAMPING: f64 = 0.2;

/// Which modes to look for. The default is all that the record shows.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Search {
    /// How many. If the record shows more, the lowest are kept, passing over any with under a
    /// hundredth of the strongest one's power.
    pub modes: Option<usize>,
    /// The frequencies to use, in Hz.
    pub band: Option<[f64; 2]>,
}

impl Search {
    /// A search for `modes` inside `band`.
    pub fn new(modes: Option<usize>, band: Option<[f64; 2]>) -> Self {
        Self { modes, band }
    }

    /// The modes to keep, of those `found` in order of frequency.
    pub(crate) fn choose<'a, T>(&self, found: &'a [T], strength: impl Fn(&T) -> f64) -> Vec<&'a T> {
        let strengths: Vec<f64> = found.iter().map(strength).collect();
        let enough = 0.01 * strengths.iter().copied().fold(0.0, f64::max);
        let mut order: Vec<usize> = (0..strengths.len()).collect();
        order.sort_by(|&a, &b| strengths[b].min(enough).total_cmp(&strengths[a].min(enough)));
        order.truncate(self.modes.unwrap_or(usize::MAX));
        order.sort_unstable();
        order.into_iter().map(|i| &found[i]).collect()
    }
}

/// A mode of vibration. Errors are one standard error.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Mode {
    /// The undamped natural frequency in Hz.
    pub frequency: f64,
    /// Its error in Hz.
    pub frequency_error: f64,
    /// The share of critical damping.
    pub damping_ratio: f64,
    /// Its error.
    pub damping_error: f64,
    /// The real shape at each channel, with 1 as its largest value.
    pub shape: Array1<f64>,
}

impl Mode {
    /// `errors` are those of the frequency and of the width, both in units of the width.
    pub(crate) fn new(pole: Pole, errors: [f64; 2], shape: Array1<f64>) -> Self {
        let largest = shape[largest_index(shape.view())];
        Self {
            frequency: pole.frequency,
            frequency_error: errors[0] * pole.width,
            damping_ratio: pole.damping_ratio(),
            damping_error: errors[1] * pole.damping_ratio(),
            shape: shape / largest,
        }
    }

    pub(crate) fn pole(&self) -> Pole {
        Pole { frequency: self.frequency, width: self.damping_ratio * self.frequency }
    }

    /// A warning if a record of this `duration` holds under so many of the mode's `decay_times`.
    pub(crate) fn short_record(&self, duration: f64, decay_times: f64) -> Option<Warning> {
        let needed = decay_times * self.pole().decay_time().abs();
        (duration < needed).then_some(Warning::ShortRecord { frequency: self.frequency, needed })
    }

    /// The mode as a cruder rule reads it from the same record. The errors of a crude estimate are
    /// those of an efficient one and, independent of them, the difference between the two.
    pub(crate) fn read_as(&self, pole: Pole) -> Self {
        Self {
            frequency: pole.frequency,
            frequency_error: self.frequency_error.hypot(pole.frequency - self.frequency),
            damping_ratio: pole.damping_ratio(),
            damping_error: self.damping_error.hypot(pole.damping_ratio() - self.damping_ratio),
            shape: self.shape.clone(),
        }
    }
}

/// The answer of a modal estimator.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Identified<Curves> {
    /// The modes, by ascending frequency. There may be none, and a warning then says so.
    pub modes: Vec<Mode>,
    /// What to know before trusting them.
    pub warnings: Vec<Warning>,
    /// The curves behind the answer.
    pub curves: Curves,
}

impl<Curves> Identified<Curves> {
    /// Adds the warnings that follow from the modes alone.
    pub(crate) fn new(
        modes: Vec<Mode>,
        mut warnings: Vec<Warning>,
        curves: Curves,
        search: &Search,
    ) -> Self {
        for mode in &modes {
            let error = mode.damping_error / mode.damping_ratio;
            let explained =
                warnings.iter().any(|warning| warning.frequency() == Some(mode.frequency));
            if (error > 0.3 || error.is_nan()) && !explained {
                warnings.push(Warning::UncertainDamping { frequency: mode.frequency, error });
            }
        }
        if modes.len() < search.modes.unwrap_or(1) {
            warnings.push(Warning::MissingModes { found: modes.len(), wanted: search.modes });
        }
        Self { modes, warnings, curves }
    }
}

/// The modal assurance criterion of two shapes: 1 when they are parallel, 0 when orthogonal.
///
/// It is NaN when a shape is zero or the lengths differ.
pub fn mac(a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
    if a.len() == b.len() { a.dot(&b).powi(2) / (a.dot(&a) * b.dot(&b)) } else { f64::NAN }
}

/// The real shape nearest to a complex one.
pub(crate) fn real_shape(shape: ArrayView1<Complex64>) -> Array1<f64> {
    let turn = Complex64::cis(-0.5 * shape.iter().map(|z| z * z).sum::<Complex64>().arg());
    shape.mapv(|z| (z * turn).re)
}

/// The index of the largest magnitude.
pub(crate) fn largest_index(values: ArrayView1<f64>) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs())).unwrap_or(0)
}
