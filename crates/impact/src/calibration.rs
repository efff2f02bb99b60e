//! Influence coefficients from a hit whose force was measured.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};
use yure_signal::{fast_length, fft, fill_gaps, inverse_fft};

use crate::influence::convolve;
use crate::quiet_start::QuietStart;
use crate::{Error, Influence, peak, require};

/// The force is in contact while it exceeds this share of its peak.
const CONTACT: f64 = 0.05;
const LEAST_LEAD: usize = 32;
/// Where the force's spectrum is under this share of its peak, the hit tells nothing.
const WEAKEST_FORCE: f64 = 2e-3;

/// What a calibration hit could not show, and how noisy it was.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Calibration {
    /// The filter that leaves a record only the frequencies of the hit.
    pub passband: Influence,
    /// What one sample of each sensor's noise became in the coefficients.
    noise: Influence,
}

impl Calibration {
    pub(crate) fn resampled(&self, dt: f64) -> Result<Self, Error> {
        Ok(Self { passband: self.passband.resampled(dt)?, noise: self.noise.resampled(dt)? })
    }

    /// For each sensor, the peak of what `responses` hold outside the hit's frequencies.
    pub(crate) fn beyond(&self, responses: ArrayView2<f64>) -> Vec<f64> {
        // Near the end, the filter would see the cut.
        let kept = s![..responses.nrows().saturating_sub(self.passband.lead)];
        let outside = |response: ArrayView1<f64>| {
            let response = &response - response[0];
            peak((&response - &self.passband.respond(response.view()).column(0)).slice(kept))
        };
        fill_gaps(responses).columns().into_iter().map(outside).collect()
    }

    /// For each sensor, the noise that the coefficients' errors add to the response to `blow`. A
    /// long blow can make it far larger than the record's own.
    pub(crate) fn noise_under(&self, blow: ArrayView1<f64>) -> Vec<f64> {
        let size =
            |own: ArrayView1<f64>| convolve(own, blow, own.len() + blow.len()).pow2().sum().sqrt();
        self.noise.coefficients.columns().into_iter().map(size).collect()
    }
}

impl Influence {
    /// From one blow at the same point: its measured `force` and `responses` (samples × sensors),
    /// which begin at rest. They may have offsets, and need not die out.
    ///
    /// The coefficients only hold the frequencies that the blow excites, so it should be at least as
    /// sharp as the loads to be estimated.
    ///
    /// # Errors
    /// If the lengths differ, the record does not begin at rest, or the force is not a short blow.
    pub fn from_calibration(
        force: ArrayView1<f64>,
        responses: ArrayView2<f64>,
        dt: f64,
    ) -> Result<Self, Error> {
        const FORCE: &str = "the calibration's force";
        let samples = force.len();
        require(responses.nrows() == samples, FORCE, "must be as long as its responses")?;
        let force = force.insert_axis(Axis(1));
        let (force_rest, rest) = (QuietStart::of(force)?, QuietStart::of(responses)?);
        require(!rest.in_motion, "the calibration", "must begin with the structure at rest")?;
        let mut blow = &fill_gaps(force).column(0) - force_rest.offsets[0];
        let level = (CONTACT * peak(&blow)).max(6.0 * force_rest.noise[0]);
        let touches = |f: &f64| f.abs() > level;
        let first = blow.iter().position(touches).unwrap_or(0);
        let last = blow.iter().rposition(touches).unwrap_or(samples);
        // Outside the blow a force sensor only drifts.
        let (from, to) = (first.saturating_sub(last - first + 4), last + 2 * (last - first) + 8);
        require(to < samples, FORCE, "must be one short blow, well before the record's end")?;
        require(!force.slice(s![first..last, 0]).iter().any(|f| f.is_nan()), FORCE, "has a gap")?;
        blow.slice_mut(s![..from]).fill(0.0);
        blow.slice_mut(s![to..]).fill(0.0);

        let length = fast_length(2 * samples);
        let spectrum = fft(blow.view(), length);
        let strongest = spectrum.fold(0.0, |most: f64, f| most.max(f.norm_sqr()));
        let force_noise = (to - from) as f64 * force_rest.noise[0].powi(2);
        let lead = LEAST_LEAD.max(last - first);
        let responses = fill_gaps(responses) - ArrayView1::from(&rest.offsets);
        let noise_as_force = |(response, noise): (ArrayView1<f64>, &f64)| {
            samples as f64 * noise * noise * blow.dot(&blow) / response.dot(&response)
        };
        let response_noise = responses.columns().into_iter().zip(&rest.noise).map(noise_as_force);
        let floor = (force_noise + response_noise.fold(0.0, f64::max))
            .max(WEAKEST_FORCE.powi(2) * strongest);
        let inverse = spectrum.mapv(|f| f.conj() / (f.norm_sqr() + floor));
        let over_force = |series: ArrayView2<f64>, lead: usize, lags: usize| {
            let mut coefficients = Array2::zeros((lead + lags, series.ncols()));
            for (mut own, series) in coefficients.columns_mut().into_iter().zip(series.columns()) {
                let circular = inverse_fft((fft(series, length) * &inverse).view(), length);
                own.iter_mut()
                    .enumerate()
                    .for_each(|(row, h)| *h = circular[(row + length - lead) % length]);
            }
            let mut influence = Self::new(coefficients, dt)?;
            influence.lead = lead;
            Ok::<_, Error>(influence)
        };
        // The record's cut spoils only the lags that reach it from the blow.
        let mut influence = over_force(responses.view(), lead, samples - to)?;
        // The force over itself is what the damping has done to the coefficients.
        let reach = (4 * lead).min(samples - to);
        let passband = over_force(blow.view().insert_axis(Axis(1)), reach, reach)?;
        let spikes =
            ArrayView1::from(&rest.noise).insert_axis(Axis(0)).mapv(|noise| noise.max(1e-100));
        let noise = over_force(spikes.view(), to + reach, reach)?;
        influence.calibration = Some(Box::new(Calibration { passband, noise }));
        Ok(influence)
    }
}
