//! `type = "modal"`.

mod truth;

use schemars::JsonSchema;
use serde::Deserialize;
use yure_dynamics::{self as dynamics, ModalModel, Problem};
use yure_estimate::{Segment, find_modes};

pub(crate) use truth::TrueModes;

use super::{ModeCount, Structure};
use crate::error::{Failure, Refusal};
use crate::key::Key;
use crate::record::Record;

const MOST_MODES: usize = 100;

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
        self.problem_of_all(std::slice::from_ref(record))
    }

    fn problem_of_all(&self, records: &[Record]) -> Result<Problem, Failure> {
        let (record, shapes) = (
            &records[0],
            match self.shapes {
                Shapes::Complex => dynamics::Shapes::Complex,
                Shapes::Real => dynamics::Shapes::Real,
            },
        );
        let model =
            ModalModel::with_inputs(self.modes.unwrap_or(1), &record.drives(), &record.sensors()?)?;
        let mut model = model.with_shapes(shapes);
        if self.modes.is_none() {
            let arrays = records.iter().map(Record::arrays).collect::<Result<Vec<_>, _>>()?;
            let segments = Segment::split(&model.system(), &arrays, record.band)?;
            let found = find_modes(&segments, model.any_count());
            let found = found
                .ok_or_else(|| Failure::new("the `band` is too narrow for so short a record"))?;
            model = model.sized_by(found, record.band)?;
        }
        Ok(Problem::new(model.system()))
    }

    fn mode_count(&self) -> ModeCount {
        self.modes.map_or(ModeCount::Unknown, ModeCount::Exactly)
    }
}
