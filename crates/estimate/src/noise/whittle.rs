//! Whittle's likelihood of simulation errors.
//!
//! Output noise is flat, while input noise comes through the structure: at each frequency the
//! errors' covariance is `R + q g gᴴ`, where `g` is the model's response. That form is cheap to
//! evaluate, and can be kept to the band. Several inputs add one such term each, and are mixed at
//! each frequency so that their responses are orthogonal and the terms stay apart.

use std::borrow::Cow;
use std::f64::consts::FRAC_PI_2;

use ndarray::{Array2, Array3, ArrayView1, ArrayView2, Axis, Zip, s};
use yure_dynamics::{Complex64, System};
use yure_signal::{fast_length, fft};

use super::Noise;
use super::path::{NoisePath, pulse_response};
use crate::Segment;

const MOST_BINS: usize = 8192;
const ROUNDS: i32 = 7;
/// Jacobi's rotations converge quadratically, so a few inputs need no more sweeps than these.
const SWEEPS: usize = 4;
/// The share of the errors that fades in and out. The ringing cut off at an end would otherwise
/// leak into every bin at once, and pass for much stronger input noise.
const FADE: f64 = 0.06;

/// Noise levels, and minus twice the log likelihood of the errors under them.
#[derive(Clone)]
pub(super) struct NoiseFit {
    pub noise: Noise,
    pub deviance: f64,
}

pub(super) struct Spectra {
    /// Bins × channels.
    errors: Array2<Complex64>,
    /// Bins × inputs × channels.
    response: Array3<Complex64>,
    /// Independent real samples for each bin kept.
    weight: f64,
    /// The least output levels, which are those of rounding.
    least: Vec<f64>,
}

fn fade(k: usize, samples: usize) -> f64 {
    let from_end = (k.min(samples - 1 - k) as f64 + 0.5) / (FADE * samples as f64);
    if from_end < 1.0 { (FRAC_PI_2 * from_end).sin().powi(2) } else { 1.0 }
}

fn likeliest(fits: impl Iterator<Item = NoiseFit>, otherwise: &NoiseFit) -> NoiseFit {
    fits.filter(|fit| !fit.deviance.is_nan())
        .min_by(|a, b| a.deviance.total_cmp(&b.deviance))
        .unwrap_or_else(|| otherwise.clone())
}

/// The likelihood along the input's level, for output levels of given proportions.
struct Profile {
    /// `gᴴ R⁻¹ g` and `|gᴴ R⁻¹ e|²` of each bin and input.
    bins: Vec<(f64, f64)>,
    inputs: usize,
    /// The sum of `eᴴ R⁻¹ e`.
    total: f64,
    outputs: Vec<f64>,
    weight: f64,
}

impl Spectra {
    pub(super) fn new(
        system: &System,
        values: &[f64],
        segment: &Segment,
        errors: Option<ArrayView2<f64>>,
    ) -> Option<Self> {
        let (samples, m) = segment.outputs().dim();
        let length = fast_length(samples);
        let [low, high] =
            segment.band.map_or([0.0, 0.5], |band| band.map(|edge| (edge * segment.dt()).min(0.5)));
        let inside =
            ((low * length as f64).ceil() as usize).max(1)..(high * length as f64) as usize;
        let bins: Vec<usize> =
            inside.clone().step_by(inside.len().div_ceil(MOST_BINS).max(1)).collect();
        let transform = |series: &Array2<f64>, scale: &dyn Fn(usize) -> f64| {
            let mut spectra = Array2::zeros((bins.len(), m));
            for (channel, column) in series.columns().into_iter().enumerate() {
                let spectrum = fft(column, length);
                spectra
                    .column_mut(channel)
                    .iter_mut()
                    .zip(&bins)
                    .for_each(|(to, &bin)| *to = spectrum[bin] * scale(channel));
            }
            spectra
        };
        let errors = errors.map_or_else(
            || Array2::zeros((bins.len(), m)),
            |errors| {
                let fades = Vec::from_iter((0..samples).map(|k| fade(k, samples)));
                let faded = Array2::from_shape_fn((samples, m), |(k, i)| {
                    if errors[[k, i]].is_nan() { 0.0 } else { errors[[k, i]] * fades[k] }
                });
                let faded_power = 1.0 - 1.25 * FADE;
                transform(&faded, &|i| {
                    (faded_power * segment.counts[i].max(1) as f64).sqrt().recip()
                })
            },
        );
        let model = system.linearise(values).ok()?.discretise(segment.dt()).ok()?;
        let noise =
            Noise { proportions: segment.noise_proportions(), ..Noise::new(1.0, Vec::new()) };
        let path = NoisePath::of(&model, segment.is_held(), &noise);
        let mut response = Array3::zeros((bins.len(), system.layout().inputs, m));
        for (input, mut own) in response.axis_iter_mut(Axis(1)).enumerate() {
            let pulse = pulse_response(&model, &path, input, samples)?;
            own.assign(&transform(&pulse, &|i| f64::from(segment.counts[i] > 0)));
        }
        (!bins.is_empty()).then(|| Self {
            errors,
            response,
            weight: segment.weight() / (m * bins.len()) as f64,
            least: segment.scales.iter().map(|scale| (1e-7 * scale).powi(2)).collect(),
        })
    }

    /// Leaves out up to `count` bins, two at the top of each resonance. A mode's frequency, damping
    /// and initial state absorb about that much of the errors, which would pass for a quiet input.
    pub(super) fn without_peaks(self, count: usize) -> Self {
        let Profile { bins, inputs, .. } = self.profile(&self.least);
        let gains: Vec<f64> =
            bins.chunks(inputs).map(|all| all.iter().map(|bin| bin.0).sum()).collect();
        let mut tops: Vec<usize> = (1..gains.len().saturating_sub(1))
            .filter(|&i| gains[i] > gains[i - 1].max(gains[i + 1]))
            .collect();
        tops.sort_by(|&i, &j| gains[j].total_cmp(&gains[i]));
        let with_neighbour =
            |&i: &usize| [i, if gains[i - 1] > gains[i + 1] { i - 1 } else { i + 1 }];
        let absorbed: Vec<usize> =
            tops.iter().flat_map(with_neighbour).take(count.min(gains.len() / 4)).collect();
        let kept: Vec<usize> = (0..gains.len()).filter(|i| !absorbed.contains(i)).collect();
        Self {
            errors: self.errors.select(Axis(0), &kept),
            response: self.response.select(Axis(0), &kept),
            ..self
        }
    }

    /// The fit with no noise on the input.
    pub(super) fn plain(&self) -> NoiseFit {
        self.profile(&self.output_levels(0.0, &self.least)).at(0.0)
    }

    /// The likeliest levels, or `plain` if a first scan gains less than `worthwhile` on it.
    pub(super) fn best(&self, plain: &NoiseFit, worthwhile: f64) -> NoiseFit {
        let profile = self.profile(&plain.noise.responses);
        let mut best =
            likeliest((0..12).map(|i| profile.at(0.3 * 4f64.powi(i) / profile.strongest())), plain);
        if best.deviance > plain.deviance - worthwhile {
            return plain.clone();
        }
        for round in 0..ROUNDS {
            let profile =
                self.profile(&self.output_levels(best.noise.input, &best.noise.responses));
            let (input, reach) = (best.noise.input, 1.0 + 0.75f64.powi(round));
            best = likeliest(
                [input, input / reach, input * reach].into_iter().map(|input| profile.at(input)),
                &best,
            );
        }
        best
    }

    /// The fit with a given level on the input, found from `near`.
    pub(super) fn with_input(&self, near: &NoiseFit, input: f64) -> NoiseFit {
        let outputs = (0..2)
            .fold(near.noise.responses.clone(), |outputs, _| self.output_levels(input, &outputs));
        self.profile(&outputs).scaled(input, Some(1.0))
    }

    /// What the input's noise adds to the deviance by widening the errors' covariance.
    pub(super) fn spread(&self, noise: &Noise) -> f64 {
        self.weight * self.profile(&noise.responses).spread(noise.input)
    }

    /// Whether the input's noise stands out of the outputs' at any frequency.
    pub(super) fn matters(&self, noise: &Noise) -> bool {
        noise.input * self.profile(&noise.responses).strongest() > 0.02
    }

    /// `gᴴ R⁻¹ g` and `gᴴ R⁻¹ e`.
    fn project(
        errors: ArrayView1<Complex64>,
        response: ArrayView1<Complex64>,
        inverse: &[f64],
    ) -> (f64, Complex64) {
        let terms = errors.into_iter().zip(response).zip(inverse);
        terms.fold((0.0, Complex64::ZERO), |(a, b), ((e, g), w)| {
            (a + g.norm_sqr() * w, b + g.conj() * e * w)
        })
    }

    /// The responses, mixed by Jacobi's rotations until they are orthogonal under the weights `inverse`.
    fn orthogonal(&self, inverse: &[f64]) -> Cow<'_, Array3<Complex64>> {
        let (mut response, inputs) = (Cow::Borrowed(&self.response), self.response.dim().1);
        let pairs: Vec<_> = (0..inputs).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
        let sweeps = if inputs > 2 { SWEEPS } else { 1 };
        for &(i, j) in pairs.iter().cycle().take(sweeps * pairs.len()) {
            for mut bin in response.to_mut().outer_iter_mut() {
                let (first, second) = bin.multi_slice_mut((s![i, ..], s![j, ..]));
                let (own, cross) = Self::project(second.view(), first.view(), inverse);
                let other = Self::project(first.view(), second.view(), inverse).0;
                let (sin, cos) = (0.5 * (2.0 * cross.norm()).atan2(own - other)).sin_cos();
                let turn =
                    if cross.norm() > 0.0 { cross.conj() / cross.norm() } else { Complex64::ONE };
                Zip::from(first).and(second).for_each(|x, y| {
                    (*x, *y) = (*x * cos + *y * turn * sin, *y * turn * cos - *x * sin);
                });
            }
        }
        response
    }

    fn profile(&self, outputs: &[f64]) -> Profile {
        let inverse: Vec<f64> = outputs.iter().map(|level| level.recip()).collect();
        let (response, inputs) = (self.orthogonal(&inverse), self.response.dim().1);
        let project = |(row, g)| Self::project(self.errors.row(row / inputs), g, &inverse);
        let rows = response.rows().into_iter().enumerate();
        let bins = rows.map(project).map(|(a, b)| (a, b.norm_sqr())).collect();
        let total = self
            .errors
            .columns()
            .into_iter()
            .zip(&inverse)
            .map(|(e, w)| w * e.iter().map(Complex64::norm_sqr).sum::<f64>())
            .sum();
        Profile { bins, inputs, total, outputs: outputs.to_vec(), weight: self.weight }
    }

    /// One step of expectation-maximisation on the output levels.
    fn output_levels(&self, input: f64, outputs: &[f64]) -> Vec<f64> {
        let inverse: Vec<f64> = outputs.iter().map(|level| level.recip()).collect();
        let mut levels = vec![0.0; outputs.len()];
        let (response, mut left) =
            (self.orthogonal(&inverse), vec![Complex64::ZERO; outputs.len()]);
        for (errors, responses) in self.errors.rows().into_iter().zip(response.outer_iter()) {
            left.iter_mut().zip(errors).for_each(|(left, e)| *left = *e);
            for response in responses.rows() {
                let (a, b) = Self::project(errors, response, &inverse);
                let variance = input / (1.0 + input * a);
                for ((level, left), g) in levels.iter_mut().zip(&mut left).zip(response) {
                    *left -= g * b * variance;
                    *level += g.norm_sqr() * variance;
                }
            }
            levels.iter_mut().zip(&left).for_each(|(level, left)| *level += left.norm_sqr());
        }
        let bins = self.errors.nrows() as f64;
        levels.iter().zip(&self.least).map(|(level, least)| level / bins + least).collect()
    }
}

impl Profile {
    fn strongest(&self) -> f64 {
        self.bins.iter().fold(f64::MIN_POSITIVE, |strongest, bin| strongest.max(bin.0))
    }

    /// What noise on the input adds to the log determinants of the errors' covariance.
    fn spread(&self, input: f64) -> f64 {
        let product =
            |bins: &[(f64, f64)]| bins.iter().map(|bin| 1.0 + input * bin.0).product::<f64>();
        self.bins.chunks(8).map(|bins| product(bins).ln()).sum()
    }

    /// The fit at this input level, with the common factor of all levels at its best.
    fn at(&self, input: f64) -> NoiseFit {
        self.scaled(input, None)
    }

    fn scaled(&self, input: f64, factor: Option<f64>) -> NoiseFit {
        let explained: f64 = self.bins.iter().map(|(a, b)| input * b / (1.0 + input * a)).sum();
        let (bins, m) = ((self.bins.len() / self.inputs) as f64, self.outputs.len() as f64);
        let unexplained = (self.total - explained) / (bins * m);
        let factor = factor.unwrap_or(unexplained.max(1e-4));
        let logs: f64 = self.outputs.iter().map(|level| level.ln()).sum();
        let deviance = self.weight
            * (bins * (logs + m * (factor.ln() + unexplained / factor)) + self.spread(input));
        let outputs = self.outputs.iter().map(|level| level * factor).collect();
        NoiseFit { noise: Noise::new(input * factor, outputs), deviance }
    }
}
