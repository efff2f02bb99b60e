//! The minima that many starts lead to.
//!
//! A ratio has a minimum wherever one of its peaks meets any of the column's. So columns are drawn from the prior
//! with all travel times, and the likeliest are fitted, half of them to the lower modes first.

use ndarray::Array1;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;
use yure_minimise::Settings;

use crate::solve::{Solution, Task};

/// For each free velocity or thickness, up to the last figure: so many are drawn, and so many fitted each way.
const EFFORT: [usize; 3] = [150, 3, 8];
/// So many minima are settled.
const SETTLED: usize = 5;
/// The share of the bands that count as the lower modes.
const LOWER: f64 = 0.55;
/// Two minima are one if no logarithm of a velocity differs by more.
const SAME: f64 = 0.05;

/// Half of the draws are brought near the deconvolution's travel time, if there is one.
pub(crate) fn minima(task: Task<'_>) -> Vec<Solution> {
    let (space, n) = (task.space, task.space.layers());
    let shapes = |&&i: &&usize| i < n || (2 * n..3 * n).contains(&i);
    let (size, mut random) = (
        space.free.iter().filter(shapes).count().clamp(1, EFFORT[2]),
        ChaCha8Rng::seed_from_u64(n as u64),
    );
    let draw = |number: usize| {
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        // The peaks' places are searched for. Their heights follow.
        let steps = Array1::from_iter(
            space.free.iter().map(|i| if shapes(&i) && number > 1 { normal() } else { 0.0 }),
        );
        let point = space.moved(&space.mean, &space.root.dot(&steps).to_vec());
        match task.deconvolved.filter(|_| number % 2 == 1) {
            Some(arrival) => space.faster(
                &point,
                space.column(&point).travel_time(space.depth) / arrival.time
                    * (0.05 * normal()).exp(),
            ),
            None => point,
        }
    };
    let draws = Vec::from_iter((0..EFFORT[0] * size).map(draw));
    let errors: Vec<_> = draws.par_iter().map(|point| task.errors(point)).collect();
    let (stages, rough) =
        ([LOWER, 1.0].map(|share| task.plain_weights(share)), Settings::new(15, 0.3));
    let likeliest = |stage: usize| {
        let costs = Vec::from_iter(
            draws
                .iter()
                .zip(&errors)
                .map(|(point, errors)| task.cost(point, errors.clone(), &stages[stage])),
        );
        let mut order = Vec::from_iter((0..draws.len()).filter(|&i| costs[i].is_finite()));
        order.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        order.into_iter().take(EFFORT[1] * size).map(move |i| (i, stage))
    };
    let starts = Vec::from_iter([(0, 0), (1, 0)].into_iter().chain((0..2).flat_map(likeliest)));
    let fit = |&(i, stage): &(usize, usize)| {
        stages[stage..].iter().try_fold((0.0, draws[i].clone()), |(_, point), weights| {
            task.descend(point, weights, rough)
        })
    };
    let mut ends: Vec<_> = starts.par_iter().filter_map(fit).collect();
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    let ends = distinct(ends, |end| &end.1, n);
    let mut settled: Vec<_> =
        ends.par_iter().take(SETTLED).filter_map(|end| task.settle(&end.1)).collect();
    Solution::rank(&mut settled);
    distinct(settled, |own| &own.point, n)
}

/// The first of each group that has the same velocities.
fn distinct<T>(all: Vec<T>, point: impl Fn(&T) -> &Array1<f64>, layers: usize) -> Vec<T> {
    let mut kept: Vec<T> = Vec::new();
    for one in all {
        if !kept
            .iter()
            .any(|other| (0..layers).all(|i| (point(&one)[i] - point(other)[i]).abs() < SAME))
        {
            kept.push(one);
        }
    }
    kept
}
