//! The load from the whole record, with a second-difference prior whose weight the record chooses.
//!
//! A long record is taken in overlapping windows, each after the response to all earlier loads has
//! been subtracted. Each has its own weight, as one weight for a blow and for the long quiet after
//! it would flatten the blow.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use crate::basis::{Basis, Fit, misfit_cost};
use crate::contact::in_contact;
use crate::data::{Data, Preparation};
use crate::online_convolution::OnlineConvolution;
use crate::onset::swing;
use crate::{Error, Influence, Load, blows, peak, require_positive};

/// A record of up to `WHOLE` samples is one window. Of a longer one, each window settles about the
/// first half of its loads.
pub(crate) const WHOLE: usize = 520;
const WINDOW: usize = 400;
/// The fall in cost that proves a window to have any load.
const EVIDENCE: f64 = 16.0;
/// Ever tighter contacts to try: the least share of the peak that counts, and the samples left free
/// on both sides.
const TRIALS: [(f64, usize); 3] = [(0.0, 8), (0.2, 8), (0.0, 2)];

/// The noise of a rough but steady fit, as a share of the peak response.
const ROUGH_NOISE: f64 = 0.05;
/// A calibration is poor at the edge of its frequencies. What a record has beyond them counts as
/// noise, up to this share.
const CALIBRATED_NOISE: f64 = 0.003;
/// The earlier loads have run away if their response is this many times the record's peak.
const RUNAWAY: f64 = 30.0;

/// A regularised fit of the load to the whole record.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Smoother {
    /// Whether the load can only push.
    pub non_negative: bool,
    /// Whether the load is held at zero between contacts, where that makes the record likelier.
    /// On by default.
    pub find_contacts: bool,
    /// A factor on the automatic weight of the prior; 1 by default.
    pub smoothing: f64,
    /// The standard deviation of every sensor's noise. By default each is found from the record.
    pub noise: Option<f64>,
}

impl Default for Smoother {
    fn default() -> Self {
        Self { non_negative: false, find_contacts: true, smoothing: 1.0, noise: None }
    }
}

/// What is left to explain in one window.
struct Window {
    /// The sensor and the sample of each measurement.
    rows: Vec<(usize, usize)>,
    measured: Array1<f64>,
    /// The two loads before it.
    before: [f64; 2],
}

/// The window with the largest load, which gives the errors that the others cannot.
#[derive(Default)]
struct PeakWindow {
    peak: f64,
    start: usize,
    factor: Array2<f64>,
    /// The standard error of a load that is free at every sample.
    free_error: f64,
}

impl PeakWindow {
    fn sum_error(&self, samples: Range<usize>) -> f64 {
        let clip = |k: usize| k.saturating_sub(self.start).min(self.factor.nrows());
        let inside = clip(samples.start)..clip(samples.end);
        let sum = self.factor.slice(s![inside.clone(), ..]).sum_axis(Axis(0));
        (sum.dot(&sum) * samples.len() as f64 / inside.len() as f64).sqrt()
    }
}

impl Smoother {
    /// The load behind `responses` (samples × sensors, NaN where missing).
    ///
    /// # Errors
    /// If a setting is not positive, the responses do not suit `influence`, or the load runs away.
    pub fn estimate(
        &self,
        influence: &Influence,
        responses: ArrayView2<f64>,
    ) -> Result<Load, Error> {
        require_positive("the smoothing", self.smoothing)?;
        Ok(blows::estimate(influence, responses, |own| {
            Ok((self.fit_stretch(influence, own)?, ()))
        })?
        .0)
    }

    fn fit_stretch(
        &self,
        influence: &Influence,
        responses: ArrayView2<f64>,
    ) -> Result<Load, Error> {
        let shares =
            |share: f64| Vec::from_iter(responses.columns().into_iter().map(|y| share * swing(y)));
        let mut least = Vec::new();
        if let Some(calibration) = influence.calibration.as_ref().filter(|_| self.noise.is_none()) {
            let rough = self.fit(influence, responses, &shares(ROUGH_NOISE))?;

            let beyond = shares(CALIBRATED_NOISE).into_iter().zip(calibration.beyond(responses));
            least = beyond.map(|(most, beyond)| most.min(beyond)).collect();
            if let Some(contact) = rough.contact {
                let [from, to] =
                    [contact.start, contact.end].map(|time| (time / influence.dt()) as usize);
                let added = calibration
                    .noise_under(rough.load.slice(s![from..rough.load.len().min(to + 1)]));
                least.iter_mut().zip(added).for_each(|(least, added)| *least = least.max(added));
            }
        }
        match self.fit(influence, responses, &least) {
            Err(Error::Diverged) => self.fit(influence, responses, &shares(ROUGH_NOISE)),
            found => found,
        }
    }

    /// `least` is the least noise of each sensor, or empty.
    fn fit(
        &self,
        influence: &Influence,
        responses: ArrayView2<f64>,
        least: &[f64],
    ) -> Result<Load, Error> {
        let (preparation, data) = Preparation::new(influence, responses, self.noise, least, true)?;
        let largest = peak(&data.responses);
        let (samples, sensors) = (data.samples(), data.responses.nrows());
        let size = if samples <= WHOLE { samples } else { WINDOW };
        let all_rows: Vec<_> = (0..sensors).flat_map(|i| (0..size).map(move |k| (i, k))).collect();
        let basis_of =
            |rows: &[_]| Basis::new(data.coefficients.view(), rows, size, (0..size).collect());
        let complete = basis_of(&all_rows)?;
        let mut earlier = OnlineConvolution::new(data.coefficients.view(), samples, size);
        let (mut std_error, mut peak_window) = (Vec::with_capacity(samples), PeakWindow::default());
        while earlier.loads.len() < samples {
            let start = earlier.loads.len();
            let window = Window::new(&data, &earlier, &all_rows);
            // A load that the sensors hardly see can grow from window to window to cancel its own past.
            if peak(&window.measured) > RUNAWAY * largest {
                return Err(Error::Diverged);
            }
            let is_whole = window.rows.len() == all_rows.len();
            let gapped =
                (!is_whole && !window.is_noise()).then(|| basis_of(&window.rows)).transpose()?;
            let basis = gapped.as_ref().or(is_whole.then_some(&complete));
            let free = basis.map(|basis| {
                (basis, basis.fit(window.measured.view(), window.before, self.smoothing))
            });
            let empty = misfit_cost(window.measured.dot(&window.measured), window.rows.len()).0;
            let Some((basis, free)) = free.filter(|(_, fit)| fit.cost < empty - EVIDENCE) else {
                for _ in 0..settled(start, samples, Array1::zeros(size).view()) {
                    earlier.push(0.0);
                }
                std_error.resize(earlier.loads.len(), 0.0);
                continue;
            };
            let confined = self.confine(&data, &window, &free)?;
            let (basis, fit) =
                confined.as_ref().map_or((basis, &free), |(basis, fit)| (basis, fit));
            let load = match self.non_negative {
                true => basis.non_negative(window.measured.view(), window.before, fit)?,
                false => fit.load.clone(),
            };
            let (count, free_error) =
                (settled(start, samples, fit.std_error.view()), free.std_error[size / 2]);
            // The loads before a window are taken as exact, which flatters its first errors.
            let least = if start > 0 && confined.is_none() { free_error } else { 0.0 };
            for k in 0..count {
                earlier.push(load[k]);
                std_error.push(fit.std_error[k].max(least));
            }
            let peak = peak(load.slice(s![..count]));
            if peak > peak_window.peak {
                peak_window =
                    PeakWindow { peak, start, factor: basis.error_factor(fit), free_error };
            }
        }
        // A load held at zero is only known to be too small to see.
        if peak_window.peak == 0.0 {
            peak_window.free_error = complete.least_visible();
        }
        std_error
            .iter_mut()
            .filter(|error| **error == 0.0)
            .for_each(|error| *error = peak_window.free_error);
        Ok(preparation.finish(&earlier.loads, &std_error, |samples| peak_window.sum_error(samples)))
    }

    /// The fit with the load held at zero between its contacts, if that is likelier than `free`.
    fn confine(
        &self,
        data: &Data,
        window: &Window,
        free: &Fit,
    ) -> Result<Option<(Basis, Fit)>, Error> {
        let (size, mut best) = (free.load.len(), None::<(Basis, Fit)>);
        let mut tried = Vec::new();
        for (share, margin) in TRIALS.into_iter().filter(|_| self.find_contacts) {
            let last = best.as_ref().map_or(free, |best| &best.1);
            let marks = in_contact(&last.load.to_vec(), &last.std_error.to_vec(), share, margin);
            let in_contact: Vec<usize> = (0..size).filter(|&k| marks[k]).collect();
            if in_contact.is_empty() || in_contact.len() > size * 7 / 10 || in_contact == tried {
                continue;
            }
            tried.clone_from(&in_contact);
            let basis = Basis::new(data.coefficients.view(), &window.rows, size, in_contact)?;
            let fit = basis.fit(window.measured.view(), window.before, self.smoothing);
            if fit.cost < last.cost {
                best = Some((basis, fit));
            }
        }
        Ok(best)
    }
}

impl Window {
    /// The window that follows the `earlier` loads.
    fn new(data: &Data, earlier: &OnlineConvolution, all_rows: &[(usize, usize)]) -> Self {
        let start = earlier.loads.len();
        let left = |&(i, k): &(usize, usize)| {
            data.responses[[i, start + k]] - earlier.response[[i, start + k]]
        };
        let rows: Vec<_> = all_rows.iter().copied().filter(|row| !left(row).is_nan()).collect();
        let before = [2, 1].map(|back| start.checked_sub(back).map_or(0.0, |k| earlier.loads[k]));
        Self { measured: rows.iter().map(left).collect(), rows, before }
    }

    /// Whether it holds no more than noise would, which spares a window with gaps its own basis.
    fn is_noise(&self) -> bool {
        let count = self.rows.len() as f64;
        self.measured.dot(&self.measured) <= count + 3.0 * (2.0 * count).sqrt()
    }
}

/// How many loads of the window at `start` to settle. Those with no `std_error` are held at zero.
fn settled(start: usize, samples: usize, std_error: ArrayView1<f64>) -> usize {
    let (size, left) = (std_error.len(), samples - start);
    if left == size {
        return size;
    }
    // Stopping before a contact keeps it whole in the next window, and the last window is full.
    let gap = (size / 8..=size / 2).rev().find(|&k| std_error[k] == 0.0);
    gap.unwrap_or(size / 2).min(left - size)
}
