//! The test of one peak: does a pole explain the spectra around it?
//!
//! Over a few bins `x`, a response is `(U (a + b x + c x²) + d + e x) / (x - p)`, where `U` is the
//! input and `d`, `e` stand for the free vibration. The numerator alone, which has as many
//! coefficients, is the rival with no resonance.

use std::ops::Range;

use num_complex::Complex64;

use super::peaks::Peak;

/// Half-widths of the windows tried, as a share of the frequency and at least in bins.
const WINDOWS: [(f64, f64); 3] = [(0.04, 7.0), (0.13, 12.0), (0.4, 20.0)];
/// Wider windows are thinned to about this many bins.
const MOST_BINS: usize = 100;
/// The half-width in bins of the window in which a pole must also hold.
const CONFIRMING_REACH: f64 = 30.0;
/// The fall in the squared error, in units of the noise variance, that proves a pole.
const EVIDENCE: f64 = 14.0;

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
        Window {
            x: chosen.clone().map(|k| (k as f64 - candidate) / reach).collect(),
            input: pick(input),
            responses: responses.iter().map(|spectrum| pick(spectrum)).collect(),
        }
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
}

impl Window {
    fn confirms(&self, pole: Complex64) -> bool {
        (self.x.len() as f64 - 6.0) * (self.fit(None).0 / self.fit(Some(pole)).0 - 1.0) > EVIDENCE
    }

    fn proven_pole(&self) -> Option<Complex64> {
        let freedom = self.x.len().checked_sub(6).filter(|&freedom| freedom >= 3)? as f64;
        let (smooth_error, _) = self.fit(None);
        let evidence = |error: f64| freedom * (smooth_error / error - 1.0);
        let mut pole = Complex64::new(0.0, 0.2);
        let (mut error, mut step) = self.fit(Some(pole));
        for iteration in 0..10 {
            // A step much longer than the pole's distance from the axis jumps over the answer.
            step *= (1.5 * pole.im.abs().max(0.05) / step.norm()).min(1.0);
            let (new_error, new_step) = self.fit(Some(pole + step));
            if new_error < error {
                (pole, error, step) = (pole + step, new_error, new_step);
            } else {
                step *= 0.4;
            }
            if pole.norm() > 1.0 || (iteration >= 1 && evidence(error) < 0.15 * EVIDENCE) {
                return None;
            }
            if step.norm() < 0.03 * pole.im.abs() {
                break;
            }
        }
        // Channels may share their errors, so they count as one. Few bins give a rough variance.
        let proven = evidence(error) > EVIDENCE * (1.0 + 8.0 / freedom);
        (proven && pole.re.abs() < 0.6 && pole.im.abs() < 0.6).then_some(pole)
    }

    /// The squared error with the best numerators, and the Gauss-Newton step of the pole.
    fn fit(&self, pole: Option<Complex64>) -> (f64, Complex64) {
        let resonance: Vec<_> =
            self.x.iter().map(|x| pole.map_or(Complex64::ONE, |p| (x - p).inv())).collect();
        let mut basis: Vec<Vec<Complex64>> = Vec::with_capacity(5);
        for (forced, power) in [(true, 0), (true, 1), (true, 2), (false, 0), (false, 1)] {
            let term = |((x, u), r): ((&f64, &Complex64), &Complex64)| {
                [1.0, *x, x * x][power] * if forced { u * r } else { *r }
            };
            let mut vector: Vec<_> =
                self.x.iter().zip(&self.input).zip(&resonance).map(term).collect();
            let before = energy(&vector);
            project_out(&basis, &mut vector);
            // A blow at the first sample cannot be told from free vibration.
            let after = energy(&vector);
            if after > 1e-16 * before {
                let scale = after.sqrt().recip();
                vector.iter_mut().for_each(|v| *v *= scale);
                basis.push(vector);
            }
        }
        let (mut error, mut gradient, mut curvature) = (0.0, Complex64::ZERO, 0.0);
        for response in &self.responses {
            let mut residual = response.clone();
            project_out(&basis, &mut residual);
            error += energy(&residual);
            if pole.is_some() {
                let mut slope: Vec<_> = response
                    .iter()
                    .zip(&residual)
                    .zip(&resonance)
                    .map(|((y, e), r)| (y - e) * r)
                    .collect();
                project_out(&basis, &mut slope);
                gradient += inner(&slope, &residual);
                curvature += energy(&slope);
            }
        }
        (error, gradient / curvature)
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

fn energy(vector: &[Complex64]) -> f64 {
    vector.iter().map(Complex64::norm_sqr).sum()
}
