//! What can make a modal estimate untrustworthy.

use std::fmt;

/// Something seen in the record that bears on the answer. Frequencies are in Hz.
///
/// `Display` says what was seen and what to try.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The record is too short for a mode's damping.
    ShortRecord {
        /// The mode's frequency.
        frequency: f64,
        /// The duration that would do, in s.
        needed: f64,
    },
    /// A peak is not that of one mode alone, or is too ragged to read.
    UnresolvedPeak {
        /// The mode's frequency.
        frequency: f64,
    },
    /// A steady tone was found and left out of the modes.
    Tone {
        /// The tone's frequency.
        frequency: f64,
    },
    /// The motion comes in bursts, where the method assumes a steady random excitation.
    NotStationary {
        /// The mode's frequency.
        frequency: f64,
    },
    /// The input and a linear mode leave much of the response unexplained.
    PoorFit {
        /// The mode's frequency.
        frequency: f64,
        /// The unexplained share of the amplitude.
        misfit: f64,
    },
    /// The damping has a large standard error.
    UncertainDamping {
        /// The mode's frequency.
        frequency: f64,
        /// The error over the value.
        error: f64,
    },
    /// No two-storey shear building with the given masses has the modes seen.
    NotTwoStoreys,
    /// The record shows fewer modes than wanted, or none.
    MissingModes {
        /// The count found.
        found: usize,
        /// The count asked for.
        wanted: Option<usize>,
    },
}

impl Warning {
    /// A fixed name for scripts.
    pub fn code(&self) -> &'static str {
        match self {
            Self::ShortRecord { .. } => "short-record",
            Self::UnresolvedPeak { .. } => "unresolved-peak",
            Self::Tone { .. } => "machine-tone",
            Self::NotStationary { .. } => "not-stationary",
            Self::PoorFit { .. } | Self::NotTwoStoreys => "model-mismatch",
            Self::UncertainDamping { .. } => "uncertain-damping",
            Self::MissingModes { .. } => "missing-modes",
        }
    }

    /// The frequency of the mode or tone that it is about.
    pub fn frequency(&self) -> Option<f64> {
        match *self {
            Self::ShortRecord { frequency, .. }
            | Self::UnresolvedPeak { frequency }
            | Self::Tone { frequency }
            | Self::NotStationary { frequency }
            | Self::PoorFit { frequency, .. }
            | Self::UncertainDamping { frequency, .. } => Some(frequency),
            Self::NotTwoStoreys | Self::MissingModes { .. } => None,
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::ShortRecord { frequency, needed } => write!(
                f,
                "the record is too short to resolve the damping of the mode at {frequency:.3} Hz; \
                 record about {needed:.0} s or more"
            ),
            Self::UnresolvedPeak { frequency } => write!(
                f,
                "the peak at {frequency:.3} Hz is not resolved: it is ragged, or overlaps another \
                 mode, so its damping may be far off; try a longer record, more sensors, or a \
                 method that fits several modes at once"
            ),
            Self::Tone { frequency } => write!(
                f,
                "the motion at {frequency:.3} Hz is a steady tone, as from a machine, and is left \
                 out of the modes; if it is a very lightly damped mode, a longer record will show it"
            ),
            Self::NotStationary { frequency } => write!(
                f,
                "the motion at {frequency:.3} Hz comes in bursts, but the method assumes steady \
                 random excitation, so the damping may be off; choose a steadier stretch, or \
                 measure the input"
            ),
            Self::PoorFit { frequency, misfit } => write!(
                f,
                "the input and a linear mode leave {:.0} % of the response at {frequency:.3} Hz \
                 unexplained; look for yielding, a second mode, or an excitation that was not measured",
                100.0 * misfit
            ),
            Self::UncertainDamping { frequency, error } => write!(
                f,
                "the damping of the mode at {frequency:.3} Hz is uncertain by {:.0} %; try a longer \
                 record, or a sensor where the mode moves more",
                100.0 * error
            ),
            Self::NotTwoStoreys => f.write_str(
                "the record does not show the two modes of a two-storey shear building with these \
                 masses, so shapes from the data were used and there are no stiffnesses; check the \
                 masses, and the floor, sign and unit of each sensor",
            ),
            Self::MissingModes { found: 0, .. } | Self::MissingModes { wanted: None, .. } => {
                f.write_str("the record shows no mode; try a longer record or a wider band")
            }
            Self::MissingModes { found, wanted: Some(wanted) } => write!(
                f,
                "the record shows only {found} of the {wanted} modes; the others may lie outside the \
                 band, be heavily damped or barely excited, or not move at the sensors"
            ),
        }
    }
}
