//! The four codes by which seismic networks name a channel.

use std::fmt;

use crate::{Channel, StatedUnit};

/// A sensor that dips by less than this many degrees is level, and by 90 less this, upright.
const TILT: f64 = 10.0;

/// The codes of the network, the station, the location and the channel.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct SeedId(pub(crate) [String; 4]);

/// Displays as `CE.23178.10.HNE`.
impl fmt::Display for SeedId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.join("."))
    }
}

impl SeedId {
    /// Whether the two name one channel. Some write an empty location as `--`.
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a.trim_matches('-') == b.trim_matches('-'))
    }

    /// A channel that answers to all four codes, and to its own alone.
    pub(crate) fn channel(&self, number: usize, unit: StatedUnit, samples: Vec<f64>) -> Channel {
        let name = if *self == Self::default() { number.to_string() } else { self.to_string() };
        Channel {
            label: if self.0[3].is_empty() { name.clone() } else { self.0[3].clone() },
            description: self.describe(None),
            seed_id: Some(Box::new(self.clone())),
            ..Channel::new(name, number, unit, samples)
        }
    }

    /// The direction and the station. The direction is an azimuth and a dip in degrees, if they
    /// are given, and else what the channel's last letter stands for.
    pub(crate) fn describe(&self, direction: Option<[f64; 2]>) -> String {
        let direction = match (direction, self.0[3].as_bytes()) {
            (Some([azimuth, dip]), _) if dip.abs() < TILT => {
                format!("{:.0} deg", azimuth.rem_euclid(360.0))
            }
            (Some([_, dip]), _) if dip > 90.0 - TILT => "Down".into(),
            (Some([_, dip]), _) if dip < TILT - 90.0 => "Up".into(),
            (None, [_, _, b'Z']) => "Up".into(),
            (None, [_, _, b'N']) => "0 deg".into(),
            (None, [_, _, b'E']) => "90 deg".into(),
            _ => String::new(),
        };
        super::listed([&direction, &self.0[1]])
    }
}
