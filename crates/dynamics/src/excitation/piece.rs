//! The input over one time step.

/// The input over one time step, as a polynomial in the fraction of the step that has passed.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Piece {
    /// The coefficients, from the constant term up.
    pub coefficients: [f64; Piece::TERMS],
}

impl Piece {
    /// The number of coefficients.
    pub const TERMS: usize = 6;

    /// A straight line from `start` to `end`.
    pub fn line(start: f64, end: f64) -> Self {
        let mut piece = Self::default();
        piece.coefficients[..2].copy_from_slice(&[start, end - start]);
        piece
    }

    /// The input at `fraction` of the step.
    #[inline]
    pub fn at(&self, fraction: f64) -> f64 {
        self.coefficients.iter().rev().fold(0.0, |sum, c| sum * fraction + c)
    }

    /// The stretch between two fractions of the step, as a step of its own. `part(1.0, 0.0)` runs backwards.
    #[inline]
    #[must_use]
    pub fn part(&self, from: f64, to: f64) -> Self {
        let mut coefficients = self.coefficients;
        if from != 0.0 {
            for done in 0..Self::TERMS - 1 {
                for i in (done..Self::TERMS - 1).rev() {
                    coefficients[i] += from * coefficients[i + 1];
                }
            }
        }
        let mut power = 1.0;
        for c in &mut coefficients {
            *c *= power;
            power *= to - from;
        }
        Self { coefficients }
    }

    /// The step in `count` equal parts.
    pub(crate) fn parts(self, count: usize) -> impl Iterator<Item = Self> {
        let span = 1.0 / count as f64;
        (0..count).map(move |i| self.part(i as f64 * span, (i + 1) as f64 * span))
    }
}
