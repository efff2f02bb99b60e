//! The stiffnesses and mode matrix of a two-storey shear building, from its masses and its two
//! frequencies (Furukawa 5.4 to 5.10).

use std::f64::consts::TAU;

use ndarray::{Array1, array};

use crate::ambient::peak_search::ModePeak;
use crate::ambient::record::Ambient;
use crate::modal::{Mode, mac};

/// A storey's stiffness in N/m.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct StoreyStiffness {
    /// The estimate.
    pub value: f64,
    /// One standard error, from those of the frequencies.
    pub error: f64,
}

#[derive(Clone, Copy)]
pub(super) struct TwoStorey {
    masses: [f64; 2],
    /// The channel on the lower floor.
    lower: usize,
    frequencies: [f64; 2],
    /// The sign of the root in (5.10): two buildings have these frequencies.
    root: f64,
}

impl TwoStorey {
    /// Of the two buildings with the frequencies found, the one with the shapes found. None if
    /// neither has them.
    pub(super) fn from_modes(
        masses: [f64; 2],
        lower: usize,
        record: &Ambient,
        modes: &[ModePeak],
    ) -> Option<Self> {
        let [first, second] = modes else { return None };
        let frequencies = [first.pole.frequency, second.pole.frequency];
        // Shapes are compared over the scaled channels, where both floors count alike.
        let likeness = |building: &Self| {
            let of = |i: usize| {
                mac(
                    (building.shape(i) / &record.spectra.scales).view(),
                    modes[i].coordinate.shape.view(),
                )
            };
            of(0).min(of(1))
        };
        let buildings = [1.0, -1.0].map(|root| Self { masses, lower, frequencies, root });
        let best = buildings.into_iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))?;
        // At the double root, the errors of the frequencies can push the discriminant below zero.
        let slack = 4.0
            * modes.iter().map(|mode| record.least_error(mode.pole) * mode.pole.width).sum::<f64>();
        let apart = Self { frequencies: [frequencies[0], frequencies[1] + slack], ..best };
        (likeness(&best) > 0.9 && apart.discriminant() >= 0.0).then_some(best)
    }

    fn eigenvalues(&self) -> [f64; 2] {
        self.frequencies.map(|frequency| (TAU * frequency).powi(2))
    }

    /// What stands under the root in (5.10), over `(m₁ m₂)²`.
    fn discriminant(&self) -> f64 {
        let ([m1, m2], [a, b]) = (self.masses, self.eigenvalues());
        (a + b).powi(2) - 4.0 * a * b * (m1 + m2) / m1
    }

    fn storeys(&self) -> [f64; 2] {
        let ([m1, m2], [a, b]) = (self.masses, self.eigenvalues());
        let upper =
            m1 * m2 * (a + b + self.root * self.discriminant().max(0.0).sqrt()) / (2.0 * (m1 + m2));
        [a * b * m1 * m2 / upper, upper]
    }

    fn shape(&self, mode: usize) -> Array1<f64> {
        let mut shape = Array1::ones(2);
        shape[self.lower] -= self.eigenvalues()[mode] * self.masses[1] / self.storeys()[1];
        shape
    }

    /// The weights of the two floors that cancel the other mode: a row of the inverse mode matrix.
    pub(super) fn modal_weights(&self, mode: usize) -> Array1<f64> {
        let other = self.shape(1 - mode);
        array![other[1], -other[0]]
    }

    /// The stiffnesses at the frequencies of `modes`.
    pub(super) fn stiffnesses(&self, modes: [&Mode; 2]) -> [StoreyStiffness; 2] {
        let at = |shifts: [f64; 2]| {
            let frequencies =
                [0, 1].map(|i| modes[i].frequency + shifts[i] * modes[i].frequency_error);
            Self { frequencies, ..*self }.storeys()
        };
        // Wide differences, because the slope is infinite at the double root.
        [0, 1].map(|storey| {
            let change = |[a, b]: [f64; 2]| (at([a, b])[storey] - at([-a, -b])[storey]) / 4.0;
            StoreyStiffness {
                value: at([0.0; 2])[storey],
                error: change([2.0, 0.0]).hypot(change([0.0, 2.0])),
            }
        })
    }
}
