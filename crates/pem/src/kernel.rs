//! The two products that the hot loops are made of.
//!
//! A step of the sensitivity recursion is usually too small for BLAS, whose call and packing cost more
//! than the arithmetic. Rows here are padded to whole vectors, and the instruction set is chosen at run time.

use std::ops::{Deref, DerefMut, Range};

use multiversion::multiversion;
use multiversion::target::target_cfg_f;
use ndarray::linalg::general_mat_mul;
use ndarray::{ArrayView2, ArrayViewMut2};

/// The rows of a product's left factor are a multiple of this long.
pub(crate) const SHORT: usize = 4;
/// The rows of its right factor and of the result are a multiple of this long.
pub(crate) const LONG: usize = 8;

/// From so many multiplications on, BLAS is the quicker, except with AVX-512, which many of its builds
/// leave unused on a processor newer than themselves.
const LARGE: usize = 60_000;

/// Consecutive rows of one width.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub data: &'a [f64],
    pub width: usize,
}

impl Rows<'_> {
    /// Those from `first` on.
    #[inline(always)]
    pub(crate) fn from(self, first: usize) -> Self {
        Self { data: &self.data[first * self.width..], ..self }
    }
}

/// A matrix whose rows are padded with zeros. It starts on a cache line, since a vector that lies across
/// two takes twice as long to load.
#[derive(Debug)]
pub(crate) struct Padded {
    store: Vec<f64>,
    used: Range<usize>,
    pub width: usize,
}

impl Padded {
    pub(crate) fn zeros(rows: usize, columns: usize, multiple: usize) -> Self {
        let width = columns.max(1).next_multiple_of(multiple);
        let store = vec![0.0; rows * width + LONG];
        let first = store.as_ptr().align_offset(size_of::<[f64; LONG]>()).min(LONG);
        Self { store, used: first..first + rows * width, width }
    }

    pub(crate) fn of(matrix: ArrayView2<f64>, multiple: usize) -> Self {
        let mut padded = Self::zeros(matrix.nrows(), matrix.ncols(), multiple);
        let width = padded.width;
        matrix.indexed_iter().for_each(|((i, j), &value)| padded[i * width + j] = value);
        padded
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> Rows<'_> {
        Rows { data: self, width: self.width }
    }
}

impl Deref for Padded {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.store[self.used.clone()]
    }
}

impl DerefMut for Padded {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.store[self.used.clone()]
    }
}

/// What a product does to the numbers that it is written to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Write {
    Replace,
    Add,
    /// Adds, and may skip what is above the diagonal.
    AddLower,
}

/// What the function that a kernel is inlined into was compiled for.
#[derive(Clone, Copy)]
pub(crate) struct Processor {
    /// `mul_add` is emulated, and very slow, where the processor lacks it.
    pub fuses: bool,
    /// Whether a register holds [`LONG`] numbers.
    pub is_wide: bool,
}

/// The [`Processor`] of the version of a function in which it stands.
macro_rules! processor {
    ($has:ident) => {
        $crate::kernel::Processor {
            fuses: $has!(target_feature = "fma"),
            is_wide: $has!(target_feature = "avx512f"),
        }
    };
}
pub(crate) use processor;

/// `leftᵀ right`, over the rows that both have.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
pub(crate) fn product(write: Write, sum: &mut [f64], left: Rows, right: Rows) {
    let processor = processor!(target_cfg_f);
    let rows = (left.data.len() / left.width).min(right.data.len() / right.width);
    if write == Write::AddLower || processor.is_wide || rows * left.width * right.width < LARGE {
        return processor.strips::<SHORT>(write, sum, left, right);
    }
    let [a, b] = [left, right].map(|one| {
        ArrayView2::from_shape((rows, one.width), &one.data[..rows * one.width])
            .expect("it has these rows")
    });
    let mut sum =
        ArrayViewMut2::from_shape((left.width, right.width), &mut sum[..left.width * right.width])
            .expect("it has these rows");
    general_mat_mul(1.0, &a.t(), &b, f64::from(write == Write::Add), &mut sum);
}

impl Processor {
    #[inline(always)]
    fn plus_multiple(self, mut sum: [f64; LONG], vector: [f64; LONG], factor: f64) -> [f64; LONG] {
        for i in 0..LONG {
            sum[i] = if self.fuses {
                factor.mul_add(vector[i], sum[i])
            } else {
                factor * vector[i] + sum[i]
            };
        }
        sum
    }

    /// `matrixᵀ vector`.
    #[inline(always)]
    pub(crate) fn combine(self, write: Write, sum: &mut [f64], matrix: Rows, vector: &[f64]) {
        self.strips::<1>(write, sum, Rows { data: vector, width: 1 }, matrix);
    }

    /// The product in strips of as many columns as the registers can sum at once.
    #[inline(always)]
    fn strips<const HIGH: usize>(self, write: Write, sum: &mut [f64], left: Rows, right: Rows) {
        let (mut first, has_room) = (0, self.is_wide || HIGH == 1);
        while first < right.width / LONG {
            first += match right.width / LONG - first {
                4.. if has_room && write != Write::AddLower => {
                    self.strip::<HIGH, 4>(write, sum, left, right, first)
                }
                2.. if has_room => self.strip::<HIGH, 2>(write, sum, left, right, first),
                _ => self.strip::<HIGH, 1>(write, sum, left, right, first),
            };
        }
    }

    /// Writes `WIDE` vectors of each row from the `first` on, `HIGH` rows at a time, and gives their number.
    #[inline(always)]
    fn strip<const HIGH: usize, const WIDE: usize>(
        self,
        write: Write,
        sum: &mut [f64],
        left: Rows,
        right: Rows,
        first: usize,
    ) -> usize {
        let (tiles, vectors) = (left.width / HIGH, right.width / LONG);
        let (left, right) = (left.data.as_chunks::<HIGH>().0, right.data.as_chunks::<LONG>().0);
        let pairs = left.chunks_exact(tiles).zip(right.chunks_exact(vectors));
        let sum = sum.as_chunks_mut::<LONG>().0;
        for tile in if write == Write::AddLower { first * LONG / HIGH } else { 0 }..tiles {
            let at = |i: usize| (tile * HIGH + i) * vectors + first;
            let mut block = [[[0.0; LONG]; WIDE]; HIGH];
            if write != Write::Replace {
                for i in 0..HIGH {
                    block[i] =
                        *sum[at(i)..].first_chunk().expect("it is as wide as the right factor");
                }
            }
            for (a, b) in pairs.clone() {
                let (a, b) =
                    (a[tile], *b[first..].first_chunk::<WIDE>().expect("it has the strip"));
                for i in 0..HIGH {
                    for j in 0..WIDE {
                        block[i][j] = self.plus_multiple(block[i][j], b[j], a[i]);
                    }
                }
            }
            for i in 0..HIGH {
                sum[at(i)..][..WIDE].copy_from_slice(&block[i]);
            }
        }
        WIDE
    }
}
