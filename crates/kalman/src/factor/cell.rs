//! The unit in which the factor is stored and worked on.

/// Rows that are stored side by side, for vector instructions.
pub(crate) const WIDTH: usize = 8;

/// The entries of a band of rows in one column. It fills one cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Cell(pub [f64; WIDTH]);

impl Cell {
    /// Plus `other` times `factor`. `mul_add` is very slow unless the processor `fuses`.
    #[inline(always)]
    pub(crate) fn plus(mut self, fuses: bool, other: Self, factor: f64) -> Self {
        for i in 0..WIDTH {
            self.0[i] = match fuses {
                true => factor.mul_add(other.0[i], self.0[i]),
                false => self.0[i] + factor * other.0[i],
            };
        }
        self
    }

    #[inline(always)]
    pub(crate) fn times(mut self, factor: f64) -> Self {
        for i in 0..WIDTH {
            self.0[i] *= factor;
        }
        self
    }
}
