//! The loop on problems whose minima are known.

mod small_fits;

use ndarray::{Array1, Array2};
use openblas_src as _;
use yure_minimise::{Axis, Minimum, Normal, Objective, Settings, Stop, minimise};

/// Residuals with a Jacobian by central differences.
struct Squares<F> {
    residual: F,
    axis: fn(usize, f64) -> Axis,
    /// Multiplies the Jacobian; -1 makes it a wrong one.
    sign: f64,
}

impl<F: Fn(&[f64]) -> Vec<f64>> Objective for Squares<F> {
    type Point = Vec<f64>;

    fn cost(&self, point: &Vec<f64>) -> f64 {
        (self.residual)(point).iter().map(|r| r * r).sum()
    }

    fn linearise(&mut self, point: &Vec<f64>) -> Option<Normal> {
        let axes: Vec<Axis> = point.iter().enumerate().map(|(i, &x)| (self.axis)(i, x)).collect();
        let errors = Array1::from((self.residual)(point));
        let jacobian = Array2::from_shape_fn((errors.len(), point.len()), |(k, i)| {
            let h = 1e-6 * axes[i].unit();
            let at = |h: f64| {
                let mut moved = point.clone();
                moved[i] += h;
                (self.residual)(&moved)[k]
            };
            self.sign * (at(-h) - at(h)) / (2.0 * h)
        });
        Some(Normal::of(jacobian.view(), errors.view(), axes))
    }

    fn moved(&mut self, point: &Vec<f64>, changes: &[f64]) -> Option<Vec<f64>> {
        Some(point.iter().zip(changes).map(|(x, change)| x + change).collect())
    }
}

fn rosenbrock(axis: fn(usize, f64) -> Axis, sign: f64, iterations: usize) -> Minimum<Vec<f64>> {
    let residual = |x: &[f64]| vec![1e3 * (x[1] - x[0] * x[0]), 1e2 * (1.0 - x[0])];
    let settings = Settings::new(iterations, 1e-8);
    minimise(&mut Squares { residual, axis, sign }, vec![-1.2, 1.0], settings).unwrap()
}

#[test]
fn rosenbrocks_valley_is_followed_to_its_end() {
    let found = rosenbrock(|_, _| Axis::limited(1.0), 1.0, 100);
    assert_eq!(found.stop, Stop::SmallDecrease);
    assert!(found.point.iter().all(|x| (x - 1.0).abs() < 1e-6), "{found:?}");
}

#[test]
fn a_bound_holds_one_unknown_and_the_other_follows() {
    let axis = |i, x| Axis::limited(1.0).within([f64::NEG_INFINITY, [0.5 - x, f64::INFINITY][i]]);
    let found = rosenbrock(axis, 1.0, 100);
    assert!(found.stop.converged());
    assert!((found.point[0] - 0.5).abs() < 1e-9 && (found.point[1] - 0.25).abs() < 1e-6);
    assert!(found.normal.correction().unwrap().iter().all(|change| change.abs() < 1e-6));
}

#[test]
fn a_search_that_falls_short_says_why() {
    assert_eq!(rosenbrock(|_, _| Axis::limited(1.0), 1.0, 2).stop, Stop::IterationLimit);
    assert_eq!(rosenbrock(|_, _| Axis::limited(1.0), -1.0, 100).stop, Stop::Stalled);
}

/// Exact samples of a saturation curve, from starts up to a hundred times off.
#[test]
fn positive_unknowns_are_found_from_far_off() {
    let curve = |b: &[f64], x: f64| b[0] * (1.0 - (-b[1] * x).exp());
    let truth = [240.0, 5.5e-4];
    let residual = |b: &[f64]| -> Vec<f64> {
        (1..15).map(|k| 60.0 * k as f64).map(|x| 1e2 * (curve(&truth, x) - curve(b, x))).collect()
    };
    for start in [[500.0, 1e-4], [2.4, 5e-3], [2.4e4, 1e-5]] {
        let mut problem = Squares { residual, axis: |_, x| Axis::logarithmic(x), sign: 1.0 };
        let found = minimise(&mut problem, start.to_vec(), Settings::new(500, 1e-8)).unwrap();
        assert!(found.stop.converged(), "{found:?}");
        assert!(found.point.iter().zip(truth).all(|(b, truth)| (b / truth - 1.0).abs() < 1e-6));
    }
}

#[test]
fn a_cost_that_is_not_a_number_gives_nothing() {
    let mut problem =
        Squares { residual: |_: &[f64]| vec![f64::NAN], axis: |_, _| Axis::linear(1.0), sign: 1.0 };
    assert!(minimise(&mut problem, vec![0.0], Settings::default()).is_none());
}
