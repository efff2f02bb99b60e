//! Reads the stabilisation diagram: which poles persist over the orders, and which belong together.

use num_complex::Complex64;

use super::realisation::Point;
use crate::fourier::energy;
use crate::modal::Pole;

/// Poles of different orders that are one mode.
pub(super) struct Cluster {
    /// The median of the members.
    pub(super) pole: Pole,
    /// Their scatter in frequency and width, in units of the width.
    pub(super) spread: [f64; 2],
    /// The member nearest to the median.
    pub(super) typical: usize,
    pub(super) members: Vec<usize>,
}

/// The distance between two poles in half-widths of their peak, which is the scale on which they
/// are determined. `spacing` is the record's resolution in Hz.
fn distance(a: Pole, b: Pole, spacing: f64) -> f64 {
    a.distance(b).hypot(a.width - b.width) / (a.width.min(b.width) + 1.5 * spacing)
}

fn alike(a: &Point, b: &Point, spacing: f64, within: f64) -> bool {
    let size = |point: &Point| energy(&point.shape);
    let overlap = || a.shape.iter().zip(&b.shape).map(|(a, b)| a.conj() * b).sum::<Complex64>();
    distance(a.pole, b.pole, spacing) < within && overlap().norm_sqr() > 0.9 * size(a) * size(b)
}

/// Whether the order before has each pole too.
pub(super) fn stable(points: &[Point], spacing: f64) -> Vec<bool> {
    let persists = |point: &Point| {
        points
            .iter()
            .any(|other| other.order + 2 == point.order && alike(point, other, spacing, 0.2))
    };
    points.iter().map(persists).collect()
}

/// Groups the stable, significant poles, the largest group first. A group must span several of the
/// `orders` tried.
pub(super) fn clusters(
    points: &[Point],
    stable: &[bool],
    spacing: f64,
    orders: usize,
) -> Vec<Cluster> {
    let mut free: Vec<usize> =
        (0..points.len()).filter(|&i| stable[i] && points[i].significant).collect();
    let mut found = Vec::new();
    loop {
        let group = |&seed: &usize| -> Vec<usize> {
            free.iter()
                .copied()
                .filter(|&i| alike(&points[seed], &points[i], spacing, 0.4))
                .collect()
        };
        let members = free.iter().map(group).max_by_key(Vec::len).unwrap_or_default();
        if members.len() < (orders / 3).clamp(1, 6) {
            return found;
        }
        free.retain(|i| !members.contains(i));
        found.push(summarise(points, members, spacing));
    }
}

fn summarise(points: &[Point], members: Vec<usize>, spacing: f64) -> Cluster {
    let median = |of: &dyn Fn(Pole) -> f64| {
        let mut values: Vec<f64> = members.iter().map(|&i| of(points[i].pole)).collect();
        values.sort_by(f64::total_cmp);
        0.5 * (values[values.len() / 2] + values[(values.len() - 1) / 2])
    };
    let pole = Pole { frequency: median(&|p| p.frequency), width: median(&|p| p.width) };
    let deviations = [median(&|p| p.distance(pole)), median(&|p| (p.width - pole.width).abs())];
    let off = |i: usize| distance(points[i].pole, pole, spacing);
    let typical = members.iter().copied().min_by(|&a, &b| off(a).total_cmp(&off(b))).unwrap_or(0);
    // For a normal distribution the median deviation is 0.6745 standard deviations.
    Cluster {
        pole,
        spread: deviations.map(|value| value / (0.6745 * pole.width)),
        typical,
        members,
    }
}
