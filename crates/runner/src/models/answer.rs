//! Turns an estimator's answer into a run's parameters, modes, fit and series.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;
use yure_dynamics::{Knowledge, Problem, Role, fit_percent};
use yure_estimate::{Finding, Segment};

use super::{Structure, causes, findings, grade_fit};
use crate::error::Failure;
use crate::record::Record;
use crate::result::{Cause, Correlation, Estimate, Mode, Named, Run, Table};

/// The step of a finite difference, as a share of a parameter's size.
const NUDGE: f64 = 1e-5;
/// So many draws give a spread to about a sixth.
const DRAWS: usize = 16;

/// What an estimator found. The slices and the covariance run over all of the system's
/// parameters, known ones included, in their own units.
#[derive(Debug)]
pub(crate) struct Answer<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) values: &'a [f64],
    pub(crate) covariance: ArrayView2<'a, f64>,
    pub(crate) identified: &'a [bool],
    /// Parameters by index, each with a value that it is known to exceed.
    pub(crate) lower_bounds: &'a [(usize, f64)],
    /// The modes, with the standard errors that the estimator gives them.
    pub(crate) modes: &'a [yure_dynamics::Mode],
    pub(crate) findings: &'a [Finding],
    /// Those that it allowed for. Any that are parameters need not be among them.
    pub(crate) causes: &'a [yure_pem::Cause],
    /// At least one.
    pub(crate) fitted: Vec<Replay<'a>>,
    pub(crate) validation: Vec<Replay<'a>>,
}

/// A record beside the model's pure simulation of it.
#[derive(Debug)]
pub(crate) struct Replay<'a> {
    pub(crate) record: &'a Record,
    pub(crate) initial_state: Vec<f64>,
    /// Samples × responses, inside the record's band.
    pub(crate) measured: Array2<f64>,
    /// The same, with the sensors' offsets.
    pub(crate) simulated: Array2<f64>,
    /// The same of the best model without the causes, where there are any.
    pub(crate) without_causes: Option<Array2<f64>>,
}

impl<'a> Replay<'a> {
    /// Applies the record's band to its responses and to their raw simulation.
    pub(crate) fn in_band(
        record: &'a Record,
        initial_state: &[f64],
        mut simulated: Array2<f64>,
    ) -> Result<Self, Failure> {
        let mut measured = record.outputs();
        if let Some(band) = record.band {
            let filter = Segment::band_filter(band, record.dt)?;
            // Filtering the error, not the simulation, bridges a gap alike in both.
            let error = filter.zero_phase((&measured - &simulated).view());
            measured = filter.zero_phase(measured.view());
            simulated = &measured - &error;
        }
        Ok(Self {
            record,
            initial_state: initial_state.to_vec(),
            measured,
            simulated,
            without_causes: None,
        })
    }

    /// The fit of each response, named after the record too if `qualified`.
    pub(crate) fn fit(&self, qualified: bool) -> impl Iterator<Item = (String, f64)> {
        let prefix = if qualified { format!("{}.", self.record.name) } else { String::new() };
        self.record.responses.iter().enumerate().map(move |(i, response)| {
            let fit = fit_percent(self.measured.column(i), self.simulated.column(i));
            (format!("{prefix}{}", response.name), fit)
        })
    }

    /// The inputs, and each response as it was measured and simulated.
    pub(crate) fn series(&self) -> Table {
        let mut table = Table::default().with("time", "s", self.record.times());
        for (name, input) in self.record.input_columns() {
            table.push(name, input.measure.unit(), &input.samples);
        }
        self.add_responses(&mut table);
        table
    }

    /// Adds each response as it was measured and as it was simulated.
    pub(crate) fn add_responses(&self, table: &mut Table) {
        for (i, response) in self.record.responses.iter().enumerate() {
            let all = [("measured", &self.measured), ("simulated", &self.simulated)].into_iter();
            for (kind, values) in
                all.chain(self.without_causes.iter().map(|plain| ("without_causes", plain)))
            {
                let name = format!("{}.{kind}", response.name);
                table.push(name, response.measure.unit(), values.column(i));
            }
        }
    }
}

/// A parameter's unit as results spell it, where a pure number has none.
pub(crate) fn unit_of(parameter: &yure_dynamics::Parameter) -> &str {
    if parameter.unit == "1" { "" } else { &parameter.unit }
}

impl Answer<'_> {
    /// Fills in all of `run` that follows from the answer. A `brief` run gets no tables.
    pub(crate) fn report(
        &self,
        structure: &dyn Structure,
        brief: bool,
        run: &mut Run,
    ) -> Result<(), Failure> {
        run.fit = self.fitted.iter().flat_map(|one| one.fit(self.fitted.len() > 1)).collect();
        grade_fit(
            run,
            self.findings.iter().any(|one| matches!(one, Finding::ModelMismatch { .. })),
        );
        // A model that does not describe the record cannot tell what the structure did not do.
        let concludes = !run.is_poor();
        for finding in self.findings {
            run.warn(finding.code(), findings::message(finding, self, concludes));
        }
        (run.parameters, run.known) = self.parameters(concludes);
        (run.modes, run.causes) = (self.modes(), self.causes());
        for (name, fit) in self.validation.iter().flat_map(|one| one.fit(true)) {
            run.validation_fit.insert(name, fit);
        }
        structure.summarise(self, run)?;
        if brief {
            return Ok(());
        }
        run.correlation = self.correlation();
        run.series = self.fitted.first().map(Replay::series);
        for (stem, replays) in [("series", &self.fitted[1..]), ("validation", &self.validation)] {
            for replay in replays {
                run.tables.insert(format!("{stem}-{}", replay.record.name), replay.series());
            }
        }
        structure.describe(self, run)
    }

    /// `value`, or NaN if parameter `index` belongs to a part that never acted. Its value then only
    /// switches that part off.
    pub(crate) fn unless_placeholder(&self, index: usize, value: f64) -> f64 {
        let is_off = |finding: &Finding| matches!(finding, Finding::Inactive { parameters } if parameters.contains(&index));
        if self.findings.iter().any(is_off) { f64::NAN } else { value }
    }

    /// The unknown parameters, and the known ones.
    fn parameters(&self, concludes: bool) -> (Named<Estimate>, Named<Estimate>) {
        let (mut unknown, mut known) = (Named::default(), Named::default());
        let all = self.problem.system().parameters().iter().enumerate();
        for (i, parameter) in all.filter(|(_, parameter)| parameter.description.role != Role::Cause)
        {
            let (name, value, unit) = (&parameter.name, self.values[i], unit_of(parameter));
            let what = parameter.description.clone();
            if let Knowledge::Known(_) = self.problem.knowledge()[i] {
                known.insert(name, Estimate::new(what, value, None, unit));
                continue;
            }
            // What the record does not determine never gets a confident number.
            let std_error = Some(self.covariance[[i, i]].sqrt()).filter(|_| self.identified[i]);
            let value = self.unless_placeholder(i, value);
            let mut estimate = Estimate::new(what, value, std_error, unit);
            estimate.identified &= self.identified[i];
            estimate.lower_bound =
                self.lower_bounds.iter().find(|b| concludes && b.0 == i).map(|b| b.1);
            unknown.insert(name, estimate);
        }
        (unknown, known)
    }

    fn causes(&self) -> Vec<Cause> {
        let of_parameter = |(i, parameter): (usize, &yure_dynamics::Parameter)| {
            let mut cause = yure_pem::Cause::of_parameter(&parameter.description, self.values[i])
                .filter(|cause| cause.value != 0.0)?;
            cause.std_error = Some(self.covariance[[i, i]].sqrt()).filter(|&error| error > 0.0);
            self.causes.iter().all(|listed| listed.code != cause.code).then_some(cause)
        };
        let further =
            self.problem.system().parameters().iter().enumerate().filter_map(of_parameter);
        let records = Vec::from_iter(self.fitted.iter().map(|replay| replay.record));
        self.causes
            .iter()
            .cloned()
            .chain(further)
            .map(|cause| causes::reported(&cause, &records))
            .collect()
    }

    /// The standard errors of `figures` that follow from the parameters, to first order.
    pub(crate) fn std_errors_of(
        &self,
        figures: impl Fn(&[f64]) -> Result<Vec<f64>, Failure> + Sync,
    ) -> Result<Vec<f64>, Failure> {
        let (system, here) = (self.problem.system(), Array1::from(figures(self.values)?));
        let is_uncertain =
            |&i: &usize| self.covariance[[i, i]] > 0.0 && !self.unless_placeholder(i, 0.0).is_nan();
        let uncertain = Vec::from_iter((0..self.values.len()).filter(is_uncertain));
        let slope = |&i: &usize| {
            let (mut values, size) = (self.values.to_vec(), system.size(self.values, i));
            values[i] += NUDGE * size;
            // What the record does not determine is off by about its own size, and no more.
            let cap = (size / self.covariance[[i, i]].sqrt()).min(1.0);
            Ok((Array1::from(figures(&values)?) - &here) * (cap / (NUDGE * size)))
        };
        let slopes: Vec<_> = uncertain.par_iter().map(slope).collect::<Result<_, Failure>>()?;
        let covariance = self.covariance.select(Axis(0), &uncertain).select(Axis(1), &uncertain);
        let error = |figure: usize| {
            let gradient = Array1::from_iter(slopes.iter().map(|slope| slope[figure]));
            gradient.dot(&covariance.dot(&gradient)).max(0.0).sqrt()
        };
        Ok((0..here.len()).map(error).collect())
    }

    /// The same for `figures` that are not smooth in them, such as those of a loop, as their spread over seeded draws of
    /// the parameters. A figure that a draw lacks is NaN there.
    pub(crate) fn spread_of(
        &self,
        here: &[f64],
        figures: impl Fn(&[f64]) -> Option<Vec<f64>> + Sync,
    ) -> Vec<f64> {
        let is_placeholder = |i: usize| self.unless_placeholder(i, 0.0).is_nan();
        let draws =
            yure_estimate::draws(self.problem, self.values, self.covariance, is_placeholder, DRAWS);
        let found: Vec<Vec<f64>> = draws.par_iter().filter_map(|values| figures(values)).collect();
        let spread = |(i, own): (usize, &f64)| {
            let squares = found
                .iter()
                .map(|draw| (draw[i] - own).powi(2))
                .filter(|square| square.is_finite());
            (squares.clone().sum::<f64>() / squares.count() as f64).sqrt()
        };
        here.iter().enumerate().map(spread).collect()
    }

    fn modes(&self) -> Vec<Mode> {
        let names = || self.fitted[0].record.responses.iter().map(|response| &response.name);
        let mode = |mode: &yure_dynamics::Mode| Mode {
            frequency_hz: mode.frequency,
            frequency_std_error: mode.frequency_error,
            damping_ratio: mode.damping_ratio,
            damping_std_error: mode.damping_error,
            shape: names().zip(&mode.shape).map(|(name, value)| (name, value.re)).collect(),
            ..Mode::default()
        };
        self.modes.iter().map(mode).collect()
    }

    fn correlation(&self) -> Option<Correlation> {
        let mut unknowns = self.problem.unknowns();
        unknowns.retain(|&i| {
            self.identified[i]
                && self.problem.system().parameters()[i].description.role != Role::Cause
        });
        let (parameters, covariance) = (self.problem.system().parameters(), self.covariance);
        let error = |i: usize| covariance[[i, i]].sqrt();
        let row = |&i: &usize| {
            unknowns.iter().map(|&j| covariance[[i, j]] / error(i) / error(j)).collect()
        };
        (unknowns.len() > 1).then(|| Correlation {
            names: unknowns.iter().map(|&i| parameters[i].name.clone()).collect(),
            matrix: unknowns.iter().map(row).collect(),
        })
    }
}
