//! The two changes to the factor that every step makes.

use std::array::from_fn;

use multiversion::multiversion;
use multiversion::target::target_cfg_f;

use super::{Cell, Factor, NEGLIGIBLE, WIDTH};

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
pub(super) fn update(
    factor: &mut Factor,
    row: usize,
    innovation: f64,
    noise: f64,
    free: usize,
) -> f64 {
    let (columns, stride, fuses) =
        (factor.shape.columns(), factor.stride, target_cfg_f!(target_feature = "fma"));
    let ([measured, keep, mix], sums) = (&mut factor.scratch, &mut factor.sums);
    let band = &factor.cells[row / WIDTH * stride..][..columns];
    measured.iter_mut().zip(band).for_each(|(entry, cell)| *entry = cell.0[row % WIDTH]);
    let mut total = noise;
    sums[0] = noise;
    for (sum, entry) in sums[1..=free].iter_mut().zip(&*measured) {
        total += entry * entry;
        *sum = total;
    }
    // The roots are most of the work, so whole vectors of them are taken, and those past `free` ignored.
    for first in (0..free).step_by(WIDTH) {
        let (sums, measured) = (&sums[first..][..=WIDTH], &measured[first..][..WIDTH]);
        let inverses: [f64; WIDTH] = from_fn(|i| 1.0 / (sums[i] * sums[i + 1]).sqrt());
        keep[first..][..WIDTH].copy_from_slice(&from_fn::<_, WIDTH, _>(|i| sums[i] * inverses[i]));
        mix[first..][..WIDTH]
            .copy_from_slice(&from_fn::<_, WIDTH, _>(|i| -measured[i] * inverses[i]));
    }
    let ((measured, known), keep, mix) =
        (measured[..columns].split_at(free), &keep[..free], &mix[..free]);

    let inverse = 1.0 / total;
    let means = factor.mean.as_chunks_mut::<WIDTH>().0;
    for (band, mean) in means.iter_mut().enumerate() {
        let (cells, known_cells) = factor.cells[band * stride..][..columns].split_at_mut(free);
        let mut gain = Cell::default();
        for j in 0..free {
            let old = cells[j];
            cells[j] = old.times(keep[j]).plus(fuses, gain, mix[j]);
            // An addition alone leaves the next less time to wait.
            gain = gain.plus(false, old, measured[j]);
        }
        gain = gain.times(inverse);
        *mean = Cell(*mean).plus(fuses, gain, innovation).0;
        for (cell, slope) in known_cells.iter_mut().zip(known) {
            *cell = cell.plus(fuses, gain, -slope);
        }
    }
    total
}

/// Householder reflections from the last row of the motion up. The offsets and the parameters have
/// nothing in these columns, so their rows are passed over.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
pub(super) fn triangulate(factor: &mut Factor) {
    let (shape, stride, fuses) =
        (factor.shape, factor.stride, target_cfg_f!(target_feature = "fma"));
    let passengers = shape.passenger_rows().start / WIDTH..factor.mean.len() / WIDTH;
    for row in (0..shape.moving()).rev() {
        let (last, own) = (shape.spare + row, row / WIDTH);
        let mirror = &mut factor.scratch[0][..=last];
        let mut square = 0.0;
        for (entry, cell) in mirror.iter_mut().zip(&factor.cells[own * stride..]) {
            *entry = cell.0[row % WIDTH];
            square += *entry * *entry;
        }
        let (mut diagonal, mut scale) = (0.0, 0.0);
        if square > NEGLIGIBLE || square.is_nan() {
            diagonal = -square.sqrt().copysign(mirror[last]);
            scale = -1.0 / (square - diagonal * mirror[last]);
            mirror[last] -= diagonal;
        }
        for band in (0..own + 1).chain(passengers.clone()) {
            let cells = &mut factor.cells[band * stride..][..=last];
            let mut along = Cell::default();
            for (cell, &entry) in cells.iter().zip(&*mirror) {
                along = along.plus(false, *cell, entry);
            }
            along = along.times(scale);
            // The row itself is cleared within the vector, since a load must wait for a narrower store.
            let is_own: [bool; WIDTH] = from_fn(|i| band * WIDTH + i == row);
            for (j, (cell, &entry)) in cells.iter_mut().zip(&*mirror).enumerate() {
                let (turned, own) =
                    (cell.plus(fuses, along, entry), if j == last { diagonal } else { 0.0 });
                *cell = Cell(from_fn(|i| if is_own[i] { own } else { turned.0[i] }));
            }
        }
    }
}
