//! Identifies a case blind, and only then compares the answer with the truth.

use std::fmt;
<<<<<<< Updated upstream

use rayon::prelude::*;
use yure_pem::{Settings, identify};

use super::draw::Case;

/// How one run went.
#[derive(Default)]
pub(crate) struct Outcome {
    /// It converged, identified every stiffness, and all that it identified is within 2 % or five standard errors.
    pub right: bool,
    /// It converged and is not right, with no warning.
    pub silently_wrong: bool,
    pub mismatch: bool,
    pub intervals: usize,
    pub covered: usize,
    pub jacobians: usize,
    pub remarks: String,
}

pub(crate) fn judge(case: &Case) -> Outcome {
    let fit =
        match identify(&case.problem, std::slice::from_ref(&case.record), &Settings::default()) {
            Ok(fit) => fit,
            Err(error) => {
                return Outcome {
                    remarks: format!("{}: {error}", case.description),
                    ..Outcome::default()
                };
            }
        };
    let mut outcome = Outcome {
        mismatch: fit.is_mismatched(),
        jacobians: fit.evaluations.jacobians,
        ..Outcome::default()
    };
    let mut faults = Vec::new();
    for index in case.problem.unknowns() {
        let (name, truth) = (&case.problem.system().parameters()[index].name, case.truth[index]);
        let error = (fit.values[index] - truth).abs();
        match fit.std_error(index) {
            Some(std_error) => {
                outcome.intervals += 1;
                tracing::debug!(
                    name,
                    score = (fit.values[index] - truth) / std_error,
                    case.description
                );
                outcome.covered += usize::from(error <= 1.96 * std_error);
                if error > (0.02 * truth).max(5.0 * std_error) {
                    faults.push(format!(
                        "{name} is {:.1} % and {:.1} errors off",
                        100.0 * error / truth,
                        error / std_error
                    ));
                }
            }
            None if name.ends_with("stiffness") => faults.push(format!("{name} is not identified")),
            None => {}
        }
    }
    outcome.right = fit.stop.converged() && faults.is_empty();
    outcome.silently_wrong = fit.stop.converged() && !outcome.right && fit.findings.is_empty();
    let codes: Vec<&str> = fit.findings.iter().map(|finding| finding.code()).collect();
    outcome.remarks = format!(
        "{}: {:?} after {} starts, {codes:?}, {faults:?}",
        case.description, fit.stop, fit.evaluations.starts
    );
=======
use std::ops::Range;
use std::time::Instant;

use rayon::prelude::*;

use crate::draw::Case;
use crate::method::Method;

/// An estimate is wrong if it is off by both this share of the truth and this many standard errors.
const WRONG: (f64, f64) = (0.02, 5.0);

/// How one run went.
#[derive(Default)]
struct Outcome {
    /// It converged, identified every stiffness, and nothing that it identified is wrong.
    right: bool,
    /// It converged with no `model-mismatch`, and something that it identified is wrong. A warning
    /// about another parameter is no excuse.
    silently_wrong: bool,
    mismatch: bool,
    intervals: usize,
    covered: usize,
    remarks: String,
}

fn judge(case: &Case, method: Method) -> Outcome {
    let answer = match method.identify(&case.problem, &case.record) {
        Ok(answer) => answer,
        Err(error) => return Outcome { remarks: error, ..Outcome::default() },
    };
    let mut outcome =
        Outcome { mismatch: answer.warnings.contains(&"model-mismatch"), ..Outcome::default() };
    let (mut faults, mut answered) = (Vec::new(), answer.converged);
    for index in case.problem.unknowns() {
        let (name, truth) = (&case.problem.system().parameters()[index].name, case.truth[index]);
        let Some(std_error) = answer.std_errors[index] else {
            answered &= !name.ends_with("stiffness");
            continue;
        };
        let error = answer.values[index] - truth;
        let (share, score) = (error / truth, error / std_error);
        tracing::debug!(name, share, score);
        outcome.intervals += 1;
        outcome.covered += usize::from(score.abs() <= 1.96);
        if share.abs() > WRONG.0 && score.abs() > WRONG.1 {
            faults.push(format!("{name} is {:.1} % and {score:.1} errors off", 100.0 * share));
        }
    }
    outcome.right = answered && faults.is_empty();
    outcome.silently_wrong = answer.converged && !outcome.mismatch && !faults.is_empty();
    outcome.remarks = format!("{:?}, {faults:?}", answer.warnings);
>>>>>>> Stashed changes
    outcome
}

/// The outcomes of a range of seeds.
<<<<<<< Updated upstream
pub(crate) struct Trial(pub Vec<(u64, Outcome)>);

impl Trial {
    pub(crate) fn run(draw: fn(u64) -> Case, seeds: std::ops::Range<u64>) -> Self {
        let run = |seed| {
            let outcome = judge(&draw(seed));
            tracing::info!(
                seed,
                outcome.jacobians,
                outcome.covered,
                outcome.intervals,
                "{}",
                outcome.remarks
            );
            (seed, outcome)
=======
pub(crate) struct Trial(Vec<Outcome>);

impl Trial {
    pub(crate) fn run(draw: fn(u64) -> Case, method: Method, seeds: Range<u64>) -> Self {
        let run = |seed| {
            let (case, began) = (draw(seed), Instant::now());
            let mut outcome = judge(&case, method);
            outcome.remarks = format!("seed {seed}: {}: {}", case.description, outcome.remarks);
            let Outcome { covered, intervals, remarks, .. } = &outcome;
            tracing::info!(
                covered,
                intervals,
                seconds = began.elapsed().as_secs_f32(),
                "{remarks}"
            );
            outcome
>>>>>>> Stashed changes
        };
        Self(seeds.into_par_iter().map(run).collect())
    }

    fn sum(&self, count: impl Fn(&Outcome) -> usize) -> f64 {
<<<<<<< Updated upstream
        self.0.iter().map(|(_, outcome)| count(outcome)).sum::<usize>() as f64
=======
        self.0.iter().map(count).sum::<usize>() as f64
>>>>>>> Stashed changes
    }

    pub(crate) fn right(&self) -> f64 {
        self.sum(|outcome| outcome.right.into()) / self.0.len() as f64
    }

    pub(crate) fn silently_wrong(&self) -> f64 {
        self.sum(|outcome| outcome.silently_wrong.into())
    }

<<<<<<< Updated upstream
    /// The share of the right runs that carry `model-mismatch`.
    pub(crate) fn false_alarms(&self) -> f64 {
        self.sum(|outcome| (outcome.right && outcome.mismatch).into())
            / self.sum(|outcome| outcome.right.into())
=======
    /// The share of the runs that carry `model-mismatch`, though every model is the true one.
    pub(crate) fn false_alarms(&self) -> f64 {
        self.sum(|outcome| outcome.mismatch.into()) / self.0.len() as f64
>>>>>>> Stashed changes
    }

    pub(crate) fn coverage(&self) -> f64 {
        self.sum(|outcome| outcome.covered) / self.sum(|outcome| outcome.intervals)
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
<<<<<<< Updated upstream
        for (seed, outcome) in
            self.0.iter().filter(|(_, outcome)| !outcome.right || outcome.mismatch)
        {
            writeln!(f, "  seed {seed}: {}", outcome.remarks)?;
        }
        writeln!(f, "  runs                          {}", self.0.len())?;
        writeln!(f, "  right                         {:.1} %", 100.0 * self.right())?;
        writeln!(f, "  wrong without a warning       {}", self.silently_wrong())?;
        writeln!(f, "  right, with model-mismatch    {:.1} %", 100.0 * self.false_alarms())?;
        writeln!(f, "  95 % intervals that cover     {:.1} %", 100.0 * self.coverage())?;
        writeln!(
            f,
            "  Jacobians a run               {:.0}",
            self.sum(|outcome| outcome.jacobians) / self.0.len() as f64
        )
=======
        for outcome in self.0.iter().filter(|outcome| outcome.silently_wrong || outcome.mismatch) {
            writeln!(f, "  {}", outcome.remarks)?;
        }
        writeln!(f, "  runs                          {}", self.0.len())?;
        writeln!(f, "  answered and right            {:.1} %", 100.0 * self.right())?;
        writeln!(f, "  wrong without a warning       {}", self.silently_wrong())?;
        writeln!(f, "  with model-mismatch           {:.1} %", 100.0 * self.false_alarms())?;
        writeln!(f, "  95 % intervals that cover     {:.1} %", 100.0 * self.coverage())
>>>>>>> Stashed changes
    }
}
