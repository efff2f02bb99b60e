//! The Fourier transform of a whole record, which every estimator starts from.

use std::ops::Range;

use ndarray::{Array1, Array2, s};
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
    /// Transforms `count` channels of `samples` each, which have no gaps.
    pub(crate) fn new(
        channels: impl Iterator<Item = Vec<f64>>,
        (samples, count): (usize, usize),
        dt: f64,
        search: &Search,
    ) -> Result<Self, Error> {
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
        let (mut values, mut scales) = (Array2::zeros((count, length / 2 + 1)), Vec::new());
        let mut scratch = Vec::new();
        for (channel, mut spectrum) in channels.zip(values.rows_mut()) {
            forward_into(
                channel,
                length,
                spectrum.as_slice_mut().expect("a row is contiguous"),
                &mut scratch,
            );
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
        let mut sum = Array1::zeros(bins.len());
        for (row, &weight) in self.values.slice(s![.., bins]).rows().into_iter().zip(weights) {
            sum.zip_mut_with(&row, |sum, &z| *sum += weight * z);
        }
        sum
    }
}
