//! The test of one peak: does a pole explain the spectra around it?
//!
//! Over a few bins `x`, a response is `(U (a + b x + c x²) + d + e x) / (x - p)`, where `U` is the
//! input and `d`, `e` stand for the free vibration. The numerator alone, which has as many
//! coefficients, is the rival with no resonance. By partial fractions both share the terms `U`, `U x`
//! and 1, which are fitted once. A pole adds `U / (x - p)` and `1 / (x - p)`, and the rival `U x²`
//! and `x`.

use std::cell::Cell;
use std::ops::Range;

use ndarray::{Array2, array};
use num_complex::Complex64;
use yure_minimise::{Axis, Normal, Settings, Shortening, minimise_with};

use super::peaks::Peak;
use crate::fourier::energy;

/// Half-widths of the windows tried, as a share of the frequency and at least in bins.
const WINDOWS: [(f64, f64); 3] = [(0.04, 7.0), (0.13, 12.0), (0.4, 20.0)];
/// Wider windows are thinned to about this many bins.
const MOST_BINS: usize = 100;
/// The half-width in bins of the window in which a pole must also hold.
const CONFIRMING_REACH: f64 = 30.0;
/// The fall in the squared error, in units of the noise variance, that proves a pole.
const EVIDENCE: f64 = 14.0;
/// The most poles tried in a window.
const MOST_TRIALS: usize = 11;

/// The resonance near the bin `candidate`, if there is one.
pub(super) fn near(
    candidate: f64,
    input: &[Complex64],
    responses: &[Vec<Complex64>],
    bins: &Range<usize>,
) -> Option<Peak> {
    let window = |reach: f64| {
        let from = ((candidate - reach).round() as usize).max(bins.start);
        let to = ((candidate + reach).round() as usize + 1).min(bins.end);
        let chosen = (from..to).step_by((to - from).div_ceil(MOST_BINS));
        let pick = |spectrum: &[Complex64]| chosen.clone().map(|k| spectrum[k]).collect();
        let x = chosen.clone().map(|k| (k as f64 - candidate) / reach).collect();
        Window::new(x, pick(input), responses.iter().map(|spectrum| pick(spectrum)).collect())
    };
    WINDOWS.iter().find_map(|&(share, least)| {
        let reach = (share * candidate).max(least);
        let pole = window(reach).proven_pole()?;
        let peak = Peak { centre: candidate + pole.re * reach, half_width: pole.im.abs() * reach };
        let inside = (bins.start as f64 + 0.5..bins.end as f64 - 1.5).contains(&peak.centre);
        let decays = pole.im * reach > -0.1 && peak.half_width < 0.4 * peak.centre;
        // A short burst, such as yielding leaves, is smooth over a few bins and a pole can follow
        // it there by chance. It cannot over many, short of the next mode.
        let wide = reach.max(CONFIRMING_REACH.min(0.6 * candidate));
        (inside && decays && (wide == reach || window(wide).confirms(pole * reach / wide)))
            .then_some(peak)
    })
}

/// The spectra around a candidate, with `x` running from -1 to 1.
struct Window {
    x: Vec<f64>,
    input: Vec<Complex64>,
    responses: Vec<Vec<Complex64>>,
    /// The fit of the terms that do not depend on the pole.
    shared: Projection,
}

/// A least-squares fit of the responses.
struct Projection {
    /// Its terms, orthonormal to each other and to any that were fitted before.
    basis: Vec<Vec<Complex64>>,
    residuals: Vec<Vec<Complex64>>,
    /// The sum of their squares.
    error: f64,
}

/// The fit with one pole.
struct Fit {
    pole: Complex64,
    /// `1 / (x - p)`.
    resonance: Vec<Complex64>,
    projection: Projection,
}

impl Window {
    fn new(x: Vec<f64>, input: Vec<Complex64>, responses: Vec<Vec<Complex64>>) -> Self {
        let sloping = x.iter().zip(&input).map(|(x, u)| u * x).collect();
        let terms = [input.clone(), sloping, vec![Complex64::ONE; x.len()]];
        Self { shared: Projection::new(&[], terms, responses.clone()), x, input, responses }
    }

    /// The bins beyond the five coefficients and the pole.
    fn freedom(&self) -> f64 {
        self.x.len() as f64 - 6.0
    }

    /// What gives the evidence for a fit, against the rival with no resonance.
    fn evidence(&self) -> impl Fn(&Fit) -> f64 {
        let forced = self.x.iter().zip(&self.input).map(|(x, u)| u * (x * x)).collect();
        let smooth = self.shared.with([forced, self.x.iter().map(Complex64::from).collect()]).error;
        move |fit| self.freedom() * (smooth / fit.projection.error - 1.0)
    }

    fn confirms(&self, pole: Complex64) -> bool {
        self.evidence()(&self.fit(pole)) > EVIDENCE
    }

    fn proven_pole(&self) -> Option<Complex64> {
        let (evidence, trials) = ((self.freedom() >= 3.0).then(|| self.evidence())?, Cell::new(0));
        // Most candidates are no resonance, and two trials after the first show it.
        let may_hold = |fit: &Fit| {
            fit.pole.norm() <= 1.0 && (trials.get() < 3 || evidence(fit) >= 0.15 * EVIDENCE)
        };
        let trial = |pole: Complex64| {
            let fit = (trials.replace(trials.get() + 1) < MOST_TRIALS).then(|| self.fit(pole))?;
            Some((2.0 * self.freedom() * fit.projection.error.ln(), fit))
        };
        let moved = |fit: &Fit, step: &[f64]| {
            may_hold(fit).then(|| trial(fit.pole + Complex64::new(step[0], step[1])))?
        };
        let linearise = |fit: &Fit| may_hold(fit).then(|| self.linearise(fit));
        let mut settings = Settings::new(MOST_TRIALS, 0.01);
        (settings.shortest_step, settings.shortening) = (0.02, Shortening::Scale);
        let (_, fit) = minimise_with(trial(Complex64::new(0.0, 0.2))?, linearise, moved, settings)?;
        // Channels may share their errors, so they count as one. Few bins give a rough variance.
        let proven = evidence(&fit) > EVIDENCE * (1.0 + 8.0 / self.freedom());
        (proven && fit.pole.re.abs() < 0.6 && fit.pole.im.abs() < 0.6).then_some(fit.pole)
    }

    fn linearise(&self, Fit { pole, resonance, projection }: &Fit) -> Normal {
        let (mut gradient, mut curvature) = (Complex64::ZERO, 0.0);
        for (response, residual) in self.responses.iter().zip(&projection.residuals) {
            let fitted = response.iter().zip(residual).map(|(y, e)| y - e);
            let slope: Vec<_> = fitted.zip(resonance).map(|(y, r)| y * r).collect();
            // The numerators take up the part of the slope that lies in their terms.
            let basis = self.shared.basis.iter().chain(&projection.basis);
            let taken: f64 = basis.map(|unit| inner(unit, &slope).norm_sqr()).sum();
            gradient += inner(&slope, residual);
            curvature += energy(&slope) - taken;
        }
        let weight = 2.0 * self.freedom() / projection.error;
        // A step much longer than the pole's distance from the axis jumps over the answer.
        let axis = Axis::limited(1.5 * pole.im.abs().max(0.05));
        let information = Array2::from_diag_elem(2, weight * curvature);
        Normal::new(information, array![gradient.re, gradient.im] * weight, vec![axis; 2])
    }

    fn fit(&self, pole: Complex64) -> Fit {
        let resonance: Vec<_> = self.x.iter().map(|x| (x - pole).inv()).collect();
        let forced = resonance.iter().zip(&self.input).map(|(r, u)| u * r).collect();
        Fit { pole, projection: self.shared.with([forced, resonance.clone()]), resonance }
    }
}

impl Projection {
    /// Fits `terms` to the `residuals` that the basis `before` has left, by Gram-Schmidt.
    fn new<const N: usize>(
        before: &[Vec<Complex64>],
        terms: [Vec<Complex64>; N],
        mut residuals: Vec<Vec<Complex64>>,
    ) -> Self {
        let mut basis = Vec::with_capacity(N);
        for mut term in terms {
            let whole = energy(&term);
            project_out(before, &mut term);
            project_out(&basis, &mut term);
            // A blow at the first sample cannot be told from free vibration.
            let left = energy(&term);
            if left > 1e-16 * whole {
                let scale = left.sqrt().recip();
                term.iter_mut().for_each(|v| *v *= scale);
                basis.push(term);
            }
        }
        residuals.iter_mut().for_each(|residual| project_out(&basis, residual));
        Self { error: residuals.iter().map(energy).sum(), basis, residuals }
    }

    fn with(&self, terms: [Vec<Complex64>; 2]) -> Self {
        Self::new(&self.basis, terms, self.residuals.clone())
    }
}

fn project_out(basis: &[Vec<Complex64>], vector: &mut [Complex64]) {
    for unit in basis {
        let overlap = inner(unit, vector);
        vector.iter_mut().zip(unit).for_each(|(v, u)| *v -= overlap * u);
    }
}

fn inner(left: &[Complex64], right: &[Complex64]) -> Complex64 {
    left.iter().zip(right).map(|(l, r)| l.conj() * r).sum()
}
