//! The Fourier transform of a whole record, which every estimator starts from.

use std::ops::Range;

use multiversion::multiversion;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use num_complex::Complex64;

use super::Search;
use crate::error::{Error, require, require_band, require_samples};
use crate::fourier::{forward_into, normalise, unpadded_length};

/// Each channel's spectrum, scaled to unit power inside the band so that units do not matter.
pub(crate) struct Spectra {
    /// Channels × bins.
    pub(crate) values: Array2<Complex64>,
    /// What each channel was divided by; zero for a flat one.
    pub(crate) scales: Array1<f64>,
    /// The samples transformed.
    pub(crate) length: usize,
    /// Their duration in s, which is also the bins in one Hz.
    pub(crate) duration: f64,
    /// The frequencies to use, in Hz.
    pub(crate) band: [f64; 2],
}

impl Spectra {
    /// Transforms `channels` of one length, once `prepare` has rid each of its gaps and its offset.
    pub(crate) fn new(
        channels: &[ArrayView1<f64>],
        dt: f64,
        search: &Search,
        mut prepare: impl FnMut(&mut [f64]),
    ) -> Result<Self, Error> {
        let samples = channels.first().map_or(0, |channel| channel.len());
        let [low, high] = search.band.unwrap_or([0.0, f64::INFINITY]);
        require_band([low, high], dt)?;
        require(search.modes != Some(0), "modes", 0.0, "at least 1")?;
        require_samples(samples, 64)?;
        let length = unpadded_length(samples);
        let duration = length as f64 * dt;
        let band = [low.max(1.0 / duration), high.min((length / 2 - 1) as f64 / duration)];
        if (band[1] - band[0]) * duration < 16.0 {
            let needed = (19.0 / ((high.min(0.5 / dt) - low) * dt)).ceil() as usize;
            return Err(Error::TooShort { samples, needed });
        }
        let bins = (band[0] * duration).round() as usize..(band[1] * duration).round() as usize + 1;
        let (mut values, mut scales) = (packed(channels, length), Vec::new());
        let (mut series, mut scratch) = (vec![[0.0; 2]; values.ncols()], Vec::new());
        for mut spectrum in values.rows_mut() {
            let row = spectrum.as_slice_mut().expect("a row is contiguous");
            series.iter_mut().zip(&*row).for_each(|(pair, z)| *pair = [z.re, z.im]);
            let series = &mut series.as_flattened_mut()[..length];
            prepare(series);
            forward_into(series, row, &mut scratch);
            scales.push(normalise(spectrum, bins.clone()));
        }
        Ok(Self { values, scales: scales.into(), length, duration, band })
    }

    /// Gives the channels the proportions that these `scales` would, and returns the factor that their
    /// power then lacks.
    pub(crate) fn adopt(&mut self, scales: &Array1<f64>) -> f64 {
        if self.scales == scales {
            return 1.0;
        }
        let ratios = ndarray::Zip::from(&self.scales)
            .and(scales)
            .map_collect(|own, &other| if other > 0.0 { own / other } else { 0.0 });
        let loudness =
            ratios.dot(&ratios) / scales.iter().filter(|&&scale| scale > 0.0).count() as f64;
        for (mut row, ratio) in self.values.rows_mut().into_iter().zip(ratios) {
            let factor = ratio / loudness.sqrt().max(f64::MIN_POSITIVE);
            row.mapv_inplace(|z| z * factor);
        }
        self.scales.assign(scales);
        loudness
    }

    /// The distance between bins in Hz.
    pub(crate) fn spacing(&self) -> f64 {
        self.duration.recip()
    }

    /// The bins nearest to the two frequencies and those between, kept inside the band.
    pub(crate) fn bins(&self, between: [f64; 2]) -> Range<usize> {
        let [from, to] =
            between.map(|f| (f.clamp(self.band[0], self.band[1]) * self.duration).round() as usize);
        from..to.max(from) + 1
    }

    /// The mean frequency of `bins`.
    pub(crate) fn centre(&self, bins: &Range<usize>) -> f64 {
        0.5 * (bins.start + bins.end - 1) as f64 / self.duration
    }

    /// The band cut into cells that are `share` of their frequency wide, and at least `least` bins.
    pub(crate) fn cells(&self, share: f64, least: usize) -> Vec<Range<usize>> {
        let bins = self.bins(self.band);
        let cell = |start: usize| {
            start..(start + ((share * start as f64) as usize).max(least)).min(bins.end)
        };
        std::iter::successors(Some(cell(bins.start)), |last| {
            (last.end < bins.end).then(|| cell(last.end))
        })
        .collect()
    }

    /// The spectrum of a weighted sum of the channels.
    pub(crate) fn combine<W>(&self, weights: &Array1<W>, bins: Range<usize>) -> Array1<Complex64>
    where
        W: Copy + std::ops::Mul<Complex64, Output = Complex64>,
    {
        combine(self.values.slice(s![.., bins]), weights).into()
    }
}

/// The first `length` samples of each channel, two to a number, where its spectrum will be. All are read
/// in one pass, since a single column of a long table takes as long to read as the whole.
fn packed(channels: &[ArrayView1<f64>], length: usize) -> Array2<Complex64> {
    const AT_ONCE: usize = 128;
    let mut packed = Array2::zeros((channels.len(), length / 2 + 1));
    for first in (0..length / 2).step_by(AT_ONCE) {
        let last = (length / 2).min(first + AT_ONCE);
        for (channel, row) in channels.iter().zip(packed.rows_mut()) {
            let row = &mut row.into_slice().expect("a row is contiguous")[first..last];
            for (pair, k) in row.iter_mut().zip(first..) {
                *pair = Complex64::new(channel[2 * k], channel[2 * k + 1]);
            }
        }
    }
    for (channel, last) in channels.iter().zip(packed.column_mut(length / 2)) {
        *last = Complex64::from(channel[length - 1]);
    }
    packed
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn combine<W>(rows: ArrayView2<Complex64>, weights: &Array1<W>) -> Vec<Complex64>
where
    W: Copy + std::ops::Mul<Complex64, Output = Complex64>,
{
    let mut sums = vec![Complex64::ZERO; rows.ncols()];
    for (row, &weight) in rows.rows().into_iter().zip(weights) {
        for (sum, &z) in sums.iter_mut().zip(row.to_slice().expect("a row is contiguous")) {
            *sum += weight * z;
        }
    }
    sums
}
