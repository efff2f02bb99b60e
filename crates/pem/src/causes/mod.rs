//! The search for what sets a record apart from the textbook's: late or miscalibrated sensors, noise
//! that is not white, a base that rocks.
//!
//! Each [kind](kinds) of cause is one file. It gives unknowns that do nothing at zero, or proposes
//! another reading of the sensors, and it has a sentence for the user. The rest is shared:
//!
//! | Module | Job |
//! |---|---|
//! | `inquiry` | The unknowns, and what the sensors would read at a guess |
//! | `low_band` | The low frequencies, which tell how a sensor should read whatever the structure |
//! | `spectra`, `noise`, `part`, `priors`, `stage` | The prediction errors under a noise model, frequency by frequency, and their fit |
//! | `verdict` | Whether those errors are noise |
//! | `subsets` | How well every set of causes would do, from one set of normal equations |
//! | `pursuit`, `search`, `conclusion` | The order of all this, and the answer |

mod conclusion;
mod inquiry;
mod kinds;
mod low_band;
mod noise;
mod part;
mod priors;
mod pursuit;
mod search;
mod spectra;
mod stage;
mod subsets;
mod verdict;

use ndarray::{Array2, ArrayView2};
use yure_dynamics::{Description, Group, Role};

pub(crate) use conclusion::Explained;
pub(crate) use search::explain;

/// What is known of the causes beforehand. By default each is kept where the records demand it.
///
/// A cause that is a parameter of the model is given by that parameter: known and zero, it is searched
/// for; known otherwise, it is as given; unknown, it is demanded.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Causes {
    /// [Codes](Cause::codes) that are allowed for, whatever the records show.
    pub demanded: Vec<String>,
    /// Codes that are not searched for.
    pub forbidden: Vec<String>,
    /// Responses by index, each with how late it is in seconds.
    pub delays: Vec<(usize, f64)>,
    /// Responses, each with what it reads over the true motion.
    pub gains: Vec<(usize, f64)>,
    /// Responses that point the other way.
    pub reversed: Vec<usize>,
    /// Pairs of responses that are in each other's place.
    pub swapped: Vec<[usize; 2]>,
    /// Whether to search only where the plain fit points to a cause, and otherwise to return that fit.
    /// This suits a model with so many parameters that it takes up small faults by itself.
    pub only_if_plain: bool,
}

impl Causes {
    /// The true motion that each response reads, with its factor and its delay.
    fn wiring(&self, responses: usize) -> impl Iterator<Item = (usize, f64, f64)> {
        let mut sources = Vec::from_iter(0..responses);
        self.swapped
            .iter()
            .filter(|pair| pair.iter().all(|&c| c < responses))
            .for_each(|&[a, b]| sources.swap(a, b));
        let of = |all: &[(usize, f64)], c: usize| {
            all.iter().rfind(|given| given.0 == c).map(|given| given.1)
        };
        sources.into_iter().enumerate().map(move |(c, source)| {
            let sign = if self.reversed.contains(&c) { -1.0 } else { 1.0 };
            (source, sign * of(&self.gains, c).unwrap_or(1.0), of(&self.delays, c).unwrap_or(0.0))
        })
    }

    /// What sensors with the given faults read of these true `motions`, samples × responses. It is NaN
    /// where a late or early one reads beyond them.
    pub fn misread(&self, motions: ArrayView2<f64>, dt: f64) -> Array2<f64> {
        let mut readings = motions.to_owned();
        for (c, (source, factor, delay)) in self.wiring(motions.ncols()).enumerate() {
            readings
                .column_mut(c)
                .assign(&(inquiry::late(motions.column(source), delay / dt) * factor));
        }
        readings
    }

    /// The other way: the true motions behind these `readings`.
    pub fn correct(&self, readings: ArrayView2<f64>, dt: f64) -> Array2<f64> {
        let mut motions = readings.to_owned();
        for (c, (source, factor, delay)) in self.wiring(readings.ncols()).enumerate() {
            motions
                .column_mut(source)
                .assign(&(inquiry::late(readings.column(c), -delay / dt) / factor));
        }
        motions
    }

    /// The faults that are given, one by one.
    pub fn given(&self) -> Vec<Cause> {
        let sized =
            [("delay", &self.delays), ("gain", &self.gains)].into_iter().flat_map(|(code, all)| {
                all.iter().map(move |&(c, value)| Cause::new(code, &[c], value))
            });
        let reversed = self.reversed.iter().map(|&c| Cause::new("reversed", &[c], -1.0));
        sized
            .chain(reversed)
            .chain(self.swapped.iter().map(|pair| Cause::new("swapped", pair, f64::NAN)))
            .flatten()
            .collect()
    }
}

/// Something that the records showed and the fit allowed for.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Cause {
    /// One of [`codes`](Self::codes).
    pub code: &'static str,
    /// The channels that it concerns, counted over the responses and then the inputs.
    pub channels: Vec<usize>,
    /// The part of the structure that it concerns.
    pub part: Option<Group>,
    /// The record that it concerns, where that is one of several.
    pub record: Option<usize>,
    /// Its size; NaN if it has none.
    pub value: f64,
    /// Absent where the value was given or counted.
    pub std_error: Option<f64>,
    /// In SI, and empty for a pure number.
    pub unit: &'static str,
}

impl Cause {
    /// The code of every kind of cause.
    pub fn codes() -> impl Iterator<Item = &'static str> {
        kinds::ALL.iter().map(|kind| kind.code())
    }

    /// One of this `code`, with no standard error. Nothing if there is no such code.
    pub fn new(code: &str, channels: &[usize], value: f64) -> Option<Self> {
        let kind = kinds::ALL.iter().find(|kind| kind.code() == code)?;
        Some(Self { channels: channels.to_vec(), value, ..kind.blank() })
    }

    /// The one that a model's parameter of this description is at `value`, if it is any.
    pub fn of_parameter(parameter: &Description, value: f64) -> Option<Self> {
        let (channel, part): (Vec<_>, Vec<_>) =
            parameter.group.iter().cloned().partition(|group| group.kind == "channel");
        let channels = Vec::from_iter(channel.iter().map(|group| group.number - 1));
        let cause = Self::new(&parameter.quantity.replace('_', "-"), &channels, value)?;
        (parameter.role == Role::Cause).then(|| Self { part: part.into_iter().next(), ..cause })
    }

    /// What it is and what to do, in one sentence, with these `names` of all the channels.
    pub fn sentence(&self, names: &[&str]) -> String {
        let named = |place: usize| {
            self.channels.get(place).and_then(|&i| names.get(i)).copied().unwrap_or("?")
        };
        let kind = kinds::ALL.iter().find(|kind| kind.code() == self.code);
        kind.map(|kind| kind.sentence(self, [named(0), named(1)])).unwrap_or_default()
    }
}
