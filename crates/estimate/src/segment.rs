//! Records as an estimator reads them: stretches that each have their own initial state, offsets
//! and noise levels.

use std::ops::Range;
use std::sync::OnceLock;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use yure_dynamics::{BetweenSamples, Motion, Peak, Piece, Record, Simulation, System, fit_percent};
use yure_signal::{Butterworth, NoiseFloor, Section, Whiteness};

use crate::Error;

/// The order of the band filter.
const BAND_ORDER: usize = 4;
/// A record is cut at no more gaps than this; the shorter ones are bridged by straight lines.
const MOST_CUTS: usize = 11;
/// A stretch between gaps is too short to tell its noise level below this many samples.
const SHORTEST: usize = 64;

/// A stretch of a record, as it was measured. The band applies to a model's errors and never to
/// its input, so a nonlinear model is driven by all of that.
#[derive(Debug)]
#[non_exhaustive]
pub struct Segment {
    /// Its samples.
    pub record: Record,
    /// The position of the record that it is part of, and its samples there.
    pub origin: (usize, Range<usize>),
    /// The inputs from each sample to the next, sample by sample.
    pieces: Vec<Piece>,
    /// The frequencies that count, in Hz.
    pub band: Option<[f64; 2]>,
    /// The band's filter.
    pub filter: Option<Butterworth>,
    /// That filter twice over, which has the gain of its zero-phase form and can run as the errors
    /// stream by.
    pub sections: Vec<Section>,
    /// The share of the samples that are independent after the band filter.
    pub share: f64,
    /// The samples that each response has.
    pub counts: Vec<usize>,
    /// The mean of each response.
    pub means: Vec<f64>,
    /// The standard deviation of each response.
    pub scales: Vec<f64>,
    /// The standard deviation of each input.
    pub input_scales: Vec<f64>,
    input_floors: OnceLock<Vec<NoiseFloor>>,
    /// Found when first needed, which is never if the user's start leads straight to the answer.
    pub(crate) peaks: OnceLock<Vec<Peak>>,
    /// Whether the structure may keep a permanent drift.
    pub(crate) may_yield: bool,
}

impl Segment {
    /// Checks `records` against `system`, and cuts them at the gaps in their input.
    ///
    /// # Errors
    /// If there is no record, one does not suit the system or has a channel that does not vary, or
    /// the band makes no sense.
    pub fn split(
        system: &System,
        records: &[Record],
        band: Option<[f64; 2]>,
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
            let (found, needed) = (record.inputs().ncols(), system.layout().inputs);
            if found != needed {
                return refuse(format!("it has {found} inputs, but the model takes {needed}"));
            }
            let is_flat = |series: ArrayView1<f64>| statistics(series).2 == 0.0;
            match record.inputs().columns().into_iter().position(is_flat) {
                Some(_) if found == 1 => return refuse("its input does not vary".into()),
                Some(flat) => return refuse(format!("input {} does not vary", flat + 1)),
                None => {}
            }
            if let Some(flat) = record.outputs().columns().into_iter().position(is_flat) {
                return refuse(format!("response {} does not vary", flat + 1));
            }
            for samples in unbroken(record.inputs().sum_axis(Axis(1)).view()) {
                let segment = Self::whole(system, record.part(samples.clone())?, band)?;
                segments.push(Self { origin: (index, samples), ..segment });
            }
        }
        if segments.is_empty() { Err(Error::NoRecord) } else { Ok(segments) }
    }

    /// All of `record`, with the gaps in its input bridged.
    ///
    /// # Errors
    /// If the band makes no sense.
    pub fn whole(system: &System, record: Record, band: Option<[f64; 2]>) -> Result<Self, Error> {
        let excitations = record.excitations();
        let at = |k: usize| excitations.iter().map(move |input| input.piece(k));
        let pieces = (0..record.samples()).flat_map(at).collect();
        Self::new(record, pieces, band, !system.is_linear())
    }

    /// The given samples, with the input between them as the whole segment has it.
    pub fn cropped(&self, samples: Range<usize>) -> Option<Self> {
        let (record, first) = (self.record.part(samples.clone()).ok()?, self.origin.1.start);
        let origin = (self.origin.0, first + samples.start..first + samples.end);
        let pieces = samples.flat_map(|k| self.pieces(k)).copied().collect();
        let part = Self::new(record, pieces, self.band, self.may_yield);
        Some(Self { origin, ..part.ok()? })
    }

    fn new(
        record: Record,
        pieces: Vec<Piece>,
        band: Option<[f64; 2]>,
        may_yield: bool,
    ) -> Result<Self, Error> {
        let dt = record.dt();
        let filter = band.map(|band| Self::band_filter(band, dt)).transpose()?;
        let channels: Vec<_> = record.outputs().columns().into_iter().map(statistics).collect();
        Ok(Self {
            origin: (0, 0..record.samples()),
            sections: filter.as_ref().map_or_else(Vec::new, |filter| filter.sections().repeat(2)),
            share: band.map_or(1.0, |[low, high]| (2.0 * high * dt).min(1.0) - 2.0 * low * dt),
            counts: channels.iter().map(|channel| channel.0).collect(),
            means: channels.iter().map(|channel| channel.1).collect(),
            scales: channels.iter().map(|one| if one.2 > 0.0 { one.2 } else { 1.0 }).collect(),
            input_scales: record.inputs().columns().into_iter().map(|u| statistics(u).2).collect(),
            input_floors: OnceLock::new(),
            peaks: OnceLock::new(),
            record,
            pieces,
            band,
            filter,
            may_yield,
        })
    }

    /// The filter that stands for `band`, wherever one applies.
    ///
    /// # Errors
    /// If the band is empty.
    pub fn band_filter(band: [f64; 2], dt: f64) -> Result<Butterworth, yure_signal::Error> {
        Butterworth::band_pass(BAND_ORDER, band, dt)
    }

    /// The position of the segment with the most samples.
    pub fn richest(segments: &[Self]) -> usize {
        let samples = |&i: &usize| segments[i].counts.iter().sum::<usize>();
        (0..segments.len()).rev().max_by_key(samples).unwrap_or(0)
    }

    /// The time step in seconds.
    pub fn dt(&self) -> f64 {
        self.record.dt()
    }

    /// The number of samples.
    pub fn samples(&self) -> usize {
        self.record.samples()
    }

    /// Each input from this sample to the next.
    #[inline]
    pub fn pieces(&self, sample: usize) -> &[Piece] {
        let inputs = self.input_scales.len();
        &self.pieces[sample * inputs..][..inputs]
    }

    /// The responses, samples × channels.
    pub fn outputs(&self) -> ArrayView2<'_, f64> {
        self.record.outputs()
    }

    /// Whether the input is constant between its samples.
    pub fn is_held(&self) -> bool {
        self.record.between() == BetweenSamples::Hold
    }

    /// The number of independent measurements.
    pub fn weight(&self) -> f64 {
        self.share * self.counts.iter().sum::<usize>() as f64
    }

    fn input_floors(&self) -> &[NoiseFloor] {
        let floor = |input: usize| {
            let bridged = (0..self.samples()).map(|k| self.pieces(k)[input].coefficients[0]);
            NoiseFloor::of(Array1::from_iter(bridged).view())
        };
        self.input_floors.get_or_init(|| (0..self.input_scales.len()).map(floor).collect())
    }

    /// The lowest level of the first input's spectrum, which white noise on it cannot exceed. It
    /// counts as level if that of any input is.
    pub fn input_floor(&self) -> NoiseFloor {
        let mut floor = self.input_floors()[0];
        floor.is_level = self.input_floors().iter().any(|floor| floor.is_level);
        floor.variance = self.floor_of(0);
        floor
    }

    /// That of an input among several is kept above rounding, since the others are measured by it.
    fn floor_of(&self, input: usize) -> f64 {
        let least = if self.input_scales.len() > 1 { 1e-7 * self.input_scales[input] } else { 0.0 };
        self.input_floors()[input].variance.max(least * least)
    }

    /// The [proportions](crate::Noise::proportions) of the inputs' noise, which are those of their
    /// spectra's floors. Inputs that move alike leave too little else to tell them by.
    pub fn noise_proportions(&self) -> Vec<f64> {
        let inputs = self.input_scales.len();
        (0..inputs)
            .filter(|_| inputs > 1)
            .map(|input| self.floor_of(input) / self.floor_of(0))
            .collect()
    }

    /// The response to the inputs alone, from `state`.
    ///
    /// # Errors
    /// As [`System::simulate`].
    pub fn simulate(
        &self,
        system: &System,
        values: &[f64],
        state: &[f64],
    ) -> Result<Motion, yure_dynamics::Error> {
        let mut simulation = Simulation::new(self.dt());
        (simulation.between, simulation.initial_state) =
            (self.record.between(), Some(state.to_vec()));
        system.simulate_all(values, self.record.inputs(), &simulation)
    }

    /// `errors` as a criterion counts them: inside the band, and zero where missing.
    pub fn filtered(&self, errors: ArrayView2<f64>) -> Array2<f64> {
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

    /// How white `errors` are inside the band.
    pub fn whiteness(&self, errors: ArrayView2<f64>) -> Whiteness {
        Whiteness::of(errors, self.outputs(), self.dt(), self.band)
    }

    /// The [fit](fit_percent) of each response inside the band, as a result states it. Both arrays
    /// are unfiltered, and may run over all of the record that this segment is part of.
    pub fn fit(&self, measured: ArrayView2<f64>, simulated: ArrayView2<f64>) -> Vec<f64> {
        let in_band = |series: Array2<f64>| {
            self.filter.as_ref().map(|filter| filter.zero_phase(series.view())).unwrap_or(series)
        };
        let (errors, measured) = (in_band(&measured - &simulated), in_band(measured.to_owned()));
        let channels = measured.columns().into_iter().zip(errors.columns());
        channels.map(|(y, e)| fit_percent(y, (&y - &e).view())).collect()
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
