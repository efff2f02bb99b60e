//! From the products of the poles' signals to the products of the sensitivities.

use multiversion::multiversion;
use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, Array3, ArrayView2, Axis, s};

use super::poles::{FORCED, SLOPE};
use super::{Effects, Modes};
use crate::normal::Sums;
use crate::threads::Threads;

/// A column's energy may be this much less than that of its parts. As many digits are then left as the
/// recursion would give.
const MOST_CANCELLATION: f64 = 1e7;
/// The parameters that are mixed at once.
const MIXED: usize = 32;

impl Modes {
    /// One part of a complex factor on a signal reaches both coordinates of its pole, each through a part
    /// of the signal: these are the coordinate, that part and its sign.
    fn reach(&self, factor: usize) -> [(usize, usize, f64); 2] {
        let (count, own) = (self.poles.len(), factor % self.size());
        match own {
            _ if own >= count => [(own - count, factor, -1.0), (own, factor - count, 1.0)],
            _ if own + count < self.size() => {
                [(own, factor, 1.0), (own + count, factor + count, 1.0)]
            }
            _ => [(own, factor, 1.0), (own, factor, 0.0)],
        }
    }

    /// The normal equations, from the signals' `products` with each other and with the errors.
    pub(super) fn mix(
        &self,
        Effects { on_motion, on_sensing, offsets }: &Effects,
        products: &Array2<f64>,
        with_errors: Array2<f64>,
        root: &Array2<f64>,
        threads: Threads,
    ) -> Option<Sums> {
        let ((count, sources, m), factors) = (on_sensing.dim(), on_motion.ncols());
        let (size, signals, blocks) = (self.size(), products.nrows(), with_errors.nrows());
        let reaches = Vec::from_iter((0..factors).map(|factor| self.reach(factor)));
        // The coordinates, the inputs and the constant, each as a few signals with their weights.
        let mut motions =
            Vec::from_iter((size..sources).zip(factors..).map(|(i, signal)| (i, signal, 1.0)));
        for (factor, reach) in
            reaches.iter().enumerate().filter(|(factor, _)| factor / size != SLOPE)
        {
            let source = (factor / size).checked_sub(FORCED).unwrap_or(self.inputs());
            let weight = self.sources[[factor % size, source]];
            motions.extend(
                reach.map(|(coordinate, signal, sign)| (coordinate, signal, sign * weight)),
            );
        }
        let of_motions = |rows: ArrayView2<f64>| {
            let mut mixed = Array2::zeros((rows.nrows(), sources));
            for (row, mut mixed) in rows.rows().into_iter().zip(mixed.rows_mut()) {
                motions.iter().for_each(|&(i, signal, weight)| mixed[i] += weight * row[signal]);
            }
            mixed.reversed_axes()
        };
        let with_motions = of_motions(products.view()).as_standard_layout().into_owned();
        let among_motions = of_motions(with_motions.view());
        let of_factors = |weights: ArrayView2<f64>, products: ArrayView2<f64>| {
            of_factors(weights.as_standard_layout().view(), products, [self.poles.len(), factors])
        };
        // An offset changes only how the channels see the constant.
        let (constant, first_offset) = (sources - 1, on_motion.nrows() - offsets.nrows());

        let flat = on_sensing.to_shape((count, sources * m)).ok()?;
        let among_factors = || {
            let overlaps = self.sensing.t().dot(&self.sensing);
            let mut among = Array2::zeros((factors, factors));
            for (a, own) in reaches.iter().enumerate() {
                let rows =
                    own.map(|(i, signal, sign)| (overlaps.row(i), products.row(signal), sign));
                for (b, other) in reaches[..=a].iter().enumerate() {
                    let mut sum = 0.0;
                    for (overlaps, products, x) in &rows {
                        other
                            .iter()
                            .for_each(|&(j, t, y)| sum += x * y * overlaps[j] * products[t]);
                    }
                    (among[[a, b]], among[[b, a]]) = (sum, sum);
                }
            }
            (on_motion.dot(&among), on_motion.pow2().dot(&among.diag()))
        };
        // For some parameters from the `first` on, the products of their effects on the sensing: with those of every
        // parameter up to them, with the offsets', and with the factors; and the energy of their parts.
        let among_sensed = |first: usize| {
            let block = on_sensing.slice(s![first..count.min(first + MIXED), .., ..]);
            let (mut mixed, mut crosses) = (Array3::zeros(block.dim()), Vec::new());
            for (own, mut mixed) in block.outer_iter().zip(mixed.outer_iter_mut()) {
                general_mat_mul(1.0, &among_motions, &own, 0.0, &mut mixed);
                let energies = own.rows().into_iter().zip(among_motions.diag());
                let parts: f64 = energies.map(|(row, energy)| energy * row.dot(&row)).sum();
                crosses
                    .push((of_factors(own.dot(&self.sensing).view(), with_motions.view())?, parts));
            }
            let with_offsets = mixed.index_axis(Axis(1), constant).dot(&offsets.t());
            let mixed = mixed.into_shape_with_order((crosses.len(), sources * m)).ok()?;
            let among = mixed.dot(&flat.slice(s![..first + crosses.len(), ..]).t());
            Some((first, among, with_offsets, crosses))
        };
        let scores = || {
            let (mut by_factor, mut by_motion) =
                (Array2::zeros((blocks, factors)), Array3::zeros((blocks, sources, m)));
            let sensing = root.dot(&self.sensing);
            let with_errors = with_errors.into_shape_with_order((blocks, m, signals)).ok()?;
            for (block, errors) in with_errors.outer_iter().enumerate() {
                let mut own = by_motion.index_axis_mut(Axis(0), block);
                general_mat_mul(1.0, &of_motions(errors), root, 0.0, &mut own);
                by_factor.row_mut(block).assign(&of_factors(sensing.view(), errors)?);
            }
            let mut scores = by_factor.dot(&on_motion.t());
            let by_constant = by_motion.index_axis(Axis(1), constant);
            general_mat_mul(
                1.0,
                &by_constant,
                &offsets.t(),
                1.0,
                &mut scores.slice_mut(s![.., first_offset..]),
            );
            let by_motion = by_motion.to_shape((blocks, sources * m)).ok()?;
            general_mat_mul(
                1.0,
                &by_motion,
                &flat.t(),
                1.0,
                &mut scores.slice_mut(s![.., ..count]),
            );
            Some(scores)
        };
        let (((mut weighted, mut parts), scores), among_sensed) = threads.join(
            || threads.join(among_factors, scores),
            || threads.map((0..count).step_by(MIXED).rev(), among_sensed),
        );

        // What stands on one side of the diagonal alone counts twice, since half of it goes to the transpose.
        let mut information = Array2::zeros((parts.len(), parts.len()));
        for block in among_sensed {
            let (first, mut among, with_offsets, crosses) = block?;
            let rows = first..first + crosses.len();
            for (q, (cross, own)) in rows.clone().zip(crosses) {
                weighted.row_mut(q).scaled_add(2.0, &cross);
                parts[q] += own;
            }
            among.slice_mut(s![.., ..first]).mapv_inplace(|value| 2.0 * value);
            information.slice_mut(s![rows.clone(), ..rows.end]).assign(&among);
            information.slice_mut(s![rows, first_offset..]).scaled_add(2.0, &with_offsets);
        }
        let among_offsets = offsets.dot(&offsets.t()) * among_motions[[constant, constant]];
        information.slice_mut(s![first_offset.., first_offset..]).assign(&among_offsets);
        parts.slice_mut(s![first_offset..]).scaled_add(1.0, &among_offsets.diag());
        for (q, weights) in
            (first_offset..).zip(offsets.dot(&self.sensing).axis_chunks_iter(Axis(0), 1))
        {
            weighted
                .row_mut(q)
                .scaled_add(2.0, &of_factors(weights, with_motions.slice(s![constant.., ..]))?);
        }
        general_mat_mul(1.0, &weighted, &on_motion.t(), 1.0, &mut information);
        let scores = scores?;
        let is_sound = parts
            .iter()
            .zip(information.diag())
            .all(|(parts, energy)| *parts <= MOST_CANCELLATION * energy);
        is_sound.then(|| Sums::new((&information + &information.t()) * 0.5, scores))
    }
}

/// For each of the `factors`, the sum over the rows of a weight on each coordinate times a product with each signal.
#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn of_factors(
    weights: ArrayView2<f64>,
    products: ArrayView2<f64>,
    counts: [usize; 2],
) -> Option<Array1<f64>> {
    let ([poles, factors], size) = (counts, weights.ncols());
    let mut sums = vec![0.0; factors];
    for (weights, products) in weights.rows().into_iter().zip(products.rows()) {
        let (of_real, of_imaginary) = weights.to_slice()?.split_at(poles);
        for (sums, products) in
            sums.chunks_exact_mut(size).zip(products.to_slice()?.chunks_exact(size))
        {
            let ((re, im), (real, imaginary)) =
                (sums.split_at_mut(poles), products.split_at(poles));
            re.iter_mut().zip(of_real).zip(real).for_each(|((sum, a), b)| *sum += a * b);
            re.iter_mut().zip(of_imaginary).zip(imaginary).for_each(|((sum, a), b)| *sum += a * b);
            let crosswise = of_imaginary.iter().zip(real).zip(of_real.iter().zip(imaginary));
            im.iter_mut().zip(crosswise).for_each(|(sum, ((a, b), (c, d)))| *sum += a * b - c * d);
        }
    }
    Some(sums.into())
}
