//! Finds the moment inside a step at which a slider reaches its stop or leaves it.
//!
//! Only the slider's own derivative jumps at that moment, so the other states' sensitivities pass
//! through unchanged, and the slider's become zero: it is at 1 whatever the parameters are.

use super::transitions::LOOKS;
use crate::Scalar;

/// The most coefficients that a path can have.
pub(super) const MOST_TERMS: usize = 24;
/// A step ends this far past a switch, so that the next one starts on the new branch.
const OVERSHOOT: f64 = 1e-9;
const INTERVALS: usize = 4;

pub(super) struct Slider {
    pub index: usize,
    pub held: bool,
    /// Where it would go without its stops, as a polynomial in the fraction of the stretch.
    pub path: [f64; MOST_TERMS],
}

impl Slider {
    /// Its speed if it is held and otherwise its position, along a path of `terms` coefficients.
    pub(super) fn looks(&self, terms: usize) -> [f64; LOOKS] {
        std::array::from_fn(|look| {
            let (path, at) = (&self.path[..terms], look as f64 / (LOOKS - 1) as f64);
            if self.held { speed(path, at) } else { position(path, at) }
        })
    }

    /// Whether it surely neither leaves a stop nor meets one between these [looks](Self::looks),
    /// when it sets out from `start`.
    #[inline(always)]
    pub(super) fn is_steady(&self, start: f64, looks: [f64; LOOKS]) -> bool {
        let mut is_steady = true;
        for at in 0..LOOKS {
            // A parabola would pass its highest look by an eighth of their second difference.
            let middle = at.clamp(1, LOOKS - 2);
            let margin = 0.5 * (looks[middle - 1] - 2.0 * looks[middle] + looks[middle + 1]).abs();
            is_steady &= margin < if self.held { looks[at] * start } else { 1.0 - looks[at].abs() };
        }
        is_steady
    }
}

pub(super) struct Sliders {
    pub all: Vec<Slider>,
    switches_left: usize,
}

impl Sliders {
    pub(super) fn new(indices: &[usize]) -> Self {
        let slider = |&index| Slider { index, held: false, path: [0.0; MOST_TERMS] };
        Self { all: indices.iter().map(slider).collect(), switches_left: 0 }
    }

    #[inline(always)]
    pub(super) fn confine<S: Scalar>(&self, state: &mut [S]) {
        for &Slider { index, .. } in &self.all {
            if state[index].value().abs() > 1.0 {
                state[index] = S::from(state[index].value().signum());
            }
        }
    }

    #[inline(always)]
    pub(super) fn begin_step<S: Scalar>(&mut self, state: &mut [S]) {
        // A slider that chatters on its stop must not stall the step.
        self.switches_left = 16 * self.all.len();
        self.confine(state);
    }

    /// Holds the sliders that are on a stop and pushed outward.
    #[inline(always)]
    pub(super) fn decide<S: Scalar>(&mut self, state: &mut [S], rate: &[S], seconds: f64) {
        for slider in &mut self.all {
            let position = state[slider.index].value();
            slider.held =
                position.abs() >= 1.0 && position * rate[slider.index].value() * seconds > 0.0;
            slider.path[0] = position;
            if slider.held {
                state[slider.index] = S::from(position);
            }
        }
    }

    /// The fraction of the stretch at which the first switch happens, given paths of `terms` coefficients.
    pub(super) fn first_switch(&mut self, terms: usize) -> Option<f64> {
        if self.switches_left == 0 {
            return None;
        }
        let switches = self.all.iter().filter_map(|slider| match slider.held {
            true => release(&slider.path[..terms]),
            false => stop(&slider.path[..terms]),
        });
        let first = switches.reduce(f64::min)?;
        self.switches_left -= 1;
        Some((first + OVERSHOOT).min(1.0))
    }
}

fn position(path: &[f64], at: f64) -> f64 {
    path.iter().rev().fold(0.0, |sum, c| sum * at + c)
}

fn speed(path: &[f64], at: f64) -> f64 {
    path.iter().enumerate().skip(1).rev().fold(0.0, |sum, (j, c)| sum * at + j as f64 * c)
}

fn intervals() -> impl Iterator<Item = (f64, f64)> {
    (0..INTERVALS).map(|i| (i as f64 / INTERVALS as f64, (i + 1) as f64 / INTERVALS as f64))
}

fn release(path: &[f64]) -> Option<f64> {
    if path[1].abs() > path.iter().enumerate().skip(2).map(|(j, c)| j as f64 * c.abs()).sum() {
        return None;
    }
    let inward = |at: f64| -speed(path, at) * path[0];
    intervals().find(|&(_, to)| inward(to) > 0.0).map(|(from, to)| crossing(inward, from, to))
}

fn stop(path: &[f64]) -> Option<f64> {
    if path.iter().map(|c| c.abs()).sum::<f64>() <= 1.0 {
        return None;
    }
    let beyond = |at: f64| position(path, at).abs() - 1.0;
    for (mut from, to) in intervals() {
        // A peak may pass the stop and come back between two looks.
        let first_speed = speed(path, from);
        if first_speed * speed(path, to) < 0.0 {
            let turn = crossing(|at| -speed(path, at) * first_speed, from, to);
            if beyond(turn) > 0.0 {
                return Some(crossing(beyond, from, turn));
            }
            from = turn;
        }
        if beyond(to) > 0.0 {
            return Some(crossing(beyond, from, to));
        }
    }
    None
}

/// Where `f` turns positive between `low` and `high`, by the Illinois variant of false position.
fn crossing(f: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    let (mut below, mut above, mut moved_high) = (f(low).min(0.0), f(high), None);
    for _ in 0..40 {
        let middle = low - below * (high - low) / (above - below);
        if high - low < OVERSHOOT || middle.is_nan() {
            break;
        }
        let middle = middle.max(low + 0.4 * OVERSHOOT).min(high - 0.4 * OVERSHOOT);
        let value = f(middle);
        let shrink = if moved_high == Some(value > 0.0) { 0.5 } else { 1.0 };
        if value > 0.0 {
            (high, above, below) = (middle, value, below * shrink);
        } else {
            (low, below, above) = (middle, value, above * shrink);
        }
        moved_high = Some(value > 0.0);
    }
    high
}
