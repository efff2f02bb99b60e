//! A sum of modes, fitted to the spectra. The responses are linear in the shapes, so those are
//! solved for at every step, and only the poles and what drives them are searched (variable projection).

use ndarray::{Array1, Array2, ArrayViewMut2, Axis as Along, s};
use ndarray_linalg::{InverseC, Norm};
use yure_dynamics::Complex64;
use yure_minimise::{Axis, Normal, Objective, Settings, minimise};

use super::spectra::Spectra;

/// A free vibration costs this share of its energy. Where the record cannot tell it from forced
/// motion, as after a blow at the first sample, the motion is then taken to be forced.
const FREE_COST: f64 = 1e-5;
/// The error that is left of a record without noise, as a share of its energy.
const ROUNDING: f64 = 1e-10;
/// The greatest damping ratio of a pole.
const MOST_DAMPING: f64 = 0.95;

/// One mode before its shape is known.
#[derive(Debug, Clone)]
pub(super) struct Term {
    pub pole: Complex64,
    /// The factor on each input, and then each stretch's free vibration.
    pub drive: Array1<Complex64>,
}

#[derive(Clone)]
pub(super) struct Fit {
    pub terms: Vec<Term>,
    /// The two signals of each term and then the direct ones, each as real and imaginary parts in turn.
    signals: Array2<f64>,
    /// That of the signals' products.
    inverse: Array2<f64>,
    /// Signals × responses.
    pub factors: Array2<f64>,
    /// Responses × the same parts.
    residuals: Array2<f64>,
    /// The squared error of each response.
    pub errors: Array1<f64>,
}

pub(super) struct Fitter<'a> {
    pub spectra: &'a Spectra,
    /// The signals that pass through no mode: the inputs, their integrals, and what the ends leave.
    direct: Array2<f64>,
}

/// Adds to a pair of signals the real and the imaginary factor of `own`, whose conjugate pole gives `mirrored`.
fn write(pair: &mut ArrayViewMut2<f64>, bin: usize, own: Complex64, mirrored: Complex64) {
    let (real, imaginary) = (own + mirrored, Complex64::I * (own - mirrored));
    (pair[[0, 2 * bin]], pair[[0, 2 * bin + 1]]) = (real.re, real.im);
    (pair[[1, 2 * bin]], pair[[1, 2 * bin + 1]]) = (imaginary.re, imaginary.im);
}

impl<'a> Fitter<'a> {
    pub(super) fn new(spectra: &'a Spectra, integrals: bool) -> Self {
        let (inputs, orders) = (spectra.inputs.ncols(), if integrals { 3 } else { 1 });
        let (integral, each) = (spectra.kernels(Complex64::ZERO), inputs + spectra.stretches.len());
        let direct =
            Array2::from_shape_fn((orders * each, 2 * spectra.bins.len()), |(row, part)| {
                let (order, source, bin) =
                    ((row / each) as i32, row % each, &spectra.bins[part / 2]);
                let value = match source.checked_sub(inputs) {
                    None => integral(bin)[0].powi(order) * spectra.inputs[[part / 2, source]],
                    Some(stretch) => {
                        (integral(bin)[1] / bin.gain).powi(order)
                            * bin.gain
                            * f64::from(stretch == bin.stretch)
                    }
                };
                [value.re, value.im][part % 2]
            });
        Self { spectra, direct }
    }

    /// The number of real measurements of each response.
    pub(super) fn count(&self) -> f64 {
        2.0 * self.spectra.bins.len() as f64
    }

    /// Room for so many signals, with a further bin for the cost of each free vibration.
    fn blank(&self, signals: usize, terms: usize) -> Array2<f64> {
        Array2::zeros((signals, self.direct.ncols() + 2 * terms * self.spectra.stretches.len()))
    }

    /// Writes the motion of the term at `place`, had it this `pole` and `drive`.
    fn motion(
        &self,
        place: usize,
        pole: Complex64,
        drive: &[Complex64],
        mut pair: ArrayViewMut2<f64>,
    ) {
        let spectra = self.spectra;
        let (kernels, mirrors) = (spectra.kernels(pole), spectra.kernels(pole.conj()));
        let (factors, free) = drive.split_at(spectra.inputs.ncols());
        let mut energy = 0.0;
        for (k, (bin, inputs)) in spectra.bins.iter().zip(spectra.inputs.rows()).enumerate() {
            let (own, mirror, start) = (kernels(bin), mirrors(bin), free[bin.stretch]);
            let terms = inputs.iter().zip(factors);
            let [u, v] =
                terms.fold([Complex64::ZERO; 2], |[u, v], (x, f)| [u + x * f, v + x * f.conj()]);
            write(
                &mut pair,
                k,
                own[0] * u + own[1] * start,
                mirror[0] * v + mirror[1] * start.conj(),
            );
            energy += own[1].norm_sqr();
        }
        for (bin, start) in (spectra.bins.len() + place * free.len()..).zip(free) {
            write(&mut pair, bin, start * (FREE_COST * energy).sqrt(), Complex64::ZERO);
        }
    }

    /// The best shapes for `terms`.
    pub(super) fn solve(&self, terms: Vec<Term>) -> Option<Fit> {
        let (own, parts) = (2 * terms.len(), self.direct.ncols());
        let mut signals = self.blank(own + self.direct.nrows(), terms.len());
        for (i, term) in terms.iter().enumerate() {
            self.motion(
                i,
                term.pole,
                term.drive.as_slice()?,
                signals.slice_mut(s![2 * i..2 * i + 2, ..]),
            );
        }
        signals.slice_mut(s![own.., ..parts]).assign(&self.direct);
        let mut residuals = self.blank(self.spectra.responses.nrows(), terms.len());
        for ((m, k), y) in self.spectra.responses.indexed_iter() {
            (residuals[[m, 2 * k]], residuals[[m, 2 * k + 1]]) = (y.re, y.im);
        }
        let mut products = signals.dot(&signals.t());
        products.diag_mut().mapv_inplace(|v| v * (1.0 + 1e-11) + f64::MIN_POSITIVE.sqrt());
        let inverse = products.iter().all(|v| v.is_finite()).then(|| products.invc().ok())??;
        let factors = inverse.dot(&signals.dot(&residuals.t()));
        residuals -= &factors.t().dot(&signals);
        let errors = residuals.map_axis(Along(1), |row| row.dot(&row) + ROUNDING * self.count());
        Some(Fit { terms, signals, inverse, factors, residuals, errors })
    }

    /// The nearest minimum, to within a fall of `tolerance` for each measurement.
    pub(super) fn refine(
        &self,
        terms: Vec<Term>,
        iterations: usize,
        tolerance: f64,
    ) -> Option<Fit> {
        let start = self.solve(terms)?;
        let mut settings = Settings::new(
            iterations,
            (tolerance * self.count() * start.errors.len() as f64).max(0.1),
        );
        settings.fractions = 4;
        Some(minimise(&mut &*self, start, settings)?.point)
    }
}

impl Fit {
    pub(super) fn shape(&self, term: usize) -> Array1<Complex64> {
        let [real, imaginary] = [0, 1].map(|part| self.factors.row(2 * term + part));
        real.iter().zip(imaginary).map(|(&re, &im)| Complex64::new(re, im)).collect()
    }

    pub(super) fn residual(&self, response: usize, bin: usize) -> Complex64 {
        Complex64::new(self.residuals[[response, 2 * bin]], self.residuals[[response, 2 * bin + 1]])
    }

    /// The power of a term's motion in one bin, on a scale of its own.
    pub(super) fn power(&self, term: usize, bin: usize) -> f64 {
        self.signals.slice(s![2 * term..2 * term + 2, 2 * bin..2 * bin + 2]).pow2().sum()
    }

    /// The rise in the sum of the errors' logarithms without `term`, with no pole moved.
    pub(super) fn contribution(&self, term: usize) -> f64 {
        let at = |i: usize, j: usize| self.inverse[[2 * term + i, 2 * term + j]];
        let lost = |shape: &Complex64| {
            (at(1, 1) * shape.re.powi(2) - 2.0 * at(0, 1) * shape.re * shape.im
                + at(0, 0) * shape.im.powi(2))
                / (at(0, 0) * at(1, 1) - at(0, 1).powi(2))
        };
        self.shape(term)
            .iter()
            .zip(&self.errors)
            .map(|(shape, error)| (lost(shape) / error).ln_1p())
            .sum()
    }
}

impl Objective for &Fitter<'_> {
    type Point = Fit;

    fn cost(&self, fit: &Fit) -> f64 {
        self.count() * fit.errors.ln().sum()
    }

    fn linearise(&mut self, fit: &Fit) -> Option<Normal> {
        // Each term has complex unknowns: its pole, and then its drive.
        let each = 1 + fit.terms.first()?.drive.len();
        let size = 2 * each * fit.terms.len();
        let (mut slopes, mut axes) = (self.blank(size, fit.terms.len()), Vec::new());
        for (at, mut pair) in slopes.axis_chunks_iter_mut(Along(0), 2).enumerate() {
            let (i, Term { pole, drive }) = (at / each, &fit.terms[at / each]);
            let Some(source) = (at % each).checked_sub(1) else {
                let reach = (-pole.re).max(self.spectra.spacing);
                self.motion(i, pole + 1e-5 * reach, drive.as_slice()?, pair.view_mut());
                pair -= &fit.signals.slice(s![2 * i..2 * i + 2, ..]);
                pair /= 1e-5 * reach;
                pair.slice_mut(s![.., self.direct.ncols()..]).fill(0.0);
                axes.extend(self.axes(*pole, reach));
                continue;
            };
            let unit =
                Vec::from_iter((0..drive.len()).map(|j| Complex64::from(f64::from(j == source))));
            self.motion(i, *pole, &unit, pair);
            axes.extend([Axis::limited(1.0); 2]);
        }
        // The slopes count only for what the shapes cannot follow.
        let cross = slopes.dot(&fit.signals.t());
        let products = slopes.dot(&slopes.t()) - cross.dot(&fit.inverse).dot(&cross.t());
        let pulls = slopes.dot(&fit.residuals.t());
        let (mut information, mut gradient) = (Array2::zeros((size, size)), Array1::zeros(size));
        for (m, error) in fit.errors.iter().enumerate() {
            // A change times the shape is the factor of its slope: a turn of each pair.
            let turned = |j: usize, value: &dyn Fn(usize) -> f64| {
                let [re, im] = [0, 1].map(|part| fit.factors[[j / (2 * each) * 2 + part, m]]);
                re * value(j)
                    + if j.is_multiple_of(2) { im * value(j + 1) } else { -im * value(j - 1) }
            };
            let half =
                Array2::from_shape_fn((size, size), |(i, j)| turned(j, &|j| products[[i, j]]));
            let weight = self.count() / error;
            information
                .indexed_iter_mut()
                .for_each(|((i, j), sum)| *sum += weight * turned(i, &|i| half[[i, j]]));
            gradient
                .indexed_iter_mut()
                .for_each(|(i, sum)| *sum += weight * turned(i, &|i| pulls[[i, m]]));
        }
        // The scale of each drive is free, and rounding leaves that direction a little below nothing.
        information.diag_mut().mapv_inplace(|v: f64| v.abs() * (1.0 + 1e-8));
        Some(Normal::new(information, gradient, axes))
    }

    fn moved(&mut self, fit: &Fit, changes: &[f64]) -> Option<Fit> {
        let mut changes = changes.chunks(2).map(|pair| Complex64::new(pair[0], pair[1]));
        let mut terms = fit.terms.clone();
        for Term { pole, drive } in &mut terms {
            *pole += changes.next()?;
            // Beyond the bins nothing would keep a pole from ringing.
            let (lowest, highest) =
                (self.spectra.bins.first()?.circular, self.spectra.bins.last()?.circular);
            pole.re = pole.re.min(-0.5 * (pole.im - highest).max(lowest - pole.im));
            pole.im = pole.im.max(-pole.re * (MOST_DAMPING.powi(-2) - 1.0).sqrt());
            drive.iter_mut().zip(&mut changes).for_each(|(factor, change)| *factor += change);
            *drive /= Complex64::from(drive.norm_l2());
        }
        self.solve(terms)
    }
}

impl Fitter<'_> {
    /// A pole keeps some damping and some frequency, and stays below the Nyquist frequency.
    fn axes(&self, pole: Complex64, reach: f64) -> [Axis; 2] {
        let Spectra { spacing, nyquist, .. } = *self.spectra;
        [
            Axis::limited(reach)
                .within([-nyquist - pole.re, (-0.7 * pole.re).min(-1e-3 * spacing - pole.re)]),
            Axis::limited(reach).within([0.2 * spacing - pole.im, nyquist - pole.im]),
        ]
    }
}
