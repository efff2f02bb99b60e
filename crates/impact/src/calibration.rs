//! Influence coefficients from a hit whose force was measured.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use yure_signal::{fast_length, fft, fill_gaps, inverse_fft};

use crate::influence::convolve;
use crate::quiet_start::QuietStart;
use crate::{Error, Influence, Load, peak, require};

/// The force is in contact while it exceeds this share of its peak.
const CONTACT: f64 = 0.05;
const LEAST_LEAD: usize = 32;
/// The most samples before a blow that are taken for its quiet stretch.
const QUIET: usize = 1000;
/// So many samples without a force are enough of a response. Blows that follow sooner are taken together.
const FREE: usize = 600;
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
    /// From a blow at the same point: its measured `force` and `responses` (samples × sensors), which are at rest
    /// before it. They may have offsets, and need not die out. Of several blows the first is taken, with its bounces.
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
        require(responses.nrows() == force.len(), FORCE, "must be as long as its responses")?;
        let force = force.insert_axis(Axis(1));
        let force_rest = QuietStart::of(force)?;
        let centred = &fill_gaps(force).column(0) - force_rest.offsets[0];
        let (contacts, end) = first_blow(centred.view(), force_rest.noise[0]);
        let (Some(first), Some(last)) = (contacts.first(), contacts.last()) else {
            return Err(Error::Invalid { what: FORCE, reason: "shows no blow" });
        };
        let width = contacts.iter().map(|own| own.len() - 1).max().unwrap_or(0);
        require(
            last.end + 2 * width + 7 < end,
            FORCE,
            "must be one short blow, well before the record's end",
        )?;
        let begin = first.start.saturating_sub(QUIET.max(10 * width));
        let (samples, responses) = (end - begin, responses.slice(s![begin..end, ..]));
        let rest = QuietStart::of(responses)?;
        require(!rest.in_motion, "the calibration", "must begin with the structure at rest")?;
        // Outside its contacts a force sensor only drifts.
        let mut blow = Array1::zeros(samples);
        for own in &contacts {
            require(
                !force.slice(s![own.clone(), 0]).iter().any(|f| f.is_nan()),
                FORCE,
                "has a gap",
            )?;
            let around = own.start.saturating_sub(width + 4).max(begin)..own.end + 2 * width + 7;
            blow.slice_mut(s![around.start - begin..around.end - begin])
                .assign(&centred.slice(s![around]));
        }
        let (from, to) =
            ((first.start - begin).saturating_sub(width + 4), last.end - begin + 2 * width + 7);

        let length = fast_length(2 * samples);
        let spectrum = fft(blow.view(), length);
        let strongest = spectrum.fold(0.0, |most: f64, f| most.max(f.norm_sqr()));
        let force_noise = (to - from) as f64 * force_rest.noise[0].powi(2);
        let lead = LEAST_LEAD.max(width);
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

    /// Adds a calibration's own error to the errors of the load `found` in `responses`.
    ///
    /// Two blows never strike the same spot in the same direction. What the blows leave of the responses beyond the
    /// noise is the part of that error which no load can take up, and the load is taken to hide as much.
    pub(crate) fn add_own_error(
        &self,
        responses: ArrayView2<f64>,
        found: &mut Load,
    ) -> Result<(), Error> {
        let (Some(calibration), Some(blow)) = (&self.calibration, found.contact) else {
            return Ok(());
        };
        let (rest, load) = (QuietStart::of(responses)?, found.in_blows(self.dt()));
        let [from, to] = [blow.start, blow.end].map(|time| (time / self.dt()) as usize);
        let near = s![from..load.len().min(to + (4 * (to - from)).max(FREE / 4))];
        let (explained, added) =
            (self.respond(load.view()), calibration.noise_under(load.slice(near)));
        let share = |i: usize| {
            let own = explained.column(i).slice_move(near);
            let left = responses
                .column(i)
                .into_iter()
                .skip(from)
                .zip(own)
                .map(|(y, own)| y - rest.offsets[i] - own);
            let noise = rest.noise[i].powi(2) + added[i].powi(2);
            left.filter(|e| !e.is_nan()).map(|e| e * e - noise).sum::<f64>().max(0.0)
                / own.dot(&own)
        };
        let share =
            ((0..responses.ncols()).map(share).sum::<f64>() / responses.ncols() as f64).sqrt();
        found.std_error.zip_mut_with(&load, |error, load| *error = error.hypot(share * load));
        for blow in found.blows.iter_mut().chain(&mut found.contact) {
            blow.peak_error = blow.peak_error.hypot(share * blow.peak);
            blow.impulse_error = blow.impulse_error.hypot(share * blow.impulse);
        }
        Ok(())
    }
}

/// The contacts of the first blow in a `force` without its offset, and the sample at which its free response ends.
fn first_blow(force: ArrayView1<f64>, noise: f64) -> (Vec<Range<usize>>, usize) {
    let level = (CONTACT * peak(force)).max(6.0 * noise);
    let mut contacts: Vec<Range<usize>> = Vec::new();
    for k in (0..force.len()).filter(|&k| force[k].abs() > level) {
        match contacts.last_mut() {
            Some(last) if k <= last.end + 2 * last.len() + 8 => last.end = k + 1,
            _ => contacts.push(k..k + 1),
        }
    }
    let end = |i: usize| {
        contacts
            .get(i + 1)
            .map_or(force.len(), |next| next.start.saturating_sub(next.len() + LEAST_LEAD))
    };
    let free =
        |i: usize| end(i).saturating_sub(contacts[i].end).min(FREE.max(20 * contacts[i].len()));
    let is_enough = |&i: &usize| free(i) == FREE.max(20 * contacts[i].len());
    let last = (0..contacts.len()).find(is_enough).or((0..contacts.len()).max_by_key(|&i| free(i)));
    let end = last.map_or(0, end);
    contacts.truncate(last.map_or(0, |i| i + 1));
    (contacts, end)
}
