//! The spectra of one segment up to a few times its first resonance. There every floor follows the base,
//! whatever the structure, so they tell how a sensor should read before any model fits.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1, s};
use ndarray_linalg::Solve;
use yure_dynamics::{Complex64, Peak};
use yure_signal::fft;

use super::inquiry::{Inquiry, mean};
use super::search::Evidence;

/// The band reaches so many times the first resonance, and a sign is read below the second share of it.
const REACH: (f64, f64) = (2.2, 0.85);

pub(super) struct LowBand {
    pub segment: usize,
    /// The first resonance, in Hz.
    pub first: f64,
    /// Of each bin: the frequency, and the input.
    frequencies: Array1<f64>,
    input: Array1<Complex64>,
    pub measured: Vec<Array1<Complex64>>,
    pub simulated: Vec<Array1<Complex64>>,
    /// The phase by which each response, as it is taken to point, leads the input in slow motion.
    leads: Vec<f64>,
}

impl LowBand {
    /// That of the longest segment of `record`, unless it has several inputs.
    pub(super) fn of(inquiry: &Inquiry, evidence: &Evidence, record: usize) -> Option<Self> {
        let (segments, guess) = (inquiry.task.segments, &evidence.guess);
        let index = (0..segments.len())
            .filter(|&i| segments[i].origin.0 == record)
            .max_by_key(|&i| segments[i].samples())?;
        let segment = Some(&segments[index]).filter(|segment| segment.input_scales.len() == 1)?;
        let (first, samples) = (segment.longest_period().recip(), segment.samples());
        let spacing = (samples as f64 * segment.dt()).recip();
        let [low, high] = segment.band.unwrap_or([0.0, f64::INFINITY]);
        let bins = ((low / spacing) as usize).max(3)
            ..((high.min(REACH.0 * first) / spacing) as usize).min(samples * 2 / 5);
        let bins = Some(bins).filter(|bins| bins.len() >= 6)?;
        // A structure that still rings at the end would leak into the low frequencies.
        let fade = Array1::from_shape_fn(samples, |k| {
            (5.0 * (samples - k) as f64 / samples as f64).min(1.0)
        })
        .mapv(|x| x * x * (3.0 - 2.0 * x));
        let spectrum = |series: ArrayView1<f64>| {
            let centred = (&series - mean(series)).mapv(|v| if v.is_nan() { 0.0 } else { v });
            fft((centred * &fade).view(), samples).slice_move(s![bins.clone()])
        };
        let mut measured = segment.outputs().to_owned();
        evidence.spikes[index].iter().for_each(|&at| measured[at] = f64::NAN);

        // A fit to misread sensors can be anything, so the model is taken at its own start.
        let start = inquiry
            .holding_causes(guess)
            .starts(&segment.record, &[Peak::new(first, 0.03, 1.0)], None)
            .remove(0);
        let model = inquiry.problem.system().linearise(&start).ok()?;
        let slowly =
            Array2::from_diag_elem(model.b.len(), Complex64::I * (0.05 * TAU * first)) - &model.a;
        let slow = model
            .c
            .mapv(Complex64::from)
            .dot(&slowly.solve_into(model.b.mapv(Complex64::from)).ok()?)
            + &model.d;
        Some(Self {
            segment: index,
            first,
            frequencies: bins.clone().map(|k| k as f64 * spacing).collect(),
            input: spectrum(inquiry.inputs(guess, index).column(0)),
            measured: measured.columns().into_iter().map(spectrum).collect(),
            simulated: evidence.readings[index].columns().into_iter().map(spectrum).collect(),
            leads: guess
                .sources
                .iter()
                .zip(&guess.signs)
                .map(|(&source, sign)| (slow[source] * sign).arg())
                .collect(),
        })
    }

    /// For each bin: its frequency, the input's power, and the phase of `response` beyond that in slow motion.
    pub(super) fn phases(&self, response: usize) -> impl Iterator<Item = [f64; 3]> {
        let bins = self.measured[response].iter().zip(&self.input).zip(&self.frequencies);
        bins.map(move |((y, u), &f)| [f, u.norm_sqr(), (y * u.conj()).arg() - self.leads[response]])
    }

    /// Whether `response` moves against what is expected of it, if it is late by so many seconds.
    pub(super) fn is_reversed(&self, response: usize, delay: f64) -> bool {
        let below = self.phases(response).filter(|bin| bin[0] < REACH.1 * self.first);
        below
            .map(|[f, power, phase]| {
                power * (1.0 - f / self.first) * (phase + TAU * f * delay).cos()
            })
            .sum::<f64>()
            < 0.0
    }

    /// The logarithm of the power of a `spectrum` around the first resonance.
    pub(super) fn at_resonance(&self, spectrum: &Array1<Complex64>) -> f64 {
        let bins = spectrum
            .iter()
            .zip(&self.frequencies)
            .filter(|(_, f)| (*f / self.first - 1.0).abs() < 0.2);
        bins.map(|(y, _)| y.norm_sqr()).sum::<f64>().ln()
    }
}
