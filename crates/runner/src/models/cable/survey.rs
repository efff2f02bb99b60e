//! The modes that a cable's record holds, found once for the study's check and all its methods.

use std::sync::{Arc, Mutex, PoisonError};

use yure_dynamics::{self as dynamics, CableModel, Peak};

use crate::error::Failure;
use crate::record::Record;

/// All that a survey depends on: the model before it, the samples and the band.
type Subject = (CableModel, dynamics::Record, Option<[f64; 2]>);

/// The last survey.
#[derive(Debug, Clone, Default)]
pub(super) struct Surveyed(Arc<Mutex<Option<(Subject, CableModel)>>>);

impl Surveyed {
    /// `model` with the modes of `record`.
    pub(super) fn of(&self, model: CableModel, record: &Record) -> Result<CableModel, Failure> {
        let subject = (model, record.arrays()?, record.band);
        let last = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, surveyed)) = last().as_ref().filter(|last| last.0 == subject) {
            return Ok(surveyed.clone());
        }
        let (model, arrays, band) = &subject;
        let found =
            yure_signal::resonances(Some(arrays.input()), arrays.outputs(), record.dt, *band);
        let peaks = Vec::from_iter(
            found.iter().map(|peak| Peak::new(peak.frequency, peak.damping_ratio, peak.strength)),
        );
        let surveyed =
            model.clone().survey(arrays, &peaks, band.map_or(f64::INFINITY, |band| band[1]))?;
        *last() = Some((subject, surveyed.clone()));
        Ok(surveyed)
    }
}
