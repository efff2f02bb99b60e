//! The unknowns of a column as one vector, with their prior and their bounds.
//!
//! It holds the logarithms of the layers' velocities, of their damping ratios and of their shares of the depth,
//! and then each record's own: how much of each sensor's spectral floor is noise, each ratio's level, and its stray share.

use ndarray::{Array1, Array2, Axis, s};
use ndarray_linalg::{Cholesky, InverseC, UPLO};
use yure_dynamics::{Knowledge, SoilColumn, Stratum};

use crate::Layer;
use crate::ratios::Ratios;

/// Each prior has a standard deviation that all layers share, and one of each layer's own.
type Spread = [f64; 2];
/// Logs differ from what earthquakes show by about 30 %.
pub(crate) const LOGGED: Spread = [0.0, 0.3];
const UNLOGGED: Spread = [0.6, 0.5];
const DAMPING: Spread = [1.0, 0.5];
const THICKNESS: Spread = [0.0, 0.6];

/// Waves that do not rise vertically raise a whole ratio, and so does a sensor's gain. This is the standard
/// deviation of that level's logarithm.
const LEVEL: f64 = 0.2;
/// They also fill the notches of a borehole's spectrum, with about this share of the surface's power. Taken
/// for damping, that would give 10 % and more in weak shaking.
const STRAY: f64 = 0.02;
/// How far the velocities may differ together from one shaking to another, and how far the damping ratios.
const SOFTENING: (f64, Spread) = (0.3, [1.0, 0.2]);
const USUAL_DAMPING: f64 = 0.03;
/// Layers that are chosen thicken with depth by about this factor.
const THICKENING: f64 = 2.0;

#[derive(Debug, Clone)]
pub(crate) struct Space {
    densities: Vec<f64>,
    pub(crate) depth: f64,
    pub(crate) mean: Array1<f64>,
    pub(crate) bounds: Vec<[f64; 2]>,
    /// The entries that are not known, and over them the prior's precision and the root of its covariance.
    pub(crate) free: Vec<usize>,
    pub(crate) precision: Array2<f64>,
    pub(crate) root: Array2<f64>,
    /// The places of the level and the stray share of the first record's deepest ratio.
    of_deepest: [usize; 2],
}

/// The velocity that soil and weathered rock usually have at a depth.
fn usual_velocity(depth: f64) -> f64 {
    130.0 * (1.0 + depth).powf(0.35)
}

fn given(knowledge: Knowledge) -> Option<f64> {
    match knowledge {
        Knowledge::Known(value) => Some(value),
        Knowledge::Unknown { start, .. } => start,
        _ => None,
    }
}

impl Space {
    /// That of these `layers` and `ratios`.
    pub(crate) fn of(layers: &[Layer], ratios: &[Ratios]) -> Option<Self> {
        Self::with(layers, false, ratios)
    }

    /// That of so many layers, whose thicknesses are unknown too.
    pub(crate) fn choosing(depth: f64, count: usize, ratios: &[Ratios]) -> Option<Self> {
        let share = |i: usize| {
            THICKENING.powi(i as i32) * (THICKENING - 1.0) / (THICKENING.powi(count as i32) - 1.0)
        };
        Self::with(
            &Vec::from_iter((0..count).map(|i| Layer::new(depth * share(i)))),
            count > 1,
            ratios,
        )
    }

    fn with(layers: &[Layer], is_chosen: bool, ratios: &[Ratios]) -> Option<Self> {
        let logarithm = |knowledge: Knowledge, usual: f64, range: [f64; 2]| {
            let bounds = knowledge.bounds(range);
            (
                given(knowledge).unwrap_or(usual).max(bounds[0]).min(bounds[1]).ln(),
                bounds.map(f64::ln),
            )
        };
        let (mut entries, mut depth) = (Vec::new(), 0.0);
        for layer in layers {
            let usual = usual_velocity(depth + 0.5 * layer.thickness);
            let spread = if given(layer.shear_velocity).is_some() { LOGGED } else { UNLOGGED };
            entries.push((logarithm(layer.shear_velocity, usual, [10.0, 6000.0]), spread));
            depth += layer.thickness;
        }
        entries.extend(
            layers
                .iter()
                .map(|layer| (logarithm(layer.damping_ratio, USUAL_DAMPING, [1e-4, 0.6]), DAMPING)),
        );
        let room = if is_chosen { 4.0 } else { 0.0 };
        entries.extend(
            layers
                .iter()
                .map(|layer| layer.thickness.ln())
                .map(|own| ((own, [own - room, own + room]), THICKNESS)),
        );
        Self::from_entries(
            layers.iter().map(|layer| layer.density).collect(),
            depth,
            entries,
            ratios,
        )
    }

    /// The column at `reference` in other shaking, where its thicknesses are the same, and the logarithms of
    /// its velocities move `apart` by about so much.
    pub(crate) fn around(
        &self,
        reference: &Array1<f64>,
        apart: f64,
        ratios: &[Ratios],
    ) -> Option<Self> {
        let spreads = [[SOFTENING.0, apart], SOFTENING.1];
        let entry = |i: usize| match spreads.get(i / self.layers()) {
            Some(&spread) => ((reference[i], self.bounds[i]), spread),
            None => ((reference[i], [reference[i]; 2]), [0.0; 2]),
        };
        Self::from_entries(
            self.densities.clone(),
            self.depth,
            (0..self.first_own()).map(entry).collect(),
            ratios,
        )
    }

    fn from_entries(
        densities: Vec<f64>,
        depth: f64,
        mut entries: Vec<((f64, [f64; 2]), Spread)>,
        ratios: &[Ratios],
    ) -> Option<Self> {
        let (first, levels) = (entries.len(), ratios.first()?.depths.len());
        let of_deepest = [first + 2 * levels - 2, first + 3 * levels - 3];
        for own in ratios {
            entries.extend(std::iter::repeat_n(((0.5, [0.0, 1.0]), [0.0, 0.5]), own.depths.len()));
            entries.extend(std::iter::repeat_n(
                ((0.0, [-3.0 * LEVEL, 3.0 * LEVEL]), [0.0, LEVEL]),
                own.depths.len() - 1,
            ));
            entries.extend(std::iter::repeat_n(
                ((0.0, [0.0, 5.0 * STRAY]), [0.0, STRAY]),
                own.depths.len() - 1,
            ));
        }
        let (places, spreads): (Vec<_>, Vec<Spread>) = entries.into_iter().unzip();
        let (mean, bounds): (Vec<f64>, Vec<[f64; 2]>) = places.into_iter().unzip();
        let free = Vec::from_iter((0..mean.len()).filter(|&i| bounds[i][0] < bounds[i][1]));
        let covariance = Array2::from_shape_fn((mean.len(), mean.len()), |(i, j)| {
            f64::from(i / densities.len() == j / densities.len()) * spreads[i][0] * spreads[j][0]
                + f64::from(i == j) * spreads[i][1].powi(2)
        });
        let covariance = covariance.select(Axis(0), &free).select(Axis(1), &free);
        let (precision, root) = (covariance.invc().ok()?, covariance.cholesky(UPLO::Lower).ok()?);
        Some(Self {
            densities,
            depth,
            mean: mean.into(),
            bounds,
            free,
            precision,
            root,
            of_deepest,
        })
    }

    pub(crate) fn layers(&self) -> usize {
        self.densities.len()
    }

    pub(crate) fn first_own(&self) -> usize {
        3 * self.layers()
    }

    pub(crate) fn column(&self, point: &Array1<f64>) -> SoilColumn {
        let (n, values) = (self.layers(), point.exp());
        let scale = self.depth / values.slice(s![2 * n..3 * n]).sum();
        let layer = |i: usize| {
            Stratum::new(scale * values[2 * n + i], values[i], self.densities[i], values[n + i])
        };
        SoilColumn::new((0..n).map(layer).collect())
    }

    /// The surface's amplitude over the deepest sensor's, where the column alone gives that sensor this `motion`.
    pub(crate) fn amplification(&self, point: &Array1<f64>, motion: f64) -> f64 {
        let [level, stray] = self.of_deepest.map(|i| point[i]);
        ((motion / level.exp()).powi(2) + stray).sqrt().recip()
    }

    /// `point` with `changes` added to its free entries, inside the bounds.
    pub(crate) fn moved(&self, point: &Array1<f64>, changes: &[f64]) -> Array1<f64> {
        let mut moved = point.clone();
        for (&i, change) in self.free.iter().zip(changes) {
            moved[i] = (moved[i] + change).clamp(self.bounds[i][0], self.bounds[i][1]);
        }
        moved
    }

    /// `point` with all its velocities times `factor`.
    pub(crate) fn faster(&self, point: &Array1<f64>, factor: f64) -> Array1<f64> {
        self.moved(
            point,
            &Vec::from_iter(
                self.free.iter().map(|&i| if i < self.layers() { factor.ln() } else { 0.0 }),
            ),
        )
    }

    /// The way from `point` to the prior's mean, over the free entries.
    pub(crate) fn pull(&self, point: &Array1<f64>) -> Array1<f64> {
        self.free.iter().map(|&i| self.mean[i] - point[i]).collect()
    }
}
