//! A measured transfer function beside a model's.

use yure_report::{Axis, Layer, Plot};

use super::Subject;
use super::axes::{frequency_axis, log_axis};
use super::columns::measured;
use crate::page::units::typeset;

/// Values against frequency.
pub(super) type Curve = Vec<(f64, f64)>;

impl Subject<'_> {
    /// The points at the frequencies that are worth showing.
    pub(super) fn in_range(&self, points: impl Iterator<Item = (f64, f64)>) -> Curve {
        let [low, high] = self.frequencies();
        points
            .filter(|(frequency, _)| *frequency > 0.0 && (low..=high).contains(frequency))
            .collect()
    }

    /// The gains in `unit` and the phases in radians: as measured, and then of the `model`.
    pub(super) fn bode_plots(
        &self,
        title: &str,
        model: &str,
        unit: &str,
        gains: [Curve; 2],
        phases: [Curve; 2],
    ) -> [Plot; 2] {
        let plot = |axis, [observed, modelled]: [Curve; 2]| {
            let layers = [measured(observed), Layer::line(modelled).named(model)];
            Plot::new(frequency_axis(self.frequencies()), axis).with_all(layers)
        };
        let all = gains.iter().flatten().map(|point| point.1);
        let gain = log_axis(Axis::new("Gain", &typeset(unit)), all, 4.0);
        [
            plot(gain, gains).with(self.mode_lines()).with_all(self.tone_lines()).title(title),
            plot(Axis::new("Phase", "°").range(-200.0, 200.0), phases.map(in_degrees)),
        ]
    }
}

/// Lifts the pen where the phase wraps round from one edge to the other.
fn in_degrees(mut phase: Curve) -> Curve {
    phase.iter_mut().for_each(|point| point.1 = point.1.to_degrees());
    let stretches: Vec<_> = phase.chunk_by(|a, b| (a.1 - b.1).abs() < 180.0).collect();
    stretches.join(&(f64::NAN, f64::NAN))
}
