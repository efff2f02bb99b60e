//! The building that twists as a model: its equations, and what it tells a search.

use ndarray::ArrayView2;

use super::starts::USUAL_TWIST;
use super::{OF_STOREY, PlanBuilding};
use crate::dense::normal_modes;
use crate::{Clues, Feature, Layout, Model, Scalar, System};

/// Channels hardly see a motion if none reads this share of it.
const BLIND: f64 = 0.1;
/// A storey that twists by less than this share of its drift, under a steady load, may not twist at all.
const FAINT_TWIST: f64 = 0.05;

impl PlanBuilding {
    /// Writes so many `results` of the equations, from the `first` on.
    #[inline(always)]
    fn apply<S: Scalar>(
        coefficients: &[S],
        first: usize,
        state: &[S],
        inputs: &[S],
        results: &mut [S],
    ) {
        let width = state.len() + inputs.len();
        for (result, row) in
            results.iter_mut().zip(coefficients[first * width..].chunks_exact(width))
        {
            let mut sum = S::from(0.0);
            for (&factor, &value) in row.iter().zip(state) {
                sum += factor * value;
            }
            for (&factor, &value) in row[state.len()..].iter().zip(inputs) {
                sum += factor * value;
            }
            *result = sum;
        }
    }

    /// The parameters of a direction that is not read or not driven, and those of twist if that is not read.
    fn unseen(&self) -> Vec<usize> {
        let rows = self.rows::<f64>(&[]);
        let (read, driven) = rows.split_at(self.sensors.len());
        let is_blind =
            |rows: &[[f64; 3]], axis: usize| rows.iter().all(|row| row[axis].abs() < BLIND);
        let [x, y] = [0, 1].map(|axis| is_blind(read, axis) || is_blind(driven, axis));
        let twist = is_blind(read, 2);
        let of_storey = [false, x, y, twist, y || twist, x || twist];
        let of_storeys = (0..self.ratios().start).filter(|index| of_storey[index % OF_STOREY]);
        let of_causes =
            self.flexibilities().filter(|index| [x, y][(index - self.flexibilities().start) / 3]);
        of_storeys.chain(of_causes).collect()
    }
}

impl Model for PlanBuilding {
    fn layout(&self) -> Layout {
        Layout {
            most_modes: self.freedoms(),
            alike: self.ratios().skip(1).map(|index| [index - 1, index]).collect(),
            unseen: self.unseen(),
            has_features: true,
            ..Layout::new(self.parameters(), self.states(), self.sensors.len())
                .with_inputs(self.inputs.len())
                .linear()
        }
    }

    fn prepare<S: Scalar>(&self, values: &[S], coefficients: &mut Vec<S>) {
        coefficients.extend(self.equations(values));
    }

    #[inline(always)]
    fn derivative<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, rate: &mut [S]) {
        self.derivative_all(coefficients, state, &[input], rate);
    }

    #[inline(always)]
    fn output<S: Scalar>(&self, coefficients: &[S], state: &[S], input: S, output: &mut [S]) {
        self.output_all(coefficients, state, &[input], output);
    }

    #[inline(always)]
    fn derivative_all<S: Scalar>(
        &self,
        coefficients: &[S],
        state: &[S],
        inputs: &[S],
        rate: &mut [S],
    ) {
        let size = self.freedoms();
        rate[..size].copy_from_slice(&state[size..2 * size]);
        Self::apply(coefficients, 0, state, inputs, &mut rate[size..2 * size]);
        if state.len() > 2 * size {
            rate[2 * size..][..3].copy_from_slice(&state[2 * size + 3..]);
            Self::apply(coefficients, size, state, inputs, &mut rate[2 * size + 3..]);
        }
    }

    #[inline(always)]
    fn output_all<S: Scalar>(
        &self,
        coefficients: &[S],
        state: &[S],
        inputs: &[S],
        output: &mut [S],
    ) {
        Self::apply(coefficients, self.freedoms() + 3, state, inputs, output);
    }

    fn starts(&self, clues: &Clues) -> Vec<Vec<f64>> {
        self.propose(clues)
    }

    fn pinned(&self, values: &[f64]) -> Option<System> {
        Some(Self { pinned: Some(values.to_vec()), ..self.clone() }.system())
    }

    fn follow(&self, from: &[f64], values: &mut [f64]) {
        let shapes = |values: &[f64]| Some(normal_modes(&self.for_unit_masses(values).0)?.1);
        let Some((before, after)) = shapes(from).zip(shapes(values)) else { return };
        let mut pairs = Vec::from_iter(
            before.t().dot(&after).indexed_iter().map(|(pair, likeness)| (pair, likeness.abs())),
        );
        pairs.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (mut left, mut placed) = (
            Vec::from_iter(values[self.ratios()].iter().copied().map(Some)),
            vec![false; self.freedoms()],
        );
        for ((old, new), _) in pairs {
            if let Some(ratio) = left[old].take_if(|_| !placed[new]) {
                (values[self.ratios().start + new], placed[new]) = (ratio, true);
            }
        }
    }

    /// The twist of a building that is symmetric, which nothing excites.
    fn features(&self, values: &[f64], _: ArrayView2<f64>) -> Vec<Feature> {
        let (firsts, square) = ((0..self.ratios().start).step_by(OF_STOREY), self.radius.powi(2));
        let lateral = |first: usize| square * values[first + 1].max(values[first + 2]);
        let is_faint = |first: usize| {
            let lever = values[first + 4].hypot(values[first + 5]) / self.radius;
            lever * (lateral(first) / values[first + 3]).min(1.0) < FAINT_TWIST
        };
        let off = firsts.clone().map(|first| (first + 3, USUAL_TWIST * lateral(first)));
        let mut twist = Feature::new(off.collect(), None);
        twist
            .alternatives
            .push(firsts.clone().flat_map(|first| [(first + 4, 0.0), (first + 5, 0.0)]).collect());
        Vec::from_iter(firsts.into_iter().all(is_faint).then_some(twist))
    }
}
