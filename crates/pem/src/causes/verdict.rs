//! Whether weighted errors are noise. A noise model can make any misfit look white, but noise owes
//! nothing to the input: it is not coherent with it, and does not swell with the shaking.

use ndarray::{Array1, Array3, ArrayView1, ArrayView2, Axis, s};
use yure_dynamics::Complex64;
use yure_signal::Whiteness;

use super::spectra::Grid;

/// Standard deviations past which a test has seen something; and the same under a coloured noise model,
/// which has taken up most of any misfit that there is.
const SIGNIFICANT: [f64; 2] = [5.0, 3.6];
/// The bins over which a misfit is taken to be one multiple of the input or the response.
const WIDTHS: [usize; 2] = [6, 24];
/// A group of bins is counted apart from this far out, so that a misfit at a few modes is not lost
/// among the many groups of noise.
const FAR_OUT: f64 = 4.0;
/// The stretches of time whose powers are compared.
const STRETCHES: usize = 16;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Verdict {
    /// In standard deviations: the departure from a flat spectrum, the coherence, and the swell.
    pub tests: [f64; 3],
    /// The part of the deviance that is not noise.
    pub excess: f64,
    is_misfit: bool,
}

/// One segment's spectra, blocks × channels × bins.
pub(super) struct Exhibits<'a> {
    pub grid: &'a Grid,
    pub errors: &'a Array3<Complex64>,
    pub inputs: &'a Array3<Complex64>,
    pub simulated: &'a Array3<Complex64>,
    /// Samples × responses, NaN where one does not count.
    pub measured: ArrayView2<'a, f64>,
    /// The first natural frequency, in Hz.
    pub lowest: f64,
    pub is_coloured: bool,
}

impl Verdict {
    pub(super) fn is_noise(&self) -> bool {
        !self.is_misfit
    }

    pub(super) fn joined(self, other: Self) -> Self {
        Self {
            tests: [0, 1, 2].map(|i| self.tests[i].max(other.tests[i])),
            excess: self.excess + other.excess,
            is_misfit: self.is_misfit || other.is_misfit,
        }
    }
}

impl Exhibits<'_> {
    pub(super) fn verdict(&self) -> Verdict {
        let powers = self
            .errors
            .rows()
            .into_iter()
            .map(|errors| (errors.iter().map(Complex64::norm_sqr).collect(), 1.0));
        let flat = Whiteness::of_powers(powers);
        let regressors = (0..self.inputs.dim().1).map(Some).chain([None]);
        let coherences =
            regressors.flat_map(|input| WIDTHS.map(|width| self.coherence(input, width)));
        let [coherent, excess] =
            coherences.fold([0.0f64; 2], |most, one| [most[0].max(one[0]), most[1].max(one[1])]);
        let low = (0..self.grid.bins.len())
            .take_while(|&k| self.grid.frequency(k) < 4.0 * self.lowest)
            .count();
        let swell = self.swell(self.grid.bins.len()).max(self.swell(low));
        let is_misfit = flat.significance > SIGNIFICANT[0]
            || coherent.max(swell) > SIGNIFICANT[usize::from(self.is_coloured)];
        let deviance =
            self.grid.weight() * self.errors.iter().map(Complex64::norm_sqr).sum::<f64>();
        let excess = if is_misfit { flat.excess.max(excess).min(deviance) } else { 0.0 };
        Verdict { tests: [flat.significance, coherent, swell], excess, is_misfit }
    }

    /// How far the errors follow an `input`, or else the simulated responses: in standard deviations,
    /// and as a deviance.
    fn coherence(&self, input: Option<usize>, width: usize) -> [f64; 2] {
        let (mut groups, mut sum, mut far) = (0.0, 0.0, 0.0);
        for (block, all) in self.errors.outer_iter().enumerate() {
            for (c, errors) in all.outer_iter().enumerate() {
                let others = input.map_or(self.simulated.slice(s![block, c, ..]), |j| {
                    self.inputs.slice(s![block, j, ..])
                });
                for (errors, others) in
                    errors.exact_chunks(width).into_iter().zip(others.exact_chunks(width))
                {
                    let power = |bins: ArrayView1<Complex64>| {
                        bins.iter().map(Complex64::norm_sqr).sum::<f64>()
                    };
                    let shared: Complex64 =
                        errors.iter().zip(others).map(|(e, x)| e * x.conj()).sum();
                    // For noise this has the exponential distribution of mean one.
                    let statistic = (1.0 - width as f64)
                        * (-shared.norm_sqr() / (power(errors) * power(others)))
                            .max(-0.999)
                            .ln_1p();
                    (groups, sum, far) =
                        (groups + 1.0, sum + statistic, far + (statistic - FAR_OUT).max(0.0));
                }
            }
        }
        let expected = groups * (-FAR_OUT).exp();
        let tests = [
            (sum - groups) / (groups + 2.0f64).sqrt(),
            (far - expected) / (2.0 * expected + 6.0).sqrt(),
        ];
        [tests[0].max(tests[1]), 2.0 * (sum - groups).max(far - expected)]
    }

    /// How far the power of the errors in the lowest so many `bins` follows that of the responses in time.
    fn swell(&self, bins: usize) -> f64 {
        let (total, count) = (self.measured.nrows(), STRETCHES.min(bins * self.grid.blocks / 8));
        if count < 4 {
            return 0.0;
        }
        let powers = |spectra: &Array3<Complex64>| {
            let mut sums = Array1::<f64>::zeros(count);
            for (c, blocks) in spectra.axis_iter(Axis(1)).enumerate() {
                let series = blocks
                    .outer_iter()
                    .flat_map(|block| self.grid.in_time(block.slice(s![..bins])));
                let [mut own, mut present] = [0, 1].map(|_| Array1::<f64>::zeros(count));
                for (k, (value, _)) in series
                    .zip(self.measured.column(c))
                    .enumerate()
                    .filter(|(_, (_, y))| !y.is_nan())
                {
                    own[k * count / total] += value * value;
                    present[k * count / total] += 1.0;
                }
                let mean = own.sum() / present.sum();
                sums += &Array1::from_shape_fn(count, |i| {
                    if present[i] > 0.0 { own[i] / present[i] / mean - 1.0 } else { 0.0 }
                });
            }
            sums / spectra.dim().1 as f64
        };
        let (errors, shaking) = (powers(self.errors), powers(self.simulated));
        let freedom = self.grid.weight() * (bins * self.grid.blocks * self.errors.dim().1) as f64
            / count as f64;
        let test = errors.dot(&shaking) / (2.0 / freedom * shaking.dot(&shaking)).sqrt();
        if test.is_nan() { 0.0 } else { test }
    }
}
