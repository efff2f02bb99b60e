//! The warnings that are the prediction-error method's own.

use yure_pem::{Fit, Stop};

use crate::result::Run;

/// Warns of a search that stopped short.
pub(super) fn judge_search(fit: &Fit, run: &mut Run) {
    match fit.stop {
        Stop::Converged => {}
        Stop::IterationLimit => run.warn(
            "not-converged",
            "The search was still moving when its iterations ran out. Raise `max_iterations`, or \
             give known values for the parameters that drift in the history.",
        ),
        _ => run.warn(
            "not-converged",
            "The search found no step that lowers the error, short of a minimum. Check the masses \
             and units, or give a `start`, `min` and `max` for the parameters.",
        ),
    }
}

/// Warns where the model does far worse on a validation record than on any that it was fitted to.
pub(super) fn judge_validation(run: &mut Run) {
    let fitted = run.fit.values().copied().fold(f64::NAN, f64::min);
    let worst = run
        .validation_fit
        .iter()
        .filter(|(_, fit)| !fit.is_nan())
        .min_by(|a, b| a.1.total_cmp(b.1));
    // Twice the error, and enough more of it to matter.
    if let Some((name, &fit)) = worst
        && 100.0 - fit > 2.0 * (100.0 - fitted)
        && fit < fitted - 10.0
    {
        let message = format!(
            "The model fits `{name}` at {fit:.0} %, against {fitted:.0} % or more where it was \
             fitted. Unless that record is much noisier, the structure changed between the events \
             or behaves otherwise at that amplitude. Fit each record by itself and compare."
        );
        run.warn("poor-validation", message);
    }
}
