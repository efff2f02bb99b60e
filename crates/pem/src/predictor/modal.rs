//! The normal equations of a linear simulation, in modal coordinates.
//!
//! Every sensitivity of every channel is a mix of the same few signals: for each pole, its response
//! to each input, its free decay, and the derivative of its motion with respect to the pole. So only
//! their products are summed over time, which spares a factor of about the number of channels. It
//! does not hold with a gain or with missing samples, and loses digits where poles nearly coincide.

use ndarray::{Array1, Array2, Array3, ArrayView1, ArrayView2, ArrayViewMut2, Axis};
use ndarray_linalg::{Eig, Inverse};
use yure_dynamics::{Complex64, Piece, StateSpace};
use yure_estimate::Segment;

use super::Subject;
use crate::columns::{Columns, Nuisance};
use crate::gram::Gram;
use crate::normal::Sums;

/// A column's energy may be this much less than that of its parts before too few digits are left.
const MOST_CANCELLATION: f64 = 1e5;
fn complex<D: ndarray::Dimension>(real: &ndarray::Array<f64, D>) -> ndarray::Array<Complex64, D> {
    real.mapv(Complex64::from)
}

/// The model in the coordinates `z = V⁻¹ x`, where `z' = poles z + drive u`.
struct Modes {
    poles: Array1<Complex64>,
    vectors: Array2<Complex64>,
    inverse: Array2<Complex64>,
    /// Poles × inputs.
    drive: Array2<Complex64>,
    start: Array1<Complex64>,
    /// From `z` to the weighted outputs.
    sensing: Array2<Complex64>,
    /// The real poles, and one of each conjugate pair.
    kept: Vec<usize>,
}

/// The signals of a pole, each of which has a real and an imaginary part.
#[derive(Clone, Copy)]
enum Signal {
    Free,
    Slope,
    /// By this input.
    Forced(usize),
}

/// The normal equations for the simulation `errors`, unless this form does not suit the model or the segment.
pub(super) fn normal(
    Subject { system, values, segment, .. }: Subject,
    nuisance: &Nuisance,
    columns: &Columns,
    root: &Array2<f64>,
    errors: &Array2<f64>,
) -> Option<Sums> {
    if segment.counts.iter().any(|&count| count < segment.samples()) {
        return None;
    }
    let modes = Modes::new(&system.linearise(values).ok()?, nuisance, root)?;
    let (m, signals) = (root.nrows(), modes.of_poles() + system.layout().inputs + 1);
    // Columns × channels × signals; the last signals are the inputs and a constant.
    let mut mixes = Array3::zeros((columns.count(), m, signals));
    let mut each = mixes.outer_iter_mut();
    for (slope, mix) in
        system.linearised_slopes(values, &columns.parameters).ok()?.iter().zip(&mut each)
    {
        modes.mix_of_parameter(slope, root, mix);
    }
    for (state, mix) in (0..columns.states).zip(&mut each) {
        modes.write(mix, |channel, i, signal| match signal {
            Signal::Free => modes.sensing[[channel, i]] * modes.inverse[[i, state]],
            _ => Complex64::ZERO,
        });
    }
    root.rows()
        .into_iter()
        .zip(each)
        .for_each(|(weights, mut mix)| mix.column_mut(signals - 1).assign(&weights));

    let (products, with_errors) = modes.products(segment, errors.dot(root).view(), signals)?;
    let count = columns.count();
    let mixed = mixes.view().into_shape_with_order((count * m, signals)).ok()?.dot(&products);
    let mixes = mixes.into_shape_with_order((count, m * signals)).ok()?;
    let information = mixed.to_shape((count, m * signals)).ok()?.dot(&mixes.t());
    let energies = products.diag().to_owned();
    let parts = |mix: ndarray::ArrayView1<f64>| {
        mix.exact_chunks(signals)
            .into_iter()
            .map(|part| (&part * &part).dot(&energies))
            .sum::<f64>()
    };
    let sound = mixes
        .rows()
        .into_iter()
        .zip(information.diag())
        .all(|(mix, energy)| parts(mix) <= MOST_CANCELLATION * energy);
    sound.then(|| Sums::new((&information + &information.t()) * 0.5, with_errors.dot(&mixes.t())))
}

impl Modes {
    fn new(model: &StateSpace, nuisance: &Nuisance, root: &Array2<f64>) -> Option<Self> {
        let (poles, vectors) = model.a.eig().ok()?;
        let inverse = vectors.inv().ok()?;
        let drive = inverse.dot(&complex(&model.input_matrix().to_owned()));
        let start = inverse.dot(&complex(&Array1::from(nuisance.state.clone())));
        let sensing = complex(&root.t().dot(&model.c)).dot(&vectors);
        let kept = (0..poles.len()).filter(|&i| poles[i].im >= 0.0).collect();
        Some(Self { poles, vectors, inverse, drive, start, sensing, kept })
    }

    /// The number of real signals of one pole.
    fn stride(&self) -> usize {
        2 * (2 + self.drive.ncols())
    }

    fn of_poles(&self) -> usize {
        self.stride() * self.kept.len()
    }

    /// Writes the factors on the poles' signals, which `factor` gives by channel and pole.
    fn write(
        &self,
        mut mix: ArrayViewMut2<f64>,
        factor: impl Fn(usize, usize, Signal) -> Complex64,
    ) {
        let signals = [Signal::Free, Signal::Slope]
            .into_iter()
            .chain((0..self.drive.ncols()).map(Signal::Forced));
        for (channel, mut row) in mix.rows_mut().into_iter().enumerate() {
            for (place, &i) in self.kept.iter().enumerate() {
                let with_conjugate = if self.poles[i].im > 0.0 { 2.0 } else { 1.0 };
                for (at, signal) in (self.stride() * place..).step_by(2).zip(signals.clone()) {
                    let factor = factor(channel, i, signal) * with_conjugate;
                    (row[at], row[at + 1]) = (factor.re, -factor.im);
                }
            }
        }
    }

    /// A change of the state matrix shifts each pole, and couples it to the others. The response of
    /// one pole to another's motion is the difference of their own over the gap between them.
    fn mix_of_parameter(
        &self,
        slope: &StateSpace,
        root: &Array2<f64>,
        mut mix: ArrayViewMut2<f64>,
    ) {
        // A parameter touches few rows.
        let rows: Vec<usize> =
            (0..slope.a.nrows()).filter(|&i| slope.a.row(i).iter().any(|&v| v != 0.0)).collect();
        let touched = complex(&slope.a.select(Axis(0), &rows)).dot(&self.vectors);
        let mut coupling = self.inverse.select(Axis(1), &rows).dot(&touched);
        let shifts = coupling.diag().to_owned();
        for ((i, j), value) in coupling.indexed_iter_mut() {
            *value =
                if i == j { Complex64::ZERO } else { *value / (self.poles[j] - self.poles[i]) };
        }
        let seen =
            self.sensing.dot(&coupling) + complex(&root.t().dot(&slope.c)).dot(&self.vectors);
        let driven = self.inverse.dot(&complex(&slope.input_matrix().to_owned()))
            - coupling.dot(&self.drive);
        let released = coupling.dot(&self.start);
        let of_inputs = ndarray::s![.., self.of_poles()..self.of_poles() + self.drive.ncols()];
        mix.slice_mut(of_inputs).assign(&root.t().dot(&slope.feedthrough()));
        self.write(mix, |channel, i, signal| {
            let (seen, sensing) = (seen[[channel, i]], self.sensing[[channel, i]]);
            match signal {
                Signal::Free => seen * self.start[i] - sensing * released[i],
                Signal::Slope => sensing * shifts[i],
                Signal::Forced(j) => seen * self.drive[[i, j]] + sensing * driven[[i, j]],
            }
        });
    }

    /// Runs the signals through the segment; see [`Gram::finish`].
    fn products(
        &self,
        segment: &Segment,
        errors: ArrayView2<f64>,
        signals: usize,
    ) -> Option<(Array2<f64>, Array2<f64>)> {
        let (dt, m, terms) = (segment.dt(), errors.ncols(), segment.record.between().terms());
        let mut poles: Vec<Pole> = self
            .kept
            .iter()
            .map(|&i| Pole::new(self.poles[i], self.drive.row(i), self.start[i], dt))
            .collect();
        let mut gram = Gram::new(segment, 1, signals, m);
        for (k, errors) in errors.as_standard_layout().as_slice()?.chunks_exact(m).enumerate() {
            let (row, pieces) = (gram.next_rows(), segment.pieces(k));
            for (pole, row) in poles.iter_mut().zip(row.chunks_exact_mut(self.stride())) {
                pole.advance(row.as_chunks_mut().0, pieces, terms, dt);
            }
            row[self.of_poles()..]
                .iter_mut()
                .zip(pieces)
                .for_each(|(u, piece)| *u = piece.coefficients[0]);
            row[signals - 1] = 1.0;
            row[signals..signals + m].copy_from_slice(errors);
            gram.commit();
        }
        Some(gram.finish())
    }
}

/// One pole's signals. Its motion is `start × free` plus each input's `drive × forced`, and `slope`
/// is that motion's derivative.
struct Pole {
    decay: Complex64,
    start: Complex64,
    /// From each coefficient of an input's piece to its forced motion, and to that motion's slope.
    moments: [[Complex64; 2]; Piece::TERMS],
    /// Each input's drive and forced motion.
    inputs: Vec<[Complex64; 2]>,
    free: Complex64,
    slope: Complex64,
}

impl Pole {
    fn new(pole: Complex64, drive: ArrayView1<Complex64>, start: Complex64, dt: f64) -> Self {
        let moments = moments(pole * dt);
        Self {
            decay: (pole * dt).exp(),
            start,
            moments: std::array::from_fn(|j| {
                [moments[j] * dt, (moments[j] - moments[j + 1]) * dt * dt]
            }),
            inputs: drive.iter().map(|&drive| [drive, Complex64::ZERO]).collect(),
            free: Complex64::ONE,
            slope: Complex64::ZERO,
        }
    }

    /// Writes the [`Signal`]s as they are now, and takes a step along so many `terms` of `pieces`.
    #[inline]
    fn advance(&mut self, signals: &mut [[f64; 2]], pieces: &[Piece], terms: usize, dt: f64) {
        (signals[0], signals[1]) = ([self.free.re, self.free.im], [self.slope.re, self.slope.im]);
        let (mut motion, mut added) = (self.start * self.free, Complex64::ZERO);
        for (([drive, forced], piece), signal) in
            self.inputs.iter_mut().zip(pieces).zip(&mut signals[2..])
        {
            *signal = [forced.re, forced.im];
            motion += *drive * *forced;
            let (mut next, mut slope) = (*forced * self.decay, Complex64::ZERO);
            for ([to_forced, to_slope], &coefficient) in
                self.moments.iter().zip(&piece.coefficients[..terms])
            {
                next += to_forced * coefficient;
                slope += to_slope * coefficient;
            }
            *forced = next;
            added += *drive * slope;
        }
        self.slope = (self.slope + motion * dt) * self.decay + added;
        // Products of subnormal numbers are very slow.
        self.free =
            if self.free.l1_norm() < 1e-100 { Complex64::ZERO } else { self.free * self.decay };
    }
}

/// `∫ exp(z (1 - τ)) τʲ dτ` from 0 to 1. The recurrence is stable upward for large `z`, and downward for small.
fn moments(z: Complex64) -> [Complex64; Piece::TERMS + 1] {
    let mut moments = [Complex64::ZERO; Piece::TERMS + 1];
    if z.norm() > 4.0 {
        moments[0] = (z.exp() - 1.0) / z;
        (1..moments.len()).for_each(|j| moments[j] = (moments[j - 1] * j as f64 - 1.0) / z);
    } else {
        let mut moment = Complex64::ZERO;
        for j in (0..40).rev() {
            moment = (z * moment + 1.0) / (j + 1) as f64;
            moments[j.min(Piece::TERMS)] = moment;
        }
    }
    moments
}
