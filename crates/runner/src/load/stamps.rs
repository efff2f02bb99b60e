//! Checks recorders' time stamps against their signals, and replaces those that cannot be right.

use std::borrow::Cow;

use ndarray::{ArrayView1, Axis};
use yure_records::Start;

use super::Track;
use crate::error::Warning;
use crate::text::figure;

/// No wave takes longer than this through a structure, in seconds. Stamps that differ from the signals
/// by more are wrong.
const TRAVEL: f64 = 2.0;
/// Stamps closer than this, in seconds, are left to the fit.
const CLOSE: f64 = 0.5;
/// The most channels of one recorder that are compared, and the most samples of each.
const COMPARED: (usize, usize) = (3, 1 << 19);

impl Track<'_> {
    fn is_stamped(&self) -> bool {
        self.spec.start.is_none() && matches!(self.start, Start::Clock(_) | Start::Date(_))
    }

    fn duration(&self) -> f64 {
        self.time(self.channel.samples.len() - 1)
    }

    fn at_step(&self, dt: f64) -> Option<Cow<'_, [f64]>> {
        let samples = &self.channel.samples[..self.channel.samples.len().min(COMPARED.1)];
        if dt < self.dt * (1.0 + 1e-6) {
            return Some(samples.into());
        }
        let (column, count) =
            (ArrayView1::from(samples).insert_axis(Axis(1)), samples.len() as f64 * self.dt / dt);
        Some(
            yure_signal::resample_at(column, self.dt, 0.0, dt, count as usize)
                .ok()?
                .into_iter()
                .collect(),
        )
    }

    /// The seconds by which `other` began later, by their signals.
    fn lead_over(&self, other: &Self) -> Option<f64> {
        let dt = self.dt.max(other.dt);
        let [own, other] = [self.at_step(dt)?, other.at_step(dt)?];
        let shift =
            yure_signal::time_shift(other[..].into(), own[..].into(), (TRAVEL / dt) as usize)?;
        Some(shift as f64 * dt)
    }
}

/// Corrects `starts` for each recorder, taken to be the tracks that share a stamp, against the first.
/// `files` holds each track's file.
pub(super) fn correct(
    tracks: &[Track],
    files: &[usize],
    starts: &mut [f64],
    warnings: &mut Vec<Warning>,
) {
    let mut left: Vec<usize> = (0..tracks.len()).filter(|&i| tracks[i].is_stamped()).collect();
    let mut placed: Vec<usize> = Vec::new();
    while let Some(&first) = left.first() {
        let stamp = starts[first];
        let own: Vec<_> =
            left.extract_if(.., |&mut i| (starts[i] - stamp).abs() <= tracks[i].dt).collect();
        if let Some(&lead) = placed.first().filter(|&&lead| (stamp - starts[lead]).abs() > CLOSE) {
            let mut pairs = placed
                .iter()
                .take(COMPARED.0)
                .flat_map(|&i| own.iter().take(COMPARED.0).map(move |&j| (i, j)));
            let by_signals = pairs.find_map(|(i, j)| {
                Some(starts[i] - starts[lead] + tracks[i].lead_over(&tracks[j])?)
            });
            let by_stamps = stamp - starts[lead];
            let are_apart =
                by_stamps >= tracks[lead].duration() || -by_stamps >= tracks[first].duration();
            if let Some((later, how)) =
                verdict(by_stamps, by_signals, are_apart && files[first] == files[lead])
            {
                let message = format!(
                    "By their stamps `{}` starts {} s after `{}`, which cannot be right. The channels with its stamp were {how}. Give `start` if you know better.",
                    tracks[first].channel.name,
                    figure(by_stamps),
                    tracks[lead].channel.name,
                );
                super::warn(warnings, "clock-corrected", message);
                own.iter().for_each(|&i| starts[i] = starts[lead] + later);
            }
        }
        placed.extend(own);
    }
}

/// How much later a recorder truly began and how that is known, unless its stamp holds. It is
/// `impossible` if one event's file has channels that share no time.
fn verdict(by_stamps: f64, by_signals: Option<f64>, impossible: bool) -> Option<(f64, String)> {
    let Some(later) = by_signals else {
        let how = "taken to start with it, since they come in one file; the signals could not confirm that";
        return impossible.then(|| (0.0, how.to_owned()));
    };
    // Recorders that trigger each other start together, which is more exact than the signals: those
    // include the wave's travel.
    let (error, is_together) = ((by_stamps - later).abs(), later.abs() < CLOSE);
    if is_together && error > CLOSE + later.abs() {
        return Some((0.0, "taken to start with it, as their signals do".to_owned()));
    }
    let how = format!(
        "aligned by their signals, to start {} s after it. That hides the time that a wave takes between the sensors, and so biases stiffness and damping",
        figure(later)
    );
    (error > TRAVEL).then_some((later, how))
}
