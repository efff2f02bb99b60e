//! A record's smoothed spectra, and what a column predicts of them.
//!
//! The surface's spectrum is carried down to each sensor, and only then tapered and smoothed as that sensor's was.
//! Hann's taper mixes each bin with its two neighbours, so the surface enters as a 3 × 3 form for each bin,
//! summed over all segments and directions. The cost of a prediction does not grow with the record.

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut2, Axis, s};
use yure_dynamics::SoilColumn;
use yure_signal::{Complex64, NoiseFloor, fft, fill_gaps};

use crate::{ArrayRecord, Error};

const HANN: [f64; 3] = [-0.25, 0.5, -0.25];
/// The mean square of that taper.
const HANN_POWER: f64 = 0.375;
/// Triangular bands follow each other by this share of their frequency, and by at least so many bins.
const SPACING: (f64, f64) = (0.07, 1.5);
const FEWEST_BANDS: usize = 10;
/// A band is left out if the surface is under so many times its floor there, and the coherence under this.
const DROWNED: (f64, f64) = (4.0, 0.5);
/// A segment is left out if more than this share of it is missing.
const MOST_MISSING: f64 = 0.1;

/// The amplitude at the surface over that at one depth.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ratio {
    /// That depth.
    pub depth: f64,
    /// In Hz.
    pub frequencies: Vec<f64>,
    /// As the record has it.
    pub measured: Vec<f64>,
    /// As the column has it, smoothed in the same way.
    pub fitted: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct Band {
    pub(crate) frequency: f64,
    /// The weight of each bin from the `first` on.
    first: usize,
    weights: Vec<f64>,
    /// About how many independent values it averages.
    count: f64,
    /// At each depth, from the surface.
    powers: Vec<f64>,
    /// Of the surface with the deepest sensor, beyond what chance gives.
    pub(crate) coherence: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Ratios {
    pub(crate) depths: Vec<f64>,
    /// The frequencies of the bins, with one more at each end.
    nodes: Array1<f64>,
    forms: Vec<[[Complex64; 3]; 3]>,
    pub(crate) bands: Vec<Band>,
    /// At each depth, the most that white noise can add to the power.
    floors: Vec<f64>,
}

/// The starts of segments of this `length` that cover so many `samples` evenly.
pub(crate) fn segment_starts(samples: usize, length: usize) -> impl Iterator<Item = usize> {
    let steps = (3 * (samples - length)).div_ceil(length);
    (0..=steps).map(move |step| step * (samples - length) / steps.max(1))
}

impl ArrayRecord {
    /// Each depth's lowest spectral level, with a margin.
    pub(crate) fn floors(&self) -> Vec<f64> {
        let floor = |motion: &Array2<f64>| {
            motion.columns().into_iter().map(|one| 1.2 * NoiseFloor::of(one).variance).sum()
        };
        self.motions.iter().map(floor).collect()
    }

    /// Hands `take` the spectra at all depths, for each segment of this `length` and each direction.
    pub(crate) fn for_each_spectrum(
        &self,
        length: usize,
        mut take: impl FnMut(&[Array1<Complex64>]),
    ) -> usize {
        let mut used = 0;
        for start in segment_starts(self.samples(), length) {
            let parts = Vec::from_iter(
                self.motions.iter().map(|motion| motion.slice(s![start..start + length, ..])),
            );
            if parts.iter().any(|part| {
                part.iter().filter(|x| !x.is_finite()).count() as f64
                    > MOST_MISSING * part.len() as f64
            }) {
                continue;
            }
            let filled = Vec::from_iter(parts.into_iter().map(fill_gaps));
            for direction in 0..filled[0].ncols() {
                let mut spectra =
                    Vec::from_iter(filled.iter().map(|part| fft(part.column(direction), length)));
                spectra.iter_mut().for_each(|spectrum| spectrum[0] = Complex64::ZERO);
                take(&spectra);
            }
            used += 1;
        }
        used
    }
}

/// What each of three neighbouring bins adds to the tapered spectrum at the middle one.
pub(crate) fn tapered(spectrum: &Array1<Complex64>, bin: usize) -> [Complex64; 3] {
    [0, 1, 2].map(|i| spectrum[bin + i - 1] * HANN[i])
}

impl Ratios {
    /// From segments of this `length`.
    pub(crate) fn new(
        record: &ArrayRecord,
        length: usize,
        band: [f64; 2],
        mut floors: Vec<f64>,
    ) -> Result<Self, Error> {
        let step = 1.0 / (length as f64 * record.dt);
        let (lowest, highest) = (
            (band[0] / step).ceil().max(2.0) as usize,
            ((band[1] / step) as usize).min((length / 2).saturating_sub(1)),
        );
        let bins = (highest + 1)
            .checked_sub(lowest)
            .filter(|&bins| bins > FEWEST_BANDS)
            .ok_or(Error::TooShort)?;
        let (levels, mut forms) = (record.depths.len(), vec![[[Complex64::ZERO; 3]; 3]; bins]);
        let (mut powers, mut cross) =
            (Array2::<f64>::zeros((bins, levels)), Array1::<Complex64>::zeros(bins));
        let segments = record.for_each_spectrum(length, |spectra| {
            for (k, form) in forms.iter_mut().enumerate() {
                let (parts, at) = (tapered(&spectra[0], lowest + k), |level: usize| {
                    tapered(&spectra[level], lowest + k).iter().sum::<Complex64>()
                });
                ndarray::indices((3, 3))
                    .into_iter()
                    .for_each(|(i, j)| form[i][j] += parts[i] * parts[j].conj());
                (0..levels).for_each(|level| powers[[k, level]] += at(level).norm_sqr());
                cross[k] += at(0) * at(levels - 1).conj();
            }
        });
        let scale = 1.0 / (HANN_POWER * (length * segments) as f64);
        forms.as_flattened_mut().as_flattened_mut().iter_mut().for_each(|entry| *entry *= scale);

        // Segments overlap by two thirds, and the taper ties each bin to its neighbours.
        let independent = record.motions[0].ncols() as f64 * (1.0 + 0.6 * (segments as f64 - 1.0));
        let spacing = |centre: f64| (SPACING.0 * (lowest as f64 + centre)).max(SPACING.1);

        let centres = std::iter::successors(Some(0.5), |centre| Some(centre + spacing(*centre)));
        let band = |centre: f64| {
            let first = (centre - spacing(centre)).ceil().max(0.0) as usize;
            let own = first..bins.min((centre + spacing(centre)) as usize + 1);
            let weights = Array1::from_iter(
                own.clone().map(|k| 1.0 - (k as f64 - centre).abs() / spacing(centre)),
            );
            let weights = &weights / weights.sum();
            let (powers, count) = (
                weights.dot(&powers.slice(s![own.clone(), ..])),
                independent * (0.5 + 0.5 / weights.dot(&weights)),
            );
            let cross: Complex64 = own.zip(&weights).map(|(k, weight)| cross[k] * weight).sum();
            Band {
                frequency: step * (lowest as f64 + centre),
                coherence: (cross.norm_sqr() / (powers[0] * powers[levels - 1]) - count.recip())
                    / (1.0 - count.recip()),
                powers: (powers * scale).to_vec(),
                weights: weights.to_vec(),
                first,
                count,
            }
        };
        let mut bands =
            Vec::from_iter(centres.take_while(|&centre| centre < bins as f64 - 1.0).map(band));
        if bands.len() < FEWEST_BANDS || segments == 0 {
            return Err(Error::TooShort);
        }
        bands.retain(|band| {
            band.powers.iter().all(|power| power.is_normal())
                && (band.powers[0] > DROWNED.0 * floors[0] || band.coherence > DROWNED.1)
        });
        if bands.len() < FEWEST_BANDS {
            return Err(Error::TooWeak);
        }
        // What is taken off the surface must leave something.
        floors[0] = bands.iter().fold(floors[0], |floor, band| floor.min(0.5 * band.powers[0]));
        let nodes = Array1::from_shape_fn(bins + 2, |k| step * (lowest + k - 1) as f64);
        Ok(Self { depths: record.depths.clone(), nodes, forms, bands, floors })
    }

    /// One for each band at each depth below the surface.
    pub(crate) fn rows(&self) -> usize {
        self.bands.len() * (self.depths.len() - 1)
    }

    fn each_row(&self) -> impl Iterator<Item = (usize, &Band)> {
        (1..self.depths.len()).flat_map(|level| self.bands.iter().map(move |band| (level, band)))
    }

    /// Each row's frequency.
    pub(crate) fn frequencies(&self) -> impl Iterator<Item = f64> {
        self.each_row().map(|(_, band)| band.frequency)
    }

    /// The logarithm of each row's measured ratio.
    pub(crate) fn measured(&self) -> impl Iterator<Item = f64> {
        self.each_row().map(|(level, band)| 0.5 * (band.powers[0] / band.powers[level]).ln())
    }

    /// The variance of that, were each floor noise in these `shares`.
    pub(crate) fn variances(&self, shares: ArrayView1<f64>) -> Vec<f64> {
        let part =
            |level: usize, band: &Band| shares[level] * self.floors[level] / band.powers[level];
        self.each_row()
            .map(|(level, band)| 0.5 * (part(0, band) + part(level, band)) / band.count)
            .collect()
    }

    /// The measured less the column's logarithm, with the record's `own` unknowns. If asked for, it adds
    /// the column's `slopes`: rows × (each layer's three as the column gives them, and those).
    pub(crate) fn errors(
        &self,
        column: &SoilColumn,
        own: ArrayView1<f64>,
        mut slopes: Option<ArrayViewMut2<f64>>,
    ) -> Vec<f64> {
        let (shares, rest) = own.split_at(Axis(0), self.depths.len());
        let (raised, stray) = rest.split_at(Axis(0), self.depths.len() - 1);
        let (n, bins, mut errors) =
            (column.layers.len(), self.forms.len(), Vec::with_capacity(self.rows()));
        let width = if slopes.is_some() { 3 * n } else { 0 };
        for level in 1..self.depths.len() {
            let (mut motions, mut moved) =
                (Vec::with_capacity(bins + 2), Array2::<Complex64>::zeros((bins + 2, width)));
            if slopes.is_some() {
                column.motions_with_slopes(
                    self.nodes.iter().copied(),
                    self.depths[level],
                    |motion, own| {
                        let mut row = moved.row_mut(motions.len());
                        own.iter()
                            .enumerate()
                            .for_each(|(i, own)| [row[i], row[n + i], row[2 * n + i]] = *own);
                        motions.push(motion);
                    },
                );
            } else {
                motions.extend(
                    self.nodes
                        .iter()
                        .map(|&frequency| column.motion(frequency, self.depths[level])),
                );
            }
            // For each bin: the power, what a unit of noise at the surface adds to it, and its slopes.
            let (mut table, noise) =
                (Array2::<f64>::zeros((bins, 2 + width)), shares[0] * self.floors[0]);
            for (k, (form, mut row)) in self.forms.iter().zip(table.rows_mut()).enumerate() {
                for i in 0..3 {
                    let (own, white) = (motions[k + i], HANN[i] * HANN[i] / HANN_POWER);
                    let pull =
                        (0..3).map(|j| form[i][j] * motions[k + j].conj()).sum::<Complex64>()
                            - own.conj() * (white * noise);
                    row[0] += (own * pull).re;
                    row[1] += white * own.norm_sqr();
                    row.iter_mut()
                        .skip(2)
                        .zip(moved.row(k + i))
                        .for_each(|(slope, moved)| *slope += 2.0 * (moved * pull).re);
                }
            }
            let mut sums = Array1::zeros(2 + width);
            for band in &self.bands {
                sums.fill(0.0);
                band.weights
                    .iter()
                    .zip(band.first..)
                    .for_each(|(&weight, k)| sums.scaled_add(weight, &table.row(k)));
                let carried = sums[0].max(0.01 * noise * sums[1]);
                let (lowered, floor) = ((-2.0 * raised[level - 1]).exp(), self.floors[level]);
                let power =
                    lowered * carried + shares[level] * floor + stray[level - 1] * band.powers[0];
                if let Some(slopes) = &mut slopes {
                    let mut row = slopes.index_axis_mut(Axis(0), errors.len());
                    row.slice_mut(s![..width]).assign(&sums.slice(s![2..]));
                    (row[width], row[width + shares.len() + level - 1]) =
                        (-self.floors[0] * sums[1], -2.0 * carried);
                    row *= -0.5 * lowered / power;
                    row[width + level] = -0.5 * floor / power;
                    row[width + shares.len() + raised.len() + level - 1] =
                        -0.5 * band.powers[0] / power;
                }
                errors.push(0.5 * (power / band.powers[level]).ln());
            }
        }
        errors
    }

    /// For each depth below the surface, from the `errors` of all rows.
    pub(crate) fn curves(&self, errors: &[f64]) -> Vec<Ratio> {
        let measured = Vec::from_iter(self.measured());
        let own = measured.chunks(self.bands.len()).zip(errors.chunks(self.bands.len()));
        let curve = |(&depth, (measured, errors)): (&f64, (&[f64], &[f64]))| Ratio {
            depth,
            frequencies: self.bands.iter().map(|band| band.frequency).collect(),
            measured: measured.iter().map(|own| own.exp()).collect(),
            fitted: measured.iter().zip(errors).map(|(own, error)| (own - error).exp()).collect(),
        };
        self.depths[1..].iter().zip(own).map(curve).collect()
    }
}
