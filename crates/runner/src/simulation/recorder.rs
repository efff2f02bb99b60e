//! What lies between the true motion and the record: the window, the noise and interpolation.

use ndarray::{Array1, ArrayView1, Axis};

use super::clock::MOST_STEPS;
use super::random::{Stream, normal, of_input, pink};
use super::{Settings, Simulated, Truth};
use crate::error::Refusal;
use crate::models::check_given;
use crate::record::Record;

/// The height of a spike, in standard deviations of its channel.
const SPIKE: f64 = 10.0;

impl Settings {
    /// Records the motion in `truth`.
    pub(super) fn record(&self, mut truth: Truth, seed: u64) -> Result<Simulated, Refusal> {
        let faults = self.model.structure().causes(&truth.clean)?.unwrap_or_default();
        check_given(&faults, &self.key.join("model"), "a simulation", &["delay", "gain"])?;
        let has = |code: &str| faults.demanded.iter().any(|own| own == code);
        let (mut record, mut places) =
            (misread(&truth.clean, &faults), normal(seed, Stream::Spikes));
        self.cut(&mut truth, &mut record)?;
        let (ratios, inputs) =
            (self.noise_ratios(record.responses.len())?, record.inputs().count());
        let of_inputs =
            (0..inputs).map(|input| (ratios[0], of_input(seed, input), Stream::InputNoise));
        let of_responses =
            (0..).zip(&ratios[1..]).map(|(i, &ratio)| (ratio, seed, Stream::OutputNoise(i)));
        for (channel, (ratio, seed, stream)) in
            record.channels_mut().zip(of_inputs.chain(of_responses))
        {
            let present =
                Array1::from_iter(channel.samples.iter().copied().filter(|v| !v.is_nan()));
            let level = ratio * present.std(0.0);
            let is_response = matches!(stream, Stream::OutputNoise(_));
            if level > 0.0 {
                let white = Vec::from_iter(normal(seed, stream).take(channel.samples.len()));
                let noise = if is_response && has("coloured-noise") { pink(white) } else { white };
                channel
                    .samples
                    .iter_mut()
                    .zip(noise)
                    .for_each(|(sample, noise)| *sample += level * noise);
            }
            if let Some(place) = places.next().filter(|_| is_response && has("spikes")) {
                let sample = (1e9 * place.abs()) as usize % channel.samples.len();
                channel.samples[sample] += SPIKE * place.signum() * present.std(0.0);
            }
            truth.noise.push(level);
        }
        if !self.measures_input() {
            (record.input, record.further_inputs) = (None, Vec::new());
        }
        record.band = self.band.map(|band| band.map(|edge| edge.si()));
        if let Some(rate) = self.interpolate {
            interpolate(&mut record, rate.si())
                .map_err(|refusal| refusal.or_at(&self.key.join("interpolate")))?;
        }
        Ok(Simulated { record, truth })
    }

    fn cut(&self, truth: &mut Truth, record: &mut Record) -> Result<(), Refusal> {
        let Some(window) = self.window else { return Ok(()) };
        let (dt, samples) = (truth.clean.dt, truth.clean.samples());
        let [from, to] = window.map(|time| time.si() / dt);
        let kept = (from - 1e-6).ceil() as usize..((to + 1.0 + 1e-6) as usize).min(samples);
        if from < 0.0 || to > samples as f64 + 1e-6 || kept.len() < 2 {
            let cause = format!("`window` must rise, within 0 and {} s", truth.clean.time(samples));
            return Err(self.key.refusal("window", cause));
        }
        truth.clean.start = truth.clean.time(kept.start);
        record.start = truth.clean.start;
        let recorded = truth
            .clean
            .channels_mut()
            .chain(record.channels_mut())
            .map(|channel| &mut channel.samples);
        let histories = truth.series.columns.iter_mut().map(|column| &mut column.values);
        recorded.chain(histories).for_each(|values| *values = values[kept.clone()].to_vec());
        Ok(())
    }
}

/// The `clean` record, as sensors with these `faults` read it.
fn misread(clean: &Record, faults: &yure_pem::Causes) -> Record {
    let (mut record, readings) = (clean.clone(), faults.misread(clean.outputs().view(), clean.dt));
    for (response, reading) in record.responses.iter_mut().zip(readings.columns()) {
        // The structure was at rest before, and an early sensor's last samples lie beyond the simulation.
        let at_rest = reading.iter().take_while(|sample| sample.is_nan()).count();
        response.samples = reading.to_vec();
        response.samples[..at_rest].fill(0.0);
    }
    record
}

fn interpolate(record: &mut Record, rate: f64) -> Result<(), Refusal> {
    let finer = rate * record.dt;
    let count = ((record.samples() - 1) as f64 * finer + 1e-6).floor() + 1.0;
    if finer < 1.0 - 1e-9 || count > MOST_STEPS {
        return Err(Refusal::new(format!(
            "`interpolate` must be at least the sampling rate, and give under {MOST_STEPS:e} samples"
        )));
    }
    let times = Array1::from_shape_fn(record.samples(), |i| i as f64);
    let new_times = Array1::from_shape_fn(count as usize, |i| i as f64 / finer);
    for channel in record.channels_mut() {
        let column = ArrayView1::from(&channel.samples).insert_axis(Axis(1));
        let spline = yure_signal::resample_spline(times.view(), column, new_times.view());
        channel.samples = spline.map_err(Refusal::new)?.column(0).to_vec();
    }
    record.dt = 1.0 / rate;
    Ok(())
}
