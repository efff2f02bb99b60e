//! The Kalman filter for loads, and the choice of its settings.

use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};

use super::data::{Data, Preparation};
use super::recursion::pass;
use super::{Error, Influence, Load, Matrix, peak, require, require_positive};

const LONGEST_WINDOW: usize = 1000;
/// The windows tried, beyond the time that a load takes to reach the sensors.
const WINDOWS: [usize; 5] = [5, 10, 20, 40, 80];
const CORRELATIONS: [f64; 3] = [0.0, 0.9, 0.99];
/// The settings are chosen on the samples from the onset to this far past the largest response.
const TAIL: usize = 300;
const LONGEST_STRETCH: usize = 2500;
const LONGEST_PROBE: usize = 20_000;

/// The Kalman filter of Shibata, Sutoh, Mikami and Nirasawa. Its state is the load history, and
/// each sample corrects the last `window` loads.
///
/// Settings that are left out take the values under which the record's innovations are likeliest.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Filter {
    /// The observation matrix.
    pub matrix: Matrix,
    /// m, in samples, up to 1000.
    pub window: Option<usize>,
    /// a of equation 18, above 0 and up to 1. The default of 1 leaves the matrix as it is.
    pub influence_factor: f64,
    /// The standard deviation of a load before anything is measured, √P₀, in N.
    pub prior: Option<f64>,
    /// The correlation of consecutive loads in P₀, from 0 (the paper's) to below 1. It must be 0 for
    /// [`Matrix::Columns`].
    pub prior_correlation: Option<f64>,
    /// The standard deviation of every sensor's noise, √R, in the responses' unit.
    pub noise: Option<f64>,
}

impl Default for Filter {
    fn default() -> Self {
        Self {
            matrix: Matrix::default(),
            window: None,
            influence_factor: 1.0,
            prior: None,
            prior_correlation: None,
            noise: None,
        }
    }
}

/// The settings that a [`Filter`] ran with.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct FilterTuning {
    /// The observation matrix.
    pub matrix: Matrix,
    /// m, in steps of [`Load::stride`] samples.
    pub window: usize,
    /// a.
    pub influence_factor: f64,
    /// √P₀, in N.
    pub prior: f64,
    /// The correlation of consecutive loads in P₀.
    pub prior_correlation: f64,
}

impl Filter {
    /// The load behind `responses` (samples × sensors, NaN where missing), and the settings used.
    ///
    /// # Errors
    /// If a setting is out of range, the responses do not suit `influence`, or the filter diverges.
    pub fn estimate(
        &self,
        influence: &Influence,
        responses: ArrayView2<f64>,
    ) -> Result<(Load, FilterTuning), Error> {
        self.check()?;
        let (preparation, data) =
            Preparation::new(influence, responses, self.noise, self.window.is_none())?;
        let tuning = self.tune(&data);
        let found = pass(&data, &tuning);
        let simulated = data.respond(&found.load);
        let misfit = peak(&(&simulated - &data.responses));
        if !found.cost.is_finite() || misfit > 100.0 * peak(&data.responses) {
            return Err(Error::Diverged);
        }

        // The filter's own variance forgets the errors of the loads that have left the window. So
        // it is also run on a spike of noise, and on the responses to its own answer for its bias.
        let scale = found.surprise.max(1.0);
        let probes = probes(&data, &tuning);
        let scatter = scale * probes.iter().flatten().map(|g| g * g).sum::<f64>();
        let again = pass(&data.with_responses(simulated), &tuning).load;
        let bias: Vec<f64> = again.iter().zip(&found.load).map(|(a, b)| a - b).collect();
        let error = |(bias, own): (&f64, &f64)| (scatter + bias * bias).max(scale * own).sqrt();
        let std_error: Vec<f64> = bias.iter().zip(&found.variance).map(error).collect();
        let sum_error = |samples: Range<usize>| {
            let sums =
                probes.iter().flat_map(|probe| probe.windows(samples.len().min(probe.len())));
            let scatter: f64 = sums.map(|stretch| stretch.iter().sum::<f64>().powi(2)).sum();
            (scale * scatter).sqrt().hypot(bias[samples].iter().sum())
        };
        Ok((preparation.finish(&found.load, &std_error, sum_error), tuning))
    }

    fn check(&self) -> Result<(), Error> {
        let window = self.window.is_none_or(|m| (1..=LONGEST_WINDOW).contains(&m));
        require(window, "the window", "must be from 1 to 1000 samples")?;
        let factor = self.influence_factor > 0.0 && self.influence_factor <= 1.0;
        require(factor, "the influence factor", "must be above 0 and at most 1")?;
        let correlation = self.prior_correlation.unwrap_or(0.0);
        require(
            (0.0..1.0).contains(&correlation),
            "the prior's correlation",
            "must be from 0 to below 1",
        )?;
        let suits = self.matrix == Matrix::Joint || correlation == 0.0;
        require(suits, "the prior's correlation", "must be 0 for the second matrix")?;
        self.prior.map_or(Ok(()), |prior| require_positive("the prior", prior))
    }

    fn tune(&self, data: &Data) -> FilterTuning {
        let stretch = stretch(data);
        let trial = |tuning: FilterTuning| (pass(&stretch, &tuning).cost, tuning);
        let windows = self.window.map_or(WINDOWS.map(|m| m + delay(data)).to_vec(), |m| vec![m]);
        let correlations = match (self.prior_correlation, self.matrix) {
            (Some(given), _) => vec![given],
            (None, Matrix::Joint) => CORRELATIONS.to_vec(),
            (None, Matrix::Columns) => vec![0.0],
        };
        let priors = self.prior.map_or_else(|| priors(&stretch), |given| vec![given]);
        let Self { matrix, influence_factor, .. } = *self;
        let mut trials = Vec::new();
        for (&window, &prior_correlation) in
            windows.iter().flat_map(|m| correlations.iter().map(move |c| (m, c)))
        {
            let with = |&prior: &f64| FilterTuning {
                matrix,
                window,
                influence_factor,
                prior,
                prior_correlation,
            };
            trials.extend(priors.iter().map(with).map(trial));
        }
        let rank = |trials: &mut Vec<(f64, FilterTuning)>| {
            trials.sort_by(|a, b| a.0.total_cmp(&b.0));
            trials[0].1
        };
        let mut best = rank(&mut trials);
        if self.window.is_none() && windows.last() == Some(&best.window) {
            trials.push(trial(FilterTuning { window: best.window + WINDOWS[4], ..best }));
            best = rank(&mut trials);
        }
        for factor in [2.0, 1.4, 1.2].into_iter().filter(|_| self.prior.is_none()) {
            let near = [best.prior * factor, best.prior / factor];
            trials.extend(near.map(|prior| trial(FilterTuning { prior, ..best })));
            best = rank(&mut trials);
        }
        // An error that grows too slowly to show on the stretch could still ruin a long record.
        let is_safe = |tuning: &FilterTuning| {
            probes(data, tuning).iter().all(|probe| {
                let (early, late) = probe.split_at(probe.len() / 2);
                peak(late) < peak(early)
            })
        };
        let mut ranked = trials.iter().map(|trial| trial.1);
        if data.samples() < data.onset + 2 * stretch.samples() {
            best
        } else {
            ranked.find(is_safe).unwrap_or(best)
        }
    }
}

/// The part of the record that the settings are chosen on.
fn stretch(data: &Data) -> Data {
    let from = data.onset.saturating_sub(2 * delay(data) + 40).min(data.samples() - 8);
    let size = |k: &usize| peak(data.responses.column(*k));
    let largest = peak(&data.responses);
    let top = (from..data.samples()).find(|k| size(k) > 0.8 * largest).unwrap_or(from);
    let to = (top + TAIL).min(from + LONGEST_STRETCH).min(data.samples());
    data.with_responses(data.responses.slice(s![.., from..to]).to_owned())
}

/// The samples that a load takes to show plainly in some sensor.
fn delay(data: &Data) -> usize {
    let early = data.coefficients.slice(s![.., ..data.coefficients.ncols().min(250)]);
    let level = 0.2 * peak(early);
    early.columns().into_iter().position(|lag| peak(lag) >= level).unwrap_or(0)
}

/// From far below the least load that could give the largest response, to above a single spike that does.
fn priors(data: &Data) -> Vec<f64> {
    let sensors = || data.coefficients.rows().into_iter();
    let steady = sensors().map(|own| own.iter().map(|h| h.abs()).sum()).fold(0.0, f64::max);
    let [least, most] =
        [0.1 / steady, 10.0 / peak(&data.coefficients)].map(|v| v * peak(&data.responses));
    (0..20)
        .map(|step| least * 4f64.powi(step))
        .take_while(|&prior| prior <= most || prior == least)
        .collect()
}

/// For each sensor, the loads that the filter makes of one unit of noise.
fn probes(data: &Data, tuning: &FilterTuning) -> Vec<Vec<f64>> {
    let (sensors, at) = (data.responses.nrows(), 2 * tuning.window);
    let probe = |sensor: usize| {
        let mut spike = Array2::zeros((sensors, at + data.samples().clamp(at, LONGEST_PROBE)));
        spike[[sensor, at]] = 1.0;
        let mut load = pass(&data.with_responses(spike), tuning).load;
        // Past the record's length the coefficients are not known.
        load.truncate(tuning.window + data.samples());
        load
    };
    (0..sensors).map(probe).collect()
}
