//! The loop for a fit that is too small to deserve a type.

use std::marker::PhantomData;

use crate::cholesky::by_hand;
use crate::search::search;
use crate::{Normal, Objective, Settings};

struct Closures<P, L, M>(L, M, PhantomData<P>);

impl<P, L, M> Objective for Closures<P, L, M>
where
    L: FnMut(&P) -> Option<Normal>,
    M: FnMut(&P, &[f64]) -> Option<(f64, P)>,
{
    type Point = (f64, P);

    fn cost(&self, point: &Self::Point) -> f64 {
        point.0
    }

    fn linearise(&mut self, point: &Self::Point) -> Option<Normal> {
        self.0(&point.1)
    }

    fn moved(&mut self, point: &Self::Point, changes: &[f64]) -> Option<Self::Point> {
        self.1(&point.1, changes)
    }
}

/// [`minimise`](crate::minimise) with closures for the methods of an [`Objective`]. Each point
/// follows its cost. It suits a few unknowns, and calls neither BLAS nor LAPACK.
pub fn minimise_with<P>(
    start: (f64, P),
    linearise: impl FnMut(&P) -> Option<Normal>,
    moved: impl FnMut(&P, &[f64]) -> Option<(f64, P)>,
    settings: Settings,
) -> Option<(f64, P)> {
    Some(search(&mut Closures(linearise, moved, PhantomData), start, settings, by_hand)?.point)
}
