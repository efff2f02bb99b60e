//! Jazwinski's adaptive filter in the form of Koh and See (Furukawa, equations 2.42 to 2.62).
//!
//! The sources of process noise (G) are the inputs together, and each unknown parameter.

use ndarray::{Array2, Array3, s};
use yure_dynamics::Stepper;

use super::least_squares::NonNegative;
use crate::data::Data;
use crate::factor::Factor;
use crate::{Error, Filter, Settings};

#[derive(Debug)]
pub(super) struct Adaptation {
    window: usize,
    interval: usize,
    threshold: f64,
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
    /// A row of A (2.59).
    sources: Vec<f64>,
    equations: NonNegative,
}

impl Adaptation {
    pub(super) fn new(filter: &Filter, settings: &Settings) -> Self {
        let (shape, window) = (filter.factor.shape, settings.window);
        Self {
            window,
            interval: settings.interval,
            threshold: settings.threshold,
            input_noise: filter.noise.input,
            stepper: filter.system.stepper(filter.dt),
            probe: filter.factor.clone(),
            derivatives: Array3::zeros((window, shape.moving() + shape.responses, shape.columns())),
            errors: Array2::zeros((window, shape.responses)),
            rows: [vec![0.0; shape.columns()], vec![0.0; shape.columns()]],
            sources: vec![0.0; 1 + shape.parameters],
            equations: NonNegative::new(1 + shape.parameters),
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
        self.look_ahead(filter, data, sample, steps)?;
        if self.set_up_equations(filter, steps) <= self.threshold {
            return Ok(());
        }
        // Unbounded, the added noise is what makes the published filter diverge.
        let variances = self.equations.solve();
        filter.noise.input += variances[0].min(data.power.input);
        for (i, variance) in variances[1..].iter().enumerate() {
            let room =
                (filter.unknowns[i].prior_std_dev.powi(2) - filter.coordinate_variance(i)).max(0.0);
            filter.unknowns[i].drift = variance.min(room / self.interval as f64).sqrt();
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
        let quick = self.threshold > 0.0 && shape.memories == 0;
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
                excess += error * error / filter.noise.responses[i] - self.threshold;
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

    /// Writes A q = ε (2.62), each equation over its expected variance so that units do not
    /// matter. Returns the mean of the squared errors over those variances.
    fn set_up_equations(&mut self, filter: &Filter, steps: usize) -> f64 {
        self.equations.clear();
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
                self.equations.add(&self.sources, squares / seen - expected, expected.powi(-2));
                (surprise, count) = (surprise + square / expected, count + 1.0);
            }
        }
        surprise / f64::max(count, 1.0)
    }

    /// Carries a response back from `step` to the present. That leaves its row of A in `sources`,
    /// and returns the variance that its error would have with no added noise (2.58).
    fn trace_back(&mut self, filter: &Filter, step: usize, channel: usize) -> f64 {
        let (factor, shape) = (&filter.factor, filter.factor.shape);
        let [row, earlier] = &mut self.rows;
        let last = self.derivatives.slice(s![step, shape.moving() + channel, ..]);
        row.iter_mut().zip(last).for_each(|(to, from)| *to = *from);
        self.sources.fill(0.0);
        let all = self.derivatives.as_slice().unwrap_or_default();
        let stride = (shape.moving() + shape.responses) * shape.columns();
        for step in (0..=step).rev() {
            self.sources[0] += row[..shape.spare].iter().map(|slope| slope * slope).sum::<f64>();
            let slopes = &row[shape.columns() - shape.parameters..];
            self.sources[1..].iter_mut().zip(slopes).for_each(|(sum, slope)| *sum += slope * slope);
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
        from_state + self.sources[0] * self.input_noise + filter.noise.responses[channel]
    }
}
