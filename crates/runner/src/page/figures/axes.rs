//! Axes that several figures have.

use yure_report::Axis;

pub(super) fn frequency_axis([low, high]: [f64; 2]) -> Axis {
    Axis::new("Frequency", "Hz").range(low, high)
}

/// `axis` made logarithmic, from above the largest of `values` down by at most `decades`.
pub(super) fn log_axis(axis: Axis, values: impl Iterator<Item = f64>, decades: f64) -> Axis {
    let shown = values.filter(|value| value.is_finite() && *value > 0.0);
    let (least, most) =
        shown.fold((f64::INFINITY, 0.0), |(a, b): (f64, f64), v| (a.min(v), b.max(v)));
    let least = least.max(most / 10f64.powf(decades));
    // The room at the top is for the modes' numbers.
    let span = (most / least).max(2.0);
    axis.log().range(least / span.powf(0.03), most * span.powf(0.22))
}

/// `axis` made logarithmic if the values are positive and spread over more than this `ratio`.
pub(super) fn wide_as_log(axis: Axis, values: &[f64], ratio: f64) -> Axis {
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    if least > 0.0 && values.iter().any(|&value| value > ratio * least) { axis.log() } else { axis }
}
