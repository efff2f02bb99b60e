//! Identifies a case blind, and only then compares the answer with the truth.

use std::fmt;
use std::ops::Range;
use std::time::Instant;

use rayon::prelude::*;

use yure_estimate::Quality;

use crate::draw::Case;
use crate::method::Method;

/// An estimate is wrong if it is off by both this share of the truth and this many standard errors.
const WRONG: (f64, f64) = (0.02, 5.0);

/// How one run went.
#[derive(Default, Clone)]
struct Outcome {
    /// It converged, identified every stiffness, and nothing that it identified is wrong.
    right: bool,
    /// It converged with no `model-mismatch`, and something that it identified is wrong. A warning
    /// about another parameter is no excuse.
    silently_wrong: bool,
    mismatch: bool,
    /// Only where the model is not the true one.
    quality: Option<Quality>,
    /// There, whether the first frequency is wrong.
    misplaced: bool,
    /// Whether every stiffness is within the share of [`WRONG`], and the causes are the true ones.
    close: bool,
    named: bool,
    intervals: usize,
    covered: usize,
    remarks: String,
}

fn judge(case: &Case, method: Method) -> Outcome {
    let answer = match method.identify(&case.problem, &case.record, case.causes.is_some()) {
        Ok(answer) => answer,
        Err(error) => return Outcome { remarks: error, ..Outcome::default() },
    };
    tracing::debug!(modes = ?Vec::from_iter(answer.modes.iter().map(|mode| [mode.frequency, mode.damping_ratio])), "found");
    let mut outcome =
        Outcome { mismatch: answer.warnings.contains(&"model-mismatch"), ..Outcome::default() };
    let (mut faults, mut answered) = (Vec::new(), answer.converged);
    let mut worst = 0.0f64;
    if let Some(frequency) = case.frequency {
        outcome.quality = Some(if answer.converged {
            Quality::of(outcome.mismatch, &answer.fits)
        } else {
            Quality::Poor
        });
        outcome.misplaced = answer
            .modes
            .iter()
            .find(|mode| mode.frequency_error.is_none_or(|error| error < 0.5 * mode.frequency))
            .is_none_or(|mode| (mode.frequency / frequency - 1.0).abs() > WRONG.0);
    }
    for index in case.problem.unknowns() {
        let parameter = &case.problem.system().parameters()[index];
        let (name, quantity) = (&parameter.name, &parameter.description.quantity);
        let Some(&(_, truth)) = case.truth.iter().find(|(own, _)| own == name) else { continue };
        let (error, is_stiffness) = (answer.values[index] - truth, quantity.contains("stiffness"));
        let is_excused = quantity == case.hidden && answer.std_errors[index].is_none();
        if is_stiffness && !is_excused {
            worst = worst.max((error / truth).abs());
        }
        let Some(std_error) = answer.std_errors[index] else {
            answered &= !is_stiffness || is_excused;
            continue;
        };
        // An eccentricity may be nothing, so it is measured against a fifth of the radius at least.
        let size = truth.abs().max(parameter.least_size);
        let (share, score) = (error / size, error / std_error);
        tracing::debug!(name, truth, share, score);
        outcome.intervals += 1;
        outcome.covered += usize::from(score.abs() <= 1.96);
        if share.abs() > WRONG.0 && score.abs() > WRONG.1 {
            faults.push(format!("{name} is {:.1} % and {score:.1} errors off", 100.0 * share));
        }
    }
    outcome.right = answered && faults.is_empty();
    outcome.silently_wrong = answer.converged && !outcome.mismatch && !faults.is_empty();
    let mut found = answer.causes;
    found.dedup();
    outcome.named = case.causes.as_ref().is_some_and(|causes| {
        causes.len() == found.len() && causes.iter().all(|cause| found.contains(cause))
    });
    outcome.close = worst <= WRONG.0;
    outcome.remarks = format!("{:?}, {faults:?}", answer.warnings);
    if case.causes.is_some() {
        outcome.remarks += &format!(", found {found:?}, up to {:.1} % off", 100.0 * worst);
    }
    outcome
}

/// The outcomes of a range of seeds.
#[derive(Default)]
pub(crate) struct Trial(Vec<Outcome>);

impl Trial {
    pub(crate) fn run(draw: fn(u64) -> Case, method: Method, seeds: Range<u64>) -> Self {
        let run = |seed| {
            let (case, began) = (draw(seed), Instant::now());
            let mut outcome = judge(&case, method);
            outcome.remarks = format!("seed {seed}: {}: {}", case.description, outcome.remarks);
            let Outcome { covered, intervals, remarks, close, named, .. } = &outcome;
            tracing::info!(
                covered,
                intervals,
                close,
                named,
                seconds = began.elapsed().as_secs_f32(),
                "{remarks}"
            );
            outcome
        };
        Self(seeds.into_par_iter().map(run).collect())
    }

    /// Adds the counts of `other`, whose remarks have been shown.
    pub(crate) fn extend(&mut self, other: Self) {
        self.0.extend(other.0.into_iter().map(|one| Outcome { remarks: String::new(), ..one }));
    }

    pub(crate) fn graded(&self, quality: Quality) -> Self {
        Self(self.0.iter().filter(|outcome| outcome.quality == Some(quality)).cloned().collect())
    }

    fn sum(&self, count: impl Fn(&Outcome) -> usize) -> f64 {
        self.0.iter().map(count).sum::<usize>() as f64
    }

    pub(crate) fn right(&self) -> f64 {
        self.sum(|outcome| outcome.right.into()) / self.0.len() as f64
    }

    pub(crate) fn close(&self) -> f64 {
        self.sum(|outcome| outcome.close.into()) / self.0.len() as f64
    }

    pub(crate) fn named(&self) -> f64 {
        self.sum(|outcome| outcome.named.into()) / self.0.len() as f64
    }

    pub(crate) fn silently_wrong(&self) -> f64 {
        self.sum(|outcome| outcome.silently_wrong.into())
    }

    /// The share of the runs that carry `model-mismatch`, though every model is the true one.
    pub(crate) fn false_alarms(&self) -> f64 {
        self.sum(|outcome| outcome.mismatch.into()) / self.0.len() as f64
    }

    pub(crate) fn coverage(&self) -> f64 {
        self.sum(|outcome| outcome.covered) / self.sum(|outcome| outcome.intervals)
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.iter().any(|outcome| outcome.quality.is_some()) {
            for quality in [Quality::Good, Quality::Fair, Quality::Poor] {
                let own = self.graded(quality);
                let (runs, misplaced) = (own.0.len(), own.sum(|one| one.misplaced.into()));
                let (covered, all) = (own.sum(|one| one.covered), own.sum(|one| one.intervals));
                writeln!(
                    f,
                    "  {quality:?}: {runs} runs, {misplaced} with a wrong first frequency; {covered} of {all} intervals cover"
                )?;
            }
            for (what, share) in [
                ("every stiffness within 2 %", self.close()),
                ("the causes named exactly", self.named()),
                ("95 % intervals that cover", self.coverage()),
            ] {
                writeln!(f, "  {what}: {:.1} %", 100.0 * share)?;
            }
            return writeln!(f, "  wrong, and graded good: {}", self.silently_wrong());
        }
        let faults = self.0.iter().filter(|outcome| outcome.silently_wrong || outcome.mismatch);
        for outcome in faults.filter(|outcome| !outcome.remarks.is_empty()) {
            writeln!(f, "  {}", outcome.remarks)?;
        }
        writeln!(f, "  runs                          {}", self.0.len())?;
        writeln!(f, "  answered and right            {:.1} %", 100.0 * self.right())?;
        writeln!(f, "  wrong without a warning       {}", self.silently_wrong())?;
        writeln!(f, "  with model-mismatch           {:.1} %", 100.0 * self.false_alarms())?;
        let (covered, all) = (self.sum(|one| one.covered), self.sum(|one| one.intervals));
        let share =
            if all > 0.0 { format!(", {:.1} %", 100.0 * self.coverage()) } else { String::new() };
        writeln!(f, "  95 % intervals that cover     {covered} of {all}{share}")
    }
}
