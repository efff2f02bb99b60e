//! One segment with its noise model, as a stage holds it.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2};
use yure_dynamics::{Complex64, Mode};
use yure_estimate::Segment;
use yure_signal::{delayed, fft, fill_gaps};

use super::inquiry::{Guess, Inquiry, late, powers};
use super::noise::{Colour, Noise, Ways};
use super::spectra::Grid;
use super::verdict::{Exhibits, Verdict};

/// Errors under this share of a response are those of interpolation, and prove nothing.
const NEGLIGIBLE: f64 = 0.002;
/// The most noise on an input: over the floor of its spectrum, and as a share of its standard deviation.
const INPUT_NOISE: (f64, f64) = (2.0, 0.35);
/// A pulse has so many samples before it, which its interpolation reaches.
const LEAD: usize = 32;

/// One segment, on the model's clock to the nearest sample.
pub(super) struct Part {
    pub grid: Grid,
    /// With the likeliest noise taken off its inputs, since that noise would bias the fit.
    pub driven: Segment,
    /// The responses brought forward by `shifts`, less what that noise does to them.
    pub measured: Array2<f64>,
    pub shifts: Vec<f64>,
    pub noise: Noise,
}

impl Inquiry<'_> {
    /// From each input to the responses in small motion, bins × responses.
    fn transfers(
        &self,
        guess: &Guess,
        segment: usize,
        grid: &Grid,
    ) -> Option<Vec<(Array2<Complex64>, f64)>> {
        let (own, rest) = (&self.task.segments[segment], vec![0.0; guess.states[segment].len()]);
        let of_input = |input: usize| {
            let size = 1e-6 * own.input_scales[input];
            let pulse = Array2::from_shape_fn((grid.length, own.input_scales.len()), |at| {
                size * f64::from(at == (LEAD, input))
            });
            let outputs = self.respond(guess, &self.driven(segment, pulse)?, &rest)?.0;
            // The block's length blurs a resonance.
            let taper = Array1::from_shape_fn(grid.length, |k| {
                (1.0 - (k as f64 / grid.length as f64).powi(2)) / size
            });
            let spectra = Vec::from_iter((0..self.responses()).map(|c| {
                fft(
                    (&outputs.column(guess.sources[c]) * &taper * self.factor(guess, c)).view(),
                    grid.length,
                )
            }));
            let at = |(k, c): (usize, usize)| {
                spectra[c][grid.bins.start + k]
                    * Complex64::cis(
                        TAU * (LEAD * (grid.bins.start + k)) as f64 / grid.length as f64,
                    )
            };
            let floor =
                own.input_floor().variance * own.noise_proportions().get(input).unwrap_or(&1.0);
            Some((
                Array2::from_shape_fn((grid.bins.len(), spectra.len()), at),
                (INPUT_NOISE.0 * floor).min((INPUT_NOISE.1 * own.input_scales[input]).powi(2)),
            ))
        };
        (0..own.input_scales.len()).map(of_input).collect()
    }
}

impl Part {
    pub(super) fn new(
        inquiry: &Inquiry,
        guess: &Guess,
        index: usize,
        colour: Colour,
        modes: &[Mode],
        earlier: Option<&Self>,
    ) -> Option<(Self, Verdict)> {
        let (segment, m) = (&inquiry.task.segments[index], inquiry.responses());
        let grid = Grid::new(
            segment,
            m * (inquiry.problem.unknowns().len() + guess.states[index].len() + 2 * m),
        )?;
        let lags = Vec::from_iter((0..m).map(|c| inquiry.lag(guess, index, c)));
        let mut errors = &segment.outputs() - &inquiry.readings(guess, index)?.0;
        let is_exact = powers(segment, errors.view())
            .iter()
            .zip(&segment.scales)
            .all(|(power, scale)| power.sqrt() < NEGLIGIBLE * scale);
        let shifts = Vec::from_iter(lags.iter().map(|lag| lag.round()));
        for (mut column, shift) in errors.columns_mut().into_iter().zip(&shifts) {
            late(column.view(), -shift).assign_to(&mut column);
        }
        let fractions = Vec::from_iter(lags.iter().zip(&shifts).map(|(lag, shift)| lag - shift));
        let mut spectra = grid.transform(errors.view(), &fractions);

        let is_seen = |mode: &&Mode| {
            colour == Colour::Any
                && (grid.frequency(0)..grid.frequency(grid.bins.len())).contains(&mode.frequency)
        };
        let read = |mode: &Mode| {
            let mut read = mode.clone();
            read.shape =
                (0..m).map(|c| mode.shape[guess.sources[c]] * inquiry.factor(guess, c)).collect();
            read
        };
        let ways = Ways {
            inputs: if colour > Colour::White {
                inquiry.transfers(guess, index, &grid)?
            } else {
                Vec::new()
            },
            modes: &Vec::from_iter(modes.iter().filter(is_seen).map(read)),
        };
        let floors =
            segment.scales.iter().map(|scale| (0.5 * NEGLIGIBLE * scale).powi(2)).collect();
        let noise =
            Noise::fit(colour, &grid, &spectra, floors, ways, earlier.map(|part| &part.noise));
        spectra.outer_iter_mut().for_each(|block| noise.weights.apply(block));

        let mut inputs = fill_gaps(inquiry.inputs(guess, index).view());
        for (j, mut input) in inputs.columns_mut().into_iter().enumerate() {
            let blocks = noise
                .on_input(j, &spectra)
                .filter(|_| colour > Colour::White && inquiry.problem.system().is_linear());
            let series = blocks
                .iter()
                .flat_map(|blocks| blocks.outer_iter().flat_map(|block| grid.in_time(block)));
            input.iter_mut().zip(series).for_each(|(sample, noise)| *sample -= noise);
        }
        let of_inputs = grid.transform(inputs.view(), &[]);
        let driven = inquiry.driven(index, inputs)?;
        let outputs = inquiry.respond(guess, &driven, &guess.states[index])?.0;
        let simulated = read_on_shifted(inquiry, guess, &outputs, &fractions);
        let exhibits = Exhibits {
            grid: &grid,
            errors: &spectra,
            inputs: &of_inputs,
            simulated: &grid.transform(simulated.view(), &fractions),
            measured: errors.view(),
            is_coloured: colour == Colour::Any,
            lowest: modes.first().map_or(0.0, |mode| mode.frequency),
        };
        let verdict = exhibits.verdict();
        let measured = simulated + &errors;
        Some((
            Self { grid, driven, measured, shifts, noise },
            if is_exact { Verdict::default() } else { verdict },
        ))
    }

    pub(super) fn fractions(&self, inquiry: &Inquiry, guess: &Guess, index: usize) -> Vec<f64> {
        self.shifts
            .iter()
            .enumerate()
            .map(|(c, shift)| inquiry.lag(guess, index, c) - shift)
            .collect()
    }
}

/// What the sensors read of `outputs`, if they are late by these `fractions` alone.
pub(super) fn read_on_shifted(
    inquiry: &Inquiry,
    guess: &Guess,
    outputs: &Array2<f64>,
    fractions: &[f64],
) -> Array2<f64> {
    let mut readings = Array2::zeros(outputs.dim());
    for (c, mut column) in readings.columns_mut().into_iter().enumerate() {
        column.scaled_add(
            inquiry.factor(guess, c),
            &delayed(outputs.column(guess.sources[c]), fractions[c]),
        );
    }
    readings
}
