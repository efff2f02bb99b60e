//! Starting values from each storey's equilibrium: its drifts against the inertia of the floors above.
//! That holds at every frequency, so no mode has to be told from its neighbour.

use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, aview1, s};
use ndarray_linalg::{Inverse, Solve};
use num_complex::Complex64;
use rustfft::FftPlanner;

use super::{OF_STOREY, PlanBuilding};
use crate::shear::Scatter;
use crate::{Clues, Frame, Input};

/// The torsional stiffness is usually about so many times the lateral one, times the radius squared.
pub(super) const USUAL_TWIST: f64 = 1.6;
/// The frequencies that are used, over the first. There the floors between the sensors lie on a smooth curve.
const BAND: [f64; 2] = [0.3, 2.2];
/// Beside a sensor's reading, the weight of a kink in the shape, and of any motion in x, y and twist.
const KINK: f64 = 0.03;
const AT_REST: [f64; 3] = [1e-3, 1e-3, 1e-2];
/// A torque under this share of the shear says little of the torsional stiffness.
const FAINT: f64 = 0.03;
/// A storey is taken to be within this factor of the stiffness that the first frequency suggests.
const BELIEVABLE: f64 = 30.0;
/// A peak with under this share of the strongest one's power is seldom the first mode.
const WEAK: f64 = 0.05;
/// The irregular starts that follow the others.
const SCATTERED: usize = 20;

/// One storey's stiffnesses in x, y and twist, and its eccentricities, with lengths in radii.
type Storey = [f64; 5];

impl PlanBuilding {
    pub(super) fn propose(&self, clues: &Clues) -> Vec<Vec<f64>> {
        let n = self.levels.len();
        let given = Vec::from_iter((0..n).map(|storey| clues.given[OF_STOREY * storey]));
        let known = given.iter().flatten();
        let usual =
            Some(known.clone().sum::<f64>() / known.count() as f64).filter(|mass| mass.is_normal());
        let masses = Vec::from_iter(given.iter().map(|mass| mass.or(usual).unwrap_or(1.0)));

        let least = clues.strongest().map_or(0.0, |peak| WEAK * peak.strength);
        let clear = clues.peaks.iter().find(|peak| peak.strength >= least);
        let peaks = clear.into_iter().chain(clues.peaks.first()).chain(clues.strongest());
        let mut firsts = Vec::from_iter(peaks.map(|peak| peak.frequency));
        firsts.dedup();
        firsts.extend(firsts.is_empty().then(|| (10.0 / n as f64).min(0.05 / clues.record.dt())));
        let mut all = Vec::new();
        for &first in &firsts {
            let plain = regular(&masses, first);
            all.extend(self.balanced(clues, &masses, first, &plain));
            all.push(plain);
        }
        let mut scatter = Scatter::default();
        for round in 0..SCATTERED {
            let mut storeys = all[usize::from(round % 3 == 2)].clone();
            let (twist, side) = ([1.0, 0.6, 1.6][round % 3], [scatter.next(), scatter.next()]);
            for storey in &mut storeys {
                let shared = scatter.next();
                storey[..3]
                    .iter_mut()
                    .for_each(|k| *k *= (0.6 * shared + 0.3 * scatter.next() - 0.45).exp());
                storey[2] *= twist;
                (0..2).for_each(|axis| storey[3 + axis] += 0.3 * side[axis] - 0.15);
            }
            all.push(storeys);
        }
        let values = |storeys: Vec<Storey>| {
            let (mut values, r) = (Vec::new(), self.radius);
            for ([x, y, twist, along_x, along_y], &mass) in storeys.into_iter().zip(&masses) {
                values.extend([mass, x, y, twist * r * r, along_x * r, along_y * r]);
            }
            values.resize(self.ratios().end, 0.03);
            values.resize(self.turns().end, 0.0);
            values
        };
        all.into_iter().map(values).collect()
    }

    /// From the sensors' readings, relative to the base, to the smoothest motion of all floors that has them.
    fn spread(&self, rows: &[[f64; 3]]) -> Option<Array2<f64>> {
        let (size, m) = (self.freedoms(), self.sensors.len());
        let mut equations = Array2::zeros((m + 2 * size, size));
        for (c, (sensor, _)) in self.sensors.iter().enumerate() {
            equations
                .slice_mut(s![c, 3 * sensor.floor - 3..3 * sensor.floor])
                .assign(&aview1(&rows[c]));
        }
        for i in 0..size {
            equations[[m + size + i, i]] = AT_REST[i % 3];
            // The drift above the roof is none.
            let above = if i + 3 < size { i + 3 } else { i };
            let terms = [(above, KINK), (i, -2.0 * KINK)]
                .into_iter()
                .chain(i.checked_sub(3).map(|below| (below, KINK)));
            terms.for_each(|(j, weight)| equations[[m + i, j]] += weight);
        }
        Some(equations.t().dot(&equations).inv().ok()?.dot(&equations.slice(s![..m, ..]).t()))
    }

    /// The storeys that best keep their equilibrium around the `first` frequency. What the record does
    /// not show is as in the `plain` ones.
    fn balanced(
        &self,
        clues: &Clues,
        masses: &[f64],
        first: f64,
        plain: &[Storey],
    ) -> Option<Vec<Storey>> {
        let (record, rows, m) = (clues.record, self.rows::<f64>(&[]), self.sensors.len());
        let spacing = (record.samples() as f64 * record.dt()).recip();
        let [low, high] =
            BAND.map(|share| ((share * first / spacing) as usize).clamp(1, record.samples() / 2));
        // Each frequency has a row for its real part, and one for its imaginary part.
        let circular = Array1::from_iter((low..high).flat_map(|k| [TAU * k as f64 * spacing; 2]));
        let orders = self.sensors.iter().map(|(sensor, _)| sensor.quantity.of(2, 1, 0));
        let inputs = spectra(record.inputs(), std::iter::repeat(0), low..high, spacing);
        let (mut read, ground) = (
            spectra(record.outputs(), orders, low..high, spacing),
            inputs.dot(&self.ground(&rows[m..]).t()),
        );
        for (c, _) in
            self.sensors.iter().enumerate().filter(|(_, one)| one.0.frame == Frame::Absolute)
        {
            read.column_mut(c).scaled_add(-1.0, &ground.dot(&aview1(&rows[c])));
        }
        let floors = read.dot(&self.spread(&rows)?.t());

        let (mut storeys, mut shears) = (plain.to_vec(), Array2::<f64>::zeros(ground.dim()));
        for (i, storey) in storeys.iter_mut().enumerate().rev() {
            let floor = |i: usize| floors.slice(s![.., 3 * i..3 * i + 3]);
            shears += &((&floor(i) + &ground) * aview1(&[1.0, 1.0, self.inertias[i]]) * masses[i]);
            for (j, _) in self
                .inputs
                .iter()
                .enumerate()
                .filter(|(_, one)| one.0 == Input::Force { floor: i + 1 })
            {
                shears -= &(&inputs.slice(s![.., j..=j]) * &aview1(&rows[m + j]));
            }
            let drifts = if i > 0 { &floor(i) - &floor(i - 1) } else { floor(i).to_owned() };
            *storey = regressed(
                drifts.view(),
                (&shears * &circular.pow2().insert_axis(Axis(1))).view(),
                storey,
            )?;
        }
        Some(storeys)
    }
}

/// A slightly eccentric building whose first mode is near `first`, in Hz. One that is symmetric would
/// have no slope toward either side.
fn regular(masses: &[f64], first: f64) -> Vec<Storey> {
    let above = Vec::from_iter((0..masses.len()).map(|i| masses[i..].iter().sum::<f64>()));
    let profile = Vec::from_iter(above.iter().map(|mass| mass.powf(0.3)));
    // Rayleigh's quotient, for the deflection under its own weight.
    let (mut shape, mut work, mut energy) = (0.0, 0.0, 0.0);
    for ((mass, above), stiffness) in masses.iter().zip(&above).zip(&profile) {
        shape += above / stiffness;
        (work, energy) = (work + mass * shape, energy + mass * shape * shape);
    }
    let scale = (TAU * first).powi(2) * energy / work;
    profile
        .iter()
        .map(|k| [k * scale, 1.1 * k * scale, USUAL_TWIST * k * scale, 0.06, 0.04])
        .collect()
}

/// The storey whose flexibility takes `loads` to `drifts`, both rows × 3.
fn regressed(drifts: ArrayView2<f64>, loads: ArrayView2<f64>, plain: &Storey) -> Option<Storey> {
    let (mut normal, mut storey) = (loads.t().dot(&loads), *plain);
    let shear = normal[[0, 0]] + normal[[1, 1]];
    let believed =
        |k: f64, usual: f64| (usual / BELIEVABLE..usual * BELIEVABLE).contains(&k).then_some(k);
    let lateral = |axis: usize, drift: ArrayView1<f64>| {
        let power = Some(loads.column(axis).pow2().sum()).filter(|&power| power > 0.01 * shear)?;
        believed(power / drift.dot(&loads.column(axis)), plain[axis])
    };
    let rough = [0, 1].map(|axis| lateral(axis, drifts.column(axis)));
    let usual = rough[0].or(rough[1]).map_or(plain[2], |k| USUAL_TWIST * k);
    normal.diag_mut().mapv_inplace(|v| v + FAINT * FAINT * shear);
    let mut pull = loads.t().dot(&drifts.column(2));
    pull.scaled_add(FAINT * FAINT * shear / usual, &aview1(&[plain[4], -plain[3], 1.0]));
    let twist = normal.solve_into(pull).ok()?;
    storey[2] = twist[2].recip().max(0.25 * usual).min(4.0 * usual);
    if twist[2] < 0.0 {
        storey[2] = usual;
    }
    // Where the sensors see no twist, it stays off centre.
    let found = [-twist[1], twist[0]].map(|slope| (slope * storey[2]).clamp(-0.8, 0.8));
    if drifts.column(2).pow2().sum() > 1e-8 * drifts.pow2().sum() {
        storey[3..].copy_from_slice(&found);
    }
    for (axis, lever) in [(0, storey[4]), (1, -storey[3])] {
        let own = lateral(axis, (&drifts.column(axis) - &(&drifts.column(2) * lever)).view());
        storey[axis] = own.or(rough[1 - axis].map(|k| 1.2 * k)).unwrap_or(plain[axis]);
    }
    Some(storey)
}

/// The real and the imaginary part of some `bins`, row after row, of each of `series` differentiated so
/// many times as its order.
fn spectra(
    series: ArrayView2<f64>,
    orders: impl Iterator<Item = i32>,
    bins: std::ops::Range<usize>,
    spacing: f64,
) -> Array2<f64> {
    let (samples, mut parts) = (series.nrows(), Array2::zeros((2 * bins.len(), series.ncols())));
    let transform = FftPlanner::new().plan_fft_forward(samples);
    for ((column, mut parts), order) in
        series.columns().into_iter().zip(parts.columns_mut()).zip(orders)
    {
        let present = column.iter().filter(|v| !v.is_nan());
        let mean = present.clone().sum::<f64>() / present.count() as f64;
        let faded = |(k, &v): (usize, &f64)| {
            let edge = (10.0 * k.min(samples - k) as f64 / samples as f64).min(1.0);
            Complex64::from(if v.is_nan() {
                0.0
            } else {
                (v - mean) * edge * edge * (3.0 - 2.0 * edge)
            })
        };
        let mut spectrum = Vec::from_iter(column.iter().enumerate().map(faded));
        transform.process(&mut spectrum);
        let taken = bins
            .clone()
            .map(|k| spectrum[k] * (Complex64::I * TAU * k as f64 * spacing).powi(order));
        parts.assign(&Array1::from_iter(taken.flat_map(|z| [z.re, z.im])));
    }
    parts
}
