//! The observations of EK-WLI, made from the two accelerations.

use std::array::from_fn;
use std::f64::consts::TAU;

use ndarray::{Array1, Array2, ArrayView1, Axis, stack};
use yure_dynamics::{BetweenSamples, Excitation, Piece};
use yure_signal::{Butterworth, NoiseFloor, integrate_in_band, remove_trend};

use super::model::{Observations, Observed};
use crate::data::{Data, variance};
use crate::{Error, Noise};

/// Without a band, what is integrated is cut off at this share of the layer's frequency.
const LOW_CUT: f64 = 0.1;
/// A response under this many times the power of its noise tells nothing of the layer.
const AUDIBLE: f64 = 6.0;

#[derive(Debug)]
pub(super) struct Signals {
    pub observed: Vec<Observed>,
    /// Samples × observations, in row-major order.
    values: Vec<f64>,
    /// The rate of the input's acceleration over the step that leads up to each sample.
    pub jerks: Vec<Piece>,
    /// The variances of the input's acceleration, velocity and displacement, as far as observed.
    pub ground_power: Vec<f64>,
    /// The response's acceleration.
    response: Array1<f64>,
    /// The circular frequency at which the noise of an integral is taken.
    circular: f64,
    dt: f64,
}

impl Signals {
    /// For a layer of about `frequency`.
    pub(super) fn new(
        data: &Data,
        observations: Observations,
        frequency: f64,
    ) -> Result<Self, Error> {
        let (dt, outputs) = (data.dt(), data.record().outputs());
        let mut motions =
            vec![remove_trend(stack![Axis(1), data.record().input(), outputs.column(0)].view(), 0)];
        let given = data.raw.band.map(|band| band[0]).filter(|&low| low > 0.0);
        let low = given.unwrap_or(LOW_CUT * frequency);
        if observations.integrations() > 0 && given.is_none() {
            // The accelerations must lose what the integrals lose, or the two would disagree.
            motions[0] = Butterworth::high_pass(4, low, dt)?.zero_phase(motions[0].view());
        }
        for n in 0..observations.integrations() {
            motions.push(integrate_in_band(motions[n].view(), dt, [0.5 * low, f64::INFINITY])?);
        }
        let observed = observations.list();
        let values = Array2::from_shape_fn((data.samples(), observed.len()), |(k, i)| {
            motions[observed[i].integrations][[k, usize::from(observed[i].of_response)]]
        });
        Ok(Self {
            observed,
            values: values.into_iter().collect(),
            jerks: jerks(motions[0].column(0), data.record().between(), dt),
            ground_power: motions.iter().map(|motion| variance(motion.column(0))).collect(),
            response: motions[0].column(1).to_owned(),
            circular: TAU * (low * frequency).sqrt(),
            dt,
        })
    }

    pub(super) fn samples(&self) -> usize {
        self.jerks.len()
    }

    /// What the input's acceleration gains over the step that leads up to each sample (equation 2).
    pub(super) fn increments(&self) -> Vec<f64> {
        let integral = |jerk: &Piece| {
            (1..).zip(jerk.coefficients).map(|(power, c)| c / f64::from(power)).sum::<f64>()
        };
        self.jerks.iter().map(|jerk| integral(jerk) * self.dt).collect()
    }

    pub(super) fn at(&self, sample: usize) -> &[f64] {
        &self.values[sample * self.observed.len()..][..self.observed.len()]
    }

    /// The filter's noise, given the variances of that on the two accelerations.
    pub(super) fn noise(&self, input: f64, response: f64) -> Noise {
        let of_observation = |observed: &Observed| {
            let variance = if observed.of_response { response } else { input };
            variance / self.circular.powi(2 * observed.integrations as i32)
        };
        // Equation 6: an increment holds the noise of two samples.
        Noise::new(
            2.0 * input / (self.dt * self.dt),
            self.observed.iter().map(of_observation).collect(),
        )
    }

    /// Leaves out the response wherever it is hardly above its noise for a period of `frequency`.
    /// Noise alone would draw the estimates away, since the noise on the input moves nothing.
    pub(super) fn skipping_quiet(mut self, data: &Data, frequency: f64) -> Self {
        let floor = NoiseFloor::of(data.raw.outputs().column(0)).variance;
        let least = AUDIBLE * floor.min(0.01 * data.power.responses[0]);
        let reach = (1.0 / (frequency * self.dt)) as usize;
        let rows = self.values.chunks_exact_mut(self.observed.len());
        for (row, power) in rows.zip(local_power(self.response.view(), reach)) {
            if power < least {
                let of_response = row.iter_mut().zip(&self.observed).filter(|(_, o)| o.of_response);
                of_response.for_each(|(value, _)| *value = f64::NAN);
            }
        }
        self
    }
}

/// The mean square of `series` within `reach` of each sample; NaN where all of those are missing.
pub(super) fn local_power(series: ArrayView1<f64>, reach: usize) -> Array1<f64> {
    let mut sums = vec![(0.0, 0.0)];
    for (k, value) in series.iter().enumerate() {
        let (energy, count) = sums[k];
        sums.push(if value.is_nan() { sums[k] } else { (energy + value * value, count + 1.0) });
    }
    Array1::from_shape_fn(series.len(), |k| {
        let (from, to) = (sums[k.saturating_sub(reach)], sums[(k + reach + 1).min(series.len())]);
        (to.0 - from.0) / (to.1 - from.1)
    })
}

fn jerks(input: ArrayView1<f64>, between: BetweenSamples, dt: f64) -> Vec<Piece> {
    // A held input jumps, which no rate can give.
    let between = if between == BetweenSamples::Hold { BetweenSamples::Linear } else { between };
    let excitation = Excitation::new(input, between);
    let rate = |piece: Piece| Piece {
        coefficients: from_fn(|j| {
            piece.coefficients.get(j + 1).map_or(0.0, |c| c * (j + 1) as f64 / dt)
        }),
    };
    let later = (1..input.len()).map(|k| rate(excitation.piece(k - 1)));
    [Piece::default()].into_iter().chain(later).collect()
}
