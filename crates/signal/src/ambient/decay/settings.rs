//! The settings of the autocorrelation and random decrement methods.

use crate::error::{Error, require, require_positive};

/// The decay of each mode's autocorrelation (Furukawa 2.2.4).
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Autocorrelation {
    /// How modes are separated and their decays fitted.
    pub decay: DecaySettings,
}

/// The random decrement technique (Furukawa 2.2.5): the mean of overlapping segments that begin
/// alike is a free vibration.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct RandomDecrement {
    /// How modes are separated and their decays fitted.
    pub decay: DecaySettings,
    /// Where segments begin.
    pub trigger: Trigger,
    /// Also ranks the peaks into this many classes of amplitude, and fits the decay of each.
    pub amplitude_classes: usize,
}

/// What the two methods share.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct DecaySettings {
    /// How channels are combined for each mode.
    pub separation: Separation,
    /// The band-pass around each mode.
    pub filter: Filter,
    /// The full width of that band in Hz. By default it follows the peak and its neighbours.
    pub bandwidth: Option<f64>,
    /// The length of the decay in s. By default it is four decay times.
    pub segment: Option<f64>,
    /// How frequency and damping are read from the decay.
    pub fit: DecayFit,
}

/// How channels are combined for each mode.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Separation {
    /// By mode shapes taken from the data.
    #[default]
    Shapes,
    /// Not at all: the band-pass alone isolates the mode, in the channel that shows it best.
    BandPass,
    /// By the mode matrix of a two-storey shear building, which follows from the two frequencies
    /// and the masses (Furukawa 5.4 to 5.10). There must be two channels, of the same
    /// quantity, one on each floor.
    ModeMatrix {
        /// The lower and the upper mass, in kg.
        masses: [f64; 2],
        /// The channel on the lower floor: 0 or 1.
        lower: usize,
    },
}

/// The band-pass around each mode.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// Flat in the middle, with cosine flanks.
    #[default]
    Smooth,
    /// Cut off at the band's edges, as in the thesis.
    Sharp,
    /// None.
    Off,
}

/// How frequency and damping are read from a decay.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecayFit {
    /// Least squares on the whole curve, allowing for the filter and for noise.
    #[default]
    Curve,
    /// As in the thesis: the logarithmic decrement of the peaks, and the mean time between zero
    /// crossings.
    Peaks {
        /// The first and the last peak, where peak 1 is at zero lag. By default, those above 1/e.
        range: Option<[usize; 2]>,
    },
}

/// Where the segments of a random decrement begin.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Trigger {
    /// At every maximum, as in the thesis.
    #[default]
    Peak,
    /// At every crossing of a level or its negative, upwards or downwards.
    Level {
        /// The level in standard deviations; √2 is usual.
        level: f64,
    },
}

impl Autocorrelation {
    /// Checks the settings, as `identify` does first.
    ///
    /// # Errors
    /// When one is out of range.
    pub fn check(&self) -> Result<(), Error> {
        self.decay.check()
    }
}

impl RandomDecrement {
    /// Checks the settings, as `identify` does first.
    ///
    /// # Errors
    /// When one is out of range.
    pub fn check(&self) -> Result<(), Error> {
        if let Trigger::Level { level } = self.trigger {
            require(level > 0.0 && level <= 4.0, "level", level, "above 0 and at most 4")?;
        }
        let classes = self.amplitude_classes;
        require(classes <= 50, "amplitude_classes", classes as f64, "at most 50")?;
        self.decay.check()
    }
}

impl DecaySettings {
    fn check(&self) -> Result<(), Error> {
        self.bandwidth.map_or(Ok(()), |value| require_positive("bandwidth", value))?;
        self.segment.map_or(Ok(()), |value| require_positive("segment", value))?;
        if let DecayFit::Peaks { range: Some([first, last]) } = self.fit {
            require(first >= 1, "peaks", first as f64, "counted from 1")?;
            require(last > first, "peaks", last as f64, "later at its end than at its start")?;
        }
        if let Separation::ModeMatrix { masses, lower } = self.separation {
            require(lower < 2, "lower", lower as f64, "0 or 1")?;
            masses.into_iter().try_for_each(|mass| require_positive("mass", mass))?;
        }
        Ok(())
    }
}
