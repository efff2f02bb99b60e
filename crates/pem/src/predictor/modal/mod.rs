//! The normal equations of a linear simulation, in modal coordinates.
//!
//! Every sensitivity of every channel is a mix of the same few [signals](poles), so only their
//! products are summed over time, which spares a factor of about the number of channels. An unknown
//! changes how the poles move, which every channel sees through the mode shapes, and it changes the shapes
//! themselves. Keeping those two parts apart spares that factor again when the products are mixed.
//!
//! It does not hold with a gain, takes a missing error for zero, and loses digits where poles nearly coincide.

mod mix;
mod poles;

use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, Array3, ArrayView2, ArrayViewMut1, ArrayViewMut2, Axis, s};
use ndarray_linalg::{Eig, Inverse};
use yure_dynamics::{Complex64, StateSpace};

use super::Subject;
use crate::columns::{Columns, Nuisance};
use crate::normal::Sums;
use crate::threads::Threads;
use poles::{FORCED, FREE, SLOPE};

/// With so many unknowns times states, the normal equations take some milliseconds.
const WORTH_SHARING: usize = 4000;
/// The unknowns whose slopes are held at once, since each is as large as the model.
const SLOPES: usize = 8;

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
    /// Parameters × sources × channels: the change in how a channel sees each coordinate,
    /// each input and a constant.
    on_sensing: Array3<f64>,
    /// Offsets × channels: what each adds to the weighted outputs. They are the last unknowns.
    offsets: Array2<f64>,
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
    let mut effects = Effects {
        on_motion: Array2::zeros((columns.count(), (FORCED + inputs) * size)),
        on_sensing: Array3::zeros((p, size + inputs + 1, root.nrows())),
        offsets: root.slice(s![..columns.offsets, ..]).to_owned(),
    };
    let of_states = modes.inverse.slice(s![.., ..columns.states]);
    effects.on_motion.slice_mut(s![p..p + columns.states, ..size]).assign(&of_states.t());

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
                let slopes = system.linearised_slopes(values, parameters).ok()?;
                let places = on_motion.outer_iter_mut().zip(on_sensing.outer_iter_mut());
                for (slope, (on_motion, on_sensing)) in slopes.iter().zip(places) {
                    modes.effect(slope, root, on_motion, on_sensing)?;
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
    ) -> Option<()> {
        let (count, size, inputs) = (self.poles.len(), self.size(), self.inputs());
        // A parameter touches few rows.
        let through = |left: ArrayView2<f64>, matrix: &Array2<f64>| {
            let is_touched = |&i: &usize| matrix.row(i).fold(false, |any, &v| any | (v != 0.0));
            let rows = Vec::from_iter((0..matrix.nrows()).filter(is_touched));
            let (left, right) =
                (left.select(Axis(1), &rows), matrix.select(Axis(0), &rows).dot(&self.vectors));
            let mut product = Array2::zeros((left.nrows(), size));
            general_mat_mul(1.0, &left, &right, 0.0, &mut product);
            product
        };
        let (mut coupling, mut shifts) = (through(self.inverse.view(), &slope.a), Vec::new());
        let (mut real, mut imaginary) = coupling.view_mut().split_at(Axis(0), count);
        let (mut imaginary, mut none) = (imaginary.rows_mut().into_iter(), vec![0.0; size]);
        for (i, (upper, gaps)) in real.rows_mut().into_iter().zip(self.gaps.rows()).enumerate() {
            // A real pole has no second row, and no second column.
            none.fill(0.0);
            let lower = imaginary.next().map_or(Some(&mut none[..]), |row| row.into_slice())?;
            let ((a, b), (c, d)) =
                (upper.into_slice()?.split_at_mut(count), lower.split_at_mut(count));
            let own = [a[i], *b.get(i).unwrap_or(&0.0), c[i], *d.get(i).unwrap_or(&0.0)];
            let [like, unlike] = factors(own);
            shifts.push(if i < b.len() { like } else { like + unlike });
            for (j, [gap, to_conjugate]) in gaps.to_slice()?.iter().enumerate() {
                let (mut spare_b, mut spare_d) = (0.0, 0.0);
                let (b, d) =
                    (b.get_mut(j).unwrap_or(&mut spare_b), d.get_mut(j).unwrap_or(&mut spare_d));
                let [like, unlike] = factors([a[j], *b, c[j], *d]);
                let (like, unlike) = (like * gap, unlike * to_conjugate);
                let (sum, difference) = (like + unlike, like - unlike);
                (a[j], *b, c[j], *d) = (sum.re, -difference.im, sum.im, difference.re);
            }
        }
        let mut seen = on_sensing.slice_mut(s![..size, ..]);
        seen.assign(&through(root.t(), &slope.c).t());
        general_mat_mul(1.0, &coupling.t(), &self.sensing.t(), 1.0, &mut seen);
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
        Some(())
    }
}

/// What a block of two rows and two columns does to one pole, as factors on another's motion and on its conjugate.
#[inline(always)]
fn factors([a, b, c, d]: [f64; 4]) -> [Complex64; 2] {
    [0.5 * Complex64::new(a + d, c - b), 0.5 * Complex64::new(a - d, c + b)]
}
