//! A record made ready for many passes.

use ndarray::{ArrayView1, ArrayView2, Axis, s};
use yure_dynamics::{Peak, Piece, Record, Simulation, System};
use yure_signal::{
    Butterworth, Whiteness, fast_length, fft, fft_frequencies, inverse_fft, resonances,
};

use crate::noise::spectral_floor;
use crate::{Error, Filter, Noise, Tuning};

const BAND_ORDER: usize = 4;
const FEWEST_SAMPLES: usize = 16;
/// The share of the record whose size tells how much it may have been moving at its start.
const OPENING: usize = 25;

#[derive(Debug)]
pub(crate) struct Data {
    /// Inside the band, if there is one.
    pub record: Record,
    pub band: Option<[f64; 2]>,
    /// What the record went through to get inside the band.
    filter: Option<Butterworth>,
    /// The input that leads up to each sample.
    pub pieces: Vec<Piece>,
    /// The variance of each channel.
    pub power: Noise,
    /// The lowest level in each raw channel's spectrum. White noise cannot be stronger.
    pub floor: Noise,
}

pub(crate) fn mean(series: ArrayView1<f64>) -> f64 {
    let present = || series.iter().filter(|v| !v.is_nan());
    present().sum::<f64>() / present().count().max(1) as f64
}

pub(crate) fn variance(series: ArrayView1<f64>) -> f64 {
    let centre = mean(series);
    mean(series.mapv(|v| (v - centre).powi(2)).view())
}

impl Data {
    /// Only for a `linear` model is the record filtered. Others are just judged inside `band`.
    pub(crate) fn new(raw: &Record, band: Option<[f64; 2]>, linear: bool) -> Result<Self, Error> {
        let long_enough = raw.samples() >= FEWEST_SAMPLES;
        Error::require(long_enough, "the record", "needs at least 16 samples")?;
        let filter = band.map(|band| Butterworth::band_pass(BAND_ORDER, band, raw.dt()));
        let filter = filter.transpose()?.filter(|_| linear);
        let record = match &filter {
            None => raw.clone(),
            Some(filter) => {
                let input = filter.zero_phase(raw.input().insert_axis(Axis(1)));
                let outputs = filter.zero_phase(raw.outputs());
                Record::new(raw.dt(), input.column(0).to_owned(), outputs)?
                    .with_between(raw.between())
            }
        };
        let of_channels = |record: &Record, measure: fn(ArrayView1<f64>) -> f64| {
            let outputs = record.outputs();
            Noise::new(
                measure(record.input()),
                outputs.columns().into_iter().map(measure).collect(),
            )
        };
        let (power, floor) = (of_channels(&record, variance), of_channels(raw, spectral_floor));
        let varies = !power.responses.is_empty() && power.responses.iter().all(|p| p.is_normal());
        Error::require(varies, "the record", "needs responses, each of which varies")?;
        let excitation = record.excitation();
        let later = (1..record.samples()).map(|k| excitation.piece(k - 1));
        let pieces = [Piece::default()].into_iter().chain(later).collect();
        Ok(Self { record, band, filter, pieces, power, floor })
    }

    pub(crate) fn samples(&self) -> usize {
        self.record.samples()
    }

    pub(crate) fn dt(&self) -> f64 {
        self.record.dt()
    }

    pub(crate) fn responses(&self, sample: usize) -> &[f64] {
        self.record.outputs().index_axis_move(Axis(0), sample).to_slice().unwrap_or_default()
    }

    /// The input at a sample, with gaps bridged.
    pub(crate) fn bridged_input(&self, sample: usize) -> f64 {
        self.pieces.get(sample + 1).map_or_else(|| self.pieces[sample].at(1.0), |next| next.at(0.0))
    }

    pub(crate) fn feed(&self, filter: &mut Filter, sample: usize) -> Result<(), Error> {
        filter.feed_along(&self.pieces[sample], self.record.input()[sample], self.responses(sample))
    }

    /// The length of the transforms, and the frequencies of theirs that lie inside the band, each
    /// by its index and with the factor that undoes the band's filter there.
    pub(crate) fn frequencies(&self) -> (usize, Vec<(usize, f64)>) {
        let length = fast_length(self.samples());
        let [low, high] = self.band.unwrap_or([0.0, f64::INFINITY]);
        let undo = |f: f64| self.filter.as_ref().map_or(1.0, |b| b.response(f).norm_sqr().recip());
        let all = fft_frequencies(length, self.dt()).into_iter().enumerate().skip(1);
        (length, all.filter(|(_, f)| (low..=high).contains(f)).map(|(i, f)| (i, undo(f))).collect())
    }

    /// How white `residuals` are inside the band, apart from the colour that its filter gave them.
    pub(crate) fn whiteness(&self, residuals: ArrayView2<f64>) -> Whiteness {
        let mut residuals = residuals.to_owned();
        if self.filter.is_some() {
            let (length, kept) = self.frequencies();
            for mut channel in residuals.columns_mut() {
                let present = channel.mapv(|v| if v.is_nan() { 0.0 } else { v });
                let mut spectrum = fft(present.view(), length);
                kept.iter().for_each(|&(i, undo)| spectrum[i] *= undo);
                channel.assign(&inverse_fft(spectrum.view(), length).slice(s![..self.samples()]));
            }
        }
        Whiteness::of(residuals.view(), self.record.outputs(), self.dt(), self.band)
    }

    /// The resonances between the input and `responses`.
    pub(crate) fn peaks(&self, responses: ArrayView2<f64>) -> Vec<Peak> {
        let found = resonances(Some(self.record.input()), responses, self.dt(), self.band);
        found.iter().map(|r| Peak::new(r.frequency, r.damping_ratio, r.strength)).collect()
    }

    /// A tuning with `noise`, and with room for the motion and the offsets that the record may
    /// start with. The states' sizes come from a simulation with `values`.
    pub(crate) fn tuning(
        &self,
        system: &System,
        values: &[f64],
        noise: Noise,
    ) -> Result<Tuning, Error> {
        let mut settings = Simulation::new(self.dt());
        settings.between = self.record.between();
        let motion = system.simulate(values, self.record.input(), &settings)?;
        let outputs = self.record.outputs();
        let opening = outputs.slice(s![..(self.samples() / OPENING).max(FEWEST_SAMPLES), ..]);
        // The opening's power over the simulation's, which is how much the states are scaled by.
        let share = |(measured, simulated)| variance(measured) / variance(simulated);
        let shares = opening.columns().into_iter().zip(motion.outputs.columns()).map(share);
        let scale = 4.0 * shares.filter(|share| share.is_finite()).fold(0.0, f64::max);

        let mut tuning = Tuning::new(noise);
        tuning.motion_variance =
            motion.states.columns().into_iter().map(|state| scale * variance(state)).collect();
        for &slider in &system.layout().sliders {
            tuning.motion_variance[slider] = tuning.motion_variance[slider].min(0.5);
        }
        let offset = |(response, power): (ArrayView1<f64>, &f64)| {
            4.0 * (mean(response).powi(2) + mean(self.record.input()).powi(2).min(*power))
                + 1e-3 * power
        };
        tuning.offset_variance =
            outputs.columns().into_iter().zip(&self.power.responses).map(offset).collect();
        Ok(tuning)
    }
}
