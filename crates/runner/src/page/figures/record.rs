//! Each channel as it was recorded, beside its spectrum.

use ndarray::{ArrayView1, Axis as Dimension};
use rayon::prelude::*;
use yure_report::{Axis, Figure, Layer, Plot};
use yure_signal::{Welch, Window};

use super::axes::log_axis;
use super::{MOST_SHOWN, paged};
use crate::page::units::Unit;
use crate::page::words;
use crate::record::{Channel, Record};

/// More lines than these in a spectrum could not be seen.
const LONGEST_SEGMENT: usize = 16_384;

pub(in crate::page) fn of_record(record: &Record) -> Vec<Figure> {
    let welch = record.input.as_ref().map(|input| welch(&input.samples));
    let row = |channel: &&Channel| {
        let samples = &channel.samples;
        let unit = Unit::fitting("", channel.measure.unit(), samples.iter().copied());
        let points = samples
            .iter()
            .enumerate()
            .map(|(i, &y)| (record.start + i as f64 * record.dt, unit.show(y)));
        let history = Plot::new(Axis::new("Time", "s"), Axis::new(&unit.symbol, ""))
            .title(format!("{}, {}", channel.name, channel.measure.name()))
            .with(Layer::line(points));
        let column = ArrayView1::from(samples).insert_axis(Dimension(1));
        let welch = welch.unwrap_or_else(|| self::welch(samples));
        let spectrum = welch.power(column, record.dt).into_iter();
        let density: Vec<_> = spectrum
            .flat_map(|spectrum| spectrum.frequencies.into_iter().zip(spectrum.values).skip(1))
            .map(|(frequency, power)| (frequency, unit.show(unit.show(power))))
            .collect();
        let axis = Axis::new(&format!("({})²/Hz", unit.symbol), "");
        let axis = log_axis(axis, density.iter().map(|point| point.1), 8.0);
        [history, Plot::new(Axis::new("Frequency", "Hz").log(), axis).with(Layer::line(density))]
    };
    let channels: Vec<_> = record.channels().take(MOST_SHOWN).collect();
    let plots = channels.par_iter().flat_map_iter(row).collect();
    let caption = format!(
        "The channels of {} as they were read, and their power spectral densities.",
        words::record(record)
    );
    paged(&record.name, &caption, plots, &[3, 2], if channels.len() > 2 { 88 } else { 130 })
}

/// How to estimate the spectra of a record that is driven by `input`.
pub(super) fn welch(input: &[f64]) -> Welch {
    let energy =
        |samples: &[f64]| samples.iter().filter(|v| v.is_finite()).map(|v| v * v).sum::<f64>();
    let (peak, reach) = (index_of_peak(input), input.len() / 100);
    let near = &input[peak.saturating_sub(reach)..(peak + reach + 1).min(input.len())];
    // A blow has most of its energy in a few samples, which a taper could take away.
    let blow = energy(near) > 0.7 * energy(input);
    if blow && input.len() <= 16 * LONGEST_SEGMENT {
        let mut whole = Welch::with_segment(input.len());
        whole.window = Window::Rectangular;
        return whole;
    }
    // Longer records get both finer lines and more averages.
    let segment = (16.0 * (input.len() as f64).sqrt()) as usize;
    let segment = yure_signal::fast_length(segment.min(input.len() / 2).min(LONGEST_SEGMENT));
    let mut welch = Welch::with_segment(segment);
    welch.overlap = if input.len() < 8 * segment { 0.75 } else { 0.5 };
    welch
}

/// Where `values` lie furthest from their mean.
pub(super) fn index_of_peak(values: &[f64]) -> usize {
    let present = || values.iter().enumerate().filter(|(_, value)| value.is_finite());
    let mean = present().map(|(_, value)| value).sum::<f64>() / present().count() as f64;
    present().max_by(|a, b| (a.1 - mean).abs().total_cmp(&(b.1 - mean).abs())).map_or(0, |(i, _)| i)
}
