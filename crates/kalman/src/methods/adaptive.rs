//! Jazwinski's adaptive filter in the form of Koh and See (Furukawa, equations 2.42 to 2.62).
//!
//! The sources of process noise (G) are the inputs together, and each unknown parameter.

use ndarray::{Array1, Array2, Array3, s};
use yure_dynamics::Stepper;

use super::least_squares::{NonNegative, solve_and_zero};
use crate::data::Data;
use crate::factor::Factor;
use crate::{Error, Filter, Settings};

#[derive(Debug)]
pub(super) struct Adaptation {
    window: usize,
    interval: usize,
    rule: Rule,
    /// The input's own noise, which the adaptation adds to.
    input_noise: f64,
    stepper: Stepper<f64>,
    probe: Factor,
    /// For each step ahead, the derivatives of the motion and then the responses by the input's
    /// error and by each state before the step.
    derivatives: Array3<f64>,
    /// The errors r(k + p) of the predictions, steps × responses.
    errors: Array2<f64>,
    /// A response's derivatives by the input's error and the states, some steps earlier.
    rows: [Vec<f64>; 2],
    equations: Equations,
}

/// How the equations give the noise to add.
#[derive(Debug)]
enum Rule {
    /// They are solved, and negative variances are set to zero.
    Published,
    /// Only for errors beyond a `threshold`, by non-negative least squares, and within limits.
    Guarded { threshold: f64, solver: NonNegative },
}

/// A q = ε (2.62), with an equation for each response that is present at each step ahead.
#[derive(Debug, Default)]
struct Equations {
    /// A (2.59), row by row.
    rows: Vec<f64>,
    targets: Vec<f64>,
    /// The variance of each error with no added noise (2.58).
    expected: Vec<f64>,
    /// The mean of the squared errors over those variances.
    surprise: f64,
}

impl Adaptation {
    pub(super) fn new(filter: &Filter, settings: &Settings) -> Self {
        let (shape, window) = (filter.factor.shape, settings.window);
        Self {
            window,
            interval: settings.interval,
            rule: match settings.as_published {
                true => Rule::Published,
                false => Rule::Guarded {
                    threshold: settings.threshold,
                    solver: NonNegative::new(1 + shape.parameters),
                },
            },
            input_noise: filter.noise.input,
            stepper: filter.system.stepper(filter.dt),
            probe: filter.factor.clone(),
            derivatives: Array3::zeros((window, shape.moving() + shape.responses, shape.columns())),
            errors: Array2::zeros((window, shape.responses)),
            rows: [vec![0.0; shape.columns()], vec![0.0; shape.columns()]],
            equations: Equations::default(),
        }
    }

    /// Takes the added noise away.
    pub(super) fn stop(&self, filter: &mut Filter) {
        filter.noise.input = self.input_noise;
        filter.unknowns.iter_mut().for_each(|unknown| unknown.drift = 0.0);
    }

    /// Sets the process noise anew, if it is time to, once `filter` has taken `sample`.
    pub(super) fn after(
        &mut self,
        filter: &mut Filter,
        data: &Data,
        sample: usize,
    ) -> Result<(), Error> {
        if !sample.is_multiple_of(self.interval) {
            return Ok(());
        }
        self.stop(filter);
        let steps = self.window.min(data.samples() - 1 - sample);
        if steps == 0 || self.is_within_noise(filter, data, sample, steps) {
            return Ok(());
        }
        filter.factor.triangulate();
        self.look_ahead(filter, data, sample, steps)?;
        self.set_up_equations(filter, steps);
        let (equations, sources) = (&self.equations, 1 + filter.unknowns.len());
        match &mut self.rule {
            Rule::Published => {
                let rows = Array2::from_shape_fn((equations.targets.len(), sources), |(i, j)| {
                    equations.rows[i * sources + j]
                });
                if !rows.is_empty() {
                    let variances = solve_and_zero(rows, &Array1::from(equations.targets.clone()));
                    let variances = variances
                        .ok_or_else(|| filter.diverged("the predictions grew without bound"))?;
                    add_noise(filter, &variances.to_vec(), f64::INFINITY, |_, _| f64::INFINITY);
                }
            }
            Rule::Guarded { threshold, .. } if equations.surprise <= *threshold => {}
            Rule::Guarded { solver, .. } => {
                // Each equation over its expected variance, so that units do not matter.
                solver.clear();
                let rows = equations.rows.chunks_exact(sources).zip(&equations.targets);
                for ((row, &target), expected) in rows.zip(&equations.expected) {
                    solver.add(row, target, expected.powi(-2));
                }
                // Unbounded, the added noise is what makes the published filter diverge.
                let room = |filter: &Filter, i: usize| {
                    let room =
                        filter.unknowns[i].prior_std_dev.powi(2) - filter.coordinate_variance(i);
                    room.max(0.0) / self.interval as f64
                };
                add_noise(filter, solver.solve(), data.power.input, room);
            }
        }
        Ok(())
    }

    /// Whether the responses' noise alone keeps the errors under the threshold. That is the usual
    /// case, and needs no derivatives.
    fn is_within_noise(
        &mut self,
        filter: &Filter,
        data: &Data,
        sample: usize,
        steps: usize,
    ) -> bool {
        let shape = filter.factor.shape;
        let Rule::Guarded { threshold, .. } = self.rule else { return false };
        let quick = threshold > 0.0 && shape.memories == 0;
        if !quick || self.stepper.set_parameters(filter.values()).is_err() {
            return false;
        }
        let (motion, responses) = self.probe.mean.split_at_mut(shape.states());
        let (motion, responses) = (&mut motion[..shape.motion], &mut responses[..shape.responses]);
        motion.copy_from_slice(filter.motion());
        let mut excess = 0.0;
        for k in sample + 1..=sample + steps {
            self.stepper.advance_all(motion, data.pieces(k), &[]);
            self.stepper.output_all(motion, data.inputs(k, true), responses);
            for (i, measured) in data.responses(k).iter().enumerate().filter(|y| !y.1.is_nan()) {
                let error = measured - responses[i] - filter.offsets().get(i).unwrap_or(&0.0);
                excess += error * error / filter.noise.responses[i] - threshold;
            }
        }
        excess <= 0.0
    }

    /// Predicts `steps` samples ahead with no corrections.
    fn look_ahead(
        &mut self,
        filter: &mut Filter,
        data: &Data,
        sample: usize,
        steps: usize,
    ) -> Result<(), Error> {
        let shape = filter.factor.shape;
        self.probe.mean.copy_from_slice(&filter.factor.mean);
        for (step, k) in (sample + 1..=sample + steps).enumerate() {
            filter.linearise(
                &mut self.probe,
                data.pieces(k),
                data.inputs(k, true),
                data.responses(k),
            )?;
            let responses = (0..shape.responses).map(|channel| shape.response_row(channel));
            for (to, row) in (0..shape.moving()).chain(responses).enumerate() {
                for column in 0..shape.columns() {
                    self.derivatives[[step, to, column]] = self.probe.get(row, column);
                }
            }
            for (channel, measured) in data.responses(k).iter().enumerate() {
                self.errors[[step, channel]] =
                    measured - self.probe.mean[shape.response_row(channel)];
            }
        }
        Ok(())
    }

    fn set_up_equations(&mut self, filter: &Filter, steps: usize) {
        let Equations { rows, targets, expected, .. } = &mut self.equations;
        [rows, targets, expected].into_iter().for_each(Vec::clear);
        let (mut surprise, mut count) = (0.0, 0.0);
        for channel in 0..filter.factor.shape.responses {
            let (mut squares, mut seen) = (0.0, 0.0);
            for step in 0..steps {
                let square = self.errors[[step, channel]].powi(2);
                if square.is_nan() {
                    continue;
                }
                let expected = self.trace_back(filter, step, channel);
                (squares, seen) = (squares + square, seen + 1.0);
                self.equations.targets.push(squares / seen - expected);
                self.equations.expected.push(expected);
                (surprise, count) = (surprise + square / expected, count + 1.0);
            }
        }
        self.equations.surprise = surprise / f64::max(count, 1.0);
    }

    /// Carries a response back from `step` to the present. That adds its row to A,
    /// and returns the variance that its error would have with no added noise (2.58).
    fn trace_back(&mut self, filter: &Filter, step: usize, channel: usize) -> f64 {
        let (factor, shape) = (&filter.factor, filter.factor.shape);
        let [row, earlier] = &mut self.rows;
        let last = self.derivatives.slice(s![step, shape.moving() + channel, ..]);
        row.iter_mut().zip(last).for_each(|(to, from)| *to = *from);
        let first = self.equations.rows.len();
        self.equations.rows.resize(first + 1 + shape.parameters, 0.0);
        let sources = &mut self.equations.rows[first..];
        let all = self.derivatives.as_slice().unwrap_or_default();
        let stride = (shape.moving() + shape.responses) * shape.columns();
        for step in (0..=step).rev() {
            sources[0] += row[..shape.spare].iter().map(|slope| slope * slope).sum::<f64>();
            let slopes = &row[shape.columns() - shape.parameters..];
            sources[1..].iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope * slope);
            if step == 0 {
                break;
            }
            earlier.copy_from_slice(row);
            earlier[..shape.spare + shape.moving()].fill(0.0);
            let transition = all[(step - 1) * stride..].chunks_exact(shape.columns());
            for (slope, derivatives) in row[shape.spare..][..shape.moving()].iter().zip(transition)
            {
                earlier.iter_mut().zip(derivatives).for_each(|(sum, entry)| *sum += slope * entry);
            }
            std::mem::swap(row, earlier);
        }
        let along = |j: usize| {
            (0..=j).map(|i| row[shape.spare + i] * factor.get(i, shape.spare + j)).sum::<f64>()
        };
        let from_state: f64 = (0..shape.states()).map(|j| along(j).powi(2)).sum();
        from_state + sources[0] * self.input_noise + filter.noise.responses[channel]
    }
}

/// Adds the `variances` of the sources to the process noise, each up to the most that it may be.
fn add_noise(
    filter: &mut Filter,
    variances: &[f64],
    most_on_input: f64,
    most_on_unknown: impl Fn(&Filter, usize) -> f64,
) {
    filter.noise.input += variances[0].min(most_on_input);
    for (i, variance) in variances[1..].iter().enumerate() {
        filter.unknowns[i].drift = variance.min(most_on_unknown(filter, i)).sqrt();
    }
}
