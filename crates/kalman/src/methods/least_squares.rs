//! Two ways to least squares with unknowns that cannot be negative.

use ndarray::{Array1, Array2, Axis};
use ndarray_linalg::LeastSquaresSvd;

const MOST_SWEEPS: usize = 500;
const TOLERANCE: f64 = 1e-4;

/// The normal equations of a small problem. It allocates nothing after it is made.
#[derive(Debug)]
pub(super) struct NonNegative {
    normal: Vec<f64>,
    /// The right-hand side less what the solution so far explains.
    slope: Vec<f64>,
    solution: Vec<f64>,
}

impl NonNegative {
    pub(super) fn new(unknowns: usize) -> Self {
        let zeros = vec![0.0; unknowns];
        Self { normal: vec![0.0; unknowns * unknowns], slope: zeros.clone(), solution: zeros }
    }

    pub(super) fn clear(&mut self) {
        self.normal.fill(0.0);
        self.slope.fill(0.0);
        self.solution.fill(0.0);
    }

    /// Adds the equation `row · x = target`, whose squared error counts `weight` times.
    pub(super) fn add(&mut self, row: &[f64], target: f64, weight: f64) {
        let sums = self.normal.chunks_exact_mut(row.len()).zip(&mut self.slope);
        for ((sums, slope), entry) in sums.zip(row) {
            sums.iter_mut().zip(row).for_each(|(sum, other)| *sum += weight * entry * other);
            *slope += weight * entry * target;
        }
    }

    /// Greedy coordinate descent: each move is the one that lowers the squared error most, so the
    /// order of the unknowns does not matter.
    pub(super) fn solve(&mut self) -> &[f64] {
        let (count, mut gained) = (self.solution.len(), 0.0);
        for _ in 0..MOST_SWEEPS {
            let moves = (0..count).filter(|i| self.normal[i * count + i] > 0.0).map(|i| {
                let curvature = self.normal[i * count + i];
                let change = (self.slope[i] / curvature).max(-self.solution[i]);
                (i, change, change * (2.0 * self.slope[i] - change * curvature))
            });
            let best = moves.max_by(|a, b| a.2.total_cmp(&b.2));
            let Some((i, change, gain)) = best.filter(|best| best.2 > TOLERANCE.powi(2) * gained)
            else {
                break;
            };
            gained += gain;
            self.solution[i] += change;
            let row = &self.normal[i * count..][..count];
            self.slope.iter_mut().zip(row).for_each(|(slope, entry)| *slope -= change * entry);
        }
        &self.solution
    }
}

/// The plain least-squares solution, with what is negative in it set to zero. Where the equations
/// leave it open, it is the shortest one with every column scaled to unit length.
pub(super) fn solve_and_zero(rows: Array2<f64>, targets: &Array1<f64>) -> Option<Array1<f64>> {
    let length = |squares: f64| if squares > 0.0 { squares.sqrt() } else { 1.0 };
    let lengths = rows.pow2().sum_axis(Axis(0)).mapv(length);
    // LAPACK does not return from some matrices that are not finite.
    (lengths.sum() + targets.sum()).is_finite().then_some(())?;
    let solution = (rows / &lengths).least_squares(targets).ok()?.solution / lengths;
    Some(solution.mapv(|value| value.max(0.0)))
}

#[cfg(test)]
mod tests {
    use ndarray::array;
    use openblas_src as _;

    use super::{NonNegative, solve_and_zero};

    #[test]
    fn a_negative_unknown_is_held_at_zero_and_the_other_makes_up_for_it() {
        // Unconstrained, the answer is (2, -1). Along x alone the least error is at 1.5.
        let mut problem = NonNegative::new(2);
        for (row, target) in [([1.0, 0.0], 2.0), ([1.0, 1.0], 1.0), ([0.0, 1.0], -1.0)] {
            problem.add(&row, target, 1.0);
        }
        assert_eq!(problem.solve(), [1.5, 0.0]);
    }

    #[test]
    fn zeroing_leaves_the_other_unknown_as_it_was() {
        let found =
            solve_and_zero(array![[1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], &array![2.0, 1.0, -1.0]);
        approx::assert_relative_eq!(found.unwrap(), array![2.0, 0.0], epsilon = 1e-12);
    }
}
