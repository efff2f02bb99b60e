//! The weighted local iteration (Egawa, section 3).

use std::f64::consts::TAU;

use ndarray::{Array1, Array2};
use yure_dynamics::{Knowledge, Problem, System};

use super::model::ArrayModel;
use super::observe::Signals;
use crate::data::Data;
use crate::{Error, Filter, History, Tuning};

/// How many times lower or higher than at the start the frequency may become.
const FREQUENCY_RANGE: f64 = 15.0;
/// The least and the greatest damping ratio, at the start's frequency.
const DAMPING_RANGE: [f64; 2] = [1e-3, 3.0];

/// The settings of one run over the record.
#[derive(Debug, Clone)]
pub(super) struct Iteration {
    /// The frequency and the damping ratio to start from.
    pub start: [f64; 2],
    /// The variances of the noise on the input and on the response.
    pub noise: [f64; 2],
    /// The factor on the response's noise at each sample.
    pub loudness: Vec<f64>,
    /// m. With zero there is no local iteration, only the weight.
    pub window: usize,
    pub weight: f64,
    pub repeats: usize,
}

#[derive(Debug)]
pub(super) struct Path {
    /// The frequency and the damping ratio.
    pub layer: History,
    /// The stiffness and the damping.
    pub coefficients: Array2<f64>,
    /// The relative displacement and velocity.
    pub motion: Array2<f64>,
    /// Those of the ordinary steps, over their standard deviations.
    pub innovations: Array2<f64>,
    /// Those of the last observation, in its own unit.
    pub errors: Array1<f64>,
}

impl Iteration {
    pub(super) fn run(&self, data: &Data, signals: &Signals) -> Result<Path, Error> {
        let (mut filter, ceilings) = self.filter(data, signals)?;
        let samples = data.samples();
        let mut path = Path::zeros(samples, signals.observed.len());
        // Where the input is missing its increment is too, and the filter then allows for that.
        let gap = |k: usize| data.record().input()[k].is_nan();
        let noise = filter.noise.responses.clone();
        let step = |filter: &mut Filter, to: usize, forward: bool| {
            filter.face(forward);
            for (i, _) in signals.observed.iter().enumerate().filter(|(_, o)| o.of_response) {
                filter.noise.responses[i] = noise[i] * self.loudness[to];
            }
            let jerk =
                if forward { signals.jerks[to] } else { signals.jerks[to + 1].part(1.0, 0.0) };
            filter.feed_along(&jerk, if gap(to) { f64::NAN } else { jerk.at(1.0) }, signals.at(to))
        };
        for now in 0..samples {
            step(&mut filter, now, true)?;
            filter.note_innovations(&mut path.innovations, now);
            path.errors[now] = filter.innovations()[signals.observed.len() - 1];
            filter.weigh_all(self.weight, &ceilings);
            for (to, forward) in visits(now, self.window, self.repeats, samples) {
                step(&mut filter, to, forward)?;
            }
            let (motion, covariance) = (filter.motion(), filter.covariance());
            let spread = [[0, 0], [0, 1], [1, 1]].map(|at| covariance[at]);
            path.note(
                now,
                [motion[0], motion[1]],
                [filter.values()[0], filter.values()[1]],
                spread,
            );
        }
        Ok(path)
    }

    /// The filter, and the most that each state's standard deviation may grow to.
    fn filter(&self, data: &Data, signals: &Signals) -> Result<(Filter, Vec<f64>), Error> {
        let circular = TAU * self.start[0];
        let start = [circular * circular, 2.0 * self.start[1].clamp(0.01, 0.5) * circular];
        let model = ArrayModel {
            observed: signals.observed.clone(),
            integrations: signals.ground_power.len() - 1,
        };
        let mut problem = Problem::new(System::new(model));
        let highest = (FREQUENCY_RANGE * circular).min(0.5 * TAU / data.dt()).max(1.5 * circular);
        let stiffness = [circular / FREQUENCY_RANGE, highest].map(|circular| circular * circular);
        let damping = DAMPING_RANGE.map(|ratio| 2.0 * ratio * circular);
        for (name, [min, max]) in [("stiffness", stiffness), ("damping", damping)] {
            problem
                .set(name, Knowledge::Unknown { start: None, min: Some(min), max: Some(max) })?;
        }

        let [input, response] = self.noise.map(|variance| variance * self.reuse());
        let mut tuning = Tuning::new(signals.noise(input, response));
        let power = data.power.responses[0];
        let layer = [power / circular.powi(4), power / circular.powi(2)];
        tuning.motion_variance = layer.iter().chain(&signals.ground_power).copied().collect();
        let filter = Filter::new(&problem, &start, data.dt(), &tuning)?;
        let motion = tuning.motion_variance.iter().map(|variance| 10.0 * variance.sqrt());
        let ceilings =
            motion.chain(filter.unknowns.iter().map(|unknown| unknown.prior_std_dev)).collect();
        Ok((filter, ceilings))
    }

    /// How many times over the iteration counts a sample. With the noise taken that much larger,
    /// the gain stays as it is and the covariance is that of the errors.
    ///
    /// The estimate is a least-squares fit in which a sample has the weight `w`, from its visits and
    /// from the forgetting since. Its variance is the filter's own times `Σ w² / Σ w`.
    fn reuse(&self) -> f64 {
        let (window, visits) = (self.window as isize, 2.0 * self.repeats as f64);
        let keep = self.weight.recip().min(1.0 - 1e-6);
        let (mut weight, mut sum, mut squares) = (0.0, 0.0, 0.0);
        for age in -window..=window {
            let local = if window > 0 { visits } else { 0.0 };
            weight = weight * keep + local + if age == 0 { keep } else { 0.0 };
            (sum, squares) = (sum + weight, squares + weight * weight);
        }
        sum += weight * keep / (1.0 - keep);
        squares += (weight * keep).powi(2) / (1.0 - keep * keep);
        squares / sum
    }
}

/// The samples of the local iteration around `now`, each with whether the step to it is forward:
/// `window` forward, twice that back, and forward to `now` again (figure 2).
pub(super) fn visits(
    now: usize,
    window: usize,
    repeats: usize,
    samples: usize,
) -> impl Iterator<Item = (usize, bool)> {
    let (first, last) = (now.saturating_sub(window), (now + window).min(samples - 1));
    let forward = |k: usize| (k, true);
    let back = (first..last).rev().map(|k| (k, false));
    let once = (now + 1..=last).map(forward).chain(back).chain((first + 1..=now).map(forward));
    std::iter::repeat_n(once, repeats).flatten()
}

impl Path {
    pub(super) fn zeros(samples: usize, observations: usize) -> Self {
        Self {
            layer: History::zeros(samples, 2),
            coefficients: Array2::zeros((samples, 2)),
            motion: Array2::zeros((samples, 2)),
            innovations: Array2::zeros((samples, observations)),
            errors: Array1::zeros(samples),
        }
    }

    /// Writes the row of `sample`. The last argument is the covariance of the `coefficients`. A
    /// negative stiffness has no frequency, and leaves NaN.
    pub(super) fn note(
        &mut self,
        sample: usize,
        motion: [f64; 2],
        coefficients: [f64; 2],
        [kk, kc, cc]: [f64; 3],
    ) {
        let [stiffness, damping] = coefficients;
        let (circular, share) = (stiffness.sqrt(), 0.5 * damping / stiffness);
        let estimates = [
            (circular / TAU, kk / (2.0 * TAU * circular).powi(2)),
            (
                0.5 * damping / circular,
                (cc - 2.0 * share * kc + share * share * kk) / (2.0 * circular).powi(2),
            ),
        ];
        for (i, (value, variance)) in estimates.into_iter().enumerate() {
            self.layer.values[[sample, i]] = value;
            self.layer.std_errors[[sample, i]] = variance.abs().sqrt();
            self.coefficients[[sample, i]] = coefficients[i];
            self.motion[[sample, i]] = motion[i];
        }
    }
}
