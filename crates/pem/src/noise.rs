//! Noise levels from the spectrum of the simulation errors.
//!
//! Output noise is flat, while input noise comes through the structure: at each frequency the
//! errors' covariance is `R + q g gᴴ`, where `g` is the model's response. Whittle's likelihood of
//! that form is cheap, and can be kept to the band.

use ndarray::{Array1, Array2, ArrayView1};
use yure_dynamics::{Complex64, System};
use yure_signal::{fast_length, fft};

use crate::kernel::{LONG, Padded, add_combination};
use crate::predictor::NoisePath;
use crate::segment::Segment;

/// The drop in deviance that shows noise on the input.
const SIGNIFICANT: f64 = 8.0;
/// Past this share of the input's standard deviation, "noise" is the model's own fault.
const PLAUSIBLE: f64 = 0.6;
const MOST_BINS: usize = 8192;
const ROUNDS: usize = 8;

/// Variances of white noise.
#[derive(Debug, Clone)]
pub(crate) struct Noise {
    pub input: f64,
    pub outputs: Array1<f64>,
}

/// Noise levels, and minus twice the log likelihood of the errors under them.
pub(crate) struct NoiseFit {
    pub noise: Noise,
    pub deviance: f64,
}

impl Noise {
    /// Output noise the size of the responses, and input noise `ratio` times the size of the input.
    pub(crate) fn artificial(segment: &Segment, ratio: f64) -> Self {
        Self {
            input: (ratio * segment.input_scale).powi(2),
            outputs: segment.scales.iter().map(|scale| scale * scale).collect(),
        }
    }

    /// The input noise over the input, in standard deviations inside the band.
    pub(crate) fn input_share(&self, segment: &Segment) -> f64 {
        if self.input > 0.0 {
            (self.input * segment.share).sqrt() / segment.input_scale
        } else {
            0.0
        }
    }

    pub(crate) fn is_plausible(&self, segment: &Segment) -> bool {
        self.input_share(segment) < PLAUSIBLE
    }

    /// The most likely levels behind the simulation `errors`. The input's is zero unless the errors show it.
    pub(crate) fn estimate(
        system: &System,
        values: &[f64],
        segment: &Segment,
        errors: &Array2<f64>,
    ) -> Option<NoiseFit> {
        let spectra = Spectra::new(system, values, segment, errors)?;
        let floor: Array1<f64> =
            segment.scales.iter().map(|scale| (1e-7 * scale).powi(2)).collect();
        let plain = Self {
            input: 0.0,
            outputs: spectra.output_levels(&Self { input: 0.0, outputs: floor.clone() }) + &floor,
        };
        let plain = spectra.profile(&plain.outputs).at(0.0);

        let profile = spectra.profile(&plain.noise.outputs);
        let strongest =
            profile.bins.iter().fold(f64::MIN_POSITIVE, |strongest, bin| strongest.max(bin.0));
        let scan = (0..12).map(|i| profile.at(0.3 * 4f64.powi(i) / strongest));
        let mut best = scan.min_by(|a, b| a.deviance.total_cmp(&b.deviance))?;
        if best.deviance.is_nan() || best.deviance > plain.deviance - SIGNIFICANT {
            return Some(plain);
        }
        for round in 0..ROUNDS {
            let profile = spectra.profile(&(spectra.output_levels(&best.noise) + &floor));
            let (input, reach) = (best.noise.input, 1.0 + 0.75f64.powi(round as i32));
            best = [input, input / reach, input * reach]
                .map(|input| profile.at(input))
                .into_iter()
                .min_by(|a, b| a.deviance.total_cmp(&b.deviance))?;
        }
        Some(best)
    }
}

/// Bins × channels.
struct Spectra {
    errors: Array2<Complex64>,
    response: Array2<Complex64>,
    /// Independent real samples for each bin kept.
    weight: f64,
}

/// The likelihood along the input's level, for output levels of given proportions.
struct Profile {
    /// `gᴴ R⁻¹ g` and `|gᴴ R⁻¹ e|²` of each bin.
    bins: Vec<(f64, f64)>,
    /// The sum of `eᴴ R⁻¹ e`.
    total: f64,
    outputs: Array1<f64>,
    weight: f64,
}

impl Spectra {
    fn new(
        system: &System,
        values: &[f64],
        segment: &Segment,
        errors: &Array2<f64>,
    ) -> Option<Self> {
        let (samples, m) = errors.dim();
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
        let errors = transform(&errors.mapv(|e| if e.is_nan() { 0.0 } else { e }), &|i| {
            (segment.counts[i].max(1) as f64).sqrt().recip()
        });
        let response = transform(&pulse_response(system, values, segment)?, &|i| {
            f64::from(segment.counts[i] > 0)
        });
        (!bins.is_empty()).then(|| Self {
            errors,
            response,
            weight: segment.weight() / (m * bins.len()) as f64,
        })
    }

    /// `gᴴ R⁻¹ g` and `gᴴ R⁻¹ e`.
    fn project(
        errors: ArrayView1<Complex64>,
        response: ArrayView1<Complex64>,
        inverse: &Array1<f64>,
    ) -> (f64, Complex64) {
        let terms = errors.into_iter().zip(response).zip(inverse);
        terms.fold((0.0, Complex64::ZERO), |(a, b), ((e, g), w)| {
            (a + g.norm_sqr() * w, b + g.conj() * e * w)
        })
    }

    fn profile(&self, outputs: &Array1<f64>) -> Profile {
        let inverse = outputs.recip();
        let pairs = self.errors.rows().into_iter().zip(self.response.rows());
        let bins = pairs
            .map(|(e, g)| Self::project(e, g, &inverse))
            .map(|(a, b)| (a, b.norm_sqr()))
            .collect();
        let total = self
            .errors
            .columns()
            .into_iter()
            .zip(&inverse)
            .map(|(e, w)| w * e.iter().map(Complex64::norm_sqr).sum::<f64>())
            .sum();
        Profile { bins, total, outputs: outputs.clone(), weight: self.weight }
    }

    /// One step of expectation-maximisation on the output levels.
    fn output_levels(&self, noise: &Noise) -> Array1<f64> {
        let (inverse, mut levels) = (noise.outputs.recip(), Array1::zeros(noise.outputs.len()));
        for (errors, response) in self.errors.rows().into_iter().zip(self.response.rows()) {
            let (a, b) = Self::project(errors, response, &inverse);
            let variance = noise.input / (1.0 + noise.input * a);
            for ((level, e), g) in levels.iter_mut().zip(errors).zip(response) {
                *level += (e - g * b * variance).norm_sqr() + g.norm_sqr() * variance;
            }
        }
        levels / self.errors.nrows() as f64
    }
}

impl Profile {
    /// The fit at this input level, with the common factor of all levels at its best.
    fn at(&self, input: f64) -> NoiseFit {
        let explained: f64 = self.bins.iter().map(|(a, b)| input * b / (1.0 + input * a)).sum();
        let spread: f64 = self
            .bins
            .chunks(8)
            .map(|bins| bins.iter().map(|bin| 1.0 + input * bin.0).product::<f64>().ln())
            .sum();
        let (bins, m) = (self.bins.len() as f64, self.outputs.len() as f64);
        let factor = ((self.total - explained) / (bins * m)).max(1e-4);
        let deviance = self.weight * (bins * (self.outputs.ln().sum() + m * factor.ln()) + spread);
        NoiseFit {
            noise: Noise { input: input * factor, outputs: &self.outputs * factor },
            deviance,
        }
    }
}

/// The response to an error in one input sample, tapered as the record's length tapers it on average.
fn pulse_response(system: &System, values: &[f64], segment: &Segment) -> Option<Array2<f64>> {
    let model = system.linearise(values).ok()?.discretise(segment.dt()).ok()?;
    let (path, samples, (m, n)) =
        (NoisePath::of(&model, segment.is_held()), segment.samples(), model.c.dim());
    let mut onward = Padded::zeros(n, n + m, LONG);
    onward.place(0, 0, model.a.t());
    onward.place(0, n, model.c.t());
    let (mut state, mut next) = (path.to_state.column(0).to_vec(), vec![0.0; onward.width]);
    let mut response = Array2::zeros((samples, m));
    response.row_mut(0).assign(&path.to_output.column(0));
    for k in 1..samples {
        next.fill(0.0);
        add_combination(&mut next, onward.rows(), &state);
        state
            .iter_mut()
            .zip(&next)
            .for_each(|(x, &next)| *x = if next.abs() < 1e-100 { 0.0 } else { next });
        let taper = (1.0 - k as f64 / samples as f64).sqrt();
        response.row_mut(k).iter_mut().zip(&next[n..]).for_each(|(to, y)| *to = y * taper);
    }
    response.iter().all(|v| v.is_finite()).then_some(response)
}
