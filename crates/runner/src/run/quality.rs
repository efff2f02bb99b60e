//! Completes the grade of a run from how it ended and from its warnings.

use crate::models::grade_fit;
use crate::result::Quality::{self, Fair, Good, Poor};
use crate::result::{Run, Status};

/// The warnings that lower a grade, the weightiest first, each with its reason.
#[rustfmt::skip]
const DOUBTS: &[(&str, Quality, &str)] = &[
    ("no-load", Poor, "No load stands out of the noise."),
    ("ambiguous-modes", Poor, "The modes could be numbered in another way, which gives another tension."),
    ("out-of-bounds", Poor, "A parameter went beyond what it can be."),
    ("same-channel", Fair, "One channel is used twice."),
    ("outside-plan", Fair, "A sensor's place lies far outside the plan, so the twist may be misread."),
    ("model-mismatch", Fair, "The model does not explain all of the record."),
    ("poor-validation", Fair, "The model fits another record far worse."),
    ("state-misfit", Fair, "The model fits a later state far worse than the baseline."),
    ("travel-time-differs", Fair, "Deconvolution gives another travel time."),
    ("clipped", Fair, "A sensor reached the end of its range, so the strongest motion is not known."),
    ("flat-stretch", Fair, "A sensor stood still for part of the record."),
    ("short-record", Fair, "The record is short for its modes, so their damping is uncertain."),
    ("not-stationary", Fair, "The shaking is not steady, which biases the damping."),
    ("unresolved-peak", Fair, "A peak is not resolved, so a mode may be merged or missing."),
    ("uncertain-damping", Fair, "A damping ratio is uncertain."),
    ("missing-modes", Fair, "Fewer modes were found than were asked for."),
    ("several-tensions", Fair, "Several tensions give these frequencies."),
    ("sag", Fair, "The cable would sag too far for the theory."),
    ("single-mode", Fair, "The answer rests on one mode, which nothing checks."),
    ("unused-frequencies", Fair, "Some frequencies fit no mode of the cable."),
    ("not-at-rest", Fair, "The structure was moving before the load."),
    ("load-cut-off", Fair, "The record cuts off the load."),
    ("load-reverses", Fair, "The load changes direction, which an impact does not."),
    ("short-influence", Fair, "The influence coefficients end too soon."),
];

/// Grades `run` no higher than its method has.
pub(super) fn complete(run: &mut Run) {
    match run.status {
        Status::Converged => {}
        Status::NotConverged => run.grade(Poor, "The method stopped short of an answer."),
        Status::Failed => run.grade(Poor, "The method has no answer."),
    }
    let found_nothing = !run.modes.iter().any(|mode| mode.is_located())
        && !run.parameters.values().chain(run.figures.values()).any(|one| one.identified);
    if found_nothing {
        run.grade(Poor, "The record determines none of the figures.");
    }
    if !run.fit.is_empty() {
        grade_fit(run, run.warns("model-mismatch"));
    }
    for &(code, quality, reason) in DOUBTS {
        if run.warns(code) {
            run.grade(quality, reason);
        }
    }
    run.grade(Good, "The method's checks found nothing against its figures.");
}
