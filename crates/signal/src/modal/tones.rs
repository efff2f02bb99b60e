//! Steady tones, as machines make. Frequencies are counted in bins.
//!
//! A tone and a lightly damped mode both give a sharp line. Once the best sinusoid is taken away, a
//! tone leaves the spectrum level, whereas a mode leaves skirts that fall with the square of the
//! distance. With a measured input, a mode that hardly decays is told by its amplitude being the input's work.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use multiversion::multiversion;
use ndarray::{Array1, Array2, ArrayView1, s};
use num_complex::Complex64;
use yure_minimise::golden_section;

use super::Spectra;
use crate::fourier::{backward, energy, normalise};
use crate::least_squares::least_squares;

/// The bins on each side that a sinusoid is fitted to.
const REACH: usize = 8;

impl Spectra {
    /// Subtracts the steady tones, and returns their frequencies. A line that one of the first
    /// `inputs` channels has too is excitation, and one that they drive is a mode; both stay.
    pub(crate) fn remove_tones(&mut self, inputs: usize) -> Vec<f64> {
        let (bins, length, spectra) = (self.bins(self.band), self.length, &mut self.values);
        let mut tones: Vec<f64> = Vec::new();
        let mut driven: Vec<usize> =
            (0..inputs).flat_map(|c| lines(spectra.row(c), &bins)).collect();
        for channel in inputs..spectra.nrows() {
            for line in lines(spectra.row(channel), &bins) {
                let known = |other: f64| (other - line as f64).abs() < 3.0;
                if tones.iter().any(|&tone| known(tone)) || driven.iter().any(|&k| known(k as f64))
                {
                    continue;
                }
                let tone = best_frequency(spectra.row(channel), line, length);
                let is_mode = |input: usize| {
                    is_driven(spectra.row(input), spectra.row(channel), tone, length)
                };
                if !is_steady(spectra.row(channel), tone, length) {
                    continue;
                }
                if (0..inputs).any(is_mode) {
                    driven.push(line);
                } else {
                    subtract(spectra, inputs, tone, length);
                    tones.push(tone);
                }
            }
        }
        if !tones.is_empty() {
            for (row, scale) in spectra.rows_mut().into_iter().zip(&mut self.scales) {
                *scale *= normalise(row, bins.clone());
            }
        }
        tones.sort_by(f64::total_cmp);
        tones.into_iter().map(|bin| bin / self.duration).collect()
    }

    /// Subtracts a tone that stands on the resonance in `peak`, and returns its frequency. A few
    /// hundredths of the mode's power would pass for less damping, and few bins are searched, so a
    /// lower line counts here.
    pub(crate) fn remove_tone_from(&mut self, peak: Range<usize>) -> Option<f64> {
        let (length, spectra) = (self.length, &mut self.values);
        let power = |c: usize| energy(spectra.slice(s![c, peak.clone()]));
        let spectrum =
            spectra.row((0..spectra.nrows()).max_by(|&a, &b| power(a).total_cmp(&power(b)))?);
        // A tone between two bins has opposite signs in them.
        let height =
            |k: usize| spectrum[k].norm_sqr().max(0.6 * (spectrum[k] - spectrum[k - 1]).norm_sqr());
        let line = peak.clone().max_by(|&a, &b| height(a).total_cmp(&height(b)))?;
        let tone = best_frequency(spectrum, line, length);
        let [near, middle] = [1..14, 14..30].map(|distances| {
            residual_power(spectrum, tone, length, distances).iter().sum::<f64>() / 2.0
        });
        let needed = 10.0 + 1.3 * (peak.len() as f64).ln();
        (sinusoid(spectrum, tone, line, length).1 > needed * near && near < 3.0 * middle).then(
            || {
                subtract(spectra, 0, tone, length);
                tone / self.duration
            },
        )
    }
}

fn subtract(spectra: &mut Array2<Complex64>, inputs: usize, tone: f64, length: usize) {
    let kernels: Vec<_> =
        (0..spectra.ncols()).map(|k| [kernel(tone, k, length), kernel(-tone, k, length)]).collect();
    for mut row in spectra.rows_mut().into_iter().skip(inputs) {
        let (amplitude, _) = sinusoid(row.view(), tone, tone.round() as usize, length);
        for (value, [own, mirror]) in row.iter_mut().zip(&kernels) {
            *value -= amplitude * own + amplitude.conj() * mirror;
        }
    }
}

/// The bins that tower over their surroundings under a Hann window, the highest first.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn lines(spectrum: ArrayView1<Complex64>, bins: &Range<usize>) -> Vec<usize> {
    // Bins that are looked at together, while they are in the processor's cache, and how far each looks.
    const AT_ONCE: usize = 2048;
    const WIDEST: usize = 40;
    let spectrum = spectrum.to_slice().expect("a row is contiguous");
    let (last, end) = (spectrum.len() - 1, bins.end.min(spectrum.len() - REACH - 1));
    let (mut found, mut power, mut flanks) = (Vec::new(), Vec::new(), Vec::new());
    for start in (bins.start.max(REACH + 1)..end).step_by(AT_ONCE) {
        let (first, count) = (start.saturating_sub(WIDEST), AT_ONCE.min(end - start));
        power.clear();
        power.resize(spectrum.len().min(start + count + WIDEST) - first, 0.0);
        let (from, own) = (first.max(1), start - first);
        let windows =
            spectrum[from - 1..].iter().zip(&spectrum[from..]).zip(&spectrum[from + 1..=last]);
        for (power, ((before, z), after)) in power[from - first..].iter_mut().zip(windows) {
            *power = (z - 0.5 * (before + after)).norm_sqr();
        }
        // One bin's upper flank is another's lower one, so each is summed once.
        flanks.clear();
        flanks.resize(count + REACH + 4, 0.0);
        for (flank, bins) in flanks.iter_mut().zip(power[own - REACH..].windows(REACH - 3)) {
            *flank = bins.iter().sum();
        }
        let sides = flanks.iter().zip(&flanks[REACH + 4..]).zip(&power[own..]);
        let towers = |((below, above), &power): ((&f64, &f64), &f64)| {
            power > 12.0 / (2 * (REACH - 3)) as f64 * (below + above)
        };
        for (k, _) in (own..).zip(sides).filter(|&(_, one)| towers(one)) {
            let wide = || {
                let sides = [
                    &power[k.saturating_sub(WIDEST)..k - 3],
                    &power[k + 4..power.len().min(k + WIDEST + 1)],
                ];
                sides.iter().copied().flatten().sum::<f64>()
                    / (sides[0].len() + sides[1].len()) as f64
            };
            if power[k] > power[k - 1].max(1e-14)
                && power[k] >= power[k + 1]
                && power[k] > 30.0 * wide()
            {
                found.push((first + k, power[k]));
            }
        }
    }
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    found.into_iter().map(|line| line.0).collect()
}

/// The transform at bin `k` of a complex sinusoid at `tone`, over the record's length.
fn kernel(tone: f64, k: usize, length: usize) -> Complex64 {
    let (angle, n) = (PI * (tone - k as f64), length as f64);
    let size = if angle.abs() < 1e-9 { 1.0 } else { angle.sin() / (n * (angle / n).sin()) };
    size * Complex64::cis(angle * (1.0 - 1.0 / n))
}

/// The amplitude of the sinusoid at `tone` that fits the bins around `line`, and the power it explains.
fn sinusoid(
    spectrum: ArrayView1<Complex64>,
    tone: f64,
    line: usize,
    length: usize,
) -> (Complex64, f64) {
    let (mut overlap, mut size) = (Complex64::ZERO, 0.0);
    for k in line.saturating_sub(REACH)..spectrum.len().min(line + REACH + 1) {
        let value = kernel(tone, k, length);
        overlap += value.conj() * spectrum[k];
        size += value.norm_sqr();
    }
    (overlap / size, overlap.norm_sqr() / size)
}

fn best_frequency(spectrum: ArrayView1<Complex64>, line: usize, length: usize) -> f64 {
    let (cost, start) = (|tone| -sinusoid(spectrum, tone, line, length).1, line as f64);
    golden_section(cost, [start - 0.7, start + 0.7], start, 1e-7, 0.0)
}

/// The mean power that the sinusoid leaves at `distances` below it, and above it.
fn residual_power(
    spectrum: ArrayView1<Complex64>,
    tone: f64,
    length: usize,
    distances: Range<usize>,
) -> [f64; 2] {
    let line = tone.round() as usize;
    let (amplitude, _) = sinusoid(spectrum, tone, line, length);
    [-1, 1].map(|side| {
        let bins = distances.clone().filter_map(|d| line.checked_add_signed(side * d as isize));
        let powers: Vec<f64> = bins
            .filter(|&k| k > 0 && k < spectrum.len())
            .map(|k| (spectrum[k] - amplitude * kernel(tone, k, length)).norm_sqr())
            .collect();
        powers.iter().sum::<f64>() / powers.len() as f64
    })
}

fn is_steady(spectrum: ArrayView1<Complex64>, tone: f64, length: usize) -> bool {
    let (_, power) = sinusoid(spectrum, tone, tone.round() as usize, length);
    let [near, middle, far] = [1..REACH + 1, 10..30, 30..90]
        .map(|distances| residual_power(spectrum, tone, length, distances));
    let (near, middle, far) =
        (0.5 * (near[0] + near[1]), middle[0].min(middle[1]), far[0].min(far[1]));
    power > 1000.0 * near || (power > 20.0 * near && near < 4.0 * middle && near < 20.0 * far)
}

/// Whether the line at `tone` is a mode, however narrow. A mode's amplitude and phase are the sum of what the input
/// has put in at its frequency so far, whereas a tone was there from the start.
fn is_driven(
    input: ArrayView1<Complex64>,
    response: ArrayView1<Complex64>,
    tone: f64,
    length: usize,
) -> bool {
    const BLOCK: usize = 32;
    let [input, response] =
        [input, response].map(|spectrum| Array1::from(backward(spectrum.to_vec(), length)));
    let wave =
        Array1::from_shape_fn(length, |k| Complex64::cis(TAU * tone * k as f64 / length as f64));
    let mut sum = Complex64::ZERO;
    let swing: Array1<Complex64> = wave
        .iter()
        .zip(&input)
        .map(|(wave, u)| {
            sum += wave.conj() * u;
            sum * wave
        })
        .collect();
    // The quiet before a blow tells most, so each stretch counts by how little else moves in it.
    let floor = 1e-3 * response.std(0.0);
    let weigh =
        |block: ArrayView1<f64>| std::iter::repeat_n(1.0 / block.std(0.0).max(floor), block.len());
    let weights: Array1<f64> =
        response.axis_chunks_iter(ndarray::Axis(0), BLOCK).flat_map(weigh).collect();
    let terms = [
        wave.mapv(|z| z.re),
        wave.mapv(|z| z.im),
        swing.mapv(|z| z.re),
        swing.mapv(|z| z.im),
        Array1::ones(length),
    ];
    let sizes =
        least_squares(terms.map(|term| term * &weights).to_vec(), &mut (response * &weights));
    let driven = sizes[2].hypot(sizes[3]) * (energy(swing.view()) / length as f64).sqrt();
    sizes[0].hypot(sizes[1]) < 0.3 * driven
}
