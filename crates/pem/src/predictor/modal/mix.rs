//! From the products of the poles' signals to the products of the sensitivities.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, Array3, ArrayView2, Axis, s};

use super::poles::{FORCED, SLOPE};
use super::{Effects, Modes};
use crate::normal::Sums;
use crate::threads::Threads;

/// A column's energy may be this much less than that of its parts. As many digits are then left as the
/// recursion would give.
const MOST_CANCELLATION: f64 = 1e7;
/// The unknowns that are mixed at once.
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
        Effects { on_motion, on_sensing, sensed }: &Effects,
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
        // For each factor, the sum over the rows of a weight on each coordinate times a product with each signal.
        let of_factors = |weights: ArrayView2<f64>, products: ArrayView2<f64>| {
            let (count, mut sums) = (self.poles.len(), Array1::<f64>::zeros(factors));
            let kinds = sums.as_slice_mut()?;
            for (weights, products) in weights.rows().into_iter().zip(products.rows()) {
                let (of_real, of_imaginary) = weights.to_slice()?.split_at(count);
                for (sums, products) in
                    kinds.chunks_exact_mut(size).zip(products.to_slice()?.chunks_exact(size))
                {
                    let ((re, im), (real, imaginary)) =
                        (sums.split_at_mut(count), products.split_at(count));
                    re.iter_mut().zip(of_real).zip(real).for_each(|((sum, a), b)| *sum += a * b);
                    for i in 0..im.len() {
                        re[i] += of_imaginary[i] * imaginary[i];
                        im[i] += of_imaginary[i] * real[i] - of_real[i] * imaginary[i];
                    }
                }
            }
            Some(sums)
        };

        let flat = on_sensing.to_shape((count, sources * m)).ok()?;
        let among_factors = || {
            let overlaps = self.sensing.t().dot(&self.sensing);
            let among = Array2::from_shape_fn((factors, factors), |(a, b)| {
                let pair = |(i, s, x): (usize, usize, f64), (j, t, y): (usize, usize, f64)| {
                    x * y * overlaps[[i, j]] * products[[s, t]]
                };
                reaches[a].iter().map(|&a| pair(a, reaches[b][0]) + pair(a, reaches[b][1])).sum()
            });
            (on_motion.dot(&among), on_motion.pow2().dot(&among.diag()))
        };
        // For some unknowns from the `first` on, the products of their effects on the sensing: with the factors, with
        // those of every unknown up to them, and the energy of their parts.
        let among_sensed = |first: usize| {
            let block = on_sensing.slice(s![first..count.min(first + MIXED), .., ..]);
            let (mut mixed, mut crosses) = (Array3::zeros(block.dim()), Vec::new());
            for (own, mut mixed) in block.outer_iter().zip(mixed.outer_iter_mut()) {
                general_mat_mul(1.0, &among_motions, &own, 0.0, &mut mixed);
                let energies = own.rows().into_iter().zip(among_motions.diag());
                let parts: f64 = energies.map(|(row, energy)| energy * row.dot(&row)).sum();
                let weights = own.dot(&self.sensing);
                crosses.push((
                    of_factors(weights.as_standard_layout().view(), with_motions.view())?,
                    parts,
                ));
            }
            let mixed = mixed.into_shape_with_order((crosses.len(), sources * m)).ok()?;
            Some((first, mixed.dot(&flat.slice(s![..first + crosses.len(), ..]).t()), crosses))
        };
        let scores = || {
            let (mut by_factor, mut by_motion) =
                (Array2::zeros((blocks, factors)), Array3::zeros((blocks, sources, m)));
            let sensing = root.dot(&self.sensing).as_standard_layout().into_owned();
            let with_errors = with_errors.into_shape_with_order((blocks, m, signals)).ok()?;
            for (block, errors) in with_errors.outer_iter().enumerate() {
                let mut own = by_motion.index_axis_mut(Axis(0), block);
                general_mat_mul(1.0, &of_motions(errors), root, 0.0, &mut own);
                by_factor.row_mut(block).assign(&of_factors(sensing.view(), errors)?);
            }
            let mut scores = by_factor.dot(&on_motion.t());
            let by_motion = by_motion.to_shape((blocks, sources * m)).ok()?.dot(&flat.t());
            by_motion
                .indexed_iter()
                .for_each(|((block, q), value)| scores[[block, sensed[q]]] += value);
            Some(scores)
        };
        let (((mut weighted, mut parts), scores), among_sensed) = threads.join(
            || threads.join(among_factors, scores),
            || threads.map((0..count).step_by(MIXED).rev(), among_sensed),
        );

        // What stands on one side of the diagonal alone counts twice, since half of it goes to the transpose.
        let mut information = Array2::zeros((parts.len(), parts.len()));
        for block in among_sensed {
            let (first, among, crosses) = block?;
            for (&q, (cross, own)) in sensed[first..].iter().zip(crosses) {
                weighted.row_mut(q).scaled_add(2.0, &cross);
                parts[q] += own;
            }
            for ((q, r), value) in among.indexed_iter() {
                information[[sensed[first + q], sensed[r]]] =
                    value * if r < first { 2.0 } else { 1.0 };
            }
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
