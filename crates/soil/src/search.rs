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
const SETTLED: usize = 6;
/// The share of the bands that count as the lower modes.
const LOWER: f64 = 0.55;
/// A second round is drawn around the best, with this share of the prior's width.
const NEARBY: f64 = 0.5;
/// Two minima are one if no logarithm of a velocity differs by more.
const SAME: f64 = 0.05;

/// Half of the draws are brought near the deconvolution's travel time, if there is one. The effort is so many
/// `times` the least.
pub(crate) fn minima(task: Task<'_>, times: usize) -> Vec<Solution> {
    let (space, n) = (task.space, task.space.layers());
    let shapes = |&&i: &&usize| i < n || (2 * n..3 * n).contains(&i);
    let (size, mut random) = (
        space.free.iter().filter(shapes).count().clamp(1, EFFORT[2]),
        ChaCha8Rng::seed_from_u64(n as u64),
    );
    // The peaks' places are searched for. Their heights follow.
    let mut draw = |centre: &Array1<f64>, width: f64, time: Option<(f64, f64)>| {
        let mut normal = || random.sample::<f64, _>(StandardNormal);
        let steps = Array1::from_iter(
            space.free.iter().map(|i| if shapes(&i) { width * normal() } else { 0.0 }),
        );
        let point = space.moved(centre, &space.root.dot(&steps).to_vec());
        let factor = time.map_or(1.0, |(time, error)| {
            space.column(&point).travel_time(space.depth) / time * (error * normal()).exp()
        });
        space.faster(&point, factor)
    };
    let near = |number: usize| {
        task.deconvolved.filter(|_| number % 2 == 1).map(|arrival| (arrival.time, arrival.error))
    };
    let draws = Vec::from_iter(
        (0..EFFORT[0] * size * times)
            .map(|number| draw(&space.mean, f64::from(number > 1), near(number))),
    );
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
        order.into_iter().take(EFFORT[1] * size * times).map(move |i| (i, stage))
    };
    let starts = Vec::from_iter([(0, 0), (1, 0)].into_iter().chain((0..2).flat_map(likeliest)));
    let fit = |&(i, stage): &(usize, usize)| {
        stages[stage..].iter().try_fold((0.0, draws[i].clone()), |(_, point), weights| {
            task.descend(point, weights, rough)
        })
    };
    let mut settled = settle(task, starts.par_iter().filter_map(fit).collect());
    Solution::rank(&mut settled);

    // A clean ratio has minima that lie too close for even weights to tell apart.
    if let Some((weights, best)) = settled.first().and_then(|best| task.weigh(&best.point)) {
        let time = space.column(&best.point).travel_time(space.depth);
        let starts =
            Vec::from_iter((0..size * times).map(|_| draw(&best.point, NEARBY, Some((time, 0.0)))));
        settled.extend(settle(
            task,
            starts
                .into_par_iter()
                .filter_map(|start| task.descend(start, &weights, Settings::new(30, 0.3)))
                .collect(),
        ));
        Solution::rank(&mut settled);
    }
    distinct(settled, |own| &own.point, n)
}

/// The solutions at the least costly of `ends`.
fn settle(task: Task<'_>, mut ends: Vec<(f64, Array1<f64>)>) -> Vec<Solution> {
    ends.sort_by(|a, b| a.0.total_cmp(&b.0));
    distinct(ends, |end| &end.1, task.space.layers())
        .par_iter()
        .take(SETTLED)
        .filter_map(|end| task.settle(&end.1))
        .collect()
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
