//! What is known of the ground beforehand.

use yure_dynamics::Knowledge;

use crate::Error;

/// What is known of one layer, in SI.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Layer {
    /// From its top to its bottom.
    pub thickness: f64,
    /// Only the layers' ratios matter. By default all have 1900.
    pub density: f64,
    /// A `start` is taken for a velocity log, which may be 30 % off.
    pub shear_velocity: Knowledge,
    /// The share of critical damping.
    pub damping_ratio: Knowledge,
}

impl Layer {
    /// One of which nothing else is known.
    pub fn new(thickness: f64) -> Self {
        Self {
            thickness,
            density: 1900.0,
            shear_velocity: Knowledge::default(),
            damping_ratio: Knowledge::default(),
        }
    }
}

/// Refuses `layers` that do not reach from the surface to `depth`, unless there are none.
pub(crate) fn check(layers: &[Layer], depth: f64) -> Result<(), Error> {
    let is_sound = |layer: &Layer| {
        [layer.thickness, layer.density].iter().all(|value| *value > 0.0 && value.is_finite())
    };
    let sum: f64 = layers.iter().map(|layer| layer.thickness).sum();
    match () {
        () if !layers.iter().all(is_sound) => {
            Err(Error::Argument("a thickness and a density must be positive"))
        }
        () if !layers.is_empty() && (sum / depth - 1.0).abs() > 1e-9 => {
            Err(Error::Argument("the layers must add up to the depth of the deepest sensor"))
        }
        () => Ok(()),
    }
}
