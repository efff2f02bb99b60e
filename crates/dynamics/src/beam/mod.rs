//! A simply supported Timoshenko beam under a point load, by finite elements.

mod elements;
mod model;

pub use model::BeamModel;

use crate::{Error, Quantity};
use elements::Mesh;

/// A uniform beam of rectangular section, with shear deformation and rotary inertia. All is SI.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Beam {
    /// The span.
    pub length: f64,
    /// The section's size along the load.
    pub height: f64,
    /// The section's size across the load.
    pub width: f64,
    /// E.
    pub youngs_modulus: f64,
    /// G.
    pub shear_modulus: f64,
    /// In kg/m³.
    pub density: f64,
    /// κ; 5/6 by default.
    pub shear_coefficient: f64,
    /// The damping ratio of every mode; none by default.
    pub damping_ratio: f64,
    /// The number of elements; 40 by default.
    pub elements: usize,
}

/// What is measured on a [`Beam`], and how many metres from its first support.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum BeamSensor {
    /// The strain of the face opposite the load, positive in tension.
    Strain(f64),
    /// The motion in the load's direction.
    Motion(f64, Quantity),
}

impl Beam {
    /// A beam of `[length, height, width]`.
    pub fn new(size: [f64; 3], youngs_modulus: f64, shear_modulus: f64, density: f64) -> Self {
        Self {
            length: size[0],
            height: size[1],
            width: size[2],
            youngs_modulus,
            shear_modulus,
            density,
            shear_coefficient: 5.0 / 6.0,
            damping_ratio: 0.0,
            elements: 40,
        }
    }

    /// The natural frequencies of the elements in Hz, ascending.
    ///
    /// # Errors
    /// If a field is out of range.
    pub fn frequencies(&self) -> Result<Vec<f64>, Error> {
        Ok(self.mesh(0.5 * self.length)?.matrices()?.normal_modes()?.frequencies.to_vec())
    }

    fn mesh(&self, load_position: f64) -> Result<Mesh<'_>, Error> {
        for (what, value) in [
            ("the length", self.length),
            ("the height", self.height),
            ("the width", self.width),
            ("Young's modulus", self.youngs_modulus),
            ("the shear modulus", self.shear_modulus),
            ("the density", self.density),
            ("the shear coefficient", self.shear_coefficient),
        ] {
            Error::check_positive(what, value)?;
        }
        let is_ratio = (0.0..1.0).contains(&self.damping_ratio);
        Error::check(is_ratio, "the damping ratio", "must be from 0 to below 1")?;
        Error::check_elements(self.elements)?;
        let inside = load_position > 0.0 && load_position < self.length;
        Error::check(inside, "the load's position", "must be between the supports")?;
        Ok(Mesh::new(self, load_position))
    }
}
