//! Starting values for the modal model, from modes that were fitted to the record's spectra.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{ModalModel, Shapes};
use crate::{Clues, FittedMode, FittedModes, Input, Quantity};

/// The real `x` and `y` for which `x first + y second` is `sum`.
fn split(sum: Complex64, first: Complex64, second: Complex64) -> [f64; 2] {
    [(sum / second).im / (first / second).im, (sum / first).im / (second / first).im]
}

/// What a sensor reads of `q = exp(pole t)`, by its two factors.
fn readings(quantity: Quantity, pole: Complex64) -> [Complex64; 2] {
    let circular = Complex64::from(pole.norm());
    [
        quantity.of(Complex64::ONE, pole, pole * pole),
        quantity.of(pole / circular, -circular, -pole * circular),
    ]
}

impl ModalModel {
    pub(super) fn suits(&self, fitted: &FittedModes) -> bool {
        let size = (self.sensors.len(), self.inputs.len());
        fitted.modes.iter().all(|mode| (mode.shape.len(), mode.drive.len()) == size)
            && fitted.direct.len() > 2 * usize::from(self.integrals)
            && fitted.direct.iter().all(|shares| shares.dim() == size)
    }

    /// The values at which the model responds as `fitted` does.
    pub(super) fn values_of(&self, fitted: &FittedModes) -> Vec<f64> {
        let mut values: Vec<f64> =
            fitted.modes.iter().flat_map(|mode| self.of_fitted(mode)).collect();
        values.resize(self.parameters().len(), 0.0);
        let Ok(so_far) = self.system().linearise(&values) else { return values };
        for ((m, j), passed) in so_far.feedthrough().indexed_iter() {
            let Some(index) = self.residual(m, j) else { continue };
            let sensor = &self.sensors[m];
            values[index] =
                match self.inputs.len() > 1 && self.inputs[j] == Input::Base && sensor.integrates()
                {
                    true => fitted.direct[sensor.quantity.of(2, 1, 0)][[m, j]],
                    false => fitted.direct[0][[m, j]] - passed,
                };
        }
        values
    }

    /// The parameters of one mode, whose `q` is `2 Re(scale z)` and whose `q'` is `2 Re(scale pole z)`.
    fn of_fitted(&self, FittedMode { pole, drive, shape, .. }: &FittedMode) -> Vec<f64> {
        let seen = |sensor: usize| readings(self.sensors[sensor].quantity, *pole);
        let scale = match self.inputs[..] {
            [input] => input.sign() / (Complex64::new(0.0, 2.0 * pole.im) * drive[0]),
            _ => {
                let entries = shape.iter().enumerate().map(|(m, entry)| entry / seen(m)[0]);
                entries.max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or(Complex64::ONE)
            }
        };
        let of_sensor =
            |(m, entry): (usize, &Complex64)| split(entry / scale, seen(m)[0], seen(m)[1]);
        let of_input = |(drive, input): (&Complex64, &Input)| {
            [*pole, pole.norm().into()].map(|by| 2.0 * input.sign() * (scale * drive * by).re)
        };
        let sensors: Vec<_> = shape.iter().enumerate().map(of_sensor).collect();
        let inputs = drive.iter().zip(&self.inputs).take(self.driven_by()).map(of_input).collect();
        let mut values = vec![pole.norm() / TAU, -pole.re / pole.norm()];
        for pairs in [sensors, inputs] {
            values.extend(pairs.iter().map(|pair| pair[0]));
            values.extend(
                pairs.iter().map(|pair| pair[1]).filter(|_| self.shapes == Shapes::Complex),
            );
        }
        values
    }

    /// For an estimator that fitted no modes: the strongest peaks and further modes above them, all
    /// with the same shape.
    pub(super) fn on_peaks(&self, clues: &Clues) -> Vec<f64> {
        let (mut peaks, nyquist) = (clues.peaks.to_vec(), 0.5 / clues.record.dt());
        peaks.sort_by(|a, b| b.strength.total_cmp(&a.strength));
        let (mut values, mut highest) = (vec![0.0; clues.given.len()], 0.02 * nyquist);
        for (mode, own) in
            values.chunks_exact_mut(self.stride()).take(self.oscillators()).enumerate()
        {
            let above = [(2.0 * highest).min(0.5 * (highest + nyquist)), 0.05];
            let on_peak =
                peaks.get(mode).map(|peak| [peak.frequency, peak.damping_ratio.clamp(0.005, 0.15)]);
            own[..2].copy_from_slice(&on_peak.unwrap_or(above));
            own[2..][..self.sensors.len()].fill(1.0);
            own[self.first_drive()..][..self.driven_by()].fill(1.0 / self.inputs.len() as f64);
            highest = highest.max(own[0]);
        }
        crate::Model::tidy(self, &mut values);
        values
    }
}
