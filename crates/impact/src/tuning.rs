//! Chooses the load filter's settings by the likelihood of its innovations.

use std::ops::Range;

use ndarray::{Array2, s};

use crate::contact::in_contact;
use crate::data::Data;
use crate::recursion::{Pass, pass};
use crate::{Filter, FilterTuning, Matrix, peak};

/// Windows count from the time that a load takes to reach the sensors. With the first matrix and
/// no influence factor a long one is best; otherwise the short ones are tried.
const LONG_WINDOW: usize = 100;
const SHORT_WINDOWS: [usize; 4] = [5, 10, 20, 40];
const CORRELATIONS: [f64; 3] = [0.0, 0.9, 0.99];
/// The stretch runs from the onset to this far past the first large response.
const TAIL: usize = 300;
const LONGEST_STRETCH: usize = 2500;
const STABILITY_LAGS: usize = 20_000;

/// The part of a record that the settings are chosen on.
pub(crate) struct Stretch<'a> {
    whole: &'a Data,
    samples: Range<usize>,
    data: Data,
    /// The samples that a load takes to show plainly in some sensor.
    delay: usize,
}

/// Settings with their cost, the best first.
#[derive(Default)]
struct Ranking(Vec<(f64, FilterTuning)>);

impl Ranking {
    /// Ranks `more`, and returns the best so far.
    fn add(
        &mut self,
        data: &Data,
        in_contact: &[bool],
        more: impl IntoIterator<Item = FilterTuning>,
    ) -> FilterTuning {
        let cost = |tuning: &FilterTuning| {
            let pass = pass(data, tuning, in_contact);
            if !pass.cost.is_finite()
                || (tuning.matrix == Matrix::Joint && tuning.influence_factor == 1.0)
            {
                return pass.cost;
            }
            // The other variants' variances are not those of their innovations, so their misfit counts.
            let misfit = data.respond(&pass.load) - &data.responses;
            misfit.iter().filter(|e| !e.is_nan()).map(|e| e * e).sum()
        };
        self.0.extend(more.into_iter().map(|tuning| (cost(&tuning), tuning)));
        self.0.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.0[0].1
    }
}

impl<'a> Stretch<'a> {
    pub(crate) fn of(whole: &'a Data) -> Self {
        let early = whole.coefficients.slice(s![.., ..whole.coefficients.ncols().min(250)]);
        let level = 0.2 * peak(early);
        let delay = early.columns().into_iter().position(|lag| peak(lag) >= level).unwrap_or(0);
        let from = whole.onset.saturating_sub(2 * delay + 40).min(whole.samples() - 8);
        let large = 0.4 * peak(&whole.responses);
        let top = (from..whole.samples()).find(|&k| peak(whole.responses.column(k)) > large);
        let samples =
            from..(top.unwrap_or(from) + TAIL).min(from + LONGEST_STRETCH).min(whole.samples());
        let data = whole.with_responses(whole.responses.slice(s![.., samples.clone()]).to_owned());
        Self { whole, samples, data, delay }
    }

    /// The likeliest settings with one prior for all samples.
    pub(crate) fn tune(&self, filter: &Filter) -> FilterTuning {
        let windows = match filter.window {
            Some(given) => vec![given],
            None if filter.is_exact() => vec![LONG_WINDOW + self.delay],
            None => SHORT_WINDOWS.map(|window| window + self.delay).to_vec(),
        };
        let priors = filter.prior.map_or_else(|| self.priors(filter), |given| vec![given]);
        let &Filter { matrix, influence_factor, .. } = filter;
        let mut grid = Vec::new();
        for window in windows {
            for prior_correlation in correlations(filter) {
                grid.extend(priors.iter().map(|&prior| FilterTuning {
                    matrix,
                    window,
                    influence_factor,
                    prior,
                    background: prior,
                    prior_correlation,
                    freezes_gains: true,
                }));
            }
        }
        let mut ranking = Ranking::default();
        let mut best = ranking.add(&self.data, &[], grid);
        for factor in [2.0, 1.4, 1.2].into_iter().filter(|_| filter.prior.is_none()) {
            let near = [best.prior * factor, best.prior / factor];
            best = ranking.add(
                &self.data,
                &[],
                near.map(|prior| FilterTuning { prior, background: prior, ..best }),
            );
        }
        if self.whole.samples() < self.samples.end + 2 * self.samples.len() {
            return best;
        }
        // An error that grows too slowly to show on the stretch could still ruin a long record.
        let is_safe = |tuning: &FilterTuning| {
            noise_responses(self.whole, tuning, STABILITY_LAGS).iter().all(|response| {
                let (early, late) = response.split_at(response.len() / 2);
                peak(late) < peak(early)
            })
        };
        ranking.0.iter().map(|ranked| ranked.1).find(is_safe).unwrap_or(best)
    }

    /// A pass with one prior in the contacts of the `first` pass and a lower one between them, if
    /// that is likelier.
    pub(crate) fn with_contacts(
        &self,
        filter: &Filter,
        tuning: &FilterTuning,
        first: &Pass,
    ) -> Option<(FilterTuning, Vec<bool>, Pass)> {
        let plain = pass(&self.data, tuning, &[]);
        let contacts = |pass: &Pass| {
            let error = |variance: &f64| (variance * plain.variance_ratio.max(1.0)).sqrt();
            in_contact(&pass.load, &Vec::from_iter(pass.variance.iter().map(error)), 0.15, 5)
        };
        // Fixing old loads can slowly pump a mode whose period is longer than the window. Then only
        // the stretch's contacts are known, and the filter must rest between them.
        let misfit = self.whole.respond(&first.load) - &self.whole.responses;
        let has_run_away =
            !first.cost.is_finite() || peak(&misfit) > 0.5 * peak(&self.whole.responses);
        let mut marks = contacts(first);
        if has_run_away {
            marks.fill(false);
            marks[self.samples.clone()].copy_from_slice(&contacts(&plain));
        }
        let own = &marks[self.samples.clone()];
        let mut ranking = Ranking::default();
        let background = tuning.prior / if has_run_away { 1e6 } else { 30.0 };
        let mut best = FilterTuning { background, ..*tuning };
        let grid = correlations(filter).into_iter().flat_map(|prior_correlation| {
            [1.0, 3.0, 9.0].map(|factor| FilterTuning {
                prior: factor * tuning.prior,
                prior_correlation,
                ..best
            })
        });
        best = ranking.add(&self.data, own, grid.collect::<Vec<_>>());
        let backgrounds =
            [0.1, 10.0].map(|factor| FilterTuning { background: factor * best.background, ..best });
        best = ranking.add(&self.data, own, backgrounds);
        if ranking.0[0].0 >= plain.cost && !has_run_away {
            return None;
        }
        let second = pass(self.whole, &best, &marks);
        let between =
            |pass: &Pass| peak(pass.load.iter().zip(&marks).filter(|m| !m.1).map(|m| m.0));
        (second.cost.is_finite() && between(&second) < between(first))
            .then_some((best, marks, second))
    }

    /// From far below the least load that could give the largest response, to above a single spike
    /// that does.
    fn priors(&self, filter: &Filter) -> Vec<f64> {
        let Data { coefficients, responses, .. } = &self.data;
        let steady = coefficients.rows().into_iter().map(|own| own.iter().map(|h| h.abs()).sum());
        let gains = [10.0 * steady.fold(0.0, f64::max), 0.1 * peak(coefficients)];
        let [least, most] = gains.map(|gain| peak(responses) / gain);
        // A short window is stable only while a load of the prior's size is near the noise, and
        // good only just below that limit.
        let (least, ratio) = match filter.is_exact() {
            true => (least, 4f64),
            false => (least.min(0.05 / peak(coefficients)), 2.0),
        };
        let higher =
            (1..40).map(|step| least * ratio.powi(step)).take_while(|&prior| prior <= most);
        higher.chain([least]).collect()
    }
}

fn correlations(filter: &Filter) -> Vec<f64> {
    match (filter.prior_correlation, filter.matrix) {
        (Some(given), _) => vec![given],
        (None, Matrix::Joint) => CORRELATIONS.to_vec(),
        (None, Matrix::Columns) => vec![0.0],
    }
}

/// For each sensor, the loads that the filter makes of one unit of noise, over at most `longest`
/// samples after it.
pub(crate) fn noise_responses(data: &Data, tuning: &FilterTuning, longest: usize) -> Vec<Vec<f64>> {
    let (sensors, at) = (data.responses.nrows(), 2 * tuning.window);
    let length = data.samples().min(longest);
    let response = |sensor: usize| {
        let mut spike = Array2::zeros((sensors, at + length));
        spike[[sensor, at]] = 1.0;
        let mut load = pass(&data.with_responses(spike), tuning, &[]).load;
        // The last loads are unsettled, and past the record's length the coefficients are not known.
        load.truncate(tuning.window + length);
        load
    };
    (0..sensors).map(response).collect()
}
