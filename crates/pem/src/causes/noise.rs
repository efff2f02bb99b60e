//! The noise model: the spectrum of a simulation's errors as a sum of independent sources, whose levels
//! maximise Whittle's likelihood.

use ndarray::{Array1, Array2, Array3, ArrayViewMut2, Axis, Zip, s};
use yure_dynamics::{Complex64, Mode};

use super::spectra::Grid;

/// The lowest knot of a coloured spectrum has so many bins below it, and each further one twice as many.
const FIRST_KNOT: f64 = 12.0;
/// The most passes over the levels, and the gain in deviance that ends them.
const PASSES: (usize, f64) = (40, 0.5);

/// What the noise may be, from the plainest up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Colour {
    /// White, on the responses.
    White,
    /// White, on the inputs too.
    Inputs,
    /// Besides, any smooth spectrum on each response, and a force that was not measured in each mode.
    Any,
}

/// How a source reaches the responses.
enum Path {
    Response(usize),
    /// Bins × responses.
    Through(Array2<Complex64>),
}

struct Source {
    path: Path,
    /// For each bin, the first of its two levels and the share of the second.
    places: Vec<(usize, f64)>,
    levels: Vec<f64>,
    most: f64,
}

impl Source {
    /// Its spectrum runs straight from knot to knot against the logarithm of the frequency.
    fn new(path: Path, grid: &Grid, knots: &[f64], level: f64) -> Self {
        let place = |k: usize| {
            let (f, above) =
                (grid.frequency(k), knots.partition_point(|&knot| knot < grid.frequency(k)));
            match above.checked_sub(1).filter(|_| above < knots.len()) {
                Some(below) => {
                    (below, (f / knots[below]).ln() / (knots[above] / knots[below]).ln())
                }
                None => (above.saturating_sub(1), 0.0),
            }
        };
        Self {
            path,
            places: (0..grid.bins.len()).map(place).collect(),
            levels: vec![level; knots.len() + 1],
            most: f64::INFINITY,
        }
    }

    fn level(&self, bin: usize) -> f64 {
        let (first, share) = self.places[bin];
        (1.0 - share) * self.levels[first] + share * self.levels[first + 1]
    }
}

/// The inverse of the spectrum's Cholesky factor at each bin, which makes the errors white.
pub(super) struct Weights {
    /// Responses × responses × bins, lower triangular.
    factors: Array3<Complex64>,
    is_diagonal: bool,
}

impl Weights {
    /// To responses × bins.
    pub(super) fn apply(&self, mut spectra: ArrayViewMut2<Complex64>) {
        for i in (0..spectra.nrows()).rev() {
            let (before, mut rest) = spectra.view_mut().split_at(Axis(0), i);
            let mut own = rest.row_mut(0);
            Zip::from(&mut own)
                .and(self.factors.slice(s![i, i, ..]))
                .for_each(|z, factor| *z *= factor.re);
            for j in (0..i).filter(|_| !self.is_diagonal) {
                Zip::from(&mut own)
                    .and(self.factors.slice(s![i, j, ..]))
                    .and(before.row(j))
                    .for_each(|z, factor, other| *z += factor * other);
            }
        }
    }
}

pub(super) struct Noise {
    pub colour: Colour,
    /// Those on the responses, then on the inputs, then in the modes.
    sources: Vec<Source>,
    /// Each response's variance is at least this.
    floors: Vec<f64>,
    pub weights: Weights,
    /// Minus twice the log likelihood of the errors that it was fitted to.
    pub deviance: f64,
}

/// What reaches the responses through the structure.
pub(super) struct Ways<'a> {
    /// For each input its transfer function, bins × responses, and the most noise that it can have.
    pub inputs: Vec<(Array2<Complex64>, f64)>,
    /// With the shapes as the responses read them.
    pub modes: &'a [Mode],
}

impl Noise {
    /// That of `errors`, blocks × responses × bins. The search sets out from the levels of an `earlier` one.
    pub(super) fn fit(
        colour: Colour,
        grid: &Grid,
        errors: &Array3<Complex64>,
        floors: Vec<f64>,
        ways: Ways,
        earlier: Option<&Self>,
    ) -> Self {
        let (m, bins) = (floors.len(), grid.bins.len());
        let powers = errors.mapv(|z| z.norm_sqr()).sum_axis(Axis(0)) / grid.blocks as f64;
        let usual = powers.sum_axis(Axis(1)) / bins as f64 + Array1::from(floors.clone());
        let places = std::iter::successors(Some(FIRST_KNOT), |place| Some(2.0 * place))
            .take_while(|&place| place < 0.7 * bins as f64);
        let knots = match colour {
            Colour::Any => [0]
                .into_iter()
                .chain(places.map(|place| place as usize))
                .chain([bins])
                .map(|place| grid.frequency(place))
                .collect(),
            _ => vec![0.0],
        };
        let mut sources =
            Vec::from_iter((0..m).map(|c| Source::new(Path::Response(c), grid, &knots, usual[c])));
        for (transfer, most) in ways.inputs {
            sources.push(Source {
                most,
                ..Source::new(Path::Through(transfer), grid, &[0.0], 0.5 * most)
            });
        }
        for mode in ways.modes {
            let kernel = |k: usize| {
                let ratio = grid.frequency(k) / mode.frequency;
                // A block resolves no narrower a peak than its bins.
                let damping =
                    mode.damping_ratio.max(0.3 / (grid.samples as f64 * grid.dt * mode.frequency));
                2.0 * damping * ratio / Complex64::new(1.0 - ratio * ratio, 2.0 * damping * ratio)
            };
            let path = Array2::from_shape_fn((bins, m), |(k, c)| kernel(k) * mode.shape[c]);
            let around = path.mapv(|z| z.norm_sqr());
            let level = (&around * &powers.t()).sum() / around.pow2().sum();
            sources.push(Source::new(
                Path::Through(path),
                grid,
                &[0.4, 1.0, 2.5].map(|times| times * mode.frequency),
                level,
            ));
        }
        if let Some(earlier) = earlier
            .filter(|earlier| earlier.colour == colour && earlier.sources.len() == sources.len())
        {
            sources
                .iter_mut()
                .zip(&earlier.sources)
                .for_each(|(own, other)| own.levels.clone_from(&other.levels));
        }
        let weights =
            Weights { factors: Array3::zeros((m, m, bins)), is_diagonal: sources.len() == m };
        let mut noise = Self { colour, sources, floors, weights, deviance: f64::INFINITY };
        for pass in 1..=PASSES.0 {
            let (before, pulls) = (noise.deviance, noise.weigh(grid, errors));
            if pass == PASSES.0 || (before - noise.deviance).abs() < PASSES.1 {
                break;
            }
            // Each level moves by the ratio of the power that it sees to the power that it expects. A
            // whole step can overshoot where levels overlap.
            let pace = if noise.deviance > before || pass > PASSES.0 / 2 { 0.5 } else { 1.0 };
            for (source, pulls) in noise.sources.iter_mut().zip(pulls) {
                for (level, [seen, expected]) in
                    source.levels.iter_mut().zip(pulls).filter(|(_, pull)| pull[1] > 0.0)
                {
                    *level = (*level * (seen / expected).max(1e-3).powf(pace)).min(source.most);
                }
            }
        }
        noise
    }

    /// Sets the weights and the deviance from the levels, and gives what each level sees and expects.
    fn weigh(&mut self, grid: &Grid, errors: &Array3<Complex64>) -> Vec<Vec<[f64; 2]>> {
        let mut pulls =
            Vec::from_iter(self.sources.iter().map(|source| vec![[0.0; 2]; source.levels.len()]));
        let (m, blocks) = (self.floors.len(), grid.blocks as f64);
        let (mut root, mut white, mut along) = (
            vec![Complex64::ZERO; m * m],
            vec![Complex64::ZERO; m * grid.blocks],
            vec![Complex64::ZERO; m],
        );
        self.deviance = 0.0;
        for k in 0..grid.bins.len() {
            self.spectrum(k, &mut root);
            invert_factor(&mut root, m, self.weights.is_diagonal);
            let weighted = |to: &mut [Complex64], from: &dyn Fn(usize) -> Complex64| {
                (0..m).for_each(|i| to[i] = from(i));
                (0..m).rev().for_each(|i| {
                    to[i] = root[i * m..][..=i].iter().zip(&*to).map(|(w, x)| w * x).sum()
                });
            };
            white
                .chunks_exact_mut(m)
                .enumerate()
                .for_each(|(block, to)| weighted(to, &|c| errors[[block, c, k]]));
            let volume: f64 = (0..m).map(|i| -2.0 * root[i * m + i].re.ln()).sum();
            self.deviance += grid.weight()
                * (blocks * volume + white.iter().map(Complex64::norm_sqr).sum::<f64>());
            for (source, pulls) in self.sources.iter().zip(&mut pulls) {
                match &source.path {
                    Path::Response(c) => (0..m).for_each(|i| along[i] = root[i * m + c]),
                    Path::Through(path) => weighted(&mut along, &|c| path[[k, c]]),
                }
                let seen: f64 = white
                    .chunks_exact(m)
                    .map(|white| {
                        along
                            .iter()
                            .zip(white)
                            .map(|(g, w)| g.conj() * w)
                            .sum::<Complex64>()
                            .norm_sqr()
                    })
                    .sum();
                let (expected, (first, share)) =
                    (blocks * along.iter().map(Complex64::norm_sqr).sum::<f64>(), source.places[k]);
                for (pull, share) in pulls[first..].iter_mut().zip([1.0 - share, share]) {
                    *pull = [pull[0] + share * seen, pull[1] + share * expected];
                }
            }
            (0..m).for_each(|i| {
                (0..=i).for_each(|j| self.weights.factors[[i, j, k]] = root[i * m + j])
            });
        }
        pulls
    }

    /// Writes the lower triangle of the spectrum at `bin`.
    fn spectrum(&self, bin: usize, matrix: &mut [Complex64]) {
        let m = self.floors.len();
        matrix.fill(Complex64::ZERO);
        (0..m).for_each(|c| matrix[c * m + c].re = self.floors[c]);
        for source in &self.sources {
            match &source.path {
                Path::Response(c) => matrix[c * m + c].re += source.level(bin),
                Path::Through(path) => {
                    let (level, path) = (source.level(bin), path.row(bin));
                    (0..m).for_each(|i| {
                        (0..=i).for_each(|j| matrix[i * m + j] += path[i] * level * path[j].conj())
                    });
                }
            }
        }
    }

    /// The likeliest noise on `input`, blocks × bins, given the weighted `errors`.
    pub(super) fn on_input(
        &self,
        input: usize,
        errors: &Array3<Complex64>,
    ) -> Option<Array2<Complex64>> {
        let source = self.sources.get(self.floors.len() + input)?;
        let Path::Through(path) = &source.path else { return None };
        let mut path = path.t().as_standard_layout().into_owned();
        self.weights.apply(path.view_mut());
        Some((errors * &path.mapv(|z| z.conj())).sum_axis(Axis(1)) * -source.levels[0])
    }

    /// How much the spectrum of the errors varies over the band, as the share of their power that a
    /// predictor could foresee.
    pub(super) fn foreseeable(&self) -> f64 {
        let of_response = |c: usize| {
            let powers = self.weights.factors.slice(s![c, c, ..]).mapv(|z| z.re.powi(-2));
            1.0 - powers.ln().mean().unwrap_or(0.0).exp() / powers.mean().unwrap_or(1.0)
        };
        (0..self.floors.len()).map(of_response).fold(0.0, f64::max)
    }
}

/// Turns the lower triangle of a Hermitian matrix of size `m` into the inverse of its Cholesky factor.
/// LAPACK's overhead would be most of the work at this size.
fn invert_factor(matrix: &mut [Complex64], m: usize, is_diagonal: bool) {
    for i in 0..m {
        let (above, row) = matrix[..(i + 1) * m].split_at_mut(i * m);
        let before = if is_diagonal { 0 } else { i };
        // The rows above are inverted already, so a product with them solves for this row of the factor.
        for j in (0..before).rev() {
            row[j] = row[..=j].iter().zip(&above[j * m..]).map(|(a, w)| a * w.conj()).sum();
        }
        let rest = row[i].re - row[..before].iter().map(Complex64::norm_sqr).sum::<f64>();
        let pivot = rest.max(1e-14 * row[i].re).sqrt().recip();
        for j in 0..before {
            row[j] = (j..i).map(|k| row[k] * above[k * m + j]).sum::<Complex64>() * -pivot;
        }
        row[i] = pivot.into();
    }
}
