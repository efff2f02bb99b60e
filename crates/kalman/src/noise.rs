//! Noise levels from a record.

use std::f64::consts::PI;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use yure_dynamics::System;
use yure_signal::{Complex64, fast_length, fft, fill_gaps};

use crate::data::{Data, mean};
use crate::{Error, Noise};

/// No response is trusted beyond this share of its variance, which is about what interpolating the
/// input leaves.
pub(crate) const LEAST_NOISE: f64 = 1e-9;
/// The gain in twice the log-likelihood that shows noise on the input.
const EVIDENCE: f64 = 4.0;
const ROUNDS: usize = 40;

/// The variance of the white noise whose level is the lowest in the spectrum of `series`.
pub(crate) fn spectral_floor(series: ArrayView1<f64>) -> f64 {
    let (samples, centre) = (series.len(), mean(series));
    let filled = fill_gaps(series.insert_axis(Axis(1)));
    let taper = |k: usize| (PI * (k as f64 + 0.5) / samples as f64).sin().powi(2);
    let tapered = Array1::from_shape_fn(samples, |k| (filled[[k, 0]] - centre) * taper(k));
    let power: Vec<f64> =
        fft(tapered.view(), fast_length(samples)).iter().map(Complex64::norm_sqr).collect();
    let width = (power.len() / 12).max(32).min(power.len());
    let levels = power.rchunks_exact(width).map(|band| band.iter().sum::<f64>() / width as f64);
    levels.fold(f64::INFINITY, f64::min) / (0.375 * samples as f64)
}

/// The spectrum of a simulation's residual, beside the model's transfer function.
///
/// Noise on the responses leaves a flat residual, and noise on the input one that has the shape of
/// the transfer function, so the two can be told apart by maximum likelihood (Whittle's form).
#[derive(Debug)]
pub(crate) struct Residual {
    /// Frequencies × responses, scaled so that white noise has its variance as its power.
    residual: Array2<Complex64>,
    transfer: Array2<Complex64>,
    least: Vec<f64>,
    /// Independent real numbers in the record for each frequency kept.
    weight: f64,
}

/// Noise levels, and how unlikely they leave the record.
#[derive(Debug, Clone)]
pub(crate) struct Levels {
    pub noise: Noise,
    /// Twice the negative log-likelihood, less a constant.
    pub cost: f64,
}

impl Residual {
    pub(crate) fn new(
        system: &System,
        values: &[f64],
        data: &Data,
        simulated: ArrayView2<f64>,
    ) -> Result<Self, Error> {
        let (length, kept) = data.frequencies();
        Error::require(kept.len() >= 4, "band", "is too narrow for so short a record")?;
        let spectra = |series: Array2<f64>, filtered: bool| {
            let channels = series.columns().into_iter();
            let all: Vec<_> = channels.map(|series| fft(series, length)).collect();
            Array2::from_shape_fn((kept.len(), all.len()), |(i, channel)| {
                all[channel][kept[i].0] * if filtered { kept[i].1 } else { 1.0 }
            })
        };
        let mut residual = &data.record.outputs() - &simulated;
        for mut channel in residual.columns_mut() {
            let scale = (channel.iter().filter(|v| !v.is_nan()).count() as f64).sqrt().recip();
            channel.mapv_inplace(|v| if v.is_nan() { 0.0 } else { v * scale });
        }
        Ok(Self {
            residual: spectra(residual, true),
            transfer: spectra(impulse_response(system, values, data)?, false),
            least: data.power.responses.iter().map(|power| LEAST_NOISE * power).collect(),
            weight: 2.0 * data.samples() as f64 / length as f64,
        })
    }

    /// The likeliest levels with at most `ceiling` on the input.
    pub(crate) fn levels(&self, ceiling: f64) -> Levels {
        let power = |(channel, least): (ArrayView1<Complex64>, &f64)| {
            (channel.iter().map(Complex64::norm_sqr).sum::<f64>() / channel.len() as f64)
                .max(*least)
        };
        let responses = self.residual.columns().into_iter().zip(&self.least).map(power).collect();
        let flat = self.with_cost(Noise::new(0.0, responses));
        if ceiling <= 0.0 {
            return flat;
        }
        let shaped = self.within([0.0, ceiling], &flat.noise.responses);
        if shaped.cost < flat.cost - EVIDENCE { shaped } else { flat }
    }

    /// The likeliest levels with the input's inside `bounds`, from the start `responses`.
    pub(crate) fn within(&self, [least, most]: [f64; 2], responses: &[f64]) -> Levels {
        let mut noise = Noise::new(most, responses.to_vec());
        for _ in 0..ROUNDS {
            let mut next = self.improve(&noise);
            next.input = next.input.clamp(least, most);
            let close = |(new, old): (&f64, &f64)| (new - old).abs() <= 0.02 * old;
            let settled = close((&next.input, &noise.input))
                && next.responses.iter().zip(&noise.responses).all(close);
            noise = next;
            if settled {
                break;
            }
        }
        self.with_cost(noise)
    }

    /// At each frequency: the residual and the transfer function, and with the responses weighted
    /// by their noise, the latter's square and its product with the former.
    fn project<'a>(
        &'a self,
        weights: &'a [f64],
    ) -> impl Iterator<Item = (&'a [Complex64], &'a [Complex64], f64, Complex64)> {
        let rows = |all: &'a Array2<Complex64>| {
            all.as_slice().unwrap_or_default().chunks_exact(weights.len())
        };
        rows(&self.residual).zip(rows(&self.transfer)).map(move |(residual, transfer)| {
            let (mut square, mut product) = (0.0, Complex64::default());
            for ((e, h), weight) in residual.iter().zip(transfer).zip(weights) {
                square += h.norm_sqr() * weight;
                product += h.conj() * e * weight;
            }
            (residual, transfer, square, product)
        })
    }

    /// One step of Fellner and Schall's iteration: each variance becomes the sum of squares that
    /// its noise is estimated to have, over the degrees of freedom that the estimate uses.
    fn improve(&self, noise: &Noise) -> Noise {
        let weights: Vec<f64> = noise.responses.iter().map(|v| v.recip()).collect();
        let (mut input, mut responses) = ([0.0; 2], vec![[0.0; 2]; weights.len()]);
        for (residual, transfer, square, product) in self.project(&weights) {
            let doubt = noise.input / (1.0 + noise.input * square);
            let error = product * doubt;
            input = [input[0] + error.norm_sqr(), input[1] + doubt * square];
            for (i, sums) in responses.iter_mut().enumerate() {
                sums[0] += (residual[i] - transfer[i] * error).norm_sqr();
                sums[1] += 1.0 - doubt * transfer[i].norm_sqr() * weights[i];
            }
        }
        let ratio = |[squares, freedom]: [f64; 2], least: f64| (squares / freedom).max(least);
        let responses = responses.into_iter().zip(&self.least).map(|(s, &least)| ratio(s, least));
        Noise::new(ratio(input, 0.0), responses.collect())
    }

    fn with_cost(&self, noise: Noise) -> Levels {
        let weights: Vec<f64> = noise.responses.iter().map(|v| v.recip()).collect();
        let flat: f64 = noise.responses.iter().map(|v| v.ln()).sum();
        let mut cost = 0.0;
        for (residual, _, square, product) in self.project(&weights) {
            let squares: f64 = residual.iter().zip(&weights).map(|(e, w)| e.norm_sqr() * w).sum();
            let excess = 1.0 + noise.input * square;
            cost += flat + excess.ln() + squares - noise.input * product.norm_sqr() / excess;
        }
        Levels { noise, cost: cost * self.weight }
    }
}

/// The responses of small motion to a unit error in one input sample, as the filter models it.
fn impulse_response(system: &System, values: &[f64], data: &Data) -> Result<Array2<f64>, Error> {
    let model = system.linearise(values)?.discretise(data.dt())?;
    let mut responses = Array2::zeros((data.samples(), model.c.nrows()));
    let mut state = model.b.column(0).to_owned();
    let (mut next, size) = (state.clone(), state.dot(&state));
    for mut row in responses.rows_mut() {
        row.iter_mut().zip(model.c.rows()).for_each(|(y, c)| *y = c.dot(&state));
        next.iter_mut().zip(model.a.rows()).for_each(|(x, a)| *x = a.dot(&state));
        std::mem::swap(&mut state, &mut next);
        if state.dot(&state) < 1e-12 * size {
            break;
        }
    }
    responses.row_mut(0).scaled_add(1.0, &model.d);
    Ok(responses)
}
