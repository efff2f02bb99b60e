//! A sampled input as a function of continuous time.

mod extend;
mod piece;
mod sinc;

use std::borrow::Cow;

use ndarray::ArrayView1;

pub use piece::Piece;
use sinc::REACH;

/// How an input runs between its samples.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum BetweenSamples {
    /// Band-limited, as recorders deliver it. Exact to 0.1 % up to 0.45 of the sampling rate.
    #[default]
    Smooth,
    /// Straight lines (first-order hold).
    Linear,
    /// Each sample held until the next (zero-order hold).
    Hold,
}

impl BetweenSamples {
    /// How many leading coefficients of a [`Piece`] can differ from zero.
    pub fn terms(self) -> usize {
        match self {
            Self::Smooth => Piece::TERMS,
            Self::Linear => 2,
            Self::Hold => 1,
        }
    }
}

/// An input that can be read between its samples. Missing samples are bridged by straight lines.
#[derive(Debug, Clone)]
pub struct Excitation<'a> {
    samples: Cow<'a, [f64]>,
    between: BetweenSamples,
    /// The samples that would have come before the first, going back in time, and after the last.
    margins: [Vec<f64>; 2],
}

impl<'a> Excitation<'a> {
    /// Borrows `samples` unless some are missing or they are not contiguous.
    pub fn new(samples: ArrayView1<'a, f64>, between: BetweenSamples) -> Self {
        let mut samples =
            samples.to_slice().map_or_else(|| Cow::Owned(samples.to_vec()), Cow::Borrowed);
        if samples.iter().any(|v| v.is_nan()) {
            extend::bridge_gaps(samples.to_mut());
        }
        // A smooth curve near an end depends on samples that were not recorded, so predict them.
        let margins = match between {
            BetweenSamples::Smooth => [
                extend::predict(samples.iter().rev().copied(), REACH),
                extend::predict(samples.iter().copied(), REACH),
            ],
            _ => [Vec::new(), samples.last().copied().into_iter().collect()],
        };
        Self { samples, between, margins }
    }

    /// The samples, with gaps bridged.
    pub fn samples(&self) -> &[f64] {
        &self.samples
    }

    /// The input from sample `k` to the next. It allocates nothing.
    pub fn piece(&self, k: usize) -> Piece {
        let at = |offset: usize, back: usize| self.extended((k + offset) as isize - back as isize);
        match self.between {
            BetweenSamples::Hold => Piece::line(at(0, 0), at(0, 0)),
            BetweenSamples::Linear => Piece::line(at(0, 0), at(1, 0)),
            BetweenSamples::Smooth => {
                let inside = (k + 1)
                    .checked_sub(REACH)
                    .and_then(|first| self.samples.get(first..)?.first_chunk());
                match inside {
                    Some(window) => sinc::interpolate(window),
                    None => sinc::interpolate(&std::array::from_fn(|i| at(i + 1, REACH))),
                }
            }
        }
    }

    fn extended(&self, index: isize) -> f64 {
        let found = match usize::try_from(index) {
            Ok(i) if i < self.samples.len() => self.samples.get(i),
            Ok(i) => self.margins[1].get(i - self.samples.len()),
            Err(_) => self.margins[0].get(index.unsigned_abs() - 1),
        };
        found.copied().unwrap_or(0.0)
    }
}
