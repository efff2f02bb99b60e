//! What a simulation knows and the methods do not, and how it is set beside their answers.

use ndarray::Array2;
use yure_dynamics::{self as dynamics, Problem};

use crate::error::Failure;
use crate::models::{Answer, Replay, Structure};
use crate::record::Record;
use crate::result::{Description, Estimate, Mode, Named, Run, Table, closest_pairs};

/// A mode further than this factor from every true one is spurious, not a poor estimate.
const FARTHEST_MODE: f64 = 1.3;

/// The true structure and its true motion.
#[derive(Debug, Clone)]
pub(crate) struct Truth {
    /// The true structure with every parameter known, if it has equations.
    pub(super) problem: Option<Problem>,
    /// By the names that results give them, in SI.
    pub(crate) parameters: Named<f64>,
    /// By ascending frequency.
    pub(crate) modes: Vec<dynamics::Mode>,
    /// Histories that a method may estimate, on the record's clock: `load`, `restoring_force`.
    pub(crate) series: Table,
    /// The record without noise, and with its input even if that was not measured.
    pub(crate) clean: Record,
    /// The standard deviation of the noise on the input, and then on each response.
    pub(crate) noise: Vec<f64>,
}

impl Truth {
    /// The structure of `problem` at `values`, before its motion is simulated into `clean`.
    pub(super) fn new(
        problem: Problem,
        values: &[f64],
        clean: Record,
    ) -> Result<Self, dynamics::Error> {
        let names = problem.system().parameters().iter().map(|parameter| &parameter.name);
        let parameters = names.zip(values.iter().copied()).collect();
        let modes = problem.system().modes(values)?;
        Ok(Self { problem: Some(problem), ..Self::without_equations(parameters, modes, clean) })
    }

    /// Its figures are among the `parameters`.
    pub(super) fn without_equations(
        parameters: Named<f64>,
        modes: Vec<dynamics::Mode>,
        clean: Record,
    ) -> Self {
        Self {
            problem: None,
            parameters,
            modes,
            series: Table::default(),
            clean,
            noise: Vec::new(),
        }
    }

    /// The peak and the impulse of a load, or else the figures of `structure`, such as its drifts,
    /// worked out as a method's are.
    pub(super) fn figures(&self, structure: &dyn Structure) -> Result<Named<f64>, Failure> {
        let record = &self.clean;
        if let Some(load) = self.series.column("load") {
            let peak = load.values.iter().fold(0.0, |peak: f64, value| peak.max(*value));
            let impulse = load.values.iter().sum::<f64>() * record.dt;
            return Ok([("peak_load", peak), ("impulse", impulse)].into_iter().collect());
        }
        let Some(problem) = &self.problem else { return Ok(self.parameters.clone()) };
        if record.start != 0.0 {
            // They would need the state at the start of the window.
            return Ok(Named::default());
        }
        let values: Vec<f64> = self.parameters.values().copied().collect();
        let rest = vec![0.0; problem.system().layout().states];
        let covariance = Array2::zeros((values.len(), values.len()));
        let answer = Answer {
            problem,
            values: &values,
            covariance: covariance.view(),
            identified: &vec![true; values.len()],
            lower_bounds: &[],
            modes: &self.modes,
            fitted: vec![Replay::in_band(record, &rest, record.outputs())?],
            findings: &[],
            causes: &[],
            validation: Vec::new(),
        };
        let mut run = Run::default();
        structure.describe(&answer, &mut run)?;
        Ok(run.figures.iter().map(|(name, figure)| (name, figure.value)).collect())
    }

    /// Writes the true values and the errors into `run`.
    pub(super) fn mark(&self, run: &mut Run, figures: &Named<f64>) {
        for (name, estimate) in run.parameters.iter_mut() {
            // A method numbers the modes that it found, so those are matched by frequency below.
            if let Some(&truth) = self.parameters.get(name)
                && !estimate.description.is_of_modes()
            {
                compare(estimate, truth);
            }
        }
        for (name, truth) in figures.iter() {
            run.figures.get_mut(name).into_iter().for_each(|figure| compare(figure, *truth));
        }
        let pairs = self.pair(&run.modes);
        for (found, number) in pairs {
            run.modes[found].true_frequency_hz = Some(self.modes[number].frequency);
            run.modes[found].true_damping_ratio = Some(self.modes[number].damping_ratio);
        }
        self.mark_series(run);
    }

    /// The index of each found mode with that of its true one, the closest pairs first.
    pub(crate) fn pair(&self, found: &[Mode]) -> Vec<(usize, usize)> {
        if found.len() == self.modes.len() && found.iter().all(|mode| mode.number.is_none()) {
            // With all modes found, one that is far off is a large error, not a missing mode.
            return (0..found.len()).map(|index| (index, index)).collect();
        }
        closest_pairs((found.len(), self.modes.len()), |i, j| {
            let distance = (found[i].frequency_hz / self.modes[j].frequency).ln().abs();
            (distance < FARTHEST_MODE.ln()).then_some(distance)
        })
    }

    /// Adds `NAME.true` to the series, and the figures `NAME.error` and `NAME.roughness`.
    fn mark_series(&self, run: &mut Run) {
        let Some(series) = &mut run.series else { return };
        let Some(times) = series.column("time").map(|time| time.values.clone()) else { return };
        for history in &self.series.columns {
            let Some(found) = series.column(&history.name) else { continue };
            let truth: Vec<f64> =
                times.iter().map(|&time| self.at(&history.values, time)).collect();
            let pairs: Vec<(f64, f64)> = (found.values.iter().copied().zip(truth.iter().copied()))
                .filter(|(found, truth)| found.is_finite() && truth.is_finite())
                .collect();
            let miss: f64 = pairs.iter().map(|(found, truth)| (found - truth).powi(2)).sum();
            let size: f64 = pairs.iter().map(|(_, truth)| truth * truth).sum();
            let travel = |of: fn(&(f64, f64)) -> f64| -> f64 {
                pairs.windows(2).map(|step| (of(&step[1]) - of(&step[0])).abs()).sum()
            };
            let roughness = travel(|pair| pair.0) / travel(|pair| pair.1);
            for (figure, value) in [("error", (miss / size).sqrt()), ("roughness", roughness)] {
                let label = format!("{} {figure}", history.name.replace('_', " "));
                let what = Description::new(format!("{}.{figure}", history.name)).labelled(&label);
                run.figures.add(Estimate::new(what, value, None, ""));
            }
            series.push(format!("{}.true", history.name), &history.unit, truth);
        }
    }

    /// A true history at `time`, on a straight line between its samples.
    fn at(&self, values: &[f64], time: f64) -> f64 {
        let place = (time - self.clean.start) / self.clean.dt;
        let before = (place + 1e-6).floor();
        match values.get(before as usize..).filter(|_| before >= 0.0) {
            Some([first, second, ..]) => first + (place - before).max(0.0) * (second - first),
            Some([last]) => *last,
            _ => f64::NAN,
        }
    }
}

fn compare(estimate: &mut Estimate, truth: f64) {
    estimate.truth = Some(truth);
    estimate.error = Some(estimate.value / truth - 1.0).filter(|error| error.is_finite());
}
