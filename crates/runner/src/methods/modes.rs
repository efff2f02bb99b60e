//! What the spectral and output-only methods share: the modes to look for, and their report.

use ndarray::{Array1, ArrayView2};
use yure_estimate::Quality as Grade;
use yure_signal::{Error, Identified, Search, Warning};

use super::Job;
use crate::models::ModeCount;
use crate::result::{Mode, Quality, Run, Status, Table};

pub(super) fn search(job: &Job<'_>) -> Search {
    let modes = match job.model.structure().mode_count() {
        ModeCount::AtMost(count) | ModeCount::Exactly(count) => Some(count),
        ModeCount::Unknown => None,
    };
    Search::new(modes, job.record().band)
}

/// What `estimator` finds in the record's responses, and a run with its modes and warnings.
pub(super) fn identify<Curves>(
    job: &Job<'_>,
    estimator: impl FnOnce(ArrayView2<f64>, f64, &Search) -> Result<Identified<Curves>, Error>,
) -> Result<(Run, Identified<Curves>), Error> {
    let found = estimator(job.record().outputs().view(), job.record().dt, &search(job))?;
    Ok((report(job, &found), found))
}

/// A run with the modes and warnings that were `found`.
pub(super) fn report<Curves>(job: &Job<'_>, found: &Identified<Curves>) -> Run {
    let wanted = job.model.structure().mode_count();
    let too_few = matches!(wanted, ModeCount::Exactly(count) if found.modes.len() < count);
    let mut run = Run::new(match found.modes.len() {
        0 => Status::Failed,
        _ if too_few => Status::NotConverged,
        _ => Status::Converged,
    });
    let finite = |error: f64| Some(error).filter(|error| error.is_finite());
    for mode in &found.modes {
        let names = job.record().responses.iter().map(|response| &response.name);
        run.modes.push(Mode {
            frequency_hz: mode.frequency,
            frequency_std_error: finite(mode.frequency_error),
            damping_ratio: mode.damping_ratio,
            damping_std_error: finite(mode.damping_error),
            shape: names.zip(mode.shape.iter().copied()).collect(),
            ..Mode::default()
        });
    }
    let (tones, others): (Vec<&Warning>, Vec<_>) =
        found.warnings.iter().partition(|own| matches!(own, Warning::Tone { .. }));
    run.tones_hz = tones.iter().filter_map(|tone| tone.frequency()).collect();
    match tones[..] {
        [] => {}
        [tone] => run.warn(tone.code(), tone.to_string()),
        [tone, ..] => {
            let list =
                Vec::from_iter(run.tones_hz.iter().map(|own| format!("{own:.3}"))).join(", ");
            run.warn(tone.code(), format!("the motion at {list} Hz is in tones, as from machines, which are left out of the modes; if one is a very lightly damped mode, a record with the machines off will show it"));
        }
    }
    for warning in others {
        run.warn(warning.code(), warning.to_string());
    }
    let is_bad = |warning: &&Warning| matches!(**warning, Warning::PoorFit { misfit, .. } if Grade::of(true, &[100.0 * (1.0 - misfit)]) == Grade::Poor);
    if found.warnings.iter().filter(is_bad).count() >= found.modes.len().max(1) {
        run.grade(
            Quality::Poor,
            "The input explains too little of every peak, so do not use the figures.",
        );
    }
    run
}

/// One mode's own curve.
pub(super) struct Curve<'a> {
    pub(super) along: Array1<f64>,
    pub(super) measured: &'a Array1<f64>,
    /// It may be shorter than the rest.
    pub(super) fitted: &'a Array1<f64>,
    pub(super) unit: String,
}

/// The modes' curves, one below the other, since each has its own grid. A mode's two columns are
/// empty in the rows of the others.
pub(super) fn stack(name: &str, unit: &str, curves: &[Curve<'_>]) -> Table {
    let mut table =
        Table::default().with(name, unit, curves.iter().flat_map(|curve| curve.along.to_vec()));
    let (rows, mut above) = (table.rows(), 0);
    for (number, curve) in (1..).zip(curves) {
        for (name, values) in [("measured", curve.measured), ("fitted", curve.fitted)] {
            let empty = || std::iter::repeat(f64::NAN);
            let column = empty().take(above).chain(values.iter().copied()).chain(empty());
            table.push(format!("mode{number}.{name}"), &curve.unit, column.take(rows));
        }
        above += curve.along.len();
    }
    table
}
