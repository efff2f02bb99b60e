//! The search for what sets a record apart from the textbook's: late or miscalibrated sensors, noise
//! that is not white, a base that rocks.
//!
//! Each [kind](kinds) of cause is one file. It gives unknowns that do nothing at zero, or proposes
//! another reading of the sensors, and it has a sentence for the user. The rest is shared:
//!
//! | Module | Job |
//! |---|---|
//! | `inquiry` | The unknowns, and what the sensors would read at a guess |
//! | `spectra`, `noise`, `stage` | The prediction errors under a noise model, frequency by frequency, and their fit |
//! | `verdict` | Whether those errors are noise |
//! | `subsets` | How well every set of causes would do, from one set of normal equations |
//! | `search`, `conclusion` | The order of all this, and the answer |

mod conclusion;
mod inquiry;
mod kinds;
mod noise;
mod search;
mod spectra;
mod stage;
mod subsets;
mod verdict;

use yure_dynamics::Group;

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

    /// What it is and what to do, in one sentence, with these `names` of all the channels.
    pub fn sentence(&self, names: &[&str]) -> String {
        let named = |place: usize| {
            self.channels.get(place).and_then(|&i| names.get(i)).copied().unwrap_or("?")
        };
        let kind = kinds::ALL.iter().find(|kind| kind.code() == self.code);
        kind.map(|kind| kind.sentence(self, [named(0), named(1)])).unwrap_or_default()
    }
}
