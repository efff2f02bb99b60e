//! What one more sensor would tell, from the information that a linear model's spectra hold.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, Array3, Axis, concatenate, s};
use ndarray_linalg::{Inverse, InverseC};
use yure_dynamics::{Complex64, Record, System};
use yure_signal::fft;

use crate::Error;

/// Every sensor is taken to have this share of noise.
const NOISE: f64 = 0.03;
/// The most frequencies at which the model is worked out, each of which stands for those around it.
const FREQUENCIES: usize = 120;

/// The standard errors that a linear `system` at `values` would have under the inputs of `record`, if its
/// first so many `sensors` were joined by one of the rest: a row for each of those, a column for each
/// parameter. An unknown that nothing shows has about its own size.
///
/// # Errors
/// If the model is not finite at these values.
pub fn errors_with_one_more(
    system: &System,
    values: &[f64],
    unknowns: &[usize],
    sensors: usize,
    record: &Record,
) -> Result<Array2<f64>, Error> {
    let singular = |_| yure_dynamics::Error::Singular { task: "the choice of a sensor" };
    let (model, slopes, modes) = (
        system.linearise(values)?,
        system.linearised_slopes(values, unknowns)?,
        system.modes(values)?,
    );
    let (outputs, count, samples) = (model.c.nrows(), unknowns.len(), record.samples());
    let spectra = Vec::from_iter(
        record
            .inputs()
            .columns()
            .into_iter()
            .map(|input| fft(input.mapv(|v| if v.is_nan() { 0.0 } else { v }).view(), samples)),
    );
    let spacing = (samples as f64 * record.dt()).recip();
    let [low, high] = [
        modes.first().map_or(spacing, |mode| 0.5 * mode.frequency),
        modes.last().map_or(spacing, |mode| 1.2 * mode.frequency),
    ];
    let edge = |i: usize| {
        ((low * (high / low).powf(i as f64 / FREQUENCIES as f64) / spacing) as usize)
            .clamp(1, samples / 2)
    };
    let complex = |real: ndarray::ArrayView2<f64>| real.mapv(Complex64::from);

    let (mut information, mut powers) =
        (Array3::<f64>::zeros((outputs, count, count)), Array1::<f64>::zeros(outputs));
    for bins in (0..FREQUENCIES).map(|i| edge(i)..edge(i + 1)).filter(|bins| !bins.is_empty()) {
        let circular = TAU * spacing * 0.5 * (bins.start + bins.end - 1) as f64;
        let resolvent = (Array2::from_diag_elem(model.a.nrows(), Complex64::I * circular)
            - &model.a)
            .inv()
            .map_err(singular)?;
        let levels = Array1::from_iter(
            spectra
                .iter()
                .map(|all| all.slice(s![bins.clone()]).mapv(|z| z.norm_sqr()).sum().sqrt()),
        );
        let (states, seen) = (
            resolvent.dot(&complex(model.input_matrix())) * &levels,
            complex(model.c.view()).dot(&resolvent),
        );
        let read = complex(model.c.view()).dot(&states) + &model.feedthrough() * &levels;
        powers += &read.mapv(|z| z.norm_sqr()).sum_axis(Axis(1));
        let parts = [states.mapv(|z| z.re), states.mapv(|z| z.im)];
        let times_states = |matrix: &Array2<f64>| {
            complex(matrix.dot(&parts[0]).view()) + matrix.dot(&parts[1]).mapv(|v| Complex64::I * v)
        };
        let mut changes = Array3::zeros((outputs, count, levels.len()));
        for (j, (slope, &index)) in slopes.iter().zip(unknowns).enumerate() {
            let driven = times_states(&slope.a) + &slope.input_matrix() * &levels;
            let change =
                seen.dot(&driven) + times_states(&slope.c) + &slope.feedthrough() * &levels;
            changes.slice_mut(s![.., j, ..]).assign(&(change * system.size(values, index)));
        }
        for (mut own, change) in information.outer_iter_mut().zip(changes.outer_iter()) {
            let real =
                concatenate![Axis(1), change.mapv(|z: Complex64| z.re), change.mapv(|z| z.im)];
            own += &real.dot(&real.t());
        }
    }
    for (mut own, power) in information.outer_iter_mut().zip(&powers) {
        own *= samples as f64 / (NOISE * NOISE * power.max(f64::MIN_POSITIVE));
    }
    let present =
        information.slice(s![..sensors, .., ..]).sum_axis(Axis(0)) + Array2::<f64>::eye(count);
    let mut errors = Array2::zeros((outputs - sensors, values.len()));
    for (mut row, more) in errors.rows_mut().into_iter().zip(information.outer_iter().skip(sensors))
    {
        let covariance = (&present + &more).invc().map_err(singular)?;
        unknowns.iter().zip(covariance.diag()).for_each(|(&index, variance)| {
            row[index] = variance.sqrt() * system.size(values, index)
        });
    }
    Ok(errors)
}
