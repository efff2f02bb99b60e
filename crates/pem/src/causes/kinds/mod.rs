//! The kinds of cause. A new one is a file that implements [`Kind`], and a name in [`ALL`].

mod beams;
mod bending;
mod coloured;
mod delay;
mod gain;
mod masses;
mod reversed;
mod rocking;
mod spikes;
mod swapped;

use ndarray::{Array1, ArrayView1};
use yure_dynamics::{Complex64, Knowledge, Role};
use yure_estimate::Segment;
use yure_signal::fft;

pub(super) use coloured::ColouredNoise;
pub(super) use spikes::Spikes;

use super::Cause;
use super::inquiry::{Guess, Inquiry, mean};
use super::search::Evidence;

/// In the order in which they propose, which is also that of a result.
pub(super) const ALL: &[&dyn Kind] = &[
    &Spikes,
    &delay::Delay,
    &reversed::Reversed,
    &swapped::Swapped,
    &gain::Gain,
    &ColouredNoise,
    &masses::Masses,
    &rocking::Rocking,
    &bending::Bending,
    &beams::FlexibleBeams,
];

pub(super) trait Kind: Sync {
    /// Its name in a study and in a result.
    fn code(&self) -> &'static str;

    /// The SI unit of its value.
    fn unit(&self) -> &'static str {
        ""
    }

    /// Its unknowns, which do nothing at zero. The normal equations tell whether the records want them.
    fn members(&self, _inquiry: &Inquiry) -> Vec<Member> {
        Vec::new()
    }

    /// Other readings of the sensors, too far off for the normal equations to see. Each is fitted anew.
    fn proposals(&self, _inquiry: &Inquiry, _evidence: &Evidence) -> Vec<Guess> {
        Vec::new()
    }

    /// What was found of it besides its members.
    fn counted(&self, _inquiry: &Inquiry, _conclusion: &Conclusion) -> Vec<Cause> {
        Vec::new()
    }

    /// What it is and what to do, given the `names` of the first two of its channels.
    fn sentence(&self, cause: &Cause, names: [&str; 2]) -> String;

    fn blank(&self) -> Cause {
        Cause { code: self.code(), unit: self.unit(), ..Cause::default() }
    }
}

/// One quantity of a cause.
pub(super) struct Member {
    /// It is a sum of these multiples of some slots.
    pub terms: Vec<(usize, f64)>,
    /// How large it is likely to be, where the cause is present.
    pub spread: f64,
    pub is_given: bool,
    /// What it is, with its value when the sum is zero.
    pub cause: Cause,
}

impl Member {
    pub(super) fn value(&self, slots: &[f64]) -> f64 {
        self.terms.iter().map(|&(slot, factor)| factor * slots[slot]).sum()
    }
}

/// Where the search ended.
pub(super) struct Conclusion<'a> {
    pub evidence: &'a Evidence,
    /// If the noise is coloured, the share of its power that could be foreseen.
    pub colouring: Option<f64>,
}

/// A member for each of the model's parameters that are this `quantity` of a cause. A structure of
/// one mode has none to find: its stiffness could stand for any of them.
fn of_model(kind: &dyn Kind, inquiry: &Inquiry, quantity: &str, spread: f64) -> Vec<Member> {
    let (system, knowledge) = (inquiry.problem.system(), inquiry.task.problem.knowledge());
    let member = |(slot, parameter): (usize, &yure_dynamics::Parameter)| {
        let (description, is_given) = (
            &parameter.description,
            matches!(knowledge[slot], Knowledge::Known(value) if value != 0.0),
        );
        let is_meant = description.role == Role::Cause
            && description.quantity == quantity
            && (is_given || system.layout().most_modes > 1);
        is_meant.then(|| Member {
            terms: vec![(slot, 1.0)],
            spread,
            is_given,
            cause: Cause { part: description.group.clone(), ..kind.blank() },
        })
    };
    system.parameters().iter().enumerate().filter_map(member).collect()
}

/// The spectra of one segment up to a few times its first resonance. There every floor follows the base,
/// whatever the structure, so a model that is far off still tells how a sensor should read.
struct LowBand {
    segment: usize,
    /// Each bin's frequency, and the first resonance, in Hz.
    frequencies: Array1<f64>,
    first: f64,
    input: Array1<Complex64>,
    measured: Vec<Array1<Complex64>>,
    simulated: Vec<Array1<Complex64>>,
}

impl LowBand {
    /// It reaches so many times the first resonance.
    const REACH: f64 = 2.2;

    /// That of the richest segment of `record`, unless it has several inputs.
    fn of(inquiry: &Inquiry, evidence: &Evidence, record: usize) -> Option<Self> {
        let segments = inquiry.task.segments;
        let index = (0..segments.len())
            .filter(|&i| segments[i].origin.0 == record)
            .max_by_key(|&i| segments[i].samples())?;
        let segment: &Segment =
            Some(&segments[index]).filter(|segment| segment.input_scales.len() == 1)?;
        let (first, samples) = (segment.longest_period().recip(), segment.samples());
        let spacing = (samples as f64 * segment.dt()).recip();
        let lowest = segment.band.map_or(0.0, |band| band[0]).max(3.0 * spacing);
        let bins = (lowest / spacing) as usize
            ..((Self::REACH * first / spacing) as usize).min(samples * 2 / 5);
        // A structure that still rings at the end would leak into the low frequencies.
        let fade = Array1::from_shape_fn(samples, |k| {
            (5.0 * (samples - k) as f64 / samples as f64).min(1.0)
        })
        .mapv(|x| x * x * (3.0 - 2.0 * x));
        let spectrum = |series: ArrayView1<f64>| {
            let centred = (&series - mean(series)).mapv(|v| if v.is_nan() { 0.0 } else { v });
            fft((centred * &fade).view(), samples).slice_move(ndarray::s![bins.clone()])
        };
        let mut measured = segment.outputs().to_owned();
        evidence.spikes[index].iter().for_each(|&at| measured[at] = f64::NAN);
        (bins.len() >= 6).then(|| Self {
            segment: index,
            frequencies: bins.clone().map(|k| k as f64 * spacing).collect(),
            first,
            input: spectrum(inquiry.inputs(&evidence.guess, index).column(0)),
            measured: measured.columns().into_iter().map(spectrum).collect(),
            simulated: evidence.readings[index].columns().into_iter().map(spectrum).collect(),
        })
    }

    /// How far `response` agrees with its simulation below the resonance, from -1 to 1, were it `later`
    /// by so many seconds than it is taken to be.
    fn agreement(&self, response: usize, later: f64) -> f64 {
        let bins = self.measured[response]
            .iter()
            .zip(&self.simulated[response])
            .zip(&self.frequencies)
            .zip(&self.input);
        let (mut sum, mut weights) = (0.0, 0.0);
        for (((y, simulated), &f), u) in bins.filter(|((_, f), _)| **f < 0.85 * self.first) {
            let weight = u.norm_sqr() * (1.0 - f / self.first);
            sum +=
                weight * ((y * simulated.conj()).arg() + std::f64::consts::TAU * f * later).cos();
            weights += weight;
        }
        if weights > 0.0 { sum / weights } else { 1.0 }
    }
}

/// A `share` in per cent, to two figures.
fn percent(share: f64) -> String {
    figures(100.0 * share.abs()) + " %"
}

/// To at least two significant figures.
fn figures(value: f64) -> String {
    format!("{value:.*}", (1.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize)
}
