//! Modes from free decays that are drawn out of random motion.

mod fit;
mod modal_response;
mod settings;
mod signature;
mod two_storey;
mod unsteady;

use ndarray::{Array1, ArrayView2};

use super::peak_search::{ModePeak, PeakSearch};
use super::record::Ambient;
use crate::error::{Error, require_length};
use crate::modal::{Identified, Mode, Search, Warning, largest_index};
use modal_response::{ModalResponse, Span};
pub use settings::*;
use signature::Signature;
pub use two_storey::StoreyStiffness;
use two_storey::TwoStorey;

/// The curves behind [`Autocorrelation`] and [`RandomDecrement`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Decays {
    /// One for each mode.
    pub decays: Vec<Decay>,
    /// The lower and the upper storey's stiffness, from a separation by the mode matrix.
    pub stiffnesses: Option<[StoreyStiffness; 2]>,
}

/// The free decay of one mode.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Decay {
    /// The time between lags, in s.
    pub dt: f64,
    /// The decay from zero lag, where it is 1.
    pub measured: Array1<f64>,
    /// The fitted curve from zero lag to the end of the range fitted, and NaN before its start.
    pub fitted: Array1<f64>,
    /// The band that was passed, in Hz.
    pub band: [f64; 2],
    /// The segments averaged by random decrement.
    pub segments: Option<usize>,
    /// Damping against amplitude, if it was asked for.
    pub by_amplitude: Vec<AmplitudeDamping>,
}

/// The decay from peaks of one class of amplitude.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AmplitudeDamping {
    /// The mean peak, in the unit of the channel where the mode's shape is 1.
    pub amplitude: f64,
    /// Frequency and damping at that amplitude.
    pub mode: Mode,
}

impl Autocorrelation {
    /// The modes of `responses` (samples × channels, NaN where missing), sampled every `dt` s.
    ///
    /// # Errors
    /// When the record is flat or has too few samples, or a setting is out of range.
    pub fn identify(
        &self,
        responses: ArrayView2<f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Identified<Decays>, Error> {
        self.check()?;
        self.decay.identify(None, responses, dt, search)
    }
}

impl RandomDecrement {
    /// The modes of `responses` (samples × channels, NaN where missing), sampled every `dt` s.
    ///
    /// # Errors
    /// When the record is flat or has too few samples, or a setting is out of range.
    pub fn identify(
        &self,
        responses: ArrayView2<f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Identified<Decays>, Error> {
        self.check()?;
        self.decay.identify(Some(self), responses, dt, search)
    }
}

/// What one mode's decay gave.
struct Reading {
    mode: Mode,
    decay: Decay,
    warnings: Vec<Warning>,
}

impl DecaySettings {
    /// By random decrement if its settings are given, and otherwise by the autocorrelation.
    fn identify(
        &self,
        decrement: Option<&RandomDecrement>,
        responses: ArrayView2<f64>,
        dt: f64,
        search: &Search,
    ) -> Result<Identified<Decays>, Error> {
        let record = Ambient::new(responses, dt, search)?;
        let peaks = PeakSearch::new(&record, search)?;
        let mut warnings = peaks.warnings.clone();
        let building = match self.separation {
            Separation::ModeMatrix { masses, lower } => {
                require_length("channels for a two-storey mode matrix", 2, responses.ncols())?;
                let building = TwoStorey::from_modes(masses, lower, &record, &peaks.modes);
                warnings.extend(building.is_none().then_some(Warning::NotTwoStoreys));
                building
            }
            _ => None,
        };
        let mut readings = Vec::new();
        for (i, found) in peaks.modes.iter().enumerate() {
            let (shape, scales) = (&found.coordinate.shape, &record.spectra.scales);
            let weights = match (&building, self.separation) {
                (Some(building), _) => building.modal_weights(i) * scales,
                (_, Separation::BandPass) => {
                    let best = largest_index(shape.view());
                    (0..shape.len()).map(|channel| f64::from(channel == best)).collect()
                }
                _ => found.coordinate.weights.clone(),
            };
            readings.push(self.read(decrement, &record, &peaks, found, &weights)?);
        }
        let stiffnesses =
            building.map(|building| building.stiffnesses([&readings[0].mode, &readings[1].mode]));
        readings.sort_by(|a, b| a.mode.frequency.total_cmp(&b.mode.frequency));
        warnings.extend(readings.iter().flat_map(|reading| &reading.warnings));
        let (modes, decays) =
            readings.into_iter().map(|reading| (reading.mode, reading.decay)).unzip();
        Ok(Identified::new(modes, warnings, Decays { decays, stiffnesses }, search))
    }

    fn read(
        &self,
        decrement: Option<&RandomDecrement>,
        record: &Ambient,
        peaks: &PeakSearch,
        found: &ModePeak,
        weights: &Array1<f64>,
    ) -> Result<Reading, Error> {
        let others = peaks.others(found);
        let isolate = |span| ModalResponse::new(record, found, weights, &others, self, span);
        let motion = isolate(Span::WHOLE)?;
        let trust =
            matches!(self.fit, DecayFit::Curve).then(|| unsteady::weights(&motion)).flatten();
        let (signature, segments) = match decrement.map(|method| method.trigger) {
            None => (Signature::autocorrelation(&motion, trust.as_deref()), None),
            Some(trigger) => {
                let starts = signature::triggers(&motion, trigger);
                if starts.len() < 2 {
                    return Err(Error::Unsuited(
                        "the motion never meets the trigger; lower its level",
                    ));
                }
                (Signature::triggered(&motion, &starts, trust.as_deref()), Some(starts.len()))
            }
        };
        let estimate = |signature: &Signature, motion: &ModalResponse| {
            let curve = fit::curve(signature, motion, found.pole);
            // No decay reaches the limit, and a few blocks say little about how far above it the scatter is.
            let least = if signature.blocks.nrows() < 12 { 1.5 } else { 1.2 }
                * record.least_error(curve.pole);
            (
                record.mode(
                    curve.pole,
                    curve.errors.map(|error| error.max(least) * found.crowding),
                    &found.coordinate.shape,
                ),
                curve.fitted,
            )
        };
        let (mut mode, mut fitted) = estimate(&signature, &motion);
        if let DecayFit::Peaks { range } = self.fit {
            let (pole, curve) = fit::peaks(&signature.mean, motion.dt, found.pole, range).ok_or(Error::Unsuited(
                "the decay has fewer peaks than the fit needs; lengthen `segment` or fit fewer peaks",
            ))?;
            (mode, fitted) = (mode.read_as(pole), curve);
        }
        // The spectrum's own peak is a second opinion from the same record.
        let disagreement = (mode.pole().width / found.pole.width).ln().abs();
        let disagrees =
            disagreement.is_nan() || disagreement > (3.0 * record.least_error(found.pole)).max(0.3);
        let unresolved = found.is_unresolved() || motion.around.crowded || disagrees;
        let warnings = record.mode_warnings(&mode, found.kurtosis, unresolved);
        let mut by_amplitude = Vec::new();
        if let Some(&RandomDecrement { amplitude_classes: classes @ 1.., .. }) = decrement {
            let motion = isolate(Span::START)?;
            for starts in signature::ranked_peaks(&motion, classes) {
                let class = Signature::triggered(&motion, &starts, None);
                by_amplitude.push(AmplitudeDamping {
                    amplitude: class.mean[0],
                    mode: estimate(&class, &motion).0,
                });
            }
        }
        let first = signature.mean[0];
        let decay = Decay {
            dt: motion.dt,
            measured: signature.mean / first,
            fitted: fitted / first,
            band: motion.around.band,
            segments,
            by_amplitude,
        };
        Ok(Reading { mode, decay, warnings })
    }
}
