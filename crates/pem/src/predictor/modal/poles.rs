//! The signals that the sensitivities of a linear simulation are [mixed from](super), run
//! through a segment for several poles at once.
//!
//! They are linear in the inputs, so the band's filter is applied to those, and not to each signal.

use multiversion::multiversion;
use ndarray::{Array2, ArrayView1, ArrayView2};
use yure_dynamics::{Complex64, Piece};
use yure_estimate::Segment;

use crate::band::{Band, forget_the_faint};
use crate::gram::Gram;
use crate::kernel::{LONG, Padded};
use crate::predictor::stream::CHUNK;

/// The kinds of signal that each pole has: its free decay, the derivative of its motion with respect
/// to the pole, and from here on its response to each input.
pub(super) const FREE: usize = 0;
pub(super) const SLOPE: usize = 1;
pub(super) const FORCED: usize = 2;

/// A complex number for each of several poles.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Lanes([[f64; LONG]; 2]);

impl Lanes {
    fn of(values: impl Iterator<Item = Complex64>) -> Self {
        let mut lanes = Self::default();
        values.enumerate().for_each(|(i, z)| (lanes.0[0][i], lanes.0[1][i]) = (z.re, z.im));
        lanes
    }

    #[inline(always)]
    fn plus_product(mut self, Self([a, b]): Self, Self([c, d]): Self) -> Self {
        for i in 0..LONG {
            self.0[0][i] += a[i] * c[i] - b[i] * d[i];
            self.0[1][i] += a[i] * d[i] + b[i] * c[i];
        }
        self
    }

    #[inline(always)]
    fn plus_multiple(mut self, other: Self, factor: f64) -> Self {
        for i in 0..LONG {
            self.0[0][i] += other.0[0][i] * factor;
            self.0[1][i] += other.0[1][i] * factor;
        }
        self
    }
}

/// Some poles. The motion of each is `start × free` plus each input's `drive × forced`.
struct Group {
    decay: Lanes,
    start: Lanes,
    /// From each coefficient of an input's piece to its forced motion, and to that motion's slope.
    moments: [[Lanes; 2]; Piece::TERMS],
    drives: Vec<Lanes>,
    /// One for each kind.
    signals: Vec<Lanes>,
}

/// The products of the signals with each other and with the `errors`; see [`Gram::finish`].
///
/// Each kind of signal has the real parts of all poles, and then the imaginary parts of the complex ones,
/// which come first. The inputs and a constant follow.
pub(super) fn products(
    segment: &Segment,
    (poles, start): (ArrayView1<Complex64>, ArrayView1<Complex64>),
    drive: ArrayView2<Complex64>,
    errors: ArrayView2<f64>,
) -> Option<(Array2<f64>, Array2<f64>)> {
    let dt = segment.dt();
    let group = |first: usize| {
        let own = || first..poles.len().min(first + LONG);
        let all = Vec::from_iter(own().map(|i| moments(poles[i] * dt)));
        let moments = |j: usize| {
            let to_slope = all.iter().map(|one| (one[j] - one[j + 1]) * dt * dt);
            [Lanes::of(all.iter().map(|one| one[j] * dt)), Lanes::of(to_slope)]
        };
        let of_input = |j: usize| Lanes::of(own().map(|i| drive[[i, j]]));
        Group {
            decay: Lanes::of(own().map(|i| (poles[i] * dt).exp())),
            start: Lanes::of(own().map(|i| start[i])),
            moments: std::array::from_fn(moments),
            drives: (0..drive.ncols()).map(of_input).collect(),
            signals: vec![Lanes::default(); FORCED + drive.ncols()],
        }
    };
    let mut groups = Vec::from_iter((0..poles.len()).step_by(LONG).map(group));
    let counts = [poles.len(), poles.iter().filter(|pole| pole.im > 0.0).count()];
    let signals = (FORCED + drive.ncols()) * (counts[0] + counts[1]) + drive.ncols() + 1;
    let mut gram = Gram::new(segment, 1, signals, errors.ncols());
    run(segment, &mut groups, counts, errors.as_standard_layout().as_slice()?, &mut gram);
    Some(gram.finish())
}

#[multiversion(targets("x86_64+avx512f", "x86_64+avx2+fma"))]
fn run(
    segment: &Segment,
    groups: &mut [Group],
    counts: [usize; 2],
    errors: &[f64],
    gram: &mut Gram,
) {
    let (inputs, m) = (segment.input_scales.len(), segment.counts.len());
    let (dt, terms) = (segment.dt(), segment.record.between().terms());
    // The inputs, a constant and the errors end a row. Then come a pulse that releases the free decay,
    // and the inputs' further terms.
    let pulse = inputs + 1 + m;
    let mut chunk = Padded::zeros(CHUNK, pulse + 1 + inputs * (terms - 1), LONG);
    let (mut band, width) = (Band::new(segment, chunk.width), chunk.width);
    let place = |input: usize, term: usize| {
        if term == 0 { input } else { pulse + input * (terms - 1) + term }
    };
    for k in 0..segment.samples() {
        if k % CHUNK == 0 {
            let rows = chunk.chunks_exact_mut(width).zip(errors[k * m..].chunks_exact(m));
            for (k, (series, errors)) in (k..).zip(rows) {
                for (input, piece) in segment.pieces(k).iter().enumerate() {
                    for term in 0..terms {
                        series[place(input, term)] = piece.coefficients[term];
                    }
                }
                (series[inputs], series[pulse]) = (1.0, f64::from(k == 0));
                let places = series[inputs + 1..].iter_mut().zip(errors);
                places.for_each(|(to, &error)| *to = if error.is_nan() { 0.0 } else { error });
            }
            band.pass(&mut chunk);
        }
        let series = &chunk[k % CHUNK * width..][..width];
        for group in &mut *groups {
            group.signals[FREE].0[0].iter_mut().for_each(|free| *free += series[pulse]);
        }
        if let Some(row) = gram.next_rows() {
            // Lanes that hold no pole are written too, and then written over.
            let mut first = 0;
            for line in 0..2 * (FORCED + inputs) {
                for (i, group) in groups[..counts[line % 2].div_ceil(LONG)].iter().enumerate() {
                    row[first + i * LONG..][..LONG]
                        .copy_from_slice(&group.signals[line / 2].0[line % 2]);
                }
                first += counts[line % 2];
            }
            for (i, lanes) in
                series[..pulse.next_multiple_of(LONG)].as_chunks::<LONG>().0.iter().enumerate()
            {
                row[first + i * LONG..][..LONG].copy_from_slice(lanes);
            }
        }
        gram.commit();
        for Group { decay, start, moments, drives, signals } in &mut *groups {
            let zero = Lanes::default();
            let (mut motion, mut added) = (zero.plus_product(*start, signals[FREE]), zero);
            for (input, (&drive, forced)) in drives.iter().zip(&mut signals[FORCED..]).enumerate() {
                motion = motion.plus_product(drive, *forced);
                let (mut next, mut slope) = (zero, zero);
                for (term, [to_forced, to_slope]) in moments[..terms].iter().enumerate() {
                    next = next.plus_multiple(*to_forced, series[place(input, term)]);
                    slope = slope.plus_multiple(*to_slope, series[place(input, term)]);
                }
                *forced = next.plus_product(*forced, *decay);
                added = added.plus_product(drive, slope);
            }
            signals[SLOPE] = added.plus_product(signals[SLOPE].plus_multiple(motion, dt), *decay);
            signals[FREE] = zero.plus_product(signals[FREE], *decay);
            if k % 8 == 0 {
                signals.iter_mut().for_each(|signal| forget_the_faint(signal.0.as_flattened_mut()));
            }
        }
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
