//! The surface's motion deconvolved by the deepest sensor's (Nakata and Snieder, *Estimating near-surface shear
//! wave velocities in Japan by applying seismic interferometry to KiK-net data*, 2012).

use ndarray::{Array1, s};
use yure_signal::{Complex64, inverse_fft};

use crate::ArrayRecord;
use crate::ratios::tapered;

/// The share of the sensor's median power that is added to it, which keeps its notches from ringing.
const WATER_LEVEL: f64 = 0.2;
/// The mean velocities, in m/s, between which an arrival is looked for.
const VELOCITIES: [f64; 2] = [3500.0, 50.0];
/// An arrival must be so many times the root mean square of what comes before time zero.
const PLAIN_PEAK: f64 = 4.0;
/// The response is interpolated by this factor.
const FINER: usize = 8;

/// The delay of the direct wave, and its error as a share.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arrival {
    pub(crate) time: f64,
    pub(crate) error: f64,
}

pub(crate) struct Deconvolution {
    /// If it stands out. Its error is that of the noise alone.
    pub(crate) arrival: Option<Arrival>,
    /// Whether more of the shared motion reaches the surface before the sensor than after it.
    pub(crate) runs_downward: bool,
}

impl Deconvolution {
    /// From segments of this `length`, and frequencies inside the `band` and an octave above it. An arrival
    /// is looked for `between` these times, or else at all that ground can have.
    pub(crate) fn of(
        record: &ArrayRecord,
        length: usize,
        band: [f64; 2],
        between: Option<[f64; 2]>,
    ) -> Self {
        let (step, bottom) = (1.0 / (length as f64 * record.dt), record.depths.len() - 1);
        let bins = ((band[0] / step) as usize).max(2)
            ..((2.0 * band[1] / step) as usize).min(length * 2 / 5);
        let (mut cross, mut powers) = (
            Array1::<Complex64>::zeros(bins.end),
            [(); 2].map(|()| Array1::<f64>::zeros(bins.end)),
        );
        record.for_each_spectrum(length, |spectra| {
            for k in bins.clone() {
                let [above, below] =
                    [0, bottom].map(|level| tapered(&spectra[level], k).iter().sum::<Complex64>());
                cross[k] += above * below.conj();
                powers[0][k] += above.norm_sqr();
                powers[1][k] += below.norm_sqr();
            }
        });
        let in_time = |divisor: Array1<f64>| {
            let fade = |k: usize| (std::f64::consts::FRAC_PI_2 * k as f64 / bins.end as f64).cos();
            let spectrum = Array1::from_shape_fn(bins.end, |k| {
                if divisor[k] > 0.0 { cross[k] * fade(k) / divisor[k] } else { Complex64::ZERO }
            });
            inverse_fft(spectrum.view(), FINER * length)
        };
        let dt = record.dt / FINER as f64;
        let place = |time: f64| ((time / dt) as usize).clamp(1, FINER * length / 4);
        let [first, last] = VELOCITIES.map(|velocity| place(record.depth() / velocity));
        let [after, before] =
            [s![first..last + 1], s![FINER * length - last..FINER * length + 1 - first]];

        let coherent = in_time((&powers[0] * &powers[1]).sqrt());
        let mut sorted = Vec::from_iter(bins.clone().map(|k| powers[1][k]));
        sorted.sort_by(f64::total_cmp);
        let response =
            in_time(&powers[1] + WATER_LEVEL * sorted.get(sorted.len() / 2).unwrap_or(&0.0));
        // A sensor that points the other way turns the arrival over.
        let [first, last] = between.map_or([first, last], |times| times.map(place));
        let [up, down] = [1.0, -1.0].map(|sign| {
            (first..=last)
                .map(|k| (sign * response[k], k))
                .fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a })
        });
        let (height, place) = if down.0 > 1.5 * up.0 { down } else { up };
        let noise = response.slice(before).pow2().mean().unwrap_or(0.0).sqrt();
        let arrival = (height > PLAIN_PEAK * noise && first < place && place < last).then(|| {
            // Noise moves a peak by its own slope over the peak's curvature.
            let curvature =
                (response[place - 1] - 2.0 * response[place] + response[place + 1]).abs();
            Arrival {
                time: place as f64 * dt,
                error: noise / (height * curvature).sqrt() / place as f64,
            }
        });
        Self {
            arrival,
            runs_downward: coherent.slice(before).pow2().sum() > coherent.slice(after).pow2().sum(),
        }
    }
}
