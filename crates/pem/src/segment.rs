//! Records as the search reads them: stretches with an unbroken input, each with its own initial
//! state, offsets and noise levels.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2};
use yure_dynamics::{BetweenSamples, Motion, Piece, Record, Simulation, System};
use yure_signal::{Butterworth, Section};

use crate::{Error, Settings};

/// The order of the zero-phase band filter.
pub(crate) const BAND_ORDER: usize = 4;
/// A record is cut at no more gaps than this; the shorter ones are bridged by straight lines.
const MOST_CUTS: usize = 11;
/// A stretch between gaps is too short to tell its noise level below this many samples.
const SHORTEST: usize = 64;

#[derive(Debug, Clone)]
pub(crate) struct Segment {
    pub record: Record,
    /// The position of its record, and its samples there.
    pub origin: (usize, Range<usize>),
    pub pieces: Vec<Piece>,
    pub band: Option<[f64; 2]>,
    /// The band filter twice over, which has the zero-phase filter's gain and can run as the errors stream by.
    pub sections: Vec<Section>,
    /// The share of the samples that are independent after the band filter.
    pub share: f64,
    /// For each response: the samples present, their mean, and their standard deviation.
    pub counts: Vec<usize>,
    pub means: Vec<f64>,
    pub scales: Vec<f64>,
    pub input_scale: f64,
}

impl Segment {
    /// Checks `records` against `system`, and cuts them at the gaps in their input.
    pub(crate) fn split(
        system: &System,
        records: &[Record],
        settings: &Settings,
    ) -> Result<Vec<Self>, Error> {
        let mut segments = Vec::new();
        for (index, record) in records.iter().enumerate() {
            let refuse = |reason: String| Err(Error::Record { record: index, reason });
            let (found, needed) = (record.outputs().ncols(), system.layout().outputs);
            if found != needed || found == 0 {
                return refuse(format!(
                    "it has {found} responses, but the model has {needed} outputs"
                ));
            }
            if statistics(record.input()).2 == 0.0 {
                return refuse("its input does not vary".into());
            }
            if let Some(flat) = record
                .outputs()
                .columns()
                .into_iter()
                .position(|column| statistics(column).2 == 0.0)
            {
                return refuse(format!("response {} does not vary", flat + 1));
            }
            for samples in unbroken(record.input()) {
                segments.push(Self::new(
                    record.part(samples.clone())?,
                    (index, samples),
                    settings.band,
                )?);
            }
        }
        if segments.is_empty() { Err(Error::NoRecord) } else { Ok(segments) }
    }

    fn new(
        record: Record,
        origin: (usize, Range<usize>),
        band: Option<[f64; 2]>,
    ) -> Result<Self, Error> {
        let excitation = record.excitation();
        let pieces = (0..record.samples()).map(|k| excitation.piece(k)).collect();
        let (mut sections, mut share) = (Vec::new(), 1.0);
        if let Some([low, high]) = band {
            sections =
                Butterworth::band_pass(BAND_ORDER, [low, high], record.dt())?.sections().repeat(2);
            share = (2.0 * high * record.dt()).min(1.0) - 2.0 * low * record.dt();
        }
        let (counts, means, scales) = (Vec::new(), Vec::new(), Vec::new());
        Ok(Self {
            record,
            origin,
            pieces,
            band,
            sections,
            share,
            counts,
            means,
            scales,
            input_scale: 0.0,
        }
        .measured())
    }

    fn measured(mut self) -> Self {
        let channels: Vec<_> =
            self.record.outputs().columns().into_iter().map(statistics).collect();
        self.counts = channels.iter().map(|channel| channel.0).collect();
        self.means = channels.iter().map(|channel| channel.1).collect();
        self.scales =
            channels.iter().map(|channel| if channel.2 > 0.0 { channel.2 } else { 1.0 }).collect();
        self.input_scale = statistics(self.record.input()).2;
        self
    }

    /// The given samples, with the input between them as the whole segment has it.
    pub(crate) fn cropped(&self, samples: Range<usize>) -> Option<Self> {
        let (record, pieces) =
            (self.record.part(samples.clone()).ok()?, self.pieces[samples.clone()].to_vec());
        let first = self.origin.1.start;
        Some(
            Self {
                record,
                pieces,
                origin: (self.origin.0, first + samples.start..first + samples.end),
                ..self.clone()
            }
            .measured(),
        )
    }

    pub(crate) fn dt(&self) -> f64 {
        self.record.dt()
    }

    pub(crate) fn samples(&self) -> usize {
        self.pieces.len()
    }

    pub(crate) fn outputs(&self) -> ArrayView2<'_, f64> {
        self.record.outputs()
    }

    pub(crate) fn is_held(&self) -> bool {
        self.record.between() == BetweenSamples::Hold
    }

    /// The number of independent measurements.
    pub(crate) fn weight(&self) -> f64 {
        self.share * self.counts.iter().sum::<usize>() as f64
    }

    /// The response to the input alone, from `state`.
    pub(crate) fn simulate(
        &self,
        system: &System,
        values: &[f64],
        state: &[f64],
    ) -> Result<Motion, yure_dynamics::Error> {
        let mut simulation = Simulation::new(self.dt());
        (simulation.between, simulation.initial_state) =
            (self.record.between(), Some(state.to_vec()));
        system.simulate(values, self.record.input(), &simulation)
    }

    /// `errors` as the criterion counts them: inside the band, and zero where missing.
    pub(crate) fn filtered(&self, errors: &Array2<f64>) -> Array2<f64> {
        let mut filtered = errors.mapv(|e| if e.is_nan() { 0.0 } else { e });
        let mut memories = vec![[0.0; 2]; self.sections.len()];
        for mut column in filtered.columns_mut().into_iter().filter(|_| !self.sections.is_empty()) {
            memories.fill([0.0; 2]);
            column.mapv_inplace(|e| {
                self.sections
                    .iter()
                    .zip(&mut memories)
                    .fold(e, |e, (section, memory)| section.step(e, memory))
            });
        }
        filtered
    }
}

/// The count, mean and standard deviation of the samples that are present.
fn statistics(series: ArrayView1<f64>) -> (usize, f64, f64) {
    let present = || series.iter().filter(|v| !v.is_nan());
    let (count, first) = (present().count(), present().next().copied().unwrap_or(0.0));
    let mean = first + present().map(|v| v - first).sum::<f64>() / count.max(1) as f64;
    (count, mean, (present().map(|v| (v - mean).powi(2)).sum::<f64>() / count.max(1) as f64).sqrt())
}

/// The stretches between the longest gaps of `input`; the longest stretch is always among them.
fn unbroken(input: ArrayView1<f64>) -> Vec<Range<usize>> {
    let mut gaps: Vec<Range<usize>> = Vec::new();
    for k in (0..input.len()).filter(|&k| input[k].is_nan()) {
        match gaps.last_mut() {
            Some(gap) if gap.end == k => gap.end += 1,
            _ => gaps.push(k..k + 1),
        }
    }
    gaps.sort_by_key(|gap| std::cmp::Reverse(gap.len()));
    gaps.truncate(MOST_CUTS);
    gaps.sort_by_key(|gap| gap.start);
    let starts = std::iter::once(0).chain(gaps.iter().map(|gap| gap.end));
    let ends = gaps.iter().map(|gap| gap.start).chain([input.len()]);
    let mut stretches: Vec<Range<usize>> =
        starts.zip(ends).map(|(start, end)| start..end).collect();
    let shortest = stretches.iter().map(Range::len).max().unwrap_or(0).min(SHORTEST);
    stretches.retain(|stretch| stretch.len() >= shortest);
    stretches
}
