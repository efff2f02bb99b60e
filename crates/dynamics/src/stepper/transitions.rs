//! Between two switches of its sliders a model of linear equations is one matrix. For each set of
//! held sliders that it stays in long enough, that matrix is kept for a sub-step, for two, for four
//! and so on. A time step is then a single product however stiff the model is, and one with a
//! switch in it a few more.

use super::matrix::Matrix;
use super::sliders::{Slider, Sliders};
use crate::{Piece, Scalar};

/// A slider is looked at so many times in a stretch, evenly from its start to its end.
pub(super) const LOOKS: usize = 5;
/// A term of the series costs about this many entries of a matrix for each state.
const ENTRIES_PER_TERM: usize = 4;

/// What a stretch makes of each driver: a state, or a coefficient of an input's piece.
pub(super) struct Transition {
    matrix: Matrix,
    /// Drivers × sliders; see [`Slider::looks`].
    looks: Vec<[f64; LOOKS]>,
}

/// The transitions with one set of sliders held, each twice as long as the one before.
struct Ladder {
    held: u64,
    /// The sub-steps that were summed for want of them.
    spent: usize,
    rungs: Vec<Transition>,
}

pub(super) struct Transitions<S> {
    pub are_wanted: bool,
    ladders: Vec<Ladder>,
    /// The values of the drivers.
    drivers: Vec<f64>,
    next: Vec<S>,
}

impl<S: Scalar> Transitions<S> {
    pub(super) fn new(states: usize, inputs: usize) -> Self {
        let drivers = vec![0.0; states + inputs * Piece::TERMS];
        Self { are_wanted: false, ladders: Vec::new(), drivers, next: vec![S::from(0.0); states] }
    }

    /// Whether a product is cheaper than a time step of so many `terms`.
    pub(super) fn pay(&self, terms: usize, sliders: &Sliders) -> bool {
        self.are_wanted
            && self.drivers.len() < ENTRIES_PER_TERM * terms
            && sliders.all.len() <= u64::BITS as usize
    }

    /// For new parameter values.
    pub(super) fn forget(&mut self) {
        self.ladders.clear();
    }

    /// The ladder for the sliders that are on a stop in `state`. It is built, from the transition
    /// of one sub-step that `shortest` gives, once going without has cost twice as much.
    #[inline(always)]
    pub(super) fn ladder(
        &mut self,
        state: &[S],
        sliders: &mut Sliders,
        substeps: usize,
        shortest: impl FnOnce(&mut Sliders) -> Transition,
    ) -> Option<usize> {
        let mut held = 0;
        for slider in &mut sliders.all {
            slider.held = state[slider.index].value().abs() >= 1.0;
            held = held << 1 | u64::from(slider.held);
        }
        let index =
            self.ladders.iter().position(|ladder| ladder.held == held).unwrap_or_else(|| {
                self.ladders.push(Ladder { held, spent: 0, rungs: Vec::new() });
                self.ladders.len() - 1
            });
        let ladder = &mut self.ladders[index];
        if ladder.rungs.is_empty() {
            ladder.spent += 1;
            if ladder.spent < 2 * self.drivers.len() {
                return None;
            }
            ladder.rungs.push(shortest(sliders));
            for last in 0..substeps.ilog2() as usize {
                ladder.rungs.push(ladder.rungs[last].doubled::<S>(state.len(), self.drivers.len()));
            }
        }
        Some(index)
    }

    /// Crosses as many sub-steps as surely hold no switch, from the one numbered `first`, and gives
    /// their number.
    #[inline(always)]
    pub(super) fn leap(
        &mut self,
        ladder: usize,
        first: usize,
        sliders: &[Slider],
        state: &mut [S],
        (inputs, shifts): (&[Piece], &[S]),
    ) -> usize {
        let (rungs, n) = (&self.ladders[ladder].rungs, state.len());
        let (top, each) = (rungs.len() - 1, 1.0 / f64::from(1 << (rungs.len() - 1)));
        self.drivers.iter_mut().zip(&*state).for_each(|(driver, x)| *driver = x.value());
        for level in (0..=top.min(first.trailing_zeros() as usize)).rev() {
            let [from, to] = [first, first + (1 << level)].map(|at| at as f64 * each);
            for (i, terms) in self.drivers[n..].as_chunks_mut().0.iter_mut().enumerate() {
                *terms =
                    if level == top { inputs[i] } else { inputs[i].part(from, to) }.coefficients;
                terms[0] += shifts.get(i).map_or(0.0, |shift| shift.value());
            }
            let mut is_steady = true;
            for (i, slider) in sliders.iter().enumerate() {
                let looks = rungs[level].look([i, sliders.len()], &self.drivers);
                is_steady &= slider.is_steady(self.drivers[slider.index], looks);
            }
            if is_steady {
                for slider in sliders.iter().filter(|slider| slider.held) {
                    state[slider.index] = S::from(state[slider.index].value());
                }
                rungs[level].matrix.apply(&self.drivers, state, shifts, &mut self.next);
                state.iter_mut().zip(&self.next).for_each(|(x, next)| *x = *next);
                return 1 << level;
            }
        }
        0
    }
}

impl Transition {
    /// From what it makes of one driver after another, for `n` states.
    pub(super) fn new<S: Scalar>(n: usize, columns: &[S], looks: Vec<[f64; LOOKS]>) -> Self {
        Self { matrix: Matrix::new(n, columns), looks }
    }

    /// What is seen of one of so many sliders when the drivers have these values.
    #[inline(always)]
    fn look(&self, [slider, sliders]: [usize; 2], drivers: &[f64]) -> [f64; LOOKS] {
        let mut looks = [0.0; LOOKS];
        for (i, driver) in drivers.iter().enumerate() {
            for (look, part) in looks.iter_mut().zip(self.looks[i * sliders + slider]) {
                *look += part * driver;
            }
        }
        looks
    }

    /// This stretch twice over, for `n` states.
    fn doubled<S: Scalar>(&self, n: usize, drivers: usize) -> Self {
        let (mut matrix, mut looks) = (Vec::new(), Vec::new());
        for driver in 0..drivers {
            let mut whole = vec![0.0; drivers];
            whole[driver] = 1.0;
            let mut state = Vec::from_iter(whole[..n].iter().map(|&x| S::from(x)));
            let [early, late] = [0.0, 0.5].map(|from| {
                let pieces = whole[n..].as_chunks().0.iter();
                let parts =
                    pieces.map(|&coefficients| Piece { coefficients }.part(from, from + 0.5));
                let values = state.iter().map(|x| x.value());
                let values = Vec::from_iter(values.chain(parts.flat_map(|part| part.coefficients)));
                self.matrix.apply(&values, &state.clone(), &[], &mut state);
                values
            });
            matrix.extend(state);
            let sliders = self.looks.len() / drivers;
            looks.extend((0..sliders).map(|slider| {
                let [early, late] = [&early, &late].map(|half| self.look([slider, sliders], half));
                [early[0], early[2], early[4], late[2], late[4]]
            }));
        }
        Self::new(n, &matrix, looks)
    }
}
