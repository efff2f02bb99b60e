//! Passes of the extended filter that find the parameters and the noise together.

use yure_dynamics::Problem;

use super::levels::{input_ceiling, levels};
use crate::assess::Assessment;
use crate::data::Data;
use crate::noise::{Levels, Residual};
use crate::pass::agrees;
use crate::replay::Replay;
use crate::{Error, Filter, Noise, Pass, Tuning};

/// The first pass takes these shares of the input's and the responses' power for noise. So it
/// leans on the responses, and is drawn in from a start whose simulation is nothing like them.
const FIRST_NOISE: [f64; 2] = [0.2, 0.05];
/// What is left of that allowance for the input after each pass, and for how many passes.
const COOLING: (f64, usize) = (0.1, 4);
const WEIGHT: f64 = 100.0;
/// A fit has stalled if the record asks for a change of this many standard errors.
const STALLED: f64 = 0.7;
/// The filter is too sure where its own standard error is under this share of the real one.
const TOO_SURE: f64 = 0.75;
const MOST_RELINEARISATIONS: usize = 10;

/// How long to go on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effort {
    pub passes: usize,
    /// A fit that is not on its way to this cost is given up.
    pub rival: f64,
    /// Whether the fit is final, rather than a step towards a richer model.
    pub thorough: bool,
}

#[derive(Debug)]
pub(crate) struct Fit {
    pub problem: Problem,
    /// At the end of its last pass.
    pub filter: Filter,
    /// With the noise that the fit leaves.
    pub tuning: Tuning,
    pub replay: Replay,
    /// Twice the negative log-likelihood, less a constant.
    pub cost: f64,
    /// Whether nothing but noise is left, so that no other start can do better.
    pub explains: bool,
    /// Parameters that the filter was too sure of, by index, with their real standard errors.
    pub overconfident: Vec<(usize, f64)>,
}

impl Fit {
    pub(super) fn from_start(
        problem: &Problem,
        start: &[f64],
        data: &Data,
        effort: Effort,
    ) -> Result<Self, Error> {
        let system = problem.system();
        let channels = data.power.responses.iter().zip(&data.floor.responses);
        let responses = channels.map(|(power, floor)| FIRST_NOISE[1] * power + floor.min(*power));
        let noise = Noise::new(FIRST_NOISE[0] * data.power.input, responses.collect());
        let mut tuning = data.tuning(system, start, noise)?;
        let mut filter = Filter::new(problem, start, data.dt(), &tuning)?;
        let (mut allowance, mut last_cost, mut passes) = (tuning.noise.input, f64::INFINITY, 0);
        loop {
            let before = filter.coordinates().to_vec();
            Pass::plain(&mut filter, data, false)?;
            passes += 1;
            let replay = Replay::fit(system, filter.values(), data, &tuning)?;
            let residual = Residual::new(system, filter.values(), data, replay.outputs.view())?;
            let Levels { noise, cost } = levels(system, filter.values(), data, &tuning, &residual)?;

            // While the parameters are off, the residual looks like noise on the input.
            allowance *= if passes <= COOLING.1 { COOLING.0 } else { 0.0 };
            let warm = (allowance > input_ceiling(data)).then(|| residual.levels(allowance));
            let warm = warm.filter(|warm| {
                warm.noise.input > input_ceiling(data)
                    && warm.cost < residual.levels(input_ceiling(data)).cost - 10.0
            });
            let gain = (last_cost - cost).abs();
            let settled = warm.is_none()
                && is_close(&noise, &filter.noise)
                && (agrees(&filter, &before, 1.0, 1e-5) || gain < 1.0);
            let hopeless = passes >= 3 && cost - effort.rival > 30.0 + 10.0 * gain;
            if settled || hopeless || passes == effort.passes {
                let (problem, tuning) =
                    (problem.clone(), data.tuning(system, filter.values(), noise)?);
                let (explains, overconfident) = (false, Vec::new());
                let mut fit =
                    Self { problem, filter, tuning, replay, cost, explains, overconfident };
                let errors = data.whiteness((&data.record.outputs() - &fit.replay.outputs).view());
                fit.explains = errors.is_white() || errors.is_negligible();
                if effort.thorough && !hopeless {
                    fit.relinearise(data)?;
                }
                return Ok(fit);
            }
            last_cost = cost;
            tuning.noise = warm.map_or(noise, |warm| warm.noise);
            filter.noise = tuning.noise.clone();
            filter.weigh(WEIGHT);
            filter.restart();
        }
    }

    pub(crate) fn values(&self) -> &[f64] {
        self.filter.values()
    }

    /// Frees a fit that has stalled, with passes that are linearised about one set of values.
    ///
    /// Where a record separates two parameters only weakly, the extended filter sees the valley
    /// between them from a new angle at every sample, takes that for information, and stops short.
    fn relinearise(&mut self, data: &Data) -> Result<(), Error> {
        let (problem, system) = (&self.problem, self.problem.system());
        let mut values = self.values().to_vec();
        let mut latest = Assessment::new(problem, &values, data, &self.tuning)?;
        self.explains |= latest.whiteness.is_white();
        if latest.whiteness.is_white() {
            let errors =
                problem.unknowns().into_iter().map(|i| (i, latest.covariance[[i, i]].sqrt()));
            let too_sure = |&(i, error): &(usize, f64)| self.filter.std_error(i) < TOO_SURE * error;
            self.overconfident = errors.filter(too_sure).collect();
        }
        let (mut best, mut least, mut misses) = (None, latest.cost, 0);
        for _ in 0..MOST_RELINEARISATIONS {
            let is_off = |i: usize| {
                let allowed = STALLED * latest.covariance[[i, i]].sqrt();
                latest.shift[i].abs() > allowed.max(1e-5 * system.size(&values, i))
            };
            // In a curved valley one step may climb the side, and the next comes down further on.
            if misses == 3 || (misses == 0 && !(0..values.len()).any(is_off)) {
                break;
            }
            values = self.shifted(&values, &latest.shift);
            let Ok(next) = Assessment::new(problem, &values, data, &self.tuning) else { break };
            latest = next;
            misses += 1;
            if latest.cost < least {
                (best, least, misses) =
                    (Some((values.clone(), latest.whiteness.is_white())), latest.cost, 0);
            }
        }
        let Some((values, white)) = best else { return Ok(()) };
        self.filter.move_to(&values);
        self.replay = Replay::fit(system, &values, data, &self.tuning)?;
        let residual = Residual::new(system, &values, data, self.replay.outputs.view())?;
        let Levels { noise, cost } = levels(system, &values, data, &self.tuning, &residual)?;
        (self.tuning.noise, self.cost) = (noise, cost);
        self.explains |= white;
        Ok(())
    }

    /// `values` moved by `shift` in the filter's coordinates, no further than a start is in doubt.
    fn shifted(&self, values: &[f64], shift: &[f64]) -> Vec<f64> {
        let unknowns = &self.filter.unknowns;
        let steps: Vec<f64> =
            unknowns.iter().map(|u| shift[u.index] / u.slope(values[u.index])).collect();
        let excess =
            unknowns.iter().zip(&steps).map(|(u, step)| step.abs() / u.doubt).fold(1.0, f64::max);
        let mut values = values.to_vec();
        for (unknown, step) in unknowns.iter().zip(steps) {
            let coordinate = unknown.coordinate(values[unknown.index]) + step / excess;
            values[unknown.index] =
                unknown.value(coordinate.clamp(unknown.bounds[0], unknown.bounds[1]));
        }
        values
    }
}

fn is_close(first: &Noise, second: &Noise) -> bool {
    let close = |a: f64, b: f64, factor: f64| a <= factor * b && b <= factor * a;
    close(first.input, second.input, 3.0)
        && first.responses.iter().zip(&second.responses).all(|(&a, &b)| close(a, b, 1.5))
}
