//! A record made ready for many passes.

use ndarray::{ArrayView1, ArrayView2, Axis, s};
use yure_dynamics::{Piece, Record, System};
use yure_estimate::Segment;
use yure_signal::{Whiteness, fast_length, fft, fft_frequencies, inverse_fft};

use crate::{Error, Filter, Noise, Tuning};

const FEWEST_SAMPLES: usize = 16;
/// The share of the record whose size tells how much it may have been moving at its start.
const OPENING: usize = 25;
/// No response is trusted beyond this share of its variance, which is about what interpolating the
/// input leaves.
pub(crate) const LEAST_NOISE: f64 = 1e-9;
/// White noise on the input is hardly ever stronger than this many times its spectrum's floor.
const FLOOR_SCATTER: f64 = 1.3;
/// Frequencies whose power is pooled to weigh coloured innovations.
const POOLED: usize = 8;

#[derive(Debug)]
pub(crate) struct Data {
    /// As it was measured, which is what simulations are run on and judged against.
    pub raw: Segment,
    /// With a band, a linear model reads the filtered record. Any other needs its input whole, and
    /// the filter passes its errors through the band instead.
    filtered: Option<Segment>,
    /// The inputs as they are read, sample by sample: with their gaps, and with those bridged.
    inputs: [Vec<f64>; 2],
    /// The variance of the first input as it is read, and of each response inside the band.
    pub power: Noise,
}

pub(crate) fn mean(series: ArrayView1<f64>) -> f64 {
    mean_of(series, |v| v)
}

/// The mean of a `term` of each value that is present.
fn mean_of(series: ArrayView1<f64>, term: impl Fn(f64) -> f64) -> f64 {
    let add =
        |(sum, count), &v: &f64| if v.is_nan() { (sum, count) } else { (sum + term(v), count + 1) };
    let (sum, count) = series.fold((0.0, 0usize), add);
    sum / count.max(1) as f64
}

pub(crate) fn variance(series: ArrayView1<f64>) -> f64 {
    let centre = mean(series);
    mean_of(series, |v| (v - centre).powi(2))
}

impl Data {
    pub(crate) fn new(
        system: &System,
        record: &Record,
        band: Option<[f64; 2]>,
    ) -> Result<Self, Error> {
        let long_enough = record.samples() >= FEWEST_SAMPLES;
        Error::require(long_enough, "the record", "needs at least 16 samples")?;
        Error::require_length(
            "a sample of the inputs",
            record.inputs().ncols(),
            system.layout().inputs,
        )?;
        let raw = Segment::whole(system, record.clone(), band)?;
        let (mut filtered, mut outputs) = (None, record.outputs().to_owned());
        if let Some(filter) = &raw.filter {
            outputs = filter.zero_phase(outputs.view());
        }
        let responses: Vec<f64> = outputs.columns().into_iter().map(variance).collect();
        let varies = !responses.is_empty() && responses.iter().all(|power| power.is_normal());
        Error::require(varies, "the record", "needs responses, each of which varies")?;
        if let Some(filter) = raw.filter.as_ref().filter(|_| system.is_linear()) {
            let inside =
                Record::of_inputs(record.dt(), filter.zero_phase(record.inputs()), outputs)?
                    .with_between(record.between());
            filtered = Some(Segment::whole(system, inside, None)?);
        }
        let read = filtered.as_ref().unwrap_or(&raw);
        let power = Noise::new(read.input_scales[0].powi(2), responses);
        let bridged = (0..read.samples()).flat_map(|k| read.pieces(k)).map(|piece| piece.at(0.0));
        let inputs = [read.record.inputs().iter().copied().collect(), bridged.collect()];
        let data = Self { raw, filtered, inputs, power };
        let wide_enough = data.frequencies().1.len() >= 4;
        Error::require(wide_enough, "band", "is too narrow for so short a record")?;
        Ok(data)
    }

    /// What the filter reads.
    pub(crate) fn read(&self) -> &Segment {
        self.filtered.as_ref().unwrap_or(&self.raw)
    }

    /// The band that a filter must pass its errors through, because the record is not filtered.
    pub(crate) fn band_of_errors(&self) -> Option<[f64; 2]> {
        self.raw.band.filter(|_| self.filtered.is_none())
    }

    /// The record that the filter reads.
    pub(crate) fn record(&self) -> &Record {
        &self.read().record
    }

    pub(crate) fn samples(&self) -> usize {
        self.raw.samples()
    }

    pub(crate) fn dt(&self) -> f64 {
        self.raw.dt()
    }

    pub(crate) fn responses(&self, sample: usize) -> &[f64] {
        self.read().outputs().index_axis_move(Axis(0), sample).to_slice().unwrap_or_default()
    }

    /// The inputs that lead up to a sample. A filter ignores those of the first.
    pub(crate) fn pieces(&self, sample: usize) -> &[Piece] {
        self.read().pieces(sample.saturating_sub(1))
    }

    /// The inputs at a sample, with their gaps `bridged` or not.
    pub(crate) fn inputs(&self, sample: usize, bridged: bool) -> &[f64] {
        let count = self.raw.input_scales.len();
        &self.inputs[usize::from(bridged)][sample * count..][..count]
    }

    pub(crate) fn feed(&self, filter: &mut Filter, sample: usize) -> Result<(), Error> {
        filter.feed_all(self.pieces(sample), self.inputs(sample, false), self.responses(sample))
    }

    /// The deviance of a simulation's errors inside the band, with each response in units of its
    /// standard deviation.
    pub(crate) fn deviance(&self, simulated: ArrayView2<f64>) -> f64 {
        let errors = self.raw.filtered((&self.raw.outputs() - &simulated).view());
        let channels = errors.columns().into_iter().zip(&self.raw.counts).zip(&self.raw.scales);
        let of_channel = |((errors, &count), scale): ((ArrayView1<f64>, &usize), &f64)| {
            let relative = errors.dot(&errors) / (count as f64 * scale * scale);
            self.raw.share * count as f64 * relative.max(f64::MIN_POSITIVE).ln()
        };
        channels.map(of_channel).sum()
    }

    /// The most noise that the input can have. A misfit would ask for more, and the filter would then
    /// follow the responses rather than explain them.
    pub(crate) fn input_ceiling(&self) -> f64 {
        FLOOR_SCATTER * self.raw.input_floor().variance
    }

    /// The noise levels behind the errors of a simulation, with at most `ceiling` on the input.
    pub(crate) fn noise(
        &self,
        system: &System,
        values: &[f64],
        simulated: ArrayView2<f64>,
        ceiling: f64,
    ) -> Result<Noise, Error> {
        let errors = &self.raw.outputs() - &simulated;
        let noise = Noise::estimate(system, values, &self.raw, errors.view(), ceiling);
        let mut noise = noise.ok_or(yure_dynamics::Error::Singular { task: "the noise levels" })?;
        let channels = noise.responses.iter_mut().zip(&self.power.responses);
        channels.for_each(|(noise, power)| *noise = noise.max(LEAST_NOISE * power));
        Ok(noise)
    }

    /// The length of the transforms, and the frequencies of theirs that lie inside the band, each
    /// by its index and with the factor that undoes what the band's filter did to the innovations.
    pub(crate) fn frequencies(&self) -> (usize, Vec<(usize, f64)>) {
        let length = fast_length(self.samples());
        let [low, high] = self.raw.band.unwrap_or([0.0, f64::INFINITY]);
        // A record is filtered forward and back, and errors forward only.
        let runs = if self.filtered.is_some() { 2 } else { 1 };
        let undo =
            |f: f64| self.raw.filter.as_ref().map_or(1.0, |b| b.response(f).norm().powi(-runs));
        let all = fft_frequencies(length, self.dt()).into_iter().enumerate().skip(1);
        (length, all.filter(|(_, f)| (low..=high).contains(f)).map(|(i, f)| (i, undo(f))).collect())
    }

    /// How white `innovations` are inside the band, apart from the colour that its filter gave them.
    pub(crate) fn whiteness(&self, innovations: ArrayView2<f64>) -> Whiteness {
        let mut innovations = innovations.to_owned();
        if self.raw.filter.is_some() {
            let (length, kept) = self.frequencies();
            for mut channel in innovations.columns_mut() {
                let present = channel.mapv(|v| if v.is_nan() { 0.0 } else { v });
                let mut spectrum = fft(present.view(), length);
                kept.iter().for_each(|&(i, undo)| spectrum[i] *= undo);
                channel.assign(&inverse_fft(spectrum.view(), length).slice(s![..self.samples()]));
            }
        }
        self.raw.whiteness(innovations.view())
    }

    /// The power density of normalised `innovations` where it matters: one if the noise is as
    /// assumed. Unless they are white, it is taken where the responses are strong, which widens a
    /// tracker's bands for the correlation that a misfit leaves.
    pub(crate) fn innovation_level(&self, innovations: ArrayView2<f64>) -> f64 {
        let ((length, kept), white) = (self.frequencies(), self.whiteness(innovations).is_white());
        let density = |series: ArrayView1<f64>| -> Vec<f64> {
            let present = series.iter().filter(|v| !v.is_nan()).count() as f64;
            let spectrum = fft(series.mapv(|v| if v.is_nan() { 0.0 } else { v }).view(), length);
            let power = |&(i, undo): &(usize, f64)| (spectrum[i] * undo).norm_sqr() / present;
            let pool = |group: &[_]| group.iter().map(power).sum::<f64>() / group.len() as f64;
            kept.chunks(POOLED).map(pool).collect()
        };
        let responses = self.read().outputs();
        let of_channel = |(innovations, response)| {
            let innovations = density(innovations);
            let flat = innovations.iter().sum::<f64>() / innovations.len() as f64;
            if white {
                return flat;
            }
            let weights = density(response);
            let weighted: f64 =
                innovations.iter().zip(&weights).map(|(v, weight)| v * weight).sum();
            flat.max(weighted / weights.iter().sum::<f64>())
        };
        let levels = innovations.columns().into_iter().zip(responses.columns()).map(of_channel);
        (levels.sum::<f64>() / innovations.ncols() as f64).max(1e-12)
    }

    /// A tuning with `noise`, and with room for the motion and the offsets that the record may
    /// start with. The states' sizes come from a simulation with `values`.
    pub(crate) fn tuning(
        &self,
        system: &System,
        values: &[f64],
        noise: Noise,
    ) -> Result<Tuning, Error> {
        let motion = self.read().simulate(system, values, &vec![0.0; system.layout().states])?;
        let outputs = self.read().outputs();
        let opening = outputs.slice(s![..(self.samples() / OPENING).max(FEWEST_SAMPLES), ..]);
        // The opening's power over the simulation's, which is how much the states are scaled by.
        let share = |(measured, simulated)| variance(measured) / variance(simulated);
        let shares = opening.columns().into_iter().zip(motion.outputs.columns()).map(share);
        let scale = 4.0 * shares.filter(|share| share.is_finite()).fold(0.0, f64::max);

        let mut tuning = Tuning::new(noise);
        tuning.noise.proportions = self.raw.noise_proportions();
        tuning.band = self.band_of_errors();
        tuning.motion_variance =
            motion.states.columns().into_iter().map(|state| scale * variance(state)).collect();
        for &slider in &system.layout().sliders {
            tuning.motion_variance[slider] = tuning.motion_variance[slider].min(0.5);
        }
        let offset = |(response, power): (ArrayView1<f64>, &f64)| {
            let of_inputs: f64 =
                self.record().inputs().columns().into_iter().map(|u| mean(u).powi(2)).sum();
            4.0 * (mean(response).powi(2) + of_inputs.min(*power)) + 1e-3 * power
        };
        tuning.offset_variance =
            outputs.columns().into_iter().zip(&self.power.responses).map(offset).collect();
        Ok(tuning)
    }
}
