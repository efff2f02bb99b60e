//! Sets runs beside each other: their modes, and the standing of candidate models.

use crate::result::{Match, Mode, Named, Rank, Run, SharedMode, Status, closest_pairs};

/// Modes further apart than this share of their frequency are different modes.
const WIDEST_GAP: f64 = 0.15;

/// Matches the modes of all runs that have any. With fewer than two such runs, there is nothing.
pub(crate) fn modes(runs: &[Run]) -> Vec<SharedMode> {
    let runs: Vec<_> = runs.iter().filter(|run| !run.modes.is_empty()).collect();
    if runs.len() < 2 {
        return Vec::new();
    }
    let mut rows: Vec<(&Mode, Named<Match>)> = Vec::new();
    for run in runs {
        let pairs = closest_pairs((rows.len(), run.modes.len()), |row, index| {
            let (first, mode) = (rows[row].0, &run.modes[index]);
            let gap = (mode.frequency_hz / first.frequency_hz).ln().abs();
            let unlike = || 1.0 - mac(first, mode).unwrap_or(1.0);
            (gap < WIDEST_GAP && mode.is_located()).then(|| gap + WIDEST_GAP * unlike())
        });
        for (mode, own) in run.modes.iter().enumerate().filter(|(_, own)| own.is_located()) {
            let row = pairs.iter().find(|pair| pair.1 == mode).map(|pair| &mut rows[pair.0]);
            match row {
                Some((first, runs)) => runs.insert(&run.name, Match { mode, mac: mac(first, own) }),
                None => {
                    rows.push((own, [(&run.name, Match { mode, mac: None })].into_iter().collect()))
                }
            }
        }
    }
    rows.sort_by(|a, b| a.0.frequency_hz.total_cmp(&b.0.frequency_hz));
    rows.into_iter()
        .map(|(first, runs)| SharedMode { frequency_hz: first.frequency_hz, runs })
        .collect()
}

/// The modal assurance criterion over the sensors that both shapes have. One sensor has no shape.
fn mac(a: &Mode, b: &Mode) -> Option<f64> {
    let pairs: Vec<_> =
        a.shape.iter().filter_map(|(name, a)| Some((a, b.shape.get(name)?))).collect();
    let sum = |term: fn(f64, f64) -> f64| pairs.iter().map(|(a, b)| term(**a, **b)).sum::<f64>();
    let mac = sum(|a, b| a * b).powi(2) / (sum(|a, _| a * a) * sum(|_, b| b * b));
    (pairs.len() > 1 && mac.is_finite()).then_some(mac)
}

/// Ranks the models under each method. `runs` holds `methods` runs for each model in turn.
pub(crate) fn models(runs: &[Run], methods: usize) -> Vec<Rank> {
    if runs.len() <= methods {
        return Vec::new();
    }
    (0..methods)
        .flat_map(|i| rank(&runs[i..].iter().step_by(methods).collect::<Vec<_>>()))
        .collect()
}

fn rank(runs: &[&Run]) -> Vec<Rank> {
    let score = |of: &dyn Fn(&Run) -> Option<f64>| -> Vec<_> {
        let usable = |run: &&Run| of(run).filter(|x| x.is_finite() && run.status != Status::Failed);
        runs.iter().map(usable).collect()
    };
    let bic = score(&|run| run.criteria.map(|criteria| criteria.bic));
    let misfit = score(&|run| mean(&run.validation_fit).or(mean(&run.fit)).map(|fit| -fit));
    let place = |scores: &[Option<f64>], i: usize| {
        scores[i].map(|own| 1 + scores.iter().flatten().filter(|other| **other < own).count())
    };
    let best = bic.iter().flatten().copied().fold(f64::INFINITY, f64::min);
    let standing = |(i, run): (usize, &&Run)| Rank {
        run: run.name.clone(),
        unknowns: run.parameters.len(),
        by_criterion: place(&bic, i),
        bic_above_best: bic[i].map(|bic| bic - best),
        by_fit: place(&misfit, i),
        fit: mean(&run.fit),
        validation_fit: mean(&run.validation_fit),
    };
    let mut ranks: Vec<_> = runs.iter().enumerate().map(standing).collect();
    ranks.sort_by_key(|rank| [rank.by_criterion, rank.by_fit].map(|p| p.unwrap_or(usize::MAX)));
    ranks
}

fn mean(fit: &Named<f64>) -> Option<f64> {
    Some(fit.values().sum::<f64>() / fit.len() as f64).filter(|mean| mean.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(name: &str, modes: &[(f64, [f64; 2])]) -> Run {
        let mode = |&(frequency_hz, [a, b]): &(f64, [f64; 2])| Mode {
            frequency_hz,
            shape: [("a", a), ("b", b)].into_iter().collect(),
            ..Mode::default()
        };
        Run { name: name.to_owned(), modes: modes.iter().map(mode).collect(), ..Run::default() }
    }

    #[test]
    fn a_missed_mode_does_not_shift_the_others() {
        let all = run("all", &[(1.0, [0.5, 1.0]), (3.0, [1.0, -0.5])]);
        let rows = modes(&[all, run("some", &[(3.1, [1.0, 0.0]), (9.0, [1.0, 1.0])])]);
        let found: Vec<_> = rows.iter().map(|row| row.runs.get("some").copied()).collect();
        assert_eq!(
            found,
            [None, Some(Match { mode: 0, mac: Some(0.8) }), Some(Match { mode: 1, mac: None })]
        );
    }

    #[test]
    fn close_modes_are_told_apart_by_their_shapes() {
        let first = run("first", &[(2.00, [1.0, 1.0]), (2.02, [1.0, -1.0])]);
        let rows = modes(&[first, run("second", &[(2.00, [1.0, -1.0]), (2.02, [1.0, 1.0])])]);
        assert_eq!([rows[0].runs["second"].mode, rows[1].runs["second"].mode], [1, 0]);
    }
}
