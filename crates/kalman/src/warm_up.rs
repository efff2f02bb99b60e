//! The filter's local fit: passes of the extended filter that find the parameters and the noise
//! together, and then linearised ones down to the minimum.

use ndarray::Array2;
use yure_dynamics::{Domain, Problem};
use yure_estimate::{Estimator, LocalFit, Mismatch, Residuals, Route, Segment, Start};
use yure_minimise::Settings;
use yure_signal::{NoiseFloor, Whiteness};

use crate::data::Data;
use crate::linearised::Linearised;
use crate::pass::agrees;
use crate::replay::Replay;
use crate::{Error, Filter, Noise, Pass, Tuning};

/// The first pass takes this share of the responses' power for noise.
const FIRST_NOISE: f64 = 0.05;
/// What is left of the allowance for the input after each pass, and for how many passes.
const COOLING: (f64, usize) = (0.1, 4);
/// The weight on the covariance between passes.
const WEIGHT: f64 = 100.0;
/// The most passes from a start, and from that of a twin.
const PASSES: [usize; 2] = [8, 4];

/// The fall in the deviance that is not worth another linearised pass.
const FINE: f64 = 0.5;
/// The same for a fit that explains the record: a third of a standard error, along whatever valley.
const PRECISE: f64 = 0.1;

/// Within this share of a parameter, or of a damping, two fits are in one bowl.
const SAME: [f64; 2] = [0.005, 0.1];

/// What the filter keeps of a fit.
#[derive(Debug, Clone)]
pub(crate) struct Own {
    /// With the noise that the fit leaves.
    pub tuning: Tuning,
    /// A pure simulation of the responses.
    pub simulated: Array2<f64>,
    /// Over their standard deviations.
    pub innovations: Array2<f64>,
    pub whiteness: Whiteness,
}

pub(crate) type Fit = LocalFit<Own>;

impl Estimator for Data {
    type Own = Own;

    fn segments(&self) -> &[Segment] {
        std::slice::from_ref(&self.raw)
    }

    fn fit(&self, problem: &Problem, values: Vec<f64>, start: Start<Own>) -> Option<Fit> {
        let weight = self.raw.weight();
        let onward = |fit: &Fit, values: Vec<f64>, search: Settings| {
            self.descend(problem, values, &fit.origin, &fit.own.tuning, search)
        };
        let afresh = |route: Route| {
            let (ended, tuning) = self.iterate(problem, &values, route, PASSES[0], None)?;
            self.finish(problem, ended, &values, &tuning)
        };
        let fit = match start {
            Start::Far(route) => afresh(route),
            Start::Rival(route, known) => {
                match self.iterate(problem, &values, route, PASSES[0], Some(known)) {
                    Ok((ended, _)) if has_reached(&ended, known) => return None,
                    other => other
                        .and_then(|(ended, tuning)| self.finish(problem, ended, &values, &tuning)),
                }
            }
            Start::Twin { .. } => self
                .iterate(problem, &values, Route::Staged, PASSES[1], None)
                .and_then(|(ended, tuning)| self.judge(problem, ended, &values, &tuning)),
            // The extended filter's passes would forget which of several close minima was meant.
            Start::Alike(fit) => self.finish(problem, values.clone(), &values, &fit.own.tuning),
            Start::Near(_) => afresh(Route::Gentle),
            Start::Rough(fit) => onward(fit, values, Settings::new(20, (2e-5 * weight).max(FINE))),
            Start::Profile(fit) => onward(fit, values, Settings::new(8, FINE)),
        };
        fit.inspect_err(|error| tracing::debug!(%error, "a start failed")).ok()
    }
}

impl Data {
    /// Passes of the extended filter from `start`. The first takes a share of the input for noise,
    /// so it leans on the responses, and is drawn in from a start whose simulation is nothing like them.
    /// They end early at a fit that is `known`.
    fn iterate(
        &self,
        problem: &Problem,
        start: &[f64],
        route: Route,
        passes: usize,
        known: Option<&Fit>,
    ) -> Result<(Vec<f64>, Tuning), Error> {
        let (system, ceiling) = (problem.system(), self.input_ceiling());
        let share = match route {
            Route::Staged => 0.2,
            Route::Gentle => 0.01,
            _ => 0.0,
        };
        let outputs = self.raw.outputs();
        let channels = outputs.columns().into_iter().zip(&self.power.responses);
        let first =
            channels.map(|(y, power)| FIRST_NOISE * power + NoiseFloor::of(y).variance.min(*power));
        let mut allowance = share * self.power.input;
        let mut tuning = self.tuning(system, start, Noise::new(allowance, first.collect()))?;
        let mut filter = Filter::new(problem, start, self.dt(), &tuning)?;
        let mut last = f64::INFINITY;
        for pass in 1..=passes {
            let before = filter.coordinates().to_vec();
            Pass::plain(&mut filter, self, false)?;
            if known.is_some_and(|known| has_reached(filter.values(), known)) {
                return Ok((filter.values().to_vec(), tuning));
            }
            let simulated = Replay::fit(system, filter.values(), self, &tuning)?.outputs;
            // While the parameters are off, the errors look like noise on the input.
            allowance *= if pass <= COOLING.1 && pass < passes { COOLING.0 } else { 0.0 };
            tuning.noise =
                self.noise(system, filter.values(), simulated.view(), allowance.max(ceiling))?;
            let deviance = self.deviance(simulated.view());
            if tuning.noise.input <= ceiling
                && is_close(&tuning.noise, &filter.noise)
                && (agrees(&filter, &before, 1.0, 1e-5) || (last - deviance).abs() < 1.0)
            {
                break;
            }
            (last, filter.noise) = (deviance, tuning.noise.clone());
            filter.weigh(WEIGHT);
            filter.restart();
        }
        Ok((filter.values().to_vec(), self.tuning(system, filter.values(), tuning.noise)?))
    }

    /// Linearised passes from `values`: a few, and more if they explain the record.
    fn finish(
        &self,
        problem: &Problem,
        values: Vec<f64>,
        origin: &[f64],
        tuning: &Tuning,
    ) -> Result<Fit, Error> {
        let rough = Settings::new(6, 2e-3 * self.raw.weight());
        let near = self.descend(problem, values, origin, tuning, rough)?;
        if near.residuals.mismatch.is_some() {
            if tuning.noise.input == 0.0 {
                return Ok(Fit { rough: true, ..near });
            }
            // With a gain, a model that is only roughly right follows the responses rather than
            // explain them, and its resonances end in the wrong place.
            let noise =
                self.noise(problem.system(), &near.values, near.own.simulated.view(), 0.0)?;
            return self.finish(problem, near.values, origin, &Tuning { noise, ..tuning.clone() });
        }
        // A step that promised so little has left next to nothing to gain.
        let normal = near.information.normal();
        let changes = normal.correction().unwrap_or_default().into_iter().zip(normal.axes());
        let promise: f64 = changes
            .zip(normal.gradient())
            .map(|((by, axis), slope)| by / axis.unit() * slope)
            .sum();
        if promise < PRECISE {
            return Ok(near);
        }
        // The gain's own derivative is left out, so the scores miss the cost's slope a little.
        let mut fine = Settings::new(20, PRECISE);
        (fine.roughness, fine.fractions) = (problem.unknowns().len() as f64, 4);
        self.descend(problem, near.values, origin, tuning, fine)
    }

    /// The fit at `values`.
    pub(crate) fn judge(
        &self,
        problem: &Problem,
        values: Vec<f64>,
        origin: &[f64],
        tuning: &Tuning,
    ) -> Result<Fit, Error> {
        self.descend(problem, values, origin, tuning, Settings::new(0, 0.0))
    }

    /// The fit at the end of linearised passes from `values`.
    fn descend(
        &self,
        problem: &Problem,
        values: Vec<f64>,
        origin: &[f64],
        tuning: &Tuning,
        search: Settings,
    ) -> Result<Fit, Error> {
        let (end, information, stop) =
            Linearised::new(problem, origin, self, tuning).search(values, search)?;
        let replay = Replay::fit(problem.system(), &end.values, self, tuning)?;
        let whiteness = self.whiteness(end.normalised.view());
        Ok(Fit {
            problem: problem.clone(),
            origin: origin.to_vec(),
            initial_states: vec![replay.initial_state],
            information,
            cost: end.cost,
            residuals: Residuals {
                deviance: end.deviance,
                ..self.residuals(&replay.outputs, &whiteness)
            },
            converged: stop.converged(),
            rough: false,
            own: Own {
                tuning: tuning.clone(),
                simulated: replay.outputs,
                innovations: end.normalised,
                whiteness,
            },
            values: end.values,
        })
    }

    /// What a simulation leaves, given how white the `innovations` are. Their deviance is left out.
    pub(crate) fn residuals(&self, simulated: &Array2<f64>, innovations: &Whiteness) -> Residuals {
        let (white, errors) = (innovations.is_white(), &self.raw.outputs() - simulated);
        let misfit = || Mismatch::of(&[self.raw.whiteness(errors.view())]);
        Residuals {
            predicted: true,
            white,
            deviance: f64::NAN,
            simulation_deviance: self.deviance(simulated.view()),
            mismatch: (!white).then(misfit).flatten(),
        }
    }
}

/// Whether `values` are too close to those of `fit` for another minimum to lie between.
fn has_reached(values: &[f64], fit: &Fit) -> bool {
    let is_close = |index: usize| {
        let size = fit.problem.system().size(&fit.values, index);
        let is_damping = fit.problem.system().parameters()[index].domain == Domain::UsuallyPositive;
        (values[index] - fit.values[index]).abs() < SAME[usize::from(is_damping)] * size
    };
    fit.problem.unknowns().into_iter().all(is_close)
}

/// Whether two sets of noise levels give about the same gain.
fn is_close(first: &Noise, second: &Noise) -> bool {
    let close = |a: f64, b: f64, factor: f64| a <= factor * b && b <= factor * a;
    close(first.input, second.input, 3.0)
        && first.responses.iter().zip(&second.responses).all(|(&a, &b)| close(a, b, 1.5))
}
