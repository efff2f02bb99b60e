//! What sag does to the modes (Irvine, *Cable Structures*; with rigidity, Mehrabi and Tabatabai, 1998).
//!
//! A symmetric mode stretches the sagging cable, which adds one term `λ² ξ² g gᵀ` to the stiffness of the
//! straight cable's modes. Each squared eigenvalue then lies between its own and the next symmetric one's.

use super::exact::{Grip, Shape, Wave};
use crate::Scalar;
use crate::dense::sum;

/// So many symmetric modes above the highest that is wanted take part. The rest only give way statically.
const SPARE: usize = 8;

/// The symmetric modes of the straight cable. Mode `2 i + 1` is at place `i`.
#[derive(Debug, Clone)]
pub(super) struct Sag<S> {
    xi_squared: S,
    shapes: Vec<Shape<S>>,
    /// Each one's squared eigenvalue, and its g.
    squares: Vec<S>,
    pulls: Vec<S>,
    /// `Σ g² / eigenvalue²` over the modes above.
    beyond: S,
    /// The shapes' values at the places that are asked for again and again.
    places: Vec<(f64, Vec<S>)>,
}

impl<S: Scalar> Sag<S> {
    pub(super) fn new(grip: Grip<S>, xi_squared: S, highest: usize) -> Self {
        let waves = Vec::from_iter(
            (0..=highest / 2 + SPARE).map(|i| Wave::new(grip, 2 * i + 1, xi_squared)),
        );
        let shapes = Vec::from_iter(waves.iter().map(Wave::shape));
        let squares =
            Vec::from_iter(waves.iter().map(|wave| wave.eigenvalue() * wave.eigenvalue()));
        let (pulls, last) = (
            Vec::from_iter(shapes.iter().map(|shape| shape.with_curvature(grip))),
            waves.len() - 1,
        );
        // The terms fall as the fourth power of the mode's number.
        let beyond = pulls[last] * pulls[last] / squares[last] * ((last as f64 - 1.0) / 3.0);
        Self { xi_squared, shapes, squares, pulls, beyond, places: Vec::new() }
    }

    pub(super) fn remember(&mut self, x: f64) {
        self.places.push((x, self.shapes.iter().map(|shape| shape.at(x)).collect()));
    }

    /// The sum of the shapes at `x`, each times its share.
    fn mixed(&self, shares: impl Iterator<Item = S>, x: f64) -> S {
        let known = self.places.iter().find(|place| place.0 == x);
        sum(shares.enumerate().map(|(k, share)| {
            share * known.map_or_else(|| self.shapes[k].at(x), |place| place.1[k])
        }))
    }

    fn compliance(&self, irvine: S) -> S {
        (irvine * self.xi_squared).recip() + self.beyond
    }

    /// What Irvine's parameter λ² adds to the squared eigenvalue of a symmetric `mode`.
    pub(super) fn shift(&self, mode: usize, irvine: S) -> S {
        let (i, compliance) = (mode / 2, self.compliance(irvine));
        let (gap, [own, next]) = (
            self.squares[i + 1] - self.squares[i],
            [i, i + 1].map(|k| self.pulls[k] * self.pulls[k]),
        );
        // With the other modes' part held, the equation is quadratic. Newton's rule allows for their change.
        let step = |shift: f64| {
            let (mut rest, mut slope) = (compliance, 0.0);
            for k in (0..i).chain(i + 2..self.squares.len()) {
                let term = self.pulls[k] / (self.squares[k] - self.squares[i] - shift);
                rest += term * self.pulls[k];
                slope += term.value().powi(2);
            }
            let half = rest * gap + own + next;
            let root = (half * half - rest * own * gap * 4.0).sqrt();
            let solved = own * gap * 2.0 / (half + root);
            (solved - shift)
                / (1.0 + slope * solved.value() * (gap - solved).value() / root.value())
        };
        let mut shift = 0.0;
        for _ in 0..20 {
            let change = step(shift);
            if change.value().abs() < 1e-9 * self.squares[i].value() {
                return change + shift;
            }
            shift += change.value();
        }
        S::from(shift)
    }

    /// The shape of that mode, with a mean square of 1, as a function of the place from 0 to 1.
    pub(super) fn shape(&self, mode: usize, shift: S) -> impl Fn(f64) -> S {
        let i = mode / 2;
        let share = |k: usize| {
            if k == i {
                S::from(1.0)
            } else {
                self.pulls[k] / self.pulls[i] * shift / (self.squares[i] + shift - self.squares[k])
            }
        };
        let shares = Vec::from_iter((0..self.shapes.len()).map(share));
        let scale = sum(shares.iter().map(|&share| share * share)).sqrt().recip();
        move |x| self.mixed(shares.iter().copied(), x) * scale
    }

    /// How much less the cable deflects at `x` under a unit force at `a`, in units of l³ / EI.
    pub(super) fn stiffening(&self, irvine: S, x: f64, a: f64) -> S {
        let all = || 0..self.shapes.len();
        let at = |x: f64| self.mixed(all().map(|k| self.pulls[k] / self.squares[k]), x);
        at(x) * at(a)
            / (self.compliance(irvine)
                + sum(all().map(|k| self.pulls[k] * self.pulls[k] / self.squares[k])))
    }
}

impl Sag<f64> {
    /// The λ² at which some symmetric mode has this squared eigenvalue. It is negative if none can.
    pub(super) fn irvine_for(&self, square: f64) -> f64 {
        let sum: f64 = self
            .pulls
            .iter()
            .zip(&self.squares)
            .map(|(pull, own)| pull * pull / (square - own))
            .sum();
        ((sum - self.beyond) * self.xi_squared).recip()
    }
}
