//! With every floor's acceleration measured, each storey's stiffness follows directly: the inertia
//! of the floors above it is its shear, and `shear = (k + iωc) drift` at every frequency.

use std::f64::consts::{PI, TAU};

use ndarray::ArrayView1;
use num_complex::Complex64;
use rustfft::FftPlanner;

use super::ShearBuilding;
use crate::{Frame, Input, Quantity, Record, Spring};

/// A frequency counts if the shear's power there is this many times its median, which is about the noise.
/// The high frequencies weigh most, so noise must never pass for signal there.
const CLEAR: f64 = 100.0;
/// The share of the record that fades in and out, since it need not begin and end at rest.
const FADE: f64 = 0.05;

impl ShearBuilding {
    /// The response that is each floor's absolute acceleration, if it is linear and the base shakes it.
    pub(super) fn accelerometers(&self) -> Option<Vec<usize>> {
        let is_linear = self.storeys.iter().all(|storey| storey.spring == Spring::Linear);
        let on = |floor: usize| {
            self.sensors.iter().position(|sensor| {
                (sensor.floor, sensor.quantity, sensor.frame)
                    == (floor, Quantity::Acceleration, Frame::Absolute)
            })
        };
        let suits = is_linear && self.soft.is_empty() && self.input == Input::Base;
        suits.then(|| (1..=self.storeys.len()).map(on).collect())?
    }

    /// The storeys' stiffnesses for the masses among `values`, and their dampers over those in seconds.
    /// Nothing if most storeys give none that makes sense.
    pub(super) fn balanced(&self, record: &Record, values: &[f64]) -> Option<(Vec<f64>, f64)> {
        let (channels, samples) = (self.accelerometers()?, record.samples());
        let length = samples.next_power_of_two();
        let (plan, fading) = (FftPlanner::new().plan_fft_forward(length), FADE * samples as f64);
        let spectrum = |series: ArrayView1<f64>| {
            let mut values = vec![Complex64::ZERO; length];
            for (k, &y) in series.iter().enumerate().filter(|(_, y)| !y.is_nan()) {
                let from_end = k.min(samples - 1 - k) as f64 / fading;
                values[k].re =
                    if from_end < 1.0 { 0.5 * (1.0 - (PI * from_end).cos()) * y } else { y };
            }
            plan.process(&mut values);
            values.truncate(length / 2);
            values
        };
        let (outputs, step) = (record.outputs(), TAU / (length as f64 * record.dt()));
        let mut above = spectrum(outputs.column(*channels.last()?));
        let (mut inertia, mut links) = (vec![Complex64::ZERO; length / 2], Vec::new());
        for (i, storey) in self.storeys.iter().enumerate().rev() {
            let below =
                spectrum(if i == 0 { record.input() } else { outputs.column(channels[i - 1]) });
            inertia.iter_mut().zip(&above).for_each(|(sum, a)| *sum += a * values[storey.mass]);
            let least = CLEAR * median(inertia.iter().map(Complex64::norm_sqr).collect())?;
            // The shear is far less noisy than the drift, so it serves as the instrument.
            let (mut power, mut plain, mut weighted) = (0.0, Complex64::ZERO, Complex64::ZERO);
            for k in (0..length / 2).filter(|&k| inertia[k].norm_sqr() > least) {
                let circular = step * k as f64;
                let instrument = inertia[k] * circular * circular;
                let product = instrument.conj() * (above[k] - below[k]);
                (power, plain, weighted) =
                    (power + instrument.norm_sqr(), plain + product, weighted + product * circular);
            }
            let proportion = -plain.im / weighted.re;
            links.push([power / (plain.re - proportion * weighted.im), proportion]);
            above = below;
        }
        let is_sound = |link: &&[f64; 2]| link[0].is_normal() && link[0] > 0.0;
        let sound =
            |part: usize| Vec::from_iter(links.iter().filter(is_sound).map(|link| link[part]));
        let (usual, proportion) = (median(sound(0))?, median(sound(1))?);
        let stiffnesses =
            links.iter().rev().map(|link| if is_sound(&link) { link[0] } else { usual });
        (2 * sound(0).len() > links.len()).then(|| (stiffnesses.collect(), proportion))
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
