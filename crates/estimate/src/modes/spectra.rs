//! The records' Fourier transforms inside the band, and what one pole does to them.
//!
//! No window is used. What a stretch begins and ends with is then exactly one more free vibration
//! of each mode, which is fitted.

use std::f64::consts::TAU;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, Axis, s};
use ndarray_linalg::{Cholesky, Inverse, UPLO};
use yure_dynamics::{BetweenSamples, Complex64};
use yure_signal::{fft, fill_gaps};

use crate::Segment;

/// Gaps in a response of up to so many samples are bridged. A longer one cuts the record.
const BRIDGED: usize = 3;
/// The most stretches that are used, and the fewest samples in each.
const STRETCHES: (usize, usize) = (6, 64);
/// Past this many frequencies, the high ones are thinned out.
const MOST_BINS: usize = 4000;
/// The band counts as the estimators count it, through its filter, down to this gain.
const LEAST_GAIN: f64 = 0.02;
/// A smooth input is known up to this share of the sampling rate.
const HIGHEST: f64 = 0.45;
/// A difference between inputs that holds less than this share of their power is not scaled up further.
const ALIKE: f64 = 1e-4;

/// One frequency of one stretch.
#[derive(Clone, Copy)]
pub(super) struct Bin {
    /// In rad/s.
    pub circular: f64,
    pub stretch: usize,
    /// The gain of the band's filter, which the inputs, the responses and the free vibrations carry.
    pub gain: f64,
    /// A step ahead in time, `exp(i ω dt)`.
    turn: Complex64,
}

pub(super) struct Spectra {
    /// By ascending frequency.
    pub bins: Vec<Bin>,
    /// Bins × inputs, mixed so that they are uncorrelated and have unit power.
    pub inputs: Array2<Complex64>,
    /// Responses × bins, with unit power.
    pub responses: Array2<Complex64>,
    /// From the measured inputs to `inputs`, and from `responses` to the measured ones.
    pub mixing: Array2<f64>,
    pub scales: Vec<f64>,
    /// The time step of each stretch, and how its inputs run between samples.
    pub stretches: Vec<(f64, BetweenSamples)>,
    /// The band, the spacing of the longest stretch's bins, and the Nyquist frequency, in rad/s.
    pub band: [f64; 2],
    pub spacing: f64,
    pub nyquist: f64,
}

impl Spectra {
    /// Nothing if the band holds no frequency.
    pub(super) fn new(segments: &[Segment]) -> Option<Self> {
        let (inputs, outputs) = (segments[0].record.inputs().ncols(), segments[0].counts.len());
        let mut rows: Vec<(Bin, Vec<Complex64>)> = Vec::new();
        let (mut stretches, mut spacing, mut nyquist) = (Vec::new(), f64::INFINITY, 0.0f64);
        for (stretch, (segment, samples)) in unbroken(segments).into_iter().enumerate() {
            let (dt, between, length) = (segment.dt(), segment.record.between(), samples.len());
            let part = |all: ArrayView2<f64>| fill_gaps(all.slice(s![samples.clone(), ..]));
            let channels = [part(segment.record.inputs()), part(segment.outputs())];
            let spectra: Vec<_> =
                channels.iter().flat_map(|all| all.columns()).map(|one| fft(one, length)).collect();
            let highest = segment.band.map_or(HIGHEST, |band| (band[1] * dt).clamp(HIGHEST, 0.5));
            for k in 1..(highest * length as f64).ceil() as usize {
                let (angle, frequency) =
                    (TAU * k as f64 / length as f64, k as f64 / (length as f64 * dt));
                let gain = segment
                    .filter
                    .as_ref()
                    .map_or(1.0, |filter| filter.response(frequency).norm_sqr());
                if gain > LEAST_GAIN {
                    let bin =
                        Bin { circular: angle / dt, stretch, gain, turn: Complex64::cis(angle) };
                    rows.push((
                        bin,
                        spectra.iter().map(|all| all[k] * gain / (length as f64).sqrt()).collect(),
                    ));
                }
            }
            stretches.push((dt, between));
            (spacing, nyquist) =
                (spacing.min(TAU / (length as f64 * dt)), nyquist.max(0.5 * TAU / dt));
        }
        rows.sort_by(|a, b| a.0.circular.total_cmp(&b.0.circular));
        let rows = thinned(rows, inputs);
        let all = Array2::from_shape_fn((rows.len(), inputs + outputs), |(k, c)| rows[k].1[c]);
        let mut scales = all.mapv(|z| z.norm_sqr()).mean_axis(Axis(0))?.sqrt();
        scales.mapv_inplace(|scale| if scale.is_normal() { scale } else { 1.0 });
        let all = all / scales.mapv(Complex64::from);
        let (measured, responses) = all.view().split_at(Axis(1), inputs);
        let products =
            measured.t().mapv(|z| z.conj()).dot(&measured).mapv(|z| z.re / rows.len() as f64);
        let unmix = (products + Array2::from_diag_elem(inputs, ALIKE))
            .cholesky(UPLO::Lower)
            .ok()?
            .inv()
            .ok()?;
        Some(Self {
            bins: rows.iter().map(|row| row.0).collect(),
            inputs: measured
                .dot(&unmix.t().mapv(Complex64::from))
                .as_standard_layout()
                .into_owned(),
            responses: responses.t().as_standard_layout().into_owned(),
            mixing: unmix / scales.slice(s![..inputs]),
            scales: scales.slice(s![inputs..]).to_vec(),
            stretches,
            band: segments[0]
                .band
                .map_or([0.0, nyquist], |band| band.map(|f| (TAU * f).min(nyquist))),
            spacing,
            nyquist,
        })
    }

    /// The bins within `reach` of a circular frequency, and at least `fewest` on each side.
    pub(super) fn around(&self, circular: f64, reach: f64, fewest: usize) -> Range<usize> {
        let below = |limit: f64| self.bins.partition_point(|bin| bin.circular < limit);
        let centre = below(circular);
        below(circular - reach).min(centre.saturating_sub(fewest))
            ..below(circular + reach).max(centre + fewest).min(self.bins.len())
    }

    /// For `z' = pole z + u`, a function that gives at each bin the transform of `z` over that of `u`,
    /// and the transform of its free vibration.
    pub(super) fn kernels(&self, pole: Complex64) -> impl Fn(&Bin) -> [Complex64; 2] {
        let of_stretch = |&(dt, between): &(f64, BetweenSamples)| {
            let (x, decay) = (pole * dt, (pole * dt).exp());
            // What a held sample adds over a step, and a ramp up to the next one.
            let [held, ramp] = match x.norm() < 1e-4 {
                true => [1.0 + 0.5 * x, 0.5 + x / 6.0],
                false => [(decay - 1.0) / x, (decay - 1.0 - x) / (x * x)],
            };
            (dt, between, decay, held, ramp)
        };
        let stretches: Vec<_> = self.stretches.iter().map(of_stretch).collect();
        move |bin| {
            let (dt, between, decay, held, ramp) = stretches[bin.stretch];
            let step = (bin.turn - decay).inv() * dt;
            let forced = match between {
                BetweenSamples::Hold => held * step,
                BetweenSamples::Linear => (held + ramp * (bin.turn - 1.0)) * step,
                _ => (Complex64::new(0.0, bin.circular) - pole).inv(),
            };
            [forced, bin.turn * step * bin.gain]
        }
    }
}

/// The longest stretches in which no response has a long gap; failing those, the richest segment.
fn unbroken(segments: &[Segment]) -> Vec<(&Segment, Range<usize>)> {
    let mut stretches = Vec::new();
    for segment in segments {
        let (mut from, mut missing) = (0, vec![0; segment.counts.len()]);
        for (k, row) in segment.outputs().rows().into_iter().enumerate() {
            missing
                .iter_mut()
                .zip(row)
                .for_each(|(run, y)| *run = if y.is_nan() { *run + 1 } else { 0 });
            if missing.iter().any(|&run| run > BRIDGED) {
                stretches.push((segment, from..k - BRIDGED));
                from = k + 1;
            }
        }
        stretches.push((segment, from..segment.samples()));
    }
    stretches.retain(|(_, samples)| samples.len() >= STRETCHES.1);
    stretches.sort_by_key(|(_, samples)| std::cmp::Reverse(samples.len()));
    stretches.truncate(STRETCHES.0);
    let richest = &segments[Segment::richest(segments)];
    if stretches.is_empty() { vec![(richest, 0..richest.samples())] } else { stretches }
}

/// Of each group of bins that lie within a small share of their frequency, the one that is driven hardest.
fn thinned(mut rows: Vec<(Bin, Vec<Complex64>)>, inputs: usize) -> Vec<(Bin, Vec<Complex64>)> {
    let mut share = 1e-4;
    while rows.len() > MOST_BINS {
        let group = |row: &(Bin, _)| (row.0.circular.ln() / share).floor();
        let power = |row: &&(Bin, Vec<Complex64>)| {
            row.1[..inputs].iter().map(Complex64::norm_sqr).sum::<f64>()
        };
        let groups = rows.chunk_by(|a, b| group(a) == group(b));
        if groups.clone().count() <= MOST_BINS {
            let strongest =
                groups.filter_map(|all| all.iter().max_by(|a, b| power(a).total_cmp(&power(b))));
            rows = strongest.cloned().collect();
        }
        share *= 1.3;
    }
    rows
}
