//! A record and its influence coefficients as the estimators take them, and the way back.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, s};
use yure_signal::fill_gaps;

use crate::influence::convolve;
use crate::quiet_start::{QuietStart, fourth_differences};
use crate::ringing::{HISTORY, continued};
use crate::{Contact, Error, Influence, Load, peak, require_positive};

/// No model holds to better than this share of the peak response, so it is the least noise.
const LEAST_NOISE: f64 = 2e-4;
/// A response of this many times the noise proves a load, however wide its band.
const EVIDENT: f64 = 10.0;
/// A record is not thinned to fewer samples than this.
const FEWEST_THINNED: usize = 250;

/// Responses and coefficients in units of each sensor's noise, sensors × samples. The responses
/// are delayed by the coefficients' lead, so that none comes before its load.
#[derive(Debug, Clone)]
pub(crate) struct Data {
    pub responses: Array2<f64>,
    pub coefficients: Array2<f64>,
    /// The first sample at which anything moves.
    pub onset: usize,
}

impl Data {
    pub(crate) fn samples(&self) -> usize {
        self.responses.ncols()
    }

    /// The same structure with other responses.
    pub(crate) fn with_responses(&self, responses: Array2<f64>) -> Self {
        let lags = self.coefficients.ncols().min(responses.ncols());
        Self {
            responses,
            coefficients: self.coefficients.slice(s![.., ..lags]).to_owned(),
            onset: 0,
        }
    }

    /// The responses to `load`.
    pub(crate) fn respond(&self, load: &[f64]) -> Array2<f64> {
        let mut responses = Array2::zeros(self.responses.dim());
        for (mut response, own) in responses.rows_mut().into_iter().zip(self.coefficients.rows()) {
            response.assign(&convolve(own, load.into(), self.samples()));
        }
        responses
    }
}

/// How a record became its [`Data`].
#[derive(Debug)]
pub(crate) struct Preparation<'a> {
    influence: &'a Influence,
    rest: QuietStart,
    /// The samples of the record that the coefficients can explain.
    usable: usize,
    stride: usize,
}

impl<'a> Preparation<'a> {
    /// `noise` overrides every sensor's estimate, and `least` holds a lower limit for each, if any.
    /// With `thin`, an oversampled record is thinned.
    pub(crate) fn new(
        influence: &'a Influence,
        record: ArrayView2<f64>,
        noise: Option<f64>,
        least: &[f64],
        thin: bool,
    ) -> Result<(Self, Data), Error> {
        let (mut rest, usable) = opening(influence, record, noise)?;
        let sensors = record.ncols();
        let mut responses = Array2::zeros((influence.lead + record.nrows(), sensors));
        let centred = &record - &ArrayView1::from(&rest.offsets);
        responses.slice_mut(s![influence.lead.., ..]).assign(&centred);
        keep_passband(influence, &mut responses);
        responses.slice_collapse(s![..influence.lead + usable, ..]);
        let floor = |(i, y): (usize, ArrayView1<f64>)| {
            (LEAST_NOISE * peak(y)).max(least.get(i).copied().unwrap_or(0.0))
        };
        let floors: Vec<f64> = centred.columns().into_iter().enumerate().map(floor).collect();
        for (own, floor) in rest.noise.iter_mut().zip(&floors) {
            *own = noise.unwrap_or(own.max(*floor));
            require_positive("every sensor's response", *own)?;
        }

        let filled = fill_gaps(responses.view());
        let noise_at = |sensor: usize, stride: usize| {
            (rest.noise[sensor] / (stride as f64).sqrt())
                .max(floors[sensor].min(rest.noise[sensor]))
        };
        let is_smooth = |stride: usize| {
            (0..sensors).all(|sensor| {
                let means = means(filled.column(sensor), stride);
                fourth_differences(&means).all(|d| d < 5.5 * noise_at(sensor, stride))
            })
        };
        let mut stride = 1;
        while thin
            && usable / (2 * stride) >= FEWEST_THINNED
            && is_smooth(2 * stride)
            && is_smooth(4 * stride)
        {
            stride *= 2;
        }

        let samples = responses.nrows().div_ceil(stride) - usize::from(stride > 1);
        let mut data = Data {
            responses: Array2::zeros((sensors, samples)),
            coefficients: Array2::zeros((sensors, samples)),
            onset: (rest.quiet + influence.lead) / stride,
        };
        let triangle = Array1::from_shape_fn(2 * stride - 1, |i| {
            1.0 - i.abs_diff(stride - 1) as f64 / stride as f64
        });
        for sensor in 0..sensors {
            let missing =
                means(responses.column(sensor).mapv(|y| f64::from(y.is_nan())).view(), stride);
            let response = means(filled.column(sensor), stride);
            // The triangle starts `stride - 1` samples early, which the first mean takes in.
            let wide =
                convolve(influence.coefficients.column(sensor), triangle.view(), samples * stride);
            let noise = noise_at(sensor, stride);
            for (k, lags) in wide.exact_chunks(stride).into_iter().enumerate() {
                data.responses[[sensor, k]] =
                    if missing[k] > 0.5 { f64::NAN } else { response[k] / noise };
                data.coefficients[[sensor, k]] = lags.sum() / (stride as f64 * noise);
            }
        }
        Ok((Self { influence, rest, usable, stride }, data))
    }

    /// The record as it is, with this `noise` on every sensor.
    pub(crate) fn as_recorded(
        influence: &'a Influence,
        record: ArrayView2<f64>,
        noise: f64,
    ) -> Result<(Self, Data), Error> {
        let (mut rest, usable) = opening(influence, record, Some(noise))?;
        rest.offsets.fill(0.0);
        rest.noise.fill(noise);
        let (lead, size) = (influence.lead, (record.ncols(), influence.lead + usable));
        let response = |(sensor, k): (usize, usize)| {
            k.checked_sub(lead).map_or(0.0, |k| record[[k, sensor]] / noise)
        };
        let coefficient = |(sensor, lag): (usize, usize)| {
            influence.coefficients.get([lag, sensor]).map_or(0.0, |h| h / noise)
        };
        let (responses, coefficients) =
            (Array2::from_shape_fn(size, response), Array2::from_shape_fn(size, coefficient));
        Ok((
            Self { influence, rest, usable, stride: 1 },
            Data { responses, coefficients, onset: 0 },
        ))
    }

    /// The result from the estimates at the samples of the [`Data`]. `sum_error` is the standard
    /// error of the sum of a stretch of them.
    pub(crate) fn finish(
        self,
        load: &[f64],
        std_error: &[f64],
        sum_error: impl FnOnce(Range<usize>) -> f64,
    ) -> Load {
        let stride = self.stride;
        let spread = |coarse: &[f64]| {
            let at = |k: usize| coarse[k.min(coarse.len() - 1)];
            Array1::from_shape_fn(self.usable, |k| {
                let share = (k % stride) as f64 / stride as f64;
                (1.0 - share) * at(k / stride) + share * at(k / stride + 1)
            })
        };
        let (known, dt) = (load.len().min(self.usable.div_ceil(stride)), self.influence.dt());
        let fine = spread(load);
        let simulated = self.influence.respond(fine.view());
        let mut sensors = simulated.columns().into_iter().zip(&self.rest.noise);
        let is_evident = sensors.any(|(response, noise)| peak(response) > EVIDENT * noise);
        let mut blows =
            Contact::all(&load[..known], std_error, is_evident, dt * stride as f64, sum_error);
        let contact = blows.first().copied();
        blows.sort_by(|a, b| a.peak_time.total_cmp(&b.peak_time));
        let (load, std_error) = (fine, spread(std_error));
        Load {
            simulated: simulated + ArrayView1::from(&self.rest.offsets),
            load,
            std_error,
            contact,
            blows,
            stretches: std::iter::once(0..self.usable).collect(),
            noise: self.rest.noise,
            starts_in_motion: self.rest.in_motion,
            stride,
        }
    }
}

/// How `record` begins, and how many of its samples the coefficients can explain.
fn opening(
    influence: &Influence,
    record: ArrayView2<f64>,
    noise: Option<f64>,
) -> Result<(QuietStart, usize), Error> {
    let (lags, sensors) = influence.coefficients.dim();
    if record.ncols() != sensors {
        return Err(Error::Sensors { responses: record.ncols(), influences: sensors });
    }
    noise.map_or(Ok(()), |noise| require_positive("the noise", noise))?;
    let rest = QuietStart::of(record)?;
    let reach = if influence.dies_out() { usize::MAX } else { rest.quiet + lags - influence.lead };
    Ok((rest, record.nrows().min(reach.max(8))))
}

/// Takes out of `responses` the frequencies that the coefficients lack, which only a wild load
/// could explain.
fn keep_passband(influence: &Influence, responses: &mut Array2<f64>) {
    let Some(calibration) = &influence.calibration else { return };
    let filled = fill_gaps(responses.view());
    for (mut response, filled) in responses.columns_mut().into_iter().zip(filled.columns()) {
        // The filter would take the cut through a ringing response for a blow.
        let ahead = continued(
            filled.slice(s![filled.len() - HISTORY.min(filled.len() / 2)..]),
            calibration.passband.lead,
        );
        let kept = calibration
            .passband
            .respond(Array1::from_iter(filled.iter().chain(&ahead).copied()).view());
        let kept = kept.slice(s![..filled.len(), ..]);
        response.zip_mut_with(&kept.column(0), |y, &kept| *y = if y.is_nan() { *y } else { kept });
    }
    // The filter reaches past the record's end.
    let last = responses.nrows() - influence.lead;
    responses.slice_mut(s![last.., ..]).fill(f64::NAN);
}

/// The mean of the `stride` samples up to every `stride`th, with zeros before the first.
fn means(values: ArrayView1<f64>, stride: usize) -> Vec<f64> {
    let mean =
        |k: usize| values.slice(s![(k + 1).saturating_sub(stride)..=k]).sum() / stride as f64;
    (0..values.len()).step_by(stride).map(mean).collect()
}
