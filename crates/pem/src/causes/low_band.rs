//! The spectra of one segment up to a few times its first resonance. There every floor follows the base,
//! whatever the structure, so they tell how a sensor should read before any model fits.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1, s};
use ndarray_linalg::{Inverse, Solve};
use yure_dynamics::{Complex64, Peak};
use yure_signal::fft;

use super::inquiry::{Guess, Inquiry, mean};
use super::search::Evidence;

/// The band reaches so many times the first resonance. A sign is read below the second share of it, and a
/// direction below the third.
const REACH: (f64, f64, f64) = (2.2, 0.85, 0.7);

pub(super) struct LowBand {
    pub segment: usize,
    /// The first resonance, in Hz.
    pub first: f64,
    frequencies: Array1<f64>,
    inputs: Vec<Array1<Complex64>>,
    pub measured: Vec<Array1<Complex64>>,
    pub simulated: Vec<Array1<Complex64>>,
    /// What each response, as it is taken to point, would read if the structure moved as in slow motion.
    expected: Vec<Array1<Complex64>>,
}

impl LowBand {
    /// That of the longest segment of `record`, unless it has several inputs and the model does not
    /// know what each does in slow motion.
    pub(super) fn of(inquiry: &Inquiry, evidence: &Evidence, record: usize) -> Option<Self> {
        let (segments, guess) = (inquiry.task.segments, &evidence.guess);
        let index = (0..segments.len())
            .filter(|&i| segments[i].origin.0 == record)
            .max_by_key(|&i| segments[i].samples())?;
        let layout = inquiry.problem.system().layout();
        let segment = Some(&segments[index])
            .filter(|_| layout.inputs == 1 || layout.fitted_modes.is_none())?;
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

        let mut low = Self {
            segment: index,
            first,
            frequencies: bins.clone().map(|k| k as f64 * spacing).collect(),
            inputs: inquiry.inputs(guess, index).columns().into_iter().map(spectrum).collect(),
            measured: measured.columns().into_iter().map(spectrum).collect(),
            simulated: evidence.readings[index].columns().into_iter().map(spectrum).collect(),
            expected: Vec::new(),
        };
        low.expected = low.slowly(inquiry, guess)?;
        Some(low)
    }

    /// What the responses would read at `guess`, if the structure moved as it does in slow motion.
    pub(super) fn slowly(
        &self,
        inquiry: &Inquiry,
        guess: &Guess,
    ) -> Option<Vec<Array1<Complex64>>> {
        // A fit to misread sensors can be anything, so the model is taken at its own start.
        let (record, peak) =
            (&inquiry.task.segments[self.segment].record, Peak::new(self.first, 0.03, 1.0));
        let start = inquiry.holding_causes(guess).starts(record, &[peak], None).remove(0);
        let model = inquiry.problem.system().linearise(&start).ok()?;
        let slowly =
            Array2::from_diag_elem(model.a.nrows(), Complex64::I * (0.05 * TAU * self.first))
                - &model.a;
        let states = slowly.inv().ok()?.dot(&model.input_matrix().mapv(Complex64::from));
        let slow = model.c.mapv(Complex64::from).dot(&states) + model.feedthrough();
        let read = |(&source, &sign): (&usize, &f64)| {
            let parts = self.inputs.iter().zip(slow.row(source));
            parts.fold(Array1::zeros(self.frequencies.len()), |sum, (input, share)| {
                sum + input * (share * sign)
            })
        };
        Some(guess.sources.iter().zip(&guess.signs).map(read).collect())
    }

    /// For each bin: its frequency, the expected power, and the phase of `response` beyond that in slow motion.
    pub(super) fn phases(&self, response: usize) -> impl Iterator<Item = [f64; 3]> {
        let bins =
            self.measured[response].iter().zip(&self.expected[response]).zip(&self.frequencies);
        bins.map(move |((y, u), &f)| [f, u.norm_sqr(), (y * u.conj()).arg()])
    }

    /// The angle by which `response`, if it is late by so many seconds, is turned toward what reads `across`.
    pub(super) fn turn(&self, response: usize, delay: f64, across: &Array1<Complex64>) -> f64 {
        let (mut normal, mut pull) = (Array2::<f64>::zeros((2, 2)), Array1::zeros(2));
        for (k, &f) in
            self.frequencies.iter().enumerate().filter(|(_, f)| **f < REACH.2 * self.first)
        {
            let (both, read) = (
                [self.expected[response][k], across[k]],
                self.measured[response][k] * Complex64::cis(TAU * f * delay),
            );
            normal += &Array2::from_shape_fn((2, 2), |(i, j)| (both[i] * both[j].conj()).re);
            pull += &Array1::from_shape_fn(2, |i| (read * both[i].conj()).re);
        }
        // A base that moves one way shows nothing across it.
        normal[[1, 1]] += 0.01 * normal[[0, 0]];
        normal.solve_into(pull).map_or(0.0, |shares| shares[1].atan2(shares[0]))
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
