//! The matrix of a transition, with its values and their derivatives kept apart for vector instructions.

use std::array::from_fn;

use multiversion::multiversion;

use crate::{Dual, Piece, Scalar};

/// States that are summed side by side, so that no addition waits for the last.
const BAND: usize = 4;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Slopes([f64; Dual::LANES]);

/// States × drivers, which are the states and then the coefficients of the inputs' pieces.
pub(super) struct Matrix {
    /// Bands of states × drivers.
    values: Vec<[f64; BAND]>,
    /// The same for their derivatives, if they have any.
    slopes: Vec<[Slopes; BAND]>,
}

impl Matrix {
    /// From what it makes of one driver after another, for `n` states.
    pub(super) fn new<S: Scalar>(n: usize, columns: &[S]) -> Self {
        let (mut values, mut slopes) = (Vec::new(), Vec::new());
        for first in (0..n).step_by(BAND) {
            for column in columns.chunks_exact(n) {
                let band: [S; BAND] = from_fn(|i| *column.get(first + i).unwrap_or(&S::from(0.0)));
                values.push(band.map(S::value));
                if band[0].slopes().is_some() {
                    slopes.push(band.map(|x| Slopes(x.slopes().copied().unwrap_or_default())));
                }
            }
        }
        Self { values, slopes }
    }

    /// The `next` state, from the values of the `drivers` and the derivatives of the `state` and the `shifts`.
    #[inline(always)]
    pub(super) fn apply<S: Scalar>(
        &self,
        drivers: &[f64],
        state: &[S],
        shifts: &[S],
        next: &mut [S],
    ) {
        apply(self, drivers, state, shifts, next);
    }
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn apply<S: Scalar>(matrix: &Matrix, drivers: &[f64], state: &[S], shifts: &[S], next: &mut [S]) {
    let (n, all) = (state.len(), drivers.len());
    // Most inputs lack the higher terms.
    let drivers = &drivers[..drivers.iter().rposition(|&c| c != 0.0).map_or(0, |j| j + 1).max(n)];
    for (band, next) in next.chunks_mut(BAND).enumerate() {
        let (entries, mut values) = (&matrix.values[band * all..][..all], [0.0; BAND]);
        for part in [n..drivers.len(), 0..n] {
            for (entries, driver) in entries[part.clone()].iter().zip(&drivers[part]) {
                values = from_fn(|i| values[i] + entries[i] * driver);
            }
        }
        let mut slopes = [Slopes::default(); BAND];
        if state[0].slopes().is_some() {
            for (entries, &driver) in matrix.slopes[band * all..].iter().zip(drivers) {
                slopes = from_fn(|i| slopes[i].plus(&entries[i].0, driver));
            }
            let mut carry = |entries: &[f64; BAND], x: &S| {
                if let Some(x) = x.slopes() {
                    slopes = from_fn(|i| slopes[i].plus(x, entries[i]));
                }
            };
            for (entries, x) in entries.iter().zip(state) {
                carry(entries, x);
            }
            for (input, shift) in shifts.iter().enumerate() {
                carry(&entries[n + input * Piece::TERMS], shift);
            }
        }
        for i in 0..BAND {
            let Some(next) = next.get_mut(i) else { break };
            *next = S::from(values[i]);
            if let Some(to) = next.slopes_mut() {
                *to = slopes[i].0;
            }
        }
    }
}

impl Slopes {
    #[inline(always)]
    fn plus(self, other: &[f64; Dual::LANES], factor: f64) -> Self {
        Self(from_fn(|i| self.0[i] + other[i] * factor))
    }
}
