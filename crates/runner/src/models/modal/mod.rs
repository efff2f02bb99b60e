//! `type = "modal"`.

mod truth;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, ModalModel, Problem};

pub(crate) use truth::TrueModes;

use super::{ModeCount, Structure};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::Record;

const MOST_MODES: usize = 100;
/// Where the count of modes is left open, the search for it ends here.
const MOST_MODES_TRIED: usize = 20;

/// A sum of modes. It needs no masses, and no floors for its sensors.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct Modal {
    /// How many modes. Left out, the method finds the count.
    modes: Option<usize>,
    /// What `pem` and the Kalman filters let a sensor see of each mode.
    #[serde(default)]
    shapes: Shapes,
}

/// What a sensor may see of each mode.
#[derive(Debug, Clone, Copy, Default, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Shapes {
    /// Any amplitude and phase, and a share of the input for the modes that are left out.
    #[default]
    Complex,
    /// A participation factor alone.
    Real,
}

impl Modal {
    /// The model with that many modes, whatever the study says.
    fn with_modes(&self, modes: usize, record: &Record) -> Result<Problem, Failure> {
        let shapes = match self.shapes {
            Shapes::Complex => dynamics::Shapes::Complex,
            Shapes::Real => dynamics::Shapes::Real,
        };
        let model = ModalModel::new(modes, record.drive(), &record.sensors()?)?;
        Ok(Problem::new(model.with_shapes(shapes).system()))
    }

    /// The study's count of modes, or else that of the record's resonances, and at least one.
    fn count(&self, record: &Record) -> usize {
        self.modes.unwrap_or_else(|| {
            let input = record.input.as_ref().map(|input| input.samples.as_slice().into());
            let outputs = record.outputs();
            yure_signal::resonances(input, outputs.view(), record.dt, record.band)
                .len()
                .clamp(1, MOST_MODES)
        })
    }
}

impl Structure for Modal {
    fn subject(&self) -> String {
        "the modes of a structure".to_owned()
    }

    fn check(&self, key: &Key, _records: &[&Record]) -> Result<(), Refusal> {
        if self.modes.is_some_and(|modes| !(1..=MOST_MODES).contains(&modes)) {
            let cause = format!("the count of modes must be from 1 to {MOST_MODES}");
            let help = "leave `modes` out to have the count found from the record";
            return Err(key.refusal("modes", cause).with_help(help));
        }
        Ok(())
    }

    fn problem(&self, record: &Record) -> Result<Problem, Failure> {
        self.with_modes(self.count(record), record)
    }

    fn problems(&self, record: &Record) -> Result<Vec<Problem>, Failure> {
        let counts = self.modes.map_or(1..=MOST_MODES_TRIED, |modes| modes..=modes);
        counts.map(|modes| self.with_modes(modes, record)).collect()
    }

    fn mode_count(&self) -> ModeCount {
        self.modes.map_or(ModeCount::Unknown, ModeCount::Exactly)
    }
}
