//! Fits a damping ratio to a resonance curve, with closures in place of the trait.

use openblas_src as _;
use yure_minimise::ndarray::{Array1, Axis as Along};
use yure_minimise::{Axis, Normal, Settings, minimise_with};

fn main() {
    let ratios = Array1::linspace(0.8, 1.2, 41);
    let curve = |damping: f64| ratios.mapv(|r: f64| (1.0 - r * r).hypot(2.0 * damping * r).recip());
    let simulated = curve(0.03);
    let errors = |damping: f64| (&simulated - curve(damping)) / 0.01;
    let with_cost = |damping: f64| (errors(damping).pow2().sum(), damping);
    let linearise = |&damping: &f64| {
        let slope = (errors(damping) - errors(1.0001 * damping)) / (0.0001 * damping);
        let axes = vec![Axis::logarithmic(damping)];
        Some(Normal::of(slope.view().insert_axis(Along(1)), errors(damping).view(), axes))
    };
    let moved = |damping: &f64, changes: &[f64]| Some(with_cost(damping + changes[0]));
    let found = minimise_with(with_cost(0.2), linearise, moved, Settings::default());
    println!("damping ratio {:.4}", found.expect("the cost is finite").1);
}
