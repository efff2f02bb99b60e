//! The normal equations of a linear simulation, in modal coordinates.
//!
//! Every sensitivity of every channel is a mix of the same few [signals](super::poles), so only their
//! products are summed over time, which spares a factor of about the number of channels. An unknown
//! changes how the poles move, which every channel sees through the mode shapes, and it changes the shapes
//! themselves. Keeping those two parts apart spares that factor again when the products are mixed.
//!
//! It does not hold with a gain, takes a missing error for zero, and loses digits where poles nearly coincide.

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, Array3, ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis, s};
use ndarray_linalg::{Eig, Inverse};
use yure_dynamics::{Complex64, StateSpace};

use super::Subject;
use super::poles::{self, FORCED, FREE, SLOPE};
use crate::columns::{Columns, Nuisance};
use crate::normal::Sums;
use crate::threads::Threads;

/// A column's energy may be this much less than that of its parts. As many digits are then left as the
/// recursion would give.
const MOST_CANCELLATION: f64 = 1e7;

/// With so many unknowns times states, the normal equations take some milliseconds.
const WORTH_SHARING: usize = 4000;
/// The unknowns whose slopes are held at once, since each is as large as the model, and those that are mixed at once.
const SLOPES: usize = 8;
const MIXED: usize = 32;

/// The model in real modal coordinates: the real parts of the poles' motions `z`, where
/// `z' = poles z + drive u`, and then the imaginary parts of those that have any.
struct Modes {
    /// One of each conjugate pair, and then the real ones.
    poles: Array1<Complex64>,
    /// For poles i and j, one over j less i, and one over its conjugate less i. Zero where the two are one.
    gaps: Array2<[Complex64; 2]>,
    /// From the coordinates to the state, and back.
    vectors: Array2<f64>,
    inverse: Array2<f64>,
    /// Coordinates × inputs, with the initial state as a last column.
    sources: Array2<f64>,
    /// From the coordinates to the weighted outputs.
    sensing: Array2<f64>,
}

/// What the unknowns do.
struct Effects {
    /// Unknowns × the poles' signals: the complex factor on each in its pole's motion, in two parts.
    on_motion: Array2<f64>,
    /// The parameters and offsets × sources × channels: the change in how a channel sees each coordinate,
    /// each input and a constant.
    on_sensing: Array3<f64>,
    /// Which unknowns those are.
    sensed: Vec<usize>,
}

/// The normal equations for the simulation `errors`, unless this form does not suit the model.
pub(crate) fn normal(
    Subject { system, values, segment, .. }: Subject,
    nuisance: &Nuisance,
    columns: &Columns,
    root: &Array2<f64>,
    errors: &Array2<f64>,
) -> Option<Sums> {
    let modes = Modes::new(&system.linearise(values).ok()?, nuisance, root)?;
    let (p, size, inputs) = (columns.parameters.len(), modes.size(), modes.inputs());
    let sensed = Vec::from_iter((0..p).chain(p + columns.states..columns.count()));
    let mut effects = Effects {
        on_motion: Array2::zeros((columns.count(), (FORCED + inputs) * size)),
        on_sensing: Array3::zeros((sensed.len(), size + inputs + 1, root.nrows())),
        sensed,
    };
    let of_states = modes.inverse.slice(s![.., ..columns.states]);
    effects.on_motion.slice_mut(s![p..p + columns.states, ..size]).assign(&of_states.t());
    let of_offsets = root.slice(s![..columns.offsets, ..]);
    effects.on_sensing.slice_mut(s![p.., size + inputs, ..]).assign(&of_offsets);

    let sources =
        Array2::from_shape_fn((modes.poles.len(), inputs + 1), |(i, j)| modes.source(i, j));
    let (drive, start) = (sources.slice(s![.., ..inputs]), sources.column(inputs));
    let threads = Threads::used_if(columns.count() * size >= WORTH_SHARING);
    threads.enter(|| {
        let motions = effects.on_motion.axis_chunks_iter_mut(Axis(0), SLOPES);
        let sensings = effects.on_sensing.axis_chunks_iter_mut(Axis(0), SLOPES);
        let blocks = columns.parameters.chunks(SLOPES).zip(motions.zip(sensings));
        let of_parameters = || {
            threads.map(blocks, |(parameters, (mut on_motion, mut on_sensing))| {
                for (q, slope) in
                    system.linearised_slopes(values, parameters).ok()?.iter().enumerate()
                {
                    modes.effect(
                        slope,
                        root,
                        on_motion.row_mut(q),
                        on_sensing.index_axis_mut(Axis(0), q),
                    );
                }
                Some(())
            })
        };
        let in_time =
            || poles::products(segment, (modes.poles.view(), start), drive, errors.view());
        let (products, done) = threads.join(in_time, of_parameters);
        let (products, with_errors) = products.filter(|_| done.iter().all(Option::is_some))?;
        modes.mix(&effects, &products, with_errors, root, threads)
    })
}

impl Modes {
    fn new(model: &StateSpace, nuisance: &Nuisance, root: &Array2<f64>) -> Option<Self> {
        let (poles, vectors) = model.a.eig().ok()?;
        let (n, all) = (poles.len(), || poles.iter().enumerate());
        let kept =
            all().filter(|(_, pole)| pole.im > 0.0).chain(all().filter(|(_, pole)| pole.im == 0.0));
        let kept = Vec::from_iter(kept.map(|(i, _)| i));
        let (count, poles) = (kept.len(), poles.select(Axis(0), &kept));
        let vectors = Array2::from_shape_fn((n, n), |(row, i)| {
            let entry =
                vectors[[row, kept[i % count]]] * if poles[i % count].im > 0.0 { 2.0 } else { 1.0 };
            if i < count { entry.re } else { -entry.im }
        });
        let inverse = vectors.inv().ok()?;
        let gaps = Array2::from_shape_fn((count, count), |(i, j)| {
            let is_same = [i == j, i == j && poles[j].im == 0.0];
            let others = [poles[j], poles[j].conj()];
            [0, 1].map(|k| if is_same[k] { Complex64::ZERO } else { (others[k] - poles[i]).inv() })
        });
        let mut sources = model.input_matrix().to_owned();
        sources.push_column(ndarray::aview1(&nuisance.state)).ok()?;
        let (sources, sensing) = (inverse.dot(&sources), root.t().dot(&model.c).dot(&vectors));
        Some(Self { poles, gaps, vectors, inverse, sources, sensing })
    }

    /// The number of coordinates.
    fn size(&self) -> usize {
        self.vectors.ncols()
    }

    fn inputs(&self) -> usize {
        self.sources.ncols() - 1
    }

    /// The drive of a pole by an input, or after the last input its start.
    fn source(&self, pole: usize, input: usize) -> Complex64 {
        let [re, im] =
            [pole, self.poles.len() + pole].map(|i| *self.sources.get([i, input]).unwrap_or(&0.0));
        Complex64::new(re, im)
    }

    /// A change of the state matrix shifts each pole, and couples it to the others. The response of
    /// one pole to another's motion is the difference of their own over the gap between them.
    fn effect(
        &self,
        slope: &StateSpace,
        root: &Array2<f64>,
        mut on_motion: ArrayViewMut1<f64>,
        mut on_sensing: ArrayViewMut2<f64>,
    ) {
        let (count, size, inputs) = (self.poles.len(), self.size(), self.inputs());
        // A parameter touches few rows.
        let through = |left: ArrayView2<f64>, matrix: &Array2<f64>| {
            let is_touched = |&i: &usize| matrix.row(i).fold(false, |any, &v| any | (v != 0.0));
            let rows = Vec::from_iter((0..matrix.nrows()).filter(is_touched));
            left.select(Axis(1), &rows).dot(&matrix.select(Axis(0), &rows).dot(&self.vectors))
        };
        let (mut coupling, mut shifts) =
            (through(self.inverse.view(), &slope.a), vec![Complex64::ZERO; count]);
        for ((i, j), [gap, to_conjugate]) in self.gaps.indexed_iter() {
            let places = [[i, j], [i, count + j], [count + i, j], [count + i, count + j]];
            let [a, b, c, d] = places.map(|place| 0.5 * coupling.get(place).unwrap_or(&0.0));
            // What drives pole i, as factors on the motion of j and on its conjugate.
            let (like, unlike) = (Complex64::new(a + d, c - b), Complex64::new(a - d, c + b));
            if i == j {
                shifts[i] = if count + i < size { like } else { like + unlike };
            }
            let (like, unlike) = (like * gap, unlike * to_conjugate);
            let (sum, difference) = (like + unlike, like - unlike);
            for (place, value) in
                places.into_iter().zip([sum.re, -difference.im, sum.im, difference.re])
            {
                if let Some(entry) = coupling.get_mut(place) {
                    *entry = value;
                }
            }
        }
        let seen = self.sensing.dot(&coupling) + through(root.t(), &slope.c);
        on_sensing.slice_mut(s![..size, ..]).assign(&seen.t());
        on_sensing
            .slice_mut(s![size..size + inputs, ..])
            .assign(&slope.feedthrough().t().dot(root));
        let released = -coupling.dot(&self.sources);
        let driven = self.inverse.dot(&slope.input_matrix()) + released.slice(s![.., ..inputs]);
        for i in 0..size {
            on_motion[FREE * size + i] = released[[i, inputs]];
            on_motion[SLOPE * size + i] =
                if i < count { shifts[i].re } else { shifts[i - count].im };
            (0..inputs).for_each(|j| on_motion[(FORCED + j) * size + i] = driven[[i, j]]);
        }
    }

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
    fn mix(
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
