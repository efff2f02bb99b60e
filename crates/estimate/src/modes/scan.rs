//! Where a further mode may lie: the poles that explain most of what a fit has left.

use ndarray::{Array1, Array2};
use ndarray_linalg::{InverseC, Norm};
use yure_dynamics::Complex64;

use super::fit::{Fit, Term};
use super::spectra::Spectra;

/// The damping ratios that are tried. A search closes in from a factor of two.
const DAMPING_RATIOS: [f64; 5] = [0.003, 0.01, 0.03, 0.09, 0.27];
/// A pole is tried on so many half-widths to each side, and at least so many bins.
const REACH: (f64, usize) = (5.0, 8);
/// The stand-ins that are tried, as multiples of the band's lower and upper edge.
const OUTSIDE: ([f64; 1], [f64; 2]) = ([0.7], [1.2, 2.0]);

pub(super) struct Candidate {
    pub term: Term,
    /// The fall in the sum of the errors' logarithms that it would bring by itself.
    pub gain: f64,
    /// The share that it explains of the errors around it.
    pub share: f64,
    /// The number of bins around it.
    pub bins: usize,
}

/// The most promising first.
pub(super) fn candidates(spectra: &Spectra, fit: &Fit) -> Vec<Candidate> {
    let mut found = Vec::new();
    for (level, ratio) in DAMPING_RATIOS.into_iter().enumerate() {
        let mut next = 0.0;
        for circular in spectra.bins.iter().map(|bin| bin.circular) {
            // A narrower peak than the record resolves is tried once, at the least damping.
            let width = (ratio * circular).max(0.4 * spectra.spacing);
            if circular >= next && (level == 0 || width > 0.8 * spectra.spacing) {
                next = circular + 0.8 * width;
                found.extend(candidate(
                    spectra,
                    fit,
                    Complex64::new(-width, circular),
                    REACH.0 * width,
                ));
            }
        }
    }
    let [low, high] = spectra.band;
    let outside =
        OUTSIDE.0.map(|times| times * low).into_iter().chain(OUTSIDE.1.map(|times| times * high));
    for circular in outside.filter(|circular| (spectra.spacing..spectra.nyquist).contains(circular))
    {
        found.extend(candidate(spectra, fit, Complex64::new(-0.1, 1.0) * circular, 0.6 * circular));
    }
    found.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    found
}

/// The best mode at `pole` for the errors within `reach` of it.
fn candidate(spectra: &Spectra, fit: &Fit, pole: Complex64, reach: f64) -> Option<Candidate> {
    let (inputs, responses) = (spectra.inputs.ncols(), fit.errors.len());
    let (sources, bins) =
        (inputs + spectra.stretches.len(), spectra.around(pole.im, reach, REACH.1));
    let (kernels, weights) = (spectra.kernels(pole), fit.errors.sqrt().recip());
    let mut products = Array2::<Complex64>::zeros((sources, sources));
    let mut pulls = Array2::<Complex64>::zeros((sources, responses));
    let (mut motions, mut energy) = (vec![Complex64::ZERO; sources], 0.0);
    for k in bins.clone() {
        let [forced, free] = kernels(&spectra.bins[k]);
        motions.fill(Complex64::ZERO);
        (0..inputs).for_each(|j| motions[j] = forced * spectra.inputs[[k, j]]);
        motions[inputs + spectra.bins[k].stretch] = free;
        products
            .indexed_iter_mut()
            .for_each(|((i, j), sum)| *sum += motions[i].conj() * motions[j]);
        for (m, weight) in weights.iter().enumerate() {
            let error = fit.residual(m, k) * weight;
            (0..sources).for_each(|i| pulls[[i, m]] += motions[i].conj() * error);
            energy += error.norm_sqr();
        }
    }
    for (i, product) in products.diag_mut().iter_mut().enumerate() {
        *product = *product * if i < inputs { 1.001 } else { 1.05 } + f64::MIN_POSITIVE.sqrt();
    }
    // One drive serves all responses: the leading singular vector, by a power iteration.
    let (each, back) = (products.invc().ok()?.dot(&pulls), pulls.t().mapv(|z| z.conj()));
    let explained = back.dot(&each);
    let best =
        (0..responses).max_by(|&a, &b| explained[[a, a]].re.total_cmp(&explained[[b, b]].re))?;
    let (mut shape, mut gain): (Array1<Complex64>, f64) = (explained.column(best).to_owned(), 0.0);
    for _ in 0..3 {
        shape = explained.dot(&(&shape / Complex64::from(shape.norm_l2())));
        gain = shape.norm_l2();
    }
    let drive = each.dot(&shape);
    let term = Term { pole, drive: &drive / Complex64::from(drive.norm_l2()) };
    gain.is_normal().then_some(Candidate { term, gain, share: gain / energy, bins: bins.len() })
}
