//! The excitations of one simulation together.

use std::path::Path;

use ndarray::{Array1, Array2};

use super::{Excitation, Source};
use crate::error::Refusal;
use crate::key::Key;
use crate::record::{Channel, Record};
use crate::simulation::clock::Clock;
use crate::simulation::random::of_input;

/// At least one.
pub(in crate::simulation) struct Sources<'a>(Vec<Source<'a>>);

/// The inputs for an integrator.
#[derive(Debug)]
pub(in crate::simulation) struct Drive {
    /// Steps × inputs.
    pub(in crate::simulation) values: Array2<f64>,
    /// The time between `values`, in s.
    pub(in crate::simulation) dt: f64,
    /// Every so many `values` one is recorded. Above 1, they are exact at every step.
    pub(in crate::simulation) stride: usize,
    /// The integrator's steps from one value to the next.
    pub(in crate::simulation) substeps: usize,
}

impl<'a> Sources<'a> {
    /// Checks the excitations of the `simulation` table, and reads their files.
    pub(in crate::simulation) fn new(
        all: &'a [Excitation],
        simulation: &Key,
        force_only: bool,
        folder: &Path,
    ) -> Result<Self, Refusal> {
        simulation.require(!all.is_empty(), "excitation", "there is no excitation")?;
        for (place, one) in all.iter().enumerate() {
            let holds =
                one.follows.is_none_or(|share| place > 0 && (-1.0..=1.0).contains(&share.si()));
            one.key.require(
                holds,
                "follows",
                "`follows` is from -1 to 1, for an excitation after the first",
            )?;
        }
        all.iter().map(|one| one.prepare(force_only, folder)).collect::<Result<_, _>>().map(Self)
    }

    /// The records that were read.
    pub(in crate::simulation) fn files(&self) -> impl Iterator<Item = &Record> {
        self.0.iter().filter_map(|source| source.file.as_ref())
    }

    /// The inputs' channels, with no samples yet.
    pub(in crate::simulation) fn channels(&self) -> Vec<Channel> {
        let number =
            |place: usize| if self.0.len() > 1 { (place + 1).to_string() } else { String::new() };
        self.0.iter().enumerate().map(|(place, source)| source.channel(&number(place))).collect()
    }

    pub(in crate::simulation) fn drive(&self, clock: &Clock, seed: u64) -> Result<Drive, Refusal> {
        let (first, stride) = self.0[0].values(clock, seed)?;
        let size = |values: &Array1<f64>| values.dot(values).sqrt();
        let mut values = Array2::zeros((first.len(), self.0.len()));
        values.column_mut(0).assign(&first);
        for (place, source) in self.0.iter().enumerate().skip(1) {
            let (own, own_stride) = source.values(clock, of_input(seed, place))?;
            if own_stride != stride {
                let cause =
                    "with a `step`, the excitations must all be sampled or all have a formula";
                return Err(Refusal::at(&source.settings.key, cause).with_help("leave `step` out"));
            }
            let share = source.settings.follows.map_or(0.0, |share| share.si());
            let shared = &first * (share * size(&own) / size(&first));
            values.column_mut(place).assign(&(shared + own * (1.0 - share * share).sqrt()));
        }
        Ok(Drive {
            values,
            dt: clock.dt / stride as f64,
            stride,
            substeps: clock.substeps / stride,
        })
    }
}
