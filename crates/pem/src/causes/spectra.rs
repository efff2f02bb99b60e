//! A segment's errors and sensitivities, frequency by frequency. A noise model is then one small matrix
//! for each frequency, and a band is a choice of frequencies.

use std::f64::consts::TAU;
use std::ops::Range;

use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayView2, Axis, aview1, s};
use yure_dynamics::Complex64;
use yure_estimate::Segment;
use yure_signal::{fast_length, fft, inverse_fft};

use super::noise::Weights;
use crate::kernel::LONG;
use crate::normal::{Sink, Sums};
use crate::threads::Threads;

/// The highest frequency that counts, as a share of the sampling rate. A delay is exact up to there.
const HIGHEST: f64 = 0.42;
/// The most sensitivities that are held at once, and the fewest and the most samples of a block.
const MOST_HELD: usize = 15_000_000;
const BLOCK: [usize; 2] = [512, 16_384];
/// Fewer are transformed before another thread has woken.
const WORTH_SHARING: usize = 200_000;

/// A segment is transformed in blocks of one length, so that a long one needs no more memory.
#[derive(Debug, Clone)]
pub(super) struct Grid {
    /// The samples of a block, and the length of its transform.
    pub samples: usize,
    pub length: usize,
    pub blocks: usize,
    pub bins: Range<usize>,
    pub dt: f64,
}

impl Grid {
    /// For so many series of sensitivities. Nothing if the band holds too few frequencies.
    pub(super) fn new(segment: &Segment, series: usize) -> Option<Self> {
        let blocks = segment.samples().div_ceil((MOST_HELD / series).clamp(BLOCK[0], BLOCK[1]));
        let samples = segment.samples().div_ceil(blocks);
        let (length, dt) = (fast_length(samples), segment.dt());
        let [low, high] = segment
            .band
            .map_or([0.0, HIGHEST], |band| band.map(|f| (f * dt).min(HIGHEST)))
            .map(|share| share * length as f64);
        let bins = (low.ceil() as usize).max(1)..high as usize;
        (bins.len() >= 16).then_some(Self { samples, length, blocks, bins, dt })
    }

    /// In Hz, of the bin at this place among the `bins`.
    pub(super) fn frequency(&self, place: usize) -> f64 {
        (self.bins.start + place) as f64 / (self.length as f64 * self.dt)
    }

    /// What the squares of the bins are multiplied by to give a deviance. Each holds two measurements,
    /// but padding makes more of them than there are.
    pub(super) fn weight(&self) -> f64 {
        2.0 * self.samples as f64 / self.length as f64
    }

    pub(super) fn rows(&self, block: usize, total: usize) -> Range<usize> {
        block * self.samples..total.min((block + 1) * self.samples)
    }

    /// The bins of one block's `series`, less its mean, scaled so that white noise keeps its variance.
    /// A missing sample counts as none.
    pub(super) fn of_block(&self, series: ArrayView1<f64>) -> Array1<Complex64> {
        let (mean, scale) = (super::inquiry::mean(series), (self.samples as f64).sqrt().recip());
        let centred = series.mapv(|v| if v.is_nan() { 0.0 } else { (v - mean) * scale });
        fft(centred.view(), self.length).slice_move(s![self.bins.clone()])
    }

    /// Blocks × channels × bins, with each channel brought forward by one of `lags`, in samples.
    pub(super) fn transform(&self, series: ArrayView2<f64>, lags: &[f64]) -> Array3<Complex64> {
        let mut all = Array3::zeros((self.blocks, series.ncols(), self.bins.len()));
        for (block, mut spectra) in all.outer_iter_mut().enumerate() {
            for (c, mut spectrum) in spectra.outer_iter_mut().enumerate() {
                spectrum
                    .assign(&self.of_block(series.slice(s![self.rows(block, series.nrows()), c])));
                if let Some(lag) = lags.get(c).filter(|&&lag| lag != 0.0) {
                    let turn = TAU * lag / self.length as f64;
                    spectrum
                        .iter_mut()
                        .zip(self.bins.clone())
                        .for_each(|(value, k)| *value *= Complex64::cis(turn * k as f64));
                }
            }
        }
        all
    }

    /// The samples of a block with these `bins`, which may end early.
    pub(super) fn in_time(&self, bins: ArrayView1<Complex64>) -> Array1<f64> {
        let mut all = Array1::zeros(self.bins.start + bins.len());
        all.slice_mut(s![self.bins.start..]).assign(&bins);
        inverse_fft(all.view(), self.length).slice_move(s![..self.samples])
            * (self.samples as f64).sqrt()
    }
}

/// Gathers a block of sensitivities at a time, and sums the products of their weighted spectra.
pub(super) struct Collector<'a> {
    pub grid: &'a Grid,
    pub weights: &'a Weights,
    /// The weighted errors, blocks × responses × bins.
    pub errors: &'a Array3<Complex64>,
    /// Samples × responses, NaN where one does not count.
    pub measured: ArrayView2<'a, f64>,
    /// The output that each response reads, and its factor.
    pub wiring: Vec<(usize, f64)>,
    /// The number of the model's columns, and the sensors' own after them: each with its one response.
    pub columns: usize,
    pub further: Vec<(usize, Array1<f64>)>,
}

/// A [`Collector`] at work.
pub(super) struct Collecting<'a> {
    of: Collector<'a>,
    /// A row for each column and then the errors, which holds one response's block after another.
    held: Array2<f64>,
    sample: usize,
    products: Array2<f64>,
}

impl<'a> Collector<'a> {
    pub(super) fn begin(self) -> Collecting<'a> {
        let rows = self.columns + self.further.len() + 1;
        let held = Array2::zeros((rows, self.wiring.len() * self.stride()));
        Collecting { of: self, held, sample: 0, products: Array2::zeros((rows, rows)) }
    }

    /// It is odd in cache lines, so that the series do not all compete for the same few.
    fn stride(&self) -> usize {
        self.grid.length.next_multiple_of(16) + 8
    }
}

impl Collecting<'_> {
    fn flush(&mut self) {
        let Collector { grid, weights, errors, measured, wiring, columns, further } = &self.of;
        let block = (self.sample - 1) / grid.samples;
        let (rows, stride) = (grid.rows(block, self.sample), self.of.stride());
        let shape = (wiring.len(), grid.bins.len());
        let missing = Vec::from_iter(
            measured
                .slice(s![rows.clone(), ..])
                .indexed_iter()
                .filter(|(_, y)| y.is_nan())
                .map(|(at, _)| at),
        );
        let length = self.held.ncols();
        let threads = Threads::used_if(self.held.len() >= WORTH_SHARING);
        let held = self.held.as_slice_mut().expect("it is contiguous").chunks_mut(length);
        threads.map(held.enumerate(), |(column, held)| {
            let mut spectra = Array2::zeros(shape);
            let own = column.checked_sub(*columns).map(|place| further.get(place));
            if let Some(Some((c, series))) = own {
                held[c * stride..]
                    .iter_mut()
                    .zip(series.slice(s![rows.clone()]))
                    .for_each(|(to, &from)| *to = from);
            }
            missing.iter().for_each(|&(k, c)| held[c * stride + k] = f64::NAN);
            if let Some(None) = own {
                spectra.assign(&errors.index_axis(Axis(0), block));
            } else {
                for (c, mut spectrum) in spectra.outer_iter_mut().enumerate() {
                    match own.flatten().is_none_or(|own| own.0 == c) {
                        true => spectrum
                            .assign(&grid.of_block(aview1(&held[c * stride..][..rows.len()]))),
                        false => spectrum.fill(Complex64::ZERO),
                    }
                }
                weights.apply(spectra.view_mut());
            }
            held.as_chunks_mut()
                .0
                .iter_mut()
                .zip(&spectra)
                .for_each(|(parts, z): (_, &Complex64)| *parts = [z.re, z.im]);
        });
        let parts = self.held.slice(s![.., ..2 * shape.0 * shape.1]);
        self.products.scaled_add(grid.weight(), &parts.dot(&parts.t()));
    }
}

impl Sink for Collecting<'_> {
    fn width(&self) -> usize {
        (self.of.columns + 1).next_multiple_of(LONG)
    }

    fn push(&mut self, sensitivities: &[f64], _errors: &[f64]) {
        let (width, stride, k) =
            (self.width(), self.of.stride(), self.sample % self.of.grid.samples);
        let (row, held) = (self.held.ncols(), self.held.as_slice_mut().expect("it is contiguous"));
        for (c, &(source, factor)) in self.of.wiring.iter().enumerate() {
            let places = held[c * stride + k..].iter_mut().step_by(row);
            places
                .zip(&sensitivities[source * width..][..self.of.columns])
                .for_each(|(to, from)| *to = factor * from);
        }
        self.sample += 1;
        if k + 1 == self.of.grid.samples || self.sample == self.of.measured.nrows() {
            self.flush();
        }
    }

    fn finish(self) -> Sums {
        Sums::new(
            self.products.slice(s![..-1, ..-1]).to_owned(),
            self.products.slice(s![-1.., ..-1]).to_owned(),
        )
    }
}
