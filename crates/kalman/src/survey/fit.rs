//! Passes of the extended filter that find the parameters and the noise together.

use yure_dynamics::Problem;

use crate::assess::Assessment;
use crate::data::Data;
use crate::noise::{Levels, Residual};
use crate::pass::agrees;
use crate::replay::Replay;
use crate::{Error, Filter, Noise, Pass, Tuning};

/// The first pass takes these shares of the input's and the responses' power for noise. So it
/// leans on the responses, and is drawn in from a start whose simulation is nothing like them.
const FIRST_NOISE: [f64; 2] = [0.2, 0.05];
/// What is left of that allowance for the input after each pass.
const COOLING: f64 = 0.1;
const WEIGHT: f64 = 100.0;
/// The spectral floor is the least of several estimates, and so too low.
const FLOOR_MARGIN: f64 = 1.6;

/// How long to go on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effort {
    pub passes: usize,
    /// A fit that is not on its way to this cost is given up.
    pub rival: f64,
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
}

/// The most noise that the input can have. A misfit would ask for more, and the filter would then
/// follow the responses rather than explain them.
pub(crate) fn input_ceiling(data: &Data) -> f64 {
    FLOOR_MARGIN * data.floor.input
}

impl Fit {
    pub(super) fn from_start(
        problem: &Problem,
        start: &[f64],
        data: &Data,
        effort: Effort,
    ) -> Result<Self, Error> {
        let system = problem.system();
        let levels = data.power.responses.iter().zip(&data.floor.responses);
        let responses = levels.map(|(power, floor)| FIRST_NOISE[1] * power + floor.min(*power));
        let noise = Noise::new(FIRST_NOISE[0] * data.power.input, responses.collect());
        let mut tuning = data.tuning(system, start, noise)?;
        let mut filter = Filter::new(problem, start, data.dt(), &tuning)?;
        let (mut allowance, mut last_cost) = (tuning.noise.input, f64::INFINITY);
        let mut left = effort.passes;
        loop {
            let before = filter.coordinates().to_vec();
            Pass::plain(&mut filter, data, false)?;
            let replay = Replay::fit(system, filter.values(), data, &tuning)?;
            let residual = Residual::new(system, filter.values(), data, replay.outputs.view())?;
            let Levels { noise, cost } = residual.levels(input_ceiling(data));

            // While the parameters are off, the residual looks like noise on the input.
            allowance = if effort.passes - left < 4 { allowance * COOLING } else { 0.0 };
            let warm = (allowance > input_ceiling(data)).then(|| residual.levels(allowance));
            let warm = warm.filter(|warm| warm.cost < cost - 10.0);
            let settled = warm.is_none()
                && is_close(&noise, &filter.noise)
                && (agrees(&filter, &before, 1.0, 1e-5) || (cost - last_cost).abs() < 1.0);
            left -= 1;
            let hopeless = effort.passes - left >= 3
                && cost - effort.rival > 30.0 + 10.0 * (last_cost - cost).abs();
            if settled || hopeless || left == 0 {
                let tuning = data.tuning(system, filter.values(), noise)?;
                return Ok(Self { problem: problem.clone(), filter, tuning, replay, cost });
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

    /// Whether nothing but noise is left, so that no other start can do better.
    pub(super) fn explains(&self, data: &Data) -> bool {
        let errors = data.whiteness((&data.record.outputs() - &self.replay.outputs).view());
        let white_innovations = || {
            let assessment = Assessment::new(&self.problem, self.values(), data, &self.tuning);
            assessment.is_ok_and(|assessment| assessment.whiteness.is_white())
        };
        errors.is_white()
            || errors.is_negligible()
            || (self.tuning.noise.input > 0.0 && white_innovations())
    }
}

fn is_close(first: &Noise, second: &Noise) -> bool {
    let close = |a: f64, b: f64, factor: f64| a <= factor * b && b <= factor * a;
    close(first.input, second.input, 3.0)
        && first.responses.iter().zip(&second.responses).all(|(&a, &b)| close(a, b, 1.5))
}
