//! Frequency-domain decomposition.

use ndarray::{Array1, Array2, ArrayView2};

use super::checks::error_inflation;
use super::peak_search::PeakSearch;
use super::record::Ambient;
use super::single_mode_fit::Bell;
use crate::error::Error;
use crate::modal::{Identified, Search};

/// Frequency-domain decomposition, with damping.
///
/// Modes are the peaks of the singular values of the responses' spectral matrix. The channels are
/// then summed so as to isolate each mode, and an oscillator's spectrum is fitted to the sum's
/// unsmoothed periodogram, so that no window widens the peak.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Fdd {}

/// The curves behind [`Fdd`], for channels scaled to unit variance.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SingularValues {
    /// Frequencies in Hz.
    pub frequencies: Array1<f64>,
    /// Frequencies × singular values, the largest first, in 1/Hz.
    pub values: Array2<f64>,
    /// Each mode's own spectrum. It is empty where no oscillator fits the peak.
    pub bells: Vec<Bell>,
}

impl Fdd {
    /// The modes of `responses` (samples × channels, NaN where missing), sampled every `dt` s.
    ///
    /// # Errors
    /// When the record is flat or has too few samples, or the band is empty.
    pub fn identify(
        &self,
        responses: ArrayView2<f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Identified<SingularValues>, Error> {
        let record = Ambient::new(responses, dt, search)?;
        let PeakSearch { modes: found, mut warnings, frequencies, singular_values, .. } =
            PeakSearch::new(&record, search)?;
        let (mut modes, mut bells) = (Vec::new(), Vec::new());
        for peak in found {
            let errors = peak.fit.as_ref().map_or([1.0; 2], |fit| {
                fit.errors.map(|error| {
                    error.max(record.least_error(peak.pole))
                        * error_inflation(peak.kurtosis)
                        * peak.crowding
                })
            });
            let mode = record.mode(peak.pole, errors, &peak.coordinate.shape);
            warnings.extend(record.mode_warnings(&mode, peak.kurtosis, peak.is_unresolved()));
            modes.push(mode);
            bells.push(peak.fit.unwrap_or_default().curve);
        }
        Ok(Identified::new(
            modes,
            warnings,
            SingularValues { frequencies, values: singular_values, bells },
            search,
        ))
    }
}
