//! The shear strain that goes with a motion of the surface.

use std::f64::consts::{PI, TAU};

use ndarray::{Array1, Axis};
use yure_dynamics::{Quantity, SoilColumn};
use yure_signal::{Complex64, fast_length, fft, fft_frequencies, fill_gaps, inverse_fft};

use crate::ArrayRecord;

impl ArrayRecord {
    /// The peak at the middle of each layer, over all directions together and the frequencies up to `highest`.
    /// A window of a longer record `is_tapered`, as it was for its fit.
    pub(crate) fn peak_strains(
        &self,
        column: &SoilColumn,
        highest: f64,
        is_tapered: bool,
    ) -> Vec<f64> {
        let (surface, length) = (fill_gaps(self.motions[0].view()), fast_length(self.samples()));
        let taper = Array1::from_shape_fn(self.samples(), |k| {
            if is_tapered { (PI * k as f64 / self.samples() as f64).sin().powi(2) } else { 1.0 }
        });
        let spectra = Vec::from_iter(
            surface
                .axis_iter(Axis(1))
                .map(|one| fft(((&one - one.mean().unwrap_or(0.0)) * &taper).view(), length)),
        );
        let derivatives = match self.quantity {
            Quantity::Displacement => 0,
            Quantity::Velocity => 1,
            _ => 2,
        };
        let frequencies = fft_frequencies(length, self.dt);
        let peak = |depth: f64| {
            let transfer =
                frequencies.mapv(|frequency| match frequency > 0.0 && frequency <= highest {
                    true => {
                        column.strain(frequency, depth)
                            / Complex64::new(0.0, TAU * frequency).powi(derivatives)
                    }
                    false => Complex64::ZERO,
                });
            let squares = spectra.iter().fold(Array1::zeros(length), |sum, own| {
                sum + inverse_fft((own * &transfer).view(), length).pow2()
            });
            squares.fold(0.0, |peak: f64, square| peak.max(*square)).sqrt()
        };
        let middles = column.layers.iter().scan(0.0, |top, layer| {
            *top += layer.thickness;
            Some(*top - 0.5 * layer.thickness)
        });
        middles.map(peak).collect()
    }
}
